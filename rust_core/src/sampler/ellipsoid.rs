//! A centre and a covariance, held as its Cholesky factor.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Rng;
use crate::real::Real;

/// Lower triangles are packed row after row.
#[derive(Debug, Clone)]
pub struct Ellipsoid {
    pub centre: Vec<f64>,
    pub covariance: Vec<f64>,
    factor: Vec<f64>,
    inverse: Vec<f64>,
    /// Where the inverse factor takes the origin, measured from the centre.
    origin: Vec<f64>,
    /// The log determinant of the factor.
    pub log_volume: f64,
}

pub const fn packed(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

impl Ellipsoid {
    /// A direction without spread, as among copies of a few particles, gets a sliver of one.
    pub fn new(centre: Vec<f64>, covariance: Vec<f64>) -> Self {
        let mut factor = covariance.clone();
        let mut inverse = vec![0.0; factor.len()];
        let mut log_volume = 0.0;
        for i in 0..centre.len() {
            for j in 0..=i {
                let known: f64 = (0..j)
                    .map(|k| factor[packed(i, k)] * factor[packed(j, k)])
                    .sum();
                let rest = covariance[packed(i, j)] - known;
                factor[packed(i, j)] = if j < i {
                    rest / factor[packed(j, j)]
                } else {
                    rest.max(1e-10 * covariance[packed(i, i)]).max(1e-28).sqrt()
                };
            }
            let pivot = factor[packed(i, i)];
            log_volume += pivot.ln();
            for j in 0..=i {
                let known: f64 = (j..i)
                    .map(|k| factor[packed(i, k)] * inverse[packed(k, j)])
                    .sum();
                inverse[packed(i, j)] = (f64::from(i == j) - known) / pivot;
            }
        }
        let origin = (0..centre.len())
            .map(|i| -row_times(&inverse, i, &centre, 0.0))
            .collect();
        Self {
            origin,
            centre,
            covariance,
            factor,
            inverse,
            log_volume,
        }
    }

    /// Writes a draw from the centred normal with this covariance.
    #[inline]
    pub fn draw_offset(&self, rng: &mut Rng, offset: &mut [f64]) {
        for value in offset.iter_mut() {
            *value = rng.sample(StandardNormal);
        }
        for i in (0..offset.len()).rev() {
            offset[i] = self.offset_along(i, offset);
        }
    }

    /// One coordinate of the offset that these standard normal values stand for.
    #[inline(always)]
    pub fn offset_along<T: Real>(&self, axis: usize, normals: &[T]) -> T {
        row_times(&self.factor, axis, normals, T::of(0.0))
    }

    /// The squared Mahalanobis distance from the centre.
    #[inline(always)]
    pub fn distance<T: Real>(&self, position: &[T]) -> T {
        let mut squares = T::of(0.0);
        for (i, &origin) in self.origin.iter().enumerate() {
            let whitened = row_times(&self.inverse, i, position, T::of(origin));
            squares = whitened.times_plus(whitened, squares);
        }
        squares
    }
}

/// `sum` plus the product of one row of a lower triangle with a vector.
#[inline(always)]
fn row_times<T: Real>(triangle: &[f64], row: usize, vector: &[T], mut sum: T) -> T {
    for (&entry, &value) in triangle[packed(row, 0)..=packed(row, row)]
        .iter()
        .zip(vector)
    {
        sum = value.times_plus(T::of(entry), sum);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distance_and_volume_match_the_closed_form() {
        // The inverse of [[4, 2], [2, 3]] is [[3, −2], [−2, 4]] / 8.
        let ellipsoid = Ellipsoid::new(vec![1.0, 1.0], vec![4.0, 2.0, 3.0]);
        assert!((ellipsoid.distance(&[2.0, 3.0]) - 11.0 / 8.0).abs() < 1e-14);
        assert!((ellipsoid.log_volume - 0.5 * 8f64.ln()).abs() < 1e-14);
    }
}
