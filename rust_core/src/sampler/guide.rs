//! A mixture laid over a cloud: the distribution from which moves are proposed.

use super::ellipsoid::{Ellipsoid, row};
use super::mixture::{Mixture, Term};
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, Scratch, Singles, Strip, convert, vectorised};

/// Standard coordinates are cut off here, so that their squares cannot overflow.
const FARTHEST: f64 = 1e6;

#[derive(Debug, Clone)]
pub struct Guide {
    /// The cloud's mean and covariance. In the mixture's coordinates it is the unit ball.
    pub frame: Ellipsoid,
    pub mixture: Mixture,
    /// For each axis and component, a coordinate of the centre and a row of the factor.
    pub shaping: Vec<f32>,
    /// For each component, the weight of those before it.
    pub starts: Vec<f32>,
}

impl Guide {
    pub fn new(frame: Ellipsoid, mixture: Mixture) -> Self {
        let mut shaping = Vec::new();
        for axis in 0..frame.centre().len() {
            for shape in mixture.components.iter().map(|component| &component.shape) {
                shaping.push(shape.centre()[axis] as f32);
                shaping.extend(row(shape.factor(), axis).iter().map(|&entry| entry as f32));
            }
        }
        let starts = mixture.components.iter().scan(0.0, |before, component| {
            Some(std::mem::replace(before, *before + component.weight) as f32)
        });
        Self {
            starts: starts.collect(),
            frame,
            mixture,
            shaping,
        }
    }

    pub fn dimension(&self) -> usize {
        self.frame.centre().len()
    }

    pub fn log_density(&self, position: &[Column]) -> Column {
        let mut standard = Scratch::new(position.len());
        standardise(&self.frame, position, &mut standard);
        vectorised!(|path| self.log_density_at(path, &standard))
    }

    #[inline(always)]
    fn log_density_at<P: Path>(&self, _: P, standard: &[Strip]) -> Column {
        let (mixture, one) = (&self.mixture, Singles::<P>::of(1.0));
        let mut terms = Scratch::<Term<P>>::new(mixture.components.len());
        let mut values = [0.0; BLOCK];
        for first in (0..BLOCK).step_by(Singles::<P>::COUNT) {
            let [greatest, sum] = mixture.terms::<P>(standard, first, &mut terms);
            let power = Real::of(mixture.power as f64);
            let value = greatest.ln_over(one).times_plus(power, sum.ln_over(one));
            let constant = Real::of(mixture.log_scale - self.frame.log_volume);
            (value.fine() + constant).store(&mut values, first);
        }
        values
    }
}

/// Writes the positions in the coordinates in which `frame` is the unit ball.
pub fn standardise(frame: &Ellipsoid, position: &[Column], standard: &mut [Strip]) {
    #[inline(always)]
    fn with<P: Path>(_: P, frame: &Ellipsoid, position: &[Column], standard: &mut [Strip]) {
        let mut room = Scratch::<Column>::new(position.len() + 1);
        let (offsets, result) = room.split_at_mut(position.len());
        for (axis, strip) in standard.iter_mut().enumerate() {
            let centre = Doubles::<P>::of(frame.centre()[axis]);
            for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
                let offset = Doubles::<P>::load(&position[axis], first) - centre;
                offset.store(&mut offsets[axis], first);
                let value = combine::<P>(row(frame.inverse(), axis), offsets, first);
                let value = value.at_least(Real::of(-FARTHEST));
                value
                    .at_most(Real::of(FARTHEST))
                    .store(&mut result[0], first);
            }
            convert(&result[0], strip);
        }
    }
    vectorised!(|path| with(path, frame, position, standard))
}

/// The sum of the columns, each times its entry of `row`.
#[inline(always)]
pub fn combine<P: Path>(row: &[f64], columns: &[Column], first: usize) -> Doubles<P> {
    let mut sum = Doubles::<P>::of(0.0);
    for (&entry, column) in row.iter().zip(columns) {
        sum = Doubles::<P>::load(column, first).times_plus(Real::of(entry), sum);
    }
    sum
}
