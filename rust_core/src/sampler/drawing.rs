//! Proposals from a mixture, a block at a time.
//!
//! Each component takes a run of lanes in proportion to its weight, and the runs are rotated at
//! random. Every lane thus draws from the whole mixture, and the arithmetic runs in vectors.

use std::ops::Range;

use rand::RngExt;
use rand_distr::{ChiSquared, StandardNormal};

use super::mixture::Mixture;
use crate::Rng;
use crate::real::Real;
use crate::simd::{BLOCK, Column, InstructionSet, Kernel, Lanes};

const MOST_ATTEMPTS: usize = 8;
const WIDTH: usize = 8;

/// A run's last vector reaches past its end, where the next run overwrites it.
type Padded = [f64; BLOCK + WIDTH];

/// A block of independent draws, and the number of attempts that it took. Drawing again after one
/// that is out of bounds spares the likelihood idle lanes, and only scales the density within.
pub fn independent(
    mixture: &Mixture,
    bounds: &[Range<f64>],
    rng: &mut Rng,
) -> (Vec<Column>, usize) {
    let chi_squared =
        ChiSquared::new(mixture.freedom).expect("the degrees of freedom are positive");
    let stretch = |rng: &mut Rng| (mixture.freedom / rng.sample(chi_squared)).sqrt();
    // Lanes this far apart share a stretch, which is dear to draw and adds little to their spread.
    const DISTINCT: usize = 32;
    let distinct: [f64; DISTINCT] = std::array::from_fn(|_| stretch(rng));
    let stretches = std::array::from_fn(|lane| distinct[lane % DISTINCT]);
    let mut position = draw(mixture, &stretches, 1.0, rng);

    let mut outside = [false; BLOCK];
    for (column, bounds) in position.iter().zip(bounds) {
        for (outside, &value) in outside.iter_mut().zip(column) {
            *outside |= (value < bounds.start) | (value >= bounds.end);
        }
    }
    let mut offset = vec![0.0; bounds.len()];
    let mut attempts = BLOCK;
    for lane in (0..BLOCK).filter(|&lane| outside[lane]) {
        for _ in 1..MOST_ATTEMPTS {
            attempts += 1;
            let (shape, stretch) = (mixture.component_at(rng.random()), stretch(rng));
            shape.draw_offset(rng, &mut offset);
            let mut inside = true;
            for (axis, column) in position.iter_mut().enumerate() {
                column[lane] = shape.centre[axis] + stretch * offset[axis];
                inside &= bounds[axis].contains(&column[lane]);
            }
            if inside {
                break;
            }
        }
    }
    (position, attempts)
}

/// A normal step from each position, shaped like a component. The proposal is symmetric, since the
/// component is chosen without regard to the position.
pub fn steps(mixture: &Mixture, from: &[Column], scale: f64, rng: &mut Rng) -> Vec<Column> {
    let mut position = draw(mixture, &[scale; BLOCK + WIDTH], 0.0, rng);
    for (value, from) in position
        .as_flattened_mut()
        .iter_mut()
        .zip(from.as_flattened())
    {
        *value += from;
    }
    position
}

/// Normal offsets times `stretches`, plus their components' centres times `centred`.
fn draw(mixture: &Mixture, stretches: &Padded, centred: f64, rng: &mut Rng) -> Vec<Column> {
    let mut normals = vec![[0.0; BLOCK + WIDTH]; mixture.dimension()];
    for column in &mut normals {
        column[..BLOCK].fill_with(|| rng.sample(StandardNormal));
    }
    let in_runs = InstructionSet::best().run(Shape {
        mixture,
        normals: &normals,
        stretches,
        centred,
        rounding: rng.random(),
    });
    let turn = rng.random_range(0..BLOCK);
    let rotated = |column: &Padded| {
        let mut rotated = [0.0; BLOCK];
        rotated[turn..].copy_from_slice(&column[..BLOCK - turn]);
        rotated[..turn].copy_from_slice(&column[BLOCK - turn..BLOCK]);
        rotated
    };
    in_runs.iter().map(rotated).collect()
}

struct Shape<'a> {
    mixture: &'a Mixture,
    normals: &'a [Padded],
    stretches: &'a Padded,
    centred: f64,
    /// Uniform from 0 to 1, so that the length of each run is right on average.
    rounding: f64,
}

impl Kernel for Shape<'_> {
    type Output = Vec<Padded>;

    #[inline(always)]
    fn run<const N: usize, const FMA: bool>(self) -> Vec<Padded> {
        let mut columns = vec![[0.0; BLOCK + WIDTH]; self.normals.len()];
        let mut normals = vec![Lanes::<WIDTH, FMA>::of(0.0); self.normals.len()];
        let (mut start, mut reach) = (0, self.rounding);
        for (index, component) in self.mixture.components.iter().enumerate() {
            reach += component.weight * BLOCK as f64;
            let last = index + 1 == self.mixture.components.len();
            let end = if last {
                BLOCK
            } else {
                BLOCK.min(reach as usize)
            };
            for first in (start..end).step_by(WIDTH) {
                let stretch = Lanes::load(self.stretches, first);
                for (axis, column) in columns.iter_mut().enumerate() {
                    normals[axis] = Lanes::load(&self.normals[axis], first);
                    let centre = Lanes::of(self.centred * component.shape.centre[axis]);
                    let offset = component.shape.offset_along(axis, &normals);
                    offset.times_plus(stretch, centre).store(column, first);
                }
            }
            start = end;
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::Seed;
    use crate::sampler::ellipsoid::Ellipsoid;
    use crate::sampler::mixture::Component;

    fn mixture(parts: &[(f64, f64, f64)]) -> Mixture {
        let component = |&(weight, x, variance): &(f64, f64, f64)| Component {
            weight,
            shape: Ellipsoid::new(vec![x, 0.0], vec![variance, 0.3, 1.5]),
        };
        Mixture::new(parts.iter().map(component).collect())
    }

    /// The mean of p / q over draws from q is one only if draws and density describe the same q.
    #[test]
    fn the_density_is_that_of_the_draws() {
        let mixture = mixture(&[(1.0, -1.0, 0.5), (3.0, 0.7, 2.0)]);
        let mut rng = Seed(1).rng();
        let (mut sum, mut attempts) = (0.0, 0);
        for _ in 0..2000 {
            let (position, taken) =
                independent(&mixture, &[0.0..f64::INFINITY, -50.0..50.0], &mut rng);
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
        let mut rng = Seed(1).rng();
        let mut far = [0; BLOCK];
        for _ in 0..50_000 {
            let (position, _) = independent(&mixture, &[-1e9..1e9, -1e9..1e9], &mut rng);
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
