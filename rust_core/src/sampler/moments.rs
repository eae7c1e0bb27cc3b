//! Weighted moments of the particles: of all, or of each component's members.

use rayon::prelude::*;

use super::cloud::Block;
use super::ellipsoid::packed;
use super::mixture::Mixture;
use crate::real::Real;
use crate::simd::{BLOCK, Column, InstructionSet, Kernel, Lanes, SUMMED, Summed};

/// Blocks to a parallel task. It is fixed, so that sums do not depend on the number of threads.
const GROUP: usize = 4;

pub type Weighted<'a> = (&'a Block, &'a Column);

/// What the moments are taken for: all particles about one centre, or each component's members.
#[derive(Clone, Copy)]
pub enum Parts<'a> {
    Whole(&'a [f64]),
    Mixture(&'a Mixture),
}

/// Weighted sums about a centre: of 1, of each offset, and of each product of two offsets.
pub struct Moments {
    pub share: f64,
    /// The same with each particle's membership squared.
    pub own_share: f64,
    /// The packed lower triangle of the products of (1, offsets).
    products: Vec<f64>,
}

impl Moments {
    /// The mean and the covariance, given the centre that the sums were taken about.
    pub fn about(&self, centre: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let at = |i, j| self.products[packed(i, j)];
        let shift = |i: usize| at(i + 1, 0) / at(0, 0);
        let mut covariance = Vec::with_capacity(packed(centre.len(), 0));
        for i in 0..centre.len() {
            let entry = |j| (at(i + 1, j + 1) - at(0, 0) * shift(i) * shift(j)) / self.share;
            covariance.extend((0..=i).map(entry));
        }
        let mean = (0..centre.len()).map(|i| centre[i] + shift(i));
        (mean.collect(), covariance)
    }
}

pub fn moments(parts: Parts, particles: &[Weighted]) -> Vec<Moments> {
    let centres: Vec<&[f64]> = match parts {
        Parts::Whole(centre) => vec![centre],
        Parts::Mixture(mixture) => mixture
            .components
            .iter()
            .map(|component| &component.shape.centre[..])
            .collect(),
    };
    let groups: Vec<Vec<[f64; 4]>> = particles
        .par_chunks(GROUP)
        .map(|particles| {
            InstructionSet::best().run(Accumulate {
                parts,
                centres: &centres,
                particles,
            })
        })
        .collect();
    let total = |place: usize| groups.iter().flat_map(|sums| sums[place]).sum();
    let length = groups[0].len() / centres.len();
    let part = |first: usize| Moments {
        share: total(first),
        own_share: total(first + 1),
        products: (first + 2..first + length).map(total).collect(),
    };
    (0..groups[0].len()).step_by(length).map(part).collect()
}

/// Gives the partial sums of each part in turn, in the order of the fields of `Moments`.
struct Accumulate<'a> {
    parts: Parts<'a>,
    centres: &'a [&'a [f64]],
    particles: &'a [Weighted<'a>],
}

impl Kernel for Accumulate<'_> {
    type Output = Vec<[f64; 4]>;

    #[inline(always)]
    fn run<const N: usize, const FMA: bool>(self) -> Self::Output {
        let dimension = self.centres[0].len();
        let length = 2 + packed(dimension + 1, 0);
        let one = Summed::<FMA>::of(1.0);
        let mut sums = vec![[0.0; 4]; self.centres.len() * length];
        // Each part's density, and the factor by which a t distribution discounts a far particle.
        let mut terms = vec![(one, one); self.centres.len()];
        let mut position = Vec::with_capacity(dimension);
        let mut offsets = vec![one; dimension + 1];

        for (block, weights) in self.particles {
            for first in (0..BLOCK).step_by(SUMMED) {
                Lanes::load_each(&block.position, first, &mut position);
                let weight = Lanes::load(*weights, first);
                let mut per_density = one;
                if let Parts::Mixture(mixture) = self.parts {
                    let at_centre = Lanes::of(1.0 + dimension as f64 / mixture.freedom);
                    let mut density = Lanes::of(0.0);
                    for (component, slot) in terms.iter_mut().enumerate() {
                        let (term, nearness) = mixture.term(component, &position);
                        *slot = (term.at_least(Lanes::of(1e-200)), nearness * at_centre);
                        density = density + slot.0;
                    }
                    per_density = one / density;
                }
                for (part, sums) in sums.chunks_exact_mut(length).enumerate() {
                    let membership = (terms[part].0 * per_density).at_least(Lanes::of(1e-60));
                    let share = weight * membership;
                    weight.add_products(membership, &mut sums[0]);
                    share.add_products(membership, &mut sums[1]);
                    let pull = share * terms[part].1;
                    for (axis, &centre) in self.centres[part].iter().enumerate() {
                        offsets[axis + 1] = position[axis] - Lanes::of(centre);
                    }
                    for i in 0..=dimension {
                        let pulled = pull * offsets[i];
                        let row = &mut sums[2 + packed(i, 0)..=2 + packed(i, i)];
                        for (sums, &offset) in row.iter_mut().zip(&offsets) {
                            pulled.add_products(offset, sums);
                        }
                    }
                }
            }
        }
        sums
    }
}
