//! Picks the draws from several times as many states of the last chains, wasting little of them.
//!
//! Of two states of a chain, the one is kept that brings the moments of those kept closer to the
//! moments of those dropped. Means and standard deviations are then nearly as precise as those of
//! all the states. A coin decides which half is which, so every state has the same chance and no
//! part of the posterior is favoured.

use rand::RngExt;
use rayon::prelude::*;

use super::cloud::{Block, Cloud, scale_of};
use super::ellipsoid::dot;
use super::target::Target;
use crate::Seed;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Lanes, Path, Scratch, Singles, Strip, vectorised};

/// Blocks that are balanced together. It is even, and does not depend on the number of threads.
const GROUP: usize = 80;

/// Halves the states for as long as `count` remain. Neighbouring blocks should hold the same chains,
/// so that a chain which stood still does not give the same draw twice.
pub fn thin(target: &Target, mut blocks: Vec<Block>, count: usize, seed: Seed) -> Cloud {
    let mut kept: Vec<&mut Block> = blocks.iter_mut().collect();
    while kept.len() / 2 * BLOCK >= count {
        let seed = seed.child(kept.len() as u64);
        kept.truncate(kept.len() / 2 * 2);
        let groups = kept.par_chunks_mut(GROUP).enumerate();
        groups.for_each(|(index, group)| halve(target, group, seed.child(index as u64)));
        kept = kept.into_iter().step_by(2).collect();
    }
    let blocks = kept.into_iter().map(|block| block.clone()).collect();
    Cloud { blocks }
}

/// Leaves the kept state of each pair in the first of its two blocks.
fn halve(target: &Target, blocks: &mut [&mut Block], seed: Seed) {
    let dimension = target.dimension();
    let mut values = Scratch::<Strip>::new(blocks.len() * dimension);
    for (block, values) in blocks.iter().zip(values.chunks_mut(dimension)) {
        target.write_free_parameters(&block.position, values);
    }
    let scale = |axis| scale_of(values[axis..].iter().step_by(dimension));
    let scales: Vec<_> = (0..dimension).map(scale).collect();
    let (signs, surplus) = vectorised!(|path| balance_lanes(path, &values, &scales));

    // What each lane has left over is balanced in the same way, by turning whole lanes round.
    let coin = if seed.rng().random() { 1.0 } else { -1.0 };
    let (mut left, mut own) = (vec![0.0; surplus.len()], Vec::new());
    let turns: Column = std::array::from_fn(|lane| {
        own.clear();
        own.extend(surplus.iter().map(|strip| f64::from(strip[lane])));
        let turn = if dot(&own, &left) < 0.0 { 1.0 } else { -1.0 };
        left.iter_mut()
            .zip(&own)
            .for_each(|(sum, x)| *sum += turn * x);
        coin * turn
    });
    for (pair, signs) in blocks.chunks_exact_mut(2).zip(signs.iter()) {
        vectorised!(|path| keep(path, pair, signs, &turns));
    }
}

/// For each pair of blocks, 1 in the lanes that keep the first state and −1 in the others. And for
/// each lane, those kept less those dropped, in each score and in half its square.
#[inline(always)]
fn balance_lanes<P: Path>(
    _: P,
    values: &[Strip],
    scales: &[(f64, f64)],
) -> (Scratch<Column>, Scratch<Strip>) {
    let pairs = values.chunks_exact(2 * scales.len());
    let mut signs = Scratch::<Column>::new(pairs.len());
    let mut surplus = Scratch::<Strip>::new(2 * scales.len());
    surplus.fill([0.0; BLOCK]);
    let mut gaps = Scratch::<Singles<P>>::new(surplus.len());
    for (pair, signs) in pairs.zip(signs.iter_mut()) {
        for first in (0..BLOCK).step_by(Singles::<P>::COUNT) {
            for (axis, &(mean, per_sd)) in scales.iter().enumerate() {
                let (mean, per_sd) = (Singles::<P>::of(mean), Singles::<P>::of(per_sd));
                let a = (Lanes::load(&pair[axis], first) - mean) * per_sd;
                let b = (Lanes::load(&pair[scales.len() + axis], first) - mean) * per_sd;
                gaps[2 * axis] = a - b;
                gaps[2 * axis + 1] = (a - b) * (a + b) * Real::of(0.5);
            }
            let mut leaning = Singles::<P>::of(0.0);
            for (gap, surplus) in gaps.iter().zip(surplus.iter()) {
                leaning = gap.times_plus(Lanes::load(surplus, first), leaning);
            }
            let sign = leaning.if_below(Real::of(0.0), Real::of(1.0), Real::of(-1.0));
            sign.fine().store(signs, first);
            for (gap, surplus) in gaps.iter().zip(surplus.iter_mut()) {
                let sum = gap.times_plus(sign, Lanes::load(surplus, first));
                sum.store(surplus, first);
            }
        }
    }
    (signs, surplus)
}

#[inline(always)]
fn keep<P: Path>(_: P, pair: &mut [&mut Block], signs: &Column, turns: &Column) {
    let (kept, other) = pair.split_at_mut(1);
    for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
        let sign = Doubles::<P>::load(signs, first) * Doubles::<P>::load(turns, first);
        kept[0].take_where::<P>(other[0], first, sign);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::sampler::Prior;

    fn mean(blocks: &[Block], function: impl Fn(f64) -> f64) -> f64 {
        let values = blocks.iter().flat_map(|block| block.position[1]);
        values.map(function).sum::<f64>() / (blocks.len() * BLOCK) as f64
    }

    /// A random quarter would miss the two moments by 0.014 and 0.019.
    #[test]
    fn a_quarter_keeps_the_moments_and_the_tails_of_the_whole() {
        let priors = [Prior::new("normal", &[0.0, 1.0]).unwrap(); 3];
        let target = Target::new(&priors, &|_| [0.0; BLOCK]);
        let in_tail = |x: f64| f64::from(x.abs() > 2.5);
        let mut tail_ratio = 0.0;
        for seed in (0..40).map(Seed) {
            let drawn = target.draw_from_prior(16_384, seed, &Control::default());
            let all = drawn.unwrap().0.blocks;
            let kept = thin(&target, all.clone(), 4096, seed).blocks;
            assert_eq!(kept.len() * BLOCK, 4096);
            assert!((mean(&kept, |x| x) - mean(&all, |x| x)).abs() < 0.004);
            assert!((mean(&kept, |x| x * x) - mean(&all, |x| x * x)).abs() < 0.008);
            tail_ratio += mean(&kept, in_tail) / mean(&all, in_tail) / 40.0;
        }
        assert!((tail_ratio - 1.0).abs() < 0.05, "{tail_ratio}");
    }
}
