//! The registers of NEON, which every AArch64 processor has. `max` and `min` keep any NaN.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::register::{Two, register};

register! {
    float64x2_t: [f64; fine Self] detected,
    splat(value) => vdupq_n_f64(value),
    fine(a) => a,
    add(a, b) => vaddq_f64(a, b),
    sub(a, b) => vsubq_f64(a, b),
    mul(a, b) => vmulq_f64(a, b),
    div(a, b) => vdivq_f64(a, b),
    sqrt(a) => vsqrtq_f64(a),
    times_plus(a, b, c) => vfmaq_f64(c, a, b),
    at_least(a, b) => vmaxq_f64(a, b),
    at_most(a, b) => vminq_f64(a, b),
    if_below(a, b, c, d) => vbslq_f64(vcltq_f64(a, b), c, d),
    add_bits(a, b) => vreinterpretq_f64_s64(vaddq_s64(vreinterpretq_s64_f64(a), vreinterpretq_s64_f64(b))),
    sub_bits(a, b) => vreinterpretq_f64_s64(vsubq_s64(vreinterpretq_s64_f64(a), vreinterpretq_s64_f64(b))),
    and_bits(a, b) => vreinterpretq_f64_s64(vandq_s64(vreinterpretq_s64_f64(a), vreinterpretq_s64_f64(b))),
    raise_bits(a) => vreinterpretq_f64_s64(vshlq_n_s64::<52>(vreinterpretq_s64_f64(a))),
    count_bits(a) => vcvtq_f64_s64(vreinterpretq_s64_f64(a)),
}

register! {
    float32x4_t: [f32; fine Two<float64x2_t>] detected,
    splat(value) => vdupq_n_f32(value),
    fine(a) => Two(vcvt_f64_f32(vget_low_f32(a)), vcvt_high_f64_f32(a)),
    add(a, b) => vaddq_f32(a, b),
    sub(a, b) => vsubq_f32(a, b),
    mul(a, b) => vmulq_f32(a, b),
    div(a, b) => vdivq_f32(a, b),
    sqrt(a) => vsqrtq_f32(a),
    times_plus(a, b, c) => vfmaq_f32(c, a, b),
    at_least(a, b) => vmaxq_f32(a, b),
    at_most(a, b) => vminq_f32(a, b),
    if_below(a, b, c, d) => vbslq_f32(vcltq_f32(a, b), c, d),
    add_bits(a, b) => vreinterpretq_f32_s32(vaddq_s32(vreinterpretq_s32_f32(a), vreinterpretq_s32_f32(b))),
    sub_bits(a, b) => vreinterpretq_f32_s32(vsubq_s32(vreinterpretq_s32_f32(a), vreinterpretq_s32_f32(b))),
    and_bits(a, b) => vreinterpretq_f32_s32(vandq_s32(vreinterpretq_s32_f32(a), vreinterpretq_s32_f32(b))),
    raise_bits(a) => vreinterpretq_f32_s32(vshlq_n_s32::<23>(vreinterpretq_s32_f32(a))),
    count_bits(a) => vcvtq_f32_s32(vreinterpretq_s32_f32(a)),
}
