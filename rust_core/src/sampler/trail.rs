//! The states that the last chains pass through, kept so that few of their moves are wasted.

use std::collections::VecDeque;

use super::cloud::{Block, Cloud};

/// Snapshots begin when the chains correlate with their origins by less than this.
const DEPARTED: f64 = 0.15;
/// Snapshots in the time that the chains took to depart, so that slow chains run for longer.
const PACE: f64 = 4.0;

#[derive(Debug, Default)]
pub struct Trail {
    /// The latest `length` snapshots of the cloud.
    snapshots: VecDeque<Cloud>,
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
            if self.is_full() {
                self.snapshots.pop_front();
            }
            self.snapshots.push_back(cloud.clone());
        }
    }

    pub fn is_full(&self) -> bool {
        self.snapshots.len() == self.length
    }

    /// Each block of chains through time, and then the next.
    pub fn into_blocks(self) -> Vec<Block> {
        let count = self.snapshots[0].blocks.len();
        let snapshots = self.snapshots.into_iter();
        let mut snapshots: Vec<_> = snapshots.map(|cloud| cloud.blocks.into_iter()).collect();
        let mut blocks = Vec::with_capacity(count * self.length);
        for _ in 0..count {
            blocks.extend(snapshots.iter_mut().filter_map(Iterator::next));
        }
        blocks
    }
}
