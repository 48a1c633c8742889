//! Event queues: "who is next?"
//!
//! All three give the same answers. [`CalendarQueue`] is the fastest, and the default.

mod calendar;
mod heap;
mod tournament;

pub use calendar::CalendarQueue;
pub use heap::BinaryHeap;
pub use tournament::TournamentTree;

use carom_core::Prediction;

/// What an empty slot holds.
fn never(slot: usize) -> Prediction {
    Prediction::new(slot, f64::INFINITY)
}

fn if_finite(prediction: &Prediction) -> Option<Prediction> {
    prediction.time().is_finite().then_some(*prediction)
}
