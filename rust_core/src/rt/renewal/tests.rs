//! The filter against dense algebra, the samplers against enumeration, and the whole against Lotka.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::algebra::{DRIVERS, PLAIN};
use super::events::{Event, Events};
use super::filter::Gains;
use super::frame::Frame;
use super::linear::{Kind, Source};
use super::response::respond;
use super::smoother::{Review, smooth};
use super::table::{add_scaled, dot};
use super::tape::{CONSTANT, Carry, DISTURBANCE, LEVEL, Room, SHOCKED, Step, TREND, Tape};
use super::window::Window;
use super::*;
use crate::Error;
use crate::sampler::nuts::Density;
use crate::testing::assert_near;

const MEDIAN: usize = 3;
const LAPLACE: Sampler = Sampler::Laplace {
    draws: 0,
    seed: Seed(1),
};

/// The first two of each three probes are a day's.
const PROBES: usize = 36;

/// The seeds up to 30 give states of every width that has code of its own.
fn random_tape(seed: u64) -> (Tape, Vec<f64>) {
    let (mut rng, mut tape) = (Seed(seed).rng(), Tape::default());
    let slots = PLAIN + 3 + 2 * seed as usize;
    let ring = rng.random_range(2..slots - PLAIN);
    tape.reset(Room {
        ring,
        slots,
        probes: PROBES,
        rows: PROBES,
    });
    tape.shock(CONSTANT, 0.4);
    let first = rng.random_range(0..ring);
    for (number, probe) in (first..).zip((0..PROBES).step_by(3)) {
        let mut weights = || -> Vec<f64> {
            let count = rng.random_range(0..=ring);
            (0..count).map(|_| rng.random_range(-0.4..0.4)).collect()
        };
        let (before, seen) = (weights(), weights());
        let entry = |_| (rng.random_range(PLAIN..slots), rng.random_range(-0.7..0.7));
        let others = [0; 2].map(entry);
        others
            .iter()
            .for_each(|&(slot, value)| tape.shock(slot, value));
        let by = Carry {
            trend_kept: 0.9,
            disturbance_kept: 0.6,
            multiple: rng.random_range(-1.0..1.0f64).max(0.0),
        };
        let factors = [rng.random(), 0.8, -0.9];
        tape.day(
            (number, &before, 0.3),
            factors,
            rng.random(),
            ([probe, probe + 1], by),
        );
        tape.probe([others[0].0, CONSTANT][number % 2], probe + 2);
        tape.observe((&seen, number), others, rng.random_range(-2.0..2.0));
    }
    let variances = tape.values.iter().map(|_| rng.random_range(0.05..1.0));
    let variances = variances.collect();
    (tape, variances)
}

/// Conditions the joint normal of all sources on each observation. Gives the log evidence, and the
/// mean and the variance of each probe.
fn by_dense_algebra(tape: &Tape, variances: &[f64]) -> (f64, Vec<(f64, f64)>) {
    // A quantity is its factors on the sources' noises, and then a constant.
    let size = variances.len();
    let mut state = vec![vec![0.0; size + 1]; tape.room.slots];
    let mut mean = [vec![0.0; size], vec![1.0]].concat();
    let mut covariance = vec![vec![0.0; size + 1]; size + 1];
    (0..size).for_each(|at| covariance[at][at] = variances[at]);
    let sum = |state: &[Vec<f64>], row: &[f64]| {
        let mut sum = vec![0.0; size + 1];
        (state.iter().zip(row)).for_each(|(slot, weight)| add_scaled(&mut sum, *weight, slot));
        sum
    };
    let shock = |slot: &mut Vec<f64>, source: usize| {
        slot[source] += 1.0;
        slot[size] += tape.values[source];
    };
    let times = |matrix: &[Vec<f64>], v: &[f64]| matrix.iter().map(|row| dot(row, v)).collect();
    let (mut log_evidence, mut probes) = (0.0, Vec::new());
    for step in &tape.steps {
        match *step {
            Step::Day(day) => {
                for (source, slot) in (day.source..).zip(SHOCKED) {
                    shock(&mut state[slot], source);
                }
                let gain = sum(&state, tape.rows.row(day.row));
                add_scaled(&mut state[day.slot], 1.0, &gain);
                state[day.slot][size] += day.offset;
                probes.extend([state[LEVEL].clone(), state[day.slot].clone()]);
                let mut carry = [[0.0; DRIVERS]; DRIVERS];
                (carry[LEVEL][LEVEL], carry[CONSTANT][CONSTANT]) = (1.0, 1.0);
                (carry[LEVEL][TREND], carry[TREND][TREND]) = (day.by.trend_kept, day.by.trend_kept);
                carry[LEVEL][CONSTANT] = day.by.multiple;
                carry[DISTURBANCE][DISTURBANCE] = day.by.disturbance_kept;
                let carried = carry.map(|row| sum(&state, &row));
                state[..DRIVERS].clone_from_slice(&carried);
            }
            Step::Shock { slot, source } => shock(&mut state[slot], source),
            Step::Observe { row, source, .. } => {
                let mut seen = sum(&state, tape.rows.row(row));
                seen[source] += 1.0;
                let with: Vec<f64> = times(&covariance, &seen);
                let (spread, error) = (dot(&with, &seen), tape.values[source] - dot(&mean, &seen));
                log_evidence -= 0.5 * (spread.ln() + error * error / spread);
                add_scaled(&mut mean, error / spread, &with);
                for (row, factor) in covariance.iter_mut().zip(&with) {
                    add_scaled(row, -factor / spread, &with);
                }
            }
            Step::Probe { slot, .. } => probes.push(state[slot].clone()),
        }
    }
    let moments = |one: &Vec<f64>| {
        (
            dot(one, &mean),
            dot(one, &times(&covariance, one) as &Vec<_>),
        )
    };
    (log_evidence, probes.iter().map(moments).collect())
}

fn filtered(tape: &Tape, variances: &[f64]) -> (f64, Gains) {
    let mut gains = Gains::new(tape);
    let log_evidence = gains.renew(tape, variances, &Control::default());
    (log_evidence.unwrap(), gains)
}

#[test]
fn the_filter_and_the_smoother_agree_with_dense_algebra() {
    for seed in 0..30 {
        let (tape, variances) = random_tape(seed);
        let (log_evidence, probes) = by_dense_algebra(&tape, &variances);
        let (found, gains) = filtered(&tape, &variances);
        let smoothed = smooth((&tape, &gains), 0..PROBES, None, &Control::default()).unwrap();
        assert_near(found, log_evidence, 1e-10);
        // The variance of a draw is the sum of the squared responses to each source's noise.
        let mut drawn = [0.0; PROBES];
        for (source, variance) in variances.iter().enumerate() {
            let mut pushes = vec![0.0; variances.len()];
            pushes[source] = variance.sqrt();
            let response = respond((&tape, &gains), &pushes, &[]).probes;
            (0..PROBES).for_each(|probe| drawn[probe] += response[probe].powi(2));
        }
        for (probe, (mean, variance)) in probes.into_iter().enumerate() {
            assert_near(smoothed.means.probes[probe], mean, 1e-10);
            if probe % 3 < 2 {
                assert_near(smoothed.variances[probe], variance, 1e-10);
            }
            assert_near(drawn[probe], variance, 1e-10);
        }
    }
}

/// Adds to the variance of every third source after the first day's. Windows end anywhere in a day.
struct Widen(Vec<f64>, std::iter::Rev<std::ops::Range<usize>>);

impl Review for Widen {
    fn choose(&mut self, members: &mut Vec<usize>) -> bool {
        members.extend(self.1.by_ref().take(11));
        members.len() == 11
    }

    fn revise(&mut self, window: &mut Window) {
        for member in (0..window.members.len()).step_by(3) {
            self.0[window.members[member]] += 2.0;
            window.change(member, 2.0);
        }
    }
}

#[test]
fn a_change_on_the_way_back_equals_a_new_pass() {
    for seed in 0..30 {
        let (tape, variances) = random_tape(seed);
        // The last window is full, so that the first day is reached after all changes.
        let open = (variances.len() - 66..variances.len()).rev();
        let (gains, mut widen) = (filtered(&tape, &variances).1, Widen(variances, open));
        let found = smooth((&tape, &gains), 0..2, Some(&mut widen), &Control::default()).unwrap();
        let (mean, variance) = by_dense_algebra(&tape, &widen.0).1[0];
        assert_near(found.means.probes[0], mean, 1e-9);
        assert_near(found.variances[0], variance, 1e-9);
    }
}

#[test]
fn events_are_drawn_with_the_probabilities_that_enumeration_gives() {
    let (mut tape, mut sources) = (Tape::default(), Vec::new());
    tape.reset(Room {
        ring: 1,
        slots: PLAIN + 1,
        probes: 0,
        rows: 4,
    });
    let mut source = |kind, fixed| sources.push(Source::new(kind, 1, fixed, 0.0));
    for (report, value) in [0.0, 0.15, 0.45, 0.55].into_iter().enumerate() {
        tape.shock(PLAIN, 0.0);
        source([Kind::Walk, Kind::Given][usize::from(report == 0)], 1e-3);
        tape.observe((&[1.0], 0), [], value);
        let stray = Kind::Report { stream: 0, report };
        source([Kind::Given, stray][usize::from(report == 2)], 0.012);
    }
    let usual: Vec<f64> = sources.iter().map(|one| one.fixed).collect();
    let open: Vec<usize> = (0..8)
        .filter(|&at| Event::open_to(&sources[at]).is_some())
        .collect();
    let mut events = Events::new(&sources);

    let (mut exact, mut total) = (vec![0.0; 8], 0.0);
    for code in 0..4usize.pow(open.len() as u32) {
        let mut placement = vec![None; 8];
        for (digit, &at) in open.iter().enumerate() {
            placement[at] = ((code >> (2 * digit) & 3) as u8).checked_sub(1);
        }
        let evidence = filtered(&tape, &events.widen(&placement, &usual)).0.exp();
        let weight = evidence * events.prior_odds(&placement);
        total += weight;
        (0..8).for_each(|at| exact[at] += weight * f64::from(placement[at].is_some()));
    }

    let (mut rng, mut found, sweeps) = (Seed(1).rng(), vec![0.0; 8], 40_000);
    for _ in 0..sweeps {
        let gains = filtered(&tape, &events.widen(&events.placement, &usual)).1;
        let sweep = &mut events.sweep(&usual, 2, &mut rng);
        smooth((&tape, &gains), 0..0, Some(sweep), &Control::default()).unwrap();
        (0..8).for_each(|at| found[at] += f64::from(events.placement[at].is_some()));
    }
    let rivals = exact
        .iter()
        .filter(|one| (0.05..0.95).contains(&(*one / total)));
    assert!(rivals.count() >= 2, "{exact:?} of {total}");
    for at in open {
        assert_near(found[at] / f64::from(sweeps), exact[at] / total, 0.012);
    }
}

fn daily(counts: impl Iterator<Item = f64>) -> Problem {
    let report = |(start, count)| Report {
        start,
        days: 1,
        count,
        below: 0.0,
        share: 1.0,
        doubt: 0.0,
    };
    let reports: Vec<Report> = counts.enumerate().map(report).collect();
    Problem {
        imported: vec![0.0; reports.len()],
        streams: vec![Stream {
            reports,
            delay: vec![0.1, 0.4, 0.3, 0.18, 0.01, 0.01],
            effects: Vec::new(),
            incomplete: 0.1,
        }],
        generation: vec![0.0, 0.25, 0.5, 0.25],
        generation_doubt: 0.0,
        delay_doubt: 0.0,
        jumps: Vec::new(),
        dispersion: None,
        guide: None,
    }
}

/// Has a gap, a batch, a suppressed count, imports, late reports, a step and a second stream.
fn awkward_problem() -> Problem {
    let count = |day: i32| f64::from(20 + day.min(25) * 2 + day * day % 11);
    let mut problem = daily((0..40).map(count));
    let mut second = problem.streams[0].clone();
    second
        .reports
        .retain(|one| one.start.is_multiple_of(7) && one.start < 30);
    second.reports.iter_mut().for_each(|one| one.days = 7);
    let reports = &mut problem.streams[0].reports;
    reports.drain(10..15);
    (reports[9].days, reports[9].count, reports[2].below) = (3, 130.0, 40.0);
    (reports[34].share, reports[34].doubt) = (0.8, 0.1);
    problem.streams.push(second);
    problem.imported[5..20].fill(3.0);
    (problem.generation_doubt, problem.jumps) = (0.1, vec![24]);
    problem
}

#[test]
fn steady_growth_gives_the_r_of_the_euler_lotka_equation() {
    let exact = 1.0 / (0.25 / 1.1 + 0.5 / 1.1f64.powi(2) + 0.25 / 1.1f64.powi(3));
    let problem = daily((0..50).map(|day| 1000.0 * 1.1f64.powi(day)));
    let found = estimate(&problem, LAPLACE, &Control::default()).unwrap();
    (found.rows.iter()).for_each(|row| assert_near(row[MEDIAN], exact, 2e-3));
}

#[test]
fn the_gradient_for_nuts_matches_finite_differences() {
    let (problem, control) = (awkward_problem(), Control::default());
    let model = Model::new(&problem);
    let mut chain = Chain::new(&model, &control);
    chain.settle(10).unwrap();
    let posterior = Posterior::gather(&mut chain).unwrap();
    let frame = Frame::new(&chain, &posterior.settings[0]).unwrap();
    let (mut rng, size) = (Seed(2).rng(), frame.dimension());
    let position: Vec<f64> = (0..size).map(|_| rng.sample(StandardNormal)).collect();
    let (mut gradient, mut unused) = (vec![0.0; size], vec![0.0; size]);
    frame.log_density(&position, &mut gradient);
    for (index, slope) in gradient.iter().enumerate() {
        let [below, above] = [-1e-3, 1e-3].map(|shift| {
            let mut moved = position.clone();
            moved[index] += shift;
            frame.log_density(&moved, &mut unused)
        });
        assert_near(*slope, (above - below) / 2e-3, 1e-4);
    }
}

#[test]
fn nuts_and_the_draws_confirm_the_mixture() {
    let (samples, seed) = (2400, Seed(1));
    let drawn = Sampler::Laplace {
        draws: samples,
        seed,
    };
    let [fast, exact] = [drawn, Sampler::Nuts { samples, seed }]
        .map(|sampler| estimate(&awkward_problem(), sampler, &Control::default()).unwrap());
    for daily in [&exact.draws, &fast.draws] {
        for (row, [log_r, ..]) in fast.rows.iter().zip(daily) {
            for (quantile, level) in row[1..].iter().zip(crate::rt::LEVELS) {
                let below = log_r.iter().filter(|log| log.exp() < *quantile).count();
                let error = (level * (1.0 - level) / samples as f64).sqrt();
                assert_near(below as f64 / samples as f64, level, 0.01 + 4.0 * error);
            }
        }
    }
}

#[test]
fn overlapping_reports_are_refused_and_cancelling_stops() {
    let (mut problem, control) = (awkward_problem(), Control::default());
    control.cancel();
    assert_eq!(estimate(&problem, LAPLACE, &control), Err(Error::Cancelled));
    problem.streams[0].reports[3].days = 2;
    let refused = estimate(&problem, LAPLACE, &control);
    assert!(matches!(refused, Err(Error::Invalid(_))));
}
