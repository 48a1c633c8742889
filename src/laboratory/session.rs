//! One scenario in the laboratory: its experiment, and what is decided for the user as it runs.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use carom_core::{Error, collect_warnings};
use serde_json::{Value, json};
use toml::Table;

use super::apparatus::Apparatus;
use super::controls::{Action, Panel};
use super::experiment::{Experiment, Outcome, Snapshot};
use super::pace::Pace;
use super::pictures::scene;
use super::pistons::{Targets, is_compressing, stop_if_crushed, stopping_all};
use super::plan::{closing_stage, drives, ends_in_jam, planned_stop, with_changes_of};
use super::readings::Readings;
use super::scales::Scales;
use crate::scenario::boundaries::MOVE_ASIDE;
use crate::scenario::description::Scenario;
use crate::scenario::error::ScenarioError;
use crate::scenario::stages::RunKeys;
use crate::viewer::results_page;

/// The wall-clock time that the simulation may take before the next request is answered.
const BUDGET: Duration = Duration::from_millis(10);
/// Earlier warnings than the last so many are only counted.
const MOST_WARNINGS: usize = 20;

pub(super) struct Session {
    name: String,
    pub experiment: Experiment,
    pub pace: Pace,
    scales: Scales,
    targets: Targets,
    /// Whether the scenario's stages start by themselves. They do until the user changes something.
    follows_plan: bool,
    /// Where to go back to if the run fails: the last start of a stage at which no piston was closing in.
    safe: Snapshot,
    /// Whether any stage since then has changed something.
    has_changed: bool,
    readings: Readings,
    /// Counts the starts of stages, at which the fixed outlines can change.
    revision: u64,
    /// The latest thing to tell the user, and how many there have been.
    message: (String, u64),
    warnings: Vec<String>,
    dropped_warnings: usize,
}

impl Session {
    pub fn new(name: &str, scenario: Scenario) -> Outcome<Self> {
        let mut warnings = Vec::new();
        let mut experiment = collect_warnings(&mut warnings, || Experiment::new(scenario))?;
        let built = &mut experiment.built;
        let has_continuum = built.checked.domains.iter().any(|domain| domain.boundary_use().is_some());
        let apparatus = Apparatus::of(&mut built.engine);
        let scales = Scales::new(&built.engine.frame(), &apparatus, has_continuum);
        let keys = &built.checked.keys;
        let mut pace = Pace::new(scales.rate());
        pace.fit(keys.durations().sum(), starting_factors(keys, &apparatus, has_continuum));
        let mut session = Self {
            name: name.into(),
            safe: experiment.snapshot()?,
            experiment,
            pace,
            scales,
            targets: Targets::default(),
            follows_plan: true,
            has_changed: false,
            readings: Readings::default(),
            revision: 0,
            message: Default::default(),
            warnings,
            dropped_warnings: 0,
        };
        session.noting_warnings(Self::next_stage)?;
        session.noting_warnings(|session| {
            Apparatus::warn_of_closed_volume(&mut session.experiment.built.engine)
        });
        session.readings.take(&mut session.experiment.built)?;
        Ok(session)
    }

    /// What it was opened with.
    pub fn origin(&self) -> (String, Scenario) {
        (self.name.clone(), self.experiment.scenario.clone())
    }

    fn apparatus(&mut self) -> Apparatus {
        Apparatus::of(&mut self.experiment.built.engine)
    }

    fn tell(&mut self, message: String) {
        self.message = (message, self.message.1 + 1);
    }

    fn noting_warnings<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut warnings = std::mem::take(&mut self.warnings);
        let outcome = collect_warnings(&mut warnings, || work(self));
        self.dropped_warnings += warnings.drain(..warnings.len().saturating_sub(MOST_WARNINGS)).count();
        self.warnings = warnings;
        outcome
    }

    /// Runs for the time that is due, or for as much of it as the budget allows.
    pub fn catch_up(&mut self) {
        let due = self.pace.due();
        let start = self.experiment.now();
        if due > 0.0 {
            self.run(due, BUDGET);
        }
        self.pace.count(self.experiment.now().since(start).max(0.0));
    }

    /// Runs for a duration, within a budget of wall-clock time. If the run fails, it goes back to before the cause.
    pub fn run(&mut self, duration: f64, budget: Duration) {
        let outcome = self.noting_warnings(|session| session.advance(duration, budget));
        if let Err(error) = outcome.and_then(|()| self.readings.take(&mut self.experiment.built)) {
            self.recover(&error);
        }
    }

    fn advance(&mut self, duration: f64, budget: Duration) -> Outcome {
        let end = self.experiment.now().after(duration);
        let started = Instant::now();
        loop {
            // The scenario's own stages run as they are written.
            let apparatus = if self.follows_plan { Apparatus::default() } else { self.apparatus() };
            let left = end.since(self.experiment.now()).max(0.0);
            let from = self.experiment.now();
            let arrival =
                self.targets.next_arrival(&apparatus, &self.scales).filter(|arrival| arrival.wait <= left);
            let leg = arrival.as_ref().map_or(left, |arrival| arrival.wait);
            let before = self.experiment.collisions();
            self.experiment.advance(leg, budget.saturating_sub(started.elapsed()))?;
            let collisions = self.experiment.collisions() - before;
            let elapsed = self.experiment.now().since(from);
            let is_there = self.experiment.now() >= from.after(leg);
            match arrival
                .filter(|_| is_there)
                .or_else(|| stop_if_crushed(&apparatus, &self.scales, collisions, elapsed))
            {
                _ if self.experiment.is_at_end() && self.follows_plan => self.next_stage()?,
                _ if self.experiment.is_at_end() => self.begin(Table::new(), false)?,
                Some(arrival) => {
                    self.begin(arrival.stage, false)?;
                    arrival.message.into_iter().for_each(|message| self.tell(message));
                }
                None if is_there => return Ok(()),
                None => {}
            }
            if started.elapsed() >= budget {
                return Ok(());
            }
        }
    }

    /// Starts a stage, which `is_planned` by the scenario or else lasts until the next.
    fn begin(&mut self, stage: Table, is_planned: bool) -> Outcome {
        let from = self.experiment.snapshot()?;
        let is_safe = !is_compressing(&self.apparatus());
        let begin = if is_planned { Experiment::begin } else { Experiment::begin_action };
        begin(&mut self.experiment, &from, stage).map_err(reworded)?;
        self.revision += 1;
        self.follows_plan = is_planned;
        self.scales.note_drums(&Apparatus::of(&mut self.experiment.built.engine));
        if is_safe {
            self.safe = from;
            self.has_changed = false;
        }
        self.has_changed |= self.experiment.built.checked.keys.stage[0].makes_changes();
        Ok(())
    }

    /// Starts the scenario's next stage, after which the others follow. One that is refused stays the next.
    pub fn next_stage(&mut self) -> Outcome {
        self.settle();
        let Some(mut stage) = self.experiment.planned.front().cloned() else { return self.end_plan() };
        // The scenario knows nothing of a piston that the user has sent off, and would never stop it.
        for (part, face, stop) in self.targets.stops(&Apparatus::of(&mut self.experiment.built.engine)) {
            if !drives(&stage, part, face) {
                stage = with_changes_of(stage, &stop);
            }
        }
        self.begin(stage, true)?;
        self.experiment.planned.pop_front();
        self.targets = Targets::default();
        Ok(())
    }

    /// Goes on after the last stage, with the pistons at rest. A scenario without stages just starts.
    fn end_plan(&mut self) -> Outcome {
        let Some(last) = self.experiment.table().filter(|_| self.follows_plan).cloned() else {
            return self.begin(Table::new(), false);
        };
        let closing = closing_stage(&self.apparatus());
        self.begin(closing, false)?;
        if ends_in_jam(&last) {
            self.pace.halt();
            self.tell("The particles have jammed, and the scenario has come to its end.".into());
        }
        Ok(())
    }

    /// The targets of the pistons, once the user has taken over. Those that the scenario drives stop where it would have stopped them.
    fn targets_of_user(&self, apparatus: &Apparatus) -> Targets {
        let mut targets = self.targets.clone();
        for (part, face) in apparatus.pistons().filter(|_| self.follows_plan) {
            targets.stop_at(face, planned_stop(&self.experiment, part, face));
        }
        targets
    }

    /// Goes back to the last safe moment, and on from there with the pistons at rest.
    fn recover(&mut self, error: &ScenarioError) {
        let mut outcome = self.experiment.begin_action(&self.safe, Table::new());
        let stop = stopping_all(&self.apparatus());
        // Unless a change is undone, the same would happen again.
        let goes_on = stop.is_some() || self.has_changed;
        if let Some(stop) = stop.filter(|_| outcome.is_ok()) {
            outcome = self.experiment.begin_action(&self.safe, stop);
        }
        let time = self.experiment.built.engine.time();
        self.readings.forget_after(time);
        self.revision += 1;
        self.follows_plan = false;
        self.targets = Targets::default();
        self.has_changed = false;
        if !goes_on || outcome.is_err() {
            self.pace.halt();
        }
        self.tell(match outcome {
            Ok(()) => format!("{}. The experiment has gone back to time {}.", error.message(), time as f32),
            Err(_) => format!("{}. Restart the experiment.", error.message()),
        });
    }

    /// Recovers from a jam that the run has not noticed yet, so that a stage can end here.
    fn settle(&mut self) {
        if let Err(error) = self.experiment.check() {
            self.recover(&error);
        }
    }

    /// Carries out an action. One that is refused changes nothing.
    pub fn act(&mut self, action: &Action) -> Outcome {
        self.settle();
        let apparatus = self.apparatus();
        let mut targets = self.targets_of_user(&apparatus);
        let panel = Panel { apparatus: &apparatus, scales: &self.scales };
        let stage = match &*action.control {
            "add" => panel.stage_adding(action, &self.experiment.built.engine.frame()).map(Some),
            _ => panel.stage_for(action, &mut targets),
        };
        // A piston that is on its way needs no new stage, unless the present one would move it on.
        let stage = stage.map_err(ScenarioError::input)?.or(self.follows_plan.then(Table::new));
        stage.map_or(Ok(()), |stage| self.noting_warnings(|session| session.begin(stage, false)))?;
        self.targets = targets;
        Ok(())
    }

    /// A page with the results so far.
    pub fn results_page(&mut self) -> Outcome<String> {
        Ok(results_page(&self.name, &self.experiment.results()?))
    }

    /// The scenario that repeats the experiment so far.
    pub fn save(&mut self) -> Outcome<String> {
        self.settle();
        // A growth takes the heat out as its stage ends, so the experiment has to end one here too.
        if let Some(rest) = self.experiment.rest_of_growth() {
            let before = self.experiment.record();
            self.begin(rest, self.follows_plan)?;
            return before;
        }
        self.experiment.record()
    }

    /// What a page shows. It has the fixed outlines of some `revision` already, and the `rows` below a number.
    pub fn state(&mut self, revision: Option<u64>, rows: u64) -> Value {
        self.pace.watch();
        let mut state = scene(&mut self.experiment.built, revision != Some(self.revision));
        let apparatus = self.apparatus();
        let panel = Panel { apparatus: &apparatus, scales: &self.scales };
        let pace = &self.pace;
        let stage = self.experiment.stage().filter(|_| self.follows_plan);
        let next = self.experiment.planned.front();
        let rest = json!({
            "name": self.name, "revision": self.revision, "rows": self.readings.since(rows),
            "controls": panel.controls(&self.targets), "controlsLeftOut": panel.count_left_out(), "canAdd": panel.can_add(),
            "isPlaying": pace.is_playing, "factor": pace.factor, "rate": pace.rate(), "share": pace.share,
            "stage": stage, "next": next.map(|table| table.get("name").and_then(|name| name.as_str()).unwrap_or_default()),
            "message": self.message, "warnings": self.warnings, "droppedWarnings": self.dropped_warnings,
        });
        rest.as_object().into_iter().flatten().for_each(|(key, value)| state[key] = value.clone());
        state
    }
}

/// The factors of speed that a scenario may start at, so as to show its stages in a minute or two.
fn starting_factors(keys: &RunKeys, apparatus: &Apparatus, has_continuum: bool) -> RangeInclusive<f64> {
    let mut changes = keys.stage.iter().flat_map(|stage| stage.set.values());
    let has_piston = is_compressing(apparatus) || changes.any(|keys| keys.contains_key("velocity"));
    let is_of_orbits = apparatus.count == 0 && apparatus.parts.is_empty() && !has_continuum;
    if has_piston || is_of_orbits {
        return 1.0 / 64.0..=4096.0;
    }
    // The eye must still follow a gas, and every collision of a few balls.
    if apparatus.count >= 20 { 1.0..=4.0 } else { 1.0..=1.0 }
}

/// Rewords the refusal of a stage, whose keys the user has never seen.
fn reworded(error: ScenarioError) -> ScenarioError {
    ScenarioError::input(match error.engine_error() {
        Some(Error::Outside { .. }) => {
            "that cannot be done while a particle is in the way: try again, or restart".into()
        }
        Some(Error::Invalid { key, problem, .. }) => match key.strip_prefix("stage.0.").unwrap_or(key) {
            key if key.split('.').next() == Some("add") => format!("adding these particles {problem}"),
            key if key.ends_with(MOVE_ASIDE) => {
                "there is no room for the particles that are in the way".into()
            }
            key => format!("`{key}` {problem}"),
        },
        _ => error.message().into(),
    })
}
