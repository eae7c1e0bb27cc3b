//! Registers as numbers that models can be written in.
//!
//! The standard `exp` and `ln` do not vectorise, so they are polynomials here.

#![allow(unsafe_code)]

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::register::{Number, Register};
use super::scratch::Plain;
use crate::real::Real;

#[derive(Debug, Clone, Copy)]
#[repr(transparent)]
pub struct Lanes<R>(R);

// SAFETY: it is its register.
unsafe impl<R: Plain> Plain for Lanes<R> {}

macro_rules! operator {
    ($($trait:ident $method:ident),+) => {$(
        impl<R: Register> $trait for Lanes<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )+};
}

operator!(Add add, Sub sub, Mul mul, Div div);

impl<R: Register> Neg for Lanes<R> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::of(-0.0) - self
    }
}

/// The Taylor series of exp, highest power first. Up to ln(2) / 2 it is within 2e-16, and its last
/// seven terms within 2e-7.
const EXP_SERIES: [f64; 13] = {
    let mut series = [1.0; 13];
    let mut power = 1;
    while power < 13 {
        series[12 - power] = series[13 - power] / power as f64;
        power += 1;
    }
    series
};

/// The Chebyshev fit to 2 atanh(s) / s in powers of s², highest first: within 4e-15 up to 0.201.
const ATANH_SERIES: [f64; 7] = [
    0.17427346192748125,
    0.1806520523311326,
    0.2222548075800131,
    0.28571382077614793,
    0.40000000315006545,
    0.6666666666586781,
    2.000000000000003,
];
/// The same within 4e-7.
const SHORT_ATANH_SERIES: [f64; 3] = [0.41794812, 0.66639198, 2.0000006];

impl<R: Register> Lanes<R> {
    pub const COUNT: usize = R::WIDTH;
    /// The value of the exponent's lowest bit, read as an integer. From here to twice this, floats
    /// are the integers, held in the low bits.
    const UNIT: u64 = 1 << R::Number::DIGITS;

    #[inline(always)]
    pub fn splat(value: R::Number) -> Self {
        Self(R::splat(value))
    }

    #[inline(always)]
    pub fn load(column: &[R::Number], first: usize) -> Self {
        Self(R::load(&column[first..]))
    }

    #[inline(always)]
    pub fn store(self, column: &mut [R::Number], first: usize) {
        self.0.store(&mut column[first..]);
    }

    /// Adds the lanes' products to partial sums, in the same order whatever the number of lanes.
    #[inline(always)]
    pub fn add_products(self, other: Self, sums: &mut <R::Number as Number>::Sums) {
        self.0.add_products(other.0, sums.as_mut(), 0);
    }

    /// The highest power comes first.
    #[inline(always)]
    pub fn polynomial(self, series: &[f64]) -> Self {
        let mut sum = Self::of(series[0]);
        for &term in &series[1..] {
            sum = sum.times_plus(self, Self::of(term));
        }
        sum
    }

    #[inline(always)]
    fn bits(bits: u64) -> R {
        R::splat(R::Number::of_bits(bits))
    }
}

impl<R: Register> Real for Lanes<R> {
    const SINGLE: bool = R::Number::DIGITS < 52;
    const LN_UNIT: f64 = LN_2 / Self::UNIT as f64;
    type Fine = Lanes<R::Fine>;

    #[inline(always)]
    fn fine(self) -> Self::Fine {
        Lanes(self.0.fine())
    }

    #[inline(always)]
    fn of(constant: f64) -> Self {
        Self::splat(R::Number::rounded(constant))
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0.times_plus(factor.0, term.0))
    }

    /// Saturates at the ends of the normal floats.
    #[inline(always)]
    fn exp(self) -> Self {
        let (lowest, highest, bias, series) = match Self::SINGLE {
            true => (-87.0, 88.0, 127, &EXP_SERIES[6..]),
            false => (-708.0, 709.0, 1023, &EXP_SERIES[..]),
        };
        let x = self.at_least(Self::of(lowest)).at_most(Self::of(highest));
        // The addition rounds x / ln 2 to an integer and leaves its biased exponent in the low bits.
        let shift = Self::of((Self::UNIT + bias) as f64);
        let shifted = x.times_plus(Self::of(LOG2_E), shift);
        let power = shifted - shift;
        // ln 2 in two parts, of which the first is so short that its multiples are exact.
        const HIGH: f64 = 0.693359375;
        const LOW: f64 = (LN_2 - HIGH) + 2.319_046_813_846_299_6e-17;
        let rest = power.times_plus(Self::of(-HIGH), x);
        let rest = power.times_plus(Self::of(-LOW), rest);
        rest.polynomial(series) * Self(shifted.0.raise_bits())
    }

    /// Takes numbers near the ends of the normal floats for zero and for infinity.
    #[inline(always)]
    fn ln(self) -> Self {
        let largest = if Self::SINGLE { 1e36 } else { 1e300 };
        let finite = self.ln_over(Self::of(1.0));
        let small = self.if_below(
            Self::of(0.0),
            Self::of(f64::NAN),
            Self::of(f64::NEG_INFINITY),
        );
        let large = self * Self::of(f64::INFINITY);
        self.if_below(
            Self::of(1.0 / largest),
            small,
            self.if_below(Self::of(largest), finite, large),
        )
    }

    /// With the numerator scaled by 2^k to some a near the denominator b, the logarithm is
    /// 2 atanh((a − b) / (a + b)) − k ln 2.
    #[inline(always)]
    fn begin_ln_over(self, denominator: Self) -> [Self; 3] {
        // The bits of a float are nearly its base-2 logarithm.
        let gap = denominator.0.add_bits(Self::bits(Self::UNIT / 2));
        let power = gap.sub_bits(self.0).and_bits(Self::bits(!(Self::UNIT - 1)));
        let scaled = Self(self.0.add_bits(power));
        [
            scaled - denominator,
            scaled + denominator,
            Self(power.count_bits()),
        ]
    }

    #[inline(always)]
    fn finish_ln(s: Self, power: Self) -> Self {
        let series = match Self::SINGLE {
            true => &SHORT_ATANH_SERIES[..],
            false => &ATANH_SERIES[..],
        };
        let (square, mut sum) = (s * s, Self::of(series[0] / Self::LN_UNIT));
        for &term in &series[1..] {
            sum = sum.times_plus(square, Self::of(term / Self::LN_UNIT));
        }
        sum.times_plus(s, -power)
    }

    /// Scaling by a multiplication keeps zeros, infinities and NaN what they are.
    #[inline(always)]
    fn split(self) -> [Self; 2] {
        let one = Self::of(1.0).0;
        let power = self.0.and_bits(Self::of(f64::INFINITY).0).sub_bits(one);
        [self * Self(one.sub_bits(power)), Self(power.count_bits())]
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(self.0.if_below(bound.0, then.0, otherwise.0))
    }

    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        Self(self.0.at_least(floor.0))
    }

    #[inline(always)]
    fn at_most(self, ceiling: Self) -> Self {
        Self(self.0.at_most(ceiling.0))
    }

    #[inline(always)]
    fn extremes(self) -> [f64; 2] {
        [self.0.least().into(), -(-self).0.least().into()]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::real::Product;
    use crate::simd::{BLOCK, Doubles, InstructionSet, Path, Singles, Strip, total, vectorised};
    use crate::testing::seeded;

    /// exp(x), ln(a), ln(a / b) and ln(a b).
    #[inline(always)]
    fn functions<T: Real>([x, a, b]: [f64; 3]) -> [f64; 4] {
        let (x, a, b) = (T::of(x), T::of(a), T::of(b));
        let mut product = Product::one();
        for factor in [a, b] {
            product.times(factor);
            product.carry();
        }
        [
            x.exp().extremes()[0],
            a.ln().extremes()[1],
            a.ln_over(b).extremes()[0],
            product.ln().extremes()[1],
        ]
    }

    #[inline(always)]
    fn in_both<P: Path>(_: P, arguments: [f64; 3]) -> [[f64; 4]; 2] {
        [
            functions::<Singles<P>>(arguments),
            functions::<Doubles<P>>(arguments),
        ]
    }

    fn positive(reach: f64) -> impl Strategy<Value = f64> {
        prop_oneof![-reach..reach, -1.0..1.0f64].prop_map(f64::exp)
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn functions_match_the_standard_library(
            x in -700.0..700.0f64, a in positive(300.0), b in positive(300.0),
        ) {
            for &set in InstructionSet::available() {
                let [exp, ln, ratio, product] = vectorised!(set, |path| in_both(path, [x, a, b]))[1];
                prop_assert!((exp / x.exp() - 1.0).abs() < 1e-15);
                prop_assert!((ln - a.ln()).abs() <= 4e-15 * a.ln().abs());
                prop_assert!((ratio - (a / b).ln()).abs() <= 4e-15 * ratio.abs() + 3e-16);
                prop_assert!((product - (a * b).ln()).abs() <= 4e-15 * (product.abs() + 1.0));
            }
        }

        #[test]
        fn single_precision_keeps_six_digits(
            x in -85.0..85.0f64, a in positive(40.0), b in positive(40.0),
        ) {
            let [x, a, b] = [x, a, b].map(|value| f64::from(value as f32));
            for &set in InstructionSet::available() {
                let [exp, ln, ratio, product] = vectorised!(set, |path| in_both(path, [x, a, b]))[0];
                prop_assert!((exp / x.exp() - 1.0).abs() < 1e-6);
                prop_assert!((ln - a.ln()).abs() <= 1e-6 * a.ln().abs());
                prop_assert!((ratio - (a / b).ln()).abs() <= 1e-6 * ratio.abs() + 1e-15);
                prop_assert!((product - (a * b).ln()).abs() <= 1e-6);
            }
        }
    }

    #[test]
    fn special_values_stay_special() {
        for &set in InstructionSet::available() {
            for precision in 0..2 {
                let of = |x, a| vectorised!(set, |path| in_both(path, [x, a, 1.0]))[precision];
                let ln = |a| of(0.0, a)[1];
                assert_eq!(
                    [ln(0.0), ln(1.0), ln(f64::INFINITY)],
                    [f64::NEG_INFINITY, 0.0, f64::INFINITY]
                );
                assert!(ln(-1.0).is_nan() && ln(f64::NAN).is_nan());
                assert!(of(f64::NAN, 1.0)[0].is_nan());
                for factor in [0.0, -1.0, f64::INFINITY, f64::NAN] {
                    assert!(!of(0.0, factor)[3].is_finite());
                }
            }
        }
    }

    #[inline(always)]
    fn squares_and_extremes<P: Path>(_: P, strip: &Strip) -> (f64, [f64; 2]) {
        let (mut sums, mut extremes) = ([0.0; 16], [0.0f64; 2]);
        for first in (0..BLOCK).step_by(Singles::<P>::COUNT) {
            let values = Singles::<P>::load(strip, first);
            values.add_products(values, &mut sums);
            let [low, high] = values.fine().extremes();
            extremes = [extremes[0].min(low), extremes[1].max(high)];
        }
        (total(&sums), extremes)
    }

    #[test]
    fn sums_and_extremes_take_in_every_lane() {
        for &set in InstructionSet::available() {
            for turn in 0..BLOCK {
                let strip = std::array::from_fn(|lane| ((lane + turn) % BLOCK) as f32 - 1.0);
                let found = vectorised!(set, |path| squares_and_extremes(path, &strip));
                assert_eq!(found, (1.0 + 126.0 * 127.0 * 253.0 / 6.0, [-1.0, 126.0]));
            }
        }
    }
}
