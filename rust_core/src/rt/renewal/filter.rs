//! The Kalman filter over a tape.

use std::ops::Range;

use super::algebra::{self, Algebra, DRIVERS, PLAIN, Pass};
use super::table::Table;
use super::tape::{DISTURBANCE, Day, LEVEL, SHOCKED, Step, Tape};
use crate::{Control, Error, Result};

/// What the data up to some step say of the state.
#[derive(Clone)]
pub struct Belief {
    /// The mean, and two rows to work in.
    vectors: Table,
    covariance: Table,
    /// Of the observations so far, up to a constant.
    pub log_evidence: f64,
}

/// What a pass of the filter leaves for the way back.
pub struct Gains {
    /// For each observation and probe in turn, its covariance with the state.
    pub columns: Table,
    /// For each source that is an observation, 1 over the variance of its prediction.
    pub precisions: Vec<f64>,
    /// For the same, the error of the prediction.
    pub surprises: Vec<f64>,
    /// For each probe, its mean given the earlier data.
    pub forecasts: Vec<f64>,
}

impl Belief {
    pub fn new(tape: &Tape) -> Self {
        Self {
            vectors: Table::zeros(3, tape.stride),
            covariance: tape.matrix(),
            log_evidence: 0.0,
        }
    }

    /// Takes some steps, with these values and variances of the sources.
    pub fn advance(
        &mut self,
        (tape, steps): (&Tape, Range<usize>),
        (values, variances): (&[f64], &[f64]),
        gains: &mut Gains,
        control: &Control,
    ) -> Result<()> {
        let pass = Advance {
            belief: self,
            tape,
            steps,
            values,
            variances,
            gains,
            control,
        };
        algebra::run(tape.stride, pass)
    }
}

impl Gains {
    /// Room for any tape with the same kinds of steps.
    pub fn new(tape: &Tape) -> Self {
        Self {
            columns: Table::zeros(tape.columns, tape.stride),
            precisions: vec![0.0; tape.values.len()],
            surprises: vec![0.0; tape.values.len()],
            forecasts: vec![0.0; tape.room.probes],
        }
    }

    /// Filters the whole tape, and gives the log evidence.
    pub fn renew(&mut self, tape: &Tape, variances: &[f64], control: &Control) -> Result<f64> {
        let mut belief = Belief::new(tape);
        let all = (tape, 0..tape.steps.len());
        belief.advance(all, (&tape.values, variances), self, control)?;
        Ok(belief.log_evidence)
    }
}

struct Advance<'a> {
    belief: &'a mut Belief,
    tape: &'a Tape,
    steps: Range<usize>,
    values: &'a [f64],
    variances: &'a [f64],
    gains: &'a mut Gains,
    control: &'a Control,
}

impl Pass for Advance<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run(self, algebra: impl Algebra) -> Result<()> {
        let (tape, gains, values, variances) = (self.tape, self.gains, self.values, self.variances);
        let (mean, rest) = self.belief.vectors.all_mut().split_at_mut(algebra.stride());
        let [scratch, spare] = algebra.two_rows(rest);
        let covariance = algebra.matrix(self.belief.covariance.all_mut());
        let (rows, columns) = (tape.rows.all(), gains.columns.all_mut());
        // The logarithm of the spreads' product is taken only now and then.
        let (mut spreads, mut misfit) = (1.0, 0.0);
        for step in &tape.steps[self.steps] {
            match *step {
                Step::Day(ref day) => {
                    day.shock(mean, values, algebra);
                    for (slot, variance) in SHOCKED.into_iter().zip(&variances[day.source..][..3]) {
                        let added = algebra.head([slot], [*variance]);
                        algebra.add_to_head(algebra.row_mut(covariance, slot), added);
                    }
                    let row = algebra.row(rows, day.row);
                    let gain = algebra.dot(row, mean) + day.offset;
                    gains.forecasts[day.probes[0]] = mean[LEVEL];
                    gains.forecasts[day.probes[1]] = mean[day.slot] + gain;
                    tape.add_at(mean, day.slot, gain, algebra);
                    day.by.forward(mean, algebra);

                    let own = algebra.two_rows(&mut columns[day.column * algebra.stride()..]);
                    pass_day(tape, covariance, (day, row), own, algebra);
                }
                Step::Shock { slot, source } => {
                    tape.add_at(mean, slot, values[source], algebra);
                    tape.add_at(
                        algebra.row_mut(covariance, slot),
                        slot,
                        variances[source],
                        algebra,
                    );
                }
                Step::Observe {
                    row,
                    source,
                    column,
                } => {
                    self.control.check()?;
                    let (row, column) = (algebra.row(rows, row), algebra.row_mut(columns, column));
                    algebra.multiply(column, covariance, row);
                    let spread = algebra.dot(row, column) + variances[source];
                    let surprise = values[source] - algebra.dot(row, mean);
                    if !(spread > 0.0 && (spread + surprise).is_finite()) {
                        return Err(lost());
                    }
                    let precision = 1.0 / spread;
                    algebra.add_scaled(mean, surprise * precision, column);
                    algebra.add_square(covariance, -precision, column, [scratch, spare]);
                    (gains.precisions[source], gains.surprises[source]) = (precision, surprise);
                    misfit += surprise * surprise * precision;
                    spreads *= spread;
                    if !(1e-150..1e150).contains(&spreads) {
                        (misfit, spreads) = (misfit + spreads.ln(), 1.0);
                    }
                }
                Step::Probe {
                    slot,
                    probe,
                    column,
                } => {
                    algebra.column(algebra.row_mut(columns, column), covariance, slot);
                    gains.forecasts[probe] = mean[slot];
                }
            }
        }
        self.belief.log_evidence -= 0.5 * (misfit + spreads.ln());
        Ok(())
    }
}

#[cold]
fn lost() -> Error {
    Error::Failed("the renewal model cannot follow these counts; try a shorter period".into())
}

/// What follows a day's shocks, for the covariance. Sets the columns of its probes.
#[inline(always)]
fn pass_day(
    tape: &Tape,
    covariance: &mut [f64],
    (day, row): (&Day, &[f64]),
    [of_level, of_slot]: [&mut [f64]; 2],
    algebra: impl Algebra,
) {
    let slot = day.slot;
    let others = [
        (slot, 1.0),
        (LEVEL, row[LEVEL]),
        (DISTURBANCE, row[DISTURBANCE]),
    ];
    let mut head = [0.0; DRIVERS];
    let mut gains = [0.0; DRIVERS];
    for driver in 0..DRIVERS {
        gains[driver] = algebra.dot(row, algebra.row(covariance, driver));
        head[driver] = algebra.row(covariance, driver)[slot] + gains[driver];
    }
    // So far this is the new value's covariance with the old state.
    algebra.combine(of_slot, (covariance, &tape.spans(day), row), others);
    algebra.set_head(of_slot, head);
    tape.add_at(of_slot, slot, algebra.dot(row, of_slot), algebra);
    for (driver, gain) in gains.into_iter().enumerate() {
        tape.add_at(algebra.row_mut(covariance, driver), slot, gain, algebra);
    }
    algebra.scale(of_level, 1.0, algebra.row(covariance, LEVEL));
    day.by.both_sides(true, covariance, algebra);
    algebra.scale(algebra.row_mut(covariance, slot), 1.0, of_slot);
    // Single numbers are stored last, so that no load of this day waits for them.
    let rows = covariance[PLAIN * algebra.stride()..].chunks_exact_mut(algebra.stride());
    for (row, value) in rows.zip(&of_slot[PLAIN..]) {
        row[slot] = *value;
    }
}
