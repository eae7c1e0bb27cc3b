//! Proposals from a guide, a block at a time.
//!
//! Each component takes a run of lanes in proportion to its weight, and the runs are rotated at
//! random. Every lane thus draws from the whole mixture, and a block is a balanced sample of it.

use std::ops::Range;

use super::ellipsoid::row;
use super::guide::{Guide, combine};
use super::mixture::affine;
use super::variates::{HALF, Streams, chi_squares, normals};
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, Scratch, Singles, Strip, vectorised};

/// Batches of spare draws for one block.
const MOST_BATCHES: usize = 8;

/// A block of independent draws, and the number of attempts that it took. Drawing again after one
/// that is out of bounds spares the likelihood idle lanes, and only scales the density within. Up to
/// `tolerated` draws are left outside.
pub fn independent(
    guide: &Guide,
    bounds: &[Range<f64>],
    tolerated: usize,
    rng: &mut Streams,
) -> (Vec<Column>, usize) {
    let centre = guide.frame.centre();
    let mut position: Vec<Column> = centre.iter().map(|&x| [x; BLOCK]).collect();
    add_draws(guide, &in_runs(rng), None, &mut position, rng);
    let inside = vectorised!(|path| within(path, bounds, &position));
    let (mut outside, mut left) = ([0u8; BLOCK], 0);
    for (lane, &inside) in (0..).zip(&inside) {
        // Listing them without a branch spares the mispredictions.
        outside[left % BLOCK] = lane;
        left += usize::from(inside == 0.0);
    }

    let mut attempts = BLOCK;
    for _ in 0..MOST_BATCHES {
        if left <= tolerated {
            break;
        }
        let mut spares = Scratch::<Column>::new(centre.len());
        for (column, &x) in spares.iter_mut().zip(centre) {
            column.fill(x);
        }
        // Unlike a block's lanes, spares that are tried one after another must be independent.
        add_draws(guide, &rng.half_block(), None, &mut spares, rng);
        let inside = vectorised!(|path| within(path, bounds, &spares));
        for spare in 0..HALF {
            for (column, spares) in position.iter_mut().zip(spares.iter()) {
                column[usize::from(outside[left - 1])] = spares[spare];
            }
            attempts += 1;
            left -= usize::from(inside[spare] > 0.0);
            if left == 0 {
                break;
            }
        }
    }
    (position, attempts)
}

/// A normal step from each position, shaped like a component. The proposal is symmetric, since the
/// component is chosen without regard to the position.
pub fn steps(guide: &Guide, from: &[Column], scale: f64, rng: &mut Streams) -> Vec<Column> {
    let mut position = from.to_vec();
    add_draws(guide, &in_runs(rng), Some(scale), &mut position, rng);
    position
}

/// Evenly spaced round the circle from 0 to 1, from a random start.
fn in_runs(rng: &mut Streams) -> Strip {
    let start = rng.half_block()[0];
    std::array::from_fn(|lane| {
        let share = start + lane as i32 as f32 / BLOCK as f32;
        if share < 1.0 { share } else { share - 1.0 }
    })
}

/// One where the position is within the bounds, and zero elsewhere.
#[inline(always)]
fn within<P: Path>(_: P, bounds: &[Range<f64>], position: &[Column]) -> Column {
    let (mut flags, zero) = ([0.0; BLOCK], Doubles::<P>::of(0.0));
    for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
        let mut inside = Doubles::<P>::of(1.0);
        for (column, bounds) in position.iter().zip(bounds) {
            let value = Doubles::<P>::load(column, first);
            inside = value.if_below(Real::of(bounds.start), zero, inside);
            inside = value.if_below(Real::of(bounds.end), inside, zero);
        }
        inside.store(&mut flags, first);
    }
    flags
}

/// Adds an offset to a lane for each of `shares`, from the component at that share of the weight.
/// With a `step`, it is normal and that many times the component's size; without, it is a draw
/// from the component, measured from the frame's centre.
fn add_draws(
    guide: &Guide,
    shares: &[f32],
    step: Option<f64>,
    to: &mut [Column],
    rng: &mut Streams,
) {
    let mut offsets = Scratch::new(to.len().next_multiple_of(2));
    vectorised!(|path| round_offsets(path, &mut offsets, to.len(), shares.len(), step, rng));
    vectorised!(|path| shape(path, guide, &offsets, shares, step.is_none(), to));
}

/// Normal offsets times `step`, or those of a Student-t. In an odd `dimension`, the strip that is
/// over gives the eleventh degree of freedom.
#[inline(always)]
fn round_offsets<P: Path>(
    _: P,
    strips: &mut [Strip],
    dimension: usize,
    count: usize,
    step: Option<f64>,
    rng: &mut Streams,
) {
    normals::<P>(rng, strips, count);
    let (offsets, over) = strips.split_at_mut(dimension);
    // The halves of a block share these, which are dear to draw and add little to its spread.
    let tens = match step {
        Some(_) => [0.0; HALF],
        None => chi_squares::<P>(rng),
    };
    for first in (0..count).step_by(Singles::<P>::COUNT) {
        let stretch = match step {
            Some(step) => Real::of(step),
            None => {
                let mut squares = Singles::<P>::load(&tens, first % HALF);
                for strip in over.iter() {
                    let normal = Singles::<P>::load(strip, first);
                    squares = normal.times_plus(normal, squares);
                }
                (Singles::<P>::of((10 + over.len()) as f64) / squares).sqrt()
            }
        };
        for strip in offsets.iter_mut() {
            (Singles::<P>::load(strip, first) * stretch).store(strip, first);
        }
    }
}

/// Every lane works through all components and keeps its own: that is quicker than sorting them.
#[inline(always)]
fn shape<P: Path>(
    _: P,
    guide: &Guide,
    offsets: &[Strip],
    shares: &[f32],
    centred: bool,
    to: &mut [Column],
) {
    let mut standard = Scratch::<Column>::new(to.len());
    let mut table = &guide.shaping[..];
    for (axis, column) in to.iter_mut().enumerate() {
        let rows;
        (rows, table) = table.split_at((axis + 2) * guide.starts.len());
        for first in (0..shares.len()).step_by(Singles::<P>::COUNT) {
            let (share, mut value) = (Singles::<P>::load(shares, first), Real::of(0.0));
            for (row, &start) in rows.chunks_exact(axis + 2).zip(&guide.starts) {
                let constant = if centred { row[0] } else { 0.0 };
                let drawn = affine::<P>(constant, &row[1..], offsets, first);
                value = share.if_below(Singles::<P>::splat(start), value, drawn);
            }
            value.fine().store(&mut standard[axis], first);
        }
        for first in (0..shares.len()).step_by(Doubles::<P>::COUNT) {
            let offset = combine::<P>(row(guide.frame.factor(), axis), &standard, first);
            (Doubles::<P>::load(column, first) + offset).store(column, first);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::Seed;
    use crate::sampler::ellipsoid::Ellipsoid;
    use crate::sampler::mixture::{Component, Mixture};

    fn mixture(parts: &[(f64, f64, f64)]) -> Guide {
        let component = |&(weight, x, variance): &(f64, f64, f64)| Component {
            weight,
            shape: Ellipsoid::new(&[x, 0.0], &[variance, 0.3, 1.5]),
        };
        let frame = Ellipsoid::new(&[0.1, -0.2], &[1.2, -0.3, 0.8]);
        Guide::new(frame, Mixture::new(parts.iter().map(component).collect()))
    }

    /// The mean of p / q over draws from q is one only if draws and density describe the same q.
    #[test]
    fn the_density_is_that_of_the_draws() {
        let mixture = mixture(&[(1.0, -1.0, 0.5), (3.0, 0.7, 2.0)]);
        let mut rng = Streams::new(&mut Seed(1).rng());
        let (mut sum, mut attempts) = (0.0, 0);
        for _ in 0..2000 {
            let (position, taken) =
                independent(&mixture, &[0.0..f64::INFINITY, -50.0..50.0], 8, &mut rng);
            attempts += taken;
            for (lane, log_q) in mixture.log_density(&position).iter().enumerate() {
                let squares = position[0][lane].powi(2) + position[1][lane].powi(2);
                sum += f64::from(position[0][lane] >= 0.0) * (-0.5 * squares - log_q).exp() / PI;
            }
        }
        assert!((sum / attempts as f64 - 1.0).abs() < 0.01);
    }

    #[test]
    fn each_lane_draws_a_component_by_its_weight_however_small() {
        let mixture = mixture(&[(0.003, 1e3, 1.0), (0.997, 0.0, 1.0)]);
        let mut rng = Streams::new(&mut Seed(1).rng());
        let mut far = [0; BLOCK];
        for _ in 0..50_000 {
            let (position, _) = independent(&mixture, &[-1e9..1e9, -1e9..1e9], 0, &mut rng);
            for (count, &x) in far.iter_mut().zip(&position[0]) {
                *count += usize::from(x > 500.0);
            }
        }
        assert!(
            far.iter().all(|count| (100..200).contains(count)),
            "{far:?}"
        );
    }
}
