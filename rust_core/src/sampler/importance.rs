//! Independent proposals, weighted by the posterior over their own density.
//!
//! Their mean weight is the evidence. One weight far above the others marks a part of the posterior
//! that the mixture, and so the cloud, has missed.

use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, total};

/// The share of the evidence that one proposal may carry.
const LARGEST_SHARE: f64 = 0.005;

/// Sums are in units of the largest weight.
#[derive(Debug, Clone, Copy)]
pub struct Importance {
    count: f64,
    log_largest: f64,
    sum: f64,
    squares: f64,
}

impl Default for Importance {
    fn default() -> Self {
        Self {
            count: 0.0,
            log_largest: f64::MIN,
            sum: 0.0,
            squares: 0.0,
        }
    }
}

impl Importance {
    /// The weights that are left of so many attempts: the others were out of bounds, and weigh nothing.
    #[inline(always)]
    pub fn of_block<P: Path>(_: P, log_weights: &Column, attempts: usize) -> Self {
        let mut largest = Doubles::<P>::of(f64::MIN);
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let values = Doubles::<P>::load(log_weights, first);
            largest = largest.if_below(values, values, largest);
        }
        let log_largest = largest.extremes()[1];
        // The floor also serves NaN, and keeps squares out of the slow subnormal range.
        let (floor, [mut sum, mut squares]) = (Doubles::<P>::of(-300.0), [[0.0; 8]; 2]);
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let gap = Doubles::<P>::load(log_weights, first) - Real::of(log_largest);
            let weight = floor.if_below(gap, gap, floor).exp();
            weight.add_products(Real::of(1.0), &mut sum);
            weight.add_products(weight, &mut squares);
        }
        Self {
            count: attempts as f64,
            log_largest,
            sum: total(&sum),
            squares: total(&squares),
        }
    }

    pub fn merge(self, other: Self) -> Self {
        let log_largest = self.log_largest.max(other.log_largest);
        let [a, b] = [self, other].map(|part| (part.log_largest - log_largest).exp());
        Self {
            count: self.count + other.count,
            log_largest,
            sum: a * self.sum + b * other.sum,
            squares: a * a * self.squares + b * b * other.squares,
        }
    }

    /// Whether one weight is so far above the mean that starting again, with a mixture that has
    /// learnt of it, is quicker than waiting for the sum to catch up.
    pub fn has_outlier(&self) -> bool {
        self.sum * 100.0 < self.count
    }

    pub fn is_even(&self) -> bool {
        self.sum * LARGEST_SHARE >= 1.0
    }

    /// The log evidence and its standard error, unless a few weights dominate.
    pub fn log_evidence(&self) -> Option<(f64, f64)> {
        let variance = self.squares / (self.sum * self.sum) - self.count.recip();
        (self.sum >= 20.0).then(|| {
            (
                self.log_largest + (self.sum / self.count).ln(),
                variance.max(0.0).sqrt(),
            )
        })
    }
}
