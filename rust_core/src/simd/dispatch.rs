//! The choice of instruction set.

#![allow(unsafe_code)]

use std::sync::LazyLock;

use super::register::{Four, Register, Two};
use crate::{Error, Result};

/// Names the instruction set to use, in place of the fastest.
const VARIABLE: &str = "RTATLAS_INSTRUCTION_SET";

/// The registers of one instruction set. A value of the type proves that this processor has them.
/// A function that takes one must be `#[inline(always)]`, and be called through `vectorised!`.
pub trait Path: Copy {
    type Single: Register<Number = f32>;
    type Double: Register<Number = f64>;
    /// Eight doubles, however many registers that takes.
    type Eight: Register<Number = f64>;
}

macro_rules! path {
    ($name:ident: $single:ty, $double:ty, $eight:ty $(, $features:literal)?) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub struct $name(());

        impl Path for $name {
            type Single = $single;
            type Double = $double;
            type Eight = $eight;
        }

        impl $name {
            /// Runs `work`, compiled for these instructions.
            #[inline(always)]
            pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
                $(#[target_feature(enable = $features)])?
                #[inline(never)]
                unsafe fn enabled<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                // SAFETY: `detect` made this value after it had found the features.
                unsafe { enabled(work) }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
path!(Avx512: std::arch::x86_64::__m512, std::arch::x86_64::__m512d, std::arch::x86_64::__m512d, "avx512f,avx512dq");
#[cfg(target_arch = "x86_64")]
path!(Avx2: std::arch::x86_64::__m256, std::arch::x86_64::__m256d, Two<std::arch::x86_64::__m256d>, "avx2,fma");
#[cfg(target_arch = "aarch64")]
path!(Neon: std::arch::aarch64::float32x4_t, std::arch::aarch64::float64x2_t, Four<std::arch::aarch64::float64x2_t>);
path!(Portable: Four<f32>, Two<f64>, Two<Four<f64>>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Portable(Portable),
}

/// `vectorised!(|path| work(path, …))` compiles the expression for each instruction set, and runs it
/// with the one in use. `vectorised!(set, |path| …)` runs it with `set`.
macro_rules! vectorised {
    (|$path:ident| $work:expr) => {
        $crate::simd::vectorised!($crate::simd::InstructionSet::best(), |$path| $work)
    };
    ($set:expr, |$path:ident| $work:expr) => {
        match $set {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx512($path) => $path.run(
                #[inline(always)]
                || $work,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::InstructionSet::Avx2($path) => $path.run(
                #[inline(always)]
                || $work,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::InstructionSet::Neon($path) => $path.run(
                #[inline(always)]
                || $work,
            ),
            $crate::simd::InstructionSet::Portable($path) => $path.run(
                #[inline(always)]
                || $work,
            ),
        }
    };
}
pub(crate) use vectorised;

fn detect() -> Vec<InstructionSet> {
    let candidates = [
        #[cfg(target_arch = "x86_64")]
        (
            InstructionSet::Avx512(Avx512(())),
            is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"),
        ),
        #[cfg(target_arch = "x86_64")]
        (
            InstructionSet::Avx2(Avx2(())),
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
        ),
        #[cfg(target_arch = "aarch64")]
        (InstructionSet::Neon(Neon(())), true),
        (InstructionSet::Portable(Portable(())), true),
    ];
    let present = candidates.into_iter().filter(|&(_, present)| present);
    let mut sets: Vec<_> = present.map(|(set, _)| set).collect();
    if let Some(name) = wanted() {
        sets.sort_by_key(|set| set.name() != name);
    }
    sets
}

fn wanted() -> Option<String> {
    std::env::var(VARIABLE).ok().filter(|name| !name.is_empty())
}

impl InstructionSet {
    /// The one in use comes first.
    #[inline]
    pub fn available() -> &'static [Self] {
        static DETECTED: LazyLock<Vec<InstructionSet>> = LazyLock::new(detect);
        &DETECTED
    }

    #[inline]
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// Fails if the environment asks for instructions that this processor lacks.
    pub fn check_environment() -> Result<()> {
        let Some(name) = wanted() else { return Ok(()) };
        let unknown = |cause| Error::Invalid(format!("{VARIABLE} is set, but {cause}"));
        Self::named(&name).map(drop).map_err(unknown)
    }

    pub fn named(name: &str) -> Result<Self> {
        let sets = Self::available();
        sets.iter()
            .copied()
            .find(|set| set.name() == name)
            .ok_or_else(|| {
                let names: Vec<_> = sets.iter().map(|set| set.name()).collect();
                Error::Invalid(format!(
                    "this processor has no instruction set {name:?}; choose from {}",
                    names.join(", ")
                ))
            })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable(_) => "portable",
        }
    }
}
