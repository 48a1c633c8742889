//! Edits that end the epoch, and catching up with all edits before the next advance.

use carom_core::EnergyJump;
use carom_core::internal::*;
use serde::{Deserialize, Serialize};

use super::Simulation;

/// What has yet to catch up with the edits since the last advance.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Edits {
    /// The predictions.
    pub are_pending: bool,
    /// The measurements, which hear only of edits to particles.
    pub are_untold: bool,
    /// Whether each of those was published as a change of one particle, so that some measurements know of them.
    #[serde(default)]
    pub are_published: bool,
    /// The gaps between particles that were put where they may touch.
    #[serde(default)]
    pub may_touch: bool,
    /// The ledgers: this was the energy before the first edit that was not published.
    #[serde(default)]
    pub energy_before: Option<f64>,
}

impl<const D: usize> Simulation<D> {
    /// Makes ready for an edit of any number of particles.
    pub(super) fn begin_edit(&mut self) {
        self.note_energy();
        self.suspend();
        self.edits.are_untold = true;
        self.edits.are_published = false;
        self.epoch.fastest = 0.0;
    }

    /// Makes the present local time zero, where all of the scene can be written to.
    pub(super) fn suspend(&mut self) {
        if self.edits.are_pending {
            return;
        }
        // Contacts hold energy, which any edit can change.
        if self.solver().has_overlaps() {
            self.note_energy();
        }
        self.edits.are_pending = true;
        self.synchronize();
        self.scene.prepare_boundaries();
    }

    fn note_energy(&mut self) {
        if self.solvers.active(&self.scene).interrupt(&mut self.scene, &mut self.observers.bus) {
            self.observers.deliver(&self.scene.state());
        }
        if self.edits.energy_before.is_none() && self.observers.bus.is_open::<EnergyJump>() {
            self.edits.energy_before = Some(self.totals().energy);
        }
    }

    /// Opens the gaps between hard particles that edits have put where they may touch.
    pub(super) fn part_touching(&mut self) {
        if std::mem::take(&mut self.edits.may_touch) && !self.solver().has_overlaps() {
            self.open_gaps();
        }
    }

    /// Makes predictions and measurements catch up with edits.
    pub(crate) fn finish_edits(&mut self) {
        self.occupancy = None;
        if self.edits.are_pending {
            self.refusal = self.check_dynamics(self.dynamics()).err();
            self.start_epoch();
            self.edits.are_pending = false;
        }
        self.tell_of_edits();
    }

    /// The energy, with that of the contacts as any edits have left them.
    pub(crate) fn energy_after_edits(&mut self) -> f64 {
        if self.solver().has_overlaps() {
            self.finish_edits();
        }
        self.totals().energy
    }

    /// Makes the measurements catch up with edits.
    pub(super) fn tell_of_edits(&mut self) {
        let is_energy_known = !(self.solver().has_overlaps() && self.edits.are_pending);
        if let Some(before) = self.edits.energy_before.take_if(|_| is_energy_known) {
            let edit_work = self.totals().energy - before;
            self.observers.bus.publish(|| EnergyJump { edit_work, carried: 0.0 });
            self.observers.deliver(&self.scene.state());
        }
        let are_published = std::mem::take(&mut self.edits.are_published);
        if std::mem::take(&mut self.edits.are_untold) {
            let state = self.scene.state();
            self.observers.unaware(are_published).for_each(|measurement| measurement.edited(&state));
        }
    }
}
