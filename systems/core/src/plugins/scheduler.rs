//! The plug-in trait for event queues.

use crate::Prediction;

/// An event queue: it keeps one [`Prediction`] in each slot, and knows the earliest.
///
/// The choice of scheduler changes the speed of a run and never its result.
pub trait Scheduler: Send + Sync {
    /// Forgets everything, and makes room for this many empty slots.
    fn reset(&mut self, slots: usize);

    /// Puts a prediction in its slot, in place of the one that was there.
    fn schedule(&mut self, prediction: Prediction);

    /// The least prediction with a finite time. It stays in its slot until it is replaced.
    fn earliest(&mut self) -> Option<Prediction>;

    /// A guess at what has just come to be within this many places of the earliest, so that its data can be fetched early.
    fn upcoming(&self, places: usize) -> &[Prediction] {
        let _ = places;
        &[]
    }
}
