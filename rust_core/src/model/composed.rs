//! One model: which parts it has, and where each part finds its parameters.

use super::compartments::{Dynamics, Seir, Sir, State};
use super::observation::Observation;
use super::parameter::Parameter;
use super::reporting::Reporting;
use super::rk4::Flows;
use super::shape::{AnyShape, Shape};
use crate::Result;
use crate::error::require;
use crate::real::Real;

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Compartments {
    Sir,
    /// If `balanced`, E(0) is such that growth is exponential from the start; else it is `e0`.
    Seir {
        balanced: bool,
    },
}

/// The flow that is reported as cases.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Counted {
    Infections,
    Onsets,
}

#[derive(Debug, Clone)]
pub struct Design {
    pub compartments: Compartments,
    pub shape: AnyShape,
    pub observation: Observation,
    pub counted: Counted,
    pub population: f64,
    /// The weekday of day 0, Monday being 0, if reporting depends on the weekday.
    pub first_weekday: Option<usize>,
    /// Whether `immune`, the share that is immune at t = 0, is a parameter. Otherwise it is zero.
    pub immunity: bool,
    pub reporting: Reporting,
}

#[derive(Debug, Clone)]
pub struct Model {
    pub(super) design: Design,
    pub(super) parameters: Vec<Parameter>,
    pub(crate) ascending: Vec<usize>,
    /// The place of gamma, which i0, alpha and e0 follow.
    gamma_at: usize,
    immune_at: Option<usize>,
    share_at: Option<usize>,
    /// The place of the second stream's ratio to the first, which its dispersion follows.
    pub(super) second_at: Option<usize>,
    /// The place of the observation's parameter, which the weekdays follow.
    pub(super) noise_at: usize,
}

impl Model {
    pub fn new(design: Design) -> Result<Self> {
        require!(
            (1.0..=1e18).contains(&design.population),
            "the population is {}; give a number from 1 to 1e18",
            design.population
        );
        require!(
            design.first_weekday.is_none_or(|day| day < 7),
            "first_weekday is {}; give 0 for Monday up to 6 for Sunday",
            design.first_weekday.unwrap_or(0)
        );
        let mut parameters = design.shape.parameters();
        let gamma_at = parameters.len();
        parameters.extend([Parameter::positive("gamma"), Parameter::positive("i0")]);
        if let Compartments::Seir { balanced } = design.compartments {
            parameters.push(Parameter::positive("alpha"));
            parameters.extend((!balanced).then(|| Parameter::non_negative("e0")));
        }
        let mut add = |wanted: bool, parameter: Parameter| {
            wanted.then(|| {
                parameters.push(parameter);
                parameters.len() - 1
            })
        };
        let immune_at = add(design.immunity, Parameter::between("immune", 0.0, 1.0));
        let share = Parameter {
            high: 1.0,
            ..Parameter::positive("reported_share")
        };
        let share_at = add(design.reporting.share, share);
        let second = design.reporting.second.is_some();
        let second_at = add(second, Parameter::positive("second_ratio"));
        let dispersion = Parameter {
            name: "second_dispersion".into(),
            ..Observation::NegativeBinomial.parameter()
        };
        add(second, dispersion);
        let noise_at = parameters.len();
        parameters.push(design.observation.parameter());
        if design.first_weekday.is_some() {
            parameters.extend(WEEKDAYS.map(|day| Parameter::positive(format!("weekday_{day}"))));
        }
        Ok(Self {
            ascending: design.shape.ascending(),
            design,
            parameters,
            gamma_at,
            immune_at,
            share_at,
            second_at,
            noise_at,
        })
    }

    pub fn parameter_names(&self) -> Vec<String> {
        self.parameters
            .iter()
            .map(|parameter| parameter.name.clone())
            .collect()
    }

    pub fn width(&self) -> usize {
        self.parameters.len()
    }

    #[inline(always)]
    pub(super) fn sir<T: Real>(&self, p: &[T]) -> Sir<T> {
        Sir {
            gamma: p[self.gamma_at],
        }
    }

    #[inline(always)]
    pub(super) fn seir<T: Real>(&self, p: &[T]) -> Seir<T> {
        Seir {
            gamma: p[self.gamma_at],
            alpha: p[self.gamma_at + 2],
        }
    }

    #[inline(always)]
    pub(super) fn fastest_rate<T: Real>(&self, p: &[T], peak: T) -> T {
        match self.design.compartments {
            Compartments::Sir => self.sir(p).fastest_rate(peak),
            Compartments::Seir { .. } => self.seir(p).fastest_rate(peak),
        }
    }

    /// The share of the people that is not immune at t = 0.
    #[inline(always)]
    fn not_immune<T: Real>(&self, p: &[T]) -> T {
        match self.immune_at {
            Some(place) => T::of(1.0) - p[place],
            None => T::of(1.0),
        }
    }

    /// The state at t = 0, when R is `r`. `i0` and `e0` count only those who are reported, which
    /// the counts can tell whatever the share.
    #[inline(always)]
    pub(super) fn start<T: Real>(&self, p: &[T], r: T) -> State<T> {
        let mut population = T::of(self.design.population);
        if let Some(place) = self.share_at {
            population = population * p[place];
        }
        let (i, open) = (p[self.gamma_at + 1] / population, self.not_immune(p));
        let e = match self.design.compartments {
            Compartments::Sir => T::of(0.0),
            Compartments::Seir { balanced: true } => {
                i * self.seir(p).exposed_per_infectious(r * open)
            }
            Compartments::Seir { balanced: false } => p[self.gamma_at + 3] / population,
        };
        State {
            s: open - e - i,
            e,
            i,
        }
    }

    /// Turns each day's flow into the expected count of the first stream, or of the second.
    #[inline(always)]
    pub(super) fn report<T: Real>(&self, p: &[T], second: bool, daily: &mut [T]) {
        let reporting = &self.design.reporting;
        let (delay, ratio_at) = if second {
            (&reporting.second, self.second_at)
        } else {
            (&reporting.delay, None)
        };
        for place in [self.share_at, ratio_at].into_iter().flatten() {
            for value in daily.iter_mut() {
                *value = *value * p[place];
            }
        }
        if let Some(delay) = delay {
            let r = p[0] * self.not_immune(p);
            let growth = match self.design.compartments {
                Compartments::Sir => p[self.gamma_at] * (r - T::of(1.0)),
                Compartments::Seir { .. } => self.seir(p).growth_rate(r),
            };
            delay.apply(growth, daily);
        }
        if !second {
            self.apply_weekdays(p, daily);
        }
    }

    #[inline(always)]
    pub(super) fn counted<T>(&self, flows: Flows<T>) -> T {
        match self.design.counted {
            Counted::Infections => flows.infections,
            Counted::Onsets => flows.onsets,
        }
    }

    #[inline(always)]
    fn apply_weekdays<T: Real>(&self, p: &[T], daily: &mut [T]) {
        let Some(first) = self.design.first_weekday else {
            return;
        };
        let weights = &p[self.noise_at + 1..];
        let mut sum = T::of(0.0);
        for &weight in weights {
            sum = sum + weight;
        }
        for offset in 0..7 {
            let factor = weights[(first + offset) % 7] * T::of(7.0) / sum;
            for value in daily.iter_mut().skip(offset).step_by(7) {
                *value = *value * factor;
            }
        }
    }

    /// `value` where the parameters are possible, minus infinity elsewhere. `explain` is its twin.
    #[inline(always)]
    pub(super) fn if_possible<T: Real>(&self, p: &[T], start: State<T>, value: T) -> T {
        let impossible = T::of(f64::NEG_INFINITY);
        let mut value = start.s.if_below(T::of(0.0), impossible, value);
        for (&x, parameter) in p.iter().zip(&self.parameters) {
            let beyond = match T::SINGLE {
                true => (parameter.high as f32).next_up().into(),
                false => parameter.high.next_up(),
            };
            value = x.if_below(T::of(parameter.low), impossible, value);
            value = x.if_below(T::of(beyond), value, impossible);
        }
        for pair in self.ascending.windows(2) {
            value = p[pair[1]].if_below(p[pair[0]], impossible, value);
        }
        value
    }

    pub(crate) fn check_parameter(&self, place: usize, value: f64) -> Result<()> {
        let Parameter { name, low, high } = &self.parameters[place];
        require!(
            (*low..=*high).contains(&value),
            "{name} is {value}; give a value from {low:e} to {high:e}"
        );
        Ok(())
    }

    /// Says why a set of parameters is impossible, if it is.
    pub(crate) fn explain(&self, p: &[f64]) -> Result<()> {
        p.iter()
            .enumerate()
            .try_for_each(|(place, &value)| self.check_parameter(place, value))?;
        for pair in self.ascending.windows(2) {
            let [earlier, later] = [pair[0], pair[1]].map(|place| &self.parameters[place].name);
            require!(
                p[pair[0]] <= p[pair[1]],
                "{later} is {}, before {earlier} at {}; give the times in order",
                p[pair[1]],
                p[pair[0]]
            );
        }
        let mut r = [0.0];
        self.design.shape.fill(p, 0.5, &mut r);
        let start = self.start(p, r[0]);
        require!(
            start.s >= 0.0,
            "{:.0} people are infected at the start, more than the population of {}{}; give a larger population or a smaller i0",
            (start.e + start.i) * self.design.population,
            self.design.population,
            if self.design.immunity {
                " less the immune"
            } else {
                ""
            }
        );
        Ok(())
    }
}
