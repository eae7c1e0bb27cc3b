//! Fixed-size arrays whose lane-by-lane loops the compiler turns into vector instructions.
//!
//! The standard `exp` and `ln` do not vectorise, so they are polynomials here.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Column;
use crate::real::{Curve, Real};

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes<const N: usize, const FMA: bool>(pub [f64; N]);

/// A loop and not a closure, which the compiler might leave without the caller's instruction set.
macro_rules! lanewise {
    ($lane:ident => $value:expr) => {{
        let mut result = [0.0; N];
        let mut $lane = 0;
        while $lane < N {
            result[$lane] = $value;
            $lane += 1;
        }
        Self(result)
    }};
}

/// Returns the result of an operation if it has instructions of its own here.
macro_rules! try_avx2 {
    ($operation:ident, $a:expr, $b:expr, $c:expr) => {
        #[cfg(target_arch = "x86_64")]
        if let Some(result) =
            super::avx2::apply::<N, FMA>(super::avx2::Operation::$operation, [&$a.0, &$b.0, &$c.0])
        {
            return Self(result);
        }
    };
}

macro_rules! operator {
    ($trait:ident, $method:ident, $symbol:tt) => {
        impl<const N: usize, const FMA: bool> $trait for Lanes<N, FMA> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                try_avx2!($trait, self, other, other);
                lanewise!(i => self.0[i] $symbol other.0[i])
            }
        }
    };
}

operator!(Add, add, +);
operator!(Sub, sub, -);
operator!(Mul, mul, *);
operator!(Div, div, /);

impl<const N: usize, const FMA: bool> Neg for Lanes<N, FMA> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        lanewise!(i => -self.0[i])
    }
}

/// From here to twice this, floats are the integers, held in the low bits.
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// ln 2 in two parts. The first has its last 20 bits cleared, which makes its multiples exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// The Taylor series of exp, highest power first: within 2e-16 up to ln(2) / 2.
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

impl<const N: usize, const FMA: bool> Lanes<N, FMA> {
    #[inline(always)]
    pub fn load(column: &[f64], first: usize) -> Self {
        let part = &column[first..first + N];
        lanewise!(i => part[i])
    }

    #[inline(always)]
    pub fn store(self, column: &mut [f64], first: usize) {
        column[first..first + N].copy_from_slice(&self.0);
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        self.0.iter().sum()
    }

    /// Adds the lanes' products to four partial sums: many of these fit in the cache, and one takes
    /// a single store.
    #[inline(always)]
    pub fn add_products(self, other: Self, sums: &mut [f64; 4]) {
        let mut total = Lanes::<4, FMA>(*sums);
        for first in (0..N).step_by(4) {
            total = Lanes::load(&self.0, first).times_plus(Lanes::load(&other.0, first), total);
        }
        *sums = total.0;
    }

    /// The same lanes of every column.
    #[inline(always)]
    pub fn load_each(columns: &[Column], first: usize, into: &mut Vec<Self>) {
        into.clear();
        for column in columns {
            into.push(Self::load(column, first));
        }
    }

    /// Horner's rule on the even and the odd powers apart, which halves the chain of dependent
    /// operations. The number of terms is odd.
    #[inline(always)]
    fn polynomial<const TERMS: usize>(self, series: [f64; TERMS]) -> Self {
        let square = self * self;
        let (mut even, mut odd) = (Self::of(series[0]), Self::of(series[1]));
        for term in 1..TERMS / 2 {
            even = even.times_plus(square, Self::of(series[2 * term]));
            odd = odd.times_plus(square, Self::of(series[2 * term + 1]));
        }
        odd.times_plus(self, even.times_plus(square, Self::of(series[TERMS - 1])))
    }
}

impl<const N: usize, const FMA: bool> Real for Lanes<N, FMA> {
    #[inline(always)]
    fn of(constant: f64) -> Self {
        Self([constant; N])
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        try_avx2!(TimesPlus, self, factor, term);
        if FMA {
            lanewise!(i => self.0[i].mul_add(factor.0[i], term.0[i]))
        } else {
            self * factor + term
        }
    }

    /// Saturates at exp(−708) and exp(709), the ends of the normal floats.
    #[inline(always)]
    fn exp(self) -> Self {
        let x = self.at_least(Self::of(-708.0)).at_most(Self::of(709.0));
        // The addition rounds x / ln 2 to an integer and leaves its biased exponent in the low bits.
        let shift = Self::of(TWO_TO_52 + 1023.0);
        let shifted = x.times_plus(Self::of(LOG2_E), shift);
        let power = shifted - shift;
        let rest = power.times_plus(Self::of(-LN_2_HIGH), x);
        let rest = power.times_plus(Self::of(-LN_2_LOW), rest);
        rest.polynomial(EXP_SERIES) * lanewise!(i => f64::from_bits(shifted.0[i].to_bits() << 52))
    }

    /// Takes numbers below 1e-300 for zero, and those above 1e300 for infinity.
    #[inline(always)]
    fn ln(self) -> Self {
        let finite = self.ln_over(Self::of(1.0));
        let small = self.if_below(
            Self::of(0.0),
            Self::of(f64::NAN),
            Self::of(f64::NEG_INFINITY),
        );
        let large = self * Self::of(f64::INFINITY);
        self.if_below(
            Self::of(1e-300),
            small,
            self.if_below(Self::of(1e300), finite, large),
        )
    }

    /// One division serves both the quotient and the series: with the denominator b scaled by 2^k
    /// to lie near a, ln(a / b) = k ln 2 + 2 atanh((a − b) / (a + b)).
    #[inline(always)]
    fn begin_ln_over(self, denominator: Self) -> [Self; 2] {
        // The bits of a float are nearly its base-2 logarithm. The top 12 of these hold k + 2048.
        const HALF: u64 = 1 << 51;
        const BIAS: u64 = 2048 << 52;
        let (mut scaled, mut power) = (denominator, denominator);
        for i in 0..N {
            let bits = denominator.0[i].to_bits();
            let gap = self.0[i].to_bits().wrapping_sub(bits).wrapping_add(HALF);
            scaled.0[i] = f64::from_bits(bits.wrapping_add(gap >> 52 << 52));
            power.0[i] = f64::from_bits((gap >> 52) ^ (TWO_TO_52.to_bits() | BIAS >> 52));
        }
        let power = power - Self::of(TWO_TO_52 + 2048.0);
        [(self - scaled) / (self + scaled), power]
    }

    #[inline(always)]
    fn finish_ln([s, power]: [Self; 2]) -> Self {
        (s * s)
            .polynomial(ATANH_SERIES)
            .times_plus(s, power * Self::of(LN_2))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lanewise!(i => self.0[i].sqrt())
    }

    #[inline(always)]
    fn through(self, curve: &impl Curve) -> Self {
        lanewise!(i => curve.value(self.0[i]))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        lanewise!(i => {
            let (then, otherwise) = (then.0[i], otherwise.0[i]);
            if self.0[i] < bound.0[i] { then } else { otherwise }
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::simd::{InstructionSet, Kernel};
    use crate::testing::seeded;

    /// exp(x), ln(a) and ln(a / b).
    struct Functions(f64, f64, f64);

    impl Kernel for Functions {
        type Output = [f64; 3];

        #[inline(always)]
        fn run<const N: usize, const FMA: bool>(self) -> [f64; 3] {
            let [x, a, b] = [self.0, self.1, self.2].map(Lanes::<N, FMA>::of);
            [x.exp().0[N - 1], a.ln().0[0], a.ln_over(b).0[1]]
        }
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn functions_match_the_standard_library(
            x in -700.0..700.0f64,
            a in prop_oneof![-300.0..300.0f64, -1.0..1.0f64].prop_map(f64::exp),
            b in prop_oneof![-300.0..300.0f64, -1.0..1.0f64].prop_map(f64::exp),
        ) {
            for set in InstructionSet::available() {
                let [exp, ln, ratio] = set.run(Functions(x, a, b));
                prop_assert!((exp / x.exp() - 1.0).abs() < 1e-15);
                prop_assert!((ln - a.ln()).abs() <= 4e-15 * a.ln().abs());
                prop_assert!((ratio - (a / b).ln()).abs() <= 4e-15 * ratio.abs() + 3e-16);
            }
        }
    }

    #[test]
    fn special_values_stay_special() {
        for set in InstructionSet::available() {
            let ln = |a| set.run(Functions(0.0, a, 1.0))[1];
            assert_eq!(
                [ln(0.0), ln(1.0), ln(f64::INFINITY)],
                [f64::NEG_INFINITY, 0.0, f64::INFINITY]
            );
            assert!(ln(-1.0).is_nan() && ln(f64::NAN).is_nan());
            assert!(set.run(Functions(f64::NAN, 1.0, 1.0))[0].is_nan());
        }
    }
}
