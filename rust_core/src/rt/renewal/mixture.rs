//! Posteriors that are mixtures of normals, worked out for eight days at once.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use statrs::distribution::{ContinuousCDF, Normal as Gaussian};

use super::summary::LogPosterior;
use super::table::LANES;
use crate::real::Real;
use crate::simd::{Lanes, Path, Register, vectorised};

/// A day's posterior is kept as this many normals of equal weight.
pub const PARTS: usize = 16;
/// The normal tail beyond z is t exp(−z² / 2) times this polynomial in t = 4 / (4 + z), to one part
/// in 10⁹. It interpolates the true factor at Chebyshev's points; the highest power comes first.
const TAIL_SERIES: [f64; 14] = [
    0.006787619220891169,
    -0.044359999575785236,
    0.11744010618505335,
    -0.15690075628351355,
    0.11559791265062813,
    -0.06935828526775367,
    0.03211411516944703,
    0.016889682288393708,
    0.04440337503963424,
    0.06336867102074323,
    0.08104467365807305,
    0.09350174036872101,
    0.09973557545559072,
    0.0997355700867637,
];

/// One day's parts, each a mean and a variance.
pub type Mixture = [[f64; 2]; PARTS];
/// A number for each of eight days.
pub type Days = [f64; LANES];
type Eight<P> = Lanes<<P as Path>::Eight>;

/// A normal for each of eight days: the means, and the variances.
pub type Normals = [Days; 2];
const MEAN: usize = 0;
const VARIANCE: usize = 1;
/// For days beyond the last.
pub const STANDARD: Normals = [[0.0; LANES], [1.0; LANES]];

/// One normal with the mean and the variance of an equal mixture of some.
#[inline]
pub fn merged(some: &[Normals]) -> Normals {
    let (share, mut merged) = (1.0 / some.len() as f64, [[0.0; LANES]; 2]);
    for [means, _] in some {
        (0..LANES).for_each(|day| merged[MEAN][day] += share * means[day]);
    }
    for [means, variances] in some {
        for day in 0..LANES {
            let apart = means[day] - merged[MEAN][day];
            merged[VARIANCE][day] += share * (variances[day] + apart * apart);
        }
    }
    merged
}

/// Normals of equal weight.
#[derive(Debug, Clone)]
pub struct Mixtures(pub Vec<Normals>);

impl Mixtures {
    /// Merges normals that are alike into `parts`, which must be even and divide their number.
    pub fn condensed(normals: &mut [Normals], parts: usize) -> Self {
        static BATCHER: LazyLock<Vec<[usize; 2]>> = LazyLock::new(|| batcher(64));
        assert!(normals.len() <= 64);
        let (count, size) = (normals.len(), normals.len() / parts);
        sort(
            normals,
            MEAN,
            BATCHER.iter().copied().filter(|pair| pair[1] < count),
        );
        // Sorting by insertion leaves equal variances in the order of their means.
        let inserted = |last: usize| (0..last).rev().map(|at| [at, at + 1]);
        let insertion: Vec<_> = (1..2 * size).flat_map(inserted).collect();
        for pair in normals.chunks_mut(2 * size) {
            sort(pair, VARIANCE, insertion.iter().copied());
        }
        Self(normals.chunks(size).map(merged).collect())
    }

    pub fn widened(&self, by: Days) -> Self {
        let wider = |&[means, variances]: &Normals| {
            [means, std::array::from_fn(|day| variances[day] + by[day])]
        };
        Self(self.0.iter().map(wider).collect())
    }

    /// There must be [`PARTS`].
    pub fn on(&self, day: usize) -> Mixture {
        std::array::from_fn(|part| [self.0[part][MEAN][day], self.0[part][VARIANCE][day]])
    }

    fn fill_quantiles(&self, levels: &[f64], found: &mut [Days]) {
        vectorised!(|path| {
            let parts = Parts::new(path, &self.0);
            for (found, level) in found.iter_mut().zip(levels) {
                *found = parts.quantile(*level);
            }
        })
    }
}

impl LogPosterior for Mixtures {
    type Value = Days;

    fn mean(&self) -> Days {
        vectorised!(|path| Parts::new(path, &self.0).mean())
    }

    fn quantiles<const COUNT: usize>(&self, levels: [f64; COUNT]) -> [Days; COUNT] {
        let mut found = [[0.0; LANES]; COUNT];
        self.fill_quantiles(&levels, &mut found);
        found
    }

    fn above_one(&self) -> Days {
        let below = vectorised!(|path| days(Parts::new(path, &self.0).at(Real::of(0.0))[0]));
        below.map(|below| (1.0 - below).clamp(0.0, 1.0))
    }
}

/// For each day, its quantile at each level.
pub fn quantiles(days: &[Mixture], levels: &[f64]) -> Vec<f64> {
    let (mut all, mut found) = (Vec::new(), vec![[0.0; LANES]; levels.len()]);
    for days in days.chunks(LANES) {
        let mut mixtures = Mixtures(vec![STANDARD; PARTS]);
        for (day, mixture) in days.iter().enumerate() {
            for ([means, variances], [mean, variance]) in mixtures.0.iter_mut().zip(mixture) {
                (means[day], variances[day]) = (*mean, *variance);
            }
        }
        mixtures.fill_quantiles(levels, &mut found);
        all.extend((0..days.len()).flat_map(|day| found.iter().map(move |level| level[day])));
    }
    all
}

/// The pairs of Batcher's odd-even merge sort, for a power of two. Without the pairs that reach
/// beyond some smaller number, it sorts that many.
fn batcher(count: usize) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for round in 0..count.ilog2() {
        for gap in (0..=round).rev().map(|power| 1usize << power) {
            let first = gap % (1 << round);
            let lower = (first..count - gap).filter(|at| (at - first) & gap == 0);
            let within = lower.filter(|at| at >> (round + 1) == (at + gap) >> (round + 1));
            pairs.extend(within.map(|at| [at, at + gap]));
        }
    }
    pairs
}

/// Puts each of some pairs in order, on every day, by the mean or by the variance.
fn sort(normals: &mut [Normals], key: usize, pairs: impl Iterator<Item = [usize; 2]>) {
    #[inline(always)]
    fn order<P: Path>(_: P, normals: &mut [Normals], key: usize, [low, high]: [usize; 2]) {
        let keys = [
            Eight::<P>::load(&normals[low][key], 0),
            Lanes::load(&normals[high][key], 0),
        ];
        for moment in [MEAN, VARIANCE] {
            let a = Lanes::load(&normals[low][moment], 0);
            let b = Lanes::load(&normals[high][moment], 0);
            (keys[1].if_below(keys[0], b, a)).store(&mut normals[low][moment], 0);
            (keys[1].if_below(keys[0], a, b)).store(&mut normals[high][moment], 0);
        }
    }
    vectorised!(|path| for pair in pairs {
        order(path, normals, key, pair);
    })
}

#[inline(always)]
fn days<R: Register<Number = f64>>(lanes: Lanes<R>) -> Days {
    let mut days = [0.0; LANES];
    lanes.store(&mut days, 0);
    days
}

/// Each part's mean, its standard deviation, and 1 over that.
struct Parts<P: Path>(Vec<[Eight<P>; 3]>);

impl<P: Path> Parts<P> {
    #[inline(always)]
    fn new(_: P, normals: &[Normals]) -> Self {
        let mut parts = Vec::with_capacity(normals.len());
        for [means, variances] in normals {
            let sd = Eight::<P>::load(variances, 0).sqrt();
            parts.push([Lanes::load(means, 0), sd, Lanes::of(1.0) / sd]);
        }
        Self(parts)
    }

    #[inline(always)]
    fn share(&self) -> Eight<P> {
        Lanes::of(1.0 / self.0.len() as f64)
    }

    #[inline(always)]
    fn mean(&self) -> Days {
        let mut sum = Lanes::of(0.0);
        for &[mean, sd, _] in &self.0 {
            sum = sum + (sd * sd).times_plus(Lanes::of(0.5), mean).exp();
        }
        days(sum * self.share())
    }

    /// The probability below `x`, and the density there.
    #[inline(always)]
    fn at(&self, x: Eight<P>) -> [Eight<P>; 2] {
        let zero = Lanes::of(0.0);
        let (mut below, mut density) = (zero, zero);
        for &[mean, _, steepness] in &self.0 {
            let z = (x - mean) * steepness;
            let t = Lanes::of(4.0) / (Lanes::of(4.0) + z.at_least(-z));
            // Smaller numbers would soon be subnormal, and those are slow.
            let height = (z * z * Lanes::of(-0.5)).at_least(Lanes::of(-600.0)).exp();
            let tail = t * t.polynomial(&TAIL_SERIES) * height;
            below = below + z.if_below(zero, tail, Lanes::of(1.0) - tail);
            density = height.times_plus(steepness, density);
        }
        [
            below * self.share(),
            density * self.share() * Lanes::of(TAU.sqrt().recip()),
        ]
    }

    /// Newton's method, kept between the parts' own quantiles by bisection.
    #[inline(always)]
    fn quantile(&self, level: f64) -> Days {
        let (z, zero) = (
            Lanes::of(Gaussian::standard().inverse_cdf(level)),
            Lanes::of(0.0),
        );
        let (mut low, mut high, mut x) = (Lanes::of(f64::MAX), Lanes::of(f64::MIN), zero);
        for &[mean, sd, _] in &self.0 {
            let own = sd.times_plus(z, mean);
            (low, high, x) = (low.at_most(own), high.at_least(own), x + own);
        }
        x = x * self.share();
        let close = Lanes::of(1e-4 * level.min(1.0 - level));
        for _ in 0..60 {
            let [below, density] = self.at(x);
            let excess = below - Lanes::of(level);
            let miss = excess.at_least(-excess);
            if miss.if_below(close, zero, Lanes::of(1.0)).extremes()[1] == 0.0 {
                break;
            }
            (low, high) = (
                zero.if_below(excess, low, x),
                zero.if_below(excess, x, high),
            );
            let (next, middle) = (x - excess / density, (low + high) * Lanes::of(0.5));
            let next = low.if_below(next, next.if_below(high, next, middle), middle);
            x = miss.if_below(close, x, next);
        }
        days(x.exp())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Seed;

    fn part(mean: f64, sd: f64) -> Normals {
        [[mean; LANES], [sd * sd; LANES]]
    }

    #[test]
    fn quantiles_of_two_distant_normals_are_their_own_however_many_parts_they_were() {
        let mut parts = [[part(-3.0, 0.01), part(2.0, 0.5)]; 12].concat();
        let mixtures = Mixtures::condensed(&mut parts, 4);
        let [low, high] = mixtures.quantiles([0.25, 0.95]).map(|days| days[0].ln());
        assert!((low + 3.0).abs() < 1e-5);
        assert!((high - (2.0 + 0.5 * 1.281_551_6)).abs() < 1e-4);
        assert!((mixtures.above_one()[0] - 0.5).abs() < 1e-4);
    }

    #[test]
    fn the_tail_matches_the_error_function() {
        for z in (-300..80).map(|step| f64::from(step) / 10.0) {
            let below = vectorised!(|path| days(Parts::new(path, &[STANDARD]).at(Real::of(z))[0]));
            let exact = libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0;
            assert!((below[0] / exact - 1.0).abs() < 1e-9, "{z}");
        }
    }

    #[test]
    fn each_day_is_condensed_as_plain_sorting_would() {
        let mut rng = Seed(1).rng();
        for _ in 0..50 {
            let normals: Vec<Normals> = (0..48).map(|_| rng.random()).collect();
            let found = Mixtures::condensed(&mut normals.clone(), PARTS);
            for day in 0..LANES {
                let mut sorted = normals.clone();
                sorted.sort_by(|a, b| a[MEAN][day].total_cmp(&b[MEAN][day]));
                for pair in sorted.chunks_mut(6) {
                    pair.sort_by(|a, b| a[VARIANCE][day].total_cmp(&b[VARIANCE][day]));
                }
                for (part, three) in found.0.iter().zip(sorted.chunks(3)) {
                    assert_eq!(part.map(|one| one[day]), merged(three).map(|one| one[day]));
                }
            }
        }
    }
}
