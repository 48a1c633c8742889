//! Choosing between events and lasting contacts, and the rules for those.

use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{Balance, ContactRules, Dynamics, Material, Need, Network, Result, memory};

use super::{Simulation, check_loading, check_pressed_walls, no_forces_by_events};

/// A little above the peak for each bead of a dense bed, and what rolling friction adds. See `benches/python/contact_features.py`.
const BYTES_IN_CONTACT: f64 = 900.0;
const BYTES_FOR_ROLLING: f64 = 330.0;

/// Checks particles that are to move by lasting contacts, if there are rules for those.
pub(crate) fn check_room_for_contacts(count: usize, rules: Option<&ContactRules>) -> Result<()> {
    let Some(rules) = rules else { return Ok(()) };
    let resists_turning = rules.rolling_friction > 0.0 || rules.twisting_friction > 0.0;
    let each = BYTES_IN_CONTACT + if resists_turning { BYTES_FOR_ROLLING } else { 0.0 };
    memory::check(each * count as f64)
        .map_err(|shortage| shortage.blame("contacts", format_args!("cannot hold {count} particles: that")))
}

impl<const D: usize> Simulation<D> {
    /// How the particles are moved.
    pub fn dynamics(&self) -> Dynamics {
        self.scene.dynamics()
    }

    /// The rules for lasting contacts, if there are any.
    pub fn contact_rules(&self) -> Option<ContactRules> {
        self.scene.contact_rules
    }

    /// Replaces them. They act while the [dynamics](Self::set_dynamics) are those of contacts.
    pub fn set_contact_rules(&mut self, rules: ContactRules) -> Result<()> {
        rules.validate()?;
        if self.scene.contact_rules == Some(rules) {
            return Ok(());
        }
        self.suspend();
        self.scene.contact_rules = Some(rules);
        self.solvers.contacts.forget_overlaps();
        Ok(())
    }

    /// Gives a species a material of its own.
    pub fn set_material(&mut self, species: &str, material: Material) -> Result<()> {
        material.validate().and(self.scene.species.named("species", species))?;
        if self.scene.materials.get(species).copied().unwrap_or_default() == material {
            return Ok(());
        }
        self.suspend();
        self.scene.materials.insert(species.into(), material);
        self.pass_on_material(species)
    }

    /// The time step, while the particles move by contacts.
    pub fn step(&self) -> Option<f64> {
        self.state()
            .network()
            .filter(|_| self.count() > 0)
            .map(|network| network.step)
            .filter(|&step| step > 0.0)
    }

    /// Refuses a scene that some dynamics cannot move.
    pub(crate) fn check_dynamics(&self, dynamics: Dynamics) -> Result<()> {
        self.scene.boundary_index.ids().try_for_each(|id| self.boundary(id)?.check_dynamics(dynamics))?;
        if !carom_boundary::pressed_walls(&self.scene.world).is_empty() {
            check_pressed_walls(&Vec::from_iter(self.all_boundaries()), dynamics)?;
        }
        check_loading(self.box_loading(), dynamics, self.scene.space.gravity(), self.all_boundaries())?;
        if dynamics == Dynamics::Events && !self.forces().is_empty() {
            return Err(no_forces_by_events());
        }
        self.check_particles_for(dynamics)
    }

    /// The part of that which is not about the boundaries.
    pub(crate) fn check_particles_for(&self, dynamics: Dynamics) -> Result<()> {
        self.solvers.of(dynamics).check_particles(&self.scene)
    }

    /// Refuses rules that do not suit the particles at the start. A step that becomes unstable later is shortened.
    pub(crate) fn check_contact_rules(&mut self) -> Result<()> {
        let Some(rules) = self.scene.contact_rules else { return Ok(()) };
        self.solvers.contacts.check_rules(&self.scene, &rules)
    }

    /// Changes the dynamics. `separate` makes the particles hard again. Measurements go on, and the energy lost is dissipated.
    pub(crate) fn switch_dynamics(
        &mut self,
        dynamics: Dynamics,
        separate: impl FnOnce(&mut Self),
    ) -> Result<()> {
        self.check_dynamics(dynamics)?;
        if dynamics == Dynamics::Contacts {
            check_room_for_contacts(self.count(), self.scene.contact_rules.as_ref())?;
        }
        if self.observers.need(Need::HardCores) {
            Need::HardCores.check("a measurement", &self.state(), dynamics)?;
        }
        self.finish_edits();
        self.observers.pause(&self.scene.state());
        self.suspend();
        self.edits.energy_before = None;
        let before = self.totals().energy;
        if dynamics == Dynamics::Events {
            separate(self);
            self.scene.set_only(Network::default());
            self.solvers.contacts.forget_contacts();
            self.edits.are_untold = false;
        }
        self.scene.space = self.scene.space.with_softness(dynamics == Dynamics::Contacts);
        self.finish_edits();
        let time = self.time();
        let dissipated = before - self.totals().energy;
        self.observers.bus.publish(|| Balance::<D>::at(time).with_dissipated(dissipated));
        self.observers.tell_of_exchange(&self.scene.state(), false);
        Ok(())
    }
}
