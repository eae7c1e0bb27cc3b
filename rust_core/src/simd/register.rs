//! The few operations that each instruction set must supply, and their portable form.

#![allow(unsafe_code)]

use std::ops::Add;

use super::scratch::Plain;

/// A float of single or double precision.
pub trait Number: Plain + PartialOrd + Into<f64> + Add<Output = Self> {
    /// The bits below the exponent.
    const DIGITS: u32;
    /// Partial sums, 64 bytes of them on every processor, so that all round alike.
    type Sums: Plain + Default + AsRef<[Self]> + AsMut<[Self]>;

    fn rounded(value: f64) -> Self;
    fn of_bits(bits: u64) -> Self;
}

impl Number for f32 {
    const DIGITS: u32 = 23;
    type Sums = [f32; 16];

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn of_bits(bits: u64) -> Self {
        f32::from_bits(bits as u32)
    }
}

impl Number for f64 {
    const DIGITS: u32 = 52;
    type Sums = [f64; 8];

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn of_bits(bits: u64) -> Self {
        f64::from_bits(bits)
    }
}

/// Several numbers that are worked on at once. It must consist of them and nothing else.
pub trait Register: Plain {
    type Number: Number;
    /// As many numbers in double precision.
    type Fine: Register<Number = f64>;
    const WIDTH: usize = size_of::<Self>() / size_of::<Self::Number>();

    fn splat(value: Self::Number) -> Self;
    fn fine(self) -> Self::Fine;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn times_plus(self, factor: Self, term: Self) -> Self;
    /// Keeps a NaN in `self`, as does `at_most`.
    fn at_least(self, floor: Self) -> Self;
    fn at_most(self, ceiling: Self) -> Self;
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;

    /// These treat the numbers' bits as signed integers.
    fn add_bits(self, other: Self) -> Self;
    fn sub_bits(self, other: Self) -> Self;
    fn and_bits(self, other: Self) -> Self;
    /// Shifts the lowest bits into the exponent.
    fn raise_bits(self) -> Self;
    /// The integer as a float. The bits below the exponent must be clear.
    fn count_bits(self) -> Self;

    #[inline(always)]
    fn load(numbers: &[Self::Number]) -> Self {
        let numbers = &numbers[..Self::WIDTH];
        // SAFETY: the slice is as long as a register, and any bits make a register.
        unsafe { numbers.as_ptr().cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn store(self, numbers: &mut [Self::Number]) {
        let numbers = &mut numbers[..Self::WIDTH];
        // SAFETY: the slice is as long as a register, and any bits make a number.
        unsafe { numbers.as_mut_ptr().cast::<Self>().write_unaligned(self) }
    }

    #[inline(always)]
    fn numbers(&self) -> &[Self::Number] {
        // SAFETY: a register consists of this many numbers.
        unsafe { std::slice::from_raw_parts((&raw const *self).cast(), Self::WIDTH) }
    }

    /// Adds each product to the partial sum of its lane, counted from `first`.
    #[inline(always)]
    fn add_products(self, other: Self, sums: &mut [Self::Number], first: usize) {
        let place = first % sums.len();
        self.times_plus(other, Self::load(&sums[place..]))
            .store(&mut sums[place..]);
    }

    #[inline(always)]
    fn least(self) -> Self::Number {
        let mut least = self.numbers()[0];
        for &number in self.numbers() {
            least = if number < least { number } else { least };
        }
        least
    }
}

/// A single number is the portable register. Without the instruction, a fused multiply-add would be
/// a slow library call, so this one rounds twice.
macro_rules! portable {
    ($number:ty, $signed:ty) => {
        register! {
            $number: [$number; fine f64] safely,
            splat(value) => value,
            fine(a) => a.into(),
            add(a, b) => a + b,
            sub(a, b) => a - b,
            mul(a, b) => a * b,
            div(a, b) => a / b,
            sqrt(a) => <$number>::sqrt(a),
            times_plus(a, b, c) => a * b + c,
            at_least(a, b) => if a < b { b } else { a },
            at_most(a, b) => if b < a { b } else { a },
            if_below(a, b, c, d) => if a < b { c } else { d },
            add_bits(a, b) => Self::from_bits(a.to_bits().wrapping_add(b.to_bits())),
            sub_bits(a, b) => Self::from_bits(a.to_bits().wrapping_sub(b.to_bits())),
            and_bits(a, b) => Self::from_bits(a.to_bits() & b.to_bits()),
            raise_bits(a) => Self::from_bits(a.to_bits() << <Self as Number>::DIGITS),
            count_bits(a) => {
                let digits = <Self as Number>::DIGITS;
                (a.to_bits() as $signed >> digits) as i32 as Self * (1u64 << digits) as Self
            },
        }
    };
}

/// Implements `Register` from one expression for each operation.
macro_rules! register {
    (
        $register:ty: [$number:ty; fine $fine:ty] $safety:ident,
        splat($value:ident) => $splat:expr,
        fine($narrow:ident) => $widened:expr,
        $($name:ident($first:ident $(, $other:ident)*) => $body:expr,)+
    ) => {
        // SAFETY: it consists of floats.
        unsafe impl $crate::simd::scratch::Plain for $register {}

        impl $crate::simd::register::Register for $register {
            type Number = $number;
            type Fine = $fine;

            #[inline(always)]
            fn splat($value: $number) -> Self {
                register!($safety $splat)
            }

            #[inline(always)]
            fn fine(self) -> $fine {
                let $narrow = self;
                register!($safety $widened)
            }

            $(
                #[inline(always)]
                fn $name(self $(, $other: Self)*) -> Self {
                    let $first = self;
                    register!($safety $body)
                }
            )+
        }
    };
    (safely $body:expr) => {
        $body
    };
    (detected $body:expr) => {{
        // SAFETY: only a `Path` names such a register, and it is made after its instructions
        // have been detected.
        #[allow(unused_unsafe, reason = "a register of doubles is its own fine form")]
        unsafe { $body }
    }};
}
pub(super) use register;

portable!(f32, i32);
portable!(f64, i64);

/// Two registers side by side, whose independent instructions hide each other's latency.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Two<R>(pub R, pub R);
pub type Four<R> = Two<Two<R>>;

// SAFETY: it consists of two plain values of one type, without padding.
unsafe impl<R: Plain> Plain for Two<R> {}

macro_rules! on_both {
    ($($name:ident($($other:ident),*)),+) => {$(
        #[inline(always)]
        fn $name(self $(, $other: Self)*) -> Self {
            Self(self.0.$name($($other.0),*), self.1.$name($($other.1),*))
        }
    )+};
}

impl<R: Register> Register for Two<R> {
    type Number = R::Number;
    type Fine = Two<R::Fine>;

    #[inline(always)]
    fn splat(value: R::Number) -> Self {
        let half = R::splat(value);
        Self(half, half)
    }

    #[inline(always)]
    fn fine(self) -> Self::Fine {
        Two(self.0.fine(), self.1.fine())
    }

    on_both! {
        add(b), sub(b), mul(b), div(b), sqrt(), times_plus(b, c),
        at_least(b), at_most(b), if_below(b, c, d),
        add_bits(b), sub_bits(b), and_bits(b), raise_bits(), count_bits()
    }

    #[inline(always)]
    fn add_products(self, other: Self, sums: &mut [R::Number], first: usize) {
        self.0.add_products(other.0, sums, first);
        self.1.add_products(other.1, sums, first + R::WIDTH);
    }

    #[inline(always)]
    fn least(self) -> R::Number {
        self.0.at_most(self.1).least()
    }
}
