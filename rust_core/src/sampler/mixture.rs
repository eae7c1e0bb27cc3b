//! A mixture of Student-t distributions, for a cloud with no mean and unit covariance. On that scale
//! single precision is enough.

use std::f64::consts::PI;

use super::ellipsoid::{Ellipsoid, dot, packed, row};
use crate::real::Real;
use crate::simd::{Path, Singles, Strip};

#[derive(Debug, Clone)]
pub struct Component {
    pub weight: f64,
    pub shape: Ellipsoid,
}

/// With a component's nearness 1 / (1 + distance / freedom), and its root the `power`th root of its
/// height over the greatest, the density is exp(`log_scale`) Σ (root · nearness)^`power`.
#[derive(Debug, Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub roots: Vec<f32>,
    /// For each component and axis, a constant and a row of the map that makes it round.
    whitening: Vec<f32>,
    pub log_scale: f64,
    /// Tails heavier than the target's keep particles from sticking there. It is 10 or 11, so
    /// that the density's exponent, (freedom + dimension) / 2, is whole: no logarithm is needed.
    pub freedom: f64,
    pub power: usize,
    /// The root of 1e-10: a term so far below the greatest is raised to it, clear of subnormal floats.
    faintest: f32,
}

/// What a component adds to the density.
pub type Term<P> = [Singles<P>; 2];

impl Mixture {
    /// The weights need not sum to one.
    pub fn new(mut components: Vec<Component>) -> Self {
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components
            .iter_mut()
            .for_each(|component| component.weight /= total);
        let dimension = components[0].shape.centre().len();
        let power = (dimension + 11) / 2;
        let freedom = (2 * power - dimension) as f64;
        let log_height = |c: &Component| c.weight.ln() - c.shape.log_volume;
        let log_heights: Vec<f64> = components.iter().map(log_height).collect();
        let highest = log_heights.iter().copied().fold(f64::MIN, f64::max);
        let log_constant = libm::lgamma(power as f64)
            - libm::lgamma(0.5 * freedom)
            - 0.5 * dimension as f64 * (freedom * PI).ln();
        let root = |height: &f64| ((height - highest) / power as f64).exp() as f32;

        let scale = freedom.sqrt().recip();
        let mut whitening = Vec::with_capacity(components.len() * packed(dimension + 1, 0));
        for Component { shape, .. } in &components {
            for axis in 0..dimension {
                let row = row(shape.inverse(), axis);
                whitening.push((-scale * dot(row, shape.centre())) as f32);
                whitening.extend(row.iter().map(|entry| (scale * entry) as f32));
            }
        }
        Self {
            components,
            roots: log_heights.iter().map(root).collect(),
            whitening,
            log_scale: highest + log_constant,
            freedom,
            power,
            faintest: 1e-10f64.powf(1.0 / power as f64) as f32,
        }
    }

    /// Writes each component's root times nearness, and the `power` of that over the greatest.
    /// Returns that greatest, and the sum of the powers.
    #[inline(always)]
    pub fn terms<P: Path>(&self, x: &[Strip], first: usize, terms: &mut [Term<P>]) -> Term<P> {
        let mut greatest = Singles::<P>::of(1e-30);
        let mut table = &self.whitening[..];
        for (term, &root) in terms.iter_mut().zip(&self.roots) {
            let mut span = Singles::<P>::of(1.0);
            for axis in 0..x.len() {
                let row;
                (row, table) = table.split_at(axis + 2);
                let whitened = affine::<P>(row[0], &row[1..], x, first);
                span = whitened.times_plus(whitened, span);
            }
            term[0] = Singles::<P>::splat(root) / span;
            greatest = greatest.at_least(term[0]);
        }
        let per_greatest = Singles::<P>::of(1.0) / greatest;
        let mut sum = Singles::<P>::of(0.0);
        for term in terms {
            let base = (term[0] * per_greatest).at_least(Singles::<P>::splat(self.faintest));
            let mut raised = base;
            for bit in (0..self.power.ilog2()).rev() {
                raised = raised * raised;
                if self.power >> bit & 1 == 1 {
                    raised = raised * base;
                }
            }
            term[1] = raised;
            sum = sum + raised;
        }
        [greatest, sum]
    }
}

/// A constant, plus the strips times the entries of `row`.
#[inline(always)]
pub fn affine<P: Path>(constant: f32, row: &[f32], strips: &[Strip], first: usize) -> Singles<P> {
    let mut sum = Singles::<P>::splat(constant);
    for (&entry, strip) in row.iter().zip(strips) {
        sum = Singles::<P>::load(strip, first).times_plus(Singles::<P>::splat(entry), sum);
    }
    sum
}
