//! What the agenda hands to the resolver.

use crate::{Columns, Prediction};

/// A prediction of the open batch, on its way to the resolver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Due {
    /// What is predicted.
    pub prediction: Prediction,
    /// Its particle's count of events. The prediction is void once that has changed.
    pub events: u32,
}

impl Due {
    /// One that holds from now on.
    #[inline(always)]
    pub fn new<const D: usize>(prediction: Prediction, columns: &Columns<'_, D>) -> Self {
        Self { prediction, events: columns.event_counts[prediction.slot()].events }
    }

    /// Whether it is still its particle's prediction.
    #[inline(always)]
    pub fn holds<const D: usize>(&self, columns: &Columns<'_, D>) -> bool {
        columns.is_unchanged(self.prediction.slot() as u32, self.events)
    }
}
