//! Independent proposals, weighted by the posterior over their own density.
//!
//! Their mean weight is the evidence. One weight far above the others marks a part of the posterior
//! that the mixture, and so the cloud, has missed.

use crate::simd::{Column, exp_each};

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
    pub fn of_block(log_weights: &Column, attempts: usize) -> Self {
        let log_largest = log_weights.iter().copied().fold(f64::MIN, f64::max);
        // The floor also serves NaN, and keeps squares out of the slow subnormal range.
        let weights = exp_each(&log_weights.map(|value| (value - log_largest).max(-300.0)));
        let (sum, squares) = weights
            .iter()
            .fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
        Self {
            count: attempts as f64,
            log_largest,
            sum,
            squares,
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
