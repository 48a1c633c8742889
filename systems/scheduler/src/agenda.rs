//! The events of the open batch, in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use carom_core::{Channel, Columns, Due, Prediction};

use crate::never;
use crate::ranking::Ranking;

/// No more than this many are moved to make room for another.
const MOST_MOVED: usize = 1024;

/// Holds every prediction that is due before the end of the open batch. The scheduler has all others.
#[derive(Debug, Default)]
pub struct Agenda {
    end: f64,
    /// Nearly all of them, sorted. The ones before `head` are over.
    planned: Vec<Due>,
    head: usize,
    /// Those that there was no room for.
    urgent: BinaryHeap<Reverse<Due>>,
    /// How many more its own events have brought about than a batch of its size is allowed.
    excess: isize,
    ranking: Ranking,
}

impl Agenda {
    /// The local time at which the batch ends.
    #[inline(always)]
    pub fn end(&self) -> f64 {
        self.end
    }

    /// Opens a batch from `start` to `end` with those of the predictions that are due in it. It sends the rest on.
    #[inline(always)]
    pub fn open<const D: usize>(
        &mut self,
        [start, end]: [f64; 2],
        predictions: &mut Channel<Prediction>,
        columns: &Columns<'_, D>,
        later: &mut Channel<Prediction>,
    ) {
        self.end = end;
        self.excess = -64 - 4 * predictions.count() as isize;
        predictions.divert(later, |prediction| prediction.time().to_bits() >= end.to_bits());
        let unsorted = predictions.take();
        let order = self.ranking.rough_order(unsorted, start, end);
        self.head = 0;
        self.planned.clear();
        self.planned.extend(order.iter().map(move |&place| Due::new(unsorted[place as usize], columns)));
        if !self.planned.is_sorted_by(|earlier, next| earlier.prediction <= next.prediction) {
            self.planned.sort();
        }
    }

    /// Takes the earliest, which may be void by now.
    #[inline(always)]
    pub fn take_first(&mut self) -> Option<Due> {
        let planned = self.planned.get(self.head);
        if let Some(Reverse(urgent)) = self.urgent.peek()
            && planned.is_none_or(|planned| urgent.prediction < planned.prediction)
        {
            self.plan_first_urgent();
        }
        let first = *self.planned.get(self.head)?;
        self.head += 1;
        Some(first)
    }

    #[cold]
    fn plan_first_urgent(&mut self) {
        let Some(Reverse(due)) = self.urgent.pop() else { return };
        if self.head == 0 {
            self.planned.insert(0, due);
        } else {
            self.head -= 1;
            self.planned[self.head] = due;
        }
    }

    /// Puts back one that was taken too soon.
    #[cold]
    pub fn put_back(&mut self, due: Due) {
        self.urgent.push(Reverse(due));
    }

    /// Drops the next one if it is of a row that has just had an event, as both partners often predict a collision.
    ///
    /// To find it void would take a branch that cannot be guessed.
    #[inline(always)]
    pub fn remove_next_of(&mut self, row: usize) {
        if let Some(next) = self.planned.get(self.head) {
            self.head += usize::from(next.prediction.slot() == row);
        }
    }

    /// Those that are planned and yet to come, and the time of the first that is not one of them.
    #[inline(always)]
    pub fn coming(&self) -> (&[Due], f64) {
        let urgent = self.urgent.peek().map_or(f64::INFINITY, |urgent| urgent.0.prediction.time());
        (&self.planned[self.head..], urgent)
    }

    /// Drops the first `count` of those.
    #[inline(always)]
    pub fn pass(&mut self, count: usize) {
        self.head += count;
    }

    /// The one that is planned for some places after the next.
    #[inline(always)]
    pub fn upcoming(&self, places: usize) -> Option<&Prediction> {
        self.planned.get(self.head + places).map(|due| &due.prediction)
    }

    /// Takes those of the predictions after some `known` ones that are due in this batch, once `refine` has had them.
    ///
    /// In their places it leaves orders to empty their slots. If events come far faster than was planned, it closes.
    #[inline(always)]
    pub fn take_urgent<const D: usize>(
        &mut self,
        predictions: &mut Channel<Prediction>,
        known: usize,
        columns: &Columns<'_, D>,
        mut refine: impl FnMut(&mut Prediction),
    ) {
        for prediction in &mut predictions.queued_mut()[known..] {
            if prediction.time() < self.end {
                refine(prediction);
                if prediction.time() < self.end {
                    self.add(Due::new(*prediction, columns));
                    *prediction = never(prediction.slot());
                }
            }
        }
        if self.excess > 0 {
            self.close(columns, predictions);
        }
    }

    /// Puts one among those that are planned if there is room, so that it does not interrupt a row of collisions.
    #[inline(always)]
    fn add(&mut self, due: Due) {
        self.excess += 1;
        let coming = &self.planned[self.head..];
        if self.head == 0 || coming.len() > MOST_MOVED {
            return self.urgent.push(Reverse(due));
        }
        let place = self.head + coming.partition_point(|other| other.prediction < due.prediction);
        self.planned.copy_within(self.head..place, self.head - 1);
        self.planned[place - 1] = due;
        self.head -= 1;
    }

    /// Ends the batch early, and sends what is left of it back.
    #[cold]
    fn close<const D: usize>(&mut self, columns: &Columns<'_, D>, later: &mut Channel<Prediction>) {
        let urgent = self.urgent.drain().map(|urgent| urgent.0);
        for due in self.planned.drain(self.head..).chain(urgent) {
            if due.holds(columns) {
                later.send(due.prediction);
            }
        }
        self.end = 0.0;
        self.excess = 0;
    }
}
