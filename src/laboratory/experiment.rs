//! A run whose stages are made up as it goes.
//!
//! Each action ends the stage that is under way, and starts one that makes the change. Both go through the code that
//! `carom run` uses, so the list of stages is a scenario that repeats the experiment bit for bit.

use std::collections::VecDeque;
use std::time::Duration;

use carom_core::internal::*;
use carom_core::{Error, Stop, Time, Until, collect_warnings, without_warnings};
use toml::{Table, Value};

use super::apparatus::Apparatus;
use super::record::{cut_short, scenario_text};
use crate::figures::Results;
use crate::run::StageProgress;
use crate::scenario::built::{BuiltScenario, SavedDomains};
use crate::scenario::checked::CheckedScenario;
use crate::scenario::description::Scenario;
use crate::scenario::error::ScenarioError;
use crate::scenario::results;
use crate::scenario::summary::Summary;

pub(super) type Outcome<T = ()> = Result<T, ScenarioError>;

/// The `time` of a stage that lasts until the next action.
const ENDLESS: f64 = 1e30;

/// More events than this within a rounding of the clock are a jam.
const MOST_EVENTS: u64 = 1_000_000;

pub(super) struct Experiment {
    pub built: BuiltScenario,
    /// As it was opened.
    pub scenario: Scenario,
    /// The stages that have ended.
    finished: Vec<Table>,
    /// The one that is under way, if the experiment has not just been built or restored.
    current: Option<Stage>,
    /// Those of the scenario that have not begun.
    pub planned: VecDeque<Table>,
}

struct Stage {
    table: Table,
    limit: Until,
    progress: StageProgress,
    /// Whether its last leg was broken off between two batches of events, and not at a time.
    is_broken_off: bool,
}

/// A moment between two stages, to go back to.
pub(super) struct Snapshot {
    saved: SavedDomains,
    /// How many stages had ended before.
    finished: usize,
    /// The stage that follows those and ends here, and what it has done.
    last: Option<Table>,
    progress: Option<StageProgress>,
}

impl Experiment {
    /// Builds a scenario, and checks its stages. None has begun.
    pub fn new(scenario: Scenario) -> Outcome<Self> {
        let built = BuiltScenario::new(CheckedScenario::new(&scenario)?)?;
        built.checked.keys.limits().map_err(|error| built.checked.explain(error))?;
        let planned = stages_of(&scenario).cloned().collect();
        Ok(Self { built, scenario, finished: Vec::new(), current: None, planned })
    }

    pub fn now(&self) -> Time {
        self.built.engine.now()
    }

    /// The name of the stage that is under way.
    pub fn stage(&self) -> Option<&str> {
        self.current.as_ref()?.table.get("name")?.as_str()
    }

    /// Whether the stage that is under way has reached its own end.
    pub fn is_at_end(&self) -> bool {
        self.current.as_ref().is_none_or(|stage| stage.progress.done.stop.is_some())
    }

    /// The table of that stage.
    pub fn table(&self) -> Option<&Table> {
        self.current.as_ref().map(|stage| &stage.table)
    }

    /// What is left of its `time`, if it has one.
    pub fn time_left(&self) -> Option<f64> {
        let time = self.built.checked.keys.stage.first()?.time?;
        Some((time - self.now().since(self.current.as_ref()?.progress.start)).max(0.0))
    }

    /// A stage that goes on with the growth which is under way, if there is one.
    pub fn rest_of_growth(&self) -> Option<Table> {
        let mut rest =
            self.table().filter(|table| table.contains_key("growth_rate") && !self.is_at_end())?.clone();
        rest.retain(|key, _| !matches!(key, "set" | "add" | "gravity"));
        rest.extend(self.time_left().map(|time| ("time".into(), time.into())));
        Some(rest)
    }

    /// The collisions of the stage that is under way.
    pub fn collisions(&self) -> u64 {
        self.current.as_ref().map_or(0, |stage| stage.progress.done.collisions)
    }

    /// Runs on for a duration, unless the stage ends or a `budget` of wall-clock time is used up first.
    pub fn advance(&mut self, duration: f64, budget: Duration) -> Outcome {
        let pause = self.now().after(duration);
        let Some(Stage { limit, progress, is_broken_off, .. }) =
            self.current.as_mut().filter(|stage| stage.progress.done.stop.is_none())
        else {
            return Ok(());
        };
        let outcome = progress.run_leg(&mut self.built, 0, *limit, budget, |mut rest, _, _| {
            rest = rest.with_pause(Some(rest.next_pause().map_or(pause, |look| look.earlier(pause))));
            rest
        });
        *is_broken_off = self.built.engine.now() < pause;
        outcome.map(drop).map_err(|error| self.built.checked.explain(error))
    }

    /// The table of a stage that would end just here. The run first goes on, by a rounding, to where that `time` leads.
    fn current_as_run(&mut self) -> Outcome<Option<Table>> {
        let Some(Stage { table, progress, is_broken_off, .. }) = &mut self.current else { return Ok(None) };
        if progress.done.stop.is_some_and(|stop| stop != Stop::Stalled) {
            return Ok(Some(table.clone()));
        }
        let start = progress.start;
        let now = self.built.engine.now();
        // A new epoch may have begun at this very moment. A stage whose `time` ends here would stop before that.
        let margin = if std::mem::take(is_broken_off) { 1e-12 * now.reading() } else { 0.0 };
        let mut duration = now.since(start).max(0.0) + margin;
        while start.after(duration) < now {
            duration = duration.next_up();
        }
        let has_events = progress.done.collisions + progress.done.boundary_hits > 0
            && !Apparatus::of(&mut self.built.engine).is_soft;
        let stop = progress.done.stop;
        let limit = Until::duration(duration);
        let outcome = progress.run_leg(&mut self.built, 0, limit, Duration::MAX, |mut rest, _, _| {
            rest = rest.with_pause(None);
            if has_events { rest.or(Until::events(MOST_EVENTS)) } else { rest }
        });
        progress.done.stop = stop;
        let done = outcome.map_err(|error| self.built.checked.explain(error))?;
        if self.built.engine.now() < start.after(duration) && done.stop != Some(Stop::Target) {
            return Err(self.built.checked.explain(Error::jammed(now.reading())));
        }
        Ok(Some(cut_short(table, duration)))
    }

    /// Fails if the stage cannot be ended here, because the particles have jammed.
    pub fn check(&mut self) -> Outcome {
        self.current_as_run().map(drop)
    }

    /// The present, with the stage that is under way ended.
    pub fn snapshot(&mut self) -> Outcome<Snapshot> {
        let last = self.current_as_run()?;
        let saved = self.built.save().map_err(|error| self.built.checked.explain(error))?;
        Ok(Snapshot {
            saved,
            finished: self.finished.len(),
            last,
            progress: self.current.as_ref().map(|stage| stage.progress),
        })
    }

    /// Goes on from a snapshot with one of the scenario's stages. If that is refused, nothing has changed.
    pub fn begin(&mut self, from: &Snapshot, table: Table) -> Outcome {
        let source = self.scenario.source.with_stages(vec![table.clone().into()]);
        let mut built = BuiltScenario::load(&Scenario { source, ..self.scenario.clone() }, &from.saved)?;
        let limit = built.checked.keys.limits().map_err(|error| built.checked.explain(error))?[0];
        if let Some(progress) = from.progress {
            // The results of a stage that has ended are not shown, so their warnings would be about nothing.
            without_warnings(|| {
                built.finish_stage(progress.counts(None, Some(Stop::Interrupted)), &progress.done)
            })?;
        }
        built.start_stage(0)?;
        self.finished.truncate(from.finished);
        self.finished.extend(from.last.clone());
        let progress = StageProgress::starting_at(built.engine.now());
        self.current = Some(Stage { table, limit, progress, is_broken_off: false });
        self.built = built;
        Ok(())
    }

    /// The same with a stage that makes some changes, and then lasts until the next.
    pub fn begin_action(&mut self, from: &Snapshot, mut table: Table) -> Outcome {
        // A stage without this key would fall back on the scenario's usual dynamics.
        let before = from.last.as_ref().or(stages_of(&self.scenario).next());
        table.extend(
            before
                .and_then(|table| table.get_key_value("dynamics"))
                .map(|(key, value)| (key.clone(), value.clone())),
        );
        table.insert("time".into(), ENDLESS.into());
        self.begin(from, table)
    }

    /// What the stage that is under way has measured so far. A copy ends it, so the experiment goes on undisturbed.
    pub fn results(&mut self) -> Outcome<Results> {
        let saved = self.built.save().map_err(|error| self.built.checked.explain(error))?;
        let mut copy = BuiltScenario::load(&self.built.checked.scenario, &saved)?;
        let mut warnings = Vec::new();
        let summary = collect_warnings(&mut warnings, || {
            let finish = |progress: StageProgress| {
                copy.finish_stage(
                    progress.counts(self.stage().map(String::from), Some(Stop::Interrupted)),
                    &progress.done,
                )
            };
            let stage = self.current.as_ref().map(|stage| stage.progress).map(finish).transpose()?;
            Ok(Summary { stages: Vec::from_iter(stage), is_complete: true, ..copy.summary()? })
        })?;
        let note = "These are the results since the present stage began, or since the last action.".into();
        Ok(Results {
            note,
            ..results::of_summary(&Summary { warnings, ..summary }, self.scenario.source.resolved())
        })
    }

    /// The scenario that repeats all of it up to now.
    pub fn record(&mut self) -> Outcome<String> {
        let last = self.current_as_run()?;
        let stages = Vec::from_iter(self.finished.iter().cloned().chain(last));
        let comment = format!(
            "# An experiment that was saved from `carom play` at time {:?}.\n\
             # Each action starts a stage. `carom run` with this file repeats it exactly.",
            self.built.engine.time()
        );
        Ok(scenario_text(&self.scenario.source, &stages, &comment))
    }
}

fn stages_of(scenario: &Scenario) -> impl Iterator<Item = &Table> {
    let stages = scenario.source.resolved().get("stage").and_then(Value::as_array);
    stages.into_iter().flatten().filter_map(Value::as_table)
}
