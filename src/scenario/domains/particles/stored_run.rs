//! `input.run`: starting from the last state of another run. What the scenario gives takes the place of what is stored.

use std::path::Path;

use carom_core::internal::*;
use carom_core::{Dynamics, Error, Result, SpeciesNames, Vector, warn};
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Table;

use super::edits::blame_addition;
use super::setup::label;
use super::tables::{BoxTable, ParticleKeys, ParticleTable, SpeciesTable};
use super::{NAME, ParticleStages, StageRecord};
use crate::scenario::boundaries::{self, Listed, Places};
use crate::scenario::box_keys::BoxKeys;
use crate::scenario::checkpoint::{self, Checkpoint};
use crate::scenario::description::Scenario;
use crate::scenario::interactions::{BondTable, interaction};
use crate::scenario::kinds::Kinds;
use crate::scenario::source::Source;
use crate::scenario::stages::RunKeys;
use crate::scenario::values::{check_unique, each, read};
use crate::simulation::{Restart, Simulation};

/// The hard particles of a run's checkpoint.
struct StoredRun<const D: usize> {
    simulation: Simulation<D>,
    /// Where its tables have put the boundaries.
    places: Places,
    /// Its scenario's `[box]`.
    space: Option<BoxTable<D>>,
}

/// The part of a run's state that says how far it has got.
#[derive(Deserialize)]
struct Reached {
    finished: Vec<IgnoredAny>,
}

impl<const D: usize> StoredRun<D> {
    fn open(directory: &Path, kinds: &Kinds) -> Result<Self> {
        let refuse = |problem: &dyn std::fmt::Display| {
            Error::invalid("input.run", format!("cannot be used: {problem}"))
        };
        let saved = checkpoint::find(directory).and_then(|()| checkpoint::read(directory));
        let Checkpoint::<IgnoredAny> { source, state, domains, .. } = saved
            .map_err(|error| {
                refuse(&error.message()).with_help("name the folder of a run that was saved with --out")
            })?
            .load()
            .map_err(|error| refuse(&error))?;
        let source = Source::load(source).map_err(|error| refuse(&error.message()))?;
        let keys: RunKeys = read(source.resolved()).map_err(|error| refuse(&error))?;
        if keys.dimensions() != Ok(D) {
            return Err(refuse(&format_args!("it is not in {D} dimensions")));
        }
        let particles = domains.domains.iter().find(|(name, _)| name == NAME);
        let (_, particles) = particles.ok_or_else(|| refuse(&"it has no hard particles"))?;
        for (name, _) in domains.domains.iter().filter(|(name, _)| name != NAME) {
            warn(format!(
                "`input.run` gives only the hard particles and the boundaries, and not the `{name}`"
            ));
        }
        if state.load::<Reached>().is_ok_and(|reached| reached.finished.len() < keys.stage.len()) {
            warn(format!(
                "`input.run` has not come to its end, so this run starts from its state at time {}",
                domains.time.reading()
            ));
        }
        let memory = domains.memory.as_ref().and_then(|memory| memory.load::<StageRecord<D>>().ok());
        Ok(Self {
            simulation: Simulation::load(particles, kinds.clone()).map_err(|error| refuse(&error))?,
            places: memory.unwrap_or_default().places,
            space: read::<ParticleKeys<D>>(source.resolved()).ok().and_then(|keys| keys.space),
        })
    }

    /// Refuses a box that is neither the present one nor the one that the stored scenario has started with.
    fn check_box(&self, new: &BoxTable<D>) -> Result<()> {
        let space = *self.simulation.state().space();
        let first = self.space.clone().unwrap_or_default();
        let is_known = |given: Option<Vector<D>>, known: [Option<Vector<D>>; 2]| {
            given.is_none() || known.contains(&given)
        };
        let periodic = new.periodic.as_ref().map(|periodic| periodic.axes::<D>()).transpose()?;
        let keys = [
            ("size", is_known(new.size, [first.size, space.size()])),
            ("origin", is_known(new.origin, [first.origin, Some(space.origin())])),
            (
                "packing_fraction",
                new.packing_fraction.is_none() || new.packing_fraction == first.packing_fraction,
            ),
            ("periodic", periodic.is_none_or(|axes| (0..D).all(|k| axes[k] == space.is_periodic(k)))),
        ];
        keys.into_iter().find(|&(_, is_same)| !is_same).map_or(Ok(()), |(key, _)| {
            Err(Error::invalid(key, "differs from that of `input.run`, whose box goes on")
                .with_help("leave it out, and move the walls or give the box a `strain_rate`"))
        })
    }
}

impl<const D: usize> ParticleStages<D> {
    /// The simulation of a stored run, with all that the scenario changes or adds.
    pub(super) fn start_from_run(
        &mut self,
        scenario: &Scenario,
        run: &Path,
        seed: u64,
    ) -> Result<(Simulation<D>, Listed)> {
        let given = scenario.source.resolved();
        check_alone(given)?;
        let stored = StoredRun::<D>::open(&scenario.source.beside(run), &self.kinds)?;
        self.keys
            .space
            .iter()
            .try_for_each(|space| stored.check_box(space))
            .map_err(|error| error.within("box"))?;
        let ParticleKeys { scheduler, search, vector_width: width, .. } = self.keys;
        let mut simulation = stored.simulation.restarted(Restart { seed, scheduler, search, width })?;
        self.take_contacts_of(&simulation);
        let names = Vec::from_iter(simulation.state().scene().species.all().map(String::from));
        self.keys.change_rules(given, &mut simulation)?;
        let listed = boundaries::add_to_stored(
            &mut simulation,
            stored.places,
            &self.keys.boundary,
            &self.kinds,
            self.users,
        )?;
        self.keys.add_particles(&mut simulation)?;
        self.keys.add_pairs(&mut simulation, &self.kinds)?;
        simulation
            .all_boundaries()
            .try_for_each(|boundary| self.users.check_motion(&boundary))
            .map_err(|error| Error::invalid("input.run", format!("has a boundary whose {error}")))?;

        let usual = if self.users.has_contacts { Dynamics::Contacts } else { Dynamics::Events };
        simulation.set_dynamics(self.dynamics.first().copied().unwrap_or(usual))?;
        simulation.finish_edits();
        simulation.check_scene()?;
        simulation.check_contact_rules()?;
        self.list_species(Vec::new());
        let named = names.into_iter().filter(|name| name != SpeciesNames::UNNAMED);
        self.memory.species.extend(named.map(|name| (Some(name), 0..0)));
        Ok((simulation, listed))
    }

    /// A scenario that starts from a run with rules for contacts has them too.
    pub(super) fn take_contacts_of(&mut self, simulation: &Simulation<D>) {
        let is_stored = self.keys.input.as_ref().is_some_and(|input| input.run.is_some());
        if is_stored && self.keys.contacts.is_none() && simulation.contact_rules().is_some() {
            self.keys.contacts = simulation.contact_rules();
            self.users.has_contacts = true;
            self.dynamics =
                self.stages.iter().map(|stage| stage.dynamics.unwrap_or(Dynamics::Contacts)).collect();
        }
    }
}

/// Refuses the keys of `[input]` that are for a file.
fn check_alone(scenario: &Table) -> Result<()> {
    let keys = scenario.get("input").and_then(toml::Value::as_table).into_iter().flat_map(Table::keys);
    keys.into_iter().find(|&key| key != "run").map_or(Ok(()), |key| {
        Err(Error::invalid(format!("input.{key}"), "is for a particle file, and cannot be used with `run`"))
    })
}

impl<const D: usize> ParticleKeys<D> {
    /// Sets the gravity, the rules, the forces and the loading of the box, as far as they are `given`.
    fn change_rules(&self, given: &Table, simulation: &mut Simulation<D>) -> Result<()> {
        if given.contains_key("collisions") {
            simulation.set_collision_rules(self.collisions).map_err(|error| error.within("collisions"))?;
        }
        if let Some(rules) = self.contacts {
            simulation.set_contact_rules(rules).map_err(|error| error.within("contacts"))?;
        }
        if given.contains_key("force") {
            simulation.set_forces([])?;
        }
        let BoxTable { pressure, strain_rate, shear_rate, .. } = self.space.clone().unwrap_or_default();
        BoxKeys { pressure, strain_rate, shear_rate }
            .apply(simulation)
            .map_err(|error| error.within("box"))?;
        // It comes last, as it may go only with the new loading.
        self.gravity.map_or(Ok(()), |gravity| simulation.set_gravity(gravity))
    }

    /// Adds the listed particles and the species.
    fn add_particles(&self, simulation: &mut Simulation<D>) -> Result<()> {
        let particles = each("particle", &self.particle, ParticleTable::particle)?;
        for (n, (table, particle)) in self.particle.iter().zip(particles).enumerate() {
            let within = |error: Error| error.within(format_args!("particle.{n}"));
            particle.validate().map_err(within)?;
            let ids = simulation.add_all_as(table.label(), &[particle])?;
            if table.fixed {
                simulation.fix(&ids).map_err(within)?;
            }
        }
        check_unique("species", self.species.iter().map(|species| species.name.as_deref()))?;
        if self.contacts.is_none() {
            each("species", &self.species, SpeciesTable::check_no_material)?;
        }
        for (n, species) in each("species", &self.species, SpeciesTable::species)?.into_iter().enumerate() {
            let species = species.name(label(&self.species[n].name, n));
            simulation
                .add_species(species)
                .map_err(|error| blame_addition(error, &format!("species.{n}")))?;
        }
        Ok(())
    }

    /// Adds the interactions and the bonds.
    fn add_pairs(&self, simulation: &mut Simulation<D>, kinds: &Kinds) -> Result<()> {
        for new in each("interaction", &self.interaction, |table| interaction(table, kinds))? {
            simulation.install_interaction(new)?;
        }
        for (n, bond) in each("bond", &self.bond, BondTable::bond)?.into_iter().enumerate() {
            simulation.add_bond(bond).map_err(|error| error.within(format_args!("bond.{n}")))?;
        }
        Ok(())
    }
}
