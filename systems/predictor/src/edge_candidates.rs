//! The partners that one particle may meet at an edge, and the first two that it does.

use carom_core::internal::*;
use carom_core::{Capture, Lanes, Pairs, SpeciesId, Vector};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use crate::contact::{NextContact, Pair, Query};
use crate::edge_times::{edge_time, edge_times};
use crate::first_event::TimedContact;
use crate::lanes::{PADDING, first_two};
use crate::probe::Probe;

/// Three lists side by side, of which the first `count` entries are in use.
#[derive(Default)]
pub(crate) struct EdgeCandidates {
    rows: Vec<u32>,
    steps: Vec<u32>,
    times: Vec<f64>,
    count: usize,
}

impl EdgeCandidates {
    /// Lists a particle's captured partners if they are `wanted`, and then those `near` it that are not captured.
    ///
    /// The near ones come in whole groups of eight, and may include the particle itself.
    #[inline(always)]
    pub fn collect(
        &mut self,
        simd: impl Simd,
        row: u32,
        near: &[u32],
        wanted: bool,
        species: &[SpeciesId],
        pairs: &Pairs,
    ) {
        let captures = pairs.of(row as usize);
        let room = captures.len() + Capture::BLOCK + near.len() + 2 * PADDING;
        if self.rows.len() < room {
            self.make_room(room);
        }
        let rows = &mut self.rows[..room];
        let steps = &mut self.steps[..room];
        let first = if wanted { captures.len() } else { 0 };
        if wanted {
            copy_blocks(pairs.blocks_of(row as usize), rows, steps);
        }
        let count = first + uncaptured(simd, row, near, captures, &mut rows[first..]);
        match pairs.table.outermost(species[row as usize]) {
            &[only] => steps[first..first + near.len()].as_chunks_mut().0.fill([only; 8]),
            outermost => {
                for (step, &other) in steps[first..count].iter_mut().zip(&rows[first..count]) {
                    *step = outermost[species[other as usize].index()];
                }
            }
        }
        // A particle never approaches itself.
        rows[count..count + PADDING].fill(row);
        steps[count..count + PADDING].fill(0);
        self.count = count;
    }

    /// The rows that were collected and their steps, in whole groups of some number of lanes.
    #[inline(always)]
    pub fn in_groups(&self, lanes: usize) -> [&[u32]; 2] {
        let end = self.count.next_multiple_of(lanes);
        [&self.rows[..end], &self.steps[..end]]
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

/// Writes the partners and the steps of some captures to the starts of two lists.
#[inline(always)]
fn copy_blocks(blocks: &[[Capture; Capture::BLOCK]], rows: &mut [u32], steps: &mut [u32]) {
    for ((block, rows), steps) in blocks.iter().zip(rows.as_chunks_mut().0).zip(steps.as_chunks_mut().0) {
        *rows = std::array::from_fn::<_, { Capture::BLOCK }, _>(|place| block[place].partner);
        *steps = std::array::from_fn::<_, { Capture::BLOCK }, _>(|place| block[place].step);
    }
}

/// Writes those of some whole groups of rows to `out` that are neither captured nor the `own`, and counts them.
#[inline(always)]
fn uncaptured(simd: impl Simd, own: u32, near: &[u32], captures: &[Capture], out: &mut [u32]) -> usize {
    /// This many groups share one pass over the captures.
    const TOGETHER: usize = 4;
    let mut count = 0;
    for groups in near.as_chunks::<8>().0.chunks(TOGETHER) {
        let mut rows = [u32x8::splat(simd, own); TOGETHER];
        for number in 0..TOGETHER {
            rows[number] = u32x8::load_array_ref(simd, groups.get(number).unwrap_or(&[own; 8]));
        }
        let mut are_known =
            [rows[0].simd_eq(own), rows[1].simd_eq(own), rows[2].simd_eq(own), rows[3].simd_eq(own)];
        for capture in captures {
            for number in 0..TOGETHER {
                are_known[number] |= rows[number].simd_eq(capture.partner);
            }
        }
        for number in 0..TOGETHER {
            let are_new = !are_known[number];
            rows[number].compress(are_new).store_slice(&mut out[count..count + 8]);
            count += are_new.to_bitmask().count_ones() as usize;
        }
    }
    count
}
