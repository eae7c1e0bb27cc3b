//! Rows of numbers that start on lines of the cache, and plain sums over slices.

/// Rows are padded to a multiple of this many numbers.
pub const LANES: usize = 8;

#[derive(Debug, Default)]
pub struct Table {
    values: Vec<f64>,
    origin: usize,
    rows: usize,
    stride: usize,
}

impl Table {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.next_multiple_of(LANES);
        let values = vec![0.0; rows * stride + LANES];
        let origin = values.as_ptr().align_offset(8 * LANES).min(LANES);
        Self {
            values,
            origin,
            rows,
            stride,
        }
    }

    #[inline(always)]
    pub fn all(&self) -> &[f64] {
        &self.values[self.origin..][..self.rows * self.stride]
    }

    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.origin..][..self.rows * self.stride]
    }

    /// With its padding.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[self.origin + row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[self.origin + row * self.stride..][..self.stride]
    }
}

impl Clone for Table {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.rows, self.stride);
        copy.all_mut().copy_from_slice(self.all());
        copy
    }
}

/// The sum of products over the shorter slice, in four strands so that it vectorises.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a_fours, a_rest), (b_fours, b_rest)) =
        (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (x, y) in a_fours.iter().zip(b_fours) {
        sums = std::array::from_fn(|k| sums[k] + x[k] * y[k]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(x, y)| x * y).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// Adds `factor` times `source` to `target`, over the shorter of them.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (sum, value) in target.iter_mut().zip(source) {
        *sum += factor * value;
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
