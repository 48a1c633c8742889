//! Where an advance ends, and what it reports.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, Time, check};

/// Where an advance ends. Join several with [`Until::or`] to end at whichever comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Until {
    time: Option<f64>,
    duration: Option<f64>,
    moment: Option<Time>,
    collisions: Option<u64>,
    events: Option<u64>,
    /// A moment at which to return, with the goal still ahead.
    pause: Option<Time>,
}

impl Until {
    const NEVER: Self =
        Self { time: None, duration: None, moment: None, collisions: None, events: None, pause: None };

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
            moment: self.moment.into_iter().chain(other.moment).reduce(Time::earlier),
            pause: self.pause.into_iter().chain(other.pause).reduce(Time::earlier),
        }
    }
}

/// What only the systems need of [`Until`].
#[easy_ext::ext(UntilExt)]
pub impl Until {
    /// The moment at which an advance from `start` ends, if its time is limited.
    fn end(&self, start: Time) -> Result<Option<Time>> {
        if let Some(time) = self.time {
            check::finite("time", time)?;
            if time < start.reading() {
                return Err(Error::invalid(
                    "time",
                    format!("is {time}, but the clock already reads {}", start.reading()),
                ));
            }
        }
        self.duration.map_or(Ok(()), |duration| check::not_negative("duration", duration))?;
        // The clock can be a hair past what it reads.
        let reading = self.time.map(|time| if time == start.reading() { start } else { Time::new(time) });
        Ok([reading, self.duration.map(|duration| start.after(duration)), self.moment]
            .into_iter()
            .flatten()
            .reduce(Time::earlier))
    }

    /// The collisions at which it ends.
    fn most_collisions(&self) -> Option<u64> {
        self.collisions
    }

    /// The collisions and hits at which it ends.
    fn most_events(&self) -> Option<u64> {
        self.events
    }

    /// Whether it has either of those limits.
    fn counts_events(&self) -> bool {
        self.collisions.or(self.events).is_some()
    }

    /// The moment at which it is to return, with its goal still ahead.
    fn next_pause(&self) -> Option<Time> {
        self.pause
    }

    /// The same limits with another such moment, or none.
    fn with_pause(self, pause: Option<Time>) -> Until {
        Self { pause, ..self }
    }

    /// What is left of an advance from `start` that has made some progress, and is to `pause` next at a moment.
    fn rest(&self, start: Time, done: &Progress, pause: Option<Time>) -> Result<Until> {
        Ok(Self {
            moment: self.end(start)?,
            collisions: self.collisions.map(|count| count.saturating_sub(done.collisions)),
            events: self.events.map(|count| count.saturating_sub(done.collisions + done.boundary_hits)),
            pause: self.pause.into_iter().chain(pause).reduce(Time::earlier),
            ..Self::NEVER
        })
    }
}

/// Why an advance ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The time or the duration was reached.
    Time,
    /// The number of collisions was reached.
    Collisions,
    /// The number of events was reached.
    Events,
    /// The target of a growth, or the error that a stage was to run `until`, was reached.
    Target,
    /// It had no time limit, and the events that it waited for do not come.
    Stalled,
    /// The caller broke it off.
    Interrupted,
}

/// What an advance has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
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

/// What only the systems need of [`Progress`].
#[easy_ext::ext(ProgressExt)]
pub impl Progress {
    /// This, followed by another leg of the same advance, whose fraction is of what was left.
    fn then(self, leg: &Self) -> Self {
        Self {
            duration: self.duration + leg.duration,
            collisions: self.collisions + leg.collisions,
            boundary_hits: self.boundary_hits + leg.boundary_hits,
            guarded_contacts: self.guarded_contacts + leg.guarded_contacts,
            fraction: 1.0 - (1.0 - self.fraction) * (1.0 - leg.fraction),
            stop: leg.stop,
        }
    }
}
