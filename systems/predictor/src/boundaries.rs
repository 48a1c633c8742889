//! Asking the boundary systems.

use carom_core::{BoundarySystem, Columns, Flight, Prediction};

/// Replaces a particle's `first` event, if it meets one of the system's boundaries sooner.
#[inline]
pub(crate) fn ask<const D: usize>(
    system: &dyn BoundarySystem<D>,
    index: u32,
    columns: &Columns<'_, D>,
    first: &mut Prediction,
) {
    let row = first.slot();
    if let Some(encounter) = system.predict(&Flight { body: &columns.bodies[row] })
        && encounter.time <= first.time()
    {
        let id = columns.tallies[row].id;
        *first = Prediction::boundary(row as u32, encounter.time, id, index, encounter.boundary).min(*first);
    }
}
