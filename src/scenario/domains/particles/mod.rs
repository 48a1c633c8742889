//! The hard particles of a scenario: building them, and changing and measuring them stage by stage.

mod boundary_series;
mod crystal;
mod edits;
mod file_model;
mod loads;
mod outlook;
mod precision;
mod scenery;
mod setup;
mod slips;
mod stage;
mod stored_run;
mod summary;
mod tables;

use std::ops::Range;
use std::path::{Path, PathBuf};

use carom_core::internal::*;
use carom_core::{ColumnKind, Dynamics, Frame, LoggedEvent, Progress, Result, Saved, Stop, Time, warn};
use carom_measure::{Averages, BondOrder};
use serde::{Deserialize, Serialize};

pub(crate) use tables::{NAMES, ParticleKeys, SHARED_NAMES, SpeciesTable};

use super::ScenarioDomain;
use crate::builder::{Builder, DEFAULT_SEED, Placement, source_species};
use crate::formats::csv::EventRow;
use crate::formats::vtk::Scenery;
use crate::scenario::boundaries::{self, KeyUsers, Listed, Places, PlannedStage, UnusedKeys};
use crate::scenario::description::Scenario;
use crate::scenario::input::Imported;
use crate::scenario::kinds::Kinds;
use crate::scenario::measurements::BOND_ORDER;
use crate::scenario::stages::{Changes, RunKeys, StageTable};
use crate::scenario::summary::{StageSummary, Summary};
use crate::scenario::updaters;
use crate::scenario::values::{each, given, needed, read};
use crate::simulation::{Engine, Handle, Inbox, Simulation, fills_little, no_events_to_count};
use boundary_series::BoundarySeries;
use edits::{StageEdits, additions, or_left_out};
use precision::{Precision, check_path};
use stage::{StageMeasurements, shapes};

/// Their name in checkpoints.
pub const NAME: &str = "particles";

/// The hard particles' part of a scenario. It also holds the box and the boundaries for other domains.
pub struct ParticleStages<const D: usize> {
    keys: ParticleKeys<D>,
    kinds: Kinds,
    stages: Vec<StageTable>,
    /// That of each stage.
    dynamics: Vec<Dynamics>,
    pub users: KeyUsers,
    /// The names in a stage's `set` table that stand for other domains.
    other_domains: Vec<String>,
    /// That of the scenario.
    directory: PathBuf,
    memory: StageRecord<D>,
    events: Option<Inbox<LoggedEvent<D>>>,
}

/// What a checkpoint keeps of it.
#[derive(Default, Deserialize, Serialize)]
struct StageRecord<const D: usize> {
    /// Each species' name and ids.
    species: Vec<(Option<String>, Range<usize>)>,
    stage: Option<StageMeasurements<D>>,
    /// The averages since the last frame, and the work, heat and dissipated energy before that.
    flows: Option<Handle<Averages<D>>>,
    totals: [f64; 3],
    #[serde(default)]
    precision: Option<Precision>,
    /// The index of the stage that is under way.
    #[serde(default)]
    index: usize,
    /// The energy that its changes have added.
    #[serde(default)]
    edit_work: f64,
    #[serde(default)]
    boundary_series: BoundarySeries,
    #[serde(default)]
    places: Places,
}

impl<const D: usize> ParticleStages<D> {
    /// Reads their keys, for a scenario that has these other domains.
    pub fn read(scenario: &Scenario, run: &RunKeys, others: &[Box<dyn ScenarioDomain>]) -> Result<Self> {
        let mut keys: ParticleKeys<D> = read(scenario.source.resolved())?;
        for file in keys.boundary.iter_mut().filter_map(boundaries::mesh_file) {
            *file = scenario.source.beside(Path::new(file)).to_string_lossy().into();
        }
        let directory = scenario.source.beside(Path::new(""));
        keys.boundary.iter_mut().for_each(|table| find_path_file(table, &directory));
        let has_contacts = keys.contacts.is_some();
        let usual = if has_contacts { Dynamics::Contacts } else { Dynamics::Events };
        // A script may add hard particles to a scenario that has nothing.
        let users = others.iter().find_map(|other| other.boundary_use()).map_or(
            KeyUsers { has_contacts, ..KeyUsers::PARTICLES },
            |other| KeyUsers {
                has_contacts,
                has_particles: keys.has_particles(),
                has_continuum: true,
                conducts: other.conducts,
            },
        );
        let other_domains =
            others.iter().filter(|other| other.takes_changes()).map(|other| other.name().into()).collect();
        Ok(Self {
            keys,
            kinds: scenario.kinds.clone(),
            dynamics: run.stage.iter().map(|stage| stage.dynamics.unwrap_or(usual)).collect(),
            stages: run.stage.clone(),
            users,
            other_domains,
            directory,
            memory: StageRecord::default(),
            events: None,
        })
    }

    /// Whether the scenario gives any.
    pub fn has_particles(&self) -> bool {
        self.keys.has_particles()
    }

    /// Builds the simulation, and checks all that the stages will do to it.
    pub fn simulation(&mut self, scenario: &Scenario, keys: &RunKeys) -> Result<Simulation<D>> {
        needed("dimensions", keys.dimensions)?;
        let seed = keys.seed.map_or(DEFAULT_SEED, |seed| seed.0);
        self.keys.check_intervals(keys.durations().fold(0.0, f64::max))?;
        let (mut simulation, Listed { unused, places }) =
            match self.keys.input.as_ref().and_then(|input| input.run.clone()) {
                Some(run) => self.start_from_run(scenario, &run, seed)?,
                None => self.start_anew(scenario, seed)?,
            };
        self.memory.places = places;
        simulation.set_kinds(self.kinds.clone());
        for (_, column) in self.kinds.columns.entries::<ColumnKind>() {
            simulation.add_column_of(column)?;
        }
        for (n, table) in self.keys.updater.iter().enumerate() {
            updaters::add(&mut simulation, table.clone(), &self.kinds)
                .map_err(|error| error.within(format_args!("updater.{n}")))?;
        }
        self.memory
            .species
            .extend(source_species(simulation.state().scene()).into_iter().map(|name| (Some(name), 0..0)));
        if !simulation.fixed_boundaries().is_empty() {
            self.users.check_kind("fixed particles")?;
        }
        self.keys.apply_loads(&mut simulation, self.users)?;
        self.check_stages(keys, &mut simulation, unused)?;
        Ok(simulation)
    }

    /// The simulation of the scenario's own box and particles, and of those of its file.
    fn start_anew(&mut self, scenario: &Scenario, seed: u64) -> Result<(Simulation<D>, Listed)> {
        let mut imported = self.keys.import(scenario, seed)?;
        slips::warn_of_default_units(scenario.source.resolved(), imported.as_ref());
        let joined = imported.as_ref().and_then(Imported::physics).map(|model| self.keys.with_model(model));
        let added = each("stage", &self.stages, |stage| additions::<D>(stage, self.users))?;
        let mut build = |keys: &ParticleKeys<D>| {
            let builder = keys.builder(seed, imported.as_mut(), &self.kinds)?;
            let builder = added
                .iter()
                .flatten()
                .map(|(_, species)| species.clone())
                .fold(builder, Builder::later_species);
            let builder = given(
                builder,
                self.dynamics.first().copied().filter(|_| keys.contacts.is_some()),
                Builder::dynamics,
            );
            let (builder, listed) = boundaries::add_all(builder, &keys.boundary, &self.kinds, self.users)?;
            Ok((builder.build()?, listed))
        };
        let built = build(joined.as_ref().unwrap_or(&self.keys));
        let model = imported.as_ref().and_then(Imported::physics);
        let (simulation, listed) = built
            .map_err(|error| model.into_iter().fold(error, |error, model| self.keys.blame(model, error)))?;
        imported.iter().for_each(|imported| self.keys.warn_of_lost_springs(imported, &simulation));
        self.list_species(imported.map(|imported| imported.labels).unwrap_or_default());
        Ok((simulation, listed))
    }

    /// Checks all that the stages will do to a simulation, and warns of the keys that none of them uses.
    fn check_stages(
        &self,
        keys: &RunKeys,
        simulation: &mut Simulation<D>,
        mut unused: UnusedKeys,
    ) -> Result<()> {
        self.check_limits(keys)?;
        let edits = each("stage", &self.stages, |stage| StageEdits::read(stage, simulation, self.users))?;
        let changes = edits.iter().enumerate().map(|(n, edits)| PlannedStage {
            changes: self.own(&self.stages[n].set),
            dynamics: self.dynamics[n],
            gravity: edits.gravity,
        });
        boundaries::check_stage_changes(&self.kinds, simulation, changes, self.users, &mut unused)?;
        unused.warn(simulation, &self.dynamics, self.users);
        if !self.keys.measure.is_empty() || self.stages.iter().any(|stage| stage.until.of.is_some()) {
            let trial = self.start_measurements(0, simulation)?;
            each("stage", &self.stages, |stage| {
                let check = |path: &String| check_path(path, &trial.so_far(path, simulation)?);
                stage.until.of.iter().try_for_each(check).map_err(|error| error.within("until"))
            })?;
            trial.finish(StageSummary::default(), false, simulation)?;
        }
        self.check_outlook(simulation)
    }

    /// Starts the growth of a stage, or its watch on an error.
    fn start_target(&mut self, index: usize, simulation: &mut Simulation<D>) -> Result<()> {
        let stage = &self.stages[index];
        let precision = |(path, error): (&String, f64)| {
            Precision::new(path, error, stage.has_limit(), &simulation.state())
        };
        self.memory.index = index;
        self.memory.precision = stage.until.of.as_ref().zip(stage.until.error).map(precision);
        let Some(rate) = stage.growth_rate else { return Ok(()) };
        let outcome = simulation.start_growth(rate, &stage.until.of_growth());
        if or_left_out(outcome, index, &format!("stage.{index}"))?.is_none() {
            simulation.skip_growth();
        }
        Ok(())
    }

    /// Makes the changes of a stage, and adds its particles.
    fn edit(&mut self, index: usize, changes: &Changes, simulation: &mut Simulation<D>) -> Result<()> {
        for (name, keys) in self.own(changes) {
            let part = format!("stage.{index}.set.{name}");
            let outcome = boundaries::apply(&self.kinds, simulation, &Changes::from([(name, keys)]));
            or_left_out(outcome, index, &part)?;
        }
        let edits = StageEdits::read(&self.stages[index], simulation, self.users)?;
        self.memory.species.extend(edits.apply(index, simulation)?);
        Ok(())
    }

    /// Refuses what needs events, in the stages that have none.
    fn check_limits(&self, keys: &RunKeys) -> Result<()> {
        for (n, stage) in
            keys.stage.iter().enumerate().filter(|&(n, _)| self.dynamics[n] == Dynamics::Contacts)
        {
            if stage.collisions.or(stage.events).is_some() {
                return Err(no_events_to_count().within(format_args!("stage.{n}")));
            }
            if keys.output.events {
                warn("`output.events` has nothing to write while the particles move by contacts");
            }
        }
        Ok(())
    }

    /// The ids go to the listed particles, then to the runs of a particle file, and then to the species.
    fn list_species(&mut self, imported: Vec<(Option<String>, usize)>) {
        let listed = self.keys.particle.iter().map(|particle| (particle.species.clone(), 1)).chain(imported);
        let placed = self.keys.species.iter().map(|species| (species.name.clone(), species.count()));
        let mut next = 0;
        let mut run = |(name, count)| {
            next += count;
            (name, next - count..next)
        };
        let named = Vec::from_iter(listed.map(&mut run).filter(|(name, _)| name.is_some()));
        self.memory.species = placed.map(run).chain(named).collect();
    }

    /// The changes that are about no other domain.
    fn own(&self, changes: &Changes) -> Changes {
        let mut own = changes.clone();
        own.retain(|name, _| !self.other_domains.contains(name));
        own.values_mut().for_each(|keys| find_path_file(keys, &self.directory));
        own
    }

    fn start_measurements(
        &self,
        stage: usize,
        simulation: &mut Simulation<D>,
    ) -> Result<StageMeasurements<D>> {
        let dynamics = self.dynamics.get(stage).copied().unwrap_or(simulation.dynamics());
        let start = stage::Start { stage, dynamics, has_events: self.dynamics.contains(&Dynamics::Events) };
        StageMeasurements::start(&self.keys.measure, start, simulation, &self.kinds)
    }
}

/// Looks for the file of a boundary's `path` in a directory. A user's own kind may mean something else by that key.
fn find_path_file(keys: &mut toml::Table, directory: &Path) {
    if let Some(file) = boundaries::path_file(keys).filter(|file| directory.join(&**file).is_file()) {
        *file = directory.join(&*file).to_string_lossy().into();
    }
}

impl<const D: usize> ScenarioDomain for ParticleStages<D> {
    fn name(&self) -> &str {
        NAME
    }

    fn check(&self, _: &RunKeys, _: bool) -> Result<()> {
        if self.users.has_continuum { Ok(()) } else { self.keys.check_not_empty() }
    }

    fn build(&mut self, scenario: &Scenario, keys: &RunKeys, engine: &mut Engine) -> Result<()> {
        engine.add(self.simulation(scenario, keys)?)
    }

    fn load(&mut self, state: &Saved, memory: Option<&Saved>, engine: &mut Engine) -> Result<()> {
        let mut simulation = Simulation::<D>::load(state, self.kinds.clone())?;
        self.take_contacts_of(&simulation);
        self.memory = memory.map(Saved::load).transpose()?.unwrap_or_default();
        if let Some(stage) = &mut self.memory.stage {
            stage.resume(&self.keys.measure, &mut simulation, &self.kinds)?;
        }
        engine.add(simulation)
    }

    fn check_output(&self, is_saved: bool, engine: &mut Engine) -> Result<()> {
        // A frame that is being written, the next one, and the copies in a checkpoint.
        const BYTES_EACH: f64 = 700.0;
        let count = engine.with_particles::<D, _>(|simulation| Ok(simulation.count()))?;
        carom_core::memory::check(if is_saved { count as f64 * BYTES_EACH } else { 0.0 }).map_err(
            |shortage| {
                shortage
                    .blame("output", format_args!("is too large: saving {count} particles"))
                    .with_help("take fewer particles, or run without a folder")
            },
        )
    }

    fn save_memory(&self) -> Option<Result<Saved>> {
        Some(Saved::of(&self.memory))
    }

    fn change(&self, changes: &Changes, engine: &mut Engine) -> Result<()> {
        let changes = self.own(changes);
        changes.values().try_for_each(|keys| self.users.check_keys(keys))?;
        engine.with_particles::<D, _>(|simulation| boundaries::apply(&self.kinds, simulation, &changes))
    }

    fn start_stage(&mut self, index: usize, changes: &Changes, engine: &mut Engine) -> Result<()> {
        engine.with_particles(|simulation| {
            let volume = simulation.state().volume();
            let obstacles = shapes(simulation);
            let is_unspread = index == 0 && fills_little(&simulation.state());
            let energy = self.stages[index].makes_changes().then(|| simulation.energy_after_edits());
            self.edit(index, changes, simulation)
                .map_err(|error| error.within(format_args!("stage.{index}")))?;
            self.memory.edit_work = energy.map_or(0.0, |before| simulation.energy_after_edits() - before);
            self.memory.stage = Some(self.start_measurements(index, simulation)?);
            simulation
                .set_dynamics(self.dynamics[index])
                .and_then(|()| self.start_target(index, simulation))
                .map_err(|error| error.within(format_args!("stage.{index}")))?;
            // A jump belongs to the stage that makes it.
            let has_moved = obstacles != shapes(simulation);
            simulation.tell_of_jump(volume, has_moved || is_unspread);
            Ok(())
        })
    }

    fn finish_stage(
        &mut self,
        counts: StageSummary,
        done: &Progress,
        engine: &mut Engine,
    ) -> Result<StageSummary> {
        let Some(stage) = self.memory.stage.take() else { return Ok(counts) };
        engine.with_particles(|simulation| {
            simulation.warn_of_guards(done);
            stage::warn_of_unknown_volume(simulation);
            let may_be_on_lattice =
                self.keys.species.iter().any(|species| species.placement == Placement::Auto)
                    && self.stages.iter().all(|stage| stage.growth_rate.is_none());
            // An earlier stage may be there to melt it, and a stage without collisions measures nothing.
            if may_be_on_lattice && self.memory.index + 1 >= self.stages.len() && counts.collisions > 0 {
                crystal::warn_of_crystal(simulation);
            }
            if let Some(precision) =
                self.memory.precision.take().filter(|_| counts.stop != Some(Stop::Interrupted))
            {
                precision.warn_if_short(&stage.so_far(&precision.path, simulation)?);
            }
            let counts = StageSummary {
                growth: simulation.end_growth(),
                threads: simulation.take_threads(),
                ..counts
            };
            self.memory.boundary_series.end_stage(&stage, simulation)?;
            let mut summary = stage.finish(counts, self.memory.index + 1 >= self.stages.len(), simulation)?;
            summary.work += self.memory.edit_work;
            summary.edit_work = Some(self.memory.edit_work + summary.edit_work.unwrap_or_default())
                .filter(|&work| work != 0.0);
            Ok(summary)
        })
    }

    fn next_look(&self) -> Option<Time> {
        self.memory.precision.as_ref().map(Precision::next_look)
    }

    fn has_reached_target(&mut self, engine: &mut Engine) -> Result<bool> {
        let StageRecord { precision: Some(precision), stage: Some(stage), .. } = &mut self.memory else {
            return Ok(false);
        };
        if engine.now() < precision.next_look() {
            return Ok(false);
        }
        let results = engine.with_particles(|simulation| stage.so_far(&precision.path, simulation))?;
        Ok(precision.is_done(&results))
    }

    fn add_readings(&mut self, frame: &mut Frame, engine: &mut Engine) -> Result<()> {
        if self
            .keys
            .measure
            .iter()
            .any(|table| table.get("kind").and_then(|kind| kind.as_str()) == Some(BOND_ORDER))
        {
            let columns =
                engine.with_particles::<D, _>(|simulation| Ok(BondOrder::columns(&simulation.state())))?;
            columns.into_iter().for_each(|(name, values)| frame.add_property(name, 1, values));
        }
        let StageRecord { flows, totals, .. } = &mut self.memory;
        let since = engine.with_particles::<D, _>(|simulation| {
            let last = flows.replace(simulation.measure(Averages::default())?);
            last.map_or_else(|| Ok(Averages::default()), |last| simulation.detach(last))
        })?;
        frame.read("pressure", since.pressure());
        let amounts = [("work", since.work()), ("heat", since.heat()), ("dissipated", since.dissipated())];
        for ((name, amount), total) in amounts.into_iter().zip(totals) {
            *total += amount;
            frame.read(name, Some(*total));
        }
        let StageRecord { boundary_series, stage, places, .. } = &mut self.memory;
        engine.with_particles(|simulation| boundary_series.read(frame, places, stage.as_ref(), simulation))
    }

    #[cfg(feature = "server")]
    fn figures_so_far(&self, engine: &mut Engine) -> Vec<crate::figures::Figure> {
        let figures = |simulation: &mut Simulation<D>| {
            Some(self.memory.stage.as_ref()?.figures(&self.keys.measure, simulation))
        };
        engine.with(figures).flatten().unwrap_or_default()
    }

    fn fill_scenery(&self, scenery: &mut Scenery, engine: &mut Engine) -> Result<()> {
        engine.with_particles(|simulation| self.scenery(simulation)).map(|own| *scenery = own)
    }

    fn take_events(&mut self, engine: &mut Engine) -> Vec<EventRow> {
        let take = |simulation: &mut Simulation<D>| {
            let events = self.events.get_or_insert_with(|| simulation.subscribe()).take();
            let state = simulation.state();
            events.iter().map(|event| EventRow::new(event, &state)).collect()
        };
        engine.with(take).unwrap_or_default()
    }

    fn summarize(&self, summary: &mut Summary, scenario: &Scenario, engine: &mut Engine) -> Result<()> {
        let own = engine.with_particles::<D, _>(|simulation| {
            Ok(summary::summarize(&self.memory.species, simulation, scenario.lists_particles))
        })?;
        // The hard particles' keys stand at the top of a summary.
        summary.domains.shift_remove(NAME);
        *summary = Summary { domains: std::mem::take(&mut summary.domains), ..own };
        Ok(())
    }
}
