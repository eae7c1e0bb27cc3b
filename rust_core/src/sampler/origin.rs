//! Measures how much moved particles still resemble the ones they began as.

use super::cloud::{Block, Cloud, scale_of};
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, Scratch, total, vectorised};

/// Values are clipped at this many standard deviations, or one stuck outlier would stand for the
/// whole cloud.
const REACH: f64 = 3.5;

/// For each axis, Σx, Σx² and Σxy of a block's scores now and at the origin.
pub type Overlap = Vec<[f64; 3]>;

pub struct Origin {
    /// The mean and the inverse standard deviation of each axis.
    scales: Vec<(f64, f64)>,
    /// Block after block, a column for each axis.
    scores: Scratch<Column>,
    /// The means of each axis's overlap with itself.
    own: Overlap,
}

/// Each free parameter, and the log-likelihood.
fn axis(block: &Block, index: usize) -> &Column {
    block.position.get(index).unwrap_or(&block.log_likelihood)
}

#[inline(always)]
fn score<P: Path>(column: &Column, first: usize, (mean, per_sd): (f64, f64)) -> Doubles<P> {
    let score = (Doubles::<P>::load(column, first) - Real::of(mean)) * Real::of(per_sd);
    score.at_least(Real::of(-REACH)).at_most(Real::of(REACH))
}

impl Origin {
    pub fn new(cloud: &Cloud) -> Self {
        let scale = |index| scale_of(cloud.blocks.iter().map(move |block| axis(block, index)));
        let scales: Vec<_> = (0..=cloud.dimension()).map(scale).collect();
        let mut origin = Self {
            scores: Scratch::new(cloud.blocks.len() * scales.len()),
            scales,
            own: Vec::new(),
        };
        vectorised!(|path| origin.write_scores(path, cloud));
        let blocks = cloud.blocks.iter().enumerate();
        let overlaps: Vec<_> = blocks
            .map(|(at, block)| origin.overlap(at, block))
            .collect();
        origin.own = origin.means(&overlaps);
        origin
    }

    #[inline(always)]
    fn write_scores<P: Path>(&mut self, _: P, cloud: &Cloud) {
        let scores = self.scores.chunks_mut(self.scales.len());
        for (block, scores) in cloud.blocks.iter().zip(scores) {
            for (index, (scores, &scale)) in scores.iter_mut().zip(&self.scales).enumerate() {
                for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
                    score::<P>(axis(block, index), first, scale).store(scores, first);
                }
            }
        }
    }

    pub fn overlap(&self, place: usize, now: &Block) -> Overlap {
        vectorised!(|path| self.compare(path, place, now))
    }

    #[inline(always)]
    fn compare<P: Path>(&self, _: P, place: usize, now: &Block) -> Overlap {
        let before = &self.scores[place * self.scales.len()..];
        let mut overlap = Vec::with_capacity(self.scales.len());
        for (index, (&scale, before)) in self.scales.iter().zip(before).enumerate() {
            let [mut values, mut squares, mut products] = [[0.0; 8]; 3];
            for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
                let x = score::<P>(axis(now, index), first, scale);
                x.add_products(Real::of(1.0), &mut values);
                x.add_products(x, &mut squares);
                x.add_products(Doubles::<P>::load(before, first), &mut products);
            }
            overlap.push([total(&values), total(&squares), total(&products)]);
        }
        overlap
    }

    fn means(&self, overlaps: &[Overlap]) -> Overlap {
        let count = (overlaps.len() * BLOCK) as f64;
        let mean = |index: usize, sum: usize| {
            overlaps.iter().map(|block| block[index][sum]).sum::<f64>() / count
        };
        let axes = 0..self.scales.len();
        axes.map(|index| [0, 1, 2].map(|sum| mean(index, sum)))
            .collect()
    }

    /// The largest correlation on any axis, given the overlap of every block.
    pub fn correlation(&self, overlaps: &[Overlap]) -> f64 {
        let axes = self.means(overlaps).into_iter().zip(&self.own).enumerate();
        let correlations = axes.map(|(index, ([x, xx, xy], &[y, yy, _]))| {
            // Particles that all share one position have not moved; one likelihood is no such sign.
            let tie = if index + 1 < self.scales.len() {
                1e-12
            } else {
                0.0
            };
            (xy - x * y + tie) / (((xx - x * x) * (yy - y * y)).max(0.0).sqrt() + 1e-12)
        });
        correlations.fold(0.0, f64::max)
    }
}
