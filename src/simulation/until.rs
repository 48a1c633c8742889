//! Where an advance ends, and what it reports.

use carom_core::{Error, Result, Time, check};
use carom_resolver::Counts;
use serde::Serialize;

/// Where an advance ends. Join several with [`Until::or`] to end at whichever comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Until {
    time: Option<f64>,
    duration: Option<f64>,
    collisions: Option<u64>,
    events: Option<u64>,
}

impl Until {
    const NEVER: Self = Self { time: None, duration: None, collisions: None, events: None };

    /// When the clock reads `time`. Events at that very time are carried out.
    pub fn time(time: f64) -> Self {
        Self { time: Some(time), ..Self::NEVER }
    }

    /// When `duration` has passed.
    pub fn duration(duration: f64) -> Self {
        Self { duration: Some(duration), ..Self::NEVER }
    }

    /// After this many more collisions between particles.
    pub fn collisions(count: u64) -> Self {
        Self { collisions: Some(count), ..Self::NEVER }
    }

    /// After this many more collisions and boundary hits together.
    pub fn events(count: u64) -> Self {
        Self { events: Some(count), ..Self::NEVER }
    }

    /// Whichever comes first.
    pub fn or(self, other: Self) -> Self {
        // NaN wins, so that it is refused and not lost.
        let earlier = |a: f64, b: f64| if a < b || a.is_nan() { a } else { b };
        Self {
            time: self.time.into_iter().chain(other.time).reduce(earlier),
            duration: self.duration.into_iter().chain(other.duration).reduce(earlier),
            collisions: self.collisions.into_iter().chain(other.collisions).min(),
            events: self.events.into_iter().chain(other.events).min(),
        }
    }
}

/// Why an advance ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The time or the duration was reached.
    Time,
    /// The number of collisions was reached.
    Collisions,
    /// The number of events was reached.
    Events,
    /// It had no time limit, and the events that it waited for do not come.
    Stalled,
    /// The caller broke it off.
    Interrupted,
}

/// What an advance has done.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The time that has passed.
    pub duration: f64,
    /// Collisions between particles.
    pub collisions: u64,
    /// Hits on boundaries.
    pub boundary_hits: u64,
    /// Contacts that a guard against collapse has changed.
    pub guarded_contacts: u64,
    /// The share of the way to the nearest limit, from 0 to 1.
    pub fraction: f64,
    /// Why it ended, or `None` while it goes on.
    pub stop: Option<Stop>,
}

/// An [`Until`], fixed to the clock and the counts at the start of an advance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    start: Time,
    first: Counts,
    pub time: Option<Time>,
    /// These are `u64::MAX` where there is no limit.
    pub collisions: u64,
    pub events: u64,
}

impl Goal {
    pub fn new(until: Until, start: Time, first: Counts) -> Result<Self> {
        if let Some(time) = until.time {
            check::finite("time", time)?;
            if time < start.reading() {
                let problem = format!("is {time}, but the clock already reads {}", start.reading());
                return Err(Error::invalid("time", problem));
            }
        }
        if let Some(duration) = until.duration {
            check::not_negative("duration", duration)?;
        }
        // The clock can be a hair past what it reads.
        let reading = until.time.map(|time| if time == start.reading() { start } else { Time::new(time) });
        let ends = reading.into_iter().chain(until.duration.map(|duration| start.after(duration)));
        Ok(Self {
            start,
            first,
            time: ends.reduce(Time::earlier),
            collisions: first.collisions.saturating_add(until.collisions.unwrap_or(u64::MAX)),
            events: first.events().saturating_add(until.events.unwrap_or(u64::MAX)),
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

    pub fn progress(&self, now: Time, counts: Counts, stop: Option<Stop>) -> Progress {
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
        Progress {
            duration,
            collisions,
            boundary_hits,
            guarded_contacts: counts.guarded - self.first.guarded,
            fraction,
            stop,
        }
    }
}
