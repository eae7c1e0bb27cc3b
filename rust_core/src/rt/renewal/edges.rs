//! Whether the last reports are incomplete, or the first ones had no infections before them.
//!
//! Each such story gives the reports at one end a known share. It is weighed by its evidence
//! against the story that they are whole, under which R is allowed to change fast there.

use std::ops::Range;

use statrs::function::gamma::gamma_lr;

use super::chain::Chain;
use super::events::Event;
use super::filter::Belief;
use super::linear::Kind;
use super::model::WEEK;
use super::problem::{Effect, Problem, Report, Stream, quantile_day};
use crate::Result;

/// The mean lags of late reports, in days, which are equally likely; and their gamma shapes.
const LAGS: [f64; 10] = [0.6, 1.0, 1.5, 2.2, 3.0, 4.0, 5.3, 7.0, 9.0, 12.0];
const SHAPES: [f64; 3] = [1.2, 2.4, 5.0];
/// The prior share of the stories in which some last reports, up to so many, are low by any factor.
const LAPSES: (f64, usize) = (0.25, 4);
/// The prior probability that the infections began with the series.
const SUDDEN_START: f64 = 0.05;
/// A share is known to within this part of its logarithm.
const VAGUENESS: f64 = 0.2;
/// How rough R may be at an end: a prior weight, a factor on the learned variances, and standard
/// deviations that are added to R's daily change and to that of its trend. What was learned may
/// itself stem from a story that is true, so R may also be calmer.
const UNREST: [(f64, f64, f64, f64); 5] = [
    (0.12, 1.0, 0.07, 0.0),
    (0.45, 1.0, 0.0, 0.0),
    (0.25, 0.02, 0.0, 0.0),
    (0.12, 1.0, 0.01, 0.012),
    (0.06, 1.0, 0.2, 0.0),
];
/// A story whose log evidence is this far below the best under the first roughness is given up.
const HOPELESS: f64 = 10.0;
/// The prior odds of a change in R within a few days of any given one.
const CHANGE_ODDS: f64 = 0.07;
const REACH: usize = 6 * WEEK;
/// A less probable story than this is ignored.
const WORTH_TELLING: f64 = 0.25;

struct Story {
    prior: f64,
    /// For each report.
    log_shares: Vec<f64>,
    /// The standard deviation of each, as a part of it.
    vagueness: f64,
}

/// The problem with the shares that the evidence gives to the reports at the ends.
pub struct Mended {
    pub problem: Problem,
    /// For each stream, the probability that its last reports are incomplete.
    pub incomplete: Vec<f64>,
}

pub fn mend(chain: &mut Chain) -> Result<Option<Mended>> {
    let (model, mut changed) = (chain.model, false);
    let mut problem = model.problem.clone();
    let mut incomplete = vec![0.0; problem.streams.len()];
    for (index, stream) in problem.streams.iter_mut().enumerate() {
        let end = stream.reports[stream.reports.len() - 1].span().end;
        if stream.incomplete > 0.0 {
            let days = model.lead + end.saturating_sub(REACH)..model.days;
            let stories = late_reports(stream, end);
            let weights = weigh(chain, index, days, &stories)?;
            incomplete[index] = weights.iter().sum();
            changed |= adopt(stream, &stories, &weights);
        }
        if index == 0 && stream.delay.len() > 2 {
            let days = 0..model.days.min(model.lead + REACH);
            let stories = sudden_starts(stream);
            let weights = weigh(chain, index, days, &stories)?;
            changed |= adopt(stream, &stories, &weights);
        }
    }
    Ok(changed.then_some(Mended {
        problem,
        incomplete,
    }))
}

impl Story {
    /// From the share that is in of each day.
    fn new(prior: f64, vagueness: f64, stream: &Stream, share: impl Fn(usize) -> f64) -> Self {
        let one = |report: &Report| report.span().map(&share).sum::<f64>() / report.days as f64;
        let shares = stream.reports.iter().map(one);
        Self {
            prior,
            log_shares: shares.map(|share| share.clamp(1e-3, 1.0).ln()).collect(),
            vagueness,
        }
    }
}

fn late_reports(stream: &Stream, end: usize) -> Vec<Story> {
    let (lapses, longest) = LAPSES;
    let lag = |mean: f64, shape: f64| {
        let arrived = |day: usize| match end - day {
            age if age < REACH => gamma_lr(shape, age as f64 * shape / mean),
            _ => 1.0,
        };
        let prior = stream.incomplete * (1.0 - lapses) / (LAGS.len() * SHAPES.len()) as f64;
        Story::new(prior, VAGUENESS, stream, arrived)
    };
    let lapse = |first: &Report| {
        let arrived = |day: usize| if day < first.start { 1.0 } else { 0.05 };
        let prior = stream.incomplete * lapses / longest as f64;
        Story::new(prior, 0.7, stream, arrived)
    };
    let lags = LAGS.map(|mean| SHAPES.map(|shape| lag(mean, shape)));
    let last = stream.reports[1..].iter().rev().take(longest);
    let last = last.filter(|one| end - one.start <= WEEK);
    lags.into_iter().flatten().chain(last.map(lapse)).collect()
}

/// Infections began on the day before the first report, or up to half a delay earlier.
fn sudden_starts(stream: &Stream) -> Vec<Story> {
    let first = stream.reports[0].start;
    let story = |level: f64| {
        let early = quantile_day(&stream.delay, level);
        let arrived = |day: usize| stream.delay.iter().take(day - first + early + 1).sum();
        Story::new(SUDDEN_START / 4.0, VAGUENESS, stream, arrived)
    };
    [0.02, 0.08, 0.2, 0.45].map(story).into()
}

/// The posterior probability of each story, judged on some days.
fn weigh(chain: &mut Chain, stream: usize, days: Range<usize>, all: &[Story]) -> Result<Vec<f64>> {
    let mut scales = chain.scales.clone();
    scales.level_out();
    let (mut usual, learned) = scales.variances(&chain.linear.sources);
    let (tape, sources) = (&chain.linear.tape, &chain.linear.sources);
    let inside = sources.partition_point(|one| one.day < days.start)
        ..sources.partition_point(|one| one.day < days.end);
    let fits = chain.linear.fits[stream].iter().enumerate();
    let fits: Vec<_> = fits
        .filter(|(_, fit)| inside.contains(&fit.source))
        .collect();

    // The counts stand at their own logarithms, which is fair to every story. Events that may be
    // part of a story are dropped.
    let (mut values, mut placement) = (tape.values.clone(), chain.events.placement.clone());
    let told = |report: usize| {
        all.iter()
            .filter(|one| one.log_shares[report] < -0.2)
            .count()
            > all.len() / 3
    };
    for index in inside.clone() {
        if let Kind::Level {
            stream: own,
            report,
        } = sources[index].kind
            && own == stream
            && told(report)
        {
            placement[index] = None;
        }
    }
    for &(report, fit) in &fits {
        let value = fit.count.expected_value() + 0.5;
        let doubt = chain.model.problem.streams[stream].reports[report].doubt;
        values[fit.source] = fit.centre + (value / fit.count.mean).ln();
        usual[fit.source] = 1.0 / value + 1.0 / fit.count.size + doubt * doubt;
        if told(report) && value < fit.count.mean {
            placement[fit.source] = None;
        }
    }
    let with_changes = chain.events.widen(&placement, &usual);
    let of_r = |at: &usize| {
        matches!(
            Event::open_to(&sources[*at]),
            Some(Event::Step | Event::Bend)
        )
    };
    let changes = (inside.clone().filter(of_r)).filter_map(|at| placement[at].take());
    let odds_of_changes = CHANGE_ODDS.powi(changes.count() as i32);
    let variances = chain.events.widen(&placement, &usual);
    let [first, end] = [inside.start, inside.end].map(|source| tape.step_of(source));
    let (gains, control) = (&mut chain.gains, chain.control);
    let mut before = Belief::new(tape);
    before.advance((tape, 0..first), (&values, &variances), gains, control)?;

    let whole = Story {
        prior: 1.0 - all.iter().map(|story| story.prior).sum::<f64>(),
        log_shares: vec![0.0; all[0].log_shares.len()],
        vagueness: 0.0,
    };
    let (mut told_values, mut told_variances) = (values.clone(), variances.clone());
    let mut judge =
        |story: &Story, (weight, factor, walk, slope): (f64, f64, f64, f64), variances: &[f64]| {
            for &(report, fit) in &fits {
                let (at, share) = (fit.source, story.log_shares[report]);
                told_values[at] = values[at] - share;
                told_variances[at] = variances[at] + (story.vagueness * share).powi(2);
            }
            for index in inside.clone() {
                let added = match sources[index].kind {
                    Kind::Walk => walk * walk,
                    Kind::Slope => slope * slope,
                    _ => continue,
                };
                told_variances[index] = variances[index] + (factor - 1.0) * learned[index] + added;
            }
            let mut belief = before.clone();
            let told = (&told_values[..], &told_variances[..]);
            belief.advance((tape, first..end), told, gains, control)?;
            Ok((story.prior * weight).ln() + belief.log_evidence)
        };
    let stories = || all.iter().chain([&whole]);
    let glances: Vec<f64> =
        (stories().map(|story| judge(story, UNREST[0], &variances))).collect::<Result<_>>()?;
    let best = glances.iter().copied().fold(f64::MIN, f64::max);
    let mut evidence = Vec::new();
    for (story, glance) in stories().zip(glances) {
        evidence.push(glance);
        for unrest in &UNREST[1..] {
            let hopeless = glance < best - HOPELESS && story.vagueness > 0.0;
            evidence.push(if hopeless {
                f64::MIN
            } else {
                judge(story, *unrest, &variances)?
            });
        }
    }
    // One sharp change fits better than any roughness, and the chain has looked for it.
    let as_found = (0.5 * odds_of_changes, 1.0, 0.0, 0.0);
    evidence.push(judge(&whole, as_found, &with_changes)?);
    let top = evidence.iter().copied().fold(f64::MIN, f64::max);
    let sum = |logs: &[f64]| logs.iter().map(|log| (log - top).exp()).sum::<f64>();
    let each = evidence.chunks(UNREST.len()).take(all.len());
    Ok(each.map(|logs| sum(logs) / sum(&evidence)).collect())
}

/// Gives the reports the mean and the spread of the stories' log shares, if those matter.
fn adopt(stream: &mut Stream, stories: &[Story], weights: &[f64]) -> bool {
    if weights.iter().sum::<f64>() < WORTH_TELLING {
        return false;
    }
    let mut values = Vec::new();
    for (index, report) in stream.reports.iter_mut().enumerate() {
        let average = |value: &dyn Fn(f64, f64) -> f64| -> f64 {
            let term = |(story, weight): (&Story, &f64)| {
                weight * value(story.log_shares[index], story.vagueness)
            };
            stories.iter().zip(weights).map(term).sum()
        };
        let (mean, square) = (
            average(&|share, _| share),
            average(&|share, _| share * share),
        );
        let vague = average(&|share, vagueness| (share * vagueness).powi(2)).sqrt();
        report.share = (report.share * mean.exp()).max(1e-6);
        report.doubt = report.doubt.hypot(vague);
        values.push((square - mean * mean).max(0.0).sqrt() + vague);
    }
    stream.effects.push(Effect {
        values,
        mean: 0.0,
        sd: 1.0,
    });
    true
}
