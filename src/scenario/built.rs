//! A scenario's domains, built or loaded into an engine.

use carom_core::internal::*;
use carom_core::{Error, Frame, Progress, Result, Saved, Time};
use serde::{Deserialize, Serialize};

use super::checked::CheckedScenario;
use super::description::Scenario;
use super::domains::particles;
use super::error::ScenarioError;
use super::stages::Changes;
use super::summary::{StageSummary, Summary};
use crate::formats::csv::EventRow;
use crate::formats::setting::Setting;
use crate::formats::vtk::Scenery;
use crate::simulation::{Engine, Simulation};

/// An engine with the domains of a scenario in it.
pub(crate) struct BuiltScenario {
    pub checked: CheckedScenario,
    pub engine: Engine,
}

/// What a checkpoint keeps of it, beside the scenario.
#[derive(Deserialize, Serialize)]
pub(crate) struct SavedDomains {
    pub time: Time,
    pub domains: Vec<(String, Saved)>,
    /// That of the hard particles' stages.
    #[serde(rename = "director")]
    pub memory: Option<Saved>,
}

type Outcome<T = ()> = Result<T, ScenarioError>;

impl Scenario {
    /// Builds a scenario of hard particles alone, as it is before the first stage, for you to run.
    pub fn build<const D: usize>(&self) -> Result<Simulation<D>, ScenarioError> {
        CheckedScenario::read(self)?.simulation()
    }

    /// The same for a scenario with any domains.
    pub fn engine(&self) -> Result<Engine, ScenarioError> {
        Ok(BuiltScenario::new(CheckedScenario::new(self)?)?.engine)
    }
}

/// That of an engine's hard particles, if it has any.
pub(crate) fn setting_of(engine: &mut Engine) -> Setting {
    fn of<const D: usize>(simulation: &mut Simulation<D>) -> Setting {
        Setting::of(simulation.all_boundaries(), simulation.state().space().gravity())
    }
    engine.with(of::<2>).or_else(|| engine.with(of::<3>)).unwrap_or_default()
}

impl BuiltScenario {
    pub fn new(mut checked: CheckedScenario) -> Outcome<Self> {
        let mut engine = Engine::default();
        let CheckedScenario { scenario, keys, domains, .. } = &mut checked;
        let outcome = domains.iter_mut().try_for_each(|domain| domain.build(scenario, keys, &mut engine));
        outcome.map_err(|error| checked.explain(error))?;
        Ok(Self { checked, engine })
    }

    pub fn load(scenario: &Scenario, saved: &SavedDomains) -> Outcome<Self> {
        let mut checked = CheckedScenario::read(scenario)?;
        let mut engine = Engine::resumed(saved.time);
        let outcome = saved.domains.iter().try_for_each(|(name, state)| {
            let domain = checked.domains.iter_mut().find(|domain| domain.name() == name);
            let domain =
                domain.ok_or_else(|| Saved::damaged(format_args!("it holds an unknown domain, `{name}`")))?;
            domain.load(state, saved.memory.as_ref(), &mut engine)
        });
        outcome.map_err(|error| checked.explain(error))?;
        Ok(Self { checked, engine })
    }

    /// Refuses a run whose summary would not fit into memory, or its files if it `is_saved`.
    pub fn check_output(&mut self, is_saved: bool) -> Outcome {
        let outcome = self
            .checked
            .domains
            .iter()
            .try_for_each(|domain| domain.check_output(is_saved, &mut self.engine));
        outcome.map_err(|error| self.checked.explain(error))
    }

    /// What has gone wrong, if the run should end although its state is whole and can be saved.
    pub fn failure(&mut self) -> Option<String> {
        self.checked.domains.iter().find_map(|domain| domain.failure(&mut self.engine))
    }

    pub fn save(&mut self) -> Result<SavedDomains> {
        let memory = self.checked.domains.iter().find_map(|domain| domain.save_memory()).transpose()?;
        Ok(SavedDomains { time: self.engine.now(), domains: self.engine.save()?, memory })
    }

    /// Makes changes as a stage would, outside any.
    pub fn change(&mut self, changes: &Changes) -> Result<()> {
        let domains = &self.checked.domains;
        let is_known = |name: &String| {
            domains.iter().any(|domain| {
                domain.name() == particles::NAME || (domain.takes_changes() && domain.name() == name)
            })
        };
        if !changes.keys().all(is_known) {
            return Err(Error::invalid("scenario", "has no boundaries"));
        }
        domains.iter().try_for_each(|domain| domain.change(changes, &mut self.engine))
    }

    pub fn start_stage(&mut self, index: usize) -> Outcome {
        let CheckedScenario { keys, domains, .. } = &mut self.checked;
        let changes = &keys.stage[index].set;
        let outcome =
            domains.iter_mut().try_for_each(|domain| domain.start_stage(index, changes, &mut self.engine));
        outcome.map_err(|error| self.checked.explain(error))
    }

    /// When a domain next wants to see whether the stage has reached its target.
    pub fn next_look(&self) -> Option<Time> {
        self.checked.domains.iter().filter_map(|domain| domain.next_look()).reduce(Time::earlier)
    }

    /// Has those whose time it is see that.
    pub fn has_reached_target(&mut self) -> Result<bool> {
        self.checked
            .domains
            .iter_mut()
            .try_fold(false, |found, domain| Ok(found | domain.has_reached_target(&mut self.engine)?))
    }

    /// Adds what the domains have measured to what the run knows of a stage.
    pub fn finish_stage(&mut self, stage: StageSummary, done: &Progress) -> Outcome<StageSummary> {
        let mut domains = self.checked.domains.iter_mut();
        let outcome =
            domains.try_fold(stage, |stage, domain| domain.finish_stage(stage, done, &mut self.engine));
        outcome.map_err(|error| self.checked.explain(error))
    }

    /// A frame, with the readings since the last one.
    pub fn frame(&mut self) -> Outcome<Frame> {
        let mut frame = self.engine.frame();
        let outcome = self
            .checked
            .domains
            .iter_mut()
            .try_for_each(|domain| domain.add_readings(&mut frame, &mut self.engine));
        outcome.map(|()| frame).map_err(|error| self.checked.explain(error))
    }

    /// The setting as it is now, with the contacts and the meshes if the output shows them.
    pub fn scenery(&mut self) -> Outcome<Scenery> {
        let Self { checked, engine } = self;
        let mut scenery = Scenery::default();
        for domain in checked.domains.iter().filter(|_| checked.keys.output.wants_scenery()) {
            domain.fill_scenery(&mut scenery, engine).map_err(|error| checked.explain(error))?;
        }
        Ok(Scenery { setting: self.setting(), ..scenery })
    }

    /// What the pages show around the particles now.
    pub fn setting(&mut self) -> Setting {
        Setting { is_si: self.checked.keys.units.is_some(), ..setting_of(&mut self.engine) }
    }

    /// The figure of each `[[measure]]`, as far as the stage that is under way has got.
    #[cfg(feature = "server")]
    pub fn figures_so_far(&mut self) -> Vec<crate::figures::Figure> {
        let figures = self.checked.domains.iter().flat_map(|domain| domain.figures_so_far(&mut self.engine));
        figures.map(|figure| figure.with_units(self.checked.keys.units())).collect()
    }

    /// The events since the last call.
    pub fn take_events(&mut self) -> Vec<EventRow> {
        self.checked.domains.iter_mut().flat_map(|domain| domain.take_events(&mut self.engine)).collect()
    }

    /// The summary of the domains as they are now, without the stages.
    pub fn summary(&mut self) -> Outcome<Summary> {
        let Self { checked, engine } = self;
        let reports = engine.summaries().into_iter().map(|(name, report)| (name.into(), report));
        let mut summary = Summary { domains: reports.collect(), ..Summary::default() };
        let outcome = checked
            .domains
            .iter()
            .try_for_each(|domain| domain.summarize(&mut summary, &checked.scenario, engine));
        let dimensions = outcome.and(checked.keys.dimensions()).map_err(|error| checked.explain(error))?;
        let units = checked.keys.units.map(|_| "SI".into());
        Ok(Summary { time: engine.time(), dimensions, units, ..summary })
    }

    /// The name and the contents of each file that a domain leaves at the end of a run.
    pub fn final_files(&mut self) -> Vec<(&'static str, Vec<u8>)> {
        self.checked.domains.iter().filter_map(|domain| domain.final_file(&mut self.engine)).collect()
    }
}
