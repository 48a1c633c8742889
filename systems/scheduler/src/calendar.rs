//! The calendar queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use carom_core::internal::*;
use carom_core::{
    CACHED, Prediction, ROUNDER, Scheduler, prefetch_at, take_one_by_one, with_best_instructions,
};

use crate::never;

/// A day is laid out for at least this many predictions, counting those that are replaced before it comes.
const LEAST_DAY: usize = 9;
/// A day with this many times its share is too long for one batch.
const OVERFULL: usize = 8;
/// A year lasts for this many predictions a slot, so that sweeping the slots costs little.
const ENTRIES_A_SLOT: usize = 6;
/// Slots beyond this many count a quarter. A sweep is then cheap beside the waits for memory, and days take room.
const MANY: usize = 50_000;
/// In a large queue, slots are fetched this many ahead. The processor would drop most of a longer burst.
const AHEAD: usize = 24;

/// A calendar queue: O(1) for each event, at any size.
///
/// Time is cut into *days* of one batch each. A prediction is filed under its day, unsorted. Predictions beyond the
/// last day wait in their slots for the sweep that starts the next *year*. Each year takes the length of its days from
/// the rate of events in the one before, and ends early if that rate has risen, so the queue needs no tuning.
///
/// A replaced prediction is left where it was filed, and dropped when it no longer matches its slot.
#[derive(Clone, Debug, Default)]
pub struct CalendarQueue {
    slots: Vec<Slot>,
    /// The slots filed under each day. One more list takes those beyond the year, which spares a branch.
    days: Vec<Vec<u32>>,
    year: Year,
    /// The days before this one have been opened.
    opened: usize,
    /// The predictions of those days that are left, to be taken one by one.
    open: BinaryHeap<Reverse<Prediction>>,
    /// The size of batch that was last asked for.
    batch_size: usize,
    /// Predictions made this year.
    made: usize,
    /// About the time of the predictions that were last handed out.
    now: f64,
}

/// It lies in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Slot(Prediction);

/// The default has no days: it is over before it begins.
#[derive(Clone, Copy, Debug, Default)]
struct Year {
    start: f64,
    days_per_time: f64,
    days: usize,
}

impl Year {
    /// Never decreases with time, which is all that the order of events relies on. Later years count as one day.
    #[inline(always)]
    fn day(&self, time: f64) -> usize {
        // A cast would take four times the instructions. The sum leaves the nearest whole number in the low bits.
        let date = (time - self.start) * self.days_per_time;
        let last = f64::from(self.days as u32);
        let date = if date < last { date } else { last };
        (if date > 0.0 { date } else { 0.0 } + ROUNDER).to_bits() as u32 as usize
    }

    /// The first time that is after a day.
    fn end_of(&self, day: usize) -> f64 {
        let mut end = self.start + (day as f64 + 0.5) / self.days_per_time;
        while self.day(end) > day {
            end = end.next_down();
        }
        while self.day(end) <= day {
            end = end.next_up();
        }
        end
    }
}

impl CalendarQueue {
    /// How many predictions a day is laid out for.
    fn day_size(&self) -> usize {
        self.batch_size.max(LEAST_DAY)
    }

    /// How many predictions a year is laid out for.
    fn budget(&self) -> usize {
        let slots = self.slots.len();
        let entries = ENTRIES_A_SLOT * (slots.min(MANY) + slots.saturating_sub(MANY) / 4);
        entries.max(16 * self.day_size())
    }

    /// Makes sure that a day is left to open, unless no prediction has a finite time.
    fn has_days(&mut self) -> bool {
        self.opened < self.year.days || self.start_year()
    }

    /// Starts a new year if events come much faster than this one was laid out for.
    fn keep_pace(&mut self) {
        if self.made > 2 * self.budget() {
            self.start_year();
        }
    }

    /// Moves the predictions of the next day to a batch, and returns the end of that day.
    fn take_day(&mut self, batch: &mut Vec<Prediction>) -> f64 {
        let end = self.year.end_of(self.opened);
        let filed = &mut self.days[self.opened];
        with_best_instructions(
            #[inline(always)]
            || take_due(&mut self.slots, filed, end, batch),
        );
        filed.clear();
        self.close_day();
        self.now = end;
        end
    }

    /// Makes the predictions of the next day ready to be taken one by one.
    fn open_day(&mut self) {
        let end = self.year.end_of(self.opened);
        let filed = self.days[self.opened].drain(..).map(|slot| self.slots[slot as usize].0);
        self.open.extend(filed.filter(|prediction| prediction.time() < end).map(Reverse));
        self.close_day();
    }

    /// Takes a batch one by one. Emptying a slot does not count as a prediction.
    #[cold]
    fn take_from_open_days(&mut self, size: usize, batch: &mut Vec<Prediction>) -> f64 {
        let before = batch.len();
        let end = take_one_by_one(self, size, batch);
        self.made = self.made.saturating_sub(batch.len() - before);
        // The rest of a day that is not overfull comes along, so that the next batch is a whole day again.
        if self.open.len() > 2 * self.day_size() || batch.len() == before {
            return end;
        }
        for Reverse(filed) in self.open.drain() {
            let Slot(prediction) = &mut self.slots[filed.slot()];
            if *prediction == filed {
                batch.push(*prediction);
                prediction.cancel_if(true);
            }
        }
        self.opened.checked_sub(1).map_or(end, |day| self.year.end_of(day))
    }

    fn close_day(&mut self) {
        // If each day of a long year kept its room, they would take half as much as the slots.
        if self.slots.len() > MANY {
            self.days[self.opened] = Vec::new();
        }
        self.opened += 1;
        self.days[self.year.days].clear();
        if self.slots.len() > CACHED {
            let first = self.days[self.opened].iter().take(AHEAD);
            first.for_each(|&slot| prefetch_at(&self.slots, slot as usize));
        }
    }

    /// Lays out a new year from the earliest prediction on. Returns whether there is one.
    #[cold]
    fn start_year(&mut self) -> bool {
        // Times are not negative, so their bits sort as they do.
        let earliest = self.slots.iter().map(|slot| slot.0.time().to_bits()).min();
        let Some(start) = earliest.map(f64::from_bits).filter(|start| start.is_finite()) else {
            return false;
        };
        let days_per_time = (self.rate(start) / self.day_size() as f64).clamp(1e-300, 1e300);
        self.year = Year { start, days_per_time, days: self.budget() / self.day_size() };
        self.days.resize(self.year.days + 1, Vec::new());
        self.days.iter_mut().for_each(Vec::clear);
        self.open.clear();
        self.opened = 0;
        self.made = 0;
        self.now = start;
        for (Slot(prediction), slot) in self.slots.iter().zip(0..) {
            let day = self.year.day(prediction.time());
            if day < self.year.days {
                self.days[day].push(slot);
            }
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
        let waits = self.slots.iter().step_by(step).map(|slot| slot.0.time() - start);
        let mut waits: Vec<f64> = waits.filter(|wait| *wait > 0.0 && wait.is_finite()).collect();
        if waits.is_empty() {
            return 0.0;
        }
        let half = waits.len() / 2;
        let median = *waits.select_nth_unstable_by(half, f64::total_cmp).1;
        (waits.len() * step) as f64 / median
    }
}

/// Visits some items that each name a slot. In a large queue it starts loading the slots of those that come later.
#[inline(always)]
fn visit_with_prefetch<T>(
    slots: &mut [Slot],
    items: &[T],
    slot_of: impl Fn(&T) -> usize,
    mut visit: impl FnMut(&mut [Slot], &T),
) {
    let later = items.get(AHEAD..).filter(|_| slots.len() > CACHED).unwrap_or_default();
    for (item, later) in items.iter().zip(later) {
        prefetch_at(slots, slot_of(later));
        visit(slots, item);
    }
    for item in &items[later.len()..] {
        visit(slots, item);
    }
}

/// Moves the predictions in some slots to a batch, if they are due before its end.
#[inline(always)]
fn take_due(slots: &mut [Slot], filed: &[u32], end: f64, batch: &mut Vec<Prediction>) {
    let mut count = batch.len();
    batch.resize(count + filed.len(), Prediction::BLANK);
    let room = &mut batch[..];
    visit_with_prefetch(
        slots,
        filed,
        |&slot| slot as usize,
        #[inline(always)]
        |slots, &slot| {
            // A branch would be a coin toss. Emptying the slot drops any second entry for it.
            let Slot(prediction) = &mut slots[slot as usize];
            let is_due = prediction.time().to_bits() < end.to_bits();
            room[count] = *prediction;
            count += usize::from(is_due);
            prediction.cancel_if(is_due);
        },
    );
    batch.truncate(count);
}

#[cold]
fn add_late(open: &mut BinaryHeap<Reverse<Prediction>>, prediction: &Prediction) {
    open.push(Reverse(*prediction));
}

impl Scheduler for CalendarQueue {
    fn reset(&mut self, slots: usize) {
        // The old queue goes first, so that the two are never in memory together.
        *self = Self { days: vec![Vec::new()], ..Self::default() };
        self.slots = (0..slots).map(never).map(Slot).collect();
    }

    fn schedule(&mut self, prediction: Prediction) {
        self.schedule_all(&[prediction]);
    }

    fn schedule_all(&mut self, predictions: &[Prediction]) {
        self.made += predictions.len();
        with_best_instructions(
            #[inline(always)]
            || {
                let Self { year, opened, .. } = *self;
                let slots = &mut self.slots[..];
                let unopened = &mut self.days[opened..];
                let open = &mut self.open;
                visit_with_prefetch(
                    slots,
                    predictions,
                    Prediction::slot,
                    #[inline(always)]
                    |slots, prediction| {
                        // An assignment would copy it word by word.
                        std::slice::from_mut(&mut slots[prediction.slot()].0)
                            .copy_from_slice(std::slice::from_ref(prediction));
                        match unopened.get_mut(year.day(prediction.time()).wrapping_sub(opened)) {
                            Some(day) => day.push(prediction.slot() as u32),
                            None => add_late(open, prediction),
                        }
                    },
                );
            },
        );
    }

    fn earliest(&mut self) -> Option<Prediction> {
        self.keep_pace();
        loop {
            let Some(Reverse(first)) = self.open.peek() else {
                self.has_days().then(|| self.open_day())?;
                continue;
            };
            let Slot(current) = self.slots[first.slot()];
            if current == *first {
                self.now = current.time();
                return Some(current);
            }
            self.open.pop();
        }
    }

    fn take_batch(&mut self, size: usize, batch: &mut Vec<Prediction>) -> f64 {
        self.batch_size = size;
        self.keep_pace();
        let before = batch.len();
        while self.open.is_empty() && self.has_days() {
            if self.days[self.opened].len() > OVERFULL * self.day_size() {
                self.open_day();
                continue;
            }
            let end = self.take_day(batch);
            if batch.len() > before {
                return end;
            }
        }
        self.take_from_open_days(size, batch)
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
            for _ in 0..40 * SLOTS {
                let first = queue.earliest().unwrap();
                queue.schedule(Prediction::new(first.slot(), first.time() + wait()));
            }
            let entries_a_day = SLOTS as f64 / mean_wait / queue.year.days_per_time;
            assert!((entries_a_day / LEAST_DAY as f64 - 1.0).abs() < 0.1, "{entries_a_day} at {mean_wait}");
        }
    }
}
