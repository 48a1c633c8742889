//! Screening one particle at a time, with one neighbour in each lane.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{Bounds, Channel, Columns, Deflected, EventCount, Prediction};
use fearless_simd::prelude::*;

use super::course::{View, doubt};
use super::keys::Waits;
use super::shadows::{LONGEST_HORIZON, Origin};
use super::table::Row;
use super::{ASK_BOUNDARIES, PairRule, Scope, Screen, Singles};
use crate::contact::{NextContact, Query};
use crate::exit::Exit;
use crate::first_event::exit_from_region;
use crate::images::LOOK_AGAIN;
use crate::lanes::pad;
use crate::neighbours::Neighbours;
use crate::pair_predictor::earliest;

/// The neighbours that a particle has just gained, and what was known of the others.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    count: usize,
    kept: Bounds,
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> Screen<S, V, N, R, D> {
    /// Casts the shadow of a row that is hidden, and screens its neighbours or only those that it has gained.
    #[inline(always)]
    pub(super) fn screen(
        &mut self,
        row: u32,
        origin: Origin,
        gain: Option<Gain>,
        columns: &Columns<'_, D>,
        out: &mut Prediction,
    ) {
        self.shadows.table.choose_anew();
        let candidates = self.choose(row, gain, columns);
        let own = self.shadows.cast(self.simd, &columns.bodies[row as usize], origin);
        // One at rest must have no prediction at all, unless it is hit.
        if !own.is_sound(origin) || own.horizon >= LONGEST_HORIZON || self.has_failed {
            return self.predict_exactly(row, origin.now, columns, out);
        }
        let in_ball = match self.search.ball(row) {
            Some(ball) => self.shadows.wait_in(ball, &own),
            None => f32::INFINITY,
        };
        let waits = self.least_waits(&own.shadow(), doubt(own.speed_squared), candidates);
        self.shadows.set(row, &own.shadow());
        let [first, second, leaving] = self.shadows.times(origin, waits, in_ball, &own);
        let found = Bounds { first, second, partner: waits.partner };
        let bounds = match gain {
            Some(gain) => earlier(found, gain.kept),
            None => found,
        };
        if self.has_balls {
            *out = Prediction::bounded(row, leaving, 0, bounds);
        } else if !N::HAS_LINES && !self.space.has_gravity() {
            let [place, motion] = columns.bodies[row as usize].rows(self.simd);
            let position = motion.mul_add(origin.now - place[3], place);
            let Exit { wait, way } = self.search.exit_straight(row, position, motion);
            *out = Prediction::bounded(row, origin.now + wait, way, bounds);
        } else {
            self.exit_falling(row, origin.now, [bounds.first, bounds.second], bounds.partner, columns, out);
        }
    }

    /// Chooses the shadows that a row is to be screened against.
    #[inline(always)]
    pub(super) fn choose(&mut self, row: u32, gain: Option<Gain>, columns: &Columns<'_, D>) -> Range<usize> {
        let near = match gain {
            Some(Gain { count, .. }) => &self.near[..count.next_multiple_of(V::LEN)],
            None => self.search.in_groups(self.simd, row, V::LEN, &mut self.near),
        };
        let rows =
            self.rule.candidates(self.simd, Scope { row, near, is_whole: gain.is_none() }, V::LEN, columns);
        self.shadows.table.choose(self.simd, rows)
    }

    /// Screens a shadow against some that were chosen.
    #[inline(always)]
    pub(super) fn least_waits(&self, own: &Row, doubt: f32, groups: Range<usize>) -> Waits<S> {
        let view = View::<S, V, D>::new(self.simd, &self.shadows, own, doubt);
        let rows = self.shadows.table.chosen(groups);
        Waits::least(
            self.simd,
            &rows,
            #[inline(always)]
            |start| self.rule.waits(view.courses(&rows, start), start),
        )
    }

    /// Writes the earlier of some bounds and the exit of a particle that falls. Inlined, it would crowd the registers.
    #[inline(never)]
    fn exit_falling(
        &self,
        row: u32,
        now: f64,
        [first, second]: [f64; 2],
        partner: u32,
        columns: &Columns<'_, D>,
        out: &mut Prediction,
    ) {
        *out = self.simd.vectorize(
            #[inline(always)]
            || {
                let body = &columns.bodies[row as usize];
                let Exit { wait, way } =
                    exit_from_region(&self.search, row, body, [now, second], &self.space);
                Prediction::bounded(row, now + wait, way, Bounds { first, second, partner })
            },
        );
    }

    /// Times all neighbours one by one, as for a graze or a tie.
    #[cold]
    #[inline(never)]
    pub(super) fn predict_exactly(
        &mut self,
        row: u32,
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Prediction,
    ) {
        let Self { simd, search, rule, space, shadows, near, has_failed, .. } = self;
        *out = simd.vectorize(
            #[inline(always)]
            || {
                let query = Query::new(row, now, columns, space);
                let origin = shadows.origin(now);
                let own = shadows.cast(*simd, query.body, origin);
                shadows.set(row, &own.shadow());
                *has_failed |= !own.is_sound(origin);
                let horizon =
                    if *has_failed { f64::INFINITY } else { shadows.time_after(origin, own.horizon) };
                let near = search.in_groups(*simd, row, 8, near);
                let NextContact { time, partner } =
                    rule.first_contact(*simd, &query, near, search.images(), columns);
                let first = time.min(horizon);
                let Exit { wait, way } = exit_from_region(search, row, query.body, [now, first], space);
                if time < horizon.min(now + wait) {
                    return meeting(row, partner, time, columns.event_counts);
                }
                Prediction::bounded(row, now + wait, way, Bounds { first, second: first, partner })
            },
        );
    }

    /// Predicts for any number of particles, and returns the earliest time.
    #[inline(never)]
    pub(super) fn predict_each(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> f64 {
        let known = out.count();
        for &Deflected { row, .. } in deflected {
            self.look_again_at(&[Prediction::cell_exit(row, now, LOOK_AGAIN)], now, columns, out);
        }
        earliest(&out.queued()[known..])
    }

    /// Screens a particle again at or shortly before the time of its prediction, in a new region if it leaves by a `way`.
    #[inline(always)]
    pub(super) fn look_again(
        &mut self,
        old: &Prediction,
        origin: Origin,
        columns: &Columns<'_, D>,
        out: &mut Prediction,
    ) {
        let row = old.slot() as u32;
        if old.way() == Some(ASK_BOUNDARIES) {
            // Its bounds still hold, and the boundaries are asked about every new prediction.
            *out = Prediction::bounded(row, f64::INFINITY, 0, old.kept_bounds());
            return;
        }
        let mut gain = None;
        if let Some(way) = old.way().filter(|&way| way != LOOK_AGAIN) {
            let position = self.space.position_of(&columns.bodies[old.slot()], origin.now);
            let count = self.search.renew(self.simd, old.slot(), way, position, &mut self.near);
            pad(&mut self.near, count, row);
            gain = Some(Gain { count, kept: old.kept_bounds() });
        }
        self.shadows.hide(row);
        self.screen(row, origin, gain, columns, out);
    }
}

/// The bounds on two sets of contacts together.
#[inline(always)]
fn earlier(one: Bounds, other: Bounds) -> Bounds {
    let least = |a: f64, b: f64| if a < b { a } else { b };
    let later = if one.first > other.first { one.first } else { other.first };
    // A search may name an old neighbour among the new ones.
    let later = std::hint::select_unpredictable(one.partner == other.partner, f64::INFINITY, later);
    Bounds {
        first: least(one.first, other.first),
        second: least(later, least(one.second, other.second)),
        partner: std::hint::select_unpredictable(one.first < other.first, one.partner, other.partner),
    }
}

/// The contact of two rows as they are.
#[inline(always)]
fn meeting(row: u32, partner: u32, time: f64, counts: &[EventCount]) -> Prediction {
    let own = counts[row as usize];
    let other = counts[partner as usize];
    Prediction::pair(row, time, [own.id, other.id], partner, other.events)
}
