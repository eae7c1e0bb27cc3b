//! Weighted moments of the particles: of all, or of each component's members.

use super::cloud::Block;
use super::ellipsoid::{Ellipsoid, packed};
use super::guide::standardise;
use super::mixture::{Mixture, Term};
use super::variates::HALF;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Lanes, Number, Path, Register, Scratch, Singles, Strip};
use crate::simd::{total, vectorised};

/// Particles below this share of a typical weight are left out: many, and together under a hundredth.
const LIGHTEST: f32 = 0.02;

pub type Weighted<'a> = (&'a Block, &'a Column);

/// Weighted sums about a centre: of 1, of each offset, and of each product of two offsets.
pub struct Moments<'a> {
    pub share: f64,
    /// The same with each particle's membership squared.
    pub own_share: f64,
    /// The packed lower triangle of the products of (1, offsets).
    products: &'a [f64],
}

impl Moments<'_> {
    /// The mean and the covariance, given the centre that the sums were taken about.
    pub fn about(&self, centre: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let at = |i, j| self.products[packed(i, j)];
        let (per_pull, per_share) = (at(0, 0).recip(), self.share.recip());
        let shift = |i: usize| at(i + 1, 0) * per_pull;
        let mut covariance = Vec::with_capacity(packed(centre.len(), 0));
        for i in 0..centre.len() {
            let entry = |j| (at(i + 1, j + 1) - at(i + 1, 0) * shift(j)) * per_share;
            covariance.extend((0..=i).map(entry));
        }
        let mean = (0..centre.len()).map(|i| centre[i] + shift(i));
        (mean.collect(), covariance)
    }
}

/// Adds the products of (1, offsets), times `pull`, to their packed triangle of sums.
#[inline(always)]
fn accumulate<R: Register>(
    pull: Lanes<R>,
    offsets: &[Lanes<R>],
    sums: &mut [<R::Number as Number>::Sums],
) {
    let one = Lanes::of(1.0);
    pull.add_products(one, &mut sums[0]);
    for (axis, &offset) in offsets.iter().enumerate() {
        let pulled = pull * offset;
        let row = &mut sums[packed(axis + 1, 0)..packed(axis + 2, 0)];
        pulled.add_products(one, &mut row[0]);
        for (sums, &other) in row[1..].iter_mut().zip(offsets) {
            pulled.add_products(other, sums);
        }
    }
}

/// The mean and the covariance of all the particles, in double precision.
pub fn spread(particles: &[Weighted]) -> Ellipsoid {
    #[inline(always)]
    fn sums<P: Path>(_: P, particles: &[Weighted], centre: &[f64]) -> Vec<f64> {
        let mut sums = Scratch::new(packed(centre.len() + 1, 0));
        sums.fill([0.0; 8]);
        let mut offsets = Scratch::<Doubles<P>>::new(centre.len());
        for (block, weights) in particles {
            for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
                for (axis, offset) in offsets.iter_mut().enumerate() {
                    *offset = Lanes::load(&block.position[axis], first) - Real::of(centre[axis]);
                }
                accumulate(Lanes::load(*weights, first), &offsets, &mut sums);
            }
        }
        sums.iter().map(|sums| total(sums)).collect()
    }
    let first = &particles[0].0.position;
    let centre: Vec<f64> = first.iter().map(|column| column[0]).collect();
    let products = &vectorised!(|path| sums(path, particles, &centre));
    let whole = Moments {
        share: products[0],
        own_share: products[0],
        products,
    };
    let (centre, covariance) = whole.about(&centre);
    Ellipsoid::new(&centre, &covariance)
}

/// Weighted particles in the coordinates of their own spread.
pub struct Standardised {
    dimension: usize,
    /// The lanes in use. The last few may be empty, and weigh nothing.
    count: usize,
    /// For each block, a strip for each axis and one of weights.
    strips: Scratch<Strip>,
}

/// How a mixture divides the particles among its components.
pub struct Division {
    /// For each component, the fields of its `Moments` in order.
    sums: Vec<f64>,
    length: usize,
    /// Each particle's weight, times about the fourth power of its distance from the mixture.
    pub neglect: Scratch<Strip>,
}

impl Division {
    pub fn parts(&self) -> impl Iterator<Item = Moments<'_>> {
        self.sums.chunks_exact(self.length).map(|sums| Moments {
            share: sums[0],
            own_share: sums[1],
            products: &sums[2..],
        })
    }
}

impl Standardised {
    pub fn new(particles: &[Weighted], frame: &Ellipsoid) -> Self {
        let dimension = frame.centre().len();
        let (mut sum, mut squares) = (0.0, 0.0);
        for (_, weights) in particles {
            sum += total(*weights);
            squares += total(&weights.map(|weight| weight * weight));
        }
        let per_typical = sum / squares;

        let mut room = Scratch::<Strip>::new(dimension + 1);
        let mut strips = Scratch::<Strip>::new(particles.len() * room.len());
        let mut kept = 0;
        for (block, weights) in particles {
            standardise(frame, &block.position, &mut room[..dimension]);
            room[dimension] = weights.map(|weight| (weight * per_typical) as f32);
            let (mut heavy, mut count) = ([0; BLOCK], 0);
            for (lane, &weight) in room[dimension].iter().enumerate() {
                heavy[count % BLOCK] = lane;
                count += usize::from(weight > LIGHTEST);
            }
            for (axis, strip) in room.iter().enumerate() {
                for (place, &lane) in (kept..).zip(&heavy[..count]) {
                    strips[place / BLOCK * (dimension + 1) + axis][place % BLOCK] =
                        strip[lane % BLOCK];
                }
            }
            kept += count;
        }
        let count = kept.next_multiple_of(HALF);
        if kept % BLOCK > 0 {
            for strip in &mut strips[kept / BLOCK * room.len()..][..room.len()] {
                strip[kept % BLOCK..].fill(0.0);
            }
        }
        Self {
            dimension,
            count,
            strips,
        }
    }

    pub fn point(&self, particle: usize) -> Vec<f64> {
        let block = &self.strips[particle / BLOCK * (self.dimension + 1)..][..self.dimension];
        let coordinates = block.iter().map(|strip| strip[particle % BLOCK].into());
        coordinates.collect()
    }

    pub fn divide(&self, mixture: &Mixture) -> Division {
        vectorised!(|path| self.divide_with(path, mixture))
    }

    #[inline(always)]
    fn divide_with<P: Path>(&self, _: P, mixture: &Mixture) -> Division {
        let (dimension, count) = (self.dimension, mixture.components.len());
        let length = 2 + packed(dimension + 1, 0);
        let mut neglect = Scratch::<Strip>::new(self.count.div_ceil(BLOCK));
        neglect.fill([0.0; BLOCK]);
        let mut sums = Scratch::new(count * length);
        sums.fill([0.0; 16]);
        let mut terms = Scratch::<Term<P>>::new(count);
        let mut offsets = Scratch::<Singles<P>>::new(dimension);
        // A t distribution discounts a particle by its nearness times this.
        let at_centre = (1.0 + dimension as f64 / mixture.freedom) as f32;

        let blocks = self.strips.chunks_exact(dimension + 1);
        for (place, (block, neglect)) in blocks.zip(neglect.iter_mut()).enumerate() {
            for first in (0..BLOCK.min(self.count - place * BLOCK)).step_by(Singles::<P>::COUNT) {
                let (x, weight) = (&block[..dimension], Lanes::load(&block[dimension], first));
                let [greatest, sum] = mixture.terms::<P>(x, first, &mut terms);
                let covered = greatest.at_least(Real::of(1e-15));
                (weight / (covered * covered)).store(neglect, first);
                let per_sum = Singles::<P>::of(1.0) / sum;
                for (part, sums) in sums.chunks_exact_mut(length).enumerate() {
                    let [near, raised] = terms[part];
                    let membership = raised * per_sum;
                    let share = weight * membership;
                    weight.add_products(membership, &mut sums[0]);
                    share.add_products(membership, &mut sums[1]);
                    let centre = mixture.components[part].shape.centre();
                    for ((offset, strip), &centre) in offsets.iter_mut().zip(x).zip(centre) {
                        *offset = Lanes::load(strip, first) - Real::of(centre);
                    }
                    let discount = near * Lanes::splat(at_centre / mixture.roots[part]);
                    accumulate(share * discount, &offsets, &mut sums[2..]);
                }
            }
        }
        let mut totals = Vec::with_capacity(sums.len());
        for sums in sums.iter() {
            totals.push(total(sums));
        }
        Division {
            sums: totals,
            length,
            neglect,
        }
    }
}
