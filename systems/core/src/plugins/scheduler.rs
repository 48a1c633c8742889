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

    /// Schedules some predictions, in order.
    fn schedule_all(&mut self, predictions: &[Prediction]) {
        predictions.iter().for_each(|&prediction| self.schedule(prediction));
    }

    /// Moves about `size` of the earliest predictions to the end of `batch`, in any order, and empties their slots.
    ///
    /// It returns a time, and has moved exactly those that are due before it. That is at least one, unless none has a
    /// finite time. The default takes them one by one.
    fn take_batch(&mut self, size: usize, batch: &mut Vec<Prediction>) -> f64 {
        take_one_by_one(self, size, batch)
    }

    /// A guess at the predictions within this many places of the earliest. The event loop needs none, as it has its batch.
    fn upcoming(&self, places: usize) -> &[Prediction] {
        let _ = places;
        &[]
    }
}

/// The default of [`Scheduler::take_batch`].
pub fn take_one_by_one<S>(scheduler: &mut S, size: usize, batch: &mut Vec<Prediction>) -> f64
where
    S: Scheduler + ?Sized,
{
    let full = batch.len() + size.max(1);
    let mut end = 0.0;
    // Those that tie with the last one come along.
    while let Some(next) = scheduler.earliest().filter(|next| batch.len() < full || next.time() < end) {
        end = next.time().next_up();
        batch.push(next);
        scheduler.schedule(Prediction::new(next.slot(), f64::INFINITY));
    }
    end
}
