//! The tables of a scenario, one at a time, for the Python package. This is no stable interface.

use std::path::Path;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, ContactTemperature};
pub use carom_core::threads::finish_jobs;
use carom_core::{BoundaryId, Error, ParticleId, Progress, Result, Saved, Stop, Until, Vector};
use carom_measure::Selection;
use serde::{Deserialize, Serialize};
use serde_json::json;
pub use toml::{Table, Value};

use super::folder::Folder;
use super::{Run, Sweep};
use crate::figures::{Conditions, Figure};
use crate::formats::vtk::Scenery;
use crate::scenario::boundaries::{self, KeyUsers};
use crate::scenario::box_keys::BoxKeys;
use crate::scenario::built::{BuiltScenario, SavedDomains, setting_of};
use crate::scenario::checked::CheckedScenario;
use crate::scenario::description::Scenario;
use crate::scenario::domains::particles::SpeciesTable;
use crate::scenario::error::ScenarioError;
use crate::scenario::forces::force;
use crate::scenario::interactions::interaction;
use crate::scenario::kinds::Kinds;
use crate::scenario::measurements::{self, Reporter};
use crate::scenario::output::MOST_FRAMES;
use crate::scenario::results::{self, name_of};
use crate::scenario::source::Source;
use crate::scenario::stages::Changes;
use crate::scenario::summary::Summary;
use crate::scenario::values::{each, read, take_text};
use crate::simulation::{Engine, Key, Simulation};

/// What a script needs to know of a simulation beyond its own state.
#[derive(Default, Deserialize, Serialize)]
pub struct Script<const D: usize> {
    /// Each measurement's table, as text, and its key while it is attached.
    tables: Vec<(String, Option<Key>)>,
    #[serde(skip)]
    reporters: Vec<Option<Reporter<D>>>,
}

impl<const D: usize> Script<D> {
    /// Builds the hard particles of a scenario, which may be none.
    pub fn build(scenario: &Scenario) -> Result<(Self, Simulation<D>), ScenarioError> {
        let mut checked = CheckedScenario::read(scenario)?;
        Ok((Self::default(), checked.simulation()?))
    }

    /// For one that was loaded: reads again from the tables how to report its measurements.
    pub fn resume(&mut self, simulation: &mut Simulation<D>) -> Result<()> {
        for (table, key) in &self.tables {
            let resume = |key| {
                measurements::resume(table.parse().unwrap_or_default(), key, simulation, &Kinds::default())
            };
            self.reporters.push(key.map(resume).transpose()?);
        }
        Ok(())
    }

    /// Starts the measurement of a `[[measure]]` table, and returns its number.
    pub fn measure(&mut self, simulation: &mut Simulation<D>, table: Table) -> Result<usize> {
        let text = table.to_string();
        let reporter = measurements::start(table, simulation.dynamics(), simulation, &Kinds::default())?;
        self.tables.push((text, Some(reporter.key)));
        self.reporters.push(Some(reporter));
        Ok(self.reporters.len() - 1)
    }

    /// A measurement's report. It may be its `last`.
    pub fn report(
        &mut self,
        simulation: &mut Simulation<D>,
        number: usize,
        is_last: bool,
    ) -> Result<serde_json::Value> {
        let reporter = self
            .reporters
            .get(number)
            .and_then(Option::as_ref)
            .ok_or_else(|| Error::invalid("measurement", "has been stopped"))?;
        let report = reporter.report(simulation)?;
        if is_last {
            simulation.detach_any(reporter.key)?;
            self.reporters[number] = None;
            self.tables[number].1 = None;
        }
        Ok(report)
    }

    /// The plots of a measurement, from a `report` of it.
    pub fn charts(
        &self,
        simulation: &Simulation<D>,
        number: usize,
        report: &serde_json::Value,
    ) -> serde_json::Value {
        let table = json!(self.tables.get(number).and_then(|(text, _)| text.parse::<Table>().ok()));
        let name = table["kind"].as_str().unwrap_or_default();
        let totals = simulation.totals();
        let temperature = report["mean_temperature"].as_f64().or(totals.temperature);
        json!(
            measurements::figure(name, &table, report, &Conditions::of(simulation, &totals, temperature))
                .into_charts()
        )
    }

    /// The particles that a `region` table names.
    pub fn selection(&self, simulation: &Simulation<D>, region: Option<&Table>) -> Result<Selection<D>> {
        let region = region.map(read).transpose().map_err(|error| error.within("region"))?;
        measurements::selection(region.as_ref(), simulation)
    }
}

/// Adds the particles of a `[[species]]` table.
pub fn add_species<const D: usize>(simulation: &mut Simulation<D>, table: &Table) -> Result<Vec<ParticleId>> {
    simulation.add_species(read::<SpeciesTable<D>>(table)?.species()?)
}

/// Adds the interaction of an `[[interaction]]` table of a built-in kind.
pub fn add_interaction<const D: usize>(simulation: &mut Simulation<D>, table: &Table) -> Result<()> {
    simulation.install_interaction(interaction(table, &Kinds::default())?)
}

/// Adds the boundary of a `[[boundary]]` table of a built-in kind.
pub fn add_boundary<const D: usize>(
    simulation: &mut Simulation<D>,
    kind: &str,
    mut table: Table,
) -> Result<BoundaryId> {
    let name = take_text(&mut table, "name")?.unwrap_or_default();
    KeyUsers::PARTICLES.check_keys(&table)?;
    let boundary = boundaries::built_in(kind, &table, |species| simulation.recipe(species))?;
    simulation.add_boundary(boundary.name(name))
}

/// Refuses a `point` and a `normal` that make no plane in a simulation's box.
pub fn check_plane<const D: usize>(
    simulation: &Simulation<D>,
    point: Vector<D>,
    normal: Vector<D>,
) -> Result<()> {
    Boundary::thermo_plane(point, normal, 1.0).validate(simulation.state().space())
}

/// Sets some keys of a boundary or, without one, of the rules for collisions.
pub fn change<const D: usize>(
    simulation: &mut Simulation<D>,
    boundary: Option<BoundaryId>,
    keys: &Table,
) -> Result<()> {
    match boundary {
        Some(id) => {
            KeyUsers::PARTICLES.check_keys(keys)?;
            boundaries::change_boundary(simulation, id, keys, &Kinds::default())
        }
        None => boundaries::change_rules(simulation, keys),
    }
}

/// Sets the `pressure`, the `strain_rate` or the `shear_rate` of the box.
pub fn change_box<const D: usize>(simulation: &mut Simulation<D>, keys: &Table) -> Result<()> {
    read::<BoxKeys>(keys)?.apply(simulation)
}

/// Replaces the forces from outside by those of some `[[force]]` tables.
pub fn set_forces<const D: usize>(simulation: &mut Simulation<D>, tables: &[Table]) -> Result<()> {
    let forces = each("force", tables, |table| force(table, simulation))?;
    simulation.set_forces(forces)
}

/// Sets some keys of the rules for lasting contacts.
pub fn change_contacts<const D: usize>(simulation: &mut Simulation<D>, keys: &Table) -> Result<()> {
    boundaries::change_contact_rules(simulation, keys)
}

/// Every lasting contact, in columns.
pub fn network<const D: usize>(simulation: &Simulation<D>) -> serde_json::Value {
    json!(measurements::Network::of(&simulation.state()))
}

/// Tells the measurements that were attached just now of a jump of the box from this volume.
pub fn tell_of_jump<const D: usize>(simulation: &mut Simulation<D>, volume: Option<f64>) {
    simulation.tell_of_jump(volume, false);
}

/// Gives the warnings that a stage would give about the guards, for an advance.
pub fn warn_of_guards<const D: usize>(simulation: &Simulation<D>, done: &Progress) {
    simulation.warn_of_guards(done);
}

/// The boundary with a name.
pub fn named<const D: usize>(simulation: &Simulation<D>, name: &str) -> Result<BoundaryId> {
    boundaries::named(simulation, name, name)
}

/// The plots of the measurement with a name, in one stage of a summary that has its `scenario`.
pub fn charts(summary: &serde_json::Value, stage: usize, name: &str) -> serde_json::Value {
    let tables = summary["scenario"]["measure"].as_array().into_iter().flatten();
    let case = results::of_stage(summary, stage, tables.filter(|table| name_of(table) == Some(name)));
    json!(
        case.figures
            .into_iter()
            .find(|figure| figure.name == name)
            .map(Figure::into_charts)
            .unwrap_or_default()
    )
}

/// The report of such a summary, without a player.
pub fn results_page(summary: serde_json::Value) -> String {
    crate::viewer::results_page("Carom", &results::of_run(summary))
}

/// A scenario from a table, whose files are relative to the working folder.
pub fn scenario(table: &Table) -> Result<Scenario, ScenarioError> {
    Scenario::parse(&table.to_string())
}

/// Has a run's summary list the particles, unless that would not fit into memory at this many bytes for each.
pub fn with_particles(run: Run, bytes_each: f64) -> Result<Run, ScenarioError> {
    run.try_with_particles(bytes_each)
}

/// The `[[measure]]` tables of a run's scenario.
pub fn measure_tables(run: &Run) -> serde_json::Value {
    run.measure_tables()
}

/// Refuses a key that would fail every member of a sweep. Call it once all that varies is given.
pub fn check_keys(sweep: &Sweep) -> Result<(), ScenarioError> {
    sweep.check_keys()
}

/// Keeps the reason why a member of a sweep has failed in a folder, for its report.
pub fn store_failure(
    sweep: &Sweep,
    directory: &Path,
    member: usize,
    reason: &str,
) -> Result<(), ScenarioError> {
    sweep.store_failure(directory, member, reason)
}

/// A sweep as bytes, for another process.
pub fn save_sweep(sweep: &Sweep) -> Result<Saved> {
    sweep.save()
}

/// Reads that back.
pub fn load_sweep(saved: &Saved) -> Result<Sweep, ScenarioError> {
    Sweep::restore(saved)
}

/// [`Simulation::find_contact_temperature`], for as long as `go_on` says so.
pub fn find_contact_temperature<const D: usize>(
    simulation: &mut Simulation<D>,
    boundary: BoundaryId,
    tolerance: f64,
    most_steps: usize,
    go_on: &mut dyn FnMut() -> bool,
) -> Result<ContactTemperature> {
    simulation.find_contact_temperature_while(boundary, tolerance, most_steps, go_on)
}

/// The engine of a scenario, for a script that runs the stages itself.
pub struct ScriptedEngine(BuiltScenario);

impl ScriptedEngine {
    /// Builds all the domains.
    pub fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        BuiltScenario::new(CheckedScenario::new(scenario)?).map(Self)
    }

    /// It and its scenario, as bytes.
    pub fn save(&mut self) -> Result<Saved> {
        let BuiltScenario { checked, engine } = &mut self.0;
        Saved::of(&(checked.scenario.source.save(), engine.now(), engine.save()?))
    }

    /// Reads that back.
    pub fn load(saved: &Saved) -> Result<Self, ScenarioError> {
        let (source, time, domains) = saved.load().map_err(|error| ScenarioError::engine(error, None))?;
        let saved = SavedDomains { time, domains, memory: None };
        BuiltScenario::load(&Scenario::of(Source::load(source)?), &saved).map(Self)
    }

    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.0.engine.time()
    }

    /// The engine itself.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.0.engine
    }

    /// Does what `set.NAME` does in a stage.
    pub fn change(&mut self, name: &str, keys: Table) -> Result<()> {
        self.0.change(&Changes::from([(name.into(), keys)]))
    }
}

/// Runs an engine on for some frames, and leaves their `report.html` in a folder.
pub fn record(
    engine: &mut Engine,
    every: f64,
    frames: usize,
    directory: &Path,
    go_on: &mut dyn FnMut() -> bool,
) -> Result<(), ScenarioError> {
    let failed = |error| ScenarioError::engine(error, None);
    if frames as f64 > MOST_FRAMES {
        return Err(failed(
            Error::invalid("frames", format!("is over {MOST_FRAMES:e}")).with_help("ask for fewer"),
        ));
    }
    let mut folder = Folder::create(directory, &Default::default(), false)?;
    for n in 0..=frames {
        let report = |_: &_| {
            if go_on() { std::ops::ControlFlow::Continue(()) } else { std::ops::ControlFlow::Break(()) }
        };
        if engine
            .advance_with(Until::duration(if n == 0 { 0.0 } else { every }), report)
            .map_err(failed)?
            .stop
            != Some(Stop::Time)
        {
            break;
        }
        let scenery = Scenery { setting: setting_of(engine), ..Scenery::default() };
        folder.write_frame(engine.frame(), scenery, "script".into())?;
    }
    folder.finish(&Summary { is_complete: true, ..Summary::default() }, &Table::new())
}
