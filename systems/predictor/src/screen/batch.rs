//! The passes over a batch as it opens: screening again, and timing exactly.
//!
//! Neither is a physical event, so their order is free, and each runs as a tight loop of its own.

use std::hint::cold_path;

use carom_core::internal::*;
use carom_core::{CACHED, Channel, Columns, Prediction, prefetch_at};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::{ASK_BOUNDARIES, LOOK_EXACTLY, PairRule, Screen, Singles};
use crate::boundaries::Boundaries;
use crate::images::LOOK_AGAIN;
use crate::neighbours::Neighbours;

/// Each stage of prefetching works this many exits ahead of the next.
const AHEAD: usize = 2;
/// The particles of an approach are fetched this many groups ahead. The processor would drop most of a longer burst.
const GROUPS_AHEAD: usize = 3;

/// The predictions of a batch that are no approaches, before and after they are screened again.
#[derive(Debug, Default)]
pub(super) struct Sorted {
    exits: Channel<Prediction>,
    renewed: Channel<Prediction>,
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> Screen<S, V, N, R, D> {
    /// Replaces the bounds in a batch by exact events, or by later bounds.
    #[inline(always)]
    pub(super) fn refine_batch(
        &mut self,
        batch: &mut Channel<Prediction>,
        [now, end]: [f64; 2],
        columns: &Columns<'_, D>,
        boundaries: &mut Boundaries<'_, D>,
        refined: &mut Channel<Prediction>,
    ) {
        let mut sorted = std::mem::take(&mut self.sorted);
        let Sorted { exits, renewed } = &mut sorted;
        batch.divert(exits, |prediction| !prediction.is_approach());
        for exit in exits.queued() {
            prefetch_at(columns.bodies, exit.slot());
            self.search.prefetch(exit.slot());
        }
        exits.divert(refined, |prediction| !self.can_look_early(prediction, now, columns));
        if columns.bodies.len() > CACHED {
            (0..2 * AHEAD).for_each(|place| self.prefetch_exits(exits.queued(), place, columns));
        }
        self.look_again_at(exits.take(), now, columns, renewed);
        boundaries.ask(renewed.queued_mut(), now, columns);
        let is_due = |prediction: &Prediction| prediction.is_approach() & (prediction.time() < end);
        renewed.divert(batch, is_due);
        refined.send_all(renewed.take());
        self.time_approaches(batch.take(), now, columns, refined);
        self.sorted = sorted;
    }

    /// Whether a prediction is an exit that can be dealt with now, ahead of its time.
    #[inline(always)]
    fn can_look_early(&self, prediction: &Prediction, now: f64, columns: &Columns<'_, D>) -> bool {
        let way = prediction.way().unwrap_or(LOOK_EXACTLY);
        if N::HAS_LINES {
            // A new list is laid around the particle, wherever that is.
            return way != LOOK_EXACTLY;
        }
        let wait = prediction.time() - now;
        let velocity = columns.bodies[prediction.slot()].velocity + self.space.gravity() * now;
        let speed = velocity.iter().map(|part| part.abs()).sum::<f64>() + self.pull * wait;
        (way != LOOK_EXACTLY) & ((way >= ASK_BOUNDARIES) | (speed * wait < self.search.leeway()))
    }

    /// Sends a new prediction for each of some exits.
    #[inline(never)]
    pub(super) fn look_again_at(
        &mut self,
        exits: &[Prediction],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let origin = self.shadows.origin(now);
                let room = out.extend(exits.len(), Prediction::BLANK);
                for (place, (exit, new)) in exits.iter().zip(room).enumerate() {
                    if columns.bodies.len() > CACHED {
                        self.prefetch_exits(exits, place + 2 * AHEAD, columns);
                    }
                    self.look_again(exit, origin, columns, new);
                }
            },
        );
    }

    /// Starts loading the index for the exit at some place, and the neighbours for an earlier one.
    #[inline(always)]
    fn prefetch_exits(&mut self, exits: &[Prediction], place: usize, columns: &Columns<'_, D>) {
        let way = |exit: &Prediction| exit.way().filter(|&way| way < ASK_BOUNDARIES);
        if let Some(exit) = exits.get(place + AHEAD) {
            prefetch_at(columns.bodies, exit.slot());
            self.search.prefetch(exit.slot());
        }
        if let Some(exit) = exits.get(place) {
            self.search.prefetch_index(self.simd, exit.slot(), way(exit));
        }
        if let Some(exit) = exits.get(place.wrapping_sub(AHEAD)) {
            self.prefetch_neighbours(exit.slot(), way(exit), columns);
        }
    }

    /// Starts loading what it takes to time some approaches.
    #[inline(always)]
    fn prefetch_approaches(&self, approaches: &[Prediction], columns: &Columns<'_, D>) {
        for [row, partner] in approaches.iter().map(Prediction::rows) {
            prefetch_at(columns.bodies, row);
            prefetch_at(columns.bodies, partner);
            prefetch_at(columns.event_counts, row);
            prefetch_at(columns.event_counts, partner);
        }
    }

    /// Starts loading the shadows that a row is about to screen.
    #[inline(always)]
    pub(super) fn prefetch_neighbours(&mut self, row: usize, way: Option<u8>, columns: &Columns<'_, D>) {
        R::prefetch(row, columns);
        self.shadows.prefetch(row);
        for &other in self.search.upcoming_neighbours(self.simd, row, way, &mut self.near) {
            self.shadows.prefetch(other as usize);
        }
    }

    /// Sends the contact of each approach, or the order to look again if that is not its particle's next event.
    #[inline(never)]
    pub(super) fn time_approaches(
        &self,
        approaches: &[Prediction],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let count = out.count() + approaches.len();
                let room = out.extend(approaches.len().next_multiple_of(4), Prediction::BLANK);
                let (groups, rest) = approaches.as_chunks();
                let last =
                    rest.first().map(|first| std::array::from_fn(|lane| *rest.get(lane).unwrap_or(first)));
                let mut later = groups.iter().skip(GROUPS_AHEAD);
                for (group, outcomes) in groups.iter().chain(&last).zip(room.as_chunks_mut().0) {
                    if columns.bodies.len() > CACHED
                        && let Some(later) = later.next()
                    {
                        self.prefetch_approaches(later, columns);
                    }
                    self.time_group(group, now, columns, outcomes);
                }
                out.truncate(count);
            },
        );
    }

    /// A partner may have changed course since the screen. The contact is then that of its present course.
    #[inline(always)]
    pub(super) fn time_group(
        &self,
        group: &[Prediction; 4],
        now: f64,
        columns: &Columns<'_, D>,
        outcomes: &mut [Prediction; 4],
    ) {
        let counts = &columns.event_counts[..columns.bodies.len()];
        let mut rows = [[0; 4]; 2];
        let mut both_counts = [[counts[0]; 4]; 2];
        for lane in 0..4 {
            let [row, partner] = group[lane].rows();
            // The partner may have been removed, and a particle never meets itself.
            let partner = if partner < counts.len() {
                partner
            } else {
                cold_path();
                row
            };
            rows[0][lane] = row as u32;
            rows[1][lane] = partner as u32;
            both_counts[0][lane] = counts[row];
            both_counts[1][lane] = counts[partner];
        }
        let times = self.rule.contact_times(self.simd, &rows, now, &self.space, columns);
        let times = f64x4::load_array(self.simd, times);
        *outcomes = Prediction::timed_lanes(group, times, both_counts, now, [LOOK_AGAIN, LOOK_EXACTLY]);
    }
}
