//! What is sampled: a prior and a log-likelihood, evaluated a block of particles at a time.

use std::ops::Range;

use rayon::prelude::*;

use super::cloud::{Block, Cloud};
use super::prior::{Map, Prior};
use crate::real::{Product, Real};
use crate::simd::{BLOCK, Column, Four, Lanes, Number, Path, Register, Scratch, Strip};
use crate::simd::{convert, vectorised};
use crate::{Control, Error, Result, Seed};

/// Takes a column for every parameter, fixed ones included. Returns minus infinity, never NaN, for
/// impossible parameters.
pub type LogLikelihood<'a> = &'a (dyn Fn(&[Column]) -> Column + Sync);
/// The same in single precision: quicker, and nearly equal.
pub type RoughLikelihood<'a> = &'a (dyn Fn(&[Strip]) -> Column + Sync);

/// Sampling gives up if fewer than about one prior draw in this many is possible.
const MOST_REDRAWS: usize = 500;

#[derive(Clone)]
pub struct Target<'a> {
    pub(super) priors: Vec<Prior>,
    log_likelihood: LogLikelihood<'a>,
    rough: Option<RoughLikelihood<'a>>,
    /// Whether `evaluate` uses the rough likelihood, and the prior in single precision too.
    is_rough: bool,
    /// The positions, along each free parameter, that the prior allows.
    pub(super) bounds: Vec<Range<f64>>,
}

impl<'a> Target<'a> {
    pub fn new(priors: &[Prior], log_likelihood: LogLikelihood<'a>) -> Self {
        let mut target = Self {
            priors: priors.to_vec(),
            log_likelihood,
            rough: None,
            is_rough: false,
            bounds: Vec::new(),
        };
        target.bounds = target.free_priors().map(Prior::bounds).collect();
        target
    }

    pub(super) fn mapped(&self, map: Map) -> Self {
        let priors: Vec<_> = self.priors.iter().map(|prior| prior.mapped(map)).collect();
        Self {
            rough: self.rough,
            ..Self::new(&priors, self.log_likelihood)
        }
    }

    /// Offers a quicker log-likelihood, for samplers that can correct its small errors.
    pub fn with_rough(mut self, rough: RoughLikelihood<'a>) -> Self {
        self.rough = Some(rough);
        self
    }

    pub(super) fn roughly(&self) -> Option<Self> {
        self.rough.map(|_| Self {
            is_rough: true,
            ..self.clone()
        })
    }

    /// The number of free parameters.
    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    fn free_priors(&self) -> impl Iterator<Item = &Prior> {
        self.priors
            .iter()
            .filter(|prior| prior.fixed_value().is_none())
    }

    /// Every parameter at these positions, and the log prior density of the positions.
    fn parameters(&self, position: &[Column]) -> (Scratch<Column>, Column) {
        vectorised!(|path| in_doubles(path, &self.priors, position))
    }

    fn rough_parameters(&self, position: &[Column]) -> (Scratch<Strip>, Column) {
        vectorised!(|path| in_singles(path, &self.priors, position))
    }

    /// In single precision.
    pub(super) fn write_free_parameters(&self, position: &[Column], values: &mut [Strip]) {
        let (strips, _) = self.rough_parameters(position);
        let each = strips.iter().zip(&self.priors);
        let free = each.filter(|(_, prior)| prior.fixed_value().is_none());
        for (value, (strip, _)) in values.iter_mut().zip(free) {
            *value = *strip;
        }
    }

    pub(super) fn evaluate(&self, position: Vec<Column>) -> Block {
        let (log_prior, log_likelihood) = match self.rough.filter(|_| self.is_rough) {
            Some(rough) => {
                let (parameters, log_prior) = self.rough_parameters(&position);
                (log_prior, rough(&parameters))
            }
            None => {
                let (parameters, log_prior) = self.parameters(&position);
                (log_prior, (self.log_likelihood)(&parameters))
            }
        };
        Block {
            position,
            log_prior,
            log_likelihood,
            log_proposal: [0.0; BLOCK],
        }
    }

    /// At least `count` possible draws from the prior, and the log of the prior's mass that is possible.
    /// The number of blocks is even, for the two islands of `Mixer`.
    pub(super) fn draw_from_prior(
        &self,
        count: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<(Cloud, f64)> {
        let drawn: Vec<(Block, usize)> = (0..count.div_ceil(BLOCK).next_multiple_of(2))
            .into_par_iter()
            .map(|index| self.draw_block(seed.child(index as u64), control))
            .collect::<Result<_>>()?;
        let attempts: usize = drawn.iter().map(|(_, attempts)| attempts).sum();
        let cloud = Cloud {
            blocks: drawn.into_iter().map(|(block, _)| block).collect(),
        };
        let log_mass = (cloud.len() as f64 / attempts as f64).ln();
        Ok((cloud, log_mass))
    }

    fn draw_block(&self, seed: Seed, control: &Control) -> Result<(Block, usize)> {
        let mut rng = seed.rng();
        let mut block = Block::empty(self.dimension());
        let mut filled = 0;
        for round in 0..MOST_REDRAWS {
            control.check()?;
            let position = self
                .free_priors()
                .map(|prior| prior.draw_positions(&mut rng));
            let drawn = self.evaluate(position.collect());
            let possible =
                |lane: usize| (drawn.log_prior[lane] + drawn.log_likelihood[lane]).is_finite();
            if round == 0 && (0..BLOCK).all(possible) {
                return Ok((drawn, BLOCK));
            }
            for lane in 0..BLOCK {
                if possible(lane) {
                    block.copy_particle(filled, &drawn, lane);
                    filled += 1;
                    if filled == BLOCK {
                        return Ok((block, round * BLOCK + lane + 1));
                    }
                }
            }
        }
        Err(Error::Failed(
            "almost no parameters that the priors allow could have produced these counts; check the priors, the fixed values and the population".into(),
        ))
    }

    /// Every parameter, row after row, and the log-likelihood, of `count` particles. They come in
    /// random order, so that the first few are a fair sample too.
    pub(super) fn export(&self, cloud: &Cloud, count: usize, seed: Seed) -> (Vec<f64>, Vec<f64>) {
        let parameters: Vec<_> = cloud
            .blocks
            .par_iter()
            .map(|block| self.parameters(&block.position).0.to_vec())
            .collect();
        let mut draws = Vec::with_capacity(count * self.priors.len());
        let mut log_likelihood = Vec::with_capacity(count);
        for particle in rand::seq::index::sample(&mut seed.named("order").rng(), cloud.len(), count)
        {
            let (block, lane) = (particle / BLOCK, particle % BLOCK);
            draws.extend(parameters[block].iter().map(|column| column[lane]));
            log_likelihood.push(cloud.blocks[block].log_likelihood[lane]);
        }
        (draws, log_likelihood)
    }
}

/// Writes every parameter at one position on the line, and returns the position's log prior density.
#[inline(always)]
pub fn constrain_all<T: Real>(priors: &[Prior], position: &[T], parameters: &mut Vec<T>) -> T {
    parameters.clear();
    let mut total = T::of(0.0);
    let mut next = 0;
    for prior in priors {
        if let Some(value) = prior.fixed_value() {
            parameters.push(T::of(value));
        } else {
            let (value, log_density) = prior.constrain(position[next]);
            parameters.push(value);
            total = total + log_density;
            next += 1;
        }
    }
    total
}

#[inline(always)]
fn in_doubles<P: Path>(_: P, priors: &[Prior], position: &[Column]) -> (Scratch<Column>, Column) {
    constrain_block::<Four<P::Double>>(priors, position)
}

#[inline(always)]
fn in_singles<P: Path>(_: P, priors: &[Prior], position: &[Column]) -> (Scratch<Strip>, Column) {
    let mut strips = Scratch::new(position.len());
    for (column, strip) in position.iter().zip(strips.iter_mut()) {
        convert(column, strip);
    }
    constrain_block::<Four<P::Single>>(priors, &strips)
}

#[inline(always)]
fn constrain_block<R: Register>(
    priors: &[Prior],
    position: &[[R::Number; BLOCK]],
) -> (Scratch<[R::Number; BLOCK]>, Column) {
    let mut columns = Scratch::<[R::Number; BLOCK]>::new(priors.len());
    for (prior, column) in priors.iter().zip(columns.iter_mut()) {
        if let Some(value) = prior.fixed_value() {
            column.fill(Number::rounded(value));
        }
    }
    let mut log_prior = [0.0; BLOCK];
    for first in (0..BLOCK).step_by(R::WIDTH) {
        let (mut sum, mut shares) = (Lanes::<R>::of(0.0), Product::one());
        let free = priors.iter().zip(columns.iter_mut());
        let free = free.filter(|(prior, _)| prior.fixed_value().is_none());
        for ((prior, column), position) in free.zip(position) {
            let z = Lanes::<R>::load(position, first);
            let (value, log_density, share) = prior.constrain_in_parts(z);
            value.store(column, first);
            sum = sum + log_density;
            if let Some(share) = share {
                shares.times(share);
                shares.carry();
            }
        }
        let total = shares.ln().times_plus(Real::of(2.0), sum.fine());
        total.store(&mut log_prior, first);
    }
    (columns, log_prior)
}
