//! The average over the chain's fits.

use std::array::from_fn;

use super::chain::{Chain, approach};
use super::events::Placement;
use super::linear::Kind;
use super::mixture::{Mixture, Mixtures, Normals, PARTS, STANDARD, merged};
use super::model::Model;
use super::noise::LEAST_VARIANCE;
use super::problem::mean_day;
use super::scales::Scales;
use super::smoother::Smoothed;
use super::summary::{Row, row};
use super::table::{LANES, add_scaled, mean};
use crate::Result;

/// More do not lower the error on simulations.
const FITS: usize = 3 * PARTS;
/// The model is made linear anew after every so many fits.
const FITS_A_POINT: usize = 4;
/// Rounding must not make a variance negative.
const LEAST_POSTERIOR_VARIANCE: f64 = 1e-10;

/// The scales and events of one fit.
pub struct Setting {
    pub scales: Scales,
    pub placement: Placement,
}

/// What the model makes of a report.
pub const REPORT_COLUMNS: [&str; 5] = ["fitted", "variance", "share", "outlier", "shift"];
pub type ReportRow = [f64; REPORT_COLUMNS.len()];

pub struct Posterior {
    pub settings: Vec<Setting>,
    /// For each fit, and each eight days from day 0.
    log_r: Vec<Vec<Normals>>,
    log_infections: Vec<Vec<Normals>>,
    /// The mean of each probe.
    pub mean: Vec<f64>,
    /// For each source, the probability of an event.
    chances: Vec<f64>,
    /// For each day from day 0, the report of the first stream that its infections mostly enter.
    pub entered: Vec<usize>,
}

impl Posterior {
    pub fn gather(chain: &mut Chain) -> Result<Self> {
        let model = chain.model;
        let leading = &model.problem.streams[0];
        let shift = mean_day(&leading.delay).round() as usize;
        let entered = |day: usize| {
            let begun = (leading.reports).partition_point(|one| one.start <= day + shift);
            model.level_probe(0, begun.saturating_sub(1))
        };
        let mut found = Self {
            settings: Vec::new(),
            log_r: Vec::new(),
            log_infections: Vec::new(),
            mean: vec![0.0; chain.point.len()],
            chances: vec![0.0; chain.linear.sources.len()],
            entered: (0..model.problem.days()).map(entered).collect(),
        };
        let mut variances = Vec::new();
        for fit in 1..=FITS {
            if fit % (FITS / 2) == 1 {
                chain.repeat_kicks(if fit == 1 { 1.0 } else { -1.0 });
            }
            let setting = Setting {
                scales: chain.scales.clone(),
                placement: chain.events.placement.clone(),
            };
            // The variance of infections changes little from fit to fit.
            let first = model.days * usize::from(fit % FITS_A_POINT != 1);
            let mut smoothed = chain.sweep(first..2 * model.days)?;
            smoothed.variances[..first].copy_from_slice(&variances[..first]);
            found.add(model, setting, &smoothed, 1.0 / FITS as f64);
            variances = smoothed.variances;
            approach(
                &mut chain.point,
                &smoothed.means.probes,
                1.0 / (fit + 2).min(12) as f64,
            );
            if fit.is_multiple_of(FITS_A_POINT) {
                chain.linearise();
            }
        }
        approach(&mut chain.point, &found.mean, 1.0);
        chain.linearise();
        Ok(found)
    }

    fn add(&mut self, model: &Model, setting: Setting, smoothed: &Smoothed, weight: f64) {
        let probes = &smoothed.means.probes;
        let normals = |first: usize| -> Vec<Normals> {
            let days = first..first + model.problem.days();
            let mut normals = vec![STANDARD; days.len().div_ceil(LANES)];
            let found = probes[days.clone()]
                .chunks(LANES)
                .zip(smoothed.variances[days].chunks(LANES));
            for (own, (means, variances)) in normals.iter_mut().zip(found) {
                for (day, (mean, variance)) in means.iter().zip(variances).enumerate() {
                    (own[0][day], own[1][day]) = (*mean, variance.max(LEAST_POSTERIOR_VARIANCE));
                }
            }
            normals
        };
        let mut infections = normals(model.lead);
        for ([means, _], levels) in infections.iter_mut().zip(self.entered.chunks(LANES)) {
            (means.iter_mut().zip(levels)).for_each(|(mean, level)| *mean += probes[*level]);
        }
        self.log_infections.push(infections);
        self.log_r.push(normals(model.log_r_probe(model.lead)));
        add_scaled(&mut self.mean, weight, probes);
        for (chance, size) in self.chances.iter_mut().zip(&setting.placement) {
            *chance += weight * f64::from(size.is_some());
        }
        self.settings.push(setting);
    }

    /// For each day from day 0, how log R moves with one standard deviation of each doubt that the
    /// counts say nothing about: the generation time, the delay and the shared course.
    pub fn doubts(&self, chain: &Chain) -> Vec<[f64; 3]> {
        let (model, problem) = (chain.model, chain.model.problem);
        let infections = model.infections(&chain.point);
        let lateness = problem.delay_doubt * mean_day(&problem.streams[0].delay);
        let log_r = |day: usize| self.mean[model.log_r_probe(day.min(model.days - 1))];
        let loading = self.mean[model.loading_probe()];
        let doubts = |day: usize| {
            let guide = problem.guide.as_ref();
            [
                model.generation_doubt(&infections, day),
                lateness * (log_r(day + 1) - log_r(day - 1)) / 2.0,
                guide.map_or(0.0, |guide| loading * guide.sd[day - model.lead]),
            ]
        };
        (model.lead..model.days).map(doubts).collect()
    }

    /// Each day's results, and its posterior of log R.
    pub fn rows(&self, chain: &Chain) -> Result<(Vec<Row>, Vec<Mixture>)> {
        let doubts = self.doubts(chain);
        let (mut rows, mut mixtures) = (Vec::new(), Vec::with_capacity(doubts.len()));
        for (days, doubts) in doubts.chunks(LANES).enumerate() {
            chain.control.check()?;
            let [log_r, infections] =
                &mut [&self.log_r, &self.log_infections].map(|fits| on(fits, days));
            let square =
                |day: usize, which: usize| doubts.get(day).map_or(0.0, |sd| sd[which].powi(2));
            let given = Mixtures::condensed(log_r, PARTS)
                .widened(from_fn(|day| square(day, 1) + square(day, 2)));
            let r = given.widened(from_fn(|day| square(day, 0)));
            let columns = row(&r, &given, &Mixtures::condensed(infections, 4));
            rows.extend((0..doubts.len()).map(|day| from_fn(|column| columns[column][day])));
            mixtures.extend((0..doubts.len()).map(|day| r.on(day)));
        }
        Ok((rows, mixtures))
    }

    /// For each day from day 0, the probability that R steps on it.
    pub fn steps(&self, chain: &Chain) -> Vec<f64> {
        let sources = chain.linear.sources.iter().zip(&self.chances);
        let steps =
            sources.filter(|(one, _)| one.kind == Kind::Walk && one.day >= chain.model.lead);
        steps.map(|(_, chance)| *chance).collect()
    }

    /// For each stream.
    pub fn reports(&self, chain: &Chain) -> Vec<Vec<ReportRow>> {
        let mut rows = vec![Vec::new(); chain.linear.fits.len()];
        let (mut shift, noises) = (0.0, self.noises());
        for (source, &chance) in chain.linear.sources.iter().zip(&self.chances) {
            match source.kind {
                Kind::Level { .. } => shift = chance,
                Kind::Report { stream, report } => {
                    let given = &chain.model.problem.streams[stream].reports[report];
                    let fitted = chain.linear.fits[stream][report].count.mean;
                    let relative = noises[stream] / given.days as f64 + given.doubt.powi(2);
                    let variance = fitted * (1.0 + fitted * relative);
                    let shift = std::mem::take(&mut shift);
                    rows[stream].push([fitted, variance, given.share, chance, shift]);
                }
                _ => {}
            }
        }
        rows
    }

    /// The geometric mean over the fits.
    pub fn typical(&self, value: impl Fn(&Scales) -> f64) -> f64 {
        let logs = self.settings.iter().map(|one| value(&one.scales).ln());
        mean(&logs.collect::<Vec<_>>()).exp()
    }

    /// A day's relative variance in each stream, beyond Poisson's.
    pub fn noises(&self) -> Vec<f64> {
        let streams = 0..self.settings[0].scales.scatter().reports.len();
        let noise =
            |stream| LEAST_VARIANCE + self.typical(|scales| scales.scatter().reports[stream]);
        streams.map(noise).collect()
    }

    /// The share of days on which the two halves of the chain disagree on R beyond its uncertainty.
    pub fn unsettled(&self) -> f64 {
        let apart = |days: usize| {
            let fits = on(&self.log_r, days);
            let (early, late) = fits.split_at(FITS / 2);
            let [[a, a_variance], [b, b_variance]] = [early, late].map(merged);
            let differ = |&day: &usize| {
                let gap = (a[day] - b[day]).abs();
                gap.is_nan() || gap > 0.05 + 2.0 * (a_variance[day] + b_variance[day]).sqrt()
            };
            (0..LANES).filter(differ).count()
        };
        (0..self.log_r[0].len()).map(apart).sum::<usize>() as f64 / self.entered.len() as f64
    }
}

/// Every fit on some eight days.
fn on(fits: &[Vec<Normals>], days: usize) -> [Normals; FITS] {
    from_fn(|fit| fits[fit][days])
}
