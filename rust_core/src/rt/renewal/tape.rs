//! A linear model with normal noise, written as steps on a small state.
//!
//! Nothing here knows of epidemics. The state has four drivers, a ring with the last values of the
//! series that they drive, and any further slots. The cost of a step is at most the square of the
//! state's size, so the time is linear in the number of steps.

use super::algebra::{Algebra, DRIVERS, PLAIN, Spans, stride_for};
use super::table::Table;
use crate::simd::Register;

/// The drivers.
pub const LEVEL: usize = 0;
pub const TREND: usize = 1;
pub const DISTURBANCE: usize = 2;
pub const CONSTANT: usize = 3;
/// Those that receive a [`Day`]'s sources, in their order.
pub const SHOCKED: [usize; 3] = [TREND, LEVEL, DISTURBANCE];

/// A slot, and its factor.
pub type Entry = (usize, f64);

/// The trend and the disturbance fade, and the level gains the trend and a multiple of the constant.
#[derive(Debug, Clone, Copy)]
pub struct Carry {
    pub trend_kept: f64,
    pub disturbance_kept: f64,
    pub multiple: f64,
}

impl Carry {
    /// Each driver keeps its share of itself, and receives its gain.
    #[inline(always)]
    fn apply<A: Algebra>(self, state: &mut [f64], gains: A::Head, algebra: A) {
        let kept = [1.0, self.trend_kept, self.disturbance_kept, 1.0];
        let kept = algebra.head([LEVEL, TREND, DISTURBANCE, CONSTANT], kept);
        A::Head::load(state).times_plus(kept, gains).store(state);
    }

    #[inline(always)]
    pub fn forward(self, state: &mut [f64], algebra: impl Algebra) {
        let gain = self.trend_kept * state[TREND] + self.multiple * state[CONSTANT];
        self.apply(state, algebra.head([LEVEL], [gain]), algebra);
    }

    /// The transpose.
    #[inline(always)]
    pub fn backward<A: Algebra>(self, state: &mut [f64], algebra: A) {
        let shares = algebra.head([TREND, CONSTANT], [self.trend_kept, self.multiple]);
        self.apply(state, shares.mul(A::Head::splat(state[LEVEL])), algebra);
    }

    /// Carries both sides of a symmetric matrix, forward or else backward.
    #[inline(always)]
    pub fn both_sides(self, forward: bool, matrix: &mut [f64], algebra: impl Algebra) {
        for driver in 0..DRIVERS {
            match forward {
                true => self.forward(algebra.row_mut(matrix, driver), algebra),
                false => self.backward(algebra.row_mut(matrix, driver), algebra),
            }
        }
        let (first, rest) = matrix.split_at_mut(2 * algebra.stride());
        let ([level, trend], [disturbance, constant]) =
            (algebra.two_rows(first), algebra.two_rows(rest));
        algebra.rescale(disturbance, self.disturbance_kept);
        if forward {
            algebra.rescale(trend, self.trend_kept);
            algebra.add_scaled(level, 1.0, trend);
            if self.multiple != 0.0 {
                algebra.add_scaled(level, self.multiple, constant);
            }
        } else {
            algebra.add_scaled(trend, 1.0, level);
            algebra.rescale(trend, self.trend_kept);
            if self.multiple != 0.0 {
                algebra.add_scaled(constant, self.multiple, level);
            }
        }
    }
}

/// The drivers receive three sources. A slot of the ring gains a row's weighted sum and an offset.
/// The level and that slot are probed, and the drivers are carried on.
#[derive(Debug, Clone, Copy)]
pub struct Day {
    /// The first of the three.
    pub source: usize,
    pub slot: usize,
    pub row: usize,
    /// The row may have the level, the disturbance, the slot, and so many before it in the ring.
    pub lags: usize,
    pub offset: f64,
    pub probes: [usize; 2],
    /// The first of two.
    pub column: usize,
    pub by: Carry,
}

impl Day {
    /// Adds its sources' entries of `values` to the drivers.
    #[inline(always)]
    pub fn shock(&self, state: &mut [f64], values: &[f64], algebra: impl Algebra) {
        let own = &values[self.source..][..3];
        algebra.add_to_head(state, algebra.head(SHOCKED, [own[0], own[1], own[2]]));
    }

    /// Enters the pulls of its sources.
    #[inline(always)]
    pub fn read(&self, pull: &[f64], pulls: &mut [f64]) {
        for (own, slot) in pulls[self.source..][..3].iter_mut().zip(SHOCKED) {
            *own = pull[slot];
        }
    }
}

/// Observations and probes each have a `column` in what the filter leaves for the way back.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    Day(Day),
    /// The slot receives a source's value, with its noise.
    Shock {
        slot: usize,
        source: usize,
    },
    /// A source's value is a row's weighted sum, seen with its noise.
    Observe {
        row: usize,
        source: usize,
        column: usize,
    },
    /// The slot's posterior mean at this moment is wanted.
    Probe {
        slot: usize,
        probe: usize,
        column: usize,
    },
}

/// How large a tape is.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Room {
    /// The ring's slots, which begin at [`PLAIN`].
    pub ring: usize,
    /// The end of all slots.
    pub slots: usize,
    pub probes: usize,
    pub rows: usize,
}

/// The state starts at zero. Sources are numbered in the order of their steps.
#[derive(Debug, Default)]
pub struct Tape {
    pub room: Room,
    pub stride: usize,
    pub steps: Vec<Step>,
    pub rows: Table,
    used_rows: usize,
    pub columns: usize,
    /// For each source: the mean of a shock, or what was observed.
    pub values: Vec<f64>,
    steps_of: Vec<usize>,
    /// Zeros with a 1 in their middle.
    impulse: Vec<f64>,
}

impl Tape {
    pub fn reset(&mut self, room: Room) {
        if room != self.room {
            (self.room, self.stride) = (room, stride_for(room.slots));
            self.rows = Table::zeros(room.rows, self.stride);
            self.impulse = vec![0.0; 2 * self.stride];
            self.impulse[self.stride] = 1.0;
        }
        self.rows.all_mut().fill(0.0);
        self.steps.clear();
        self.values.clear();
        self.steps_of.clear();
        (self.used_rows, self.columns) = (0, 0);
    }

    /// A row with `recent` in the ring, ending in the slot `last`, and further entries.
    fn row(
        &mut self,
        (recent, last): (&[f64], usize),
        others: impl IntoIterator<Item = Entry>,
    ) -> usize {
        let row = self.rows.row_mut(self.used_rows);
        let ring = &mut row[PLAIN..][..self.room.ring];
        let (later, earlier) = ring.split_at_mut(last - PLAIN + 1);
        let (old, new) = recent.split_at(recent.len().saturating_sub(later.len()));
        for (slots, weights) in [(earlier, old), (later, new)] {
            let first = slots.len() - weights.len();
            slots[first..].copy_from_slice(weights);
        }
        for (slot, weight) in others {
            row[slot] += weight;
        }
        self.used_rows += 1;
        self.used_rows - 1
    }

    /// Numbers a source of the next step.
    fn source(&mut self, value: f64) -> usize {
        self.values.push(value);
        self.steps_of.push(self.steps.len());
        self.values.len() - 1
    }

    fn column(&mut self) -> usize {
        self.columns += 1;
        self.columns - 1
    }

    /// The slot of the series' value with this number.
    pub fn slot_of(&self, number: usize) -> usize {
        PLAIN + number % self.room.ring
    }

    /// The slot of the series' value with this number gains the values before it, times their
    /// weights, an offset, and multiples of the level, of the disturbance and of itself. `means` are
    /// those of the shocks.
    pub fn day(
        &mut self,
        (number, weights, offset): (usize, &[f64], f64),
        [level, disturbance, own]: [f64; 3],
        means: [f64; 3],
        (probes, by): ([usize; 2], Carry),
    ) {
        let slot = self.slot_of(number);
        let before = if slot == PLAIN {
            PLAIN + self.room.ring
        } else {
            slot
        } - 1;
        let row = self.row(
            (weights, before),
            [(LEVEL, level), (DISTURBANCE, disturbance), (slot, own)],
        );
        let source = self.values.len();
        self.values.extend(means);
        self.steps_of.extend([self.steps.len(); 3]);
        let [column, _] = [self.column(), self.column()];
        self.steps.push(Step::Day(Day {
            source,
            slot,
            row,
            lags: weights.len().min(self.room.ring - 1),
            offset,
            probes,
            column,
            by,
        }));
    }

    pub fn shock(&mut self, slot: usize, mean: f64) {
        let source = self.source(mean);
        self.steps.push(Step::Shock { slot, source });
    }

    /// `recent` are weights on the series' values, up to that numbered `last`.
    pub fn observe(
        &mut self,
        (recent, last): (&[f64], usize),
        others: impl IntoIterator<Item = Entry>,
        value: f64,
    ) {
        let row = self.row((recent, self.slot_of(last)), others);
        let (source, column) = (self.source(value), self.column());
        self.steps.push(Step::Observe {
            row,
            source,
            column,
        });
    }

    pub fn probe(&mut self, slot: usize, probe: usize) {
        let column = self.column();
        self.steps.push(Step::Probe {
            slot,
            probe,
            column,
        });
    }

    /// The step that belongs to a source.
    pub fn step_of(&self, source: usize) -> usize {
        *self.steps_of.get(source).unwrap_or(&self.steps.len())
    }

    #[inline(always)]
    pub fn day_at(&self, step: usize) -> Option<&Day> {
        match self.steps.get(step) {
            Some(Step::Day(day)) => Some(day),
            _ => None,
        }
    }

    /// The plain slots on which a day's row may have weight.
    #[inline(always)]
    pub fn spans(&self, day: &Day) -> Spans {
        let (wrapped, end) = (
            day.lags.saturating_sub(day.slot - PLAIN),
            PLAIN + self.room.ring,
        );
        [
            end - wrapped..end,
            day.slot + wrapped - day.lags..day.slot + 1,
        ]
    }

    /// Adds to one slot.
    #[inline(always)]
    pub fn add_at(&self, vector: &mut [f64], slot: usize, value: f64, algebra: impl Algebra) {
        algebra.add_scaled(
            vector,
            value,
            &self.impulse[self.stride - slot..][..algebra.stride()],
        );
    }

    /// Zeros for a symmetric matrix over the state.
    pub fn matrix(&self) -> Table {
        Table::zeros(self.room.slots, self.stride)
    }
}
