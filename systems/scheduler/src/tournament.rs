//! The tournament tree.

use std::hint::select_unpredictable;

use carom_core::{Prediction, Scheduler};

use crate::{if_finite, never};

/// A complete binary tree over the slots, in which each node names the earlier of its two children.
#[derive(Clone, Debug, Default)]
pub struct TournamentTree {
    slots: Vec<Prediction>,
    /// Node 1 is the root, node `n` has children `2n` and `2n + 1`, and the second half are the leaves.
    winners: Vec<u32>,
}

impl Scheduler for TournamentTree {
    fn reset(&mut self, slots: usize) {
        self.slots = (0..slots).map(never).collect();
        self.winners = (0..slots as u32).chain(0..slots as u32).collect();
        for node in (1..slots).rev() {
            self.winners[node] = self.winners[2 * node].min(self.winners[2 * node + 1]);
        }
    }

    fn schedule(&mut self, prediction: Prediction) {
        let slot = prediction.slot();
        self.slots[slot] = prediction;
        let mut node = self.slots.len() + slot;
        let mut winner = slot;
        while node > 1 {
            let rival = self.winners[node ^ 1] as usize;
            winner = select_unpredictable(self.slots[rival] < self.slots[winner], rival, winner);
            node /= 2;
            // Further up, the same predictions meet as before.
            if winner != slot && winner == self.winners[node] as usize {
                break;
            }
            self.winners[node] = winner as u32;
        }
    }

    fn earliest(&mut self) -> Option<Prediction> {
        if_finite(&self.slots[*self.winners.get(1)? as usize])
    }
}
