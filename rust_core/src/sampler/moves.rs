//! One Metropolis–Hastings move of every particle, and the record of what it achieved.

use rand::RngExt;
use rand_distr::Exp1;
use rayon::prelude::*;

use super::cloud::{Block, Cloud};
use super::drawing;
use super::importance::Importance;
use super::mixture::Mixture;
use super::origin::Origin;
use super::target::Target;
use crate::simd::{BLOCK, Column};
use crate::{Control, Result, Seed};

/// The distribution between prior and posterior that the particles represent.
#[derive(Debug, Clone, Copy)]
pub enum Level {
    /// The prior times the likelihood to this power.
    Tempered(f64),
    /// The prior where the log-likelihood exceeds this.
    Above(f64),
}

impl Level {
    fn log_density(self, block: &Block, lane: usize) -> f64 {
        let log_likelihood = block.log_likelihood[lane];
        block.log_prior[lane]
            + match self {
                Self::Tempered(exponent) => exponent * log_likelihood,
                Self::Above(floor) if log_likelihood > floor => 0.0,
                Self::Above(_) => f64::NEG_INFINITY,
            }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Proposal {
    /// A draw from the mixture, whose importance weight may be wanted too.
    Independent { weigh: bool },
    /// A step of this many times a component's size.
    Local(f64),
    /// A local step that neither starts nor ends where the level over the mixture is below `floor`.
    Confined { scale: f64, floor: f64 },
}

pub struct Sweep {
    pub acceptance: f64,
    /// The largest correlation, in any parameter or the likelihood, of the particles with their origins.
    pub correlation: f64,
    pub importance: Importance,
}

pub struct Mover<'a> {
    target: &'a Target<'a>,
    level: Level,
    origin: Origin<'a>,
    control: &'a Control,
}

impl<'a> Mover<'a> {
    /// `origin` is where the particles are before their moves at this level.
    pub fn new(
        target: &'a Target<'a>,
        level: Level,
        origin: &'a Cloud,
        control: &'a Control,
    ) -> Self {
        Self {
            target,
            level,
            origin: Origin::new(origin),
            control,
        }
    }

    /// Must follow every change of the mixtures, each of which serves an equal run of blocks.
    pub fn prepare(&self, cloud: &mut Cloud, mixtures: &[Mixture]) {
        let run = cloud.blocks.len() / mixtures.len();
        cloud
            .blocks
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, block)| {
                block.log_proposal = mixtures[index / run].log_density(&block.position);
            });
    }

    /// Each block has its own random stream, so the result does not depend on the threads.
    pub fn sweep(
        &self,
        cloud: &mut Cloud,
        mixtures: &[Mixture],
        proposal: Proposal,
        seed: Seed,
    ) -> Result<Sweep> {
        let run = cloud.blocks.len() / mixtures.len();
        let blocks = cloud.blocks.par_iter_mut().enumerate().with_max_len(2);
        let (moved, overlaps): (Vec<_>, Vec<_>) = blocks
            .map(|(index, block)| {
                self.control.check()?;
                let moved = self.move_block(
                    block,
                    &mixtures[index / run],
                    proposal,
                    seed.child(index as u64),
                );
                Ok((moved, self.origin.overlap(index, block)))
            })
            .collect::<Result<_>>()?;
        let (accepted, weights): (Vec<usize>, Vec<Importance>) = moved.into_iter().unzip();
        Ok(Sweep {
            acceptance: accepted.iter().sum::<usize>() as f64 / cloud.len() as f64,
            correlation: self.origin.correlation(&overlaps),
            importance: weights
                .into_iter()
                .fold(Importance::default(), Importance::merge),
        })
    }

    /// The log density of the level over that of the mixture.
    fn excess(&self, block: &Block, lane: usize) -> f64 {
        self.level.log_density(block, lane) - block.log_proposal[lane]
    }

    /// Local steps for the particles that the mixture serves worst, and returns how many there were.
    ///
    /// Independent moves leave these where they are, so a mode that the mixture has not found yet
    /// would wither into copies of one particle. Steps stay within the badly served region, which
    /// keeps the level's distribution although only some particles move.
    pub fn stir(&self, island: &mut [Block], mixture: &Mixture, seed: Seed) -> Result<usize> {
        const ONE_IN: usize = 8;
        const SCALES: [f64; 4] = [1.0, 0.5, 0.2, 0.5];
        let count = (island.len() / ONE_IN) * BLOCK;
        let mut ranked: Vec<_> = (0..island.len() * BLOCK)
            .map(|at| (self.excess(&island[at / BLOCK], at % BLOCK), at))
            .collect();
        let (worst, &mut (floor, _), _) =
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));

        let stirred = worst.par_chunks(BLOCK).enumerate().map(|(index, places)| {
            let mut block = Block::empty(mixture.dimension());
            for (lane, (_, at)) in places.iter().enumerate() {
                block.copy_particle(lane, &island[at / BLOCK], at % BLOCK);
            }
            for (turn, scale) in (0..).zip(SCALES) {
                self.control.check()?;
                self.move_block(
                    &mut block,
                    mixture,
                    Proposal::Confined { scale, floor },
                    seed.child(index as u64).child(turn),
                );
            }
            Ok(block)
        });
        let stirred: Vec<Block> = stirred.collect::<Result<_>>()?;
        for (from, (_, at)) in worst.iter().enumerate() {
            island[at / BLOCK].copy_particle(at % BLOCK, &stirred[from / BLOCK], from % BLOCK);
        }
        Ok(count * SCALES.len())
    }

    fn move_block(
        &self,
        block: &mut Block,
        mixture: &Mixture,
        proposal: Proposal,
        seed: Seed,
    ) -> (usize, Importance) {
        let mut rng = seed.rng();
        let ((position, attempts), correction) = match proposal {
            Proposal::Independent { .. } => (
                drawing::independent(mixture, &self.target.bounds, &mut rng),
                1.0,
            ),
            Proposal::Local(scale) | Proposal::Confined { scale, .. } => (
                (
                    drawing::steps(mixture, &block.position, scale, &mut rng),
                    BLOCK,
                ),
                0.0,
            ),
        };
        let mut proposed = self.target.evaluate(position);
        proposed.log_proposal = mixture.log_density(&proposed.position);
        let log_ratio = |block: &Block, lane| match proposal {
            // NaN fails the test for acceptance from either side.
            Proposal::Confined { floor, .. } if self.excess(block, lane) <= floor => f64::NAN,
            _ => self.level.log_density(block, lane) - correction * block.log_proposal[lane],
        };

        let log_ratios: Column = std::array::from_fn(|lane| log_ratio(&proposed, lane));
        let (mut winners, mut accepted) = ([0; BLOCK], 0);
        for (lane, proposed_ratio) in log_ratios.iter().enumerate() {
            // Listing the winners without a branch spares a misprediction for every other particle.
            winners[accepted] = lane;
            accepted += usize::from(log_ratio(block, lane) - proposed_ratio < rng.sample(Exp1));
        }
        for &lane in &winners[..accepted] {
            block.copy_particle(lane, &proposed, lane);
        }
        match proposal {
            Proposal::Independent { weigh: true } => {
                (accepted, Importance::of_block(&log_ratios, attempts))
            }
            _ => (accepted, Importance::default()),
        }
    }
}
