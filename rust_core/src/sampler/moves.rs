//! One Metropolis–Hastings move of every particle, and the record of what it achieved.

use rayon::prelude::*;

use super::cloud::{Block, Cloud};
use super::drawing;
use super::guide::Guide;
use super::importance::Importance;
use super::origin::Origin;
use super::target::Target;
use super::variates::{Streams, exponential};
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Path, Singles, total, vectorised};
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
    #[inline(always)]
    fn log_density<P: Path>(self, block: &Block, first: usize) -> Doubles<P> {
        let log_prior = Doubles::<P>::load(&block.log_prior, first);
        let log_likelihood = Doubles::<P>::load(&block.log_likelihood, first);
        match self {
            Self::Tempered(exponent) => log_likelihood.times_plus(Real::of(exponent), log_prior),
            Self::Above(floor) => {
                let impossible = Real::of(f64::NEG_INFINITY);
                Doubles::<P>::of(floor).if_below(log_likelihood, log_prior, impossible)
            }
        }
    }

    /// The log density of the level over that of the guide.
    #[inline(always)]
    fn excess<P: Path>(self, _: P, block: &Block) -> Column {
        let mut values = [0.0; BLOCK];
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let log_proposal = Doubles::<P>::load(&block.log_proposal, first);
            (self.log_density::<P>(block, first) - log_proposal).store(&mut values, first);
        }
        values
    }

    /// The log of what a move's chance of acceptance is a ratio of.
    #[inline(always)]
    fn merit<P: Path>(self, block: &Block, first: usize, proposal: Proposal) -> Doubles<P> {
        let density = self.log_density::<P>(block, first);
        let excess = density - Doubles::<P>::load(&block.log_proposal, first);
        match proposal {
            Proposal::Independent { .. } => excess,
            Proposal::Local(_) => density,
            // NaN fails the test for acceptance from either side.
            Proposal::Confined { floor, .. } => {
                Doubles::<P>::of(floor).if_below(excess, density, Real::of(f64::NAN))
            }
        }
    }

    /// Accepts or rejects each proposed particle. Returns how many it took, and their merits.
    #[inline(always)]
    fn settle<P: Path>(
        self,
        _: P,
        block: &mut Block,
        proposed: &Block,
        proposal: Proposal,
        rng: &mut Streams,
    ) -> (usize, Column) {
        let (mut chances, mut slack) = ([0.0; BLOCK], [0.0; BLOCK]);
        rng.uniforms(&mut chances);
        for first in (0..BLOCK).step_by(Singles::<P>::COUNT) {
            exponential::<P>(&chances, first)
                .fine()
                .store(&mut slack, first);
        }
        let (mut merits, mut accepted) = ([0.0; BLOCK], [0.0; 8]);
        let (zero, one) = (Doubles::<P>::of(0.0), Doubles::<P>::of(1.0));
        for first in (0..BLOCK).step_by(Doubles::<P>::COUNT) {
            let merit = self.merit::<P>(proposed, first, proposal);
            merit.store(&mut merits, first);
            let loss = self.merit::<P>(block, first, proposal) - merit;
            let choice = loss - Doubles::<P>::load(&slack, first);
            block.take_where::<P>(proposed, first, choice);
            choice
                .if_below(zero, one, zero)
                .add_products(one, &mut accepted);
        }
        (total(&accepted) as usize, merits)
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Proposal {
    /// A draw from the mixture, whose importance weight may be wanted too.
    Independent { weigh: bool },
    /// A step of this many times a component's size.
    Local(f64),
    /// A local step that neither starts nor ends where the level over the guide is below `floor`.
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
    origin: Origin,
    control: &'a Control,
}

impl<'a> Mover<'a> {
    /// `origin` is where the particles are before their moves at this level.
    pub fn new(target: &'a Target<'a>, level: Level, origin: &Cloud, control: &'a Control) -> Self {
        Self {
            target,
            level,
            origin: Origin::new(origin),
            control,
        }
    }

    /// Must follow every change of the guides, each of which serves an equal run of blocks.
    pub fn prepare(&self, cloud: &mut Cloud, guides: &[Guide]) {
        let run = cloud.blocks.len() / guides.len();
        cloud
            .blocks
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, block)| {
                block.log_proposal = guides[index / run].log_density(&block.position);
            });
    }

    /// Each block has its own random stream, so the result does not depend on the threads.
    pub fn sweep(
        &self,
        cloud: &mut Cloud,
        guides: &[Guide],
        proposal: Proposal,
        seed: Seed,
    ) -> Result<Sweep> {
        let run = cloud.blocks.len() / guides.len();
        let blocks = cloud.blocks.par_iter_mut().enumerate().with_max_len(2);
        let moved = blocks.map(|(index, block)| {
            self.control.check()?;
            let seed = seed.child(index as u64);
            let moved = self.move_block(block, &guides[index / run], proposal, seed);
            Ok((moved, self.origin.overlap(index, block)))
        });
        // Rayon collects plain values much faster than it stops at an error or unzips.
        let (mut accepted, mut importance, mut overlaps) = (0, Importance::default(), Vec::new());
        for outcome in moved.collect::<Vec<Result<_>>>() {
            let ((count, weights), overlap) = outcome?;
            (accepted, importance) = (accepted + count, importance.merge(weights));
            overlaps.push(overlap);
        }
        Ok(Sweep {
            acceptance: accepted as f64 / cloud.len() as f64,
            correlation: self.origin.correlation(&overlaps),
            importance,
        })
    }

    /// Local steps for the particles that the mixture serves worst, and returns how many there were.
    ///
    /// Independent moves leave these where they are, so a mode that the mixture has not found yet
    /// would wither into copies of one particle. Steps stay within the badly served region, which
    /// keeps the level's distribution although only some particles move.
    pub fn stir(&self, island: &mut [Block], guide: &Guide, seed: Seed) -> Result<usize> {
        const ONE_IN: usize = 8;
        const SCALES: [f64; 4] = [1.0, 0.5, 0.2, 0.5];
        let count = (island.len() / ONE_IN) * BLOCK;
        if count == 0 {
            return Ok(0);
        }
        let excess = |block| vectorised!(|path| self.level.excess(path, block));
        let excess: Vec<Column> = island.iter().map(excess).collect();
        let mut ranked: Vec<_> = (0..).zip(excess.as_flattened()).map(descending).collect();
        let (worst, &mut next, _) = ranked.select_nth_unstable(count);
        let worst: Vec<usize> = worst.iter().map(|&key| key as u32 as usize).collect();
        let floor = excess.as_flattened()[next as u32 as usize];

        let stirred = worst.par_chunks(BLOCK).enumerate().map(|(index, places)| {
            let mut block = Block::empty(guide.dimension());
            for (lane, at) in places.iter().enumerate() {
                block.copy_particle(lane, &island[at / BLOCK], at % BLOCK);
            }
            for (turn, scale) in (0..).zip(SCALES) {
                self.control.check()?;
                self.move_block(
                    &mut block,
                    guide,
                    Proposal::Confined { scale, floor },
                    seed.child(index as u64).child(turn),
                );
            }
            Ok(block)
        });
        let stirred: Vec<Block> = stirred.collect::<Result<_>>()?;
        for (from, at) in worst.iter().enumerate() {
            island[at / BLOCK].copy_particle(at % BLOCK, &stirred[from / BLOCK], from % BLOCK);
        }
        Ok(count * SCALES.len())
    }

    fn move_block(
        &self,
        block: &mut Block,
        guide: &Guide,
        proposal: Proposal,
        seed: Seed,
    ) -> (usize, Importance) {
        let mut rng = Streams::new(&mut seed.rng());
        let (position, attempts) = match proposal {
            Proposal::Independent { weigh } => {
                // On the way, a few idle lanes cost less than replacing them. At the end, every
                // accepted move adds to the effective draws.
                let tolerated = if weigh { 0 } else { 8 };
                drawing::independent(guide, &self.target.bounds, tolerated, &mut rng)
            }
            Proposal::Local(scale) | Proposal::Confined { scale, .. } => (
                drawing::steps(guide, &block.position, scale, &mut rng),
                BLOCK,
            ),
        };
        let mut proposed = self.target.evaluate(position);
        proposed.log_proposal = guide.log_density(&proposed.position);
        let (accepted, merits) = vectorised!(|path| self
            .level
            .settle(path, block, &proposed, proposal, &mut rng));
        let importance = match proposal {
            Proposal::Independent { weigh: true } => {
                vectorised!(|path| Importance::of_block(path, &merits, attempts))
            }
            _ => Importance::default(),
        };
        (accepted, importance)
    }
}

/// An integer that sorts the highest value first, and has the place in its low half: integers are
/// ranked several times as fast as pairs.
fn descending((place, &value): (u32, &f64)) -> u64 {
    let bits = (value as f32).to_bits();
    let rank = if bits >> 31 == 1 {
        bits
    } else {
        !bits ^ 1 << 31
    };
    u64::from(rank) << 32 | u64::from(place)
}
