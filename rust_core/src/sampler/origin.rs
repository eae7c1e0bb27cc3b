//! Measures how much moved particles still resemble the ones they began as.

use super::cloud::{Block, Cloud, scale_of};
use crate::real::Real;
use crate::simd::{BLOCK, Column, InstructionSet, Kernel, Lanes};

/// Values are clipped at this many standard deviations, or one stuck outlier would stand for the
/// whole cloud.
const REACH: f64 = 3.5;

/// Σx, Σy, Σx², Σy² and Σxy of a block's scores now and at the origin, for each axis.
pub type Overlap = Vec<[f64; 5]>;

pub struct Origin<'a> {
    cloud: &'a Cloud,
    /// The mean and the inverse standard deviation of each axis.
    scales: Vec<(f64, f64)>,
}

/// Each free parameter, and the log-likelihood.
fn axis(block: &Block, index: usize) -> &Column {
    block.position.get(index).unwrap_or(&block.log_likelihood)
}

impl<'a> Origin<'a> {
    pub fn new(cloud: &'a Cloud) -> Self {
        let scale = |index| scale_of(cloud.blocks.iter().map(move |block| axis(block, index)));
        Self {
            cloud,
            scales: (0..=cloud.dimension()).map(scale).collect(),
        }
    }

    pub fn overlap(&self, place: usize, now: &Block) -> Overlap {
        InstructionSet::best().run(Compare {
            scales: &self.scales,
            blocks: [now, &self.cloud.blocks[place]],
        })
    }

    /// The largest correlation on any axis, given the overlap of every block.
    pub fn correlation(&self, overlaps: &[Overlap]) -> f64 {
        let count = self.cloud.len() as f64;
        let correlations = (0..self.scales.len()).map(|index| {
            let [x, y, xx, yy, xy] = std::array::from_fn(|sum| {
                overlaps.iter().map(|block| block[index][sum]).sum::<f64>() / count
            });
            // Particles that all share one position have not moved; one likelihood is no such sign.
            let tie = if index < self.cloud.dimension() {
                1e-12
            } else {
                0.0
            };
            (xy - x * y + tie) / (((xx - x * x) * (yy - y * y)).max(0.0).sqrt() + 1e-12)
        });
        correlations.fold(0.0, f64::max)
    }
}

struct Compare<'a> {
    scales: &'a [(f64, f64)],
    blocks: [&'a Block; 2],
}

impl Kernel for Compare<'_> {
    type Output = Overlap;

    #[inline(always)]
    fn run<const N: usize, const FMA: bool>(self) -> Overlap {
        const WIDTH: usize = 4;
        let mut overlap = Vec::with_capacity(self.scales.len());
        for (index, &(mean, per_sd)) in self.scales.iter().enumerate() {
            let mut sums = [Lanes::<WIDTH, FMA>::of(0.0); 5];
            for first in (0..BLOCK).step_by(WIDTH) {
                let mut scores = [Lanes::of(0.0); 2];
                for (score, block) in scores.iter_mut().zip(self.blocks) {
                    let offset = Lanes::load(axis(block, index), first) - Lanes::of(mean);
                    *score = (offset * Lanes::of(per_sd))
                        .at_least(Lanes::of(-REACH))
                        .at_most(Lanes::of(REACH));
                }
                let [x, y] = scores;
                for (sum, term) in sums.iter_mut().zip([x, y, x * x, y * y, x * y]) {
                    *sum = *sum + term;
                }
            }
            overlap.push(sums.map(Lanes::total));
        }
        overlap
    }
}
