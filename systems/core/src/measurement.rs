//! The plug-in trait for measurements.

use std::any::Any;

use crate::{Bus, State};

/// Something that watches a simulation. It cannot change it.
pub trait Measurement<const D: usize>: Any + Send + Sync {
    /// Opens the channels that [`Self::observe`] reads.
    fn subscribe(&self, bus: &mut Bus<D>) {
        let _ = bus;
    }

    /// Takes stock: when the measurement is attached, and before an advance that follows an edit.
    fn start(&mut self, state: &State<'_, D>) {
        let _ = state;
    }

    /// Reads a batch of messages. `state` is the simulation just after the last of them.
    ///
    /// Where one batch ends and the next begins is arbitrary; every advance ends one.
    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>);
}
