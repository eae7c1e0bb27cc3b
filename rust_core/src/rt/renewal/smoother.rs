//! The way back over a filtered tape (de Jong 1989), on which variances can be changed exactly.
//!
//! The pass knows the slope and the curvature of the log evidence by the mean of every source. It
//! halts after each [`Window`] of sources for a review, and goes on under the variances that it left.

use std::ops::Range;

use super::algebra::{self, Algebra, Pass};
use super::filter::Gains;
use super::response::Means;
use super::table::Table;
use super::tape::{LEVEL, SHOCKED, Step, Tape};
use super::window::Window;
use crate::{Control, Result};

pub struct Smoothed {
    pub means: Means,
    /// For each source, minus the curvature of the log evidence by its mean.
    pub information: Vec<f64>,
    /// Of the days' probes for which they were asked.
    pub variances: Vec<f64>,
}

/// Decides which sources may change their variance, and changes them.
pub trait Review {
    /// Gives the members of the next window, from the latest source back, and whether it is full.
    /// One that is not is the last, and reaches to the tape's start.
    fn choose(&mut self, members: &mut Vec<usize>) -> bool;
    fn revise(&mut self, window: &mut Window);
}

/// What is found at a step holds for the variances that `review` has changed after that step.
pub fn smooth(
    (tape, gains): (&Tape, &Gains),
    with_variance: Range<usize>,
    mut review: Option<&mut dyn Review>,
    control: &Control,
) -> Result<Smoothed> {
    let zeros = || vec![0.0; tape.values.len()];
    let mut way = Way {
        window: Window::new((tape, gains)),
        filtered: (tape, gains),
        vectors: Table::zeros(3, tape.stride),
        information: tape.matrix(),
        found: Smoothed {
            means: Means {
                probes: gains.forecasts.clone(),
                pulls: zeros(),
            },
            information: zeros(),
            variances: vec![0.0; with_variance.end],
        },
        with_variance,
        reviewed: tape.values.len(),
        steps: tape.steps.len()..tape.steps.len(),
        control,
    };
    loop {
        way.window.members.clear();
        let full = (review.as_mut()).is_some_and(|review| review.choose(&mut way.window.members));
        let last = way.window.members.last().copied();
        let first_step = last
            .filter(|_| full)
            .map_or(0, |source| tape.step_of(source));
        way.steps = first_step..way.steps.start;
        algebra::run(tape.stride, &mut way)?;
        if let Some((review, last)) = review.as_mut().zip(last) {
            let found = (&way.found.means.pulls[..], &way.found.information[..]);
            way.window.open(way.steps.clone(), found);
            review.revise(&mut way.window);
            way.reviewed = last;
        }
        if !full {
            return Ok(way.found);
        }
    }
}

/// What the later data say of the state.
struct Way<'a> {
    filtered: (&'a Tape, &'a Gains),
    /// The pull, and two rows to work in.
    vectors: Table,
    information: Table,
    window: Window<'a>,
    /// The last window's earliest source.
    reviewed: usize,
    /// Those of the next stretch.
    steps: Range<usize>,
    with_variance: Range<usize>,
    found: Smoothed,
    control: &'a Control,
}

impl Pass for &mut Way<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run(self, algebra: impl Algebra) -> Result<()> {
        let ((tape, gains), found) = (self.filtered, &mut self.found);
        let (pull, rest) = self.vectors.all_mut().split_at_mut(algebra.stride());
        let [scratch, spare] = algebra.two_rows(rest);
        let information = algebra.matrix(self.information.all_mut());
        for change in &self.window.changes {
            algebra.add_scaled(pull, change.shift, &change.cross);
            algebra.add_square(information, change.factor, &change.cross, [scratch, spare]);
        }
        self.window.later.all_mut().copy_from_slice(information);
        // A window may end between the shocks of one day.
        if let Some(day) = tape.day_at(self.steps.end) {
            for (source, slot) in (day.source..self.reviewed).zip(SHOCKED) {
                found.means.pulls[source] = pull[slot];
                found.information[source] = algebra.row(information, slot)[slot];
            }
        }

        let (rows, columns) = (tape.rows.all(), gains.columns.all());
        let (pulls, informations) = (&mut found.means.pulls[..], &mut found.information[..]);
        let (probes, variances) = (&mut found.means.probes[..], &mut found.variances[..]);
        for step in tape.steps[self.steps.clone()].iter().rev() {
            match *step {
                Step::Day(ref day) => {
                    day.by.backward(pull, algebra);
                    day.by.both_sides(false, information, algebra);
                    for (at, probe) in day.probes.into_iter().enumerate() {
                        let column = algebra.row(columns, day.column + at);
                        probes[probe] += algebra.dot(column, pull);
                    }
                    // A loop of unknown length is compiled only once.
                    let wanted =
                        |at: usize| usize::from(self.with_variance.contains(&day.probes[at]));
                    for at in 1 - wanted(0)..1 + wanted(1) {
                        let column = algebra.row(columns, day.column + at);
                        let explained = algebra.square(information, column, spare);
                        variances[day.probes[at]] = column[[LEVEL, day.slot][at]] - explained;
                    }
                    let gained = (day.slot, algebra.row(rows, day.row));
                    undo_gain(gained, (pull, information), scratch, algebra);
                    day.read(pull, pulls);
                    for (own, slot) in informations[day.source..][..3].iter_mut().zip(SHOCKED) {
                        *own = algebra.row(information, slot)[slot];
                    }
                }
                Step::Shock { slot, source } => {
                    pulls[source] = pull[slot];
                    informations[source] = algebra.row(information, slot)[slot];
                }
                Step::Observe {
                    row,
                    source,
                    column,
                } => {
                    self.control.check()?;
                    let (row, column) = (algebra.row(rows, row), algebra.row(columns, column));
                    let precision = gains.precisions[source];
                    algebra.multiply(scratch, information, column);
                    algebra.rescale(scratch, -precision);
                    informations[source] = (1.0 - algebra.dot(column, scratch)) * precision;
                    pulls[source] =
                        (gains.surprises[source] - algebra.dot(column, pull)) * precision;
                    algebra.add_scaled(pull, pulls[source], row);
                    algebra.add_scaled(scratch, informations[source] / 2.0, row);
                    algebra.add_outer::<true>(information, row, scratch);
                }
                Step::Probe { probe, column, .. } => {
                    probes[probe] += algebra.dot(algebra.row(columns, column), pull);
                }
            }
        }
        Ok(())
    }
}

/// With h the slot's column plus half its own information times the row a, the information gains
/// a hᵀ + h aᵀ.
#[inline(always)]
fn undo_gain(
    (slot, row): (usize, &[f64]),
    (pull, information): (&mut [f64], &mut [f64]),
    half: &mut [f64],
    algebra: impl Algebra,
) {
    algebra.add_scaled(pull, pull[slot], row);
    algebra.column(half, information, slot);
    algebra.add_scaled(half, algebra.row(information, slot)[slot] / 2.0, row);
    algebra.add_outer::<true>(information, row, half);
}
