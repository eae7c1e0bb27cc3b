//! The gamma functions of the negative binomial, which depend only on the data and the dispersion.
//!
//! With dispersion r, the sum of ln Γ(y + r) − ln Γ(r) − ln Γ(y + 1) over the n positive counts is
//! n ln r + H(r). H is smooth down to r = 0, so a few Chebyshev series, fitted when first needed,
//! replace a gamma function for every report and particle.

use std::f64::consts::PI;
use std::sync::OnceLock;

use libm::lgamma;

use crate::real::Real;

/// Beyond this, 1 + mean / dispersion loses the digits that the likelihood depends on.
pub const MAX_DISPERSION: f64 = 1e9;

/// The width of a cell in x = ln(1 + r · `scale`). The first reaches r = 65, so the lanes of a vector
/// seldom need a second. H has no singularity within π of the real x, so the error falls 3.3-fold
/// with each term: to about 1e-14 of H.
const CELL: f64 = 4.2;
const TERMS: usize = 28;

#[derive(Debug, Clone)]
struct Count {
    value: f64,
    ln_factorial: f64,
    times: f64,
}

#[derive(Debug, Clone)]
pub struct GammaTerms {
    /// Each distinct positive count.
    counts: Vec<Count>,
    positive_counts: f64,
    /// H is singular at r = −1 / `scale`.
    scale: f64,
    cells: Vec<OnceLock<[f64; TERMS]>>,
}

impl GammaTerms {
    pub fn new(counts: &[f64]) -> Self {
        let mut positive: Vec<f64> = counts.iter().copied().filter(|&y| y > 0.0).collect();
        positive.sort_by(f64::total_cmp);
        let scale = positive.first().map_or(1.0, |y| y.clamp(1e-9, 1.0).recip());
        let distinct = positive.chunk_by(|a, b| a == b).map(|run| Count {
            value: run[0],
            ln_factorial: lgamma(run[0] + 1.0),
            times: run.len() as f64,
        });
        let cells = (MAX_DISPERSION * scale).ln() / CELL;
        Self {
            counts: distinct.collect(),
            positive_counts: positive.len() as f64,
            scale,
            cells: vec![OnceLock::new(); cells as usize + 2],
        }
    }

    /// The sum of the gamma functions. An impossible dispersion gets some value, or NaN.
    #[inline(always)]
    pub fn at<T: Real>(&self, dispersion: T) -> T::Fine {
        // In single precision, the later terms are smaller than the likelihood's other errors.
        let smooth = self.smooth_part(dispersion.fine(), if T::SINGLE { 16 } else { TERMS });
        let positive_counts = Real::of(self.positive_counts);
        dispersion.ln().fine().times_plus(positive_counts, smooth)
    }

    /// H.
    #[inline(always)]
    fn smooth_part<T: Real>(&self, dispersion: T, terms: usize) -> T {
        let ceiling = T::of(MAX_DISPERSION.next_up());
        let r = dispersion.if_below(ceiling, dispersion.at_least(T::of(0.0)), T::of(0.0));
        let x = r.times_plus(T::of(self.scale), T::of(1.0));
        let place = x.ln_over(T::of(1.0)) * T::of(1.0 / CELL);
        let [lowest, highest] = place.extremes();
        let mut value = T::of(0.0);
        for cell in lowest as usize..=highest as usize {
            let series = self.cells[cell].get_or_init(|| self.fit(cell));
            // Clenshaw's recurrence, at twice the place in the cell, from −2 to 2.
            let twice = place.times_plus(T::of(4.0), T::of(-4.0 * cell as f64 - 2.0));
            let (mut last, mut before) = (T::of(0.0), T::of(0.0));
            for &term in series[1..terms].iter().rev() {
                (last, before) = (twice.times_plus(last, T::of(term) - before), last);
            }
            let sum = (twice * T::of(0.5)).times_plus(last, T::of(series[0]) - before);
            value = place.if_below(T::of(cell as f64), value, sum);
        }
        value
    }

    /// H is symmetric in r and y. Of its three gamma functions, the two largest nearly cancel.
    fn exact(&self, r: f64) -> f64 {
        let own = lgamma(r + 1.0);
        let terms = self.counts.iter().map(|count| {
            let (y, theirs) = (count.value, count.ln_factorial);
            count.times
                * match (y.max(r) < STIRLING, y < r) {
                    (true, _) => lgamma(y + r) - own - theirs,
                    (_, true) => ln_gamma_ratio(r + 1.0, y - 1.0) - theirs,
                    (_, false) => ln_gamma_ratio(y + 1.0, r - 1.0) - own,
                }
        });
        terms.sum()
    }

    /// The Chebyshev series through a cell's nodes, lowest order first.
    #[cold]
    fn fit(&self, cell: usize) -> [f64; TERMS] {
        let mut series = [0.0; TERMS];
        for node in 0..TERMS {
            let angle = PI * (node as f64 + 0.5) / TERMS as f64;
            let x = CELL * (cell as f64 + 0.5 + 0.5 * angle.cos());
            let share = self.exact(x.exp_m1() / self.scale) / TERMS as f64;
            series[0] += share;
            for (order, term) in series.iter_mut().enumerate().skip(1) {
                *term += 2.0 * share * (order as f64 * angle).cos();
            }
        }
        series
    }
}

/// From here on, two terms of Stirling's series are exact.
const STIRLING: f64 = 1e3;

/// ln Γ(x + shift) − ln Γ(x) for a large x, with Stirling's series subtracted term by term.
fn ln_gamma_ratio(x: f64, shift: f64) -> f64 {
    (x + shift - 0.5) * (shift / x).ln_1p() + shift * (x.ln() - 1.0)
        - shift / (12.0 * x * (x + shift))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::adjoint::differentiate;
    use crate::testing::{assert_near, seeded, slope_of};

    impl GammaTerms {
        fn value(&self, r: f64) -> f64 {
            self.smooth_part(r, TERMS)
        }

        fn slope(&self, r: f64) -> f64 {
            let mut slope = [0.0];
            differentiate(&[r], &mut slope, |r| self.smooth_part(r[0], TERMS));
            slope[0]
        }
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_table_equals_the_gamma_functions(
            counts in prop::collection::vec(
                prop_oneof![Just(0.0), 0.01..3.0, (1..20_000).prop_map(f64::from)], 1..60),
            r in (-20.0..12.0f64).prop_map(f64::exp),
        ) {
            let table = GammaTerms::new(&counts);
            let direct: f64 = counts.iter().map(|y| lgamma(y + r) - lgamma(r) - lgamma(y + 1.0)).sum();
            let tabulated = table.at(r);
            prop_assert!((tabulated - direct).abs() < 2e-8 + 1e-11 * direct.abs(), "{tabulated} {direct}");
        }
    }

    /// For a whole count y, Γ(y + r) / Γ(r + 1) / y! is the product of (k + r) / (k + 1).
    #[test]
    fn the_value_and_the_slope_equal_finite_sums_up_to_the_largest_dispersion() {
        for count in [2, 40, 1200] {
            let table = GammaTerms::new(&[f64::from(count)]);
            let factors = || (1..count).map(f64::from);
            for r in [1e-9, 0.3, 7.0, 2e3, 1e6, MAX_DISPERSION] {
                let value: f64 = factors().map(|k| ((k + r) / (k + 1.0)).ln()).sum();
                let slope: f64 = factors().map(|k| 1.0 / (k + r)).sum();
                // ln Γ(r) is rounded to about 1e-16 r ln r.
                assert_near(table.value(r), value, 1e-11 + 1e-14 * r);
                if r < 1e6 {
                    assert_near(table.slope(r), slope, 1e-7);
                }
            }
        }
    }

    #[test]
    fn fractional_counts_keep_the_slope_and_the_range() {
        let table = GammaTerms::new(&[0.25, 3.5]);
        assert_near(table.slope(0.7), slope_of(|by| table.value(0.7 + by)), 1e-7);
        // For a large r, H tends to the sum of (y − 1) ln r − ln Γ(y + 1).
        let limit = 1.75 * MAX_DISPERSION.ln() - lgamma(1.25) - lgamma(4.5);
        assert_near(table.value(MAX_DISPERSION), limit, 1e-5);
    }

    #[test]
    fn a_huge_count_loses_no_digits() {
        // Γ(y + 3) / Γ(4) / y! is (y + 1) (y + 2) / 6.
        let exact = ((1e14 + 1.0) * (1e14 + 2.0) / 6.0f64).ln();
        assert_near(GammaTerms::new(&[1e14]).value(3.0), exact, 1e-11);
    }
}
