//! Moving a simulation on.

use std::ops::ControlFlow;

use carom_core::{LoggedEvent, Progress, Result, Stop, Time, Until};

use super::Simulation;
use super::epoch::is_granular;
use super::goal::Goal;
use super::pipeline::{Limits, Pause};
use super::watch::{JamWatch, Watch};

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
            && !space.is_sheared()
            && space.growth().is_none()
            && !self.observers.bus.is_open::<LoggedEvent<D>>()
    }

    fn advance_reporting(
        &mut self,
        until: Until,
        report: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let goal = Goal::new(until, self.scene.clock.now(), self.pipeline.counts())?;
        if std::mem::take(&mut self.edits.may_touch) {
            self.open_gaps();
        }
        if !self.watch.is_on || self.edits.are_pending {
            self.watch = Watch {
                jam: JamWatch::new(self.scene.clock.now(), self.pipeline.counts().all()),
                ..Watch::default()
            };
        }
        self.watch.is_on = false;
        self.finish_edits();
        loop {
            let ending = goal.reached(self.pipeline.counts()).map(Some).or_else(|| self.run_batch(&goal));
            self.observers.deliver(&self.scene.state());
            let (now, counts, mut jam) = (self.scene.clock.now(), self.pipeline.counts(), self.watch.jam);
            let mut progress = goal.progress(now, counts, ending.flatten());
            let checked = self.pipeline.check().and_then(|()| {
                let energy = || is_granular(&self.scene).then(|| self.totals().energy);
                jam.check(now, counts.all(), &self.epoch, || self.squeeze(&goal), energy)
            });
            // An error has no room for what was done up to it.
            checked.inspect_err(|_| _ = report(&goal.progress(now, counts, None)))?;
            self.watch.jam = jam;
            if progress.stop == Some(Stop::Stalled) {
                carom_core::warn(format!(
                    "stopped at time {:?}: no more of the awaited events come",
                    self.time()
                ));
            }
            if ending.is_none() && report(&progress).is_break() {
                progress.stop = Some(Stop::Interrupted);
            } else if ending.is_none() {
                continue;
            }
            self.watch.is_on = matches!(progress.stop, None | Some(Stop::Interrupted));
            return Ok(progress);
        }
    }

    /// Runs a batch of events, and does what is due after it. If the advance ends, it gives the reason: none for a pause.
    fn run_batch(&mut self, goal: &Goal) -> Option<Option<Stop>> {
        let can_collide = self.epoch.count > 1 && self.epoch.radius > 0.0;
        if goal.time.is_none()
            && !can_collide
            && (goal.events == u64::MAX || self.scene.boundaries.is_empty())
        {
            return Some(Some(Stop::Stalled));
        }
        let pause =
            [goal.time, goal.pause, self.observers.next_sample()].into_iter().flatten().reduce(Time::earlier);
        let end = pause.map_or(f64::INFINITY, |time| self.scene.clock.to_local(time));
        let limits = Limits {
            time: end.min(self.epoch.length),
            collisions: goal.collisions,
            events: goal.events,
            all: self.epoch.last_event,
            noise: self.epoch.noise,
            guards: self.epoch.guards,
            is_plain: self.is_plain(),
        };
        match (self.pipeline.run(&mut self.scene, &mut self.observers.bus, limits), pause) {
            (Pause::Counted, _) if self.pipeline.counts().all() < self.epoch.last_event => {
                self.pipeline.review_search(&mut self.scene);
                None
            }
            (Pause::Counted, _) => self.end_epoch(goal),
            (Pause::Idle, _) if goal.time.is_none() => Some(Some(Stop::Stalled)),
            _ if goal.time.is_none() && self.pipeline.has_dispersed(&mut self.scene) => {
                Some(Some(Stop::Stalled))
            }
            (_, Some(time)) if end <= self.epoch.length => {
                self.scene.clock.move_to(time);
                self.observers.deliver(&self.scene.state());
                self.observers.sample(time, &self.scene.state());
                if pause == goal.time {
                    Some(Some(Stop::Time))
                } else {
                    (pause == goal.pause).then_some(None)
                }
            }
            _ => {
                self.scene.clock.move_to_local(self.epoch.length);
                self.end_epoch(goal)
            }
        }
    }

    fn end_epoch(&mut self, goal: &Goal) -> Option<Option<Stop>> {
        let (counted, elapsed) = (goal.counted(self.pipeline.counts()), self.scene.clock.local());
        let volume = self.state().volume();
        let is_spent = self.watch.patience.is_spent::<D>(
            [counted, self.pipeline.counts().all()],
            elapsed,
            &self.epoch,
            volume,
        );
        let is_rarefied = self.epoch.is_rarefied(counted.abs_diff(goal.counted(self.epoch.first)), volume);
        self.start_epoch();
        ((is_spent || is_rarefied) && goal.time.is_none()).then_some(Some(Stop::Stalled))
    }

    /// The share of the box that driven walls will have taken when the goal is reached.
    fn squeeze(&self, goal: &Goal) -> f64 {
        let state = self.state();
        let sides = state.corners().map_or([2.0 * self.epoch.scale; D].into(), |[low, high]| high - low);
        let driven = state
            .boundaries()
            .filter_map(|id| self.boundary(id).ok())
            .filter(|it| it.is_wall() && it.mass.is_none());
        let remaining = goal.time.map_or(f64::INFINITY, |end| end.since(self.scene.clock.now()));
        let (mut rate, mut swing) = (0.0, 0.0);
        for (normal, wall) in driven.filter_map(|wall| Some((wall.normal()?, wall))) {
            let width: f64 = (0..D).map(|k| (normal[k] * sides[k]).abs()).sum();
            rate += wall.velocity.dot(normal) / width;
            swing += wall.amplitude.abs() * (wall.angular_frequency * remaining).min(2.0) / width;
        }
        swing + if rate > 0.0 { rate * remaining } else { 0.0 }
    }
}
