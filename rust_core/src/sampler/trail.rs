//! The states that the last chains pass through, kept so that few of their moves are wasted.

use super::cloud::{Block, Cloud};

/// Snapshots begin when the chains correlate with their origins by less than this.
const DEPARTED: f64 = 0.15;
/// Snapshots in the time that the chains took to depart, so that slow chains run for longer.
const PACE: f64 = 4.0;

#[derive(Debug, Default)]
pub struct Trail {
    /// For each block of chains in turn, its latest `length` states. The newest replaces the oldest.
    states: Vec<Block>,
    taken: usize,
    length: usize,
    /// Turns between snapshots, once they have begun.
    spacing: Option<usize>,
    waited: usize,
}

impl Trail {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            ..Self::default()
        }
    }

    /// Follows each turn of moves, after which the chains have this correlation with their origins.
    /// In a hurry it takes every state, however little the chains have moved.
    pub fn follow(&mut self, cloud: &Cloud, correlation: f64, hurry: bool) {
        self.waited += 1;
        if self.spacing.is_none() && correlation <= DEPARTED {
            self.spacing = Some((self.waited as f64 / PACE).round() as usize);
        }
        let due = hurry || self.spacing.is_some_and(|spacing| self.waited >= spacing);
        if due && self.length > 0 {
            self.waited = 0;
            if self.states.is_empty() {
                let empty = Block::empty(cloud.dimension());
                self.states = vec![empty; cloud.blocks.len() * self.length];
            }
            let places = self.states[self.taken % self.length..].iter_mut();
            for (state, block) in places.step_by(self.length).zip(&cloud.blocks) {
                state.copy_from(block);
            }
            self.taken += 1;
        }
    }

    pub fn is_full(&self) -> bool {
        self.taken >= self.length
    }

    /// Each block of chains through time, and then the next.
    pub fn into_blocks(self) -> Vec<Block> {
        self.states
    }
}
