//! The arithmetic that models are written in, once, for plain numbers, vectors and derivatives.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Code that is generic over `Real` must be `#[inline(always)]`, and must not compute in closures:
/// only then is it compiled with the instruction set of its caller.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Whether the precision is single: seven digits, and magnitudes from 1e-38 to 1e38.
    const SINGLE: bool = false;
    /// `finish_ln` and `split` give logarithms as multiples of this, which spares a multiplication.
    const LN_UNIT: f64 = 1.0;
    /// The exponential of this, and of its negative, is a normal float with room to spare.
    const LARGEST_EXPONENT: f64 = if Self::SINGLE { 80.0 } else { 700.0 };
    /// The same numbers in double precision, for sums whose terms cancel.
    type Fine: Real;

    fn fine(self) -> Self::Fine;
    fn of(constant: f64) -> Self;
    /// `self * factor + term`, in one rounding where the hardware has that.
    fn times_plus(self, factor: Self, term: Self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn sqrt(self) -> Self;
    /// `then` where `self < bound`; `otherwise` elsewhere, and where either is NaN.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// The least and the greatest number that this holds.
    fn extremes(self) -> [f64; 2];

    /// The first half of `ln_over`: a numerator, a denominator and an offset. `finish_ln` takes the
    /// quotient of the first two, so that several logarithms can share one division.
    #[inline(always)]
    fn begin_ln_over(self, denominator: Self) -> [Self; 3] {
        [self, denominator, Self::of(0.0)]
    }

    #[inline(always)]
    fn finish_ln(quotient: Self, _offset: Self) -> Self {
        quotient.ln()
    }

    /// `ln(self / denominator)`, for two positive normal numbers.
    #[inline(always)]
    fn ln_over(self, denominator: Self) -> Self {
        let [numerator, denominator, offset] = self.begin_ln_over(denominator);
        Self::finish_ln(numerator / denominator, offset) * Self::of(Self::LN_UNIT)
    }

    /// A number near one, and the logarithm of `self` over it.
    #[inline(always)]
    fn split(self) -> [Self; 2] {
        [Self::of(1.0), self.ln()]
    }

    /// Keeps a NaN in `self`.
    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        self.if_below(floor, floor, self)
    }

    /// Keeps a NaN in `self`.
    #[inline(always)]
    fn at_most(self, ceiling: Self) -> Self {
        ceiling.if_below(self, ceiling, self)
    }

    #[inline(always)]
    fn logistic(self) -> Self {
        Self::of(1.0) / (Self::of(1.0) + (-self).at_most(Self::of(Self::LARGEST_EXPONENT)).exp())
    }
}

/// A product of many positive factors, which spares a sum of logarithms all but one of them.
pub struct Product<T> {
    rest: T,
    carried: T,
}

impl<T: Real> Product<T> {
    #[inline(always)]
    pub fn one() -> Self {
        Self {
            rest: T::of(1.0),
            carried: T::of(0.0),
        }
    }

    #[inline(always)]
    pub fn times(&mut self, factor: T) {
        self.rest = self.rest * factor;
    }

    /// Must be called before the factors since the last call can overflow.
    #[inline(always)]
    pub fn carry(&mut self) {
        let [rest, carried] = self.rest.split();
        (self.rest, self.carried) = (rest, self.carried + carried);
    }

    #[inline(always)]
    pub fn ln(self) -> T::Fine {
        let carried = self.carried.fine();
        carried.times_plus(Real::of(T::LN_UNIT), self.rest.ln().fine())
    }
}

/// The scalar twin, with the standard library's functions, against which vectors are tested.
impl Real for f64 {
    type Fine = Self;

    #[inline(always)]
    fn fine(self) -> Self {
        self
    }

    #[inline(always)]
    fn of(constant: f64) -> Self {
        constant
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    fn exp(self) -> Self {
        f64::exp(self)
    }

    fn ln(self) -> Self {
        f64::ln(self)
    }

    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self < bound { then } else { otherwise }
    }

    fn extremes(self) -> [f64; 2] {
        [self; 2]
    }
}
