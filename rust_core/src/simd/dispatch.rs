//! The choice of instruction set.

use std::sync::LazyLock;

use crate::{Error, Result};

/// A computation that is compiled once for each instruction set.
pub trait Kernel {
    type Output;

    /// Must be `#[inline(always)]`. `N` lanes fill several registers, so that independent
    /// instructions hide each other's latency. Only `InstructionSet::run` may call it: `FMA` promises
    /// that the processor has been checked.
    fn run<const N: usize, const FMA: bool>(self) -> Self::Output;
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
}

/// An instruction set that this processor has: only `available` makes one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InstructionSet(Path);

impl InstructionSet {
    /// The fastest comes first.
    pub fn available() -> &'static [Self] {
        static DETECTED: LazyLock<Vec<InstructionSet>> = LazyLock::new(|| {
            let candidates = [
                #[cfg(target_arch = "x86_64")]
                (
                    Path::Avx512,
                    is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"),
                ),
                #[cfg(target_arch = "x86_64")]
                (
                    Path::Avx2,
                    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
                ),
                #[cfg(target_arch = "aarch64")]
                (Path::Neon, true),
                (Path::Portable, true),
            ];
            let present = candidates.into_iter().filter(|&(_, present)| present);
            present.map(|(path, _)| InstructionSet(path)).collect()
        });
        &DETECTED
    }

    pub fn best() -> Self {
        Self::available()[0]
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
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Path::Neon => "neon",
            Path::Portable => "portable",
        }
    }

    #[allow(unsafe_code)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: `available` detected the features that the function enables.
            #[cfg(target_arch = "x86_64")]
            Path::Avx512 => unsafe { avx512(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Path::Avx2 => unsafe { avx2(kernel) },
            // NEON and its fused multiply-add are part of every AArch64 target.
            #[cfg(target_arch = "aarch64")]
            Path::Neon => kernel.run::<8, true>(),
            // Without the instruction, a fused multiply-add would be a slow library call.
            Path::Portable => kernel.run::<8, false>(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512dq")]
fn avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<32, true>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<16, true>()
}
