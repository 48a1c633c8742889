//! When frames are taken.

use carom_core::internal::*;
use carom_core::{Progress, Time, Until};
use serde::{Deserialize, Serialize};

use crate::scenario::stages::RunKeys;

/// Without `every`, a stage gets this many frames, and fewer if they would hold over this many particles in all.
const FRAMES: u64 = 120;
const MOST_DOTS: u64 = 5_000_000;
/// A growth of unknown duration gets a stage's frames each time that its radii have grown by this factor.
const GROWTH: f64 = 1.5;

/// Counts the frames, and knows where the next is due: at a time, or without `every` at a share of the stage.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct FrameSchedule {
    frames: u64,
    stage_start: Time,
    /// The frames of this stage so far, and how many it gets.
    in_stage: u64,
    each_stage: u64,
}

impl FrameSchedule {
    pub fn start_stage(&mut self, now: Time) {
        self.stage_start = now;
        self.in_stage = 0;
    }

    pub fn count_frame(&mut self, dots: usize) {
        if self.frames == 0 {
            self.each_stage = (MOST_DOTS / dots.max(1) as u64).clamp(2, FRAMES);
        }
        self.frames += 1;
        self.in_stage += 1;
    }

    /// The time, the collisions and the events in the stage at which the next frame is due.
    fn next(&self, keys: &RunKeys, stage: usize) -> (Option<Time>, [Option<u64>; 2]) {
        if let Some(every) = keys.output.every {
            let intervals = keys
                .output
                .per_decade
                .map_or(self.frames as f64, |count| 10f64.powf((self.frames as f64 - 1.0) / count));
            return (Some(Time::default().after_intervals(intervals, every)), [None; 2]);
        }
        let table = &keys.stage[stage];
        let share = (self.in_stage + 1) as f64 / self.each_stage.max(1) as f64;
        if let Some(rate) = table.growth_rate.filter(|_| !table.has_limit()) {
            return (Some(self.stage_start.after((GROWTH.powf(share) - 1.0) / rate)), [None; 2]);
        }
        let counts = [table.collisions, table.events]
            .map(|count| Some(((count?.0 as f64 * share) as u64).max(self.in_stage + 1)));
        (table.time.map(|time| self.stage_start.after(time * share)), counts)
    }

    /// Cuts what is left of a stage off at the next frame.
    pub fn limit(&self, rest: Until, keys: &RunKeys, stage: usize, done: &Progress) -> Until {
        let (time, [collisions, events]) = self.next(keys, stage);
        let counts = [
            collisions.map(|count| Until::collisions(count.saturating_sub(done.collisions))),
            events.map(|count| Until::events(count.saturating_sub(done.collisions + done.boundary_hits))),
        ];
        let mut until = counts.into_iter().flatten().fold(rest, Until::or);
        until = until.with_pause(time.into_iter().chain(rest.next_pause()).reduce(Time::earlier));
        until
    }

    /// A stage with no limit but a target error gets a frame whenever it `has_looked` at that error.
    pub fn is_due(&self, keys: &RunKeys, stage: usize, now: Time, done: &Progress, has_looked: bool) -> bool {
        let (time, counts) = self.next(keys, stage);
        let is_reached = |(count, done): (Option<u64>, u64)| count.is_some_and(|count| count <= done);
        // The sum of the stages' durations can fall a rounding short of the last frame's time.
        let slack = if done.stop.is_some() { 1e-14 * now.reading() } else { 0.0 };
        time.is_some_and(|time| time <= now.after(slack))
            || counts.into_iter().zip([done.collisions, done.collisions + done.boundary_hits]).any(is_reached)
            || (keys.output.every.is_none()
                && (done.stop.is_some() || (has_looked && !keys.stage[stage].has_limit())))
    }
}
