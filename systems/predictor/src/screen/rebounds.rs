//! Predicting for a row of collisions before they are carried out, in three passes.
//!
//! The first casts all shadows. The second screens them in order, and stops at a collision that may bring another event
//! about before the last one. The third writes the predictions. None waits for a long chain of arithmetic.

use carom_core::internal::*;
use carom_core::{
    BinRoom, Body, Bounds, CACHED, Channel, Columns, GROUP, MOST_LANES, Prediction, ReboundGroup, Rebounds,
    Vector, transpose,
};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, u64x4};

use super::across::{Neighbourhoods, Terms};
use super::cast_lanes::{Casts, Flights};
use super::keys::LaneWaits;
use super::table::Row;
use super::{ASK_BOUNDARIES, PairRule, Screen, Singles};
use crate::boundaries::ClearBox;
use crate::exit::Exit;
use crate::first_event::exit_from_region;
use crate::neighbours::Neighbours;

/// Among fewer particles than this, those of four collisions are so often neighbours that each is screened by itself.
const FEWEST_ACROSS: usize = 700;

/// Room for the work on a row of collisions.
#[derive(Clone, Debug, Default)]
pub(super) struct Work {
    groups: [GroupWork; 8],
    terms: Terms,
    rooms: [BinRoom; 8],
    /// The shadows that marks have replaced.
    old: [Row; 8],
}

/// That on one group of them.
#[derive(Clone, Debug, Default)]
struct GroupWork {
    casts: Casts,
    near: Neighbourhoods,
    waits: LaneWaits,
    /// When and how each particle leaves its region, side by side.
    exits: [[f64; GROUP]; 2],
    ways: [[u64; GROUP]; 2],
    /// Where that exit is one from the clear box: when it leaves its region, beyond which no bound holds.
    limits: [[f64; GROUP]; 2],
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> Screen<S, V, N, R, D> {
    /// See [`crate::Predictor::predict_ahead`]. No boundary is met within the `clear` box.
    #[inline(always)]
    pub(super) fn screen_rebounds(
        &mut self,
        rebounds: &Rebounds<D>,
        clear: Option<&ClearBox<D>>,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> usize {
        let mut work = self.work.take().unwrap_or_default();
        let count = self.cast_all(rebounds, clear, &mut work.groups);
        let count = self.screen_in_order(rebounds, count, columns, &mut work);
        self.send_predictions(rebounds, count, &work.groups, out);
        self.work = Some(work);
        count
    }

    /// It returns how many can happen in a row, as far as their shadows, regions and the boundaries go.
    #[inline(always)]
    fn cast_all(&self, rebounds: &Rebounds<D>, clear: Option<&ClearBox<D>>, work: &mut [GroupWork]) -> usize {
        let simd = self.simd;
        let groups = rebounds.groups(rebounds.count);
        for group in groups.iter().filter(|_| self.shadows.table.rows().len() > CACHED) {
            for lane in 0..GROUP {
                self.search.prefetch(group.sides[0].rows[lane] as usize);
                self.search.prefetch(group.sides[1].rows[lane] as usize);
            }
        }
        let last = rebounds.time(rebounds.count - 1);
        for (number, (group, work)) in groups.iter().zip(work).enumerate() {
            let flights = self.shadows.cast_group(simd, group, last, &mut work.casts);
            self.find_exits(group, &flights, work);
            work.limits = [[f64::INFINITY; GROUP]; 2];
            if let Some(clear) = clear {
                self.stop_at_boundaries(clear, group, work);
            }
            let short_horizons = work.casts.short_horizons(simd);
            let leaving =
                f64x4::load_array(simd, work.exits[0]).min(work.exits[1]).simd_le(last).to_bitmask();
            // One that may bring an event about can still happen, but the next cannot.
            let are_last = (short_horizons | short_horizons >> GROUP | leaving) & 0b1111;
            let ends = (are_last << 1 | !flights.are_sound & 0b1111).trailing_zeros() as usize;
            if ends <= GROUP {
                return rebounds.count.min(GROUP * number + ends);
            }
        }
        rebounds.count
    }

    #[inline(always)]
    fn find_exits(&self, group: &ReboundGroup<D>, flights: &Flights<S, D>, work: &mut GroupWork) {
        if self.space.has_gravity() {
            return self.find_exits_falling(group, work);
        }
        if !N::HAS_LINES {
            return self.find_exits_straight(group, work);
        }
        let mut centres = [[f64x4::splat(self.simd, 0.0); 4]; 2];
        let mut radius = 0.0;
        for side in 0..2 {
            let mut rows = [&[0.0; 4]; MOST_LANES];
            for lane in 0..GROUP {
                if let Some(ball) = self.search.ball(group.sides[side].rows[lane]) {
                    rows[lane] = ball.centre;
                    radius = ball.radius;
                    self.search.prefetch_list(group.sides[side].rows[lane]);
                }
            }
            centres[side] = transpose(self.simd, rows);
        }
        let waits = self.shadows.waits_in(centres, radius, flights);
        work.exits = self.shadows.times_after(waits, &work.casts, group);
        work.ways = [[0; GROUP]; 2];
    }

    /// Replaces the exit of each particle that leaves the clear box first. Only if it gets there are the boundaries asked.
    #[inline(always)]
    fn stop_at_boundaries(&self, clear: &ClearBox<D>, group: &ReboundGroup<D>, work: &mut GroupWork) {
        let start = f64x4::load_array(self.simd, group.time);
        for (side, departures) in group.sides.iter().enumerate() {
            let from_region = f64x4::load_array(self.simd, work.exits[side]);
            let from_box = clear.exits(departures, start, &self.space);
            let asks = from_box.simd_lt(from_region);
            work.limits[side] = asks.select(from_region, f64x4::splat(self.simd, f64::INFINITY)).to_array();
            work.exits[side] = from_box.min(from_region).to_array();
            let ways = u64x4::load_array(self.simd, work.ways[side]);
            work.ways[side] = asks.select(u64x4::splat(self.simd, ASK_BOUNDARIES.into()), ways).to_array();
        }
    }

    #[inline(always)]
    fn find_exits_straight(&self, group: &ReboundGroup<D>, work: &mut GroupWork) {
        for (side, departures) in group.sides.iter().enumerate() {
            let Exit { wait, way } = self.search.exits_straight(self.simd, departures);
            work.exits[side] =
                (f64x4::load_array(self.simd, wait) + f64x4::load_array(self.simd, group.time)).to_array();
            work.ways[side] = way;
        }
    }

    #[inline(never)]
    fn find_exits_falling(&self, group: &ReboundGroup<D>, work: &mut GroupWork) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for (side, departures) in group.sides.iter().enumerate() {
                    for lane in 0..GROUP {
                        let body = Body {
                            position: Vector::from_fn(|k| departures.position[k][lane]),
                            time: group.time[lane],
                            velocity: Vector::from_fn(|k| departures.velocity[k][lane]),
                            radius: departures.radius[lane],
                        };
                        let flight = [body.time, f64::INFINITY];
                        let Exit { wait, way } =
                            exit_from_region(&self.search, departures.rows[lane], &body, flight, &self.space);
                        work.exits[side][lane] = body.time + wait;
                        work.ways[side][lane] = way.into();
                    }
                }
            },
        );
    }

    /// Screens up to `count` collisions, and returns how many. Each sees the shadows that those before it have left.
    #[inline(always)]
    fn screen_in_order(
        &mut self,
        rebounds: &Rebounds<D>,
        count: usize,
        columns: &Columns<'_, D>,
        work: &mut Work,
    ) -> usize {
        let groups = rebounds.groups(count);
        let is_across = columns.bodies.len() >= FEWEST_ACROSS;
        self.shadows.table.choose_anew();
        for (group, GroupWork { near, .. }) in groups.iter().zip(&mut work.groups).filter(|_| is_across) {
            *near = self.choose_across(group, &mut work.rooms);
        }
        for (number, group) in groups.iter().enumerate() {
            let next = (columns.bodies.len() > CACHED && number + 1 < groups.len())
                .then(|| work.groups[number + 1].near.groups.clone());
            let lanes = (count - GROUP * number).min(GROUP);
            let Work { groups, terms, old, .. } = work;
            let work = &mut groups[number];
            let mut unscreened = u64::MAX;
            if is_across {
                let rows = self.rows_across(group, lanes);
                self.mark(rows, old);
                unscreened = work.near.overfull
                    | self.screen_across(&work.near, next, &work.casts, terms, &mut work.waits);
                let special = unscreened | work.casts.short_waits(self.simd, &work.waits);
                if (special | special >> GROUP) & ((1 << lanes) - 1) == 0 {
                    self.shadows.table.write(rows, &work.casts.shadows);
                    continue;
                }
                self.shadows.table.write(rows, old);
            }
            if let Some(last) = self.screen_one_by_one(group, lanes, unscreened, columns, work) {
                return GROUP * number + last + 1;
            }
        }
        count
    }

    /// Goes through the first `count` collisions of a group, and screens the lanes that have a bit in `unscreened`.
    ///
    /// It stops after a collision whose partners may meet others by the last one, and returns the lane of that.
    #[inline(never)]
    fn screen_one_by_one(
        &mut self,
        group: &ReboundGroup<D>,
        count: usize,
        unscreened: u64,
        columns: &Columns<'_, D>,
        work: &mut GroupWork,
    ) -> Option<usize> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let GroupWork { casts, waits, .. } = work;
                for collision in 0..count.min(GROUP) {
                    let mut brings_event = false;
                    // Neither may see the shadow that the other came with.
                    self.shadows.hide(group.sides[0].rows[collision]);
                    self.shadows.hide(group.sides[1].rows[collision]);
                    for side in 0..2 {
                        let lane = GROUP * side + collision;
                        let row = group.sides[side].rows[collision];
                        if unscreened >> lane & 1 == 1 {
                            let candidates = self.choose(row, None, columns);
                            waits.set(
                                lane,
                                self.least_waits(&casts.shadows[lane], casts.doubts[lane], candidates),
                            );
                        }
                        self.shadows.set(row, &casts.shadows[lane]);
                        brings_event |= waits.first[lane] <= casts.to_last[lane].to_bits();
                    }
                    if brings_event {
                        return Some(collision);
                    }
                }
                None
            },
        )
    }

    #[inline(always)]
    fn send_predictions(
        &self,
        rebounds: &Rebounds<D>,
        count: usize,
        work: &[GroupWork],
        out: &mut Channel<Prediction>,
    ) {
        let known = out.count();
        let room = out
            .extend(2 * count.next_multiple_of(GROUP), Prediction::BLANK)
            .as_chunks_mut::<{ 2 * GROUP }>()
            .0;
        for ((group, work), predictions) in rebounds.groups.iter().zip(work).zip(room) {
            let waits = &work.waits;
            let [firsts, seconds] = work.casts.within_horizons(self.simd, waits);
            let firsts = self.shadows.times_after(firsts, &work.casts, group);
            let seconds = self.shadows.times_after(seconds, &work.casts, group);
            for side in 0..2 {
                let bounds = Bounds {
                    first: f64x4::load_array(self.simd, firsts[side]).min(work.limits[side]).to_array(),
                    second: f64x4::load_array(self.simd, seconds[side]).min(work.limits[side]).to_array(),
                    partner: waits.partners.as_chunks().0[side],
                };
                let four = Prediction::bounded_lanes(
                    self.simd,
                    group.sides[side].rows,
                    work.exits[side],
                    work.ways[side],
                    bounds,
                );
                for lane in 0..GROUP {
                    predictions[2 * lane + side] = four[lane];
                }
            }
        }
        out.truncate(known + 2 * count);
    }
}
