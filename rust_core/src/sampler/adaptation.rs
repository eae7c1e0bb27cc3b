//! Fits the proposal mixture to weighted particles by expectation–maximisation.

use rand::RngExt;
use rand::distr::weighted::WeightedIndex;

use super::cloud::{Block, effective_size};
use super::ellipsoid::{Ellipsoid, packed};
use super::mixture::{Component, Mixture};
use super::moments::{Parts, Weighted, moments};
use crate::simd::{BLOCK, Column, exp_each};
use crate::{Control, Result, Rng, Seed};

const ITERATIONS: usize = 4;
const MOST_COMPONENTS: usize = 12;
/// Effective particles for each number that describes a component.
const PARTICLES_PER_NUMBER: f64 = 2.5;
/// More blocks than this add cost but no useful precision.
const MOST_BLOCKS: usize = 48;
/// Weights are raised to this power, so that minor modes and tails are proposed more than their due.
const FLATTENING: f64 = 0.7;
/// The share and the variance, over the whole cloud's, of a component that explores beyond it.
const SCOUT_WEIGHT: f64 = 0.04;
const SCOUT_VARIANCE: f64 = 2.5;

/// The cloud's mean and covariance as a mixture of one component.
pub fn single_component(blocks: &[Block], weights: &[Column]) -> Mixture {
    Mixture::new(vec![Component {
        weight: 1.0,
        shape: spread(&thinned(blocks, weights)),
    }])
}

/// A mixture close to the weighted cloud, refined from `previous`. Its last component is the scout.
pub fn fit(
    blocks: &[Block],
    weights: &[Column],
    previous: Option<&Mixture>,
    seed: Seed,
    control: &Control,
) -> Result<Mixture> {
    let particles = thinned(blocks, weights);
    let size = effective_size(weights) * particles.len() as f64 / weights.len() as f64;
    let dimension = blocks[0].position.len();
    let numbers = packed(dimension + 1, 0) as f64;
    let wanted = ((size / (PARTICLES_PER_NUMBER * numbers)) as usize).clamp(1, MOST_COMPONENTS);

    let whole = spread(&particles);
    let mut rng = seed.rng();
    let mut components = previous.map_or_else(Vec::new, |m| {
        m.components[..m.components.len() - 1].to_vec()
    });
    if components.is_empty() {
        components.push(Component {
            weight: 1.0,
            shape: whole.clone(),
        });
    }
    while components.len() + 1 < wanted {
        split_heaviest(&mut components, &mut rng);
    }
    for iteration in 0..ITERATIONS {
        control.check()?;
        let mut improved = improve(&Mixture::new(components.clone()), &particles, size);
        let renews = iteration + 2 < ITERATIONS;
        if renews {
            improved.sort_by(|a, b| b.1.total_cmp(&a.1));
            improved.truncate(wanted.max(2) - 1);
        }
        if !improved.is_empty() {
            components = improved
                .into_iter()
                .map(|(component, _)| component)
                .collect();
        }
        if renews && wanted > 1 {
            components.extend(newcomer(
                &Mixture::new(components.clone()),
                &particles,
                &mut rng,
            ));
        }
    }
    for component in &mut components {
        component.weight = component.weight.powf(FLATTENING);
    }
    let total: f64 = components.iter().map(|component| component.weight).sum();
    let wide = whole
        .covariance
        .iter()
        .map(|entry| entry * SCOUT_VARIANCE)
        .collect();
    components.push(Component {
        weight: SCOUT_WEIGHT * total,
        shape: Ellipsoid::new(whole.centre, wide),
    });
    Ok(Mixture::new(components))
}

fn thinned<'a>(blocks: &'a [Block], weights: &'a [Column]) -> Vec<Weighted<'a>> {
    blocks
        .iter()
        .zip(weights)
        .step_by(weights.len().div_ceil(MOST_BLOCKS))
        .collect()
}

fn split_heaviest(components: &mut Vec<Component>, rng: &mut Rng) {
    components.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let Some(Component { weight, shape }) = components.pop() else {
        return;
    };
    let mut offset = vec![0.0; shape.centre.len()];
    shape.draw_offset(rng, &mut offset);
    let scale = (offset.len() as f64).sqrt().recip();
    components.extend([scale, -scale].map(|scale| {
        let centre = shape
            .centre
            .iter()
            .zip(&offset)
            .map(|(x, dx)| x + scale * dx);
        Component {
            weight: 0.5 * weight,
            shape: Ellipsoid::new(centre.collect(), shape.covariance.clone()),
        }
    }));
}

/// A small component at a particle that the mixture covers badly, as k-means++ would choose it.
/// Without this, a minor mode passes for outliers, is never proposed, and dies out.
fn newcomer(mixture: &Mixture, particles: &[Weighted], rng: &mut Rng) -> Option<Component> {
    // The density falls with this power of the distance, so the chance grows with its fourth.
    let falling = mixture.freedom + mixture.dimension() as f64;
    let chances = particles.iter().flat_map(|(block, weights)| {
        let log_densities = mixture.log_density(&block.position);
        let remoteness = exp_each(&log_densities.map(|log_q| -4.0 * log_q / falling));
        weights.iter().zip(remoteness).map(|(a, b)| a * b)
    });
    let chosen = rng.sample(WeightedIndex::new(chances).ok()?);
    let centre: Vec<f64> = particles[chosen / BLOCK]
        .0
        .position
        .iter()
        .map(|column| column[chosen % BLOCK])
        .collect();
    let distance = |component: &Component| component.shape.distance(&centre);
    let nearest = mixture
        .components
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some(Component {
        weight: 0.03,
        shape: Ellipsoid::new(centre.clone(), nearest.shape.covariance.clone()),
    })
}

fn spread(particles: &[Weighted]) -> Ellipsoid {
    let centre: Vec<f64> = particles[0]
        .0
        .position
        .iter()
        .map(|column| column[0])
        .collect();
    let (centre, covariance) = moments(Parts::Whole(&centre), particles)[0].about(&centre);
    Ellipsoid::new(centre, covariance)
}

/// One step of expectation–maximisation, on an effective number `size` of particles. Each component
/// comes with how far it has its members to itself, from 0 to 1; one without members is dropped.
fn improve(mixture: &Mixture, particles: &[Weighted], size: f64) -> Vec<(Component, f64)> {
    let moments = moments(Parts::Mixture(mixture), particles);
    let total: f64 = moments.iter().map(|sums| sums.share).sum();
    let needed = mixture.dimension() as f64 + 2.0;
    let improved = moments
        .iter()
        .zip(&mixture.components)
        .filter_map(|(sums, old)| {
            let members = size * sums.share / total;
            (members > 0.5).then(|| {
                // A component of few particles keeps some of its old shape, and is widened for its uncertainty.
                let kept = needed / (members + needed);
                let (centre, mut covariance) = sums.about(&old.shape.centre);
                for (entry, old) in covariance.iter_mut().zip(&old.shape.covariance) {
                    *entry = kept * old + (1.0 - kept) * (1.0 + 2.5 * kept) * *entry;
                }
                let component = Component {
                    weight: sums.share / total,
                    shape: Ellipsoid::new(centre, covariance),
                };
                (component, sums.own_share / sums.share)
            })
        });
    improved.collect()
}
