//! A simulation's state as the start of another run.

use carom_core::Result;
use carom_predictor::{Search, VectorWidth};

use super::{SchedulerKind, Simulation};

/// What the other run chooses for itself.
#[derive(Clone, Copy)]
pub(crate) struct Restart {
    pub seed: u64,
    pub scheduler: SchedulerKind,
    pub search: Search,
    pub width: VectorWidth,
}

impl<const D: usize> Simulation<D> {
    /// The same particles, contacts and boundaries, with the clock and all counts at zero and no measurements or updaters.
    pub(crate) fn restarted(mut self, restart: Restart) -> Result<Self> {
        self.end_growth();
        self.suspend();
        self.solvers.contacts.forget_overlaps();
        carom_boundary::forget_displacements::<D>(&mut self.scene.world);
        self.copy_for(restart)
    }
}
