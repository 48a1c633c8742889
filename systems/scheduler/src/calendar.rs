//! The calendar queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use carom_core::{Bins, CACHED, Prediction, Scheduler, prefetch_at, with_best_instructions};

use crate::never;

/// Predictions filed under a day, counting those that are replaced before it comes.
const ENTRIES_A_DAY: usize = 9;
/// A day holds this many without spilling.
const INLINE: usize = 15;
/// A year lasts for this many predictions a slot, so that sweeping the slots costs little.
const ENTRIES_A_SLOT: usize = 2;
/// Slots beyond this many count a half. A sweep is then cheap beside the waits for memory, and days take room.
const MANY: usize = 50_000;
/// Days are opened early to keep this many predictions sorted, for [`Scheduler::upcoming`].
const LOOKAHEAD: usize = 8;
/// This many predictions can wait to be filed.
const UNFILED: usize = 32;

/// A calendar queue: O(1) for each event, at any size.
///
/// Time is cut into *days* of about ten events. A prediction is filed under its day, unsorted, and a
/// day is sorted when it comes up. Predictions beyond the last day wait in their slots for the sweep
/// that starts the next *year*. Each year takes the length of its days from the rate of events in
/// the one before, and ends early if that rate has risen, so the queue needs no tuning.
///
/// A replaced prediction is left where it was filed, and dropped when it no longer matches its slot.
#[derive(Clone, Debug, Default)]
pub struct CalendarQueue {
    slots: Vec<Prediction>,
    /// The slots filed under each day.
    days: Bins<{ INLINE + 1 }>,
    year: Year,
    /// The days before this one have been opened.
    opened: usize,
    /// The opened days, sorted. Those before `head` are over.
    agenda: Vec<Prediction>,
    head: usize,
    /// How far `head` has moved to find the earliest.
    passed: usize,
    /// Predictions made for a day that was already open.
    late: BinaryHeap<Reverse<Prediction>>,
    /// Days and slots that wait to be filed until the next day is opened, while those days are fetched from memory.
    unfiled: [(u32, u32); UNFILED],
    /// How many of those there are.
    waiting: usize,
    /// Predictions made this year.
    made: usize,
    /// The time of a prediction that was handed out lately.
    now: f64,
}

/// The default has no days: it is over before it begins.
#[derive(Clone, Copy, Debug, Default)]
struct Year {
    start: f64,
    days_per_time: f64,
    days: usize,
}

impl Year {
    /// Never decreases with time, which is all that the order of events relies on.
    #[inline(always)]
    fn day(&self, time: f64) -> usize {
        self.date(time) as u32 as usize
    }

    /// The day with its fraction.
    #[inline(always)]
    fn date(&self, time: f64) -> f64 {
        (time - self.start) * self.days_per_time
    }
}

impl CalendarQueue {
    /// How many predictions a year is laid out for.
    fn budget(&self) -> usize {
        self.days.count() * ENTRIES_A_DAY
    }

    #[inline(always)]
    fn is_current(&self, prediction: &Prediction) -> bool {
        self.slots[prediction.slot()] == *prediction
    }

    /// Lets a slot wait to be filed, if its day is in this year.
    #[inline(always)]
    fn file_later(&mut self, day: usize, slot: usize) {
        if self.waiting == UNFILED {
            self.file();
        }
        // A branch on the day would be a coin toss.
        let is_this_year = day < self.year.days;
        self.days.prefetch(select_unpredictable(is_this_year, day, 0));
        self.unfiled[self.waiting % UNFILED] = (day as u32, slot as u32);
        self.waiting += usize::from(is_this_year);
    }

    /// Puts the predictions that wait under their days.
    fn file(&mut self) {
        let waiting = &self.unfiled[..std::mem::take(&mut self.waiting)];
        waiting.iter().for_each(|&(day, slot)| self.days.push(day as usize, slot));
    }

    /// Sorts the next day onto the end of the agenda.
    #[inline(always)]
    fn open_day(&mut self) {
        if self.head >= 64 {
            self.agenda.drain(..self.head);
            self.head = 0;
        }
        self.file();
        let day = self.opened;
        let start = self.agenda.len();
        let filed = self.days.get(day);
        if filed.len() <= INLINE {
            let (order, count) = rough_order(filed, &self.slots, self.year, day);
            self.agenda.extend(order[..count].iter().map(|&slot| self.slots[slot as usize]));
        } else {
            let predictions = filed.iter().map(|&slot| self.slots[slot as usize]);
            self.agenda.extend(predictions.filter(|prediction| self.year.day(prediction.time()) == day));
        }
        if !self.agenda[start..].is_sorted_by(|a, b| a <= b) {
            self.agenda[start..].sort_unstable();
        }
        self.days.clear(day);
        self.opened += 1;
        if self.opened < self.year.days && self.slots.len() > CACHED {
            self.days.get(self.opened).iter().for_each(|&slot| prefetch_at(&self.slots, slot as usize));
        }
    }

    /// The earliest prediction, in any state of the queue.
    #[inline(never)]
    fn search(&mut self) -> Option<Prediction> {
        self.passed = 0;
        if self.made > 2 * self.budget() && !self.start_year() {
            return None;
        }
        loop {
            while self.agenda.len() - self.head < LOOKAHEAD && self.opened < self.year.days {
                with_best_instructions(
                    #[inline(always)]
                    || self.open_day(),
                );
            }
            let planned = self.agenda.get(self.head);
            let late = self
                .late
                .peek()
                .map(|late| &late.0)
                .filter(|&late| planned.is_none_or(|planned| late < planned));
            match late.or(planned) {
                Some(first) if self.is_current(first) => {
                    self.now = first.time();
                    return Some(self.slots[first.slot()]);
                }
                Some(_) if late.is_some() => _ = self.late.pop(),
                Some(_) => {
                    self.head += 1;
                    self.passed += 1;
                }
                None => {
                    if !self.start_year() {
                        return None;
                    }
                }
            }
        }
    }

    /// Lays out a new year from the earliest prediction on. Returns whether there is one.
    #[cold]
    fn start_year(&mut self) -> bool {
        // Times are not negative, so their bits sort as they do.
        let start = self
            .slots
            .iter()
            .map(|prediction| prediction.time().to_bits())
            .min()
            .map_or(f64::INFINITY, f64::from_bits);
        if start == f64::INFINITY {
            return false;
        }
        let days_per_time = (self.rate(start) / ENTRIES_A_DAY as f64).clamp(1e-300, 1e300);
        (self.opened..self.year.days).for_each(|day| self.days.clear(day));
        self.agenda.clear();
        self.late.clear();
        self.waiting = 0;
        self.year = Year { start, days_per_time, days: self.days.count() };
        self.opened = 0;
        self.head = 0;
        self.made = 0;
        self.now = start;
        for slot in 0..self.slots.len() {
            self.file_later(self.year.day(self.slots[slot].time()), slot);
        }
        true
    }

    /// Predictions in a unit of time: as measured last year, or else as the slots suggest.
    fn rate(&self, start: f64) -> f64 {
        let elapsed = start.max(self.now) - self.year.start;
        let is_measured = self.year.days > 0 && elapsed > 0.0 && self.made * 16 > self.budget();
        let measured = if is_measured { self.made as f64 / elapsed } else { 0.0 };
        // The year of a large queue is over before a wave of events, as from a lattice, has arrived.
        if is_measured && self.slots.len() <= MANY {
            measured
        } else {
            measured.max(self.suggested_rate(start))
        }
    }

    /// The rate at which the slots fall due, from a sample. Its step is odd, so that it does not follow a lattice.
    fn suggested_rate(&self, start: f64) -> f64 {
        let step = (self.slots.len() / 1024) | 1;
        let waits = self.slots.iter().step_by(step).map(|prediction| prediction.time() - start);
        let mut waits: Vec<f64> = waits.filter(|wait| *wait > 0.0 && wait.is_finite()).collect();
        if waits.is_empty() {
            return 0.0;
        }
        let half = waits.len() / 2;
        let median = *waits.select_nth_unstable_by(half, f64::total_cmp).1;
        (waits.len() * step) as f64 / median
    }
}

/// The slots filed under a day that are still due on it, and their number, in order unless two are all but tied.
///
/// Counting the entries before each one takes no branch, where a sort's branches are coin tosses.
#[inline(always)]
fn rough_order(filed: &[u32], slots: &[Prediction], year: Year, day: usize) -> ([u32; INLINE + 1], usize) {
    const TICKS: f64 = (1 << 26) as f64;
    let mut keys = [i32::MAX; INLINE + 1];
    let mut count = 0;
    for ((key, &slot), n) in keys.iter_mut().zip(filed).zip(0..) {
        let hour = year.date(slots[slot as usize].time()) - day as f64;
        #[expect(clippy::manual_range_contains, reason = "`contains` branches")]
        let is_due = (hour >= 0.0) & (hour < 1.0);
        // The low bits make every key different. Those that are no longer due go last.
        let tick =
            (select_unpredictable(is_due, hour, 1.0) * TICKS + 1.5 * (1u64 << 52) as f64).to_bits() as i32;
        *key = (tick + i32::from(!is_due)) << 4 | n;
        count += usize::from(is_due);
    }
    let mut places = [0; INLINE + 1];
    for &other in &keys[..filed.len()] {
        places.iter_mut().zip(keys).for_each(|(place, key)| *place += u32::from(other < key));
    }
    let mut order = [0; INLINE + 1];
    places.iter().zip(filed).for_each(|(&place, &slot)| order[place as usize % (INLINE + 1)] = slot);
    (order, count)
}

impl Scheduler for CalendarQueue {
    fn reset(&mut self, slots: usize) {
        // The old queue goes first, so that the two are never in memory together.
        *self = Self::default();
        let entries = ENTRIES_A_SLOT * slots.min(MANY) + slots.saturating_sub(MANY) / 2;
        *self = Self {
            slots: (0..slots).map(never).collect(),
            days: Bins::new((entries / ENTRIES_A_DAY).max(16)),
            ..Self::default()
        };
    }

    #[inline(always)]
    fn schedule(&mut self, prediction: Prediction) {
        self.slots[prediction.slot()] = prediction;
        self.made += 1;
        let day = self.year.day(prediction.time());
        if day < self.opened {
            self.late.push(Reverse(prediction));
            return;
        }
        self.file_later(day, prediction.slot());
    }

    #[inline(always)]
    fn earliest(&mut self) -> Option<Prediction> {
        // Nearly always it is one of the next few on the agenda, after the last event and its partner's copy of it.
        if self.late.is_empty()
            && let Some(coming) = self.agenda.get(self.head..self.head + LOOKAHEAD)
            && let Some(over) = coming.iter().position(|prediction| self.is_current(prediction))
        {
            self.head += over;
            self.passed = over;
            return Some(self.slots[coming[over].slot()]);
        }
        self.search()
    }

    #[inline]
    fn upcoming(&self, places: usize) -> &[Prediction] {
        let end = self.head + places + 1;
        self.agenda.get(end.wrapping_sub(self.passed)..end).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn days_follow_a_rate_that_drifts_a_thousandfold() {
        const SLOTS: usize = 2000;
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut queue = CalendarQueue::default();
        queue.reset(SLOTS);
        (0..SLOTS).for_each(|slot| queue.schedule(Prediction::new(slot, 2.0 * rng.random::<f64>())));
        for mean_wait in [1.0, 1e3, 1.0, 1e-3] {
            // A change of pace reaches every slot, as heating or cooling a gas does.
            let now = queue.earliest().unwrap().time();
            let mut wait = || 2.0 * mean_wait * rng.random::<f64>();
            (0..SLOTS).for_each(|slot| queue.schedule(Prediction::new(slot, now + wait())));
            for _ in 0..20 * SLOTS {
                let first = queue.earliest().unwrap();
                queue.schedule(Prediction::new(first.slot(), first.time() + wait()));
            }
            let entries_a_day = SLOTS as f64 / mean_wait / queue.year.days_per_time;
            assert!(
                (entries_a_day / ENTRIES_A_DAY as f64 - 1.0).abs() < 0.1,
                "{entries_a_day} at {mean_wait}"
            );
        }
    }
}
