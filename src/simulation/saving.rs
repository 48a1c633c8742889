//! A simulation as bytes, and back. Searches and queues are left out: they are rebuilt, and change no bit.

use std::collections::BTreeMap;
use std::sync::Arc;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, SavedBoundary, Shape};
use carom_core::internal::*;
use carom_core::{
    BoundaryId, Clock, CollisionRules, Error, Installed, Measurement, Pairs, ParticleIndex, Result, Saved,
    SavedParticles, Scene, Space,
};
use carom_measure::MeasurementKind;
use carom_predictor::{Predictor, VectorWidth};
use hecs::World;
use serde::{Deserialize, Serialize};

use super::advance::Detectors;
use super::births::Births;
use super::codecs::{Codecs, entry};
use super::columns::SavedColumn;
use super::epoch::Epoch;
use super::growth::Growing;
use super::observers::SavedMeasurement;
use super::pipeline::SavedPipeline;
use super::proposal::table_for;
use super::recipes::Recipe;
use super::saved_pairs::{Labels, SavedPairs, labels, species_by_id};
use super::solver::{SavedContacts, Solver};
use super::suspension::Edits;
use super::updates::{SavedUpdaters, Updaters};
use super::{Restart, Simulation, describe, install};

/// The version of what [`Simulation::save`] writes.
const VERSION: u32 = 3;

#[derive(Deserialize, Serialize)]
struct Envelope {
    version: u32,
    dimensions: usize,
    state: Saved,
}

#[derive(Deserialize, Serialize)]
struct SavedSimulation<const D: usize> {
    seed: u64,
    space: Space<D>,
    rules: CollisionRules,
    clock: Clock,
    particles: SavedParticles,
    labels: Labels,
    /// The names of all species, in order. Version 1 has only those of the labels, and no pairs.
    #[serde(default)]
    species: Vec<String>,
    #[serde(default)]
    pairs: Option<SavedPairs>,
    boundaries: Vec<(BoundaryId, String, SavedBoundary<D>)>,
    next_boundary: BoundaryId,
    /// The systems of the user's own, each with its kind.
    systems: Vec<(BoundaryId, String, Saved)>,
    measurements: Vec<SavedMeasurement>,
    pipeline: SavedPipeline,
    epoch: Epoch,
    edits: Edits,
    #[serde(rename = "watch")]
    detectors: Detectors,
    #[serde(default)]
    contacts: Option<SavedContacts<D>>,
    #[serde(default)]
    growing: Option<Growing>,
    #[serde(default)]
    recipes: BTreeMap<String, Recipe>,
    #[serde(default)]
    columns: Vec<SavedColumn>,
    #[serde(default)]
    updaters: SavedUpdaters,
    #[serde(default = "Births::unknown")]
    births: Births,
}

impl<const D: usize> Simulation<D> {
    pub(crate) fn set_codecs(&mut self, codecs: Arc<dyn Codecs<D>>) {
        self.codecs = Some(codecs);
    }

    /// Its whole state, with random streams, measurements and boundaries. Only inboxes are left behind.
    ///
    /// Whatever is of a type of your own must be among its [kinds](Self::set_kinds).
    pub fn save(&self) -> Result<Saved> {
        Saved::of(&Envelope { version: VERSION, dimensions: D, state: Saved::of(&self.to_saved()?)? })
    }

    /// A copy of its box, its boundaries and its rules, with no particles, interactions or measurements.
    pub(crate) fn without_particles(&self) -> Result<Self> {
        let codecs = self.codecs.clone().ok_or_else(|| Error::invalid("kinds", "are missing"))?;
        let whole = self.to_saved()?;
        let emptied = SavedSimulation {
            particles: SavedParticles::of::<D>(&World::new(), &ParticleIndex::default()),
            labels: Labels::new(),
            pairs: None,
            columns: Vec::new(),
            measurements: Vec::new(),
            contacts: whole.contacts.map(SavedContacts::without_steps),
            ..whole
        };
        let mut copy = Self::from_saved(VERSION, emptied, codecs)?;
        if self.scene.has_pairs() {
            let table = table_for(&copy.scene, copy.scene.species.all().len())?;
            copy.scene.set_pairs(Pairs::new(table, 0));
        }
        Ok(copy)
    }

    /// The copy for [`Self::restarted`], of one that is suspended.
    pub(super) fn copy_for(&self, Restart { seed, scheduler, search, width }: Restart) -> Result<Self> {
        let codecs = self.codecs.clone().ok_or_else(|| Error::invalid("kinds", "are missing"))?;
        let whole = self.to_saved()?;
        let fresh = SavedSimulation {
            seed,
            clock: Clock::default(),
            measurements: Vec::new(),
            updaters: SavedUpdaters::default(),
            pipeline: SavedPipeline { scheduler, search, width, counts: Default::default(), signs: 0 },
            edits: Edits { are_pending: true, may_touch: whole.edits.may_touch, ..Edits::default() },
            detectors: Detectors::default(),
            births: whole.births.counted_from(self.time()),
            ..whole
        };
        Self::from_saved(VERSION, fresh, codecs)
    }

    fn to_saved(&self) -> Result<SavedSimulation<D>> {
        let Scene { world, directory, boundary_index, space, rules, clock, boundaries, .. } = &self.scene;
        let boundary =
            |id| Ok((id, self.state().name(id)?, SavedBoundary::of(world, boundary_index.entity(id)?)));
        let own = boundaries.iter().filter_map(|installed| Some((installed.own?, &*installed.system)));
        let codecs = self.codecs.as_deref();
        let system = |(id, system)| {
            entry("boundary", codecs.and_then(|codecs| codecs.save_boundary(system)))
                .map(|(kind, state)| (id, kind, state))
        };
        let measurement = |measurement: &dyn Measurement<D>| {
            let custom = codecs.and_then(|codecs| codecs.save_measurement(measurement));
            let built_in =
                || MeasurementKind::built_in().into_iter().find(|(_, kind)| kind.includes(measurement));
            entry(
                "measurement",
                custom.or_else(|| built_in().map(|(name, kind)| (name, (kind.save)(measurement)))),
            )
        };
        Ok(SavedSimulation {
            seed: boundary_index.seed(),
            space: *space,
            rules: *rules,
            clock: *clock,
            particles: SavedParticles::of::<D>(world, directory),
            labels: labels(&self.scene),
            species: self.scene.species.all().map(String::from).collect(),
            pairs: SavedPairs::of(&self.scene, codecs)?,
            boundaries: boundary_index.ids().map(boundary).collect::<Result<_>>()?,
            next_boundary: boundary_index.next_id(),
            systems: own.map(system).collect::<Result<_>>()?,
            measurements: self.observers.save(&measurement)?,
            pipeline: self.solvers.events.save(&self.scene),
            epoch: self.epoch,
            edits: self.edits,
            detectors: self.detectors,
            contacts: self.solvers.contacts.save(&self.scene),
            updaters: self.updaters.save(codecs)?,
            births: self.births.clone(),
            growing: self.growing.clone(),
            recipes: self.recipes.clone(),
            columns: SavedColumn::all(&self.scene, codecs)?,
        })
    }

    /// The simulation that was saved.
    pub(crate) fn restore(saved: &Saved, codecs: Arc<dyn Codecs<D>>) -> Result<Self> {
        // Particles take about four times as much when they run as when they are saved.
        carom_core::memory::check(4.0 * saved.0.len() as f64)
            .map_err(|shortage| shortage.blame("state", "is too large: it"))?;
        match saved.load()? {
            Envelope { version: version @ 1..=VERSION, dimensions, state } if dimensions == D => {
                Self::from_saved(version, state.load()?, codecs)
            }
            Envelope { version, dimensions, .. } => {
                Err(Saved::damaged(format_args!("it is of version {version}, in {dimensions} dimensions")))
            }
        }
    }

    fn from_saved(version: u32, whole: SavedSimulation<D>, codecs: Arc<dyn Codecs<D>>) -> Result<Self> {
        let is_on_time = whole.clock.is_sound() && whole.clock.local() <= whole.epoch.length;
        if !is_on_time || !whole.detectors.jam.precedes(whole.pipeline.counts.all()) {
            return Err(Saved::damaged("its clock and its counts do not add up"));
        }
        let mut scene =
            Scene { rules: whole.rules, clock: whole.clock, ..Scene::new(whole.space, whole.seed) };
        whole.species.iter().for_each(|name| _ = scene.species.add(name));
        let species = species_by_id(&whole.labels, &mut scene.species);
        scene.directory = whole.particles.restore::<D>(&mut scene.world, whole.clock.local(), &species)?;
        for column in &whole.columns {
            column.restore(&mut scene, &*codecs)?;
        }
        for (id, name, parts) in whole.boundaries {
            let entity = scene.boundary_index.spawn(&mut scene.world, id, name);
            parts.restore(&mut scene.world, entity, &|kind, state| codecs.load_shape(kind, state))?;
        }
        scene.boundary_index.skip_to(whole.next_boundary);
        let system = |(id, kind, state): &(_, String, _)| {
            Ok(Installed { system: codecs.load_boundary(kind, state)?, own: Some(*id) })
        };
        scene.boundaries = whole.systems.iter().map(system).collect::<Result<_>>()?;
        validate(&scene).map_err(Saved::damaged)?;
        whole.pairs.map_or(Ok(()), |pairs| pairs.restore(&mut scene, &*codecs))?;
        install(&mut scene);
        // This processor may lack the width that was asked for.
        let predictor = |width| Predictor::new(&scene.space, whole.pipeline.search, width);
        let predictor = predictor(whole.pipeline.width).or_else(|_| predictor(VectorWidth::Auto))?;
        let mut simulation = Self::unstarted(scene, predictor, whole.pipeline.scheduler.queue());
        simulation
            .observers
            .restore(whole.measurements, |kind, state| codecs.load_measurement(kind, state))?;
        simulation.solvers.events.restore(&mut simulation.scene, whole.pipeline)?;
        simulation.solvers.contacts.restore(&mut simulation.scene, whole.contacts)?;
        simulation.updaters = Updaters::restore(whole.updaters, whole.seed, &*codecs)?;
        let mut edits = whole.edits;
        // A solver that could not start tries again.
        edits.are_pending =
            edits.are_pending || !simulation.solvers.active(&simulation.scene).resume(&mut simulation.scene);
        if !edits.are_pending {
            simulation.refusal = simulation.check_dynamics(simulation.dynamics()).err();
        }
        Ok(Self {
            // The default guards of version 1 changed contacts that were no part of a collapse.
            epoch: if version == 1 { whole.epoch.with_fresh_guards(&simulation.scene) } else { whole.epoch },
            edits,
            detectors: whole.detectors,
            births: whole.births,
            growing: whole.growing,
            recipes: whole.recipes,
            codecs: Some(codecs),
            ..simulation
        })
    }
}

/// Refuses a loaded scene that no search could be laid out for.
fn validate<const D: usize>(scene: &Scene<D>) -> Result<()> {
    scene.space.validate()?;
    scene.rules.validate()?;
    let widest = scene.state().particles().map(|(_, particle)| 2.0 * particle.radius).fold(0.0, f64::max);
    if widest > scene.space.shortest_period() {
        return Err(Error::invalid("radius", "is too large for the periodic box"));
    }
    let obstacles = scene.boundary_index.ids().filter_map(|id| describe(scene, id).ok());
    let has_extent = |boundary: &Boundary<D>| {
        boundary.is_obstacle() || matches!(boundary.shape, Shape::Source { .. } | Shape::Sink { .. })
    };
    obstacles.filter(has_extent).try_for_each(|obstacle| obstacle.validate(&scene.space))
}
