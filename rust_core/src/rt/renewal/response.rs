//! How the posterior means move with the data, which takes the filter's gains but no matrix.

use std::ops::Range;

use super::algebra::{self, Algebra, Pass};
use super::filter::Gains;
use super::table::Table;
use super::tape::{LEVEL, Step, Tape};

/// Posterior means.
pub struct Means {
    pub probes: Vec<f64>,
    /// For each source, the slope of the log evidence by its mean. Its noise is expected to be this
    /// times its variance.
    pub pulls: Vec<f64>,
}

/// How the posterior means move if the sources' values move by `pushes`, and the log density gains
/// `tilts` times the first probes. Pushes that are drawn from the sources' own noise give a draw
/// from the posterior, less its mean.
pub fn respond((tape, gains): (&Tape, &Gains), pushes: &[f64], tilts: &[f64]) -> Means {
    let (mut probes, mut pulls) = (vec![0.0; tape.room.probes], vec![0.0; pushes.len()]);
    let mut vectors = Table::zeros(2, tape.stride);
    let response = Response {
        filtered: (tape, gains),
        steps: 0..tape.steps.len(),
        first_pushed: 0,
        pushes,
        later: None,
        probed: Some((tilts, &mut probes)),
        pulls: &mut pulls,
        vectors: vectors.all_mut(),
    };
    response.find();
    Means { probes, pulls }
}

/// A pass forward and back over some steps.
pub struct Response<'a> {
    pub filtered: (&'a Tape, &'a Gains),
    pub steps: Range<usize>,
    /// No step before this one has a push or a tilt.
    pub first_pushed: usize,
    pub pushes: &'a [f64],
    /// The information on the state in the steps that follow, if any do. The shocks of a day that
    /// begins them may be pushed too, and get their pulls.
    pub later: Option<&'a Table>,
    /// The tilts, and room for the probes.
    pub probed: Option<(&'a [f64], &'a mut [f64])>,
    pub pulls: &'a mut [f64],
    /// Two rows. The second becomes the pull on the state before the steps.
    pub vectors: &'a mut [f64],
}

impl Response<'_> {
    pub fn find(self) {
        algebra::run(self.filtered.0.stride, self);
    }

    /// Moves the filter's mean, and leaves the observations' pulls given the earlier data.
    #[inline(always)]
    fn forward(&mut self, state: &mut [f64], algebra: impl Algebra) {
        let ((tape, gains), pushes) = (self.filtered, self.pushes);
        let (rows, columns) = (tape.rows.all(), gains.columns.all());
        for step in &tape.steps[self.first_pushed..self.steps.end] {
            match *step {
                Step::Day(ref day) => {
                    day.shock(state, pushes, algebra);
                    let gain = algebra.dot(algebra.row(rows, day.row), state);
                    tape.add_at(state, day.slot, gain, algebra);
                    if self.probed.is_some() {
                        self.tilt(state, (LEVEL, day.probes[0], day.column), algebra);
                        self.tilt(state, (day.slot, day.probes[1], day.column + 1), algebra);
                    }
                    day.by.forward(state, algebra);
                }
                Step::Shock { slot, source } => {
                    if pushes[source] != 0.0 {
                        tape.add_at(state, slot, pushes[source], algebra);
                    }
                }
                Step::Observe {
                    row,
                    source,
                    column,
                } => {
                    let predicted = algebra.dot(algebra.row(rows, row), state);
                    self.pulls[source] = (pushes[source] - predicted) * gains.precisions[source];
                    algebra.add_scaled(state, self.pulls[source], algebra.row(columns, column));
                }
                Step::Probe {
                    slot,
                    probe,
                    column,
                } => self.tilt(state, (slot, probe, column), algebra),
            }
        }
    }

    #[inline(always)]
    fn tilt(&mut self, state: &mut [f64], (slot, probe, column): Probe, algebra: impl Algebra) {
        if let Some((tilts, probes)) = &mut self.probed {
            if let Some(&tilt) = tilts.get(probe) {
                algebra.add_scaled(
                    state,
                    tilt,
                    algebra.row(self.filtered.1.columns.all(), column),
                );
            }
            probes[probe] = state[slot];
        }
    }

    #[inline(always)]
    fn backward(&mut self, pull: &mut [f64], algebra: impl Algebra) {
        let (tape, gains) = self.filtered;
        let (rows, columns) = (tape.rows.all(), gains.columns.all());
        for index in self.steps.clone().rev() {
            match tape.steps[index] {
                Step::Day(ref day) => {
                    day.by.backward(pull, algebra);
                    if self.probed.is_some() {
                        self.untilt(pull, (day.slot, day.probes[1], day.column + 1), algebra);
                        self.untilt(pull, (LEVEL, day.probes[0], day.column), algebra);
                    }
                    algebra.add_scaled(pull, pull[day.slot], algebra.row(rows, day.row));
                    day.read(pull, self.pulls);
                }
                Step::Shock { slot, source } => self.pulls[source] = pull[slot],
                Step::Observe {
                    row,
                    source,
                    column,
                } => {
                    let earlier = if index < self.first_pushed {
                        0.0
                    } else {
                        self.pulls[source]
                    };
                    let taken = algebra.dot(algebra.row(columns, column), pull);
                    self.pulls[source] = earlier - taken * gains.precisions[source];
                    algebra.add_scaled(pull, self.pulls[source], algebra.row(rows, row));
                }
                Step::Probe {
                    slot,
                    probe,
                    column,
                } => self.untilt(pull, (slot, probe, column), algebra),
            }
        }
    }

    #[inline(always)]
    fn untilt(&mut self, pull: &mut [f64], (slot, probe, column): Probe, algebra: impl Algebra) {
        let (tape, gains) = self.filtered;
        if let Some((tilts, probes)) = &mut self.probed {
            probes[probe] += algebra.dot(algebra.row(gains.columns.all(), column), pull);
            if let Some(&tilt) = tilts.get(probe) {
                tape.add_at(pull, slot, tilt, algebra);
            }
        }
    }
}

/// Its slot, its number and its column.
type Probe = (usize, usize, usize);

impl Pass for Response<'_> {
    type Output = ();

    #[inline(always)]
    fn run(mut self, algebra: impl Algebra) {
        let [state, pull] = algebra.two_rows(std::mem::take(&mut self.vectors));
        state.fill(0.0);
        pull.fill(0.0);
        self.forward(state, algebra);
        if let Some(information) = self.later {
            let next = self.filtered.0.day_at(self.steps.end);
            if let Some(day) = next {
                day.shock(state, self.pushes, algebra);
            }
            algebra.rescale(state, -1.0);
            algebra.multiply(pull, information.all(), state);
            if let Some(day) = next {
                day.read(pull, self.pulls);
            }
        }
        self.backward(pull, algebra);
    }
}
