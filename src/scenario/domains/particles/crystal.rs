//! The warning that a start on a lattice has not melted.

use carom_core::internal::*;
use carom_core::warn;
use carom_measure::crystal_order;

use crate::simulation::{Simulation, is_granular};

/// For discs, and for spheres: the packing fraction below which a lattice melts within a few collisions.
const MELTS_AT_ONCE: [f64; 2] = [0.68, 0.45];
/// The mean order that no fluid reaches. That of a perfect crystal is 1 for discs, and 0.57 for spheres.
const CRYSTAL_ORDER: [f64; 2] = [0.6, 0.25];
/// Fewer particles can line up by chance.
const FEWEST: usize = 32;

/// Warns if hard particles that could be taken for a fluid are a crystal.
pub(super) fn warn_of_crystal<const D: usize>(simulation: &Simulation<D>) {
    let state = simulation.state();
    let is_thermal = !state.space().has_gravity() && !is_granular(state.scene());
    let is_dense = simulation.totals().packing_fraction.is_some_and(|share| share >= MELTS_AT_ONCE[D - 2]);
    if !is_thermal || !is_dense || state.count() < FEWEST {
        return;
    }
    if let Some(order) = crystal_order(&state).filter(|&order| order > CRYSTAL_ORDER[D - 2]) {
        let symbol = if D == 2 { "|Ψ₆|" } else { "Q₆" };
        warn(format!(
            "the particles end as a crystal, with {symbol} = {order:.2}, so the results are not those of a fluid. \
             A dense species starts on a lattice: set its `placement` to \"growth\" for a start without order, or to \
             \"lattice\" if you mean the crystal"
        ));
    }
}
