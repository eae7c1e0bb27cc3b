//! The products in which the filter and the smoother spend their time.
//!
//! A vector has the [`DRIVERS`] in its head of [`LANES`] numbers, and then the plain slots. A
//! symmetric matrix has such a row for each slot, but what a driver has with a plain slot stands only
//! in the driver's row. So the drivers, which change every day, change no other row.
//!
//! A whole pass is compiled for each instruction set and each usual width, so that a row stays in
//! registers. Sums have one order, so all processors with fused multiply-adds give the same bits.
//! Vectors are stored whole: a load must wait long for a single number that was just stored in it.

use std::marker::PhantomData;
use std::ops::Range;

use super::table::LANES;
use crate::simd::{Path, Register, vectorised};

pub const DRIVERS: usize = 4;
/// The first slot that is no driver.
pub const PLAIN: usize = LANES;
/// The numbers of plain slots for which the width is a constant. More are taken in panels.
const WIDTHS: [usize; 3] = [24, 32, 40];
const PANEL: usize = 24;

/// The length of the vectors of a state whose slots end at `slots`.
pub fn stride_for(slots: usize) -> usize {
    let usual = WIDTHS.into_iter().find(|width| PLAIN + width >= slots);
    PLAIN + usual.unwrap_or((slots - PLAIN).next_multiple_of(PANEL))
}

/// Work on vectors of one length.
pub trait Pass {
    type Output;

    /// Must be `#[inline(always)]`, and so must all that it hands the algebra to.
    fn run(self, algebra: impl Algebra) -> Self::Output;
}

pub fn run<P: Pass>(stride: usize, pass: P) -> P::Output {
    match WIDTHS.iter().position(|width| PLAIN + width == stride) {
        Some(0) => run_in::<_, { WIDTHS[0] / LANES }, true>(stride, pass),
        Some(1) => run_in::<_, { WIDTHS[1] / LANES }, true>(stride, pass),
        Some(_) => run_in::<_, { WIDTHS[2] / LANES }, true>(stride, pass),
        None => run_in::<_, { PANEL / LANES }, false>(stride, pass),
    }
}

fn run_in<P: Pass, const COUNT: usize, const WHOLE: bool>(stride: usize, pass: P) -> P::Output {
    #[inline(always)]
    fn on<On: Path, P: Pass, const COUNT: usize, const WHOLE: bool>(
        _: On,
        stride: usize,
        pass: P,
    ) -> P::Output {
        if const { On::Double::WIDTH < 4 } {
            narrow::<On, P>(stride, pass)
        } else {
            pass.run(Panels::<On::Eight, COUNT, WHOLE>(stride, PhantomData))
        }
    }
    /// Narrow registers cannot hold a row, so one copy serves all widths. Every processor of their
    /// kind has them, so it need not be inlined.
    #[inline(never)]
    fn narrow<On: Path, P: Pass>(stride: usize, pass: P) -> P::Output {
        pass.run(Panels::<On::Eight, 1, false>(stride, PhantomData))
    }
    vectorised!(|path| on::<_, P, COUNT, WHOLE>(path, stride, pass))
}

/// Some rows of a matrix.
pub type Spans = [Range<usize>; 2];

pub trait Algebra: Copy {
    type Head: Register<Number = f64>;

    fn stride(self) -> usize;

    fn dot(self, a: &[f64], b: &[f64]) -> f64;

    /// Sets `target` to `factor` times `source`.
    fn scale(self, target: &mut [f64], factor: f64, source: &[f64]);

    fn rescale(self, target: &mut [f64], factor: f64);

    fn add_scaled(self, target: &mut [f64], factor: f64, source: &[f64]);

    /// Sets the plain slots of `sum` to the weighted sum of the rows in `spans` and of some `others`.
    fn combine<const OTHERS: usize>(
        self,
        sum: &mut [f64],
        rows: (&[f64], &Spans, &[f64]),
        others: [(usize, f64); OTHERS],
    );

    /// Adds a bᵀ to a matrix, and b aᵀ as well if `BOTH`. The sum must be symmetric.
    fn add_outer<const BOTH: bool>(self, matrix: &mut [f64], a: &[f64], b: &[f64]);

    #[inline(always)]
    fn row(self, table: &[f64], row: usize) -> &[f64] {
        &table[row * self.stride()..][..self.stride()]
    }

    #[inline(always)]
    fn row_mut(self, table: &mut [f64], row: usize) -> &mut [f64] {
        &mut table[row * self.stride()..][..self.stride()]
    }

    #[inline(always)]
    fn two_rows(self, table: &mut [f64]) -> [&mut [f64]; 2] {
        let (first, rest) = table.split_at_mut(self.stride());
        [first, &mut rest[..self.stride()]]
    }

    /// Checks once that the drivers' rows are there, which spares a check at each use.
    #[inline(always)]
    fn matrix(self, table: &mut [f64]) -> &mut [f64] {
        assert!(table.len() > PLAIN * self.stride());
        table
    }

    /// A head that is zero but for some drivers.
    #[inline(always)]
    fn head<const COUNT: usize>(self, drivers: [usize; COUNT], values: [f64; COUNT]) -> Self::Head {
        let mut head = Self::Head::splat(values[0]).mul(unit(drivers[0]));
        for at in 1..COUNT {
            head = Self::Head::splat(values[at]).times_plus(unit(drivers[at]), head);
        }
        head
    }

    #[inline(always)]
    fn add_to_head(self, vector: &mut [f64], head: Self::Head) {
        Self::Head::load(vector).add(head).store(vector);
    }

    #[inline(always)]
    fn set_head(self, vector: &mut [f64], values: [f64; DRIVERS]) {
        self.head([0, 1, 2, 3], values).store(vector);
    }

    /// Copies a slot's column of a symmetric matrix.
    #[inline(always)]
    fn column(self, column: &mut [f64], matrix: &[f64], slot: usize) {
        let mut head = [0.0; DRIVERS];
        for (driver, value) in head.iter_mut().enumerate() {
            *value = self.row(matrix, driver)[slot];
        }
        self.scale(column, 1.0, self.row(matrix, slot));
        self.set_head(column, head);
    }

    /// Sets the plain slots of `sum` to those of a product, with the drivers' rows `times` over.
    #[inline(always)]
    fn combine_all(self, sum: &mut [f64], matrix: &[f64], vector: &[f64], times: f64) {
        let mut drivers = [(0, 0.0); DRIVERS];
        for (driver, entry) in drivers.iter_mut().enumerate() {
            *entry = (driver, times * vector[driver]);
        }
        let end = matrix.len() / self.stride();
        let half = usize::midpoint(PLAIN, end);
        self.combine(sum, (matrix, &[PLAIN..half, half..end], vector), drivers);
    }

    /// Sets `product` to a symmetric matrix times a vector.
    #[inline(always)]
    fn multiply(self, product: &mut [f64], matrix: &[f64], vector: &[f64]) {
        let mut head = [0.0; DRIVERS];
        for (driver, value) in head.iter_mut().enumerate() {
            *value = self.dot(self.row(matrix, driver), vector);
        }
        self.combine_all(product, matrix, vector, 1.0);
        self.set_head(product, head);
    }

    /// Gives vᵀ M v for a symmetric matrix.
    #[inline(always)]
    fn square(self, matrix: &[f64], vector: &[f64], scratch: &mut [f64]) -> f64 {
        let mut head = Self::Head::splat(0.0);
        for (driver, weight) in vector[..DRIVERS].iter().enumerate() {
            let row = Self::Head::load(self.row(matrix, driver));
            head = Self::Head::splat(*weight).times_plus(row, head);
        }
        self.combine_all(scratch, matrix, vector, 2.0);
        head.store(scratch);
        self.dot(scratch, vector)
    }

    /// Adds `factor` times v vᵀ to a symmetric matrix. Scaling both sides alike keeps it exactly so.
    #[inline(always)]
    fn add_square(self, matrix: &mut [f64], factor: f64, vector: &[f64], [a, b]: [&mut [f64]; 2]) {
        let root = factor.abs().sqrt();
        self.scale(a, root, vector);
        self.scale(b, root.copysign(factor), vector);
        self.add_outer::<false>(matrix, a, b);
    }
}

#[inline(always)]
fn unit<R: Register<Number = f64>>(lane: usize) -> R {
    let mut values = [0.0; LANES];
    values[lane] = 1.0;
    R::load(&values)
}

/// Takes the plain slots in panels of `COUNT` registers, of which there is one if `WHOLE`.
#[derive(Clone, Copy)]
struct Panels<R, const COUNT: usize, const WHOLE: bool>(usize, PhantomData<R>);

impl<R: Register<Number = f64>, const COUNT: usize, const WHOLE: bool> Panels<R, COUNT, WHOLE> {
    #[inline(always)]
    fn panels(self) -> Range<usize> {
        0..(self.stride() - PLAIN) / (COUNT * LANES)
    }

    #[inline(always)]
    fn load(vector: &[f64], panel: usize) -> [R; COUNT] {
        let part = &vector[PLAIN + panel * COUNT * LANES..][..COUNT * LANES];
        let mut values = [R::splat(0.0); COUNT];
        for (at, value) in values.iter_mut().enumerate() {
            *value = R::load(&part[at * LANES..]);
        }
        values
    }

    #[inline(always)]
    fn store(vector: &mut [f64], panel: usize, values: [R; COUNT]) {
        let part = &mut vector[PLAIN + panel * COUNT * LANES..][..COUNT * LANES];
        for (at, value) in values.iter().enumerate() {
            value.store(&mut part[at * LANES..]);
        }
    }

    #[inline(always)]
    fn times(factor: f64, mut values: [R; COUNT]) -> [R; COUNT] {
        for value in &mut values {
            *value = R::splat(factor).mul(*value);
        }
        values
    }

    #[inline(always)]
    fn plus(mut sum: [R; COUNT], factor: f64, values: [R; COUNT]) -> [R; COUNT] {
        for at in 0..COUNT {
            sum[at] = R::splat(factor).times_plus(values[at], sum[at]);
        }
        sum
    }
}

impl<R: Register<Number = f64>, const COUNT: usize, const WHOLE: bool> Algebra
    for Panels<R, COUNT, WHOLE>
{
    type Head = R;

    #[inline(always)]
    fn stride(self) -> usize {
        if WHOLE { PLAIN + COUNT * LANES } else { self.0 }
    }

    #[inline(always)]
    fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        let mut sums = R::load(a).mul(R::load(b));
        for panel in self.panels() {
            let (a, b) = (Self::load(a, panel), Self::load(b, panel));
            for at in 0..COUNT {
                sums = a[at].times_plus(b[at], sums);
            }
        }
        let s = sums.numbers();
        ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
    }

    #[inline(always)]
    fn scale(self, target: &mut [f64], factor: f64, source: &[f64]) {
        R::splat(factor).mul(R::load(source)).store(target);
        for panel in self.panels() {
            Self::store(
                target,
                panel,
                Self::times(factor, Self::load(source, panel)),
            );
        }
    }

    #[inline(always)]
    fn rescale(self, target: &mut [f64], factor: f64) {
        R::splat(factor).mul(R::load(target)).store(target);
        for panel in self.panels() {
            Self::store(
                target,
                panel,
                Self::times(factor, Self::load(target, panel)),
            );
        }
    }

    #[inline(always)]
    fn add_scaled(self, target: &mut [f64], factor: f64, source: &[f64]) {
        (R::splat(factor).times_plus(R::load(source), R::load(target))).store(target);
        for panel in self.panels() {
            let sum = Self::plus(Self::load(target, panel), factor, Self::load(source, panel));
            Self::store(target, panel, sum);
        }
    }

    /// Each span has a sum of its own, so that neither waits for the other.
    #[inline(always)]
    fn combine<const OTHERS: usize>(
        self,
        sum: &mut [f64],
        (matrix, spans, weights): (&[f64], &Spans, &[f64]),
        others: [(usize, f64); OTHERS],
    ) {
        for panel in self.panels() {
            let mut sums = [[R::splat(0.0); COUNT]; 2];
            for (sum, span) in sums.iter_mut().zip(spans) {
                let rows = &matrix[span.start * self.stride()..span.end * self.stride()];
                for (row, weight) in rows.chunks_exact(self.stride()).zip(&weights[span.clone()]) {
                    *sum = Self::plus(*sum, *weight, Self::load(row, panel));
                }
            }
            for (row, weight) in others {
                sums[0] = Self::plus(sums[0], weight, Self::load(self.row(matrix, row), panel));
            }
            Self::store(sum, panel, Self::plus(sums[0], 1.0, sums[1]));
        }
    }

    #[inline(always)]
    fn add_outer<const BOTH: bool>(self, matrix: &mut [f64], a: &[f64], b: &[f64]) {
        for driver in 0..DRIVERS {
            let row = self.row_mut(matrix, driver);
            self.add_scaled(row, a[driver], b);
            if BOTH {
                self.add_scaled(row, b[driver], a);
            }
        }
        let rows = &mut matrix[PLAIN * self.stride()..];
        for panel in self.panels() {
            let along = [Self::load(a, panel), Self::load(b, panel)];
            let factors = a[PLAIN..].iter().zip(&b[PLAIN..]);
            for (row, (a, b)) in rows.chunks_exact_mut(self.stride()).zip(factors) {
                let sum = Self::plus(Self::load(row, panel), *a, along[1]);
                Self::store(
                    row,
                    panel,
                    if BOTH {
                        Self::plus(sum, *b, along[0])
                    } else {
                        sum
                    },
                );
            }
        }
    }
}
