//! Trajectories of a model, and counts drawn around them.

use super::compartments::{Dynamics, Turnover};
use super::luck::Luck;
use super::reports::MAX_DAYS;
use super::shape::Shape;
use super::stepping::{FINE, UNSTABLE, check_steps, steps_for};
use super::{Compartments, Model, rk4};
use crate::error::require;
use crate::{Control, Result, Seed};

/// The most rows × days in one solution: 2.8 GB.
const MAX_CELLS: usize = 50_000_000;

#[derive(Debug, Clone, Copy, Default)]
pub struct Projection<'a> {
    pub days: usize,
    /// For each row of parameters, values that replace R at the last whole times.
    pub future_r: &'a [f64],
    pub birth_rate: f64,
    pub steps_per_day: Option<usize>,
}

/// Row after row. R and the numbers of people are at t = 0 … days; flows are a day's.
#[derive(Debug, Default)]
pub struct Solution {
    pub r: Vec<f64>,
    pub s: Vec<f64>,
    pub e: Vec<f64>,
    pub i: Vec<f64>,
    pub removed: Vec<f64>,
    pub flow: Vec<f64>,
    pub expected: Vec<f64>,
}

impl Model {
    /// Each row gets the steps that its own rates need, so it does not depend on the other rows.
    pub fn solve(
        &self,
        rows: &[f64],
        projection: &Projection,
        control: &Control,
    ) -> Result<Solution> {
        let Projection {
            days,
            future_r,
            birth_rate,
            ..
        } = *projection;
        let count = rows.len() / self.width();
        require!(
            (1..=MAX_DAYS).contains(&days),
            "days is {days}; give a number from 1 to {MAX_DAYS}"
        );
        require!(
            count * days <= MAX_CELLS,
            "{count} trajectories of {days} days would not fit in memory; keep their product below {MAX_CELLS}"
        );
        require!(
            (0.0..=1.0).contains(&birth_rate),
            "birth_rate is {birth_rate}; give a rate per day from 0 to 1"
        );
        let future_days = future_r.len() / count.max(1);
        require!(
            future_days <= days,
            "future_r has {future_days} columns; give at most one for each of the {days} days"
        );
        for &r in future_r {
            require!(
                r.is_finite() && r >= 0.0,
                "future_r holds {r}; R must be finite and not negative"
            );
        }

        let mut solution = Solution::default();
        let mut r = Vec::new();
        for (row, p) in rows.chunks_exact(self.width()).enumerate() {
            control.check()?;
            self.explain(p)?;
            let future = &future_r[row * future_days..][..future_days];
            let mu = birth_rate;
            match self.design.compartments {
                // Births lengthen RK4's chain of dependent operations by half, even if there are none.
                Compartments::Sir if mu == 0.0 => {
                    self.trace(&self.sir(p), p, future, projection, &mut r, &mut solution)
                }
                Compartments::Sir => self.trace(
                    &Turnover {
                        inner: self.sir(p),
                        mu,
                    },
                    p,
                    future,
                    projection,
                    &mut r,
                    &mut solution,
                ),
                Compartments::Seir { .. } => self.trace(
                    &Turnover {
                        inner: self.seir(p),
                        mu,
                    },
                    p,
                    future,
                    projection,
                    &mut r,
                    &mut solution,
                ),
            }?;
        }
        Ok(solution)
    }

    /// Appends one row to the solution; `r` is a buffer.
    fn trace(
        &self,
        dynamics: &impl Dynamics<f64>,
        p: &[f64],
        future: &[f64],
        projection: &Projection,
        r: &mut Vec<f64>,
        solution: &mut Solution,
    ) -> Result<()> {
        let days = projection.days;
        let rate = dynamics.fastest_rate(self.path_of_r(p, future, days, 1, r));
        let steps = match projection.steps_per_day {
            Some(steps) => check_steps(steps, days)?,
            None => steps_for(rate, FINE, days)?,
        };
        require!(
            rate < UNSTABLE * steps as f64,
            "steps_per_day is {steps}, too few for a rate of {rate:.3} a day; leave it out to have it chosen"
        );
        let nodes = 2 * steps;
        self.path_of_r(p, future, days, nodes, r);

        let people = self.design.population;
        let mut y = self.start(p, r[0]);
        for day in 0..=days {
            solution.r.push(r[day * nodes]);
            solution.s.push(y.s * people);
            solution.e.push(y.e * people);
            solution.i.push(y.i * people);
            solution
                .removed
                .push((1.0 - y.s - y.e - y.i).max(0.0) * people);
            if day < days {
                let flows;
                (y, flows) = rk4::day(
                    dynamics,
                    y,
                    &r[day * nodes..=(day + 1) * nodes],
                    1.0 / steps as f64,
                );
                solution
                    .flow
                    .push(self.counted(flows) * self.design.population);
            }
        }
        let first = solution.expected.len();
        solution.expected.extend(&solution.flow[first..]);
        self.report(p, false, &mut solution.expected[first..]);
        Ok(())
    }

    /// Fills `r` with `nodes` values a day and returns a bound on them.
    fn path_of_r(
        &self,
        p: &[f64],
        future: &[f64],
        days: usize,
        nodes: usize,
        r: &mut Vec<f64>,
    ) -> f64 {
        let known = (days - future.len()) * nodes;
        r.resize(known + 1, 0.0);
        let peak = self.design.shape.fill(p, 1.0 / nodes as f64, r);
        let mut from = r[known];
        for &to in future {
            r.extend((1..=nodes).map(|node| from + (to - from) * node as f64 / nodes as f64));
            from = to;
        }
        future.iter().copied().fold(peak, f64::max)
    }

    /// Draws around expected counts, which have a row for each row of parameters. If `coupled`, a
    /// row's counts share their luck: each column keeps its distribution, and its quantiles follow
    /// those of its neighbours without jitter.
    pub fn draw_counts(
        &self,
        rows: &[f64],
        expected: &[f64],
        coupled: bool,
        seed: Seed,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let length = expected.len() / (rows.len() / self.width()).max(1);
        let mut counts = Vec::with_capacity(expected.len());
        let mut rng = seed.rng();
        let observation = self.design.observation;
        for (row, (means, p)) in expected
            .chunks(length.max(1))
            .zip(rows.chunks(self.width()))
            .enumerate()
        {
            control.check()?;
            let noise = p[self.noise_at];
            self.check_parameter(self.noise_at, noise)?;
            let luck = coupled.then(|| Luck::new(observation, noise, row, &mut rng));
            for &mean in means {
                require!(
                    (0.0..=1e30).contains(&mean),
                    "an expected count is {mean}; it must be finite and not negative"
                );
                counts.push(match &luck {
                    Some(luck) => luck.count(mean),
                    None => observation.draw(noise, mean, &mut rng),
                });
            }
        }
        Ok(counts)
    }
}
