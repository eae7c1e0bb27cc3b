//! The registers of AVX2 and AVX-512. Of two operands with a NaN, `max` and `min` return the second.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::register::{Two, register};

register! {
    __m512d: [f64; fine Self] detected,
    splat(value) => _mm512_set1_pd(value),
    fine(a) => a,
    add(a, b) => _mm512_add_pd(a, b),
    sub(a, b) => _mm512_sub_pd(a, b),
    mul(a, b) => _mm512_mul_pd(a, b),
    div(a, b) => _mm512_div_pd(a, b),
    sqrt(a) => _mm512_sqrt_pd(a),
    times_plus(a, b, c) => _mm512_fmadd_pd(a, b, c),
    at_least(a, b) => _mm512_max_pd(b, a),
    at_most(a, b) => _mm512_min_pd(b, a),
    if_below(a, b, c, d) => _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b), d, c),
    add_bits(a, b) => _mm512_castsi512_pd(_mm512_add_epi64(_mm512_castpd_si512(a), _mm512_castpd_si512(b))),
    sub_bits(a, b) => _mm512_castsi512_pd(_mm512_sub_epi64(_mm512_castpd_si512(a), _mm512_castpd_si512(b))),
    and_bits(a, b) => _mm512_and_pd(a, b),
    raise_bits(a) => _mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(a))),
    count_bits(a) => _mm512_cvtepi64_pd(_mm512_castpd_si512(a)),
}

register! {
    __m512: [f32; fine Two<__m512d>] detected,
    splat(value) => _mm512_set1_ps(value),
    fine(a) => Two(
        _mm512_cvtps_pd(_mm512_castps512_ps256(a)),
        _mm512_cvtps_pd(_mm512_extractf32x8_ps::<1>(a)),
    ),
    add(a, b) => _mm512_add_ps(a, b),
    sub(a, b) => _mm512_sub_ps(a, b),
    mul(a, b) => _mm512_mul_ps(a, b),
    div(a, b) => _mm512_div_ps(a, b),
    sqrt(a) => _mm512_sqrt_ps(a),
    times_plus(a, b, c) => _mm512_fmadd_ps(a, b, c),
    at_least(a, b) => _mm512_max_ps(b, a),
    at_most(a, b) => _mm512_min_ps(b, a),
    if_below(a, b, c, d) => _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b), d, c),
    add_bits(a, b) => _mm512_castsi512_ps(_mm512_add_epi32(_mm512_castps_si512(a), _mm512_castps_si512(b))),
    sub_bits(a, b) => _mm512_castsi512_ps(_mm512_sub_epi32(_mm512_castps_si512(a), _mm512_castps_si512(b))),
    and_bits(a, b) => _mm512_and_ps(a, b),
    raise_bits(a) => _mm512_castsi512_ps(_mm512_slli_epi32::<23>(_mm512_castps_si512(a))),
    count_bits(a) => _mm512_cvtepi32_ps(_mm512_castps_si512(a)),
}

register! {
    __m256d: [f64; fine Self] detected,
    splat(value) => _mm256_set1_pd(value),
    fine(a) => a,
    add(a, b) => _mm256_add_pd(a, b),
    sub(a, b) => _mm256_sub_pd(a, b),
    mul(a, b) => _mm256_mul_pd(a, b),
    div(a, b) => _mm256_div_pd(a, b),
    sqrt(a) => _mm256_sqrt_pd(a),
    times_plus(a, b, c) => _mm256_fmadd_pd(a, b, c),
    at_least(a, b) => _mm256_max_pd(b, a),
    at_most(a, b) => _mm256_min_pd(b, a),
    if_below(a, b, c, d) => _mm256_blendv_pd(d, c, _mm256_cmp_pd::<_CMP_LT_OQ>(a, b)),
    add_bits(a, b) => _mm256_castsi256_pd(_mm256_add_epi64(_mm256_castpd_si256(a), _mm256_castpd_si256(b))),
    sub_bits(a, b) => _mm256_castsi256_pd(_mm256_sub_epi64(_mm256_castpd_si256(a), _mm256_castpd_si256(b))),
    and_bits(a, b) => _mm256_and_pd(a, b),
    raise_bits(a) => _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(a))),
    // AVX2 converts no long integers. The last digit of 2^104 is worth 2^52, so the top twelve
    // bits, made positive by flipping the sign, are moved there.
    count_bits(a) => {
        let base = _mm256_set1_pd(f64::from_bits((1023 + 104) << 52 | 2048));
        let top = _mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(a)));
        _mm256_sub_pd(_mm256_xor_pd(top, base), base)
    },
}

register! {
    __m256: [f32; fine Two<__m256d>] detected,
    splat(value) => _mm256_set1_ps(value),
    fine(a) => Two(
        _mm256_cvtps_pd(_mm256_castps256_ps128(a)),
        _mm256_cvtps_pd(_mm256_extractf128_ps::<1>(a)),
    ),
    add(a, b) => _mm256_add_ps(a, b),
    sub(a, b) => _mm256_sub_ps(a, b),
    mul(a, b) => _mm256_mul_ps(a, b),
    div(a, b) => _mm256_div_ps(a, b),
    sqrt(a) => _mm256_sqrt_ps(a),
    times_plus(a, b, c) => _mm256_fmadd_ps(a, b, c),
    at_least(a, b) => _mm256_max_ps(b, a),
    at_most(a, b) => _mm256_min_ps(b, a),
    if_below(a, b, c, d) => _mm256_blendv_ps(d, c, _mm256_cmp_ps::<_CMP_LT_OQ>(a, b)),
    add_bits(a, b) => _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b))),
    sub_bits(a, b) => _mm256_castsi256_ps(_mm256_sub_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b))),
    and_bits(a, b) => _mm256_and_ps(a, b),
    raise_bits(a) => _mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(a))),
    count_bits(a) => _mm256_cvtepi32_ps(_mm256_castps_si256(a)),
}
