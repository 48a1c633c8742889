//! A stage that is under way. It runs in legs, which can end anywhere without changing a bit.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use carom_core::internal::*;
use carom_core::{Progress, Result, Stop, Time, Until};
use serde::{Deserialize, Serialize};

use crate::scenario::built::BuiltScenario;
use crate::scenario::stages::RunKeys;
use crate::scenario::summary::StageSummary;

/// How far a stage has got. Checkpoints hold it as a list.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(from = "(Time, Progress, f64)", into = "(Time, Progress, f64)")]
pub(crate) struct StageProgress {
    pub start: Time,
    pub done: Progress,
    /// On the wall clock.
    seconds: f64,
}

impl From<(Time, Progress, f64)> for StageProgress {
    fn from((start, done, seconds): (Time, Progress, f64)) -> Self {
        Self { start, done, seconds }
    }
}

impl From<StageProgress> for (Time, Progress, f64) {
    fn from(stage: StageProgress) -> Self {
        (stage.start, stage.done, stage.seconds)
    }
}

impl StageProgress {
    pub fn starting_at(now: Time) -> Self {
        Self { start: now, done: Progress::default(), seconds: 0.0 }
    }

    /// Runs the stage with this index towards its `limit`, for about a `budget` of wall-clock time at most.
    ///
    /// `shorten` can end the leg earlier. It gets what is left of the stage, and what is done.
    pub fn run_leg(
        &mut self,
        built: &mut BuiltScenario,
        index: usize,
        limit: Until,
        budget: Duration,
        shorten: impl FnOnce(Until, &RunKeys, &Progress) -> Until,
    ) -> Result<Progress> {
        let look = built.next_look();
        let keys = &built.checked.keys;
        let engine = &mut built.engine;
        let Self { start, done, seconds } = self;
        let until = shorten(limit.rest(*start, done, look)?, keys, done);
        let started = Instant::now();
        let mut reported = Progress::default();
        let outcome = engine.advance_with(until, |progress| {
            reported = *progress;
            if started.elapsed() < budget { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        *seconds += started.elapsed().as_secs_f64();
        let legs = done.then(outcome.as_ref().unwrap_or(&reported));
        *done = keys.stage[index].whole_progress(legs, engine.now().since(*start));
        outcome?;
        if done.stop.is_none() && built.has_reached_target()? {
            done.stop = Some(Stop::Target);
        }
        Ok(*done)
    }

    /// The part of the stage's summary that the domains do not fill in.
    pub fn counts(&self, name: Option<String>, stop: Option<Stop>) -> StageSummary {
        let Progress { duration, collisions, boundary_hits, guarded_contacts, .. } = self.done;
        StageSummary {
            name,
            stop,
            duration,
            seconds: self.seconds,
            collisions,
            boundary_hits,
            guarded_contacts,
            ..StageSummary::default()
        }
    }
}
