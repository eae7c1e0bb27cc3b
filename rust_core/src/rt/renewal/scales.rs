//! How large each kind of noise is: unknown log variances, which are drawn as the fit goes.

use super::linear::{Kind, Scatter, Source};
use super::model::{Model, SLOPE_KEPT};
use super::smoother::Smoothed;
use super::table::mean;

/// The days over which the roughness of R is stated.
const SPAN: usize = 14;
/// The days between two values of the local roughness, and the correlation of neighbours.
const KNOT_DAYS: usize = 28;
const KNOT_CORRELATION: f64 = 0.7;
/// Of the log factor on the variance.
const LOCAL_SD: f64 = 1.4;
/// A step of the Langevin diffusion, as a share of the way to the mode.
const PACE: f64 = 0.8;

/// The offspring's variance over its mean at k = 0.07, which is as low as k has been seen. Without
/// a bound, chance could pass for any wave.
const MOST_CHANCE: f64 = 15.0;
/// Its prior is wider above its mode, where superspreading lies: by these factors, at these cases a
/// day. Of a large outbreak only a part is reported, and chance among the reported shrinks with it.
const CHANCE_SKEW: [(f64, f64); 2] = [(3.5, 40.0), (1.5, 120.0)];

const WALK: usize = 0;
const SLOPE: usize = 1;
const CHANCE: usize = 2;
const SHARED: usize = 3;
const EACH_STREAM: usize = 3;

#[derive(Debug, Clone, Copy)]
struct Normal {
    mean: f64,
    sd: f64,
}

/// The prior of a log variance, from that of the standard deviation: a median and a log's sd.
fn of_sd(median: f64, log_sd: f64) -> Normal {
    Normal {
        mean: 2.0 * median.ln(),
        sd: 2.0 * log_sd,
    }
}

#[derive(Debug, Clone)]
pub struct Scales {
    priors: Vec<Normal>,
    logs: Vec<f64>,
    /// A log factor on the variance of R's changes, every [`KNOT_DAYS`] days.
    local: Vec<f64>,
    skew: f64,
}

/// The variance of the change in log R over [`SPAN`] days, if shocks to its slope have variance 1.
fn slope_span() -> f64 {
    let kept = SLOPE_KEPT;
    let pairs = |lag: usize| 2.0 * (SPAN - lag) as f64 * kept.powi(lag as i32);
    (SPAN as f64 + (1..SPAN).map(pairs).sum::<f64>()) / (1.0 - kept * kept)
}

/// What is given has no part that is learned, so any scale will do for it.
#[inline]
pub fn scale_of(kind: Kind) -> usize {
    let own = |stream: usize, which: usize| SHARED + EACH_STREAM * stream + which;
    match kind {
        Kind::Walk => WALK,
        Kind::Slope => SLOPE,
        Kind::Chance | Kind::Given => CHANCE,
        Kind::Report { stream, .. } => own(stream, 0),
        Kind::Weekday { stream } => own(stream, 1),
        Kind::Level { stream, .. } => own(stream, 2),
    }
}

impl Scales {
    pub fn new(model: &Model, start: &[f64]) -> Self {
        // The changes in log R over two weeks may be next to none, which leaves all to the steps.
        let mut priors = vec![
            of_sd(0.008 / (SPAN as f64).sqrt(), 1.55),
            of_sd(0.04 / slope_span().sqrt(), 1.8),
            of_sd(0.6, 0.4),
        ];
        for _ in &model.problem.streams {
            // A day's relative noise, a weekday's drift in a week, and a ratio's drift in a day.
            priors.extend([of_sd(0.2, 1.15), of_sd(0.015, 1.0), of_sd(0.01, 1.0)]);
        }
        let mut logs: Vec<f64> = priors.iter().map(|prior| prior.mean).collect();
        // From a rough start no wave is mistaken for a change in reporting.
        logs[SLOPE] += 4.0;
        let [(most, few), (least, many)] = CHANCE_SKEW;
        let usual = mean(&start[model.lead..model.days]);
        let large = ((usual - few.ln()) / (many / few).ln()).clamp(0.0, 1.0);
        Self {
            skew: most + large * (least - most),
            priors,
            logs,
            local: vec![0.0; model.days / KNOT_DAYS + 2],
        }
    }

    /// For each day, the parts of its local factor that are due to the knots before and after it.
    fn heights(&self) -> Vec<[f64; 2]> {
        let knots: Vec<f64> = self.local.iter().map(|log| log.exp()).collect();
        let onward: [f64; KNOT_DAYS] = std::array::from_fn(|day| day as f64 / KNOT_DAYS as f64);
        let between = |two: &[f64]| onward.map(|onward| [(1.0 - onward) * two[0], onward * two[1]]);
        knots
            .windows(2)
            .map(between)
            .collect::<Vec<_>>()
            .into_flattened()
    }

    /// For each source, its variance without an event, and the part of that which is learned.
    pub fn variances(&self, sources: &[Source]) -> (Vec<f64>, Vec<f64>) {
        let global: Vec<f64> = self.logs.iter().map(|log| log.exp()).collect();
        let heights = self.heights();
        let (mut usual, mut learned) = (vec![0.0; sources.len()], vec![0.0; sources.len()]);
        for (source, (usual, learned)) in sources.iter().zip(usual.iter_mut().zip(&mut learned)) {
            let [earlier, later] = heights[source.day];
            let here = if source.rough { earlier + later } else { 1.0 };
            *learned = source.unit * global[source.scale as usize] * here;
            *usual = source.fixed + *learned;
        }
        (usual, learned)
    }

    /// Moves every scale along the slope of the evidence and diffuses it with standard normal `kicks`.
    ///
    /// The degrees of freedom that a kind of noise takes up bound the curvature, so the step is safe.
    pub fn update(
        &mut self,
        (sources, learned): (&[Source], &[f64]),
        smoothed: &Smoothed,
        kicks: &mut impl FnMut() -> f64,
    ) {
        let mut global = vec![[0.0; 2]; self.logs.len()];
        let heights = self.heights();
        let mut daily = vec![[0.0; 2]; heights.len()];
        let add = |sums: &mut [f64; 2], share: f64, [slope, curvature]: [f64; 2]| {
            *sums = [sums[0] + share * slope, sums[1] + share * curvature];
        };
        let found = smoothed.means.pulls.iter().zip(&smoothed.information);
        for ((source, learned), (pull, information)) in sources.iter().zip(learned).zip(found) {
            let (half, information) = (learned / 2.0, information.max(0.0));
            let terms = [half * (pull * pull - information), half * information];
            add(&mut global[source.scale as usize], 1.0, terms);
            if source.rough {
                add(&mut daily[source.day], 1.0, terms);
            }
        }
        let mut local = vec![[0.0; 2]; self.local.len()];
        for (knot, days) in daily
            .chunks(KNOT_DAYS)
            .zip(heights.chunks(KNOT_DAYS))
            .enumerate()
        {
            let mut sums = [local[knot], [0.0; 2]];
            for (terms, [earlier, later]) in days.0.iter().zip(days.1) {
                let share = later / (earlier + later);
                add(&mut sums[0], 1.0 - share, *terms);
                add(&mut sums[1], share, *terms);
            }
            [local[knot], local[knot + 1]] = sums;
        }
        let mut moved = |value: f64, prior: Normal, [slope, curvature]: [f64; 2]| {
            let precision = prior.sd.powi(-2);
            let step = PACE / (curvature + precision);
            let kick = kicks();
            let drift = step * (slope + precision * (prior.mean - value));
            // This variance leaves a normal posterior as it is, whatever the pace.
            value + drift.clamp(-1.5, 1.5) + kick * (step * (2.0 - PACE)).sqrt()
        };
        for (at, sums) in global.into_iter().enumerate() {
            let (value, mut prior) = (self.logs[at], self.priors[at]);
            if at == CHANCE && value > prior.mean {
                prior.sd *= self.skew;
            }
            self.logs[at] = moved(value, prior, sums);
            if at == CHANCE && self.logs[at] > MOST_CHANCE.ln() {
                self.logs[at] = 2.0 * MOST_CHANCE.ln() - self.logs[at];
            }
        }
        let (kept, sd) = (KNOT_CORRELATION, LOCAL_SD);
        for (knot, sums) in local.into_iter().enumerate() {
            let beside = [knot.wrapping_sub(1), knot + 1].map(|at| self.local.get(at).copied());
            let weight = 1.0 + kept * kept * (beside.iter().flatten().count() as f64 - 1.0);
            let prior = Normal {
                mean: kept * beside.iter().flatten().sum::<f64>() / weight,
                sd: sd * ((1.0 - kept * kept) / weight).sqrt(),
            };
            self.local[knot] = moved(self.local[knot], prior, sums);
        }
    }

    /// The standard deviation of the gradual change in log R over two weeks.
    pub fn roughness(&self) -> f64 {
        (SPAN as f64 * self.logs[WALK].exp() + slope_span() * self.logs[SLOPE].exp()).sqrt()
    }

    pub fn scatter(&self) -> Scatter {
        let own = self.logs[SHARED..].iter().step_by(EACH_STREAM);
        Scatter {
            reports: own.map(|log| log.exp()).collect(),
            offspring: self.logs[CHANCE].exp(),
        }
    }

    pub fn level_out(&mut self) {
        self.local.fill(0.0);
    }
}
