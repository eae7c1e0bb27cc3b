//! Where the chain starts.

use super::model::{Model, by_infection};
use super::problem::{Report, Stream, mean_day};
use super::table::mean;

impl Model<'_> {
    /// A rough point from which to start.
    pub fn start(&self) -> Vec<f64> {
        let leading = &self.problem.streams[0];
        let before = self.lead - mean_day(&leading.delay).round() as usize;
        let rates = daily_rates(leading, self.problem.days());
        let rates = weekly_mean(&by_infection(&rates, before, self.days));
        let logs: Vec<f64> = rates.iter().map(|rate| (rate + 0.1).ln()).collect();
        let mut point = weekly_mean(&weekly_mean(&logs));
        point.resize(self.room.probes, 0.0);
        for (stream, place) in self.problem.streams.iter().zip(&self.places) {
            let level = self.usual_level(stream);
            place.reports.iter().for_each(|&at| point[at] = level);
        }
        point
    }

    /// The log ratio of a stream to the first, over all days.
    pub fn usual_level(&self, stream: &Stream) -> f64 {
        let rate = |stream: &Stream| {
            let sums = |(count, days), one: &Report| (count + one.count, days + one.days);
            let (count, days) = stream.reports.iter().fold((1.0, 0), sums);
            count / days as f64
        };
        (rate(stream) / rate(&self.problem.streams[0])).ln()
    }
}

fn weekly_mean(values: &[f64]) -> Vec<f64> {
    let around = |day: usize| mean(&values[day.saturating_sub(3)..values.len().min(day + 4)]);
    (0..values.len()).map(around).collect()
}

/// Cases a day. An unobserved day takes the rate of the next report, or of the last.
fn daily_rates(stream: &Stream, days: usize) -> Vec<f64> {
    let (mut rates, mut rate) = (Vec::new(), 0.0);
    for report in &stream.reports {
        rate = report.count / report.share / report.days as f64;
        rates.resize(report.span().end, rate);
    }
    rates.resize(days, rate);
    rates
}
