//! The log-likelihood of reports under a model, for one set of parameters or a block of them.

use rayon::prelude::*;

use super::compartments::{Dynamics, Sir, State};
use super::rk4::{Lengths, step_in_sixths};
use super::shape::{AnyShape, Ramp, Ramps, Shape};
use super::stepping::{FINE, UNSTABLE, check_steps, steps_for};
use super::{Compartments, Model, Observation, Reports};
use crate::error::require;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Four, InstructionSet, Lanes, Path, Register, Scratch};
use crate::simd::{Strip, columns_of, vectorised};
use crate::{Control, Result};

#[derive(Debug, Clone, Copy)]
pub struct Likelihood<'a> {
    pub(super) model: &'a Model,
    pub(super) reports: &'a Reports,
    pub(super) steps_per_day: usize,
}

impl<'a> Likelihood<'a> {
    pub fn new(model: &'a Model, reports: &'a Reports, steps_per_day: usize) -> Result<Self> {
        require!(
            model.second_at.is_some() == reports.second.is_some(),
            "only one of the model and the reports has a second stream; give both second_delay and second, or neither"
        );
        require!(
            reports.blends.is_empty() || model.design.observation == Observation::StudentT,
            "the negative binomial describes counts as they were reported; leave out smooth_days, or use student-t"
        );
        Ok(Self {
            model,
            reports,
            steps_per_day: check_steps(steps_per_day, reports.horizon())?,
        })
    }

    /// With steps short enough for all of these rows of parameters.
    pub fn accurate_for(
        model: &'a Model,
        reports: &'a Reports,
        rows: &[f64],
        control: &Control,
    ) -> Result<Self> {
        let mut rate = 0.0;
        for rows in rows.chunks(BLOCK * model.width()) {
            control.check()?;
            rate = model
                .fastest_rates(rows, reports.horizon())
                .into_iter()
                .fold(rate, f64::max);
        }
        Self::new(model, reports, steps_for(rate, FINE, reports.horizon())?)
    }

    /// Holds R at every half step, and then each day's cases in its place: the cache is small.
    pub fn scratch<T: Real>(&self) -> Vec<T> {
        vec![T::of(0.0); self.nodes()]
    }

    fn nodes(&self) -> usize {
        2 * self.steps_per_day * self.reports.horizon() + 1
    }

    /// Minus infinity for parameters that are impossible or too fast for the step. It is never NaN,
    /// except where single precision has overflowed.
    #[inline(always)]
    pub fn evaluate<T: Real>(&self, p: &[T], scratch: &mut [T]) -> T::Fine {
        let model = self.model;
        let steps = self.steps_per_day as f64;
        let (start, peak, sixth);
        match (&model.design.shape, model.design.compartments) {
            // The commonest model computes R as it goes, while RK4 waits for its own results.
            (AnyShape::Ramps(Ramps { count: 1 }), Compartments::Sir) if steps == 1.0 => {
                let ramp = Ramp::new(p[0], &p[1..]);
                (start, peak) = (model.start(p, ramp.at(0.0)), ramp.high);
                sixth = self.follow(&model.sir(p), start, &ramp, scratch);
            }
            (shape, compartments) => {
                peak = shape.fill(p, 0.5 / steps, scratch);
                start = model.start(p, scratch[0]);
                sixth = match compartments {
                    Compartments::Sir => self.integrate(&model.sir(p), start, scratch),
                    Compartments::Seir { .. } => self.integrate(&model.seir(p), start, scratch),
                };
            }
        }
        let (days, unit) = (
            self.reports.horizon(),
            sixth * T::of(model.design.population),
        );
        if self.reports.second.is_some() {
            scratch.copy_within(..days, days);
        }
        // One loop for both streams, so that the code of the observations is compiled once.
        let of = <T::Fine as Real>::of;
        let mut value = of(0.0);
        for (stream, daily) in scratch.chunks_mut(days).take(2).enumerate() {
            let (reports, observation, noise) =
                match (stream, &self.reports.second, model.second_at) {
                    (0, ..) => (self.reports, model.design.observation, p[model.noise_at]),
                    (_, Some(second), Some(at)) => {
                        (&**second, Observation::NegativeBinomial, p[at + 1])
                    }
                    _ => break,
                };
            model.report(p, stream > 0, daily);
            value = value + observation.log_likelihood(noise, daily, unit, reports);
        }

        let impossible = f64::NEG_INFINITY;
        let overflow = of(if T::SINGLE { f64::NAN } else { impossible });
        // Zero times anything but a finite number is NaN.
        let value = (value * of(0.0)).if_below(of(1.0), value, overflow);
        let stable = model.fastest_rate(p, peak).if_below(
            T::of(UNSTABLE * steps),
            T::of(0.0),
            T::of(impossible),
        );
        let penalty = model.if_possible(p, start, stable).fine();
        penalty.if_below(of(0.0), penalty, value)
    }

    /// Replaces R at every half step by each day's counted flow, and returns the unit of those.
    #[inline(always)]
    fn integrate<T: Real>(
        &self,
        dynamics: &impl Dynamics<T>,
        mut y: State<T>,
        scratch: &mut [T],
    ) -> T {
        let lengths = Lengths::new(dynamics, 1.0 / self.steps_per_day as f64);
        let mut node = 0;
        for day in 0..self.reports.horizon() {
            let mut flow = T::of(0.0);
            y = floored(y);
            for _ in 0..self.steps_per_day {
                let r = &scratch[node..][..3];
                let flows;
                (y, flows) = step_in_sixths(dynamics, y, [r[0], r[1], r[2]], &lengths);
                flow = flow + self.model.counted(flows);
                node += 2;
            }
            scratch[day] = flow;
        }
        lengths.sixth
    }

    /// The same for one ramp in steps of a day.
    #[inline(always)]
    fn follow<T: Real>(
        &self,
        sir: &Sir<T>,
        mut y: State<T>,
        ramp: &Ramp<T>,
        scratch: &mut [T],
    ) -> T {
        /// In so many steps the infectious fall by less than 1e-10, and the line gathers no error.
        const SPAN: usize = 12;
        let (lengths, rise) = (Lengths::new(sir, 1.0), ramp.slope * T::of(0.5));
        let mut r = ramp.at(0.0);
        for (span, days) in scratch[..self.reports.horizon()]
            .chunks_mut(SPAN)
            .enumerate()
        {
            let mut line = ramp.line((span * SPAN) as f64);
            y = floored(y);
            for flow in days {
                let middle = line + rise;
                line = middle + rise;
                let nodes = [r, ramp.held(middle), ramp.held(line)];
                let flows;
                (y, flows) = step_in_sixths(sir, y, nodes, &lengths);
                (*flow, r) = (flows.infections, nodes[2]);
            }
        }
        lengths.sixth
    }

    pub fn of_block(&self, parameters: &[Column], set: InstructionSet) -> Column {
        vectorised!(set, |path| self.in_doubles(path, parameters))
    }

    /// In single precision, which is twice as fast. Errors are about 1e-7 of the dispersion times
    /// the number of reports, and larger where under 1e-20 of the people are infectious.
    pub fn roughly_of_block(&self, parameters: &[Strip], set: InstructionSet) -> Column {
        let mut values = vectorised!(set, |path| self.in_singles(path, parameters));
        if values.iter().fold(false, |any, value| any | value.is_nan()) {
            let columns: Vec<_> = parameters
                .iter()
                .map(|strip| strip.map(f64::from))
                .collect();
            for (value, exact) in values.iter_mut().zip(self.of_block(&columns, set)) {
                *value = if value.is_nan() { exact } else { *value };
            }
        }
        values
    }

    #[inline(always)]
    fn in_doubles<P: Path>(&self, _: P, parameters: &[Column]) -> Column {
        self.in_lanes::<Four<P::Double>>(parameters)
    }

    #[inline(always)]
    fn in_singles<P: Path>(&self, _: P, parameters: &[Strip]) -> Column {
        self.in_lanes::<Four<P::Single>>(parameters)
    }

    #[inline(always)]
    fn in_lanes<R: Register>(&self, parameters: &[[R::Number; BLOCK]]) -> Column {
        let mut values = [0.0; BLOCK];
        let mut room = Scratch::<Lanes<R>>::new(parameters.len() + self.nodes());
        let (p, scratch) = room.split_at_mut(parameters.len());
        for first in (0..BLOCK).step_by(R::WIDTH) {
            for (value, column) in p.iter_mut().zip(parameters) {
                *value = Lanes::load(column, first);
            }
            self.evaluate(p, scratch).store(&mut values, first);
        }
        values
    }

    /// One value for each row of parameters; without an instruction set, from the scalar twin.
    pub fn of_rows(
        &self,
        rows: &[f64],
        set: Option<InstructionSet>,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let width = self.model.width();
        let mut values = vec![0.0; rows.len() / width];
        values
            .par_chunks_mut(BLOCK)
            .zip(rows.par_chunks(BLOCK * width))
            .try_for_each(|(values, rows)| {
                control.check()?;
                if let Some(set) = set {
                    values.copy_from_slice(
                        &self.of_block(&columns_of(rows, width), set)[..values.len()],
                    );
                } else {
                    let mut scratch = self.scratch();
                    for (value, p) in values.iter_mut().zip(rows.chunks(width)) {
                        *value = self.evaluate(p, &mut scratch);
                    }
                }
                Ok(())
            })?;
        Ok(values)
    }
}

/// Keeps an epidemic that has died out clear of the subnormal floats, which are very slow.
#[inline(always)]
fn floored<T: Real>(y: State<T>) -> State<T> {
    let i = match T::SINGLE {
        true => y.i.at_least(T::of(1e-20)),
        false => y.i,
    };
    State { i, ..y }
}

#[cfg(test)]
mod tests {
    use super::super::{Counted, Design, Reporting};
    use super::*;
    use crate::testing::assert_near;

    /// Parameters r0, k_int, t_int, delta_int, gamma, i0 and dispersion. Nobody becomes immune.
    fn unlimited_sir() -> Model {
        let design = Design {
            compartments: Compartments::Sir,
            shape: AnyShape::Ramps(Ramps { count: 1 }),
            observation: Observation::NegativeBinomial,
            counted: Counted::Infections,
            population: 1e18,
            first_weekday: None,
            immunity: false,
            reporting: Reporting::default(),
        };
        Model::new(design).unwrap()
    }

    fn reports() -> Reports {
        Reports::new(&[0, 2, 5, 9], &[1, 3, 2, 1], &[9.0, 30.0, 25.0, 4.0]).unwrap()
    }

    /// R falls from 2 to 1 between days 3 and 7.
    fn row(gamma: f64) -> [f64; 7] {
        [2.0, 0.5, 5.0, 4.0, gamma, 50.0, 20.0]
    }

    #[test]
    fn any_number_of_steps_gives_the_likelihood_of_the_exact_solution() {
        let infections = |t: f64| {
            let fallen = (t - 3.0).clamp(0.0, 4.0);
            let integral_of_excess = t.min(7.0) - fallen * fallen / 8.0;
            (2.0 - fallen / 4.0) * 0.1 * 50.0 * (0.1 * integral_of_excess).exp()
        };
        let over_day = |day: i32| {
            let middles = (0..1000).map(|k| f64::from(day) + (f64::from(k) + 0.5) / 1e3);
            middles.map(infections).sum::<f64>() / 1e3
        };
        let daily: Vec<f64> = (0..10).map(over_day).collect();
        let (model, reports) = (unlimited_sir(), reports());
        let exact = Observation::NegativeBinomial.log_likelihood(20.0, &daily, 1.0, &reports);
        for steps in [1, 2, 5] {
            let likelihood = Likelihood::new(&model, &reports, steps).unwrap();
            let found = likelihood.evaluate(&row(0.1), &mut likelihood.scratch());
            assert_near(found, exact, 1e-5);
        }
    }

    #[test]
    fn an_epidemic_too_fast_for_the_step_is_impossible() {
        let (model, reports) = (unlimited_sir(), reports());
        for steps in [1, 3] {
            let likelihood = Likelihood::new(&model, &reports, steps).unwrap();
            let [slower, faster] = [0.99, 1.01].map(|share| {
                let gamma = share * UNSTABLE * steps as f64 / 2.0;
                likelihood.evaluate(&row(gamma), &mut likelihood.scratch())
            });
            assert!(slower.is_finite());
            assert_eq!(faster, f64::NEG_INFINITY);
        }
    }

    #[test]
    fn the_fastest_row_sets_the_step_wherever_it_stands() {
        let (model, reports) = (unlimited_sir(), reports());
        for place in [0, 19, BLOCK, 2 * BLOCK] {
            let mut rows = vec![row(0.1); 2 * BLOCK + 1];
            rows[place] = row(0.6);
            let (rows, control) = (rows.as_flattened(), Control::default());
            let likelihood = Likelihood::accurate_for(&model, &reports, rows, &control).unwrap();
            assert_eq!(likelihood.steps_per_day as f64, (2.0 * 0.6 / FINE).ceil());
        }
    }

    #[test]
    fn each_row_of_several_blocks_gets_its_own_value() {
        let (model, reports) = (unlimited_sir(), reports());
        let likelihood = Likelihood::new(&model, &reports, 1).unwrap();
        let rows: Vec<_> = (1..BLOCK + 40).map(|k| row(k as f64 / 1e3)).collect();
        for set in [None, Some(InstructionSet::best())] {
            let values = likelihood.of_rows(rows.as_flattened(), set, &Control::default());
            let values = values.unwrap();
            assert_eq!(values.len(), rows.len());
            for (value, p) in values.into_iter().zip(&rows) {
                assert_near(
                    value,
                    likelihood.evaluate(p, &mut likelihood.scratch()),
                    1e-10,
                );
            }
        }
    }
}
