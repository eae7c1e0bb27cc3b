//! One particle per lane, with the instruction set chosen at run time. The crate's only `unsafe` is
//! in here.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod dispatch;
mod lanes;

pub use dispatch::{InstructionSet, Kernel};
pub use lanes::Lanes;

use crate::real::Real;

/// Particles are stored and scheduled in blocks of this many; every vector width divides it.
pub const BLOCK: usize = 128;

/// One quantity for each particle of a block.
pub type Column = [f64; BLOCK];

/// Turns up to `BLOCK` rows of `width` numbers into columns, repeating the last row to fill them.
pub fn columns_of(rows: &[f64], width: usize) -> Vec<Column> {
    let mut columns = vec![[0.0; BLOCK]; width];
    let last = &rows[rows.len() - width..];
    let mut rows = rows.chunks_exact(width);
    for lane in 0..BLOCK {
        for (column, &value) in columns.iter_mut().zip(rows.next().unwrap_or(last)) {
            column[lane] = value;
        }
    }
    columns
}

/// The exponential of every particle's value.
pub fn exp_each(column: &Column) -> Column {
    struct Exp<'a>(&'a Column);

    impl Kernel for Exp<'_> {
        type Output = Column;

        #[inline(always)]
        fn run<const N: usize, const FMA: bool>(self) -> Column {
            let mut values = [0.0; BLOCK];
            for first in (0..BLOCK).step_by(N) {
                Lanes::<N, FMA>::load(self.0, first)
                    .exp()
                    .store(&mut values, first);
            }
            values
        }
    }
    InstructionSet::best().run(Exp(column))
}

/// Sums over particles use this width on every processor, so that they round alike.
pub const SUMMED: usize = 16;
pub type Summed<const FMA: bool> = Lanes<SUMMED, FMA>;
