//! Histories that stay bounded.

use std::collections::VecDeque;

use carom_core::Vector;
use serde::{Deserialize, Serialize};

use crate::marks::MOST;
use crate::time_series::TimeSeries;

/// The latest entries are kept one by one, and up to as many older ones, merged.
const KEPT: usize = 4096;

/// Timed amounts, kept as running totals. Dropping one of those merges two entries, and changes no total.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct History<const N: usize> {
    /// The start, and then every `stride`th mark that has left `recent`.
    old: Vec<Mark<N>>,
    recent: VecDeque<Mark<N>>,
    stride: u64,
    retired: u64,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Mark<const N: usize> {
    pub time: f64,
    pub total: Vector<N>,
}

impl<const N: usize> History<N> {
    pub fn new(start: f64) -> Self {
        Self {
            old: vec![Mark { time: start, total: Vector::ZERO }],
            recent: VecDeque::new(),
            stride: 1,
            retired: 0,
        }
    }

    pub fn start(&self) -> f64 {
        self.old[0].time
    }

    pub fn total(&self) -> Vector<N> {
        self.recent.back().map_or(Vector::ZERO, |mark| mark.total)
    }

    #[inline]
    pub fn add(&mut self, time: f64, amounts: Vector<N>) {
        let total = self.total() + amounts;
        if self.recent.len() == KEPT {
            self.retired += 1;
            let retired = self.recent.pop_front().filter(|_| self.retired.is_multiple_of(self.stride));
            self.old.extend(retired);
            if self.old.len() > KEPT {
                self.old = self.old.iter().copied().step_by(2).collect();
                self.stride *= 2;
            }
        }
        self.recent.push_back(Mark { time, total });
    }

    fn marks(&self) -> impl Iterator<Item = &Mark<N>> + Clone {
        self.old.iter().chain(&self.recent)
    }

    /// Each entry: the marks at its start and at its end.
    pub fn entries(&self) -> impl Iterator<Item = (&Mark<N>, &Mark<N>)> {
        self.marks().zip(self.marks().skip(1))
    }

    /// The standard error of the rate, up to now, of something that is linear in the amounts.
    pub fn rate_error(&self, now: f64, of: impl Fn(Vector<N>) -> f64) -> Option<f64> {
        let step = (now - self.start()) / MOST as f64;
        let mut entries = self.entries().peekable();
        let totals = (1..=MOST).map(|n| {
            let time = self.start() + n as f64 * step;
            while entries.next_if(|(_, to)| to.time <= time).is_some() {}
            let spread = |(from, to): &(&Mark<N>, &Mark<N>)| {
                from.total + (to.total - from.total) * ((time - from.time) / (to.time - from.time))
            };
            (step, [of(entries.peek().map_or(self.total(), spread))].into())
        });
        // Spreading a few entries over many blocks would hide their noise.
        TimeSeries::<1>::of_totals(totals).mean(0).filter(|_| self.recent.len() >= MOST)?.error
    }

    /// The total of what came after `time`. An entry that was merged is taken to be spread evenly.
    pub fn after(&self, time: f64) -> Vector<N> {
        self.spread_after(time, |_| false)
    }

    /// The same, where those entries are spread evenly too whose amounts pass a test.
    pub fn spread_after(&self, time: f64, is_spread: impl Fn(Vector<N>) -> bool) -> Vector<N> {
        if time <= self.start() {
            return self.total();
        }
        let Some((n, (from, to))) = self.entries().enumerate().find(|(_, (_, to))| to.time > time) else {
            return Vector::ZERO;
        };
        let is_merged = (self.stride > 1 && n < self.old.len()) || is_spread(to.total - from.total);
        let share = if is_merged { (time - from.time) / (to.time - from.time) } else { 0.0 };
        self.total() - (from.total + (to.total - from.total) * share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_stays_short_and_keeps_its_totals() {
        let mut history = History::new(0.0);
        (1..=1_000_000).map(f64::from).for_each(|time| history.add(time, [1.0, time].into()));
        assert!(history.entries().count() <= 2 * KEPT);
        assert_eq!(*history.total(), [1e6, 500_000_500_000.0]);
        assert_eq!(
            history.entries().map(|(from, to)| to.total - from.total).sum::<Vector<2>>(),
            history.total()
        );
        assert_eq!(history.after(999_990.5)[0], 10.0);
        assert!((history.after(123_456.0)[0] - 876_544.0).abs() < 1e-6);
    }
}
