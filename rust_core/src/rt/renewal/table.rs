//! Small dense matrices, with the products in which the filter spends its time.
//!
//! They work on whole rows and fuse no operations, so every instruction set gives the same bits.

use crate::simd::vectorised;

/// Rows are padded to a multiple of this many numbers, and start on a line of the cache.
pub const LANES: usize = 8;

/// Rows of a table, each with a factor.
pub trait Weights: Iterator<Item = (usize, f64)> + Clone {}
impl<T: Iterator<Item = (usize, f64)> + Clone> Weights for T {}

/// Every row, with `scale` times its value as the factor.
pub fn dense(values: &[f64], scale: f64) -> impl Weights {
    values.iter().map(move |value| scale * value).enumerate()
}

#[derive(Debug)]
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

    fn all(&self) -> &[f64] {
        &self.values[self.origin..][..self.rows * self.stride]
    }

    fn all_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.origin..][..self.rows * self.stride]
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// With its padding.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[self.origin + row * self.stride..][..self.stride]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[self.origin + row * self.stride..][..self.stride]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.all()[column..].iter().step_by(self.stride).copied()
    }

    pub fn set_column(&mut self, column: usize, values: &[f64]) {
        let stride = self.stride;
        for (row, value) in self.all_mut().chunks_exact_mut(stride).zip(values) {
            row[column] = *value;
        }
    }

    /// Sets a row of a symmetric table, and the column that mirrors it.
    pub fn set_cross(&mut self, index: usize, values: &[f64]) {
        self.row_mut(index).copy_from_slice(values);
        self.set_column(index, values);
    }

    /// Changes four neighbouring rows, in the first `width` columns.
    #[inline]
    pub fn change_rows(&mut self, first: usize, width: usize, change: impl Fn([&mut f64; 4])) {
        let stride = self.stride;
        let (a, rest) = self.all_mut()[first * stride..].split_at_mut(stride);
        let (b, rest) = rest.split_at_mut(stride);
        let (c, d) = rest.split_at_mut(stride);
        for (((a, b), c), d) in a[..width].iter_mut().zip(b).zip(c).zip(d) {
            change([a, b, c, d]);
        }
    }

    /// Changes four neighbouring rows of a symmetric table, and the columns that mirror them.
    #[inline]
    pub fn change_crosses(&mut self, first: usize, change: impl Fn([&mut f64; 4])) {
        let stride = self.stride;
        self.change_rows(first, stride, &change);
        for row in self.all_mut().chunks_exact_mut(stride) {
            change(four(row, first));
        }
    }

    /// Adds a bᵀ + b aᵀ to a square table.
    pub fn add_both_ways(&mut self, a: &[f64], b: &[f64]) {
        in_panels(BothWays {
            stride: self.stride,
            table: self.all_mut(),
            vectors: [a, b],
        });
    }

    /// Sets `sum` to the weighted sum of rows. Its length must be a multiple of [`LANES`].
    pub fn combine(&self, weights: impl Weights, sum: &mut [f64]) {
        in_panels(Combine {
            table: self.all(),
            stride: self.stride,
            weights,
            sum,
        });
    }

    /// Adds `vector` to rows, each time with its factor. Its length must be a multiple of [`LANES`].
    pub fn add_outer(&mut self, weights: impl Weights, vector: &[f64]) {
        in_panels(Outer {
            stride: self.stride,
            table: self.all_mut(),
            weights,
            vector,
        });
    }
}

impl Clone for Table {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.rows, self.stride);
        copy.all_mut().copy_from_slice(self.all());
        copy
    }
}

/// Work that is done on a few columns at a time, which stay in registers.
trait Columns {
    fn width(&self) -> usize;
    fn panel<const WIDTH: usize>(&mut self, first: usize);
}

fn in_panels(mut columns: impl Columns) {
    vectorised!(|_path| {
        for first in (0..columns.width()).step_by(5 * LANES) {
            match (columns.width() - first) / LANES {
                1 => columns.panel::<8>(first),
                2 => columns.panel::<16>(first),
                3 => columns.panel::<24>(first),
                4 => columns.panel::<32>(first),
                _ => columns.panel::<40>(first),
            }
        }
    })
}

struct Combine<'a, W> {
    table: &'a [f64],
    stride: usize,
    weights: W,
    sum: &'a mut [f64],
}

impl<W: Weights> Columns for Combine<'_, W> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.sum.len()
    }

    #[inline(always)]
    fn panel<const WIDTH: usize>(&mut self, first: usize) {
        let mut sum = [0.0; WIDTH];
        for (row, weight) in self.weights.clone() {
            let part = &self.table[row * self.stride + first..][..WIDTH];
            for lane in 0..WIDTH {
                sum[lane] += weight * part[lane];
            }
        }
        self.sum[first..][..WIDTH].copy_from_slice(&sum);
    }
}

struct Outer<'a, W> {
    table: &'a mut [f64],
    stride: usize,
    weights: W,
    vector: &'a [f64],
}

impl<W: Weights> Columns for Outer<'_, W> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.vector.len()
    }

    #[inline(always)]
    fn panel<const WIDTH: usize>(&mut self, first: usize) {
        let mut vector = [0.0; WIDTH];
        vector.copy_from_slice(&self.vector[first..][..WIDTH]);
        for (row, weight) in self.weights.clone() {
            let part = &mut self.table[row * self.stride + first..][..WIDTH];
            for lane in 0..WIDTH {
                part[lane] += weight * vector[lane];
            }
        }
    }
}

struct BothWays<'a> {
    table: &'a mut [f64],
    stride: usize,
    vectors: [&'a [f64]; 2],
}

impl Columns for BothWays<'_> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    fn panel<const WIDTH: usize>(&mut self, first: usize) {
        let ([a, b], mut along) = (self.vectors, [[0.0; WIDTH]; 2]);
        along[0].copy_from_slice(&a[first..][..WIDTH]);
        along[1].copy_from_slice(&b[first..][..WIDTH]);
        for ((row, a), b) in self.table.chunks_exact_mut(self.stride).zip(a).zip(b) {
            let part = &mut row[first..][..WIDTH];
            for lane in 0..WIDTH {
                part[lane] += a * along[1][lane] + b * along[0][lane];
            }
        }
    }
}

#[inline]
pub fn four(values: &mut [f64], first: usize) -> [&mut f64; 4] {
    values[first..].as_chunks_mut().0[0].each_mut()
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
