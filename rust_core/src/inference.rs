//! Hands a model, its priors and its reports to a sampler.

use crate::error::require;
use crate::model::stepping::{COARSE, steps_for};
use crate::model::{Likelihood, Model, Reports};
use crate::sampler::hamiltonian::{self, LogPosterior};
use crate::sampler::{Posterior, Prior, Target, nested, tmcmc};
use crate::simd::InstructionSet;
use crate::walk::WalkLevels;
use crate::{Control, Result, Seed};

pub const MAX_SAMPLES: usize = 1_000_000;
/// The most samples × parameters of one fit, whose particles then take about 3 GB.
const MAX_VALUES: usize = 50_000_000;
/// The particle samplers fit covariances, whose cost grows with the cube of this.
const MAX_PARTICLE_DIMENSION: usize = 250;
/// Draws from which the fastest rate is judged.
const PROBES: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sampler {
    Tmcmc,
    Scout,
    Basis,
    Nested,
    Nuts,
}

#[derive(Debug, Clone, Copy)]
pub struct Problem<'a> {
    pub model: &'a Model,
    /// One for each of the model's parameters.
    pub priors: &'a [Prior],
    pub reports: &'a Reports,
}

impl Problem<'_> {
    /// Starts with RK4 steps that suit a typical prior draw, and samples again with shorter ones if
    /// the posterior turns out to be faster.
    pub fn sample(
        &self,
        sampler: Sampler,
        samples: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<Posterior> {
        self.validate(sampler, samples)?;
        let mut rng = seed.named("probes").rng();
        let probes: Vec<f64> = self
            .priors
            .iter()
            .cycle()
            .take(PROBES * self.priors.len())
            .map(|prior| prior.draw(&mut rng))
            .collect();
        let mut steps = self.steps_at_quantile(&probes, 0.5)?;
        loop {
            let mut posterior = self.sample_with(steps, sampler, samples, seed, control)?;
            let needed = self.steps_at_quantile(&posterior.draws, 0.95)?;
            if needed <= steps {
                posterior.statistics.push(("steps_per_day", steps as f64));
                if let Some((log_evidence, _)) = &mut posterior.log_evidence {
                    *log_evidence -= self.log_share_in_order(seed.named("order"));
                }
                return Ok(posterior);
            }
            steps = needed;
        }
    }

    fn validate(&self, sampler: Sampler, samples: usize) -> Result<()> {
        let names = self.model.parameter_names();
        require!(
            self.priors.len() == names.len(),
            "there are {} priors; give one for each of {}",
            self.priors.len(),
            names.join(", ")
        );
        let most = MAX_SAMPLES.min(MAX_VALUES / names.len());
        require!(
            (1..=most).contains(&samples),
            "samples is {samples}; for this model give a number from 1 to {most}"
        );
        let mut fixed = Vec::new();
        for (place, prior) in self.priors.iter().enumerate() {
            if let Some(value) = prior.fixed_value() {
                self.model.check_parameter(place, value)?;
                fixed.push(value);
            }
        }
        let free = names.len() - fixed.len();
        require!(
            sampler == Sampler::Nuts || free <= MAX_PARTICLE_DIMENSION,
            "the model has {free} free parameters; beyond {MAX_PARTICLE_DIMENSION}, use the nuts sampler"
        );
        if free == 0 {
            self.model.explain(&fixed)
        } else {
            Ok(())
        }
    }

    fn steps_at_quantile(&self, rows: &[f64], quantile: f64) -> Result<usize> {
        let (width, days) = (self.model.width(), self.reports.horizon());
        let stride = (rows.len() / width).div_ceil(PROBES);
        let probes: Vec<f64> = rows
            .chunks(width)
            .step_by(stride)
            .flatten()
            .copied()
            .collect();
        let mut rates = self.model.fastest_rates(&probes, days);
        rates.sort_by(f64::total_cmp);
        let rate = rates.get((quantile * rates.len() as f64) as usize);
        steps_for(rate.copied().unwrap_or(0.0), COARSE, days)
    }

    fn sample_with(
        &self,
        steps: usize,
        sampler: Sampler,
        samples: usize,
        seed: Seed,
        control: &Control,
    ) -> Result<Posterior> {
        let likelihood = &Likelihood::new(self.model, self.reports, steps)?;
        let of_block = |parameters: &[_]| likelihood.of_block(parameters, InstructionSet::best());
        let roughly =
            |parameters: &[_]| likelihood.roughly_of_block(parameters, InstructionSet::best());
        let target = Target::new(self.priors, &of_block).with_rough(&roughly);
        match sampler {
            _ if target.dimension() == 0 => Ok(self.certainty(likelihood, samples)),
            Sampler::Tmcmc => tmcmc::sample(&target, samples, seed, control),
            Sampler::Scout => tmcmc::scout(&target, samples, seed, control),
            Sampler::Basis => tmcmc::sample_textbook(&target, samples, seed, control),
            Sampler::Nested => nested::sample(&target, samples, seed, control),
            Sampler::Nuts => {
                let density = LogPosterior {
                    target: &target,
                    coordinates: WalkLevels::new(self.model, self.priors, steps),
                    log_likelihood: &|p| likelihood.evaluate(p, &mut likelihood.scratch()),
                };
                hamiltonian::sample(&density, samples, seed, control)
            }
        }
    }

    /// With every parameter fixed, the evidence is the likelihood.
    fn certainty(&self, likelihood: &Likelihood, samples: usize) -> Posterior {
        let values: Vec<f64> = self.priors.iter().filter_map(Prior::fixed_value).collect();
        let value = likelihood.evaluate(&values, &mut likelihood.scratch());
        Posterior {
            draws: values.repeat(samples),
            log_likelihood: vec![value; samples],
            log_evidence: Some((value, 0.0)),
            chains: 1,
            ..Posterior::default()
        }
    }

    /// The likelihood rejects times that are out of order, but the order belongs to the prior: the
    /// evidence must not pay for it. This is the log of the prior mass that is in order.
    fn log_share_in_order(&self, seed: Seed) -> f64 {
        const DRAWS: usize = 100_000;
        let places = &self.model.ascending;
        if places.len() < 2 {
            return 0.0;
        }
        let mut rng = seed.rng();
        let in_order = (0..DRAWS).filter(|_| {
            places
                .iter()
                .map(|&place| self.priors[place].draw(&mut rng))
                .is_sorted()
        });
        (in_order.count().max(1) as f64 / DRAWS as f64).ln()
    }
}
