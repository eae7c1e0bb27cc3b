//! The renewal model as a tape, made linear around a point.
//!
//! The tape's series is the log infections. Its level is log R, its disturbance the luck of the
//! day's transmission, and its constant the factor on a shared course.

use super::model::{Infections, Model, SLOPE_KEPT, WEEK};
use super::noise::{Count, LEAST_VARIANCE};
use super::problem::mean_day;
use super::scales::scale_of;
use super::table::{dot, mean};
use super::tape::{CONSTANT, Carry, Tape};

/// Standard deviations a priori: of the first log R, of the first log level, of the log weight of a
/// weekday, of a step on a day that the user named, and of the factor on a shared course.
const FIRST_R_SD: f64 = 1.5;
const LEVEL_SD: f64 = 4.0;
const WEEKDAY_SD: f64 = 0.5;
const JUMP_SD: f64 = 1.0;
const LOADING_SD: f64 = 0.4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Given,
    /// A day's change in log R.
    Walk,
    /// A day's change in the trend of log R.
    Slope,
    /// Chance in transmission.
    Chance,
    Weekday {
        stream: usize,
    },
    /// A change in the share reported, from this report on.
    Level {
        stream: usize,
        report: usize,
    },
    Report {
        stream: usize,
        report: usize,
    },
}

/// A noise whose variance is `fixed`, plus `unit` times the learned scale of its kind.
#[derive(Debug, Clone, Copy)]
pub struct Source {
    pub kind: Kind,
    pub day: usize,
    /// Which of the scales is that of its kind.
    pub scale: u32,
    /// Whether R's local roughness multiplies that.
    pub rough: bool,
    pub fixed: f64,
    pub unit: f64,
}

/// The model around one point.
#[derive(Default)]
pub struct Linear {
    pub tape: Tape,
    pub sources: Vec<Source>,
    /// For each stream and report, what is expected at the point.
    pub fits: Vec<Vec<Fit>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Fit {
    pub source: usize,
    pub count: Count,
    /// The value of the tape's observation at which the count would be as expected.
    pub centre: f64,
    /// The weekdays' factors, whose mean is 1.
    pub weekday: [f64; WEEK],
}

/// The learned variances on which the linear model itself depends.
pub struct Scatter {
    /// For each stream, a day's relative variance beyond Poisson's and the least one.
    pub reports: Vec<f64>,
    /// The variance of the number of people whom one person infects, over its mean.
    pub offspring: f64,
}

impl Linear {
    fn shock(&mut self, slot: usize, mean: f64, source: Source) {
        self.tape.shock(slot, mean);
        self.sources.push(source);
    }

    fn given(&mut self, slot: usize, day: usize, mean: f64, sd: f64) {
        self.shock(slot, mean, Source::new(Kind::Given, day, sd * sd, 0.0));
    }
}

impl Source {
    #[inline]
    pub fn new(kind: Kind, day: usize, fixed: f64, unit: f64) -> Self {
        Self {
            kind,
            day,
            scale: scale_of(kind) as u32,
            rough: matches!(kind, Kind::Walk | Kind::Slope),
            fixed,
            unit,
        }
    }
}

impl Model<'_> {
    pub fn linearise(&self, point: &[f64], scatter: &Scatter, linear: &mut Linear) {
        linear.tape.reset(self.room);
        linear.sources.clear();
        linear.fits.resize(self.places.len(), Vec::new());
        linear.fits.iter_mut().for_each(Vec::clear);
        let infections = self.infections(point);
        let mut weekdays = self.begin(point, linear);
        let mut slopes = Vec::new();
        let mut counted = 1.0;
        let luck = (self.luck_kept(), scatter.offspring);
        for day in self.seeds()..self.days {
            let pressure = self.pressure(&infections, day, &mut slopes);
            let people = (infections.local[day], pressure, counted);
            self.transmit(day, people, luck, (point, &mut slopes), linear);
            for (stream, weekday) in weekdays.iter_mut().enumerate() {
                let index = linear.fits[stream].len();
                let reports = &self.problem.streams[stream].reports;
                if (reports.get(index)).is_some_and(|one| self.lead + one.span().end == day + 1) {
                    self.drift(stream, index, (point, weekday), linear);
                    let around = (point, &infections, &*weekday);
                    self.observe(stream, scatter.reports[stream], around, &mut slopes, linear);
                    if stream == 0 {
                        counted = point[self.level_probe(0, index)].exp();
                    }
                }
            }
        }
        for (stream, place) in self.places.iter().enumerate() {
            for effect in 0..self.problem.streams[stream].effects.len() {
                let slot = place.slot + 1 + place.weekdays + effect;
                linear.tape.probe(slot, self.effect_probe(stream, effect));
            }
        }
        if self.problem.guide.is_some() {
            linear.tape.probe(CONSTANT, self.loading_probe());
        }
    }

    /// The first values of everything. Gives each stream's weights of the weekdays.
    fn begin(&self, point: &[f64], linear: &mut Linear) -> Vec<[f64; WEEK]> {
        let mut weekdays = Vec::new();
        for (index, place) in self.places.iter().enumerate() {
            let stream = &self.problem.streams[index];
            if index > 0 {
                linear.given(place.slot, 0, self.usual_level(stream), LEVEL_SD);
            }
            let mut weights = [1.0; WEEK];
            for (k, weight) in weights.iter_mut().enumerate().take(place.weekdays) {
                linear.given(place.slot + 1 + k, 0, 0.0, WEEKDAY_SD);
                linear.tape.probe(place.slot + 1 + k, place.probe + k);
                *weight = point[place.probe + k].exp();
            }
            weekdays.push(weights);
            for (slot, effect) in (place.slot + 1 + place.weekdays..).zip(&stream.effects) {
                linear.given(slot, 0, effect.mean, effect.sd);
            }
        }
        if self.problem.guide.is_some() {
            linear.given(CONSTANT, 0, 1.0, LOADING_SD);
        }
        self.seed(point, linear);
        weekdays
    }

    /// The days of exponential growth, on which the disturbance holds its rate. That is about log R
    /// over the mean generation time. The infections are stated for the day after them.
    fn seed(&self, point: &[f64], linear: &mut Linear) {
        let seeds = self.seeds();
        linear.given(linear.tape.slot_of(0), 0, point[seeds], LEVEL_SD);
        for day in 0..seeds {
            let mut sources = [Source::new(Kind::Given, 0, 0.0, 0.0); 3];
            let (mut before, mut factors) = (&[1.0][..], [0.0, 1.0, -1.0]);
            let mut by = self.carry(seeds, 1.0);
            if day == 0 {
                sources[2].fixed = (FIRST_R_SD / mean_day(&self.problem.generation)).powi(2);
                (before, factors) = (&[], [0.0, -(seeds as f64), 0.0]);
            }
            // R and its trend begin on the last, and luck takes the place of the rate.
            if day + 1 == seeds {
                sources[0] = Source::new(Kind::Slope, 1, 0.0, 1.0 / (1.0 - SLOPE_KEPT.powi(2)));
                (sources[1].fixed, by.disturbance_kept) = (FIRST_R_SD.powi(2), 0.0);
            }
            linear.sources.extend(sources);
            let probes = [self.log_r_probe(day), day];
            linear
                .tape
                .day((day, before, 0.0), factors, [0.0; 3], (probes, by));
        }
    }

    /// What leads from the day before to this one.
    fn carry(&self, day: usize, luck_kept: f64) -> Carry {
        let date = (self.lead + 1..self.days)
            .contains(&day)
            .then(|| day - self.lead);
        let shared = self.problem.guide.as_ref().zip(date);
        Carry {
            trend_kept: SLOPE_KEPT,
            disturbance_kept: luck_kept,
            multiple: shared.map_or(0.0, |(guide, at)| guide.log_r[at] - guide.log_r[at - 1]),
        }
    }

    /// A day's R and infections. `counted` is the share that the first stream has come to count.
    fn transmit(
        &self,
        day: usize,
        (infected, pressure, counted): (f64, f64, f64),
        (luck_kept, offspring): (f64, f64),
        (point, slopes): (&[f64], &mut [f64]),
        linear: &mut Linear,
    ) {
        let date = day.checked_sub(self.lead);
        let named = date.is_some_and(|at| self.problem.jumps.contains(&at));
        let jump = f64::from(named) * JUMP_SD * JUMP_SD;

        // Over many days, luck has the relative variance (1 + R / k) / infections.
        let unit = (1.0 - luck_kept).powi(2) / (infected * counted + 1.0);
        let (fixed, unit) = match self.problem.dispersion {
            Some(k) => (unit * (1.0 + (infected / pressure).min(5.0) / k), 0.0),
            None => (0.0, unit),
        };
        // Luck is a factor whose mean is 1, so its logarithm has a negative one.
        let mean = -0.5 * (fixed + unit * offspring) / (1.0 + luck_kept);
        linear.sources.extend([
            Source::new(Kind::Slope, day, 0.0, 1.0),
            Source::new(Kind::Walk, day, jump, 1.0),
            Source::new(Kind::Chance, day, fixed, unit),
        ]);

        let slopes = self.remembered(slopes);
        let offset = pressure.ln() - dot(slopes, &point[day - slopes.len()..]);
        let (probes, by) = ([self.log_r_probe(day), day], self.carry(day + 1, luck_kept));
        linear.tape.day(
            (day, slopes, offset),
            [1.0, 1.0, -1.0],
            [0.0, 0.0, mean],
            (probes, by),
        );
    }

    /// What may change in a stream's reporting before one of its reports.
    fn drift(
        &self,
        stream: usize,
        index: usize,
        (point, weekday): (&[f64], &mut [f64; WEEK]),
        linear: &mut Linear,
    ) {
        let (place, reports) = (&self.places[stream], &self.problem.streams[stream].reports);
        let (report, probe) = (&reports[index], place.reports[index]);
        let day = self.lead + report.span().end - 1;
        if index > 0 {
            let kind = Kind::Level {
                stream,
                report: index,
            };
            let days =
                (report.span().end - reports[index - 1].span().end) * usize::from(stream > 0);
            linear.shock(place.slot, 0.0, Source::new(kind, day, 0.0, days as f64));
        }
        linear.tape.probe(place.slot, probe);
        for (probe, date) in (probe + 1..).zip(report.span().take(place.drifting(report))) {
            let slot = place.slot + 1 + date % WEEK;
            let source = Source::new(Kind::Weekday { stream }, day, 0.0, 1.0);
            linear.shock(slot, 0.0, source);
            linear.tape.probe(slot, probe);
            weekday[date % WEEK] = point[probe].exp();
        }
    }

    /// A stream's next report.
    fn observe(
        &self,
        stream: usize,
        noise: f64,
        (point, infections, weights): (&[f64], &Infections, &[f64; WEEK]),
        slopes: &mut Vec<f64>,
        linear: &mut Linear,
    ) {
        let (place, given) = (&self.places[stream], &self.problem.streams[stream]);
        let index = linear.fits[stream].len();
        let report = &given.reports[index];
        let day = self.lead + report.span().end - 1;
        let scale = 1.0 / mean(weights);
        let weekday = weights.map(|weight| weight * scale);
        let (due, parts) = self.due(infections, (stream, report, &weekday), slopes);
        let slopes = self.remembered(slopes);
        let mut centre = dot(slopes, &point[day + 1 - slopes.len()..]);

        let by_weekday: [f64; WEEK] = std::array::from_fn(|k| parts[k] - weekday[k] / WEEK as f64);
        let by_weekday = &by_weekday[..place.weekdays];
        centre += (by_weekday.iter().zip(weights))
            .map(|(slope, weight)| slope * weight.ln())
            .sum::<f64>();
        let by_effect = given.effects.iter().map(|effect| effect.values[index]);
        let sizes = &point[self.effect_probe(stream, 0)..];
        let effects: f64 = by_effect.clone().zip(sizes).map(|(x, size)| x * size).sum();
        let level = point[place.reports[index]] + effects;
        centre += level;

        // Days are independent, so the size of a report is that of a day times its days.
        let days = report.days as f64;
        let count = Count {
            value: report.count,
            below: report.below,
            mean: (due * report.share * level.exp()).clamp(1e-9, 1e18),
            size: days / (LEAST_VARIANCE + noise),
        };
        let stand_in = count.stand_in();
        let unit = stand_in.poisson_variance * count.mean / days;
        let fixed = stand_in.poisson_variance + unit * LEAST_VARIANCE + report.doubt.powi(2);
        let own = [1.0].into_iter().chain(by_weekday.iter().copied());
        let own = (place.slot..).zip(own.chain(by_effect));
        linear.fits[stream].push(Fit {
            source: linear.sources.len(),
            count,
            centre,
            weekday,
        });
        linear
            .tape
            .observe((slopes, day), own, centre + stand_in.excess);
        let kind = Kind::Report {
            stream,
            report: index,
        };
        linear.sources.push(Source::new(kind, day, fixed, unit));
    }
}
