//! Asking the boundary systems.

use carom_core::internal::*;
use carom_core::{Columns, Flight, Installed, Prediction, Space};

/// Replaces a particle's `first` event, if it meets a boundary sooner.
#[inline(never)]
pub(crate) fn ask<const D: usize>(
    boundaries: &mut [Installed<D>],
    columns: &Columns<'_, D>,
    space: &Space<D>,
    now: f64,
    first: &mut Prediction,
) {
    let row = first.slot();
    let id = columns.event_counts[row].id;
    for (Installed { system, own }, index) in boundaries.iter_mut().zip(0..) {
        let found = system.predict(&Flight::new(id, &columns.bodies[row], space, now, first.time()));
        if let Some(found) = found.filter(|found| found.time() <= first.time()) {
            // Time never runs backwards, whatever a system says.
            let found = found.completed(now, *own);
            *first = Prediction::encounter(row as u32, id, index, found).min(*first);
        }
    }
}
