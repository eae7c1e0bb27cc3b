//! Random numbers for a block of particles, transformed in vectors.

use std::f64::consts::PI;

use rand::RngExt;

use crate::Rng;
use crate::real::Real;
use crate::simd::{BLOCK, Path, Singles, Strip, vectorised};

/// Every function here fills a multiple of this many lanes, which every vector width divides.
pub const HALF: usize = BLOCK / 2;

/// Taylor series in the square, highest power first: within 6e-8 up to π / 2.
const COSINE: [f64; 7] = alternating(0);
const SINE_OVER_ANGLE: [f64; 6] = alternating(1);

const fn alternating<const TERMS: usize>(lowest_power: usize) -> [f64; TERMS] {
    let mut series = [1.0; TERMS];
    let mut term = 1;
    while term < TERMS {
        let power = (2 * term + lowest_power) as f64;
        series[TERMS - 1 - term] = -series[TERMS - term] / (power * (power - 1.0));
        term += 1;
    }
    series
}

/// Sixteen generators side by side: xoshiro128++ (Blackman and Vigna 2021), whose library form gives
/// one number at a time.
pub struct Streams([[u32; STREAMS]; 4]);

const STREAMS: usize = 16;

impl Streams {
    pub fn new(rng: &mut Rng) -> Self {
        let mut state = [[0; STREAMS]; 4];
        rng.fill(state.as_flattened_mut());
        Self(state)
    }

    /// Above zero, and at most one.
    #[inline(always)]
    pub fn uniforms(&mut self, values: &mut [f32]) {
        const STEP: f32 = 1.0 / (1u32 << 31) as f32;
        let [mut a, mut b, mut c, mut d] = self.0;
        for values in values.chunks_exact_mut(STREAMS) {
            for i in 0..STREAMS {
                let word = a[i].wrapping_add(d[i]).rotate_left(7).wrapping_add(a[i]);
                values[i] = ((word >> 1) as i32 as f32 + 0.5) * STEP;
                let (upper, lower) = (c[i] ^ a[i], d[i] ^ b[i]);
                (a[i], b[i], c[i], d[i]) = (
                    a[i] ^ lower,
                    b[i] ^ upper,
                    upper ^ b[i] << 9,
                    lower.rotate_left(11),
                );
            }
        }
        self.0 = [a, b, c, d];
    }

    /// The same for a caller that is not compiled for vectors.
    pub fn half_block(&mut self) -> [f32; HALF] {
        let mut values = [0.0; HALF];
        vectorised!(|_path| self.uniforms(&mut values));
        values
    }
}

/// Fills the first `count` lanes of an even number of strips, by the method of Box and Muller.
#[inline(always)]
pub fn normals<P: Path>(rng: &mut Streams, strips: &mut [Strip], count: usize) {
    for pair in strips.chunks_exact_mut(2) {
        for strip in pair.iter_mut() {
            rng.uniforms(&mut strip[..count]);
        }
        for first in (0..count).step_by(Singles::<P>::COUNT) {
            let radius = (exponential::<P>(&pair[0], first) * Real::of(2.0)).sqrt();
            let half_angle =
                Singles::<P>::load(&pair[1], first).times_plus(Real::of(PI), Real::of(-0.5 * PI));
            let square = half_angle * half_angle;
            let sine = square.polynomial(&SINE_OVER_ANGLE) * half_angle;
            let twice = (radius + radius) * sine;
            twice.times_plus(-sine, radius).store(&mut pair[0], first);
            (twice * square.polynomial(&COSINE)).store(&mut pair[1], first);
        }
    }
}

/// Minus the logarithm, which makes uniform values exponential.
#[inline(always)]
pub fn exponential<P: Path>(uniforms: &[f32], first: usize) -> Singles<P> {
    -Singles::<P>::load(uniforms, first).ln_over(Real::of(1.0))
}

/// Draws from χ² with ten degrees of freedom: twice the sum of five exponentials.
#[inline(always)]
pub fn chi_squares<P: Path>(rng: &mut Streams) -> [f32; HALF] {
    let (mut products, mut factors) = ([1.0; HALF], [0.0; HALF]);
    for _ in 0..5 {
        rng.uniforms(&mut factors);
        for (product, factor) in products.iter_mut().zip(factors) {
            *product *= factor;
        }
    }
    for first in (0..HALF).step_by(Singles::<P>::COUNT) {
        (exponential::<P>(&products, first) * Real::of(2.0)).store(&mut products, first);
    }
    products
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro128PlusPlus;
    use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

    use super::*;
    use crate::Seed;
    use crate::simd::InstructionSet;

    #[inline(always)]
    fn draw<P: Path>(_: P, rng: &mut Streams) -> ([Strip; 2], [f32; HALF]) {
        let mut pair = [[0.0; BLOCK]; 2];
        normals::<P>(rng, &mut pair, BLOCK);
        (pair, chi_squares::<P>(rng))
    }

    /// Within five standard errors, out to one value in ten thousand at either end.
    fn assert_follows(values: &[f64], law: impl ContinuousCDF<f64, f64>) {
        for level in [1e-4, 0.01, 0.2, 0.5, 0.7, 0.95, 0.9999] {
            let (bound, count) = (law.inverse_cdf(level), values.len() as f64);
            let share = values.iter().filter(|&&x| x < bound).count() as f64 / count;
            let error = (level * (1.0 - level) / count).sqrt();
            assert!((share - level).abs() < 5.0 * error, "{share} for {level}");
        }
    }

    #[test]
    fn each_stream_is_the_librarys_generator() {
        let mut streams = Streams::new(&mut Seed(1).rng());
        let bytes = streams.0.map(|words| words[5].to_le_bytes());
        let mut twin = Xoshiro128PlusPlus::from_seed(bytes.as_flattened().try_into().unwrap());
        for _ in 0..10 {
            for value in streams.half_block().into_iter().skip(5).step_by(STREAMS) {
                let expected = f64::from(twin.random::<u32>()) / 2f64.powi(32);
                assert!((f64::from(value) - expected).abs() < 1e-7);
            }
        }
    }

    #[test]
    fn the_values_have_their_distributions_and_pairs_are_independent() {
        for &set in InstructionSet::available() {
            let mut rng = Streams::new(&mut Seed(1).rng());
            let drawn: Vec<_> = (0..8000)
                .map(|_| vectorised!(set, |path| draw(path, &mut rng)))
                .collect();
            let along = |angle: f64| -> Vec<f64> {
                let pairs = drawn.iter().flat_map(|([a, b], _)| a.iter().zip(b));
                let mix = |(&a, &b)| angle.cos() * f64::from(a) + angle.sin() * f64::from(b);
                pairs.map(mix).collect()
            };
            for angle in [0.0, 0.7, 0.5 * PI, 2.0] {
                assert_follows(&along(angle), Normal::standard());
            }
            let squares = drawn.iter().flat_map(|drawn| drawn.1.map(f64::from));
            assert_follows(&squares.collect::<Vec<_>>(), ChiSquared::new(10.0).unwrap());
        }
    }
}
