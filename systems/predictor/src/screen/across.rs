//! Screening the eight partners of four collisions at once, with one partner in each lane.
//!
//! That takes no shuffles of their own shadows, and none to find their least waits. But each of the eight must see
//! those before it as they leave their collisions, and those after it as they arrive. So all eight are hidden and
//! marked, and one that comes upon the mark of another collision is screened again by itself.

use std::ops::Range;

use carom_core::{BinRoom, ReboundGroup};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x4, u32x8};

use super::cast_lanes::Casts;
use super::course::{Courses, View};
use super::keys::{LaneWaits, LeastTwo};
use super::singles::MOST_SINGLES;
use super::table::{Chosen, Row};
use super::{PairRule, Screen, Singles};
use crate::neighbours::{EightLists, Neighbours};

/// The most neighbours that a particle can have here.
const MOST_PLACES: usize = BinRoom::PLACES;
/// The bits of a key that name its place among those.
const PLACE_BITS: u32 = MOST_PLACES as u32 - 1;
/// The stamps that mark the partners of each collision. No other stamp is negative.
const MARKS: [f32; 8] = [-1.0, -2.0, -3.0, -4.0, -1.0, -2.0, -3.0, -4.0];

/// The neighbours that were chosen for eight particles, each filled up with the particle itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Neighbourhoods {
    pub groups: Range<usize>,
    /// No particle has a neighbour from this place on.
    places: usize,
    /// A bit for each lane whose neighbours did not fit.
    pub overfull: u64,
}

/// The vectors that the first half of the work on a place leaves for the second.
const TERMS: usize = 5;

/// Room for those. In two loops the chains of arithmetic are short, and the second has time to spare beside its roots.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Terms([[f32; TERMS * MOST_SINGLES]; MOST_PLACES]);

impl Default for Terms {
    fn default() -> Self {
        Self([[0.0; _]; _])
    }
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> Screen<S, V, N, R, D> {
    /// Chooses the neighbours of the particles in a group.
    #[inline(always)]
    pub(super) fn choose_across(
        &mut self,
        group: &ReboundGroup<D>,
        rooms: &mut [BinRoom; 8],
    ) -> Neighbourhoods {
        let rows = partners(self.simd, group).to_array();
        let EightLists { rows: lists, places, overfull } = self.search.eight_lists(self.simd, &rows, rooms);
        let start = self.shadows.table.chosen_groups();
        let mut room = self.shadows.table.choose_many(N::PLACES);
        for (lane, list) in lists.into_iter().enumerate() {
            room.set(self.simd, lane * N::PLACES, &list[..N::PLACES]);
        }
        Neighbourhoods { groups: start..start + N::PLACES, places, overfull }
    }

    /// The rows of the partners of the first `count` collisions of a group. The other lanes name a spare shadow.
    #[inline(always)]
    pub(super) fn rows_across(&self, group: &ReboundGroup<D>, count: usize) -> u32x8<S> {
        let is_used = u32x8::load_array(self.simd, [0, 1, 2, 3, 0, 1, 2, 3]).simd_lt(count as u32);
        is_used.select(partners(self.simd, group), u32x8::splat(self.simd, self.shadows.spare_row()))
    }

    /// Hides and marks those, and keeps the shadows that they had.
    #[inline(always)]
    pub(super) fn mark(&mut self, rows: u32x8<S>, old: &mut [Row; 8]) {
        static MARKED: [Row; 8] = {
            let mut marked = [Row([[0.0; 4], [f32::NAN; 4]]); 8];
            let mut lane = 0;
            while lane < 8 {
                marked[lane].0[0][3] = MARKS[lane];
                lane += 1;
            }
            marked
        };
        self.shadows.table.read(rows, old);
        self.shadows.table.write(rows, &MARKED);
    }

    /// Screens all eight, and returns a bit for each that has come upon the mark of another collision.
    ///
    /// Meanwhile it starts loading the `next` neighbours, a few at a time, as the processor drops most of a burst.
    #[inline(always)]
    pub(super) fn screen_across(
        &self,
        near: &Neighbourhoods,
        next: Option<Range<usize>>,
        casts: &Casts,
        terms: &mut Terms,
        out: &mut LaneWaits,
    ) -> u64 {
        let view = View::<S, V, D>::across(self.simd, &self.shadows, casts);
        let chosen = |groups| self.shadows.table.chosen(groups).first(8 * N::PLACES);
        let own = chosen(near.groups.clone());
        // A loop of a known length takes fewer instructions.
        let places = if N::FILLS_PLACES { N::PLACES } else { near.places.min(N::PLACES) };
        let terms = &mut terms.0[..places.div_ceil(V::EIGHTS)];
        match next.map(chosen) {
            Some(next) => Self::courses_across(&view, &own, Some(&next), terms),
            None => Self::courses_across(&view, &own, None, terms),
        }
        self.least_across(terms, view.doubt, &own, out)
    }

    #[inline(always)]
    fn courses_across(
        view: &View<'_, S, V, D>,
        chosen: &Chosen<'_>,
        next: Option<&Chosen<'_>>,
        terms: &mut [[f32; TERMS * MOST_SINGLES]],
    ) {
        for (turn, room) in terms.iter_mut().enumerate() {
            if let Some(next) = next {
                (0..V::EIGHTS).for_each(|part| next.prefetch_across(N::PLACES, turn * V::EIGHTS + part));
            }
            let columns = chosen.columns_across::<S, V>(view.simd(), N::PLACES, turn * V::EIGHTS);
            let Courses { approach, speed_squared, distance_squared, contact, .. } = view.courses_of(columns);
            let stamps = columns[0][3];
            for (number, term) in
                [approach, speed_squared, distance_squared, contact, stamps].into_iter().enumerate()
            {
                term.store_slice(&mut room[number * V::LEN..][..V::LEN]);
            }
        }
    }

    #[inline(always)]
    fn least_across(
        &self,
        terms: &[[f32; TERMS * MOST_SINGLES]],
        doubt: V,
        chosen: &Chosen<'_>,
        out: &mut LaneWaits,
    ) -> u64 {
        const PLACES: [u32; MOST_SINGLES] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1];
        let simd = self.simd;
        let mut places = V::Bits::from_slice(simd, &PLACES[..V::LEN]);
        let mut first = V::Bits::splat(simd, u32::MAX);
        let mut second = first;
        let marks = V::repeat(f32x8::load_array(simd, MARKS)).to_bits();
        let mut strangest = V::Bits::splat(simd, u32::MAX);
        for terms in terms {
            let term = |number: usize| V::from_slice(simd, &terms[number * V::LEN..][..V::LEN]);
            let courses = Courses {
                approach: term(0),
                speed_squared: term(1),
                distance_squared: term(2),
                contact: term(3),
                doubt,
            };
            // The least of these is that of a mark, if there is one besides the particle's own.
            strangest = strangest.min((term(4).to_bits() ^ marks) - 1);
            let keys = courses.waits_to_enter(courses.contact).to_bits() & !PLACE_BITS | places;
            second = second.min(first.max(keys));
            first = first.min(keys);
            places += V::EIGHTS as u32;
        }
        let LeastTwo { first, second }: LeastTwo<u32x8<S>> = V::fold(LeastTwo { first, second });
        out.first = (first & !PLACE_BITS).to_array();
        out.second = (second & !PLACE_BITS).to_array();
        let places = first.to_array();
        for lane in 0..8 {
            out.partners[lane] = chosen.number(lane * N::PLACES + places[lane] as usize % N::PLACES);
        }
        let marked = strangest.simd_lt(u32::MAX >> 1).to_bitmask();
        (marked | marked >> 8) & 0xff
    }
}

/// The rows of the first partners of a group's collisions, and then those of the second.
#[inline(always)]
fn partners<S: Simd, const D: usize>(simd: S, group: &ReboundGroup<D>) -> u32x8<S> {
    u32x4::load_array(simd, group.sides[0].rows).combine(u32x4::load_array(simd, group.sides[1].rows))
}
