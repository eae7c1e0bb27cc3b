//! A run of Laplace fits, each under the scales and events that were drawn from the one before.

use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;

use super::events::Events;
use super::filter::Gains;
use super::linear::Linear;
use super::model::Model;
use super::scales::Scales;
use super::smoother::{Review, Smoothed, smooth};
use crate::random::Rng;
use crate::{Control, Result, Seed};

/// No log count moves further in one step: the linear model does not hold that far.
const LONGEST_STEP: f64 = 1.5;
/// These go nearly the whole way to their fit. Later ones average over the draws.
const PLAIN_SWEEPS: usize = 3;
/// Of events, in each window and sweep.
const MOVES: usize = 4;
/// The chain's random numbers are always the same, so the answer depends on the data alone.
const SEED: Seed = Seed(0);

pub struct Chain<'a> {
    pub model: &'a Model<'a>,
    pub point: Vec<f64>,
    pub linear: Linear,
    pub scales: Scales,
    pub events: Events,
    pub gains: Gains,
    rng: Rng,
    /// The scales' own random numbers, and a sign for them.
    kicks: (Rng, f64),
    pub control: &'a Control,
}

impl<'a> Chain<'a> {
    pub fn new(model: &'a Model<'a>, control: &'a Control) -> Self {
        let point = model.start();
        let scales = Scales::new(model, &point);
        let mut linear = Linear::default();
        model.linearise(&point, &scales.scatter(), &mut linear);
        Self {
            model,
            point,
            scales,
            events: Events::new(&linear.sources),
            gains: Gains::new(&linear.tape),
            linear,
            rng: SEED.rng(),
            kicks: (SEED.child(1).rng(), 1.0),
            control,
        }
    }

    /// Fits the linear model, and draws new events and scales.
    pub fn sweep(&mut self, with_variance: Range<usize>) -> Result<Smoothed> {
        let (usual, learned) = self.scales.variances(&self.linear.sources);
        let variances = self.events.widen(&self.events.placement, &usual);
        let tape = &self.linear.tape;
        self.gains.renew(tape, &variances, self.control)?;
        let mut sweep = self.events.sweep(&usual, MOVES, &mut self.rng);
        let review: &mut dyn Review = &mut sweep;
        let filtered = (tape, &self.gains);
        let smoothed = smooth(filtered, with_variance, Some(review), self.control)?;
        self.events.learn_rates(&mut self.rng);
        let sources = (&self.linear.sources[..], &learned[..]);
        let (rng, sign) = &mut self.kicks;
        let mut kick = || *sign * rng.sample::<f64, _>(StandardNormal);
        self.scales.update(sources, &smoothed, &mut kick);
        Ok(smoothed)
    }

    /// Starts the scales' random numbers anew. Two runs with opposite signs are free of their bias.
    pub fn repeat_kicks(&mut self, sign: f64) {
        self.kicks = (SEED.child(2).rng(), sign);
    }

    pub fn linearise(&mut self) {
        let scatter = self.scales.scatter();
        self.model
            .linearise(&self.point, &scatter, &mut self.linear);
    }

    /// Leaves the start behind.
    pub fn settle(&mut self, sweeps: usize) -> Result<()> {
        for sweep in 0..sweeps {
            let smoothed = self.sweep(0..0)?;
            let share = if sweep < PLAIN_SWEEPS { 0.9 } else { 0.6 };
            approach(&mut self.point, &smoothed.means.probes, share);
            self.linearise();
        }
        Ok(())
    }
}

/// Moves a point a share of the way to `target`.
pub fn approach(point: &mut [f64], target: &[f64], share: f64) {
    for (value, target) in point.iter_mut().zip(target) {
        let step = (share * (target - *value)).clamp(-LONGEST_STEP, LONGEST_STEP);
        *value = (*value + step).clamp(-40.0, 45.0);
    }
}
