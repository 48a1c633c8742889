//! Moving a simulation on.

use std::ops::ControlFlow;

use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{Error, LoggedEvent, Progress, Result, Stop, Time, Until, warn};
use carom_resolver::Settings;
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::epoch::is_granular;
use super::event_loop::{Limits, Pause};
use super::goal::Goal;
use super::jam::JamDetector;
use super::stall::{Occasion, StallDetector};

/// The detectors of runs that would never end.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Detectors {
    pub jam: JamDetector,
    #[serde(rename = "patience")]
    stall: StallDetector,
    /// Whether the last advance has paused or was interrupted, so that they go on in the next.
    #[serde(rename = "is_on")]
    go_on: bool,
}

impl Detectors {
    /// Has them start afresh with the next advance.
    pub fn start_afresh(&mut self) {
        self.go_on = false;
    }
}

/// What follows a batch of events.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    Batch,
    /// The advance returns, with its goal still ahead.
    Pause,
    Stop(Stop),
}

/// The error for a count of collisions or events, where the particles move by contacts.
pub(crate) fn no_events_to_count() -> Error {
    Error::invalid(
        "time",
        "must be the only limit, as lasting contacts have no collisions or events to count",
    )
}

impl<const D: usize> Simulation<D> {
    /// Runs until the clock reads `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<Progress> {
        self.advance(Until::time(time))
    }

    /// Runs for `duration`.
    pub fn advance_by(&mut self, duration: f64) -> Result<Progress> {
        self.advance(Until::duration(duration))
    }

    /// Runs to a limit. However a run is cut into advances, it gives the same bits.
    ///
    /// An advance that waits for events that do not come ends with [`Stop::Stalled`], and logs a warning.
    pub fn advance(&mut self, until: Until) -> Result<Progress> {
        self.advance_with(until, |_| ControlFlow::Continue(()))
    }

    /// Like [`Self::advance`], and calls `report` every thousand events or so, which can break the advance off.
    pub fn advance_with(
        &mut self,
        until: Until,
        mut report: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let outcome = self.advance_reporting(until, &mut report);
        if carom_boundary::has_tilted_piston::<D>(&self.scene.world) {
            self.tell_of_jump(None, true);
        }
        self.observers.pause(&self.scene.state());
        outcome
    }

    /// Whether collisions can take the resolver's short way.
    fn is_plain(&mut self) -> bool {
        let space = &self.scene.space;
        !is_granular(&self.scene)
            && !self.scene.has_pairs()
            && !space.is_sheared()
            && space.growth().is_none()
            && !self.observers.bus.is_open::<LoggedEvent<D>>()
            && !self.observers.bus.is_open::<carom_core::Impact>()
    }

    fn advance_reporting(
        &mut self,
        until: Until,
        report: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let goal = Goal::new(until, self.scene.clock.now(), self.pipeline.counts())?;
        if self.scene.space.is_soft() && (goal.time.is_none() || until.counts_events()) {
            return Err(no_events_to_count());
        }
        self.prepare_advance();
        self.check_scene()?;
        loop {
            let next = goal.reached(self.pipeline.counts()).map_or_else(|| self.run_batch(&goal), Next::Stop);
            self.observers.deliver(&self.scene.state());
            let mut progress = goal.progress(self.scene.clock.now(), self.pipeline.counts());
            // An error has no room for what was done up to it.
            self.check_for_faults(&goal).inspect_err(|_| _ = report(&progress))?;
            progress.stop = match next {
                Next::Batch if report(&progress).is_continue() => continue,
                Next::Batch => Some(Stop::Interrupted),
                Next::Pause => None,
                Next::Stop(stop) => Some(stop),
            };
            if progress.stop == Some(Stop::Stalled) {
                warn(format!("stopped at time {:?}: no more of the awaited events come", self.time()));
            }
            self.detectors.go_on = matches!(next, Next::Batch | Next::Pause);
            if !self.detectors.go_on {
                self.warn_of_late_sources();
            }
            return Ok(progress);
        }
    }

    fn prepare_advance(&mut self) {
        if std::mem::take(&mut self.edits.may_touch) && !self.scene.space.is_soft() {
            self.open_gaps();
        }
        if !std::mem::take(&mut self.detectors.go_on) || self.edits.are_pending {
            let jam = JamDetector::new(self.scene.clock.now(), self.pipeline.counts().all());
            self.detectors = Detectors { jam, ..Detectors::default() };
        }
        self.finish_edits();
    }

    /// Fails if a boundary system has misbehaved, contacts have collapsed or the particles have jammed.
    fn check_for_faults(&mut self, goal: &Goal) -> Result<()> {
        self.check_scene()?;
        if self.scene.space.is_soft() {
            return self.check_steps();
        }
        self.pipeline.check()?;
        // A growth looks for its jam itself.
        if self.growing.is_some() {
            return Ok(());
        }
        let now = self.scene.clock.now();
        let mut jam = self.detectors.jam;
        let energy = || is_granular(&self.scene).then(|| self.totals().energy);
        jam.check(now, self.pipeline.counts().all(), &self.epoch, || self.squeeze(goal), energy)?;
        self.detectors.jam = jam;
        Ok(())
    }

    /// Runs a batch of events, and does what is due after it.
    fn run_batch(&mut self, goal: &Goal) -> Next {
        let pause =
            [goal.time, goal.pause, self.observers.next_sample()].into_iter().flatten().reduce(Time::earlier);
        if self.scene.space.is_soft() {
            return self.run_steps(goal, pause);
        }
        if self.growing.as_ref().is_some_and(|growing| growing.is_over) {
            return Next::Stop(Stop::Target);
        }
        if self.is_stalled(Occasion::Start, goal) {
            return Next::Stop(Stop::Stalled);
        }
        let end = pause.map_or(f64::INFINITY, |time| self.scene.clock.to_local(time));
        let supply = self.time_of_supply().max(self.scene.clock.local());
        let limits = Limits {
            time: end.min(self.epoch.length).min(supply),
            collisions: goal.collisions,
            events: goal.events,
            horizon: goal.time.map_or(f64::INFINITY, |time| self.scene.clock.to_local(time)),
            all: self.epoch.last_event.min(if self.growing.is_some() {
                u64::MAX
            } else {
                self.detectors.jam.due(&self.epoch)
            }),
        };
        let settings =
            Settings { is_plain: self.is_plain(), noise: self.epoch.noise, guards: self.epoch.guards };
        let why = self.pipeline.run(&mut self.scene, &mut self.observers.bus, &limits, &settings);
        self.drain_sinks();
        match why {
            Pause::Counted if self.pipeline.counts().all() < self.epoch.last_event => {
                self.pipeline.review_search(&mut self.scene);
                Next::Batch
            }
            Pause::Counted => self.end_epoch(goal),
            _ if supply == limits.time && supply.is_finite() => self.supply_at(supply, goal),
            why if self.is_stalled(Occasion::NoEvent { is_queue_empty: why == Pause::Idle }, goal) => {
                Next::Stop(Stop::Stalled)
            }
            _ => match pause.filter(|_| end <= self.epoch.length) {
                Some(time) => self.pause_at(time, goal),
                None => {
                    self.scene.clock.move_to_local(self.epoch.length);
                    self.end_epoch(goal)
                }
            },
        }
    }

    /// Moves the clock on to a time before the next event, and takes the samples that are due.
    pub(super) fn pause_at(&mut self, time: Time, goal: &Goal) -> Next {
        self.scene.clock.move_to(time);
        self.observers.deliver(&self.scene.state());
        self.observers.sample(time, &self.scene.state());
        match Some(time) {
            now if now == goal.time => Next::Stop(Stop::Time),
            now if now == goal.pause => Next::Pause,
            _ => Next::Batch,
        }
    }

    fn end_epoch(&mut self, goal: &Goal) -> Next {
        let is_stalled = self.is_stalled(Occasion::EndOfEpoch, goal);
        self.start_epoch();
        if is_stalled { Next::Stop(Stop::Stalled) } else { Next::Batch }
    }

    /// Moves the clock on to a local time before the next event, and lets a source act.
    fn supply_at(&mut self, time: f64, goal: &Goal) -> Next {
        self.scene.clock.move_to_local(time);
        let is_steady = self.feed_next();
        let is_stalled = self.is_stalled(Occasion::Supply { is_steady }, goal);
        if is_stalled { Next::Stop(Stop::Stalled) } else { Next::Batch }
    }

    fn is_stalled(&mut self, occasion: Occasion, goal: &Goal) -> bool {
        let is_supplied = || self.time_of_supply().is_finite();
        // While particles are yet to come, those that are there do not tell.
        if self.growing.is_some() || (!matches!(occasion, Occasion::Supply { .. }) && is_supplied()) {
            return false;
        }
        self.detectors.stall.is_stalled(
            occasion,
            goal,
            (&mut self.scene, &self.epoch, self.pipeline.counts()),
        )
    }

    /// The share of the box that driven walls will have taken when the goal is reached.
    fn squeeze(&self, goal: &Goal) -> f64 {
        let state = self.state();
        let sides = state.corners().map_or([2.0 * self.epoch.scale; D].into(), |[low, high]| high - low);
        let driven = state
            .boundaries()
            .filter_map(|id| self.boundary(id).ok())
            .filter(|boundary| boundary.is_wall() && boundary.mass.is_none());
        let remaining = goal.time.map_or(f64::INFINITY, |end| end.since(self.scene.clock.now()));
        let mut rate = 0.0;
        let mut swing = 0.0;
        for (normal, wall) in driven.filter_map(|wall| Some((wall.normal()?, wall))) {
            let width: f64 = (0..D).map(|k| (normal[k] * sides[k]).abs()).sum();
            rate += wall.velocity.dot(normal) / width;
            swing += wall.amplitude.abs() * (wall.angular_frequency * remaining).min(2.0) / width;
        }
        swing + if rate > 0.0 { rate * remaining } else { 0.0 }
    }
}
