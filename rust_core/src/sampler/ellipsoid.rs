//! A centre and a covariance, with its Cholesky factor and that factor's inverse.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Rng;

/// Lower triangles are packed row after row.
#[derive(Debug, Clone)]
pub struct Ellipsoid {
    dimension: usize,
    /// The centre, the covariance, the factor and the inverse: a fit makes thousands of these.
    numbers: Vec<f64>,
    /// The log determinant of the factor.
    pub log_volume: f64,
}

pub const fn packed(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

#[inline(always)]
pub fn row(triangle: &[f64], row: usize) -> &[f64] {
    &triangle[packed(row, 0)..packed(row + 1, 0)]
}

/// Over the length of the shorter.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

impl Ellipsoid {
    /// A direction without spread, as among copies of a few particles, gets a sliver of one.
    pub fn new(centre: &[f64], covariance: &[f64]) -> Self {
        let (dimension, size) = (centre.len(), covariance.len());
        let mut numbers = [centre, covariance, covariance, covariance].concat();
        let (factor, inverse) = numbers[dimension + size..].split_at_mut(size);
        let (mut log_volume, mut volume) = (0.0, 1.0);
        for i in 0..dimension {
            let (earlier, own) = factor[..packed(i + 1, 0)].split_at_mut(packed(i, 0));
            for j in 0..i {
                own[j] = (own[j] - dot(&own[..j], row(earlier, j))) * inverse[packed(j, j)];
            }
            let rest = own[i] - dot(&own[..i], &own[..i]);
            own[i] = rest.max(1e-10 * own[i]).max(1e-28).sqrt();
            volume *= own[i];
            if i % 8 == 7 || i + 1 == dimension {
                log_volume += std::mem::replace(&mut volume, 1.0).ln();
            }

            let (earlier, inverted) = inverse[..packed(i + 1, 0)].split_at_mut(packed(i, 0));
            inverted.fill(0.0);
            inverted[i] = own[i].recip();
            for (k, entry) in own[..i].iter().enumerate() {
                let weight = entry * inverted[i];
                for (entry, above) in inverted.iter_mut().zip(row(earlier, k)) {
                    *entry -= weight * above;
                }
            }
        }
        Self {
            dimension,
            numbers,
            log_volume,
        }
    }

    /// A ball around the origin.
    pub fn round(dimension: usize, variance: f64) -> Self {
        let mut covariance = vec![0.0; packed(dimension, 0)];
        (0..dimension).for_each(|i| covariance[packed(i, i)] = variance);
        Self::new(&vec![0.0; dimension], &covariance)
    }

    #[inline(always)]
    fn triangle(&self, place: usize) -> &[f64] {
        let size = packed(self.dimension, 0);
        &self.numbers[self.dimension + place * size..][..size]
    }

    #[inline(always)]
    pub fn centre(&self) -> &[f64] {
        &self.numbers[..self.dimension]
    }

    #[inline(always)]
    pub fn covariance(&self) -> &[f64] {
        self.triangle(0)
    }

    #[inline(always)]
    pub fn factor(&self) -> &[f64] {
        self.triangle(1)
    }

    #[inline(always)]
    pub fn inverse(&self) -> &[f64] {
        self.triangle(2)
    }

    /// A draw from the centred normal with this covariance.
    pub fn draw_offset(&self, rng: &mut Rng) -> Vec<f64> {
        let normals = (0..self.dimension).map(|_| rng.sample(StandardNormal));
        self.times(self.factor(), &normals.collect::<Vec<_>>())
    }

    /// The point in coordinates in which this is the unit ball.
    fn standardise(&self, point: &[f64]) -> Vec<f64> {
        let offset = point
            .iter()
            .zip(self.centre())
            .map(|(x, centre)| x - centre);
        self.times(self.inverse(), &offset.collect::<Vec<_>>())
    }

    /// The squared Mahalanobis distance from the centre.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let standard = self.standardise(point);
        dot(&standard, &standard)
    }

    /// A function that takes shapes from the coordinates in which `old` is the unit ball to those
    /// in which this is.
    pub fn taking_from(&self, old: &Self) -> impl Fn(&Self) -> Self {
        let shift = self.standardise(old.centre());
        let map = self.product(self.inverse(), old.factor());
        move |shape| {
            let mut centre = self.times(&map, shape.centre());
            centre.iter_mut().zip(&shift).for_each(|(x, by)| *x += by);
            let factor = self.product(&map, shape.factor());
            let mut covariance = Vec::with_capacity(factor.len());
            for i in 0..self.dimension {
                covariance.extend((0..=i).map(|j| dot(row(&factor, i), row(&factor, j))));
            }
            Self::new(&centre, &covariance)
        }
    }

    fn times(&self, triangle: &[f64], vector: &[f64]) -> Vec<f64> {
        let entries = (0..self.dimension).map(|i| dot(row(triangle, i), vector));
        entries.collect()
    }

    fn product(&self, left: &[f64], right: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; left.len()];
        for i in 0..self.dimension {
            for (k, weight) in row(left, i).iter().enumerate() {
                for (sum, entry) in product[packed(i, 0)..].iter_mut().zip(row(right, k)) {
                    *sum += weight * entry;
                }
            }
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn distance_and_volume_match_the_closed_form() {
        // The inverse of [[4, 2], [2, 3]] is [[3, −2], [−2, 4]] / 8.
        let ellipsoid = Ellipsoid::new(&[1.0, 1.0], &[4.0, 2.0, 3.0]);
        assert!((ellipsoid.distance(&[2.0, 3.0]) - 11.0 / 8.0).abs() < 1e-14);
        assert!((ellipsoid.log_volume - 0.5 * 8f64.ln()).abs() < 1e-14);
    }

    #[test]
    fn a_change_of_coordinates_keeps_distances_and_volumes() {
        let old = Ellipsoid::new(&[1.0, -2.0, 0.5], &[4.0, 2.0, 3.0, -1.0, 0.5, 2.0]);
        let new = Ellipsoid::new(&[0.0, 3.0, 1.0], &[0.5, -0.2, 1.0, 0.1, 0.3, 7.0]);
        let shape = Ellipsoid::new(&[0.3, 0.1, -1.0], &[1.0, 0.4, 0.5, 0.2, 0.1, 0.3]);
        let (taken, point) = (new.taking_from(&old)(&shape), [2.0, 0.0, -1.0]);
        assert_near(
            taken.distance(&new.standardise(&point)),
            shape.distance(&old.standardise(&point)),
            1e-12,
        );
        assert_near(
            taken.log_volume + new.log_volume,
            shape.log_volume + old.log_volume,
            1e-12,
        );
    }
}
