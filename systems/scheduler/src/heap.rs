//! The binary heap.

use carom_core::{Prediction, Scheduler};

use crate::{if_finite, never};

/// A binary heap that knows where each slot is, and so replaces a prediction in O(log N).
#[derive(Clone, Debug, Default)]
pub struct BinaryHeap {
    heap: Vec<Prediction>,
    /// Each slot's index in `heap`.
    places: Vec<u32>,
}

impl BinaryHeap {
    fn put(&mut self, place: usize, prediction: Prediction) {
        self.heap[place] = prediction;
        self.places[prediction.slot()] = place as u32;
    }

    fn lesser_child(&self, place: usize) -> Option<usize> {
        let left = 2 * place + 1;
        let first = self.heap.get(left)?;
        Some(left + usize::from(self.heap.get(left + 1).is_some_and(|second| second < first)))
    }
}

impl Scheduler for BinaryHeap {
    fn reset(&mut self, slots: usize) {
        self.heap = (0..slots).map(never).collect();
        self.places = (0..slots as u32).collect();
    }

    fn schedule(&mut self, prediction: Prediction) {
        let mut hole = self.places[prediction.slot()] as usize;
        while hole > 0 && prediction < self.heap[(hole - 1) / 2] {
            self.put(hole, self.heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        while let Some(child) = self.lesser_child(hole).filter(|&child| self.heap[child] < prediction) {
            self.put(hole, self.heap[child]);
            hole = child;
        }
        self.put(hole, prediction);
    }

    fn earliest(&mut self) -> Option<Prediction> {
        self.heap.first().and_then(if_finite)
    }
}
