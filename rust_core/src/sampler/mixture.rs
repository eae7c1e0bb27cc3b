//! A mixture of Student-t distributions, from which moves are proposed.

use std::f64::consts::PI;

use super::ellipsoid::Ellipsoid;
use crate::real::Real;
use crate::simd::{BLOCK, Column, InstructionSet, Kernel, Lanes};

#[derive(Debug, Clone)]
pub struct Component {
    pub weight: f64,
    pub shape: Ellipsoid,
}

#[derive(Debug, Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    /// Each component's density at its centre, over exp(`log_scale`).
    heights: Vec<f64>,
    log_scale: f64,
    /// Tails heavier than the target's keep particles from sticking there. It is 10 or 11, so
    /// that the density's exponent, (freedom + dimension) / 2, is whole: no logarithm is needed.
    pub freedom: f64,
    power: usize,
}

impl Mixture {
    /// The weights need not sum to one.
    pub fn new(mut components: Vec<Component>) -> Self {
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components
            .iter_mut()
            .for_each(|component| component.weight /= total);
        let dimension = components[0].shape.centre.len();
        let power = (dimension + 11) / 2;
        let freedom = (2 * power - dimension) as f64;
        let log_heights = || {
            components
                .iter()
                .map(|c| c.weight.ln() - c.shape.log_volume)
        };
        let highest = log_heights().fold(f64::NEG_INFINITY, f64::max);
        let log_constant = libm::lgamma(power as f64)
            - libm::lgamma(0.5 * freedom)
            - 0.5 * dimension as f64 * (freedom * PI).ln();
        let heights = log_heights()
            .map(|height| (height - highest).exp())
            .collect();
        Self {
            components,
            heights,
            log_scale: highest + log_constant,
            freedom,
            power,
        }
    }

    pub fn dimension(&self) -> usize {
        self.components[0].shape.centre.len()
    }

    /// The component at this share of the total weight.
    pub fn component_at(&self, mut share: f64) -> &Ellipsoid {
        let mut passed = 0;
        // Counting, where a search would stop early, avoids an unpredictable branch.
        for component in &self.components[..self.components.len() - 1] {
            share -= component.weight;
            passed += usize::from(share >= 0.0);
        }
        &self.components[passed].shape
    }

    /// One component's share of the density over exp(`log_scale`), and 1 / (1 + distance / freedom).
    #[inline(always)]
    pub fn term<T: Real>(&self, component: usize, position: &[T]) -> (T, T) {
        let distance = self.components[component].shape.distance(position);
        let nearness = T::of(self.freedom) / (distance + T::of(self.freedom));
        let mut raised = nearness;
        for bit in (0..self.power.ilog2()).rev() {
            raised = raised * raised;
            if self.power >> bit & 1 == 1 {
                raised = raised * nearness;
            }
        }
        let term = raised * T::of(self.heights[component]);
        (term, nearness)
    }

    pub fn log_density(&self, position: &[Column]) -> Column {
        InstructionSet::best().run(LogDensity {
            mixture: self,
            position,
        })
    }
}

struct LogDensity<'a> {
    mixture: &'a Mixture,
    position: &'a [Column],
}

impl Kernel for LogDensity<'_> {
    type Output = Column;

    #[inline(always)]
    fn run<const N: usize, const FMA: bool>(self) -> Column {
        let mut values = [0.0; BLOCK];
        let mut position = Vec::with_capacity(self.position.len());
        for first in (0..BLOCK).step_by(N) {
            Lanes::<N, FMA>::load_each(self.position, first, &mut position);
            let mut sum = Lanes::of(1e-299);
            for component in 0..self.mixture.components.len() {
                sum = sum + self.mixture.term(component, &position).0;
            }
            (sum.ln() + Lanes::of(self.mixture.log_scale)).store(&mut values, first);
        }
        values
    }
}
