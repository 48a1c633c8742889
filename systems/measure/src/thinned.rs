//! A list of samples that keeps its length, by keeping fewer of them.

use serde::{Deserialize, Serialize};

/// When the list is this long, every other entry is dropped.
const KEPT: usize = 2048;

/// Evenly spaced samples, from the first on.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Thinned<T> {
    entries: Vec<T>,
    /// How often it has dropped every other entry.
    halvings: u8,
    offered: u64,
}

impl<T> Default for Thinned<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), halvings: 0, offered: 0 }
    }
}

impl<T: Copy> Thinned<T> {
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    /// Keeps a sample, if it is its turn.
    pub fn offer(&mut self, sample: T) {
        if self.offered.trailing_zeros() >= self.halvings.into() {
            if self.entries.len() >= KEPT {
                self.entries = self.entries.iter().copied().step_by(2).collect();
                self.halvings = self.halvings.saturating_add(1);
            }
            self.entries.push(sample);
        }
        self.offered += 1;
    }
}
