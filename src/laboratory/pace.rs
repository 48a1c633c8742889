//! How much simulated time is due, by the wall clock.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crate::scenario::error::ScenarioError;

/// The most wall-clock time that a slow run tries to make up for.
const MOST_LAG: f64 = 0.25;
/// The wall-clock time whose worth of simulated time a step takes.
const STEP: f64 = 0.05;
/// With no page looking for this long, the run waits.
const UNWATCHED: Duration = Duration::from_secs(3);

pub(super) struct Pace {
    pub is_playing: bool,
    /// The simulated time in a second, at a factor of 1.
    usual: f64,
    pub factor: f64,
    /// The simulated time that is yet to be run.
    due: f64,
    is_stepping: bool,
    is_behind: bool,
    counted: Instant,
    watched: Option<Instant>,
    /// Since a moment: the simulated time that was asked for, and that which had to be given up.
    window: (Instant, f64, f64),
    /// The share of the chosen speed that was reached in the last second.
    pub share: f64,
}

impl Pace {
    pub fn new(usual: f64) -> Self {
        let now = Instant::now();
        Self {
            is_playing: true,
            usual,
            factor: 1.0,
            due: 0.0,
            is_stepping: false,
            is_behind: false,
            counted: now,
            watched: None,
            window: (now, 0.0, 0.0),
            share: 1.0,
        }
    }

    /// The simulated time in a second.
    pub fn rate(&self) -> f64 {
        self.usual * self.factor
    }

    pub fn set_factor(&mut self, factor: f64) -> Result<(), ScenarioError> {
        if !(1e-6..=1e6).contains(&factor) {
            return Err(ScenarioError::input(format!("the speed must be from 1e-6 to 1e6, not {factor}")));
        }
        self.factor = factor;
        self.due = 0.0;
        self.share = 1.0;
        self.window = (Instant::now(), 0.0, 0.0);
        Ok(())
    }

    /// Chooses a factor, among some, at which stages of this duration take from 10 to 100 seconds, or about that.
    pub fn fit(&mut self, duration: f64, factors: RangeInclusive<f64>) {
        let seconds = duration / self.usual;
        if seconds > 0.0 {
            let factor = (seconds / seconds.clamp(10.0, 100.0)).log2().round().exp2();
            self.factor = factor.clamp(*factors.start(), *factors.end());
        }
    }

    /// Pauses, after a short way.
    pub fn step(&mut self) {
        self.is_playing = false;
        self.is_stepping = true;
        self.due = STEP * self.rate();
    }

    pub fn halt(&mut self) {
        self.is_playing = false;
        self.is_stepping = false;
    }

    /// Notes that a page has looked.
    pub fn watch(&mut self) {
        self.watched = Some(Instant::now());
    }

    /// The simulated time to run now.
    pub fn due(&mut self) -> f64 {
        let elapsed = std::mem::replace(&mut self.counted, Instant::now()).elapsed().as_secs_f64();
        if !self.is_playing || self.watched.is_none_or(|watched| watched.elapsed() > UNWATCHED) {
            self.due = if self.is_stepping { self.due } else { 0.0 };
            self.share = 1.0;
            return self.due;
        }
        let (since, asked, dropped) = &mut self.window;
        let wanted = self.due + elapsed * self.usual * self.factor;
        *asked += wanted - self.due;
        self.due = wanted.min(MOST_LAG * self.usual * self.factor);
        self.is_stepping = false;
        *dropped += wanted - self.due;
        if since.elapsed() > Duration::from_secs(1) {
            self.share = 1.0 - *dropped / *asked;
            self.window = (Instant::now(), 0.0, 0.0);
        }
        self.due
    }

    /// Takes note of simulated time that has been run.
    pub fn count(&mut self, duration: f64) {
        self.due -= duration;
        // What is left may be rounding.
        self.is_behind = self.due > 1e-6 * self.rate();
        if !self.is_behind {
            self.due = 0.0;
            self.is_stepping = false;
        }
    }

    pub fn is_behind(&self) -> bool {
        self.is_behind
    }
}
