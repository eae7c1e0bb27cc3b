//! Picks the draws from several times as many states of the last chains, wasting little of them.
//!
//! Of two states of a chain, the one is kept that brings the moments of those kept closer to the
//! moments of those dropped. Means and standard deviations are then nearly as precise as those of
//! all the states. A coin decides which half is which, so every state has the same chance and no
//! part of the posterior is favoured.

use rand::RngExt;
use rayon::prelude::*;

use super::cloud::{Block, Cloud, scale_of};
use super::target::Target;
use crate::Seed;
use crate::simd::{BLOCK, Column};

/// Blocks that are balanced together. It is even, and does not depend on the number of threads.
const GROUP: usize = 16;

/// Halves the states for as long as `count` remain. Neighbouring blocks should hold the same chains,
/// so that a chain which stood still does not give the same draw twice.
pub fn thin(target: &Target, mut blocks: Vec<Block>, count: usize, seed: Seed) -> Cloud {
    while blocks.len() / 2 * BLOCK >= count {
        let seed = seed.child(blocks.len() as u64);
        blocks.truncate(blocks.len() / 2 * 2);
        let groups = blocks.par_chunks_mut(GROUP).enumerate();
        groups.for_each(|(index, group)| halve(target, group, seed.child(index as u64)));
        blocks = blocks.into_iter().step_by(2).collect();
    }
    Cloud { blocks }
}

/// Leaves the kept state of each pair in the first of its two blocks.
fn halve(target: &Target, blocks: &mut [Block], seed: Seed) {
    let values: Vec<Vec<Column>> = blocks
        .iter()
        .map(|block| target.free_parameters(&block.position))
        .collect();
    let scales: Vec<_> = (0..target.dimension())
        .map(|axis| scale_of(values.iter().map(|columns| &columns[axis])))
        .collect();
    let swapped: bool = seed.rng().random();
    // Kept less dropped, in each score and in half its square.
    let mut surplus = vec![[0.0; 2]; scales.len()];
    let mut gaps = surplus.clone();
    for (pair, values) in blocks.chunks_exact_mut(2).zip(values.chunks_exact(2)) {
        let (first, second) = pair.split_at_mut(1);
        let axes = || values[0].iter().zip(&values[1]).zip(&scales);
        for lane in 0..BLOCK {
            let mut leaning = 0.0;
            for (axis, ((a, b), (mean, per_sd))) in axes().enumerate() {
                let [a, b] = [a, b].map(|column| (column[lane] - mean) * per_sd);
                gaps[axis] = [a - b, 0.5 * (a * a - b * b)];
                leaning += gaps[axis][0] * surplus[axis][0] + gaps[axis][1] * surplus[axis][1];
            }
            let sign = if leaning > 0.0 { -1.0 } else { 1.0 };
            for (sum, gap) in surplus
                .as_flattened_mut()
                .iter_mut()
                .zip(gaps.as_flattened())
            {
                *sum += sign * gap;
            }
            if (leaning > 0.0) != swapped {
                first[0].copy_particle(lane, &second[0], lane);
            }
        }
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
