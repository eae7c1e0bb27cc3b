//! A population of particles, stored block by block, and its resampling.

use rand::RngExt;

use crate::Seed;
use crate::real::Real;
use crate::simd::{BLOCK, Column, Doubles, Number, Path, total};

#[derive(Debug, Clone)]
pub struct Block {
    /// A column for each free parameter.
    pub position: Vec<Column>,
    pub log_prior: Column,
    pub log_likelihood: Column,
    /// The density of the current independent proposal, kept between moves.
    pub log_proposal: Column,
}

impl Block {
    pub fn empty(dimension: usize) -> Self {
        let zeros = [0.0; BLOCK];
        Self {
            position: vec![zeros; dimension],
            log_prior: zeros,
            log_likelihood: zeros,
            log_proposal: zeros,
        }
    }

    pub fn copy_from(&mut self, source: &Block) {
        self.position.copy_from_slice(&source.position);
        self.log_prior = source.log_prior;
        self.log_likelihood = source.log_likelihood;
        self.log_proposal = source.log_proposal;
    }

    #[inline]
    pub fn copy_particle(&mut self, lane: usize, source: &Block, from: usize) {
        for (column, source) in self.position.iter_mut().zip(&source.position) {
            column[lane] = source[from];
        }
        self.log_prior[lane] = source.log_prior[from];
        self.log_likelihood[lane] = source.log_likelihood[from];
        self.log_proposal[lane] = source.log_proposal[from];
    }

    /// Takes the particles of `source` in the lanes from `first` on where `choice` is negative.
    #[inline(always)]
    pub fn take_where<P: Path>(&mut self, source: &Block, first: usize, choice: Doubles<P>) {
        #[inline(always)]
        fn take<P: Path>(own: &mut Column, source: &Column, first: usize, choice: Doubles<P>) {
            let (new, old) = (
                Doubles::<P>::load(source, first),
                Doubles::<P>::load(own, first),
            );
            choice.if_below(Real::of(0.0), new, old).store(own, first);
        }
        for (own, source) in self.position.iter_mut().zip(&source.position) {
            take::<P>(own, source, first, choice);
        }
        take::<P>(&mut self.log_prior, &source.log_prior, first, choice);
        take::<P>(
            &mut self.log_likelihood,
            &source.log_likelihood,
            first,
            choice,
        );
        take::<P>(&mut self.log_proposal, &source.log_proposal, first, choice);
    }
}

#[derive(Debug, Clone, Default)]
pub struct Cloud {
    pub blocks: Vec<Block>,
}

impl Cloud {
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK
    }

    pub fn dimension(&self) -> usize {
        self.blocks[0].position.len()
    }

    pub fn log_likelihoods(&self) -> impl Iterator<Item = f64> {
        self.blocks.iter().flat_map(|block| block.log_likelihood)
    }
}

/// At least `count` particles in proportion to the weights, by systematic resampling: each is copied
/// within one of its expected number of times.
pub fn resample(blocks: &[Block], weights: &[Column], count: usize, seed: Seed) -> Vec<Block> {
    let weights = weights.as_flattened();
    let count = count.next_multiple_of(BLOCK);
    let per_spacing = count as f64 / weights.iter().sum::<f64>();
    // Each parent marks where its children begin, and one that has none is overwritten by the next.
    let mut parents = vec![0; count + 1];
    let last = weights.iter().rposition(|&weight| weight > 0.0);
    let mut reach: f64 = seed.rng().random();
    for (parent, weight) in weights[..=last.unwrap_or(0)].iter().enumerate() {
        parents[count.min(reach as u32 as usize)] = parent;
        reach += weight * per_spacing;
    }
    let mut parent = 0;
    let children = parents.chunks_exact(BLOCK).map(|marks| {
        let mut block = Block::empty(blocks[0].position.len());
        for (lane, &mark) in marks.iter().enumerate() {
            parent = mark.max(parent);
            block.copy_particle(lane, &blocks[parent / BLOCK], parent % BLOCK);
        }
        block
    });
    children.collect()
}

/// The mean and the inverse standard deviation of some columns. Every eighth particle is plenty.
pub fn scale_of<'a, N: Number>(columns: impl Iterator<Item = &'a [N; BLOCK]>) -> (f64, f64) {
    // Sums about the first value do not cancel.
    let (mut first, mut count, mut sum, mut squares) = (None, 0.0, 0.0, 0.0);
    for column in columns {
        let first: f64 = *first.get_or_insert(column[0].into());
        let offsets: [f64; BLOCK / 8] = std::array::from_fn(|at| column[8 * at].into() - first);
        count += offsets.len() as f64;
        sum += total(&offsets);
        squares += total(&offsets.map(|offset| offset * offset));
    }
    let shift = sum / count;
    let variance = squares / count - shift * shift;
    (
        first.unwrap_or(0.0) + shift,
        variance.max(1e-60).sqrt().recip(),
    )
}

/// The number of equally weighted particles that would be as informative (Kish).
pub fn effective_size(weights: &[Column]) -> f64 {
    let (sum, squares) = weights
        .as_flattened()
        .iter()
        .fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
    sum * sum / squares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_are_within_one_of_their_expected_number() {
        let mut block = Block::empty(1);
        block.position[0] = std::array::from_fn(|lane| lane as f64);
        let weights: Column = std::array::from_fn(|lane| (lane % 7) as f64);
        let total: f64 = weights.iter().sum();
        let children = resample(&[block], &[weights], 640, Seed(3));
        for (lane, weight) in weights.iter().enumerate() {
            let copies = children
                .iter()
                .flat_map(|b| b.position[0])
                .filter(|&x| x == lane as f64)
                .count();
            assert!((copies as f64 - 640.0 * weight / total).abs() < 1.0);
        }
    }
}
