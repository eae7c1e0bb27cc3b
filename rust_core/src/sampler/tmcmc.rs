//! Transitional MCMC (Ching and Chen 2007): from prior to posterior through powers of the likelihood.

use super::adaptation::single_component;
use super::cloud::{Cloud, resample};
use super::mixing::{Goal, Mixer};
use super::moves::{Level, Mover, Proposal};
use super::posterior::{Posterior, unmixed};
use super::precision;
use super::prior::Map;
use super::target::Target;
use super::tempering::{Step, next_step};
use super::thinning::thin;
use crate::simd::BLOCK;
use crate::{Control, Error, Result, Seed};

const MOST_STAGES: usize = 200;
/// The states of the last chains from which each draw is picked.
const STATES_PER_DRAW: usize = 4;
/// Draws from the prior for each particle.
const SURVEY: usize = 4;

/// Particles on the way to the posterior: enough to fit a mixture and to keep a minor mode alive.
pub(super) fn scouts(dimension: usize) -> usize {
    (400 * dimension).clamp(2000, 6000)
}

/// The exponent reached, and the log evidence as the sum of the stages' log mean weights.
struct Path {
    stages: usize,
    exponent: f64,
    first_exponent: f64,
    log_evidence: f64,
    variance: f64,
}

impl Path {
    fn new(log_mass: f64) -> Self {
        Self {
            stages: 0,
            exponent: 0.0,
            first_exponent: 0.0,
            log_evidence: log_mass,
            variance: 0.0,
        }
    }

    fn take(&mut self, step: &Step, control: &Control) -> Result<()> {
        if self.stages == MOST_STAGES {
            return Err(Error::Failed(format!(
                "the sampler did not reach the posterior in {MOST_STAGES} stages: the data lie far outside what the model and its priors allow; widen the priors or choose another model"
            )));
        }
        if self.stages == 0 {
            self.first_exponent = step.exponent;
        }
        self.stages += 1;
        self.exponent = step.exponent;
        self.log_evidence += step.log_mean_weight;
        self.variance += step.variance;
        // The exponent grows about geometrically, and the last stage takes a third of the time.
        control.report(0.67 * (1.0 - self.exponent.ln() / self.first_exponent.ln()));
        Ok(())
    }
}

/// Few particles, moved at each stage until they have mixed. At the last they run on as chains, from
/// whose states the draws are picked.
pub fn sample(target: &Target, samples: usize, seed: Seed, control: &Control) -> Result<Posterior> {
    let scouts = scouts(target.dimension()).max(samples / 4);
    sample_by(scouts, target, samples, seed, control)
}

/// The same with no more particles than draws: quicker, and likelier to lose a minor mode.
pub fn scout(target: &Target, samples: usize, seed: Seed, control: &Control) -> Result<Posterior> {
    sample_by(samples.max(2 * BLOCK), target, samples, seed, control)
}

fn sample_by(
    scouts: usize,
    target: &Target,
    samples: usize,
    seed: Seed,
    control: &Control,
) -> Result<Posterior> {
    let exact = &target.mapped(Map::Gentle);
    if let Some(rough) = &exact.roughly() {
        match temper(scouts, rough, Some(exact), samples, seed, control) {
            Ok(Some(posterior)) => return Ok(posterior),
            Ok(None) | Err(Error::Failed(_)) => {}
            Err(error) => return Err(error),
        }
    }
    let posterior = temper(scouts, exact, None, samples, seed, control)?;
    Ok(posterior.expect("only a rough target is given up"))
}

/// Draws from the prior, and the log of its mass that is possible. They need no moves, so more of
/// them are the cheapest way to take a long first step, and to come upon a narrow mode.
fn survey(target: &Target, scouts: usize, seed: Seed, control: &Control) -> Result<(Cloud, f64)> {
    let (mut cloud, log_mass) = target.draw_from_prior(scouts, seed.named("prior"), control)?;
    // Where few draws are possible, they are not cheap.
    let more = ((SURVEY - 1) * scouts) as f64 * log_mass.exp();
    let (extra, _) = target.draw_from_prior(more.ceil() as usize, seed.named("survey"), control)?;
    cloud.blocks.extend(extra.blocks);
    Ok((cloud, log_mass))
}

/// Where `target` stands in for an `exact` one, this gives up if the two turn out to differ.
fn temper(
    scouts: usize,
    target: &Target,
    exact: Option<&Target>,
    samples: usize,
    seed: Seed,
    control: &Control,
) -> Result<Option<Posterior>> {
    let scouts = scouts.next_multiple_of(2 * BLOCK);
    let (mut cloud, log_mass) = survey(target, scouts, seed, control)?;
    let surveyed = cloud.len();
    let mut path = Path::new(log_mass);
    let mut mixer = Mixer::new(target, control);
    let last = loop {
        let step = next_step(&cloud, path.exponent, scouts);
        path.take(&step, control)?;
        let arrived = path.exponent >= 1.0;
        let (count, goal) = if arrived {
            let chains = scouts.max(samples / 2);
            (
                chains,
                Goal::posterior((STATES_PER_DRAW * samples).div_ceil(chains)),
            )
        } else {
            (scouts, Goal::ON_THE_WAY)
        };
        let (level, seed) = (
            Level::Tempered(path.exponent),
            seed.child(path.stages as u64),
        );
        let mixing;
        (cloud, mixing) = mixer.renew((&cloud, &step.weights), count, level, goal, seed)?;
        if arrived {
            break mixing;
        }
        if exact.is_some_and(|exact| !precision::agrees(exact, &cloud.blocks[0], path.exponent)) {
            return Ok(None);
        }
    };
    let states = last.trail.into_blocks();
    let mut cloud = thin(target, states, samples, seed.named("thin"));
    let mut lacking = 0.0;
    if let Some(exact) = exact {
        match precision::correct(exact, cloud, seed.named("correct"), control)? {
            Some(corrected) => (cloud, lacking) = corrected,
            None => return Ok(None),
        }
    }

    // The last stage's proposals give the evidence a second time, about ten times as precisely.
    let tempered = (path.log_evidence, path.variance.sqrt());
    let weighed = last.importance.log_evidence();
    let mut problems = Vec::from_iter(unmixed(last.correlation));
    match weighed {
        None => problems.push("the sampler may have missed part of the posterior".into()),
        // Only a tempered estimate that is higher points to mass that the proposals never reach.
        Some((value, _)) if tempered.0 - value > 1.0 + 5.0 * tempered.1 => problems.push(format!(
            "two estimates of the log evidence disagree ({:.1} and {value:.1})",
            tempered.0
        )),
        Some(_) => {}
    }
    let (draws, log_likelihood) = target.export(&cloud, samples, seed);
    let (log_evidence, error) = weighed.unwrap_or(tempered);
    Ok(Some(Posterior {
        draws,
        log_likelihood,
        log_evidence: Some((log_evidence + lacking, error)),
        problems,
        chains: 1,
        statistics: vec![
            ("stages", path.stages as f64),
            ("moves", mixer.moves as f64),
            ("evaluations", (surveyed + mixer.evaluations) as f64),
            ("acceptance", last.acceptance),
            ("correlation", last.correlation),
            ("tempered_log_evidence", tempered.0 + lacking),
        ],
    }))
}

/// BASIS as published (Wu et al. 2018) and as Karnakov et al. ran it: one random-walk move a stage,
/// with 0.04 times the particles' covariance. It seldom mixes, and says so.
pub fn sample_textbook(
    target: &Target,
    samples: usize,
    seed: Seed,
    control: &Control,
) -> Result<Posterior> {
    let target = &target.mapped(Map::Linear);
    let (mut cloud, log_mass) = target.draw_from_prior(samples, seed.named("prior"), control)?;
    let mut path = Path::new(log_mass);
    let last = loop {
        let step = next_step(&cloud, path.exponent, cloud.len());
        path.take(&step, control)?;
        let seed = seed.child(path.stages as u64);
        let spread = [single_component(&cloud.blocks, &step.weights)];
        cloud = Cloud {
            blocks: resample(
                &cloud.blocks,
                &step.weights,
                samples,
                seed.named("resample"),
            ),
        };
        let mover = Mover::new(target, Level::Tempered(path.exponent), &cloud, control);
        let sweep = mover.sweep(&mut cloud, &spread, Proposal::Local(0.2), seed)?;
        if path.exponent >= 1.0 {
            break sweep;
        }
    };
    let (draws, log_likelihood) = target.export(&cloud, samples, seed);
    Ok(Posterior {
        draws,
        log_likelihood,
        log_evidence: Some((path.log_evidence, path.variance.sqrt())),
        problems: Vec::from_iter(unmixed(last.correlation)),
        chains: 1,
        statistics: vec![
            ("stages", path.stages as f64),
            ("moves", path.stages as f64),
            ("evaluations", ((path.stages + 1) * cloud.len()) as f64),
            ("acceptance", last.acceptance),
            ("correlation", last.correlation),
        ],
    })
}
