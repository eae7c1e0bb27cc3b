//! Neighbouring sources whose variances can be changed exactly, with no new pass of the filter.
//!
//! A change needs the information between its source and all else. Few sources are ever changed, so
//! that is found only when it is asked for, by a pass over the window's own steps.

use std::ops::Range;

use super::filter::Gains;
use super::response::Response;
use super::table::{Table, add_scaled};
use super::tape::{Step, Tape};

pub const WIDEST_WINDOW: usize = 72;

pub struct Window<'a> {
    filtered: (&'a Tape, &'a Gains),
    steps: Range<usize>,
    /// The information on the state in the steps that follow the window's.
    pub later: Table,
    /// Sources, the latest first.
    pub members: Vec<usize>,
    /// For each member, the slope of the log evidence by its mean.
    pub pulls: Vec<f64>,
    /// For each member, minus the curvature.
    pub information: Vec<f64>,
    crosses: Vec<Cross>,
    pub changes: Vec<Change>,
    /// Room for a response: its pushes, which are zero, its pulls and its vectors.
    room: (Vec<f64>, Vec<f64>, Table),
}

/// The information that a member has with the state before the window, and then with the members.
struct Cross {
    member: usize,
    values: Vec<f64>,
    /// How many of the changes it holds.
    changes: usize,
}

/// Pulls gain `shift` times a member's cross, and information `factor` times its outer square.
pub struct Change {
    pub shift: f64,
    pub factor: f64,
    pub cross: Vec<f64>,
}

impl<'a> Window<'a> {
    pub fn new(filtered: (&'a Tape, &'a Gains)) -> Self {
        let (tape, zeros) = (filtered.0, || vec![0.0; filtered.0.values.len()]);
        Self {
            filtered,
            steps: 0..0,
            later: tape.matrix(),
            members: Vec::new(),
            pulls: Vec::new(),
            information: Vec::new(),
            crosses: Vec::new(),
            changes: Vec::new(),
            room: (zeros(), zeros(), Table::zeros(2, tape.stride)),
        }
    }

    /// `members` lie in `steps`, or in a day that follows them. The slices hold every source.
    pub fn open(&mut self, steps: Range<usize>, (pulls, information): (&[f64], &[f64])) {
        self.steps = steps;
        self.crosses.clear();
        self.changes.clear();
        for (own, all) in [
            (&mut self.pulls, pulls),
            (&mut self.information, information),
        ] {
            own.clear();
            own.extend(self.members.iter().map(|&source| all[source]));
        }
    }

    /// Adds to the variance of a member.
    pub fn change(&mut self, member: usize, by: f64) {
        let factor = -by / (1.0 + by * self.information[member]);
        let shift = factor * self.pulls[member];
        let at = self.renew_cross(member);
        let cross = self.crosses[at].values.clone();
        let with_members = &cross[self.filtered.0.stride..];
        add_scaled(&mut self.pulls, shift, with_members);
        for (information, cross) in self.information.iter_mut().zip(with_members) {
            *information += factor * cross * cross;
        }
        self.changes.push(Change {
            shift,
            factor,
            cross,
        });
    }

    /// The pulls, the information, and that between a member and each of them.
    pub fn beside(&mut self, member: usize) -> [&[f64]; 3] {
        let at = self.renew_cross(member);
        let cross = &self.crosses[at].values[self.filtered.0.stride..];
        [&self.pulls, &self.information, cross]
    }

    /// Brings a member's cross up to date, and gives its place.
    fn renew_cross(&mut self, member: usize) -> usize {
        let known = self.crosses.iter().position(|one| one.member == member);
        let at = known.unwrap_or_else(|| {
            let values = self.first_cross(member);
            self.crosses.push(Cross {
                member,
                values,
                changes: 0,
            });
            self.crosses.len() - 1
        });
        let (cross, place) = (&mut self.crosses[at], self.filtered.0.stride + member);
        for change in &self.changes[cross.changes..] {
            add_scaled(
                &mut cross.values,
                change.factor * change.cross[place],
                &change.cross,
            );
        }
        cross.changes = self.changes.len();
        cross.values[place] = self.information[member];
        at
    }

    /// Before any change, it is how the pulls fall as the mean of the member's noise rises.
    fn first_cross(&mut self, member: usize) -> Vec<f64> {
        let (tape, source) = (self.filtered.0, self.members[member]);
        let (step, (pushes, pulls, vectors)) = (tape.step_of(source), &mut self.room);
        let observed = matches!(tape.steps[step], Step::Observe { .. });
        pushes[source] = if observed { 1.0 } else { -1.0 };
        let response = Response {
            filtered: self.filtered,
            steps: self.steps.clone(),
            first_pushed: step,
            pushes,
            later: Some(&self.later),
            probed: None,
            pulls,
            vectors: vectors.all_mut(),
        };
        response.find();
        pushes[source] = 0.0;
        let mut cross = Vec::with_capacity(tape.stride + self.members.len());
        cross.extend_from_slice(vectors.row(1));
        cross.extend(self.members.iter().map(|&source| pulls[source]));
        cross
    }
}
