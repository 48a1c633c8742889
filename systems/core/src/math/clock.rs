//! Time that keeps its precision.

use serde::{Deserialize, Serialize};

/// A moment, as the sum of two floats, so that a short step still counts on a clock that reads 10¹⁵.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, Serialize)]
pub struct Time {
    high: f64,
    low: f64,
}

impl Time {
    /// The moment with this clock reading.
    pub fn new(reading: f64) -> Self {
        Self { high: reading, low: 0.0 }
    }

    /// The nearest `f64`.
    #[inline]
    pub fn reading(self) -> f64 {
        self.high
    }

    /// The moment a finite `duration` later.
    #[inline]
    pub fn after(self, duration: f64) -> Self {
        // Knuth's two-sum recovers what the first addition rounds away.
        let sum = self.high + duration;
        let added = sum - self.high;
        let lost = (self.high - (sum - added)) + (duration - added) + self.low;
        let high = sum + lost;
        Self { high, low: lost - (high - sum) }
    }

    /// The moment some `count` of intervals later.
    ///
    /// It is rounded to 15 digits, so that three intervals of 0.1 end with a stage of 0.3, and not just after it.
    pub fn after_intervals(self, count: f64, interval: f64) -> Self {
        self.after(format!("{:.14e}", count * interval).parse().unwrap_or(count * interval))
    }

    /// The one that comes first.
    pub fn earlier(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// The duration from `earlier` to this moment.
    #[inline]
    pub fn since(self, earlier: Self) -> f64 {
        self.after(-earlier.high).after(-earlier.low).high
    }
}

/// The simulation's clock.
///
/// Events are timed from the start of the current *epoch*. Epochs are short enough for those local
/// times to place a contact to rounding, however long the run has been.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Clock {
    epoch: Time,
    /// The present, if it was set as a moment. Otherwise `local` is exact.
    moment: Option<Time>,
    local: f64,
}

impl Clock {
    /// The present.
    pub fn now(&self) -> Time {
        self.moment.unwrap_or_else(|| self.epoch.after(self.local))
    }

    /// The present, counted from the start of the epoch.
    #[inline]
    pub fn local(&self) -> f64 {
        self.local
    }

    /// A moment, counted from the start of the epoch.
    pub fn to_local(&self, moment: Time) -> f64 {
        moment.since(self.epoch)
    }

    /// What the clock reads at a local time, to rounding.
    #[inline]
    pub fn reading_at(&self, local: f64) -> f64 {
        self.epoch.high + (local + self.epoch.low)
    }

    /// Moves on to a local time, unless that has passed.
    #[inline]
    pub fn move_to_local(&mut self, local: f64) {
        if local > self.local {
            self.local = local;
            self.moment = None;
        }
    }

    /// Moves on to a moment, which the clock then reads exactly.
    pub fn move_to(&mut self, moment: Time) {
        self.local = self.to_local(moment).max(self.local);
        self.moment = Some(moment);
    }

    /// Whether one that was loaded could have come about: its two ways of telling the time agree.
    pub fn is_sound(&self) -> bool {
        let start = self.epoch.reading();
        let now = self.now().reading();
        let doubt = 1e-9 * (start.abs() + now.abs());
        self.local >= 0.0
            && doubt.is_finite()
            && (now - start - self.local).abs() <= doubt
            && self.epoch.low.abs() <= doubt
    }

    /// Starts a new epoch now.
    pub fn start_epoch(&mut self) {
        self.epoch = self.now();
        self.local = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_steps_count_on_a_large_clock() {
        let start = Time::new(1e18);
        let end = (0..1000).fold(start, |time, _| time.after(0.125));
        assert_eq!(end.since(start), 125.0);
    }
}
