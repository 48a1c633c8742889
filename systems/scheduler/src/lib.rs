//! Event queues: "who is next?"
//!
//! All three give the same answers. [`CalendarQueue`] is the fastest, and the default. A queue hands out a batch of
//! predictions at a time, which the [`Agenda`] puts in order.

mod agenda;
mod calendar;
mod heap;
mod ranking;
mod tournament;

use std::any::Any;

pub use agenda::Agenda;
pub use calendar::CalendarQueue;
pub use heap::BinaryHeap;
pub use tournament::TournamentTree;

use carom_core::{Prediction, Scheduler};

/// Any scheduler, as the event loop holds it.
pub trait Queue: Any + Scheduler {}

impl<S: Any + Scheduler> Queue for S {}

/// What an empty slot holds.
fn never(slot: usize) -> Prediction {
    Prediction::new(slot, f64::INFINITY)
}

fn if_finite(prediction: &Prediction) -> Option<Prediction> {
    prediction.time().is_finite().then_some(*prediction)
}
