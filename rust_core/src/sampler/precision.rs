//! Keeps the posterior exact although the particles move by densities in single precision.
//!
//! The draws are weighted by the exact density over the rough. Where the two differ by enough to
//! matter, these functions say so, and the sampler starts again with the exact one.

use rayon::prelude::*;

use super::cloud::{Block, Cloud, resample};
use super::target::Target;
use crate::simd::{BLOCK, Column, exp_each};
use crate::{Control, Result, Seed};

/// The scatter of the rough log density about the exact. Weights that vary by this much cost one
/// effective draw in 400.
const TOLERANCE: f64 = 0.05;

/// Puts the exact densities in the block, and returns by how much they raise the log of the prior
/// times the likelihood to this power.
fn rescore(exact: &Target, block: &mut Block, exponent: f64) -> Column {
    let right = exact.evaluate(std::mem::take(&mut block.position));
    let gaps = std::array::from_fn(|lane| {
        exponent * (right.log_likelihood[lane] - block.log_likelihood[lane])
            + (right.log_prior[lane] - block.log_prior[lane])
    });
    *block = right;
    gaps
}

/// Whether the rough densities still guide most of a block's particles well at this exponent.
pub fn agrees(exact: &Target, block: &Block, exponent: f64) -> bool {
    let mut gaps = rescore(exact, &mut block.clone(), exponent);
    let mut quartile = |rank| *gaps.select_nth_unstable_by(rank, f64::total_cmp).1;
    quartile(3 * BLOCK / 4) - quartile(BLOCK / 4) <= 2.0 * TOLERANCE
}

/// Draws of the exact posterior from those of the rough one, and what its log evidence lacks.
pub fn correct(
    exact: &Target,
    mut cloud: Cloud,
    seed: Seed,
    control: &Control,
) -> Result<Option<(Cloud, f64)>> {
    let weigh = |block: &mut Block| {
        control.check()?;
        Ok(exp_each(&rescore(exact, block, 1.0)))
    };
    let weights: Vec<Column> = cloud
        .blocks
        .par_iter_mut()
        .map(weigh)
        .collect::<Result<_>>()?;
    let (each, count) = (weights.as_flattened(), cloud.len());
    let mean = each.iter().sum::<f64>() / count as f64;
    let squares: f64 = each
        .iter()
        .map(|weight| (weight / mean - 1.0).powi(2))
        .sum();
    let close = squares <= TOLERANCE * TOLERANCE * count as f64 && mean.ln().abs() < 100.0;
    Ok(close.then(|| {
        let blocks = resample(&cloud.blocks, &weights, count, seed);
        (Cloud { blocks }, mean.ln())
    }))
}
