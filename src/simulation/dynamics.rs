//! Moving the particles by lasting contacts, in place of the event loop.

use std::any::Any;

use carom_boundary::internal::*;
use carom_contacts::{ContactEpoch, History, SavedContactEpoch};
use carom_core::internal::*;
use carom_core::{
    Balance, BoundaryId, ContactModel, ContactRules, Distance, Dynamics, Error, Material, Need, Network,
    Particle, ParticleId, Result, Saved, Time, memory, warn,
};
use carom_interactions::{Hard, NoInteraction};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::advance::Next;
use super::goal::Goal;

/// What a simulation keeps for lasting contacts.
#[derive(Default)]
pub(super) struct Stepper {
    /// There is none between an edit and the next advance.
    solver: Option<ContactEpoch>,
    memory: History,
    /// Particles that had entered a sink when an epoch was broken off.
    pub sunk: Vec<(ParticleId, BoundaryId)>,
    has_warned: bool,
}

/// That, with the rules and the materials, in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(super) struct SavedContacts {
    rules: Option<ContactRules>,
    materials: std::collections::BTreeMap<String, Material>,
    solver: Option<SavedContactEpoch>,
    memory: History,
    sunk: Vec<(ParticleId, BoundaryId)>,
}

impl SavedContacts {
    pub fn without_solver(self) -> Self {
        Self { solver: None, ..self }
    }
}

impl Stepper {
    /// Ends the solver's epoch.
    pub fn stop(&mut self) {
        if let Some(solver) = self.solver.take() {
            solver.remember(&mut self.memory);
            self.sunk.extend(solver.sunk());
        }
    }

    /// See [`History::forget_kick`].
    pub fn forget_kick(&mut self, id: ParticleId) {
        self.memory.forget_kick(id);
    }

    pub fn has_sunk(&self) -> bool {
        !self.sunk.is_empty() || self.solver.as_ref().is_some_and(|solver| !solver.sunk().is_empty())
    }
}

impl<const D: usize> Simulation<D> {
    /// How the particles are moved.
    pub fn dynamics(&self) -> Dynamics {
        if self.scene.space.is_soft() { Dynamics::Contacts } else { Dynamics::Events }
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
        self.stepper.memory.forget_overlaps();
        self.stepper.has_warned = false;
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
        Ok(())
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
        if dynamics == Dynamics::Contacts { self.check_particles_for_contacts() } else { Ok(()) }
    }

    /// The part of that which is not about the boundaries.
    pub(crate) fn check_particles_for_contacts(&self) -> Result<()> {
        let refuse = |why: &str| Err(Error::invalid("dynamics", format!("is \"contacts\", which {why}")));
        let state = self.state();
        let mut largest = [0f64; 2];
        if self.scene.contact_rules.is_none() {
            return refuse("needs a [contacts] table");
        }
        for (id, Particle { radius, .. }) in state.particles() {
            if radius == 0.0 {
                return refuse(&format!("needs a radius, and particle {id} is a point"));
            }
            largest = [largest[0].max(radius), largest[1].max(radius.min(largest[0]))];
        }
        if 2.0 * (largest[0] + largest[1]) > self.scene.space.shortest_period() {
            return refuse("needs a periodic box that is as wide as the two largest particles together");
        }
        let is_core = |system: &dyn Any| system.is::<Hard>() || system.is::<NoInteraction>();
        let has_distance =
            |potential: &carom_core::Potential| potential.core_distance().fixed != Distance::default().fixed;
        if !self.scene.bonds.is_empty()
            || !self.scene.interactions.iter().all(|installed| is_core(&*installed.system))
            || state.pairs().is_some_and(|pairs| pairs.table.potentials().any(has_distance))
        {
            return refuse(
                "knows no bonds, and of the interactions only \"none\" and \"hard\" without a `distance`",
            );
        }
        Ok(())
    }

    /// Refuses more particles than contacts have memory for.
    fn check_room_for_contacts(&self) -> Result<()> {
        let count = self.count();
        memory::check(800.0 * count as f64).map_err(|shortage| {
            shortage.blame("contacts", format_args!("cannot hold {count} particles: that"))
        })
    }

    /// Refuses rules that do not suit the particles at the start. A step that becomes unstable later is shortened.
    pub(crate) fn check_contact_rules(&mut self) -> Result<()> {
        let Some(rules) = self.scene.contact_rules else { return Ok(()) };
        self.check_room_for_contacts()?;
        let solids = carom_boundary::solids(&self.scene);
        for material in self
            .scene
            .materials
            .values()
            .chain(solids.iter().map(|solid| &solid.material))
            .chain([&rules.material()])
        {
            rules.warn_of_unused(material);
        }
        ContactEpoch::check_step(&self.scene, (&rules, &solids), &mut self.stepper.memory)
    }

    /// Brings the solver up to the present, if there is one, before its epoch is ended by an edit.
    pub(super) fn interrupt_steps(&mut self) {
        if let Some(solver) = &mut self.stepper.solver {
            solver.interrupt(&mut self.scene, &mut self.stepper.memory, &mut self.observers.bus);
            self.stepper.stop();
            self.observers.deliver(&self.scene.state());
        }
    }

    /// Starts the steps of an epoch, which ends when sources or sinks have to act.
    pub(super) fn start_steps(&mut self) -> Result<()> {
        let until = if self.stepper.has_sunk() { 0.0..=0.0 } else { self.times_of_supply() };
        let rules = self.scene.contact_rules.unwrap_or_default();
        let level = self.pipeline.vector_width().level()?;
        let solids = carom_boundary::solids(&self.scene);
        self.scene.set_only(Network::default());
        self.stepper.solver = Some(ContactEpoch::start(
            &mut self.scene,
            (&rules, solids),
            &mut self.stepper.memory,
            until,
            level,
        )?);
        Ok(())
    }

    /// Takes steps up to the next sample of the contacts or the next pause, and does what is due then.
    pub(super) fn run_steps(&mut self, goal: &Goal, pause: Option<Time>) -> Next {
        let end = pause.map_or(f64::INFINITY, |time| self.scene.clock.to_local(time));
        let Some(solver) = &mut self.stepper.solver else { return Next::Batch };
        if end > 0.0 && !solver.has_ended() {
            solver.catch_up(&mut self.stepper.memory);
        }
        solver.watch_impacts(self.observers.bus.is_open::<carom_core::Impact>());
        let pause = pause.filter(|_| !solver.run(end));
        solver.publish_impacts(&self.scene, &mut self.observers.bus);
        match pause {
            Some(time) => self.scene.clock.move_to(time),
            None => self.scene.clock.move_to_local(solver.time()),
        }
        let has_ended = solver.has_ended();
        // Closing the books at other pauses would let frames and samples change their rounding.
        self.show_steps(pause.is_none() || pause == goal.time);
        if let Some(time) = pause {
            return self.pause_at(time, goal);
        }
        if has_ended && self.check_steps().is_ok() {
            self.observers.deliver(&self.scene.state());
            self.renew_steps();
        }
        Next::Batch
    }

    fn show_steps(&mut self, closes_books: bool) {
        let Some(solver) = &mut self.stepper.solver else { return };
        let pistons = solver.show(&mut self.scene, closes_books.then_some(&mut self.observers.bus));
        pistons.iter().for_each(|&(id, motion)| carom_boundary::move_piston(&self.scene, id, motion));
        if !pistons.is_empty() {
            self.scene.prepare_boundaries();
        }
    }

    /// Warns of overlaps that are deep, and fails if they are too deep to go on.
    pub(super) fn check_steps(&mut self) -> Result<()> {
        let Some(solver) = &self.stepper.solver else { return Ok(()) };
        let is_linear = self.scene.contact_rules.is_some_and(|rules| rules.model == ContactModel::Linear);
        let constant = if is_linear { "stiffness" } else { "youngs_modulus" };
        if solver.has_deep_overlaps() && !std::mem::replace(&mut self.stepper.has_warned, true) {
            warn(format!(
                "overlaps are over 5 % of a radius, so the particles are too soft for their speed or their load: {}",
                self.cure_for_overlaps(constant)
            ));
        }
        solver.check(self.time(), || self.cure_for_overlaps(constant))
    }

    /// Changes the dynamics. `separate` makes the particles hard again. Measurements go on, and the energy lost is dissipated.
    pub(crate) fn switch_dynamics(
        &mut self,
        dynamics: Dynamics,
        separate: impl FnOnce(&mut Self),
    ) -> Result<()> {
        self.check_dynamics(dynamics)?;
        if dynamics == Dynamics::Contacts {
            self.check_room_for_contacts()?;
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
            (self.stepper.memory, self.edits.are_untold) = Default::default();
        }
        self.scene.space = self.scene.space.with_softness(dynamics == Dynamics::Contacts);
        self.finish_edits();
        let time = self.time();
        let dissipated = before - self.totals().energy;
        self.observers.bus.publish(|| Balance::<D>::at(time).with_dissipated(dissipated));
        self.observers.tell_of_exchange(&self.scene.state(), false);
        Ok(())
    }

    pub(super) fn save_contacts(&self) -> Option<SavedContacts> {
        let Stepper { solver, memory, sunk, .. } = &self.stepper;
        let rules = self.scene.contact_rules;
        let materials = self.scene.materials.clone();
        (rules.is_some() || !materials.is_empty()).then(|| SavedContacts {
            rules,
            materials,
            solver: solver.as_ref().map(ContactEpoch::save),
            memory: memory.clone(),
            sunk: sunk.clone(),
        })
    }

    pub(super) fn restore_contacts(
        &mut self,
        SavedContacts { rules, materials, solver, memory, sunk }: SavedContacts,
    ) -> Result<()> {
        rules
            .iter()
            .try_for_each(|rules| rules.validate())
            .and(materials.values().try_for_each(|material| material.validate()))
            .map_err(Saved::damaged)?;
        self.scene.contact_rules = rules;
        self.scene.materials = materials;
        self.stepper = Stepper { memory, sunk, ..Stepper::default() };
        if let Some((saved, rules)) = solver.zip(rules) {
            self.scene.directory.add_grains::<D>(&mut self.scene.world);
            self.check_particles_for_contacts().map_err(Saved::damaged)?;
            let solids = carom_boundary::solids(&self.scene);
            let level = self.pipeline.vector_width().level()?;
            self.stepper.solver = Some(ContactEpoch::restore(
                saved,
                &self.scene,
                (&rules, solids),
                &mut self.stepper.memory,
                level,
            )?);
            self.show_steps(false);
        }
        Ok(())
    }

    /// Whether an advance can go on without starting an epoch first.
    pub(super) fn is_stepping(&self) -> bool {
        self.stepper.solver.is_some()
    }
}
