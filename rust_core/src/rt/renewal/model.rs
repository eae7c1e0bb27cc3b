//! The renewal model's equations, and where its unknowns are in the state and among the probes.
//!
//! The state holds the log infections of the last weeks, log R with its slope, the luck of the
//! day's transmission, and for each stream its level, weekdays and effects. A point has a value for
//! each of the tape's probes.

use super::algebra::PLAIN;
use super::problem::{Problem, Report, Stream, mean_day, quantile_day};
use super::table::{add_scaled, dot, mean};
use super::tape::Room;

pub const WEEK: usize = 7;
/// The share of the trend in log R that is left a day later.
pub const SLOPE_KEPT: f64 = 0.93;
/// The state remembers infections for this share of the generation time and of each delay. Older
/// ones count in full, but are taken to be as far from the point as the oldest that it remembers.
const REMEMBERED: f64 = 0.97;
/// That day stands for at most so many times its own weight.
const MOST_STOOD_FOR: f64 = 8.0;
/// Where a stream is in the state and among the probes.
pub struct Place {
    /// Weights from the longest lag down to lag 0.
    delay: Vec<f64>,
    /// Without weekdays, for each length that a report has: the same for the sum of its days.
    summed: Vec<Vec<f64>>,
    /// 0 or [`WEEK`]. The slots are the level, then the weekdays, then the effects.
    pub weekdays: usize,
    pub slot: usize,
    /// The probes are the first weekdays, the effects, and then each report's level and weekdays.
    pub probe: usize,
    pub reports: Vec<usize>,
}

pub struct Model<'a> {
    pub problem: &'a Problem,
    /// The days of infection before day 0.
    pub lead: usize,
    pub days: usize,
    /// Weights from the longest lag down to lag 1.
    generation: Vec<f64>,
    /// By day of infection.
    imported: Vec<f64>,
    pub places: Vec<Place>,
    /// Its ring holds the days of infection that the state remembers.
    pub room: Room,
}

/// Local infections on each day, and those with the imported ones.
pub struct Infections {
    pub local: Vec<f64>,
    pub all: Vec<f64>,
}

impl Place {
    fn sum_delay(&mut self, days: usize) {
        self.summed
            .resize(self.summed.len().max(days + 1), Vec::new());
        let summed = &mut self.summed[days];
        if self.weekdays == 0 && summed.is_empty() {
            summed.resize(self.delay.len() + days - 1, 0.0);
            (0..days).for_each(|day| add_scaled(&mut summed[day..], 1.0, &self.delay));
        }
    }

    /// How many weekdays drift before a report: its own, if it shows their pattern at all.
    pub fn drifting(&self, report: &Report) -> usize {
        report.days * usize::from(report.days < self.weekdays)
    }
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let reversed = |weights: &[f64]| weights.iter().rev().copied().collect::<Vec<_>>();
        let generation = reversed(&problem.generation[1..]);
        let shift = mean_day(&problem.streams[0].delay).round() as usize;
        let delays = problem.streams.iter().map(|stream| stream.delay.len());
        let lead = delays.fold(generation.len() + shift + 3, usize::max);
        let days = lead + problem.days();
        let for_generation = quantile_day(&problem.generation, REMEMBERED).max(2);
        let reaches = problem.streams.iter().map(reach);
        let memory = reaches.fold(for_generation, usize::max);

        let mut slots = PLAIN + memory;
        let mut probes = 2 * days + 1;
        let place = |stream: &Stream| {
            let short = stream.reports.iter().filter(|one| one.days < WEEK).count();
            let mut place = Place {
                delay: reversed(&stream.delay),
                summed: Vec::new(),
                weekdays: WEEK * usize::from(short >= 3),
                slot: slots,
                probe: probes,
                reports: Vec::new(),
            };
            slots += 1 + place.weekdays + stream.effects.len();
            probes += place.weekdays + stream.effects.len();
            for report in &stream.reports {
                place.reports.push(probes);
                probes += 1 + place.drifting(report);
                place.sum_delay(report.days);
            }
            place
        };
        let places = problem.streams.iter().map(place).collect();
        let reports = problem.streams.iter().map(|stream| stream.reports.len());
        Self {
            problem,
            lead,
            days,
            generation,
            imported: by_infection(&problem.imported, lead - shift, days),
            places,
            room: Room {
                ring: memory,
                slots,
                probes,
                rows: days + reports.sum::<usize>(),
            },
        }
    }

    /// The first day on which R is defined. Infections grow exponentially until then.
    pub fn seeds(&self) -> usize {
        self.generation.len().max(2)
    }

    /// Log infections are probed under the number of their day.
    pub fn log_r_probe(&self, day: usize) -> usize {
        self.days + day
    }

    /// Of the factor on the shared course.
    pub fn loading_probe(&self) -> usize {
        2 * self.days
    }

    pub fn level_probe(&self, stream: usize, report: usize) -> usize {
        self.places[stream].reports[report]
    }

    pub fn effect_probe(&self, stream: usize, effect: usize) -> usize {
        self.places[stream].probe + self.places[stream].weekdays + effect
    }

    pub fn infections(&self, logs: &[f64]) -> Infections {
        let local: Vec<f64> = logs[..self.days].iter().map(|x| x.exp()).collect();
        let mut all = self.imported.clone();
        add_scaled(&mut all, 1.0, &local);
        Infections { local, all }
    }

    /// The infections expected on a day if R were 1. `slopes` become those of its logarithm, by the
    /// log infections of the days that end with the day before.
    pub fn pressure(&self, infections: &Infections, day: usize, slopes: &mut Vec<f64>) -> f64 {
        let first = day - self.generation.len();
        let pressure = dot(&self.generation, &infections.all[first..]);
        let (earlier, scale) = (&infections.local[first..], 1.0 / pressure);
        slopes.clear();
        slopes.extend((self.generation.iter().zip(earlier)).map(|(g, x)| g * x * scale));
        pressure
    }

    /// The infections that fall due in a report, and the shares of any weekdays. `slopes` are as
    /// for the pressure, over the days that end with the report.
    pub fn due(
        &self,
        infections: &Infections,
        (stream, report, weekday): (usize, &Report, &[f64; WEEK]),
        slopes: &mut Vec<f64>,
    ) -> (f64, [f64; WEEK]) {
        let Place {
            delay,
            summed,
            weekdays,
            ..
        } = &self.places[stream];
        let earlier = &infections.local[self.lead + report.start + 1 - delay.len()..];
        slopes.clone_from(&summed[report.days]);
        let mut parts = [0.0; WEEK];
        let due = if *weekdays == 0 {
            dot(slopes, earlier)
        } else {
            slopes.resize(delay.len() + report.days - 1, 0.0);
            for (at, day) in report.span().enumerate() {
                add_scaled(&mut slopes[at..], weekday[day % WEEK], delay);
                parts[day % WEEK] += weekday[day % WEEK] * dot(delay, &earlier[at..]);
            }
            parts.iter().sum()
        };
        let scale = 1.0 / due;
        for (slope, infections) in slopes.iter_mut().zip(earlier) {
            *slope *= infections * scale;
        }
        (due, parts.map(|part| part * scale))
    }

    /// Gives the slopes of days that the state has forgotten to the oldest that it remembers.
    pub fn remembered<'b>(&self, slopes: &'b mut [f64]) -> &'b [f64] {
        let (forgotten, kept) = slopes.split_at_mut(slopes.len().saturating_sub(self.room.ring));
        // After a steep fall that day counts for nothing, and lowering it must not seem to help.
        if !forgotten.is_empty() {
            kept[0] += forgotten.iter().sum::<f64>().min(MOST_STOOD_FOR * kept[0]);
        }
        kept
    }

    /// One person's luck is spread over the generation time, so that of a day lasts about as long.
    pub fn luck_kept(&self) -> f64 {
        let overlap = dot(&self.generation, &self.generation);
        (1.0 - overlap) / (1.0 + overlap)
    }

    /// The standard deviation that doubt about the generation time adds to a day's log R.
    ///
    /// Counts cannot tell the generation time, so infections are held while every lag stretches.
    pub fn generation_doubt(&self, infections: &Infections, day: usize) -> f64 {
        let (all, lags) = (&infections.all, self.problem.generation.iter().enumerate());
        let shift = |(lag, weight): (usize, &f64)| {
            weight * lag as f64 * (all[day - lag + 1] - all[day - lag - 1]) / 2.0
        };
        let pressure = dot(&self.generation, &all[day - self.generation.len()..]);
        self.problem.generation_doubt * (lags.skip(1).map(shift).sum::<f64>() / pressure).abs()
    }
}

/// The days of infection that the state must remember for a stream's usual and longest reports.
fn reach(stream: &Stream) -> usize {
    let mut spans: Vec<usize> = stream.reports.iter().map(|one| one.days).collect();
    spans.sort_unstable();
    let (usual, longest) = (spans[spans.len() / 2], spans[spans.len() - 1]);
    let [most, half] = [REMEMBERED, 0.5].map(|level| quantile_day(&stream.delay, level));
    (most + usual).max(half + longest)
}

/// Daily values that start on day `before` of `days`. Beyond their ends, the nearest week stands in.
pub fn by_infection(daily: &[f64], before: usize, days: usize) -> Vec<f64> {
    let week = WEEK.min(daily.len());
    let [first, last] = [0, daily.len() - week].map(|at| mean(&daily[at..at + week]));
    let lookup = |day: usize| *daily.get(day).unwrap_or(&last);
    let value = |day: usize| day.checked_sub(before).map_or(first, lookup);
    (0..days).map(value).collect()
}
