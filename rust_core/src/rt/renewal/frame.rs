//! The posterior under one fit's scales and events, as a density of standard normal noise.
//!
//! The smoother turns noise for every source into a draw from the linear model. The density of that
//! noise under the true model is the standard normal times the ratio of the true model to the
//! linear one, so for NUTS the approximation decides only the speed.

use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;

use super::chain::{Chain, approach};
use super::filter::Gains;
use super::linear::{Kind, Linear, Source};
use super::model::{Infections, Model};
use super::posterior::Setting;
use super::response::{Means, respond};
use super::smoother::smooth;
use super::table::{add_scaled, dot};
use crate::Result;
use crate::random::Rng;
use crate::sampler::nuts::Density;

const NEWTON_STEPS: usize = 4;

/// One fit, made linear around its own mode.
pub struct Frame<'a> {
    model: &'a Model<'a>,
    pub linear: Linear,
    pub gains: Gains,
    variances: Vec<f64>,
    /// The sources that have any noise, each with its standard deviation.
    noisy: Vec<(usize, f64)>,
    /// How each source's true value moves with its pull: an observation's noise is taken off it.
    reaches: Vec<f64>,
    pub mode: Means,
    /// With infections held, what the pressure gains is lost to R or to luck.
    sinks: [Sink; 2],
    /// For each source that is a plain count, with no doubt or outlier to blur it, its log
    /// likelihood at the point.
    plain: Vec<Option<f64>>,
    point: Vec<f64>,
    /// The log pressure of each day and the log infections due in each report, made linear.
    tangents: Tangents,
}

/// A path that takes up a share of the difference between the true pressure and the linear one.
struct Sink {
    /// Its shock on each day from the seeds on.
    sources: Vec<usize>,
    /// How much of it is left a day later.
    kept: f64,
    share: f64,
}

/// Smooth functions of the log infections, at one point.
#[derive(Default)]
struct Tangents {
    values: Vec<f64>,
    /// For each, the first day that it depends on, and where its slopes are.
    places: Vec<(usize, Range<usize>)>,
    slopes: Vec<f64>,
}

impl Tangents {
    fn push(&mut self, value: f64, last_day: usize, slopes: &[f64]) {
        let place = self.slopes.len()..self.slopes.len() + slopes.len();
        self.values.push(value);
        self.places.push((last_day + 1 - slopes.len(), place));
        self.slopes.extend_from_slice(slopes);
    }

    /// The first day of each, and its slopes.
    fn each(&self) -> impl Iterator<Item = (usize, &[f64])> {
        (self.places.iter()).map(|(first, place)| (*first, &self.slopes[place.clone()]))
    }
}

impl<'a> Frame<'a> {
    pub fn new(chain: &Chain<'a>, setting: &Setting) -> Result<Self> {
        let (model, control) = (chain.model, chain.control);
        let (mut point, mut linear) = (chain.point.clone(), Linear::default());
        let mut gains = Gains::new(&chain.linear.tape);
        let mut steps = 0;
        let (variances, mode) = loop {
            model.linearise(&point, &setting.scales.scatter(), &mut linear);
            let usual = setting.scales.variances(&linear.sources).0;
            let variances = chain.events.widen(&setting.placement, &usual);
            gains.renew(&linear.tape, &variances, control)?;
            let mode = smooth((&linear.tape, &gains), 0..0, None, control)?.means;
            steps += 1;
            if steps == NEWTON_STEPS {
                break (variances, mode);
            }
            approach(&mut point, &mode.probes, 1.0);
        };
        let sources = || linear.sources.iter().enumerate();
        let plain = sources().map(|(index, source)| match source.kind {
            Kind::Report { stream, report } => {
                let doubt = model.problem.streams[stream].reports[report].doubt;
                let plain = doubt < 0.01 && setting.placement[index].is_none();
                plain.then(|| linear.fits[stream][report].count.log_kernel())
            }
            _ => None,
        });
        // Any shares give the same posterior, but a stiff path would take up its part badly.
        let mut sinks =
            [(Kind::Walk, 1.0), (Kind::Chance, model.luck_kept())].map(|(kind, kept)| {
                let own = sources().filter(|(_, source)| source.kind == kind);
                let sources: Vec<usize> = own.map(|(index, _)| index).collect();
                let share = 1.0 / sources.iter().map(|&at| 1.0 / variances[at]).sum::<f64>();
                Sink {
                    sources,
                    kept,
                    share,
                }
            });
        let total = sinks[0].share + sinks[1].share;
        sinks.iter_mut().for_each(|sink| sink.share /= total);
        let reach = |(source, variance): (&Source, &f64)| match source.kind {
            Kind::Report { .. } => -variance,
            _ => *variance,
        };
        let mut frame = Self {
            model,
            gains,
            reaches: linear.sources.iter().zip(&variances).map(reach).collect(),
            noisy: (0..variances.len())
                .filter(|&at| variances[at] > 0.0)
                .map(|at| (at, variances[at].sqrt()))
                .collect(),
            variances,
            mode,
            sinks,
            plain: plain.collect(),
            tangents: Tangents::default(),
            point,
            linear,
        };
        let curves = frame.curves(&model.infections(&frame.point));
        for ((first, slopes), value) in curves.each().zip(&curves.values) {
            let last = first + slopes.len() - 1;
            (frame.tangents).push(*value, last, model.remembered(&mut slopes.to_vec()));
        }
        Ok(frame)
    }

    /// The pressures, and then the reports of each stream.
    fn curves(&self, infections: &Infections) -> Tangents {
        let (model, count, mut slopes) = (self.model, self.tangents.values.len(), Vec::new());
        let mut curves = Tangents {
            values: Vec::with_capacity(count),
            places: Vec::with_capacity(count),
            slopes: Vec::with_capacity(2 * self.tangents.slopes.len()),
        };
        for day in model.seeds()..model.days {
            let pressure = model.pressure(infections, day, &mut slopes);
            curves.push(pressure.ln(), day - 1, &slopes);
        }
        for (stream, fits) in self.linear.fits.iter().enumerate() {
            for (report, fit) in model.problem.streams[stream].reports.iter().zip(fits) {
                let (due, _) = model.due(infections, (stream, report, &fit.weekday), &mut slopes);
                curves.push(due.ln(), model.lead + report.span().end - 1, &slopes);
            }
        }
        curves
    }

    /// The linear model's draw for some noise: the probes, and how far each source's true value
    /// lies above the tape's.
    pub fn draw(&self, position: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut pushes = vec![0.0; self.variances.len()];
        for (&(source, sd), noise) in self.noisy.iter().zip(position) {
            pushes[source] = sd * noise;
        }
        let Means { mut probes, pulls } = respond((&self.linear.tape, &self.gains), &pushes, &[]);
        add_scaled(&mut probes, 1.0, &self.mode.probes);
        for (source, push) in pushes.iter_mut().enumerate() {
            *push += self.reaches[source] * (pulls[source] + self.mode.pulls[source]);
        }
        (probes, pushes)
    }

    /// The curves at some log infections, and what each has beyond its tangent.
    fn remainders(&self, logs: &[f64]) -> (Tangents, Vec<f64>) {
        let curves = self.curves(&self.model.infections(logs));
        let mut moved = logs[..self.model.days].to_vec();
        add_scaled(&mut moved, -1.0, &self.point);
        let remainder = |(at, (first, slopes)): (usize, (usize, &[f64]))| {
            curves.values[at] - self.tangents.values[at] - dot(slopes, &moved[first..])
        };
        let remainders = self.tangents.each().enumerate().map(remainder).collect();
        (curves, remainders)
    }

    /// The probes, with log R made to agree with the infections.
    pub fn exact_probes(&self, position: &[f64]) -> Vec<f64> {
        let (mut probes, _) = self.draw(position);
        let (_, remainders) = self.remainders(&probes);
        let log_r = &mut probes[self.model.log_r_probe(self.model.seeds())..];
        let Sink { sources, share, .. } = &self.sinks[0];
        add_scaled(log_r, -share, &remainders[..sources.len()]);
        probes
    }

    pub fn noise(&self, rng: &mut Rng) -> Vec<f64> {
        self.noisy
            .iter()
            .map(|_| rng.sample(StandardNormal))
            .collect()
    }
}

impl Density for Frame<'_> {
    fn dimension(&self) -> usize {
        self.noisy.len()
    }

    fn log_density(&self, position: &[f64], gradient: &mut [f64]) -> f64 {
        let (probes, excesses) = self.draw(position);
        let (curves, remainders) = self.remainders(&probes);
        let mut total = -0.5 * dot(position, position);
        let (mut by_source, mut by_remainder) =
            (vec![0.0; excesses.len()], vec![0.0; remainders.len()]);
        for &Sink {
            ref sources,
            kept,
            share,
        } in &self.sinks
        {
            // The seeds grow exponentially, so the first day's remainder is next to nothing.
            for (at, &source) in sources.iter().enumerate().skip(1) {
                let (linear, variance) = (excesses[source], self.variances[source]);
                let exact = linear - share * (remainders[at] - kept * remainders[at - 1]);
                total += 0.5 * (linear * linear - exact * exact) / variance;
                by_source[source] = (linear - exact) / variance;
                by_remainder[at] += share * exact / variance;
                by_remainder[at - 1] -= share * kept * exact / variance;
            }
        }
        for (at, fit) in (self.sinks[0].sources.len()..).zip(self.linear.fits.iter().flatten()) {
            let (linear, variance) = (excesses[fit.source], self.variances[fit.source]);
            let exact = linear + remainders[at];
            let (log_likelihood, slope) = if let Some(at_point) = self.plain[fit.source] {
                let mut count = fit.count;
                count.mean *= (self.linear.tape.values[fit.source] + exact - fit.centre).exp();
                (count.log_kernel() - at_point, count.score())
            } else {
                (-0.5 * exact * exact / variance, -exact / variance)
            };
            total += log_likelihood + 0.5 * linear * linear / variance;
            by_source[fit.source] = slope + linear / variance;
            by_remainder[at] = slope;
        }

        let mut tilts = vec![0.0; self.model.days];
        for (tangents, sign) in [(&curves, 1.0), (&self.tangents, -1.0)] {
            for ((first, slopes), by) in tangents.each().zip(&by_remainder) {
                add_scaled(&mut tilts[first..], sign * by, slopes);
            }
        }
        // Tilting the density towards a source's true value is the same as pushing its mean.
        let pushes: Vec<f64> = (by_source.iter().zip(&self.variances))
            .map(|(a, b)| a * b)
            .collect();
        let pulls = respond((&self.linear.tape, &self.gains), &pushes, &tilts).pulls;
        for ((slope, &(source, sd)), noise) in gradient.iter_mut().zip(&self.noisy).zip(position) {
            let moved = pushes[source] + self.reaches[source] * pulls[source];
            *slope = moved / sd - noise;
        }
        total
    }
}
