//! One particle per lane, with the instruction set chosen at run time. The crate's only `unsafe` is
//! in here.

mod dispatch;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
mod register;
mod scratch;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use dispatch::vectorised;
pub use dispatch::{InstructionSet, Path};
pub use lanes::Lanes;
pub use register::{Four, Number, Register};
pub use scratch::Scratch;

use crate::real::Real;

/// Four registers, so that independent instructions hide each other's latency.
pub type Doubles<P> = Lanes<Four<<P as Path>::Double>>;
pub type Singles<P> = Lanes<Four<<P as Path>::Single>>;

/// Particles are stored and scheduled in blocks of this many; every vector width divides it.
pub const BLOCK: usize = 128;

/// One quantity for each particle of a block.
pub type Column = [f64; BLOCK];
/// The same in single precision.
pub type Strip = [f32; BLOCK];

/// Turns up to `BLOCK` rows of `width` numbers into columns, repeating the last row to fill them.
pub fn columns_of(rows: &[f64], width: usize) -> Vec<Column> {
    let mut columns = vec![[0.0; BLOCK]; width];
    for (place, column) in columns.iter_mut().enumerate() {
        for (value, row) in column.iter_mut().zip(rows.chunks_exact(width)) {
            *value = row[place];
        }
        column[rows.len() / width..].fill(rows[rows.len() - width + place]);
    }
    columns
}

/// Copies numbers into another precision.
#[inline(always)]
pub fn convert<A: Number, B: Number>(from: &[A; BLOCK], to: &mut [B; BLOCK]) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = B::rounded(from.into());
    }
}

/// The total of a multiple of eight numbers, such as the sums that `Lanes::add_products` leaves.
#[inline(always)]
pub fn total<N: Number>(numbers: &[N]) -> f64 {
    let mut eighths = [N::rounded(0.0); 8];
    for eight in numbers.chunks_exact(8) {
        for (eighth, &number) in eighths.iter_mut().zip(eight) {
            *eighth = *eighth + number;
        }
    }
    let [a, b, c, d, e, f, g, h] = eighths;
    (((a + e) + (c + g)) + ((b + f) + (d + h))).into()
}

/// The exponential of every particle's value.
pub fn exp_each(column: &Column) -> Column {
    #[inline(always)]
    fn exp<P: Path>(_: P, column: &Column) -> Column {
        let mut values = [0.0; BLOCK];
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let exponents = Doubles::<P>::load(column, first);
            exponents.exp().store(&mut values, first);
        }
        values
    }
    vectorised!(|path| exp(path, column))
}
