//! Moving a simulation on.

use std::ops::ControlFlow;

use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{Progress, Result, Stop, Time, Until, warn};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::epoch::is_granular;
use super::goal::Goal;
use super::jam::{JamDetector, Squeeze};
use super::solver::{Halt, Leg};
use super::stall::{Occasion, StallDetector};
use super::updates::Schedule;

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

/// What follows a batch.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Batch,
    /// The advance returns, with its goal still ahead.
    Pause,
    Stop(Stop),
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
        if carom_boundary::has_uncounted_motion::<D>(&self.scene.world) {
            self.tell_of_jump(None, true);
        }
        self.observers.pause(&self.scene.state());
        outcome
    }

    fn advance_reporting(
        &mut self,
        until: Until,
        report: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let goal = Goal::new(until, self.scene.clock.now(), self.solvers.counts())?;
        self.solver().check_limits(&until, &goal)?;
        self.prepare_advance();
        self.check_scene()?;
        loop {
            let next = goal
                .reached(self.solvers.counts())
                .map_or_else(|| self.run_batch(&goal), |stop| Ok(Next::Stop(stop)));
            self.observers.deliver(&self.scene.state());
            let mut progress = goal.progress(self.scene.clock.now(), self.solvers.counts());
            // An error has no room for what was done up to it.
            let next = self.check_for_faults(&goal).and(next).inspect_err(|_| _ = report(&progress))?;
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
                self.warn_of_lost_bodies();
            }
            return Ok(progress);
        }
    }

    fn prepare_advance(&mut self) {
        self.part_touching();
        if !std::mem::take(&mut self.detectors.go_on) || self.edits.are_pending {
            let jam = JamDetector::new(self.scene.clock.now(), self.solvers.counts().all());
            self.detectors = Detectors { jam, ..Detectors::default() };
        }
        self.finish_edits();
    }

    /// Fails if a boundary system has misbehaved, contacts have collapsed or the particles have jammed.
    fn check_for_faults(&mut self, goal: &Goal) -> Result<()> {
        self.check_scene()?;
        self.solvers.active(&self.scene).check_faults(&self.scene)?;
        // A growth looks for its jam itself.
        if self.growing.is_some() {
            return Ok(());
        }
        let now = self.scene.clock.now();
        let mut jam = self.detectors.jam;
        let energy = || is_granular(&self.scene).then(|| self.totals().energy);
        jam.check(now, self.solvers.counts().all(), &self.epoch, || self.squeeze(goal), energy)?;
        self.detectors.jam = jam;
        Ok(())
    }

    /// Has the solver run a batch, and does what is due after it.
    fn run_batch(&mut self, goal: &Goal) -> Result<Next> {
        if self.growing.as_ref().is_some_and(|growing| growing.is_over) {
            return Ok(Next::Stop(Stop::Target));
        }
        if self.is_stalled(Occasion::Start, goal) {
            return Ok(Next::Stop(Stop::Stalled));
        }
        let schedule = self.schedule()?;
        let halt = self.advance_solver(goal, schedule);
        self.drain_sinks();
        match halt {
            Halt::Busy if self.solvers.counts().all() < self.epoch.last_event => Ok(Next::Batch),
            Halt::Busy => Ok(self.end_epoch(goal)),
            Halt::Update => {
                self.scene.clock.move_to_local(schedule.window_opens);
                self.update_first_due()?;
                Ok(self.after_update(goal))
            }
            Halt::Exchange { has_sunk } => self.update_between_epochs(has_sunk).map(|()| Next::Batch),
            Halt::Pause { is_at_rest, .. } | Halt::EndOfEpoch { is_at_rest, .. }
                if self.is_stalled(Occasion::NoEvent { is_at_rest }, goal) =>
            {
                Ok(Next::Stop(Stop::Stalled))
            }
            Halt::Pause { time, .. } => self.pause_at(time, schedule, goal),
            Halt::EndOfEpoch { time, .. } => {
                self.scene.clock.move_to_local(time);
                self.observers.deliver(&self.scene.state());
                Ok(self.end_epoch(goal))
            }
        }
    }

    fn advance_solver(&mut self, goal: &Goal, schedule: Schedule) -> Halt {
        let interruptions = [goal.time, schedule.next_moment].into_iter().flatten();
        let pauses = [goal.pause, self.observers.next_sample()].into_iter().flatten();
        let leg = Leg {
            goal,
            epoch: &self.epoch,
            pause: interruptions.clone().chain(pauses).reduce(Time::earlier),
            update: schedule.window_opens,
            horizon: interruptions
                .reduce(Time::earlier)
                .map_or(f64::INFINITY, |time| self.scene.clock.to_local(time)),
            // A growth looks for its jam itself.
            next_check: if self.growing.is_some() { u64::MAX } else { self.detectors.jam.due(&self.epoch) },
        };
        self.solvers.active(&self.scene).advance(&mut self.scene, &mut self.observers.bus, &leg)
    }

    /// Moves the clock on to a time before the next event. There it takes the samples that are due, and then makes the updates.
    fn pause_at(&mut self, time: Time, schedule: Schedule, goal: &Goal) -> Result<Next> {
        self.scene.clock.move_to(time);
        self.observers.deliver(&self.scene.state());
        self.observers.sample(time, &self.scene.state());
        let has_updates = schedule.next_moment == Some(time);
        if has_updates {
            self.update_at_moment()?;
        }
        Ok(match Some(time) {
            now if now == goal.time => Next::Stop(Stop::Time),
            _ if has_updates && self.after_update(goal) != Next::Batch => Next::Stop(Stop::Stalled),
            now if now == goal.pause => Next::Pause,
            _ => Next::Batch,
        })
    }

    fn after_update(&mut self, goal: &Goal) -> Next {
        let occasion = Occasion::Update { is_steady: self.are_updates_steady() };
        if self.is_stalled(occasion, goal) { Next::Stop(Stop::Stalled) } else { Next::Batch }
    }

    fn end_epoch(&mut self, goal: &Goal) -> Next {
        let is_stalled = self.is_stalled(Occasion::EndOfEpoch, goal);
        self.start_epoch();
        if is_stalled { Next::Stop(Stop::Stalled) } else { Next::Batch }
    }

    fn is_stalled(&mut self, occasion: Occasion, goal: &Goal) -> bool {
        // While updates are yet to come, the particles as they are do not tell.
        let awaits_updates = !matches!(occasion, Occasion::Update { .. }) && self.awaits_updates();
        if self.growing.is_some() || awaits_updates {
            return false;
        }
        self.detectors.stall.is_stalled(occasion, goal, &mut self.scene, &self.epoch, self.solvers.counts())
    }

    fn squeeze(&self, goal: &Goal) -> Squeeze {
        let state = self.state();
        let sides = state.corners().map_or([2.0 * self.epoch.scale; D].into(), |[low, high]| high - low);
        let driven = self.all_boundaries().filter(|boundary| boundary.is_wall() && !boundary.is_free());
        let remaining = goal.time.map_or(f64::INFINITY, |end| end.since(self.scene.clock.now()));
        let mut rate = 0.0;
        let mut swing = 0.0;
        for (normal, wall) in driven.filter_map(|wall| Some((wall.normal()?, wall))) {
            let width: f64 = (0..D).map(|k| (normal[k] * sides[k]).abs()).sum();
            rate +=
                wall.clone().oscillating(0.0, 0.0).present_motion().velocity.dot(normal.resized()) / width;
            swing += wall.amplitude.abs() * (wall.angular_frequency * remaining).min(2.0) / width;
        }
        let obstacles = self.all_boundaries().filter(|boundary| boundary.active && boundary.travels());
        let speed = obstacles.map(|obstacle| obstacle.present_motion().velocity.length()).fold(0.0, f64::max);
        let until_goal = |rate: f64| if rate > 0.0 { rate * remaining } else { 0.0 };
        Squeeze { by_walls: swing + until_goal(rate), by_obstacles: until_goal(speed / sides.max_abs()) }
    }
}
