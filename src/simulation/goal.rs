//! Where an advance ends, in the terms of the loop.

use carom_core::internal::*;
use carom_core::{Progress, Result, Stop, Time, Until};
use carom_resolver::Counts;

/// An [`Until`], fixed to the clock and the counts at the start of an advance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    start: Time,
    first: Counts,
    pub time: Option<Time>,
    pub pause: Option<Time>,
    /// These are `u64::MAX` where there is no limit.
    pub collisions: u64,
    pub events: u64,
}

impl Goal {
    pub fn new(until: Until, start: Time, first: Counts) -> Result<Self> {
        Ok(Self {
            start,
            first,
            time: until.end(start)?,
            pause: until.next_pause(),
            collisions: first.collisions.saturating_add(until.most_collisions().unwrap_or(u64::MAX)),
            events: first.events().saturating_add(until.most_events().unwrap_or(u64::MAX)),
        })
    }

    /// The count that has been reached, if any.
    pub fn reached(&self, counts: Counts) -> Option<Stop> {
        if counts.collisions >= self.collisions {
            Some(Stop::Collisions)
        } else {
            (counts.events() >= self.events).then_some(Stop::Events)
        }
    }

    /// The count of those events that bring the goal nearer.
    pub fn counted(&self, counts: Counts) -> u64 {
        if self.events == u64::MAX { counts.collisions } else { counts.events() }
    }

    pub fn progress(&self, now: Time, counts: Counts) -> Progress {
        let duration = now.since(self.start);
        let collisions = counts.collisions - self.first.collisions;
        let boundary_hits = counts.boundary_hits - self.first.boundary_hits;
        let shares = [
            self.time.map_or(0.0, |end| duration / end.since(self.start)),
            collisions as f64 / (self.collisions - self.first.collisions) as f64,
            (collisions + boundary_hits) as f64 / (self.events - self.first.events()) as f64,
        ];
        // A limit of zero gives NaN, which `min` turns into 1.
        let fraction = shares.into_iter().fold(0.0, |most, share| share.min(1.0).max(most));
        let mut progress = Progress::default();
        progress.duration = duration;
        progress.collisions = collisions;
        progress.boundary_hits = boundary_hits;
        progress.guarded_contacts = counts.guarded - self.first.guarded;
        progress.fraction = fraction;
        progress
    }
}
