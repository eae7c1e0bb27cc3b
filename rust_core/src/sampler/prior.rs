//! Prior distributions, each with a map from the real line onto its support.
//!
//! Samplers move on the line, where posteriors are nearer normal.

use std::array::from_fn;
use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use rand::RngExt;
use rand::distr::Open01;
use rand_distr::{Gamma, StandardNormal};

use crate::error::require;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, vectorised};
use crate::{Error, Result, Rng};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Family {
    Fixed(f64),
    /// The line is mapped by the logistic function onto `start` … `start + span`, which holds the support.
    Uniform {
        low: f64,
        high: f64,
        start: f64,
        span: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    PositiveNormal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        mean: f64,
        sd: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    /// The logit of the place between `low` and `high` is normal.
    LogitNormal {
        low: f64,
        high: f64,
        mean: f64,
        sd: f64,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prior {
    family: Family,
    /// The logarithm of the factor that makes the density on the line integrate to one.
    log_scale: f64,
}

/// How much of the line a uniform prior's interval takes up.
#[derive(Debug, Clone, Copy)]
pub enum Map {
    /// All of it, as gradients need.
    Whole,
    /// A stretch that rounds off a flat posterior, but does not bend a ridge that runs into a bound
    /// into a long tail, whose end proposals would miss. A bound of zero still lies at infinity, since
    /// such a parameter often acts through its order of magnitude.
    Gentle,
    /// So little that the map is a straight line.
    Linear,
}

impl Prior {
    pub fn new(name: &str, arguments: &[f64]) -> Result<Self> {
        require!(
            arguments.iter().all(|x| x.abs() <= 1e18),
            "the {name} prior has the arguments {arguments:?}; give finite numbers below 1e18"
        );
        let normal = -0.5 * TAU.ln();
        let (family, log_scale) = match (name, arguments) {
            ("fixed", &[value]) => (Family::Fixed(value), 0.0),
            ("uniform", &[low, high]) => {
                require!(
                    low < high,
                    "the uniform prior runs from {low} to {high}; give the lower bound first"
                );
                (
                    Family::Uniform {
                        low,
                        high,
                        start: low,
                        span: high - low,
                    },
                    0.0,
                )
            }
            ("normal" | "positive-normal" | "lognormal" | "gamma", &[_, sd]) if sd < 1e-15 => {
                return Err(Error::Invalid(format!(
                    "the {name} prior has the sd {sd}; give a positive one, or fix the parameter"
                )));
            }
            ("normal", &[mean, sd]) => (Family::Normal { mean, sd }, normal),
            ("lognormal", &[mean, sd]) => (Family::LogNormal { mean, sd }, normal),
            ("logit-normal", &[low, high, mean, sd]) => {
                require!(
                    low < high && sd >= 1e-15,
                    "the logit-normal prior runs from {low} to {high} with the sd {sd}; give the lower bound first, and a positive sd"
                );
                (
                    Family::LogitNormal {
                        low,
                        high,
                        mean,
                        sd,
                    },
                    normal,
                )
            }
            ("positive-normal", &[mean, sd]) => {
                require!(
                    mean > -3.0 * sd,
                    "a normal with mean {mean} and sd {sd} is hardly ever positive; raise the mean"
                );
                let positive = 0.5 * libm::erfc(-mean / (sd * SQRT_2));
                (
                    Family::PositiveNormal { mean, sd },
                    normal - (sd * positive).ln(),
                )
            }
            ("gamma", &[mean, sd]) => {
                require!(
                    (0.1..=1e5).contains(&(mean / sd)),
                    "the gamma prior has mean {mean} and sd {sd}; the mean must be from 0.1 to 100,000 times the sd"
                );
                let (shape, rate) = ((mean / sd).powi(2), mean / (sd * sd));
                (
                    Family::Gamma { shape, rate },
                    shape * rate.ln() - libm::lgamma(shape),
                )
            }
            _ => {
                return Err(Error::Invalid(format!(
                    "there is no prior {name:?} with {} arguments; use fixed (value), uniform (low, high), logit-normal (low, high, mean, sd), or normal, positive-normal, lognormal or gamma (mean, sd)",
                    arguments.len()
                )));
            }
        };
        Ok(Self { family, log_scale })
    }

    pub fn fixed_value(&self) -> Option<f64> {
        match self.family {
            Family::Fixed(value) => Some(value),
            _ => None,
        }
    }

    pub fn draw(&self, rng: &mut Rng) -> f64 {
        let normal = |rng: &mut Rng| rng.sample::<f64, _>(StandardNormal);
        match self.family {
            Family::Fixed(value) => value,
            Family::Uniform { low, high, .. } => low + (high - low) * rng.sample::<f64, _>(Open01),
            Family::Normal { mean, sd } => mean + sd * normal(rng),
            Family::LogNormal { mean, sd } => (mean + sd * normal(rng)).exp(),
            Family::LogitNormal { .. } => self.constrain(normal(rng)).0,
            Family::PositiveNormal { mean, sd } => loop {
                let value = mean + sd * normal(rng);
                if value > 0.0 {
                    break value;
                }
            },
            Family::Gamma { shape, rate } => {
                Gamma::new(shape, rate.recip()).map_or(f64::NAN, |gamma| rng.sample(gamma))
            }
        }
    }

    /// A block of draws, as points of the line.
    pub fn draw_positions(&self, rng: &mut Rng) -> Column {
        #[inline(always)]
        fn to_logits<P: Path>(_: P, shares: &mut Column) {
            for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
                let share = Doubles::<P>::load(shares, first);
                let rest = Doubles::<P>::of(1.0) - share;
                share.ln_over(rest).store(shares, first);
            }
        }
        match self.family {
            Family::Uniform {
                low,
                high,
                start,
                span,
            } => {
                let (least, width) = ((low - start) / span, (high - low) / span);
                let mut shares = from_fn(|_| least + width * rng.sample::<f64, _>(Open01));
                vectorised!(|path| to_logits(path, &mut shares));
                shares
            }
            Family::Normal { .. } | Family::LogNormal { .. } | Family::LogitNormal { .. } => {
                from_fn(|_| rng.sample(StandardNormal))
            }
            _ => from_fn(|_| self.unconstrain(self.draw(rng))),
        }
    }

    /// The parameter's value at the point `z` of the line, and the log density of `z`.
    #[inline(always)]
    pub fn constrain<T: Real>(&self, z: T) -> (T, T) {
        let (value, log_density, share) = self.constrain_in_parts(z);
        match share {
            Some(share) => (value, log_density + share.ln_over(T::of(1.0)) * T::of(2.0)),
            None => (value, log_density),
        }
    }

    /// The same, but the density is still to be multiplied by the square of the third part, if there
    /// is one. Several priors can thus share a logarithm.
    #[inline(always)]
    pub fn constrain_in_parts<T: Real>(&self, z: T) -> (T, T, Option<T>) {
        let mut factor = None;
        let (value, log_kernel) = match self.family {
            Family::Fixed(value) => (T::of(value), T::of(0.0)),
            Family::Uniform {
                low,
                high,
                start,
                span,
            } => {
                let share = z.logistic();
                let value = share.times_plus(T::of(span), T::of(start));
                // The floor matches the one in `logistic`, so that the far tail keeps falling.
                let inside = -z.at_least(T::of(-T::LARGEST_EXPONENT));
                factor = Some(share);
                let outside = T::of(f64::NEG_INFINITY);
                // Single precision may not tell the values in a narrow interval from its bounds.
                let (place, low, high) = match T::SINGLE {
                    true => (share, (low - start) / span, (high - start) / span),
                    false => (value, low, high),
                };
                let inside = T::of(high).if_below(place, outside, inside);
                (value, place.if_below(T::of(low), outside, inside))
            }
            Family::Normal { mean, sd } => {
                (z.times_plus(T::of(sd), T::of(mean)), z * z * T::of(-0.5))
            }
            Family::LogNormal { mean, sd } => (
                z.times_plus(T::of(sd), T::of(mean)).exp(),
                z * z * T::of(-0.5),
            ),
            Family::LogitNormal {
                low,
                high,
                mean,
                sd,
            } => {
                let share = z.times_plus(T::of(sd), T::of(mean)).logistic();
                (
                    share.times_plus(T::of(high - low), T::of(low)),
                    z * z * T::of(-0.5),
                )
            }
            Family::PositiveNormal { mean, sd } => {
                let value = z.exp();
                let score = (value - T::of(mean)) * T::of(sd.recip());
                (value, (score * score).times_plus(T::of(-0.5), z))
            }
            Family::Gamma { shape, rate } => {
                let value = z.exp();
                (value, z * T::of(shape) - value * T::of(rate))
            }
        };
        (value, log_kernel + T::of(self.log_scale), factor)
    }

    /// The point of the line at which the parameter has this value.
    pub fn unconstrain(&self, value: f64) -> f64 {
        match self.family {
            Family::Fixed(_) => 0.0,
            Family::Uniform { start, span, .. } => {
                ((value - start) / (start + span - value).max(0.0)).ln()
            }
            Family::Normal { mean, sd } => (value - mean) / sd,
            Family::LogNormal { mean, sd } => (value.ln() - mean) / sd,
            Family::LogitNormal {
                low,
                high,
                mean,
                sd,
            } => (((value - low) / (high - value)).ln() - mean) / sd,
            Family::PositiveNormal { .. } | Family::Gamma { .. } => value.ln(),
        }
    }

    /// The same prior on the part of the line that `bounds` gives, if it is uniform.
    pub fn mapped(&self, map: Map) -> Self {
        let Family::Uniform { low, high, .. } = self.family else {
            return *self;
        };
        let width = high - low;
        let (below, above) = match map {
            Map::Whole => (0.0, 0.0),
            Map::Gentle if low == 0.0 => (0.0, 0.2),
            Map::Gentle => (0.2, 0.2),
            Map::Linear => (100.0, 100.0),
        };
        let stretch: f64 = 1.0 + below + above;
        let family = Family::Uniform {
            low,
            high,
            start: low - below * width,
            span: stretch * width,
        };
        Self {
            family,
            log_scale: stretch.ln(),
        }
    }

    /// The part of the line that is mapped into the support.
    pub fn bounds(&self) -> Range<f64> {
        match self.family {
            Family::Uniform { low, high, .. } => self.unconstrain(low)..self.unconstrain(high),
            _ => f64::NEG_INFINITY..f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;

    #[test]
    fn densities_on_the_line_are_normalised_and_match_the_draws() {
        let families = [
            ("uniform", vec![1.0, 4.0]),
            ("normal", vec![15.0, 10.0]),
            ("positive-normal", vec![1.0, 1.0]),
            ("lognormal", vec![2.0, 0.5]),
            ("gamma", vec![5.0, 2.0]),
            ("logit-normal", vec![1.0, 4.0, -0.5, 0.8]),
        ];
        for (name, arguments) in families {
            let prior = Prior::new(name, &arguments).unwrap();
            let (mut mass, mut mean) = (0.0, 0.0);
            for z in (-4000..4000).map(|step| f64::from(step) * 0.01) {
                let (value, log_density) = prior.constrain(z);
                mass += 0.01 * log_density.exp();
                mean += 0.01 * log_density.exp() * value;
            }
            let mut rng = Seed(1).rng();
            let drawn = (0..200_000).map(|_| prior.draw(&mut rng)).sum::<f64>() / 200_000.0;
            let positions = (0..1600).flat_map(|_| prior.draw_positions(&mut rng));
            let placed = positions.map(|z| prior.constrain(z).0).sum::<f64>() / 204_800.0;
            assert!(
                (placed / mean - 1.0).abs() < 0.01,
                "{name}: {placed} {mean}"
            );
            assert!((mass - 1.0).abs() < 1e-9, "{name}: {mass}");
            assert!((drawn / mean - 1.0).abs() < 0.01, "{name}: {drawn} {mean}");

            assert!((prior.constrain(prior.unconstrain(2.0)).0 - 2.0).abs() < 1e-12);
        }
    }

    #[test]
    fn every_map_keeps_a_uniform_prior_uniform() {
        for (low, map) in [(1.0, Map::Gentle), (0.0, Map::Gentle), (1.0, Map::Linear)] {
            let prior = Prior::new("uniform", &[low, 4.0]).unwrap().mapped(map);
            for value in [1.1, 2.0, 3.9] {
                let z = prior.unconstrain(value);
                let slope = (prior.constrain(z + 1e-5).0 - prior.constrain(z - 1e-5).0) / 2e-5;
                assert!((prior.constrain(z).1.exp() / slope - 1.0 / (4.0 - low)).abs() < 1e-8);
            }
            assert_eq!(
                prior.constrain(prior.bounds().end + 1e-6).1,
                f64::NEG_INFINITY
            );
        }
    }
}
