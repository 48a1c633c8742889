//! Running the stages, in legs between which frames and checkpoints are written.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use carom_core::{Time, collect_warnings, warn};
use serde::{Deserialize, Serialize};

use super::cast::{Cast, SavedCast};
use super::file::{Outline, StageTable};
use super::pace::Pace;
use super::setup::each;
use super::source::{SavedSource, Source};
use super::{Kinds, Scenario, ScenarioError, StageSummary, Summary};
use crate::orbits::{Orbits, System};
use crate::output::{Marks, Output, read_checkpoint};
use crate::{Progress, Saved, Stop, Until};

/// A leg ends after about this long, so that the run stays responsive.
const LEG: Duration = Duration::from_millis(50);

/// A scenario that is under way.
pub struct Run {
    scenario: Scenario,
    outline: Outline,
    limits: Vec<Until>,
    cast: Cast,
    place: Place,
    output: Option<Output>,
}

/// How far a run has got.
#[derive(Default, Deserialize, Serialize)]
struct Place {
    finished: Vec<StageSummary>,
    /// For a stage that is under way: when it began, what it has done, and in how many seconds.
    stage: Option<(Time, Progress, f64)>,
    pace: Pace,
    #[serde(default)]
    warnings: Vec<String>,
}

#[derive(Deserialize, Serialize)]
struct Checkpoint {
    source: SavedSource,
    place: Saved,
    cast: SavedCast,
    marks: Marks,
}

type Outcome<T = ()> = Result<T, ScenarioError>;

impl Run {
    /// Checks and builds everything, and only then claims the folder, if there is one.
    pub(super) fn start(scenario: &Scenario) -> Outcome<Self> {
        let mut warnings = Vec::new();
        let mut run = collect_warnings(&mut warnings, || Self::new(scenario.clone(), None))?;
        run.place.warnings = warnings;
        if run.limits.is_empty() {
            run.noting_warnings(|_| warn("the scenario has no [[stage]], so no time passes"));
        }
        if let Some(directory) = scenario.directory()? {
            run.output = Some(Output::create(&directory, &run.outline.output, scenario.replaces)?);
            run.noting_warnings(Self::write_frame)?;
            run.checkpoint()?;
        }
        Ok(run)
    }

    /// Opens the run that was saved in a folder, where its last checkpoint left it.
    pub fn resume(directory: impl AsRef<Path>, kinds: Kinds) -> Outcome<Self> {
        let directory = directory.as_ref();
        let unreadable = |error| ScenarioError::engine(error, None);
        let (lock, saved) = read_checkpoint(directory)?;
        let checkpoint: Checkpoint = saved.load().map_err(unreadable)?;
        let mut run = Self::new(
            Scenario::of(Source::load(checkpoint.source)?).with_kinds(kinds),
            Some(&checkpoint.cast),
        )?;
        run.place = checkpoint.place.load().map_err(unreadable)?;
        run.output = Some(Output::reopen(directory, lock, &run.outline.output, &checkpoint.marks)?);
        // They hold for the result that is yet to come.
        run.place.warnings.iter().for_each(warn);
        Ok(run)
    }

    fn new(scenario: Scenario, saved: Option<&SavedCast>) -> Outcome<Self> {
        let outline: Outline = scenario.source.deserialize()?;
        // A fault in the last stage is found before the first one runs.
        let limits = each("stage", &outline.stage, StageTable::until)
            .and_then(|limits| outline.check_output().map(|()| limits));
        let cast = Cast::new(&scenario, saved)?;
        let limits = limits.map_err(|error| scenario.source.explain(error))?;
        Ok(Self { scenario, outline, limits, cast, place: Place::default(), output: None })
    }

    /// Adds a stage of this duration after the others.
    pub fn extend(mut self, duration: f64) -> Outcome<Self> {
        let scenario = self
            .scenario
            .clone()
            .with(&format!("stage.{}.time={duration:?}", self.limits.len()).replace("NaN", "nan"))?;
        let saved = self.cast.save().map_err(|error| self.explain(error))?;
        Ok(Self { place: self.place, output: self.output, ..Self::new(scenario, Some(&saved))? })
    }

    /// Has the summary list the final particles.
    pub fn with_particles(self) -> Self {
        Self { scenario: self.scenario.with_particles(), ..self }
    }

    /// The number of stages.
    pub fn stage_count(&self) -> usize {
        self.limits.len()
    }

    /// The folder that it is saved in.
    pub fn directory(&self) -> Option<&Path> {
        self.output.as_ref().map(Output::directory)
    }

    /// Runs the stages that are left, and calls `report` often with the index of the stage and its progress.
    ///
    /// Breaking off ends the run, with a checkpoint and a summary of what it has done.
    pub fn finish(mut self, mut report: impl FnMut(usize, &Progress) -> ControlFlow<()>) -> Outcome<Summary> {
        if let Err(error) = self.run_stages(&mut report).and_then(|()| self.checkpoint()) {
            // What can still be written helps to see what went wrong.
            _ = self.conclude(Some(&error));
            return Err(error);
        }
        self.conclude(None)
    }

    fn run_stages(&mut self, report: &mut dyn FnMut(usize, &Progress) -> ControlFlow<()>) -> Outcome {
        let mut saved_at = Instant::now();
        self.output.iter().for_each(Output::reopen_end);
        self.write_events()?;
        while self.place.finished.len() < self.limits.len() {
            let index = self.place.finished.len();
            let progress = self.noting_warnings(|run| run.run_and_write_leg(index))?;
            if report(index, &progress).is_break() {
                break;
            }
            if saved_at.elapsed().as_secs_f64() >= self.outline.output.checkpoint_seconds() {
                self.checkpoint()?;
                saved_at = Instant::now();
            }
        }
        Ok(())
    }

    /// Does some work, and keeps its warnings for the summary.
    fn noting_warnings<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let mut warnings = std::mem::take(&mut self.place.warnings);
        let outcome = collect_warnings(&mut warnings, || work(self));
        self.place.warnings = warnings;
        outcome
    }

    fn run_and_write_leg(&mut self, index: usize) -> Outcome<Progress> {
        let progress = self.run_leg(index)?;
        if self.place.pace.is_due(&self.outline, index, self.cast.engine.now(), &progress) {
            self.write_frame()?;
        }
        self.write_events()?;
        if progress.stop.is_some() {
            self.finish_stage(progress.stop)?;
        }
        Ok(progress)
    }

    /// Runs on for a moment, or to the next frame, and returns what the stage has done so far.
    fn run_leg(&mut self, index: usize) -> Outcome<Progress> {
        let Cast { engine, director } = &mut self.cast;
        let explain = |error| self.scenario.source.explain(error);
        if self.place.stage.is_none() {
            director
                .iter_mut()
                .try_for_each(|director| director.start_stage(index, engine))
                .map_err(explain)?;
            self.place.pace.start_stage(engine.now());
        }
        let (start, done, seconds) = self.place.stage.get_or_insert((engine.now(), Progress::default(), 0.0));
        let whole = self.limits[index].rest(*start, done, None).map_err(explain)?;
        let until = if self.output.is_some() {
            self.place.pace.limit(whole, &self.outline, index, done)
        } else {
            whole
        };
        let (started, mut reported) = (Instant::now(), Progress::default());
        let outcome = engine.advance_with(until, |progress| {
            reported = *progress;
            if started.elapsed() < LEG { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        *seconds += started.elapsed().as_secs_f64();
        *done = self.outline.stage[index]
            .judge(done.then(outcome.as_ref().unwrap_or(&reported)), engine.now().since(*start));
        outcome.map(|_| *done).map_err(explain)
    }

    fn finish_stage(&mut self, stop: Option<Stop>) -> Outcome {
        let Some((_, done, seconds)) = self.place.stage.take() else { return Ok(()) };
        let Progress { duration, collisions, boundary_hits, guarded_contacts, .. } = done;
        let name = self.outline.stage[self.place.finished.len()].name.clone();
        let mut stage = StageSummary {
            name,
            stop,
            duration,
            seconds,
            collisions,
            boundary_hits,
            guarded_contacts,
            ..StageSummary::default()
        };
        if let Some(director) = &mut self.cast.director {
            stage = director
                .finish_stage(stage, &done, &mut self.cast.engine)
                .map_err(|error| self.scenario.source.explain(error))?;
        }
        self.place.finished.push(stage);
        Ok(())
    }

    fn write_frame(&mut self) -> Outcome {
        let (Some(output), Cast { engine, director }) = (&mut self.output, &mut self.cast) else {
            return Ok(());
        };
        let mut frame = engine.frame();
        let flows = director.iter_mut().try_for_each(|director| director.read_flows(engine, &mut frame));
        flows.map_err(|error| self.scenario.source.explain(error))?;
        self.place.pace.count_frame(frame.dots.len());
        let stage = self.outline.stage.get(self.place.finished.len()).and_then(|stage| stage.name.clone());
        output.write_frame(frame, stage.unwrap_or(format!("stage {}", self.place.finished.len() + 1)))
    }

    fn write_events(&mut self) -> Outcome {
        match (&mut self.output, &mut self.cast.director) {
            (Some(output), Some(director)) if self.outline.output.events => {
                output.write_events(director.take_events(&mut self.cast.engine))
            }
            _ => Ok(()),
        }
    }

    fn checkpoint(&mut self) -> Outcome {
        let Some(output) = &mut self.output else { return Ok(()) };
        let (source, marks) = (self.scenario.source.save(), output.flush()?);
        let saved = Saved::of(&self.place)
            .and_then(|place| Saved::of(&Checkpoint { source, place, cast: self.cast.save()?, marks }));
        output.write_checkpoint(&saved.map_err(|error| self.scenario.source.explain(error))?)
    }

    /// Sums the run up, and writes the files that are made at its end.
    fn conclude(&mut self, error: Option<&ScenarioError>) -> Outcome<Summary> {
        let mut summary = self.noting_warnings(|run| run.summarize(error.is_none()))?;
        summary.warnings = std::mem::take(&mut self.place.warnings);
        if let Some(output) = self.output.take() {
            self.cast
                .engine
                .with(|orbits: &mut Orbits| output.write_system(&System::of(orbits)))
                .transpose()?;
            output.finish(&summary, self.scenario.source.resolved(), error.map(ScenarioError::message))?;
        }
        Ok(summary)
    }

    fn summarize(&mut self, is_sound: bool) -> Outcome<Summary> {
        self.finish_stage(Some(Stop::Interrupted))?;
        let Cast { engine, director } = &mut self.cast;
        let summary = director
            .as_ref()
            .map(|director| director.summary(engine, self.scenario.lists_particles))
            .transpose();
        let mut summary = summary.map_err(|error| self.scenario.source.explain(error))?.unwrap_or_default();
        (summary.time, summary.dimensions, summary.stages) =
            (engine.time(), self.scenario.dimensions()?, std::mem::take(&mut self.place.finished));
        summary.is_complete = is_sound
            && summary.stages.iter().filter(|it| it.stop != Some(Stop::Interrupted)).count()
                == self.limits.len();
        summary.domains = engine
            .summaries()
            .into_iter()
            .filter(|it| it.0 != "particles")
            .map(|(name, it)| (name.into(), it))
            .collect();
        Ok(summary)
    }

    fn explain(&self, error: crate::Error) -> ScenarioError {
        self.scenario.source.explain(error)
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run").field("engine", &self.cast.engine).finish_non_exhaustive()
    }
}
