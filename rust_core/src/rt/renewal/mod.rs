//! R by day of infection, from a renewal equation seen through delayed and noisy reports.
//!
//! Local infections are I(t) = R(t) Σ g(s) (I + imported)(t − s), up to chance. A stream's expected
//! reports are I convolved with its delay, times its level, weekday and effects, summed over the
//! days that a report covers.
//!
//! `linear` writes that `model` as a `tape`, which `filter` and `smoother` solve: a Laplace fit.
//! `chain` repeats the fit under new draws of the `scales` and `events`, and `posterior` averages.

mod algebra;
mod chain;
mod edges;
mod events;
mod exact;
mod filter;
mod frame;
mod linear;
mod mixture;
mod model;
mod noise;
mod odds;
mod posterior;
mod problem;
mod response;
mod scales;
mod smoother;
mod start;
mod summary;
mod table;
mod tape;
#[cfg(test)]
mod tests;
mod window;

pub use exact::Daily;
pub use mixture::{Mixture, PARTS, quantiles};
pub use posterior::{REPORT_COLUMNS, ReportRow};
pub use problem::{Effect, Guide, Problem, Report, Stream};
pub use summary::{COLUMNS, Row};

use crate::{Control, Result, Seed};
use chain::Chain;
use model::Model;
use posterior::Posterior;
use scales::Scales;

/// The sweeps before the ends of the series are judged, and those from then until fits are kept.
const FIRST_SWEEPS: usize = 8;
const MORE_SWEEPS: usize = 10;

#[derive(Debug, Clone, Copy)]
pub enum Sampler {
    /// With this many joint draws, which may be none.
    Laplace {
        draws: usize,
        seed: Seed,
    },
    Nuts {
        samples: usize,
        seed: Seed,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    /// [`COLUMNS`] for each day.
    pub rows: Vec<Row>,
    /// Each day's posterior of log R, by the Laplace fits.
    pub mixtures: Vec<Mixture>,
    /// For each day, the probability that R steps on it.
    pub steps: Vec<f64>,
    /// [`REPORT_COLUMNS`] for each stream and report.
    pub reports: Vec<Vec<ReportRow>>,
    /// For each stream, the probability that its last reports are incomplete.
    pub incomplete: Vec<f64>,
    /// Empty unless draws were asked for.
    pub draws: Daily,
    /// The scales that were learned, and the health of the samplers.
    pub statistics: Vec<(&'static str, f64)>,
    /// Why the draws of NUTS cannot be trusted, if they cannot.
    pub problems: Vec<String>,
}

pub fn estimate(problem: &Problem, sampler: Sampler, control: &Control) -> Result<Estimate> {
    problem.check()?;
    let model = Model::new(problem);
    let mut chain = Chain::new(&model, control);
    chain.settle(FIRST_SWEEPS)?;
    let Some(mended) = edges::mend(&mut chain)? else {
        chain.settle(MORE_SWEEPS)?;
        return conclude(chain, sampler, vec![0.0; problem.streams.len()]);
    };
    let model = Model::new(&mended.problem);
    let mut chain = Chain::new(&model, control);
    chain.settle(FIRST_SWEEPS + MORE_SWEEPS)?;
    conclude(chain, sampler, mended.incomplete)
}

fn conclude(mut chain: Chain, sampler: Sampler, incomplete: Vec<f64>) -> Result<Estimate> {
    let posterior = Posterior::gather(&mut chain)?;
    let mut statistics = vec![
        ("roughness", posterior.typical(Scales::roughness)),
        ("noise", posterior.noises()[0].sqrt()),
        (
            "offspring_variance",
            posterior.typical(|one| one.scatter().offspring),
        ),
        ("unsettled", posterior.unsettled()),
    ];
    let (mut rows, mixtures) = posterior.rows(&chain)?;
    let mut problems = Vec::new();
    let draws = match sampler {
        Sampler::Laplace { draws: 0, .. } => Vec::new(),
        Sampler::Laplace { draws, seed } => exact::draws(&chain, &posterior, draws, seed)?,
        Sampler::Nuts { samples, seed } => {
            let sampled = exact::sample(&chain, &posterior, samples, seed)?;
            statistics.extend([
                ("r_hat", sampled.convergence.r_hat),
                ("effective_draws", sampled.convergence.effective_draws),
                ("divergences", sampled.divergences as f64),
            ]);
            problems = sampled.convergence.problems(sampled.divergences, samples);
            rows = exact::rows(&sampled.daily, chain.control)?;
            sampled.daily
        }
    };
    Ok(Estimate {
        rows,
        mixtures,
        steps: posterior.steps(&chain),
        reports: posterior.reports(&chain),
        incomplete,
        draws,
        statistics,
        problems,
    })
}
