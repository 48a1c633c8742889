//! Carrying a scenario out. Its stages run in legs, between which frames and checkpoints are written.

pub mod embed;
mod folder;
mod frame_schedule;
#[cfg(all(test, feature = "gpu"))]
mod gpu_tests;
mod journal;
mod leg;
mod profiles;
mod replicas;
mod sweep;
mod sweep_lists;
mod sweep_report;
mod sweep_tables;
mod writers;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use carom_core::{Progress, Saved, Stop, Until, collect_warnings, memory, warn};
use serde::{Deserialize, Serialize};

pub(crate) use folder::cannot_write;
pub(crate) use leg::StageProgress;
pub use sweep::{Sweep, SweepTable};

use crate::scenario::built::BuiltScenario;
use crate::scenario::checked::CheckedScenario;
use crate::scenario::checkpoint::Checkpoint;
use crate::scenario::description::Scenario;
use crate::scenario::error::ScenarioError;
use crate::scenario::kinds::Kinds;
use crate::scenario::source::Source;
use crate::scenario::summary::{StageSummary, Summary};
use crate::simulation::Simulation;
use folder::{Folder, read_checkpoint};
use frame_schedule::FrameSchedule;
use writers::FileLengths;

/// A leg ends after about this long, so that the run stays responsive.
const LEG: Duration = Duration::from_millis(50);

/// A scenario that is under way.
pub struct Run {
    built: BuiltScenario,
    /// Where each stage ends.
    limits: Vec<Until>,
    state: RunState,
    folder: Option<Folder>,
}

/// How far a run has got.
#[derive(Default, Deserialize, Serialize)]
struct RunState {
    finished: Vec<StageSummary>,
    stage: Option<StageProgress>,
    #[serde(rename = "pace")]
    frames: FrameSchedule,
    #[serde(default)]
    warnings: Vec<String>,
    /// Those of them that the stage which is under way has given.
    #[serde(default)]
    stage_warnings: Vec<String>,
}

type Outcome<T = ()> = Result<T, ScenarioError>;

impl Scenario {
    /// Checks and builds everything, and makes its folder if it has one.
    pub fn start(&self) -> Result<Run, ScenarioError> {
        let mut warnings = Vec::new();
        let mut run = collect_warnings(&mut warnings, || Run::start(self))?;
        run.state.warnings = warnings;
        run.checkpoint().map(|()| run)
    }

    /// Starts it, and runs its stages.
    pub fn run(&self) -> Result<Summary, ScenarioError> {
        self.start()?.finish(|_, _| ControlFlow::Continue(()))
    }
}

/// The folder to save a run in. The scenario's own is relative to its file.
fn directory_for(CheckedScenario { scenario, keys, .. }: &CheckedScenario) -> Option<PathBuf> {
    let own = keys.output.directory.as_ref().map(|directory| scenario.source.beside(directory));
    scenario.directory.clone().or(own).filter(|_| scenario.saves)
}

/// Refuses to replace the run that a scenario starts from, which it could then never start from again.
fn check_not_the_input(scenario: &Scenario, directory: &Path) -> Outcome {
    let input = scenario.source.resolved().get("input").and_then(|input| input.get("run")?.as_str());
    let input = input.and_then(|run| scenario.source.beside(Path::new(run)).canonicalize().ok());
    if input.is_some() && input == directory.canonicalize().ok() {
        return Err(ScenarioError::input(format!(
            "{} holds the run that `input.run` starts from",
            directory.display()
        ))
        .with_help("choose another folder"));
    }
    Ok(())
}

impl Run {
    /// Claims the folder last, so that a scenario with a fault replaces no earlier run.
    fn start(scenario: &Scenario) -> Outcome<Self> {
        let mut run = Self::of(BuiltScenario::new(CheckedScenario::new(scenario)?)?)?;
        if run.limits.is_empty() {
            warn("the scenario has no [[stage]], so no time passes");
        }
        let directory = directory_for(&run.built.checked);
        run.built.check_output(directory.is_some())?;
        if let Some(directory) = directory {
            check_not_the_input(scenario, &directory)?;
            run.folder = Some(Folder::create(&directory, &run.built.checked.keys.output, scenario.replaces)?);
            run.write_frame()?;
        }
        Ok(run)
    }

    fn of(built: BuiltScenario) -> Outcome<Self> {
        let limits = built.checked.keys.limits().map_err(|error| built.checked.explain(error))?;
        Ok(Self { built, limits, state: RunState::default(), folder: None })
    }

    /// Opens the run that was saved in a folder, where its last checkpoint left it.
    pub fn resume(directory: impl AsRef<Path>, kinds: Kinds) -> Outcome<Self> {
        let directory = directory.as_ref();
        let unreadable = |error| ScenarioError::engine(error, None);
        let (lock, saved) = read_checkpoint(directory)?;
        let checkpoint: Checkpoint<FileLengths> = saved.load().map_err(unreadable)?;
        drop(saved);
        let scenario = Scenario::of(Source::load(checkpoint.source)?).with_kinds(kinds);
        let mut state: RunState = checkpoint.state.load().map_err(unreadable)?;
        // They hold for the result that is yet to come.
        state.warnings.iter().for_each(warn);
        let built =
            collect_warnings(&mut state.warnings, || BuiltScenario::load(&scenario, &checkpoint.domains))?;
        drop(checkpoint.domains);
        let mut run = Self { state, ..Self::of(built)? };
        run.built.check_output(true)?;
        run.folder =
            Some(Folder::reopen(directory, lock, &run.built.checked.keys.output, &checkpoint.lengths)?);
        Ok(run)
    }

    /// Adds a stage of this duration after the others.
    pub fn extend(mut self, duration: f64) -> Outcome<Self> {
        let stage = format!("stage.{}.time={duration:?}", self.limits.len()).replace("NaN", "nan");
        let scenario = self.built.checked.scenario.clone().with(&stage)?;
        let saved = self.built.save().map_err(|error| self.built.checked.explain(error))?;
        Ok(Self {
            state: self.state,
            folder: self.folder,
            ..Self::of(BuiltScenario::load(&scenario, &saved)?)?
        })
    }

    /// Has the summary list the final particles.
    pub fn with_particles(mut self) -> Self {
        self.built.checked.scenario.lists_particles = true;
        self
    }

    /// The same, unless the list would not fit into memory at this many bytes for each particle.
    pub(crate) fn try_with_particles(mut self, bytes_each: f64) -> Outcome<Self> {
        let engine = &mut self.built.engine;
        let count = engine
            .with(|simulation: &mut Simulation<2>| simulation.count())
            .or_else(|| engine.with(|simulation: &mut Simulation<3>| simulation.count()))
            .unwrap_or(0);
        memory::check(count as f64 * bytes_each).map_err(|shortage| {
            ScenarioError::input(format!("listing {count} particles in the summary {shortage}"))
        })?;
        Ok(self.with_particles())
    }

    /// The number of stages.
    pub fn stage_count(&self) -> usize {
        self.limits.len()
    }

    /// Its scenario's `[[measure]]` tables, for Python.
    pub(crate) fn measure_tables(&self) -> serde_json::Value {
        serde_json::json!(self.built.checked.scenario.source.resolved().get("measure"))
    }

    /// The folder that it is saved in.
    pub fn directory(&self) -> Option<&Path> {
        self.folder.as_ref().map(Folder::directory)
    }

    /// Runs the stages that are left, and calls `report` often with the index of the stage and its progress.
    ///
    /// Breaking off ends the run, with a checkpoint and a summary of what it has done.
    pub fn finish(self, report: impl FnMut(usize, &Progress) -> ControlFlow<()>) -> Outcome<Summary> {
        let (summary, outcome) = self.finish_with_summary(report);
        outcome.map(|()| summary)
    }

    /// The same, with a summary also of a run that has failed.
    pub(crate) fn finish_with_summary(
        mut self,
        mut report: impl FnMut(usize, &Progress) -> ControlFlow<()>,
    ) -> (Summary, Outcome) {
        let ran = self.run_stages(&mut report).and_then(|()| self.checkpoint());
        let (summary, summed) = self.summarize();
        let outcome = ran.and(summed);
        // What can still be written helps to see what went wrong.
        let summary = summary.ended_by(&outcome);
        let outcome = outcome.and(self.write_final_files(&summary));
        (summary.ended_by(&outcome), outcome)
    }

    fn run_stages(&mut self, report: &mut dyn FnMut(usize, &Progress) -> ControlFlow<()>) -> Outcome {
        let mut saved_at = Instant::now();
        self.folder.iter().for_each(Folder::remove_summary);
        self.write_events()?;
        while self.state.finished.len() < self.limits.len() {
            let index = self.state.finished.len();
            let progress = self.noting_warnings(|run| run.run_and_write_leg(index))?;
            self.stop_on_failure()?;
            if report(index, &progress).is_break() {
                break;
            }
            if saved_at.elapsed().as_secs_f64() >= self.built.checked.keys.output.checkpoint_seconds() {
                self.checkpoint()?;
                saved_at = Instant::now();
            }
        }
        Ok(())
    }

    /// Saves the run and fails, if a GPU has been lost. The CPU has stood in for it, so no step is missing.
    fn stop_on_failure(&mut self) -> Outcome {
        let Some(failure) = self.built.failure() else { return Ok(()) };
        self.checkpoint()?;
        let help = match self.directory() {
            Some(directory) => format!("go on, on the CPU, with: carom resume {}", directory.display()),
            None => "a run that is saved with --out can be resumed on the CPU".into(),
        };
        Err(ScenarioError::failure(failure).with_help(&help))
    }

    /// Does some work, and keeps its warnings for the summary.
    fn noting_warnings<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut warnings = std::mem::take(&mut self.state.warnings);
        let known = warnings.len();
        let finished = self.state.finished.len();
        let outcome = collect_warnings(&mut warnings, || work(self));
        self.state.stage_warnings.extend_from_slice(&warnings[known..]);
        if let Some(ended) = self.state.finished.get_mut(finished) {
            ended.warnings = std::mem::take(&mut self.state.stage_warnings);
        }
        self.state.warnings = warnings;
        outcome
    }

    fn run_and_write_leg(&mut self, index: usize) -> Outcome<Progress> {
        if self.state.stage.is_none() {
            self.built.start_stage(index)?;
            self.state.frames.start_stage(self.built.engine.now());
        }
        let look = self.built.next_look();
        let progress = self.run_leg(index).map_err(|error| self.built.checked.explain(error))?;
        let now = self.built.engine.now();
        let has_looked = self.built.next_look() != look;
        if self.state.frames.is_due(&self.built.checked.keys, index, now, &progress, has_looked) {
            self.write_frame()?;
        }
        self.write_events()?;
        if progress.stop.is_some() {
            self.finish_stage(progress.stop)?;
        }
        Ok(progress)
    }

    /// Runs on for a moment, or to the next frame, and returns what the stage has done so far.
    fn run_leg(&mut self, index: usize) -> carom_core::Result<Progress> {
        let RunState { stage, frames, .. } = &mut self.state;
        let stage = stage.get_or_insert(StageProgress::starting_at(self.built.engine.now()));
        stage.run_leg(&mut self.built, index, self.limits[index], LEG, |rest, keys, done| {
            if self.folder.is_some() { frames.limit(rest, keys, index, done) } else { rest }
        })
    }

    fn finish_stage(&mut self, stop: Option<Stop>) -> Outcome {
        let Some(stage) = self.state.stage.take() else { return Ok(()) };
        let name = self.built.checked.keys.stage[self.state.finished.len()].name.clone();
        self.state.finished.push(self.built.finish_stage(stage.counts(name, stop), &stage.done)?);
        Ok(())
    }

    fn write_frame(&mut self) -> Outcome {
        let Some(folder) = &mut self.folder else { return Ok(()) };
        let frame = self.built.frame()?;
        let index = self.state.finished.len();
        self.state.frames.count_frame(frame.dots.len());
        let stage = self.built.checked.keys.stage.get(index).and_then(|stage| stage.name.clone());
        folder.write_frame(frame, self.built.scenery()?, stage.unwrap_or(format!("stage {}", index + 1)))
    }

    fn write_events(&mut self) -> Outcome {
        match &mut self.folder {
            Some(folder) if self.built.checked.keys.output.events => {
                folder.write_events(self.built.take_events())
            }
            _ => Ok(()),
        }
    }

    fn checkpoint(&mut self) -> Outcome {
        let Some(folder) = &mut self.folder else { return Ok(()) };
        let source = self.built.checked.scenario.source.save();
        let lengths = folder.flush()?;
        let saved = Saved::of(&self.state)
            .and_then(|state| Saved::of(&Checkpoint { source, state, domains: self.built.save()?, lengths }));
        folder.write_checkpoint(&saved.map_err(|error| self.built.checked.explain(error))?)
    }

    /// Sums the run up. If the domains cannot report, the summary has only what the run itself knows.
    fn summarize(&mut self) -> (Summary, Outcome) {
        let found = self.noting_warnings(|run| {
            run.finish_stage(Some(Stop::Interrupted)).and_then(|()| run.built.summary())
        });
        let (summary, outcome) = match found {
            Ok(summary) => (summary, Ok(())),
            Err(error) => (Summary { time: self.built.engine.time(), ..Summary::default() }, Err(error)),
        };
        let RunState { finished: stages, warnings, .. } = std::mem::take(&mut self.state);
        let ended = stages.iter().filter(|stage| stage.stop != Some(Stop::Interrupted)).count();
        (Summary { is_complete: ended == self.limits.len(), warnings, stages, ..summary }, outcome)
    }

    fn write_final_files(&mut self, summary: &Summary) -> Outcome {
        let Some(folder) = self.folder.take() else { return Ok(()) };
        self.built.final_files().iter().try_for_each(|(name, bytes)| folder.write_file(name, bytes))?;
        folder.finish(summary, self.built.checked.scenario.source.resolved())
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run").field("engine", &self.built.engine).finish_non_exhaustive()
    }
}
