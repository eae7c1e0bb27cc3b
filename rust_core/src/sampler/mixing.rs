//! Moves resampled particles until they have forgotten where they began.
//!
//! Most moves are independent draws from a mixture fitted to the cloud: one accepted draw forgets
//! everything, where a random walk needs dozens. Local steps join in where the mixture fits badly.

use rayon::prelude::*;

use super::adaptation;
use super::cloud::{Cloud, resample};
use super::guide::Guide;
use super::importance::Importance;
use super::moves::{Level, Mover, Proposal};
use super::target::Target;
use super::trail::Trail;
use crate::simd::{BLOCK, Column};
use crate::{Control, Result, Seed};

/// Independent moves between two fits of the mixture.
const ROUND: usize = 4;
/// Below this acceptance of independent moves, each is followed by a local one.
const POOR_ACCEPTANCE: f64 = 0.2;

#[derive(Debug, Clone, Copy)]
pub struct Goal {
    correlation: f64,
    most_moves: usize,
    /// The length of the trail. Moves that leave one also weigh their proposals, for the evidence
    /// and to find what the cloud missed.
    snapshots: usize,
}

impl Goal {
    /// What is left of the origins here is halved again at every later level.
    pub const ON_THE_WAY: Self = Self {
        correlation: 0.3,
        most_moves: 40,
        snapshots: 0,
    };
    /// Nested sampling takes its draws and volumes from every level.
    pub const NESTED: Self = Self {
        correlation: 0.15,
        most_moves: 60,
        snapshots: 0,
    };

    pub fn posterior(snapshots: usize) -> Self {
        Self {
            correlation: 0.05,
            most_moves: 160,
            snapshots,
        }
    }
}

#[derive(Debug, Default)]
pub struct Mixing {
    pub moves: usize,
    /// Of the last independent move.
    pub acceptance: f64,
    pub correlation: f64,
    pub importance: Importance,
    pub trail: Trail,
}

/// Carries the mixtures and the local step size from one level to the next.
///
/// The cloud is two islands, its first and its second half, and each proposes from the mixture
/// fitted to the other. A mixture is too high at the very particles that it was fitted to, most of
/// all in a minor mode, so moving those with it would drain the mode and narrow the posterior.
pub struct Mixer<'a> {
    target: &'a Target<'a>,
    control: &'a Control,
    /// What each island proposes from; none before the first level.
    guides: Vec<Guide>,
    step: f64,
    pub moves: usize,
    pub evaluations: usize,
}

fn islands<T>(blocks: &[T]) -> [&[T]; 2] {
    blocks.split_at(blocks.len() / 2).into()
}

impl<'a> Mixer<'a> {
    pub fn new(target: &'a Target<'a>, control: &'a Control) -> Self {
        let step = 2.38 / (target.dimension() as f64).sqrt();
        Self {
            target,
            control,
            guides: Vec::new(),
            step,
            moves: 0,
            evaluations: 0,
        }
    }

    /// Turns a cloud that represents `level` with weights into at least `count` particles that
    /// represent it without.
    pub fn renew(
        &mut self,
        (weighted, weights): (&Cloud, &[Column]),
        count: usize,
        level: Level,
        goal: Goal,
        seed: Seed,
    ) -> Result<(Cloud, Mixing)> {
        self.adapt(weighted, weights, seed.named("fit"))?;
        let halves = islands(&weighted.blocks)
            .into_iter()
            .zip(islands(weights))
            .zip(0..);
        let blocks = halves.flat_map(|((blocks, weights), island)| {
            resample(
                blocks,
                weights,
                count.div_ceil(2),
                seed.named("resample").child(island),
            )
        });
        let mut cloud = Cloud {
            blocks: blocks.collect(),
        };
        let mover = Mover::new(self.target, level, &cloud, self.control);
        // The sample correlation of independent particles is not zero either.
        let enough = goal.correlation.max(2.5 / (cloud.len() as f64).sqrt());
        let weigh = goal.snapshots > 0;
        let mut record = Mixing {
            trail: Trail::new(goal.snapshots),
            ..Mixing::default()
        };

        for turn in 0.. {
            let seed = seed.child(turn as u64);
            if turn % ROUND == 0 {
                if turn > 0 {
                    self.adapt(
                        &cloud,
                        &vec![[1.0; BLOCK]; cloud.blocks.len()],
                        seed.named("fit"),
                    )?;
                }
                mover.prepare(&mut cloud, &self.guides);
                let half = cloud.blocks.len() / 2;
                let pairs = cloud
                    .blocks
                    .par_chunks_mut(half)
                    .zip(&self.guides)
                    .enumerate();
                let stirred = pairs.map(|(index, (island, guide))| {
                    mover.stir(island, guide, seed.named("stir").child(index as u64))
                });
                self.evaluations += stirred.sum::<Result<usize>>()?;
                if record.importance.has_outlier() {
                    record.importance = Importance::default();
                }
            }
            let mut sweep = mover.sweep(
                &mut cloud,
                &self.guides,
                Proposal::Independent { weigh },
                seed,
            )?;
            record.moves += 1;
            record.acceptance = sweep.acceptance;
            record.importance = record.importance.merge(sweep.importance);
            if sweep.acceptance < POOR_ACCEPTANCE {
                sweep = mover.sweep(
                    &mut cloud,
                    &self.guides,
                    Proposal::Local(self.step),
                    seed.named("local"),
                )?;
                record.moves += 1;
                self.step *= (2.0 * (sweep.acceptance - 0.25)).exp();
            }
            record.correlation = sweep.correlation;
            let spent = record.moves >= goal.most_moves;
            record.trail.follow(&cloud, record.correlation, spent);
            let mixed = record.correlation <= enough && (!weigh || record.importance.is_even());
            if record.trail.is_full() && (mixed || spent) {
                break;
            }
        }
        self.moves += record.moves;
        self.evaluations += record.moves * cloud.len();
        Ok((cloud, record))
    }

    fn adapt(&mut self, cloud: &Cloud, weights: &[Column], seed: Seed) -> Result<()> {
        let fitted = (0..2).into_par_iter().map(|island| {
            let (blocks, weights) = (
                islands(&cloud.blocks)[1 - island],
                islands(weights)[1 - island],
            );
            adaptation::fit(
                blocks,
                weights,
                self.guides.get(island),
                seed.child(island as u64),
                self.control,
            )
        });
        self.guides = fitted.collect::<Result<_>>()?;
        Ok(())
    }
}
