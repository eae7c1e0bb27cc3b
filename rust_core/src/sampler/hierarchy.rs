//! Hierarchical TMCMC (Wu et al.): the means and spreads of parameters over groups, from draws that
//! each group made under a prior of its own.
//!
//! A group's likelihood of the means and spreads is, up to a constant, the mean over its draws of
//! their normal density under those over their density under the prior that they were drawn with.

use std::f64::consts::FRAC_1_SQRT_2;

use super::{Posterior, Prior, Target, tmcmc};
use crate::error::require;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Four, Lanes, Path, Register, Scratch, Strip, vectorised};
use crate::{Control, Result, Seed};

pub struct Hierarchy {
    /// For each group, a row a draw: its parameters, then the log of its weight, at most zero.
    groups: Vec<Vec<f64>>,
    dimension: usize,
}

impl Hierarchy {
    /// Each group has a row a draw: `dimension` parameters, then the log density of their prior.
    pub fn new(mut groups: Vec<Vec<f64>>, dimension: usize) -> Result<Self> {
        let width = dimension + 1;
        for rows in &mut groups {
            require!(
                !rows.is_empty() && rows.len() % width == 0 && rows.iter().all(|x| x.is_finite()),
                "a group has {} numbers; give one row or more of {width} finite ones",
                rows.len()
            );
            let densities = rows.chunks(width).map(|row| row[dimension]);
            let least = densities.fold(f64::INFINITY, f64::min);
            for row in rows.chunks_mut(width) {
                row[dimension] = least - row[dimension];
            }
        }
        Ok(Self { groups, dimension })
    }

    /// `priors` are those of the means, then those of the standard deviations.
    pub fn sample(
        &self,
        priors: &[Prior],
        samples: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<Posterior> {
        require!(
            self.dimension > 0
                && priors.len() == 2 * self.dimension
                && priors.iter().all(|prior| prior.fixed_value().is_none()),
            "there are {} priors; give one that is not fixed for each of {} means and as many spreads",
            priors.len(),
            self.dimension
        );
        let exact = |parameters: &[Column]| vectorised!(|path| self.in_doubles(path, parameters));
        let rough = |parameters: &[Strip]| vectorised!(|path| self.in_singles(path, parameters));
        let target = Target::new(priors, &exact).with_rough(&rough);
        tmcmc::scout(&target, samples, seed, control)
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
        let (means, spreads) = parameters.split_at(self.dimension);
        // A draw's score, over the root of two, is its value times the first plus the second.
        let mut lines = Scratch::<[Lanes<R>; 2]>::new(self.dimension);
        for first in (0..BLOCK).step_by(R::WIDTH) {
            let mut total = Lanes::<R::Fine>::of(0.0);
            for ((line, mean), spread) in lines.iter_mut().zip(means).zip(spreads) {
                let (mean, spread) = (
                    Lanes::<R>::load(mean, first),
                    Lanes::<R>::load(spread, first),
                );
                let slope = Lanes::<R>::of(FRAC_1_SQRT_2) / spread;
                *line = [slope, -mean * slope];
                total = total - spread.ln().fine() * Real::of(self.groups.len() as f64);
            }
            for rows in &self.groups {
                total = total + self.support(rows, &lines).ln().fine();
            }
            let total = total.if_below(Real::of(f64::INFINITY), total, Real::of(f64::NEG_INFINITY));
            total.store(&mut values, first);
        }
        values
    }

    /// The sum of a group's weights times their normal densities, without the factor of the spreads.
    #[inline(always)]
    fn support<T: Real>(&self, rows: &[f64], lines: &[[T; 2]]) -> T {
        let mut sum = T::of(0.0);
        for row in rows.chunks_exact(self.dimension + 1) {
            let mut gain = T::of(row[self.dimension]);
            for (&value, &[slope, offset]) in row.iter().zip(lines) {
                let score = slope.times_plus(T::of(value), offset);
                gain = score.times_plus(-score, gain);
            }
            sum = sum
                + gain
                    .at_least(T::of(if T::SINGLE { -80.0 } else { -600.0 }))
                    .exp();
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::simd::InstructionSet;
    use crate::testing::assert_near;

    /// Under a flat prior, a group with one normal datum has a normal posterior, and its likelihood
    /// of a mean and a spread is normal with the two variances added.
    #[test]
    fn normal_groups_give_the_closed_form_on_every_path() {
        let data = [(-0.4, 0.3), (0.9, 0.5), (0.2, 0.1)];
        let draws = |&(datum, sd): &(f64, f64)| {
            let posterior = Normal::new(datum, sd).unwrap();
            let levels = (0..4000).map(|draw| (f64::from(draw) + 0.5) / 4e3);
            levels
                .flat_map(|level| [posterior.inverse_cdf(level), -1.5])
                .collect()
        };
        let hierarchy = Hierarchy::new(data.iter().map(draws).collect(), 1).unwrap();
        let exact = |mean: f64, spread: f64| -> f64 {
            let term = |&(datum, sd): &(f64, f64)| {
                let width = spread.hypot(sd);
                4e3f64.ln() - width.ln() - 0.5 * ((datum - mean) / width).powi(2)
            };
            data.iter().map(term).sum()
        };
        let parameters = [
            std::array::from_fn(|lane| 0.005 * lane as f64),
            std::array::from_fn(|lane| 0.3 + 0.01 * lane as f64),
        ];
        for &set in InstructionSet::available() {
            let values = vectorised!(set, |path| hierarchy.in_doubles(path, &parameters));
            for (lane, &value) in values.iter().enumerate() {
                assert_near(value, exact(parameters[0][lane], parameters[1][lane]), 1e-3);
            }
        }
    }
}
