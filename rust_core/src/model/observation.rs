//! How reported counts scatter around their expected values.

use rand::RngExt;
use rand_distr::{Distribution, Gamma, Poisson, StudentT};

use super::gamma_terms::MAX_DISPERSION;
use super::parameter::Parameter;
use super::reports::{Report, Reports};
use crate::Rng;
use crate::real::{Product, Real};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Observation {
    /// Variance m + m² / `dispersion`.
    NegativeBinomial,
    /// Four degrees of freedom and width `sigma` √m.
    StudentT,
}

impl Observation {
    pub fn parameter(self) -> Parameter {
        match self {
            Self::NegativeBinomial => Parameter {
                high: MAX_DISPERSION,
                ..Parameter::positive("dispersion")
            },
            Self::StudentT => Parameter::positive("sigma"),
        }
    }

    /// `daily` holds the expected count of each day, in multiples of `unit`.
    #[inline(always)]
    pub fn log_likelihood<T: Real>(
        self,
        noise: T,
        daily: &[T],
        unit: T,
        reports: &Reports,
    ) -> T::Fine {
        match self {
            Self::NegativeBinomial => negative_binomial(noise, daily, unit, reports),
            Self::StudentT => student_t(noise, daily, unit, reports),
        }
    }

    /// A count with this mean. Student-t values are cut off at zero.
    pub fn draw(self, noise: f64, mean: f64, rng: &mut Rng) -> f64 {
        match self {
            Self::NegativeBinomial => {
                let rate = Gamma::new(noise, mean / noise).map_or(0.0, |gamma| gamma.sample(rng));
                // Poisson refuses a rate of zero, and one so large that its noise would not show.
                Poisson::new(rate).map_or(rate.round(), |poisson| poisson.sample(rng))
            }
            Self::StudentT => {
                let error: f64 = StudentT::new(4.0).map_or(0.0, |t| rng.sample(t));
                (mean + noise * mean.sqrt() * error).max(0.0)
            }
        }
    }
}

#[inline(always)]
fn expected<T: Real>(daily: &[T], report: &Report) -> T {
    let mut sum = daily[report.days.start];
    for &later in &daily[report.days.start + 1..report.days.end] {
        sum = sum + later;
    }
    sum
}

/// The mean over the dispersion. The floor keeps its logarithm finite where no case is expected.
#[inline(always)]
fn odds<T: Real>(daily: &[T], report: Option<&Report>, per_dispersion: T) -> T {
    let floor = T::of(if T::SINGLE { 1e-30 } else { 1e-290 });
    match report {
        Some(report) => (expected(daily, report) * per_dispersion).at_least(floor),
        None => floor,
    }
}

/// With u = mean / r, a report adds y ln(u / (1 + u)) − r ln(1 + u) to the gamma terms. The second
/// logarithm is taken once, of a product. The first is begun for several reports and then finished
/// for them all, which keeps the chains of dependent instructions short enough to overlap.
#[inline(always)]
fn negative_binomial<T: Real>(dispersion: T, daily: &[T], unit: T, reports: &Reports) -> T::Fine {
    /// So many factors below 1e37 cannot overflow in double precision.
    const GROUP: usize = 8;
    let per_dispersion = unit / dispersion;
    let mut total = reports.gamma_terms.at(dispersion);
    let mut product = Product::one();
    let mut begun = [[T::of(0.0); 2]; GROUP];
    // Sums in single precision are kept short.
    for stretch in reports.list.chunks(GROUP * GROUP) {
        let mut sum = T::of(0.0);
        for group in stretch.chunks(GROUP) {
            for (pair, begun) in group.chunks(2).zip(begun.chunks_exact_mut(2)) {
                let u = odds(daily, pair.first(), per_dispersion);
                let [above, below, offset] = u.begin_ln_over(u + T::of(1.0));
                begun[0][1] = offset;
                let v = odds(daily, pair.get(1), per_dispersion);
                let [next_above, next_below, offset] = v.begin_ln_over(v + T::of(1.0));
                begun[1][1] = offset;
                product.times((u + T::of(1.0)) * (v + T::of(1.0)));
                if T::SINGLE {
                    product.carry();
                }
                // Division is the slowest instruction, so two reports share one.
                let shared = T::of(1.0) / (below * next_below);
                begun[0][0] = above * next_below * shared;
                begun[1][0] = next_above * below * shared;
            }
            if !T::SINGLE {
                product.carry();
            }
            for (report, &[quotient, offset]) in group.iter().zip(&begun) {
                sum = T::finish_ln(quotient, offset).times_plus(T::of(report.count), sum);
            }
        }
        total = sum.fine().times_plus(Real::of(T::LN_UNIT), total);
    }
    product.ln().times_plus(-dispersion.fine(), total)
}

/// With w = m + (y − m)² / (4 σ²), the density is 3 m² / (8 σ √w⁵). All reports weigh alike, so
/// their logarithms are taken of products.
#[inline(always)]
fn student_t<T: Real>(sigma: T, daily: &[T], unit: T, reports: &Reports) -> T::Fine {
    let precision = T::of(0.25) / (sigma * sigma);
    let (mut means, mut widths) = (Product::one(), Product::one());
    for (index, report) in reports.list.iter().enumerate() {
        let mean = if let Some(blend) = reports.blends.get(index) {
            let mut sum = T::of(0.0);
            for (part, &weight) in reports.list[blend.first..].iter().zip(&blend.weights) {
                sum = expected(daily, part).times_plus(T::of(weight), sum);
            }
            sum
        } else {
            expected(daily, report)
        };
        let mean = (mean * unit).at_least(T::of(1e-30));
        let error = T::of(report.count) - mean;
        means.times(mean);
        widths.times((error * error).times_plus(precision, mean));
        // Four factors from 1e-30 to 1e70 are safe in double precision.
        if T::SINGLE || index % 4 == 3 {
            means.carry();
            widths.carry();
        }
    }
    let of = <T::Fine as Real>::of;
    let constant = (of(0.375) / sigma.fine()).ln() * of(reports.list.len() as f64);
    constant + means.ln() * of(2.0) - widths.ln() * of(2.5)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{
        Continuous, ContinuousCDF, Discrete, DiscreteCDF, NegativeBinomial, StudentsT,
    };

    use super::*;
    use crate::Seed;
    use crate::testing::assert_near;

    const NOISE: f64 = 2.5;

    fn counts_around(mean: f64) -> NegativeBinomial {
        NegativeBinomial::new(NOISE, NOISE / (NOISE + mean)).unwrap()
    }

    fn errors_around(mean: f64) -> StudentsT {
        StudentsT::new(mean, NOISE * mean.sqrt(), 4.0).unwrap()
    }

    #[test]
    fn each_report_is_scored_against_the_sum_of_its_days() {
        let daily: Vec<f64> = (0..44).map(|day| 0.3 * 1.2f64.powi(day)).collect();
        let starts: Vec<i64> = (0..11).map(|report| 4 * report).collect();
        let days = [1, 4, 2, 3, 1, 1, 4, 2, 1, 3, 4];
        let counts = [0, 3, 3, 12, 0, 9, 150, 80, 120, 700, 2500];
        let reports = Reports::new(&starts, &days, &counts.map(f64::from)).unwrap();
        let total = |score: fn(f64, f64) -> f64| -> f64 {
            let of = |one: &Report| score(one.count, daily[one.days.clone()].iter().sum());
            reports.list.iter().map(of).sum()
        };
        assert_near(
            Observation::NegativeBinomial.log_likelihood(NOISE, &daily, 1.0, &reports),
            total(|count, mean| counts_around(mean).ln_pmf(count as u64)),
            1e-10,
        );
        assert_near(
            Observation::StudentT.log_likelihood(NOISE, &daily, 1.0, &reports),
            total(|count, mean| errors_around(mean).ln_pdf(count)),
            1e-10,
        );
    }

    #[test]
    fn draws_follow_the_distributions_that_score_them() {
        let mut rng = Seed(1).rng();
        let mut check = |observation: Observation, cdf: &dyn Fn(f64) -> f64| {
            let draws: Vec<f64> = (0..20_000)
                .map(|_| observation.draw(NOISE, 12.0, &mut rng))
                .collect();
            assert!(draws.iter().all(|&draw| draw >= 0.0));
            for value in [0.0, 4.0, 9.0, 15.0, 22.0, 40.0] {
                let below = draws.iter().filter(|&&draw| draw <= value).count();
                // Dvoretzky, Kiefer and Wolfowitz: chance gives more once in 4 million runs.
                assert_near(below as f64 / 2e4, cdf(value), 0.02);
            }
        };
        check(Observation::NegativeBinomial, &|x| {
            counts_around(12.0).cdf(x as u64)
        });
        check(Observation::StudentT, &|x| errors_around(12.0).cdf(x));
    }

    #[test]
    fn the_dispersion_ends_where_its_table_does() {
        let parameter = Observation::NegativeBinomial.parameter();
        assert_eq!(parameter.high, MAX_DISPERSION);
    }
}
