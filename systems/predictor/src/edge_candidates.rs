//! The partners that one particle may meet at an edge, and the first two that it does.

use carom_core::internal::*;
use carom_core::{Pairs, SpeciesId, Vector};
use fearless_simd::prelude::*;

use crate::contact::{NextContact, Pair, Query};
use crate::edge_times::{edge_time, edge_times};
use crate::first_event::TimedContact;
use crate::lanes::first_two;
use crate::probe::Probe;
use crate::vectors::{Lanes, MOST_LANES};

/// Three lists side by side, of which the first `count` entries are in use.
pub(crate) struct EdgeCandidates {
    rows: Vec<u32>,
    steps: Vec<u32>,
    times: Vec<f64>,
    count: usize,
    /// For each row, whether it is a captured partner of the particle in hand. All are false between two of those.
    is_captured: Vec<bool>,
}

impl EdgeCandidates {
    pub fn new(count: usize) -> Self {
        Self {
            rows: Vec::new(),
            steps: Vec::new(),
            times: Vec::new(),
            count: 0,
            is_captured: vec![false; count],
        }
    }

    /// Makes room for a row that may be a new one.
    pub fn add_row(&mut self, row: usize) {
        self.is_captured.resize(self.is_captured.len().max(row + 1), false);
    }

    /// Lists a particle's captured partners if they are `wanted`, and then those `near` it that are not captured.
    #[inline(always)]
    pub fn collect(&mut self, row: u32, near: &[u32], wanted: bool, species: &[SpeciesId], pairs: &Pairs) {
        let (captures, outermost) = (pairs.of(row as usize), pairs.table.outermost(species[row as usize]));
        let room = captures.len() + near.len() + MOST_LANES;
        if self.rows.len() < room {
            self.make_room(room);
        }
        let (rows, steps, is_captured) =
            (&mut self.rows[..room], &mut self.steps[..room], &mut self.is_captured[..]);
        for ((capture, row), step) in captures.iter().zip(&mut *rows).zip(&mut *steps) {
            (*row, *step, is_captured[capture.partner as usize]) = (capture.partner, capture.step, true);
        }
        let first = if wanted { captures.len() } else { 0 };
        let mut count = first;
        for &other in near {
            rows[count] = other;
            count += usize::from(!is_captured[other as usize]);
        }
        captures.iter().for_each(|capture| is_captured[capture.partner as usize] = false);
        for (step, &other) in steps[first..count].iter_mut().zip(&rows[first..count]) {
            *step = outermost[species[other as usize].index()];
        }
        // A particle never approaches itself.
        rows[count..count + MOST_LANES].fill(row);
        steps[count..count + MOST_LANES].fill(0);
        self.count = count;
    }

    #[cold]
    fn make_room(&mut self, room: usize) {
        self.rows.resize(room, 0);
        self.steps.resize(room, 0);
        self.times.resize(room, 0.0);
    }

    /// The first two edges that are met, of the nearest images.
    #[inline(always)]
    pub fn earliest_in_lanes<S: Simd, V: Lanes<S>, const D: usize>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        pairs: &Pairs,
    ) -> (TimedContact, TimedContact) {
        let (probe, end) =
            (Probe::<V, D>::new(simd, query, query.space.is_sheared()), self.count.next_multiple_of(V::LEN));
        let groups = self.rows[..end].chunks_exact(V::LEN).zip(self.steps[..end].chunks_exact(V::LEN));
        for ((rows, steps), out) in groups.zip(self.times[..end].chunks_exact_mut(V::LEN)) {
            edge_times(simd, probe.pairs::<S, false>(query.bodies, rows), pairs.table.edges(), steps)
                .store_slice(out);
        }
        match first_two::<S, V>(simd, &self.times[..end], &self.rows) {
            Some([first, second]) => (TimedContact::new(first, query), TimedContact::new(second, query)),
            None => self.earliest(query),
        }
    }

    /// The same in any box, where a pair that is not captured may meet any of some images.
    #[inline(never)]
    pub fn earliest_one_by_one<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        pairs: &Pairs,
        shifts: &[Vector<D>],
    ) -> (TimedContact, TimedContact) {
        let Query { body, space, now, .. } = *query;
        simd.vectorize(
            #[inline(always)]
            || {
                for n in 0..self.count {
                    let (other, step) = (&query.bodies[self.rows[n] as usize], self.steps[n] as usize);
                    let is_far = pairs.table.steps()[step].level == 0 && self.rows[n] != query.row;
                    self.times[n] = f64::INFINITY;
                    for &shift in if is_far { shifts } else { &[Vector::ZERO] } {
                        let pair = match space.is_sheared() {
                            true => Pair::sheared(body, other, shift, now, space),
                            false => Pair::new(body, other, shift, now, space),
                        };
                        self.times[n] = self.times[n].min(edge_time(pair, &pairs.table.edges()[step]));
                    }
                }
            },
        );
        self.earliest(query)
    }

    /// The first two of the times, with partners that differ. A tie goes to the lower id.
    #[inline(never)]
    fn earliest<const D: usize>(&self, query: &Query<'_, D>) -> (TimedContact, TimedContact) {
        let [mut first, mut second] = [NextContact::NEVER; 2];
        for (&time, &partner) in self.times[..self.count].iter().zip(&self.rows) {
            let precedes = |other: NextContact| {
                time < other.time
                    || (time == other.time
                        && time < f64::INFINITY
                        && query.id(partner) < query.id(other.partner))
            };
            if precedes(second) && (partner != first.partner || first.time == f64::INFINITY) {
                let own = NextContact { time, partner };
                (first, second) = if precedes(first) { (own, first) } else { (first, own) };
            }
        }
        (TimedContact::new(first, query), TimedContact::new(second, query))
    }
}
