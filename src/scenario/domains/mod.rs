//! The domains of a scenario. Each one beside the hard particles is one module, and one line in [`BUILT_IN`].

mod continuum;
mod custom;
mod orbits;
pub mod particles;

use std::any::Any;

use carom_core::{Frame, Progress, Result, Saved, Time};
use toml::Value;

use super::description::Scenario;
use super::kinds::Kinds;
use super::stages::{Changes, RunKeys};
use super::summary::{StageSummary, Summary};
use crate::figures::{Chart, Figure};
use crate::formats::csv::EventRow;
use crate::formats::vtk::Scenery;
use crate::simulation::Engine;

/// In the order in which they join the engine, after the hard particles.
pub const BUILT_IN: [&DomainKind; 2] = [&continuum::KIND, &orbits::KIND];

/// What is known of a built-in domain before its table is read.
pub struct DomainKind {
    /// The key of its table, and its name in summaries and checkpoints.
    pub name: &'static str,
    read: Read,
    /// What that table is, for editors.
    pub description: &'static str,
    /// The JSON Schema of that table.
    pub schema: fn() -> serde_json::Value,
    /// The seed of a scenario that has this domain and gives none.
    pub default_seed: Option<u64>,
    /// A key of its table that names a file, whose contents decide the result too.
    pub input_key: Option<&'static str>,
    /// The file that it leaves in a run's folder.
    pub output_file: Option<&'static str>,
    /// The keys of its summary that a sweep shows on the terminal.
    pub main_results: &'static [&'static str],
    /// The keys that are no numbers, and that a page shows first.
    main_details: &'static [&'static str],
    /// The JSON Schema of its summary.
    report_schema: fn() -> serde_json::Value,
    /// Cuts its summary down to what a person wants to see, and further if it is for a narrow terminal.
    shorten: fn(&mut serde_json::Value, bool),
    /// The plots of its summary.
    charts: fn(&serde_json::Value) -> Vec<Chart>,
}

/// What a terminal shows of the summary of the domain with a name, and the schema of that.
#[cfg(feature = "cli")]
pub(crate) fn overview(name: &str, mut report: serde_json::Value) -> [serde_json::Value; 2] {
    let kind = BUILT_IN.iter().find(|kind| kind.name == name);
    kind.iter().for_each(|kind| (kind.shorten)(&mut report, true));
    [report, kind.map(|kind| (kind.report_schema)()).unwrap_or_default()]
}

/// What a page shows of it, with its plots.
pub(crate) fn figure(name: &str, mut report: serde_json::Value) -> Figure {
    let Some(kind) = BUILT_IN.iter().find(|kind| kind.name == name) else {
        return Figure { leads: true, ..Figure::listing(name, &report, &serde_json::Value::Null) };
    };
    let charts = (kind.charts)(&report);
    (kind.shorten)(&mut report, false);
    let mut figure = Figure { leads: true, ..Figure::listing(name, &report, &(kind.report_schema)()) };
    figure.keep_main(|reading| kind.main_results.contains(&&*reading.key));
    figure.details.iter_mut().for_each(|detail| detail.is_main = kind.main_details.contains(&&*detail.key));
    charts.into_iter().for_each(|chart| figure.plot(chart));
    figure
}

/// Reads the table of a domain with some name, for some number of dimensions.
type Read = fn(&str, &Value, usize) -> Result<Box<dyn ScenarioDomain>>;

/// The name of every domain with a table of its own, and how that is read.
pub fn readers(kinds: &Kinds) -> Vec<(&str, Read)> {
    BUILT_IN.iter().map(|kind| (kind.name, kind.read)).chain(kinds.domains.entries()).collect()
}

/// How a domain other than the hard particles meets the boundaries.
#[derive(Clone, Copy)]
pub struct BoundaryUse {
    /// Whether it takes up their heat.
    pub conducts: bool,
}

/// One domain's part of a scenario: its keys, and what it does with the engine as the run goes on.
pub trait ScenarioDomain: Any + Send + Sync {
    /// Its name in summaries and checkpoints.
    fn name(&self) -> &str;

    /// For one that shares the box, gravity and the boundaries with the hard particles.
    fn boundary_use(&self) -> Option<BoundaryUse> {
        None
    }

    /// Whether `set.NAME` in a stage is about it.
    fn takes_changes(&self) -> bool {
        false
    }

    /// Refuses keys that do not fit the rest of the scenario.
    fn check(&self, _keys: &RunKeys, _has_particles: bool) -> Result<()> {
        Ok(())
    }

    /// Builds it, and adds it to the engine.
    fn build(&mut self, scenario: &Scenario, keys: &RunKeys, engine: &mut Engine) -> Result<()>;

    /// Adds it to the engine from its saved `state`. In a run, it may have saved some `memory` too.
    fn load(&mut self, state: &Saved, memory: Option<&Saved>, engine: &mut Engine) -> Result<()>;

    /// Refuses a run whose summary would not fit into memory, or its frames and checkpoints if it `is_saved`.
    fn check_output(&self, _is_saved: bool, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// What has gone wrong, if the run should end although its state is whole and can be saved.
    fn failure(&self, _engine: &mut Engine) -> Option<String> {
        None
    }

    /// What a checkpoint has to keep of this, beside the engine.
    fn save_memory(&self) -> Option<Result<Saved>> {
        None
    }

    /// Makes those of some changes that are about it.
    fn change(&self, _changes: &Changes, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// Starts the stage with this index, which makes some changes.
    fn start_stage(&mut self, index: usize, changes: &Changes, engine: &mut Engine) -> Result<()> {
        self.change(changes, engine).map_err(|error| error.within(format_args!("stage.{index}")))
    }

    /// When it next wants to see whether the stage has reached its target.
    fn next_look(&self) -> Option<Time> {
        None
    }

    /// Sees that, if it is time to.
    fn has_reached_target(&mut self, _engine: &mut Engine) -> Result<bool> {
        Ok(false)
    }

    /// Adds what it has measured to the summary of a stage.
    fn finish_stage(
        &mut self,
        stage: StageSummary,
        _done: &Progress,
        _engine: &mut Engine,
    ) -> Result<StageSummary> {
        Ok(stage)
    }

    /// Adds the readings that it gathers between frames.
    fn add_readings(&mut self, _frame: &mut Frame, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// The figures of its measurements, as far as the stage that is under way has got.
    #[cfg(feature = "server")]
    fn figures_so_far(&self, _engine: &mut Engine) -> Vec<Figure> {
        Vec::new()
    }

    /// Gives the contacts and the meshes, if it is the one that has them.
    fn fill_scenery(&self, _scenery: &mut Scenery, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// Its events since the last call. The first call starts the log.
    fn take_events(&mut self, _engine: &mut Engine) -> Vec<EventRow> {
        Vec::new()
    }

    /// Fills in a summary that so far has the engine's report of each domain.
    fn summarize(&self, _summary: &mut Summary, _scenario: &Scenario, _engine: &mut Engine) -> Result<()> {
        Ok(())
    }

    /// The name and the contents of the file that it leaves at the end of a run.
    fn final_file(&self, _engine: &mut Engine) -> Option<(&'static str, Vec<u8>)> {
        None
    }
}
