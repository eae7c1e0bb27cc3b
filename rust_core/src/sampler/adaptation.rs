//! Fits the proposal mixture to weighted particles by expectation–maximisation.

use rand::RngExt;

use super::cloud::{Block, effective_size};
use super::ellipsoid::{Ellipsoid, packed};
use super::guide::Guide;
use super::mixture::{Component, Mixture};
use super::moments::{Division, Standardised, Weighted, spread};
use crate::simd::{BLOCK, Column, Strip, total};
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

/// A sliver that is added to each variance, since single precision has rounded the covariances.
const ROUNDING: f64 = 1e-6;

fn ball(dimension: usize, variance: f64, weight: f64) -> Component {
    let shape = Ellipsoid::round(dimension, variance);
    Component { weight, shape }
}

/// The cloud's mean and covariance as a mixture of one component.
pub fn single_component(blocks: &[Block], weights: &[Column]) -> Guide {
    let whole = ball(blocks[0].position.len(), 1.0, 1.0);
    Guide::new(spread(&thinned(blocks, weights)), Mixture::new(vec![whole]))
}

/// A mixture close to the weighted cloud, refined from `previous`. Its last component is the scout.
pub fn fit(
    blocks: &[Block],
    weights: &[Column],
    previous: Option<&Guide>,
    seed: Seed,
    control: &Control,
) -> Result<Guide> {
    let particles = thinned(blocks, weights);
    let size = effective_size(weights) * particles.len() as f64 / weights.len() as f64;
    let dimension = blocks[0].position.len();
    let numbers = packed(dimension + 1, 0) as f64;
    let wanted = ((size / (PARTICLES_PER_NUMBER * numbers)) as usize).clamp(1, MOST_COMPONENTS);

    let frame = spread(&particles);
    let particles = Standardised::new(&particles, &frame);
    let mut rng = seed.rng();
    let mut components = match previous {
        Some(previous) => inherit(previous, &frame),
        None => vec![ball(dimension, 1.0, 1.0)],
    };
    while components.len() + 1 < wanted {
        split_heaviest(&mut components, &mut rng);
    }
    for iteration in 0..ITERATIONS {
        control.check()?;
        let mixture = Mixture::new(components);
        let division = particles.divide(&mixture);
        let mut improved = improve(&mixture, &division, size);
        let renews = iteration + 2 < ITERATIONS;
        if renews {
            improved.sort_by(|a, b| b.1.total_cmp(&a.1));
            improved.truncate(wanted.max(2) - 1);
        }
        components = match improved.is_empty() {
            true => mixture.components,
            false => improved.into_iter().map(|part| part.0).collect(),
        };
        if renews && wanted > 1 {
            let neglected = pick(&division.neglect, &mut rng);
            components.extend(neglected.and_then(|at| newcomer(&components, &particles.point(at))));
        }
    }
    for component in &mut components {
        component.weight = component.weight.powf(FLATTENING);
    }
    let total: f64 = components.iter().map(|component| component.weight).sum();
    components.push(ball(dimension, SCOUT_VARIANCE, SCOUT_WEIGHT * total));
    Ok(Guide::new(frame, Mixture::new(components)))
}

/// All components but the scout, in the coordinates of a new frame.
fn inherit(previous: &Guide, frame: &Ellipsoid) -> Vec<Component> {
    let (components, take) = (
        &previous.mixture.components,
        frame.taking_from(&previous.frame),
    );
    let taken = components[..components.len() - 1]
        .iter()
        .map(|old| Component {
            weight: old.weight,
            shape: take(&old.shape),
        });
    taken.collect()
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
    let offset = shape.draw_offset(rng);
    let scale = (offset.len() as f64).sqrt().recip();
    components.extend([scale, -scale].map(|scale| {
        let centre = shape.centre().iter().zip(&offset);
        let centre: Vec<f64> = centre.map(|(x, dx)| x + scale * dx).collect();
        Component {
            weight: 0.5 * weight,
            shape: Ellipsoid::new(&centre, shape.covariance()),
        }
    }));
}

/// A particle, in proportion to these chances.
fn pick(chances: &[Strip], rng: &mut Rng) -> Option<usize> {
    let sums: Vec<f64> = chances.iter().map(|strip| total(strip)).collect();
    let mut left = rng.random::<f64>() * sums.iter().sum::<f64>();
    let mut reached = |chance: f64| {
        let here = left < chance;
        left -= if here { 0.0 } else { chance };
        here
    };
    let block = sums.iter().position(|&sum| reached(sum))?;
    let lane = chances[block].iter().position(|&own| reached(own.into()))?;
    Some(block * BLOCK + lane)
}

/// A small component at a particle that the mixture covers badly, as k-means++ would choose it.
/// Without this, a minor mode passes for outliers, is never proposed, and dies out.
fn newcomer(components: &[Component], centre: &[f64]) -> Option<Component> {
    let shapes = components.iter().map(|component| &component.shape);
    let distances = shapes.map(|shape| (shape.distance(centre), shape));
    let (_, nearest) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Component {
        weight: 0.03,
        shape: Ellipsoid::new(centre, nearest.covariance()),
    })
}

/// One step of expectation–maximisation, on an effective number `size` of particles. Each component
/// comes with how far it has its members to itself, from 0 to 1; one without members is dropped.
fn improve(mixture: &Mixture, division: &Division, size: f64) -> Vec<(Component, f64)> {
    let total: f64 = division.parts().map(|sums| sums.share).sum();
    let parts = division.parts().zip(&mixture.components);
    let improved = parts.filter_map(|(sums, old)| {
        let members = size * sums.share / total;
        (members > 0.5).then(|| {
            let (centre, mut covariance) = sums.about(old.shape.centre());
            // A component of few particles keeps some of its old shape, and is widened for its uncertainty.
            let needed = centre.len() as f64 + 2.0;
            let kept = needed / (members + needed);
            for (entry, old) in covariance.iter_mut().zip(old.shape.covariance()) {
                *entry = kept * old + (1.0 - kept) * (1.0 + 2.5 * kept) * *entry;
            }
            for axis in 0..centre.len() {
                let variance = &mut covariance[packed(axis, axis)];
                *variance += ROUNDING * (*variance + ROUNDING);
            }
            let component = Component {
                weight: sums.share / total,
                shape: Ellipsoid::new(&centre, &covariance),
            };
            (component, sums.own_share / sums.share)
        })
    });
    improved.collect()
}
