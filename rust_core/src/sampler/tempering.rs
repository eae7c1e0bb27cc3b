//! The choice of the next exponent of the likelihood.

use super::cloud::Cloud;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, total, vectorised};

pub struct Step {
    pub exponent: f64,
    /// The largest is one.
    pub weights: Vec<Column>,
    /// This step's term of the log evidence, and its variance if the particles were independent.
    pub log_mean_weight: f64,
    pub variance: f64,
}

/// The longest step after which the cloud is still worth half of `particles` with equal weights. For
/// a cloud of that many, the weights' coefficient of variation is then one (Ching and Chen 2007).
pub fn next_step(cloud: &Cloud, exponent: f64, particles: usize) -> Step {
    let most = 2.0 * cloud.len() as f64 / particles as f64 - 1.0;
    let [worst, best] = vectorised!(|path| extremes(path, cloud));
    let count = cloud.len() as f64;
    let mut weights = vec![[0.0; BLOCK]; cloud.blocks.len()];
    // The mean weight and the squared coefficient of variation after a rise of the exponent.
    let mut weigh = |rise: f64| {
        let (sum, squares) =
            vectorised!(|path| write_weights(path, cloud, best, rise, &mut weights));
        (sum / count, (count * squares / (sum * sum) - 1.0).max(0.0))
    };

    let mut rise = 1.0 - exponent;
    let last = weigh(rise).1 <= most;
    if !last {
        // Rises span many orders of magnitude. At the lower end, no weight is below 1 / e.
        let (mut low, mut high) = ((best - worst).recip().max(1e-300), rise);
        while high > 1.02 * low {
            let middle = low.sqrt() * high.sqrt();
            if weigh(middle).1 <= most {
                low = middle
            } else {
                high = middle
            }
        }
        rise = low;
    }
    let (mean, variation) = weigh(rise);
    Step {
        exponent: if last { 1.0 } else { exponent + rise },
        weights,
        log_mean_weight: mean.ln() + rise * best,
        variance: variation / count,
    }
}

#[inline(always)]
fn extremes<P: Path>(_: P, cloud: &Cloud) -> [f64; 2] {
    let (mut worst, mut best) = (Doubles::<P>::of(f64::MAX), Doubles::<P>::of(f64::MIN));
    for block in &cloud.blocks {
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let values = Doubles::<P>::load(&block.log_likelihood, first);
            (worst, best) = (worst.at_most(values), best.at_least(values));
        }
    }
    [worst.extremes()[0], best.extremes()[1]]
}

/// Returns the sum of the weights, and the sum of their squares.
#[inline(always)]
fn write_weights<P: Path>(
    _: P,
    cloud: &Cloud,
    best: f64,
    rise: f64,
    weights: &mut [Column],
) -> (f64, f64) {
    let [mut sum, mut squares] = [[0.0; 8]; 2];
    for (block, weights) in cloud.blocks.iter().zip(weights) {
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let gap = Doubles::<P>::load(&block.log_likelihood, first) - Real::of(best);
            // The floor keeps products of weights out of the slow subnormal range.
            let weight = (gap * Real::of(rise)).at_least(Real::of(-100.0)).exp();
            weight.store(weights, first);
            weight.add_products(Real::of(1.0), &mut sum);
            weight.add_products(weight, &mut squares);
        }
    }
    (total(&sum), total(&squares))
}

#[cfg(test)]
mod tests {
    use super::super::cloud::Block;
    use super::*;
    use crate::testing::assert_near;

    /// Two blocks whose log-likelihoods fall from `best` by up to `spread`.
    fn cloud(best: f64, spread: f64) -> Cloud {
        let block = |first: usize| Block {
            log_likelihood: std::array::from_fn(|lane| {
                best - spread * ((first + lane) as f64 / (2 * BLOCK) as f64).powi(2)
            }),
            ..Block::empty(1)
        };
        Cloud {
            blocks: vec![block(BLOCK), block(0)],
        }
    }

    /// The weights of a rise, their mean, and their squared coefficient of variation.
    fn weighed(cloud: &Cloud, best: f64, rise: f64) -> (Vec<f64>, f64, f64) {
        let weight = |value: f64| (rise * (value - best)).exp();
        let weights: Vec<f64> = cloud.log_likelihoods().map(weight).collect();
        let count = weights.len() as f64;
        let mean = weights.iter().sum::<f64>() / count;
        let squares: f64 = weights.iter().map(|w| (w / mean - 1.0).powi(2)).sum();
        (weights, mean, squares / count)
    }

    #[test]
    fn a_larger_cloud_goes_on_until_as_many_count() {
        let cloud = cloud(0.0, 1e4);
        let rise = next_step(&cloud, 0.0, cloud.len() / 4).exponent;
        assert!(weighed(&cloud, 0.0, rise).2 <= 7.0);
        assert!(weighed(&cloud, 0.0, 1.02 * rise).2 > 7.0);
    }

    #[test]
    fn a_step_is_the_longest_after_which_half_the_particles_count() {
        for (best, spread, exponent) in [
            (-3.0, 0.0, 0.0),
            (-3.0, 7.0, 0.25),
            (-3.0, 9.0, 0.25),
            (-1e4, 40.0, 0.5),
            (2e3, 1e3, 0.1),
            (500.0, 1e3, 0.1),
            (50.0, 1e12, 0.0),
        ] {
            let cloud = cloud(best, spread);
            let step = next_step(&cloud, exponent, cloud.len());
            let rise = step.exponent - exponent;
            let (weights, mean, variation) = weighed(&cloud, best, rise);
            assert!(variation <= 1.0, "{spread}: {variation}");
            if weighed(&cloud, best, 1.0 - exponent).2 <= 1.0 {
                assert_eq!(step.exponent, 1.0);
            } else {
                assert!(weighed(&cloud, best, 1.02 * rise).2 > 1.0, "{spread}");
            }
            for (&found, expected) in step.weights.as_flattened().iter().zip(weights) {
                assert_near(found, expected, 1e-10);
            }
            assert_near(step.log_mean_weight, mean.ln() + rise * best, 1e-10);
            assert_near(step.variance * cloud.len() as f64, variation, 1e-10);
        }
    }
}
