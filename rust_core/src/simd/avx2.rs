//! The arithmetic of `Lanes` as AVX2 instructions. Left to find the vectors by itself, the compiler
//! splits those that are carried round a loop into halves and shuffles them.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    TimesPlus,
}

/// `None` where these instructions are not the best: without FMA, and for the 32 lanes of AVX-512.
#[inline(always)]
pub fn apply<const N: usize, const FMA: bool>(
    operation: Operation,
    [a, b, c]: [&[f64; N]; 3],
) -> Option<[f64; N]> {
    if !FMA || N > 16 || !N.is_multiple_of(4) {
        return None;
    }
    let mut result = [0.0; N];
    let mut first = 0;
    while first < N {
        // SAFETY: the four numbers lie within the arrays, and only `InstructionSet::run` sets `FMA`,
        // after it has detected AVX2 and FMA.
        unsafe {
            let a = _mm256_loadu_pd(a.as_ptr().add(first));
            let b = _mm256_loadu_pd(b.as_ptr().add(first));
            let c = _mm256_loadu_pd(c.as_ptr().add(first));
            let value = match operation {
                Operation::Add => _mm256_add_pd(a, b),
                Operation::Sub => _mm256_sub_pd(a, b),
                Operation::Mul => _mm256_mul_pd(a, b),
                Operation::Div => _mm256_div_pd(a, b),
                Operation::TimesPlus => _mm256_fmadd_pd(a, b, c),
            };
            _mm256_storeu_pd(result.as_mut_ptr().add(first), value);
        }
        first += 4;
    }
    Some(result)
}
