//! The vectorised search for the first contact.
//!
//! The lanes work out every candidate's course, without a branch, and mark the few that might hit. Only those get a
//! square root and a division, in a second pass: one long chain of arithmetic would leave the processor waiting.
//! The arithmetic is that of `contact`, so every width gives its bits.

use std::hint::select_unpredictable;

use carom_core::{Lanes, MOST_LANES};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::contact::{Course, NextContact, Query, ROUNDING_MARGIN, WELL_POSED};
use crate::probe::Probe;

/// Candidates are screened in blocks of as many as a mask has bits.
pub(crate) const BLOCK: usize = 64;

/// The most lanes of any width and precision.
pub(crate) const PADDING: usize = 2 * MOST_LANES;

/// Follows the first `count` rows with a whole group of `filler`.
#[inline(always)]
pub(crate) fn pad(rows: &mut Vec<u32>, count: usize, filler: u32) {
    if rows.len() < count + PADDING {
        rows.resize(count + PADDING, filler);
    }
    rows[count..count + PADDING].fill(filler);
}

/// Pads them, and returns them in whole groups of some number of lanes.
#[inline(always)]
pub(crate) fn padded(rows: &mut Vec<u32>, count: usize, filler: u32, lanes: usize) -> &[u32] {
    pad(rows, count, filler);
    &rows[..count.next_multiple_of(lanes)]
}

/// The places of a mask's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(place)
    })
}

/// The courses of one block of candidates, with a bit for each that might hit.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Screening {
    /// Those past the block end in 10²⁹⁹ units of time, and fill the lanes that no marked course does.
    courses: Course<[f64; BLOCK + MOST_LANES]>,
    /// When each course starts, unless the particle is fresh.
    starts: [f64; BLOCK + MOST_LANES],
    marked: u64,
}

impl Default for Screening {
    fn default() -> Self {
        let courses = Course { approach: [1e-100; _], speed_squared: [0.0; _], gap: [1e200; _] };
        Self { courses, starts: [0.0; _], marked: 0 }
    }
}

impl Screening {
    /// Works out the courses of the nearest images of a block, which is made of whole groups.
    ///
    /// `FRESH` promises that the particle's time stamp is `now`, as it is after a collision.
    #[inline(always)]
    pub fn screen<S: Simd, V: Lanes<S>, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        block: &[u32],
        is_sheared: bool,
    ) {
        let probe = Probe::<V, D>::new(simd, query, is_sheared);
        let (mut marked, mut at) = (0, 0);
        while at < block.len().min(BLOCK) {
            let lanes = at..at + V::LEN;
            let (Course { approach, speed_squared, gap }, start) =
                probe.courses::<S, FRESH>(query.bodies, &block[lanes.clone()]);
            if !FRESH {
                start.store_slice(&mut self.starts[lanes.clone()]);
            }
            approach.store_slice(&mut self.courses.approach[lanes.clone()]);
            speed_squared.store_slice(&mut self.courses.speed_squared[lanes.clone()]);
            gap.store_slice(&mut self.courses.gap[lanes]);
            marked |=
                (approach * approach.abs()).simd_gt(speed_squared * gap * ROUNDING_MARGIN).to_bitmask() << at;
            at += V::LEN;
        }
        self.marked = marked;
    }

    /// The places in the block of those that might hit.
    #[inline(always)]
    pub fn marked(&self) -> impl Iterator<Item = usize> + use<> {
        set_bits(self.marked)
    }

    /// The earliest contact in the block that was screened, and the next one, which may be unknown.
    ///
    /// It is `None` if there is a tie, or a course that needs timing with care. Both are rare.
    #[inline(always)]
    pub fn earliest<S: Simd, V: Lanes<S>, const D: usize, const FRESH: bool>(
        &self,
        simd: S,
        query: &Query<'_, D>,
        block: &[u32],
    ) -> Option<(NextContact, NextContact)> {
        // Seldom are more than four marked, and each lane is filled by hand.
        if V::LEN > 4 {
            self.time_marked::<S, f64x4<S>, D, FRESH>(simd, query, block)
        } else {
            self.time_marked::<S, V, D, FRESH>(simd, query, block)
        }
    }

    #[inline(always)]
    fn time_marked<S: Simd, V: Lanes<S>, const D: usize, const FRESH: bool>(
        &self,
        simd: S,
        query: &Query<'_, D>,
        block: &[u32],
    ) -> Option<(NextContact, NextContact)> {
        let (mut found, mut marked) = ((NextContact::NEVER, NextContact::NEVER), self.marked);
        while marked != 0 {
            let mut picks = [0; MOST_LANES];
            for pick in &mut picks[..V::LEN] {
                (*pick, marked) = (marked.trailing_zeros() as usize, marked & marked.wrapping_sub(1));
            }
            let approach = V::from_fn(simd, |lane| self.courses.approach[picks[lane]]);
            let speed_squared = V::from_fn(simd, |lane| self.courses.speed_squared[picks[lane]]);
            let gap = V::from_fn(simd, |lane| self.courses.gap[picks[lane]]);
            let start = V::from_fn(simd, |lane| if FRESH { query.now } else { self.starts[picks[lane]] });
            let discriminant = approach.mul_add_precise(approach, -(speed_squared * gap));
            let times = gap / (approach + discriminant.sqrt()) + start;
            let is_plain =
                (gap.simd_gt(0.0) & discriminant.simd_gt(approach * approach * WELL_POSED)).all_true();
            let (first, winners) = least(times);
            if !is_plain || !winners.is_power_of_two() || first == found.0.time {
                return None;
            }
            let partner =
                |lanes: u64| block.get(picks[lanes.trailing_zeros() as usize % MOST_LANES]).copied();
            let first = NextContact { time: first, partner: partner(winners)? };
            if found.0.time < f64::INFINITY {
                found =
                    (select_unpredictable(first.time < found.0.time, first, found.0), NextContact::UNKNOWN);
                continue;
            }
            let (second, seconds) =
                least(times.simd_eq(first.time).select(V::splat(simd, f64::INFINITY), times));
            let is_real = second < 1e298;
            let seconds = select_unpredictable(is_real, seconds, 1);
            if !seconds.is_power_of_two() {
                return None;
            }
            let time = select_unpredictable(is_real, second.to_bits(), f64::INFINITY.to_bits());
            found = (first, NextContact { time: f64::from_bits(time), partner: partner(seconds)? });
        }
        Some(found)
    }
}

/// The least of the lanes, and a bit for each lane that has it.
#[inline(always)]
pub(crate) fn least<S: Simd, V: Lanes<S>>(times: V) -> (f64, u64) {
    let time = times.reduce_min();
    (time, times.simd_eq(time).to_bitmask())
}

/// The first two contacts, from the times with some rows, in whole groups. It is `None` for a tie, or for over a block.
#[inline(always)]
pub(crate) fn first_two<S: Simd, V: Lanes<S>>(
    simd: S,
    times: &[f64],
    rows: &[u32],
) -> Option<[NextContact; 2]> {
    let [mut firsts, mut seconds] = [V::splat(simd, f64::INFINITY); 2];
    let groups = times[..times.len().min(BLOCK)].chunks_exact(V::LEN);
    for group in groups.clone() {
        let times = V::from_slice(simd, group);
        (firsts, seconds) = (firsts.min(times), seconds.min(firsts.max(times)));
    }
    let first = least(firsts).0;
    let second = least(firsts.simd_eq(first).select(seconds, firsts)).0;
    let mut places = [0u64; 2];
    for (n, group) in groups.enumerate() {
        let times = V::from_slice(simd, group);
        places[0] |= times.simd_eq(first).to_bitmask() << (n * V::LEN);
        places[1] |= times.simd_eq(second).to_bitmask() << (n * V::LEN);
    }
    let contact = |time: f64, places: u64| match time < f64::INFINITY {
        true => places
            .is_power_of_two()
            .then(|| NextContact { time, partner: rows[places.trailing_zeros() as usize] }),
        false => Some(NextContact::NEVER),
    };
    Some([contact(first, places[0])?, contact(second, places[1])?]).filter(|_| times.len() <= BLOCK)
}

#[cfg(test)]
mod tests {
    use carom_core::internal::*;
    use carom_core::{Body, EventCount, ParticleId, Space, Vector};
    use fearless_simd::{Level, dispatch, f64x2, f64x8};
    use proptest::prelude::*;

    use super::*;
    use crate::images::ImageRange;

    fn screened<S: Simd, V: Lanes<S>>(
        simd: S,
        query: &Query<'_, 3>,
        block: &[u32],
    ) -> Option<(NextContact, NextContact)> {
        let mut screening = Screening::default();
        if query.body.time == query.now {
            screening.screen::<S, V, 3, true>(simd, query, block, query.space.is_sheared());
            screening.earliest::<S, V, 3, true>(simd, query, block)
        } else {
            screening.screen::<S, V, 3, false>(simd, query, block, query.space.is_sheared());
            screening.earliest::<S, V, 3, false>(simd, query, block)
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..<_>::default() })]

        /// Widths that this processor lacks are made of narrower vectors here, so their logic is tested too.
        #[test]
        fn every_width_gives_the_bits_of_the_scalar_code(
            numbers in prop::collection::vec(prop::array::uniform8(0.0..1.0f64), 64),
            is_fresh: bool,
            shear_rate in prop::sample::select(&[0.0, 0.37][..]),
        ) {
            let body = |n: &[f64; 8]| Body {
                position: [n[0], n[1], n[2]].into(),
                time: n[3],
                velocity: [n[4] - 0.5, n[5] - 0.5, n[6] - 0.5].into(),
                radius: 0.05 + 0.05 * n[7],
            };
            let mut bodies: Vec<Body<3>> = numbers.iter().map(body).collect();
            bodies[0].time = if is_fresh { 1.0 } else { bodies[0].time };
            let block: Vec<u32> = (0..64).collect();
            let event_counts: Vec<_> = block.iter().map(|&id| EventCount { id: ParticleId(id), events: 0 }).collect();
            let space = Space::boxed(Vector::ZERO, [1.0; 3].into(), [true, true, false]).unwrap();
            let space = space.with_shear(shear_rate).unwrap();
            let query = Query { row: 0, body: &bodies[0], bodies: &bodies, event_counts: &event_counts, space: &space, now: 1.0 };

            let images = ImageRange::new(&space, 0.2, Vector::ZERO);
            let scalar = query.first_contact(NextContact::NEVER, block.iter().copied(), &images);
            let found = dispatch!(Level::new(), simd => [
                screened::<_, f64x2<_>>(simd, &query, &block),
                screened::<_, f64x4<_>>(simd, &query, &block),
                screened::<_, f64x8<_>>(simd, &query, &block),
            ]);
            prop_assume!(found != [None; 3]);
            let others = block.iter().copied().filter(|&other| other != scalar.partner);
            let second = query.first_contact(NextContact::NEVER, others, &images);
            let known = |contact: NextContact| if contact.time.is_finite() { contact } else { NextContact::NEVER };
            prop_assert_eq!(found.map(|it| it.map(|(a, b)| (a, if b == NextContact::UNKNOWN { second } else { known(b) }))), [Some((scalar, second)); 3]);
        }
    }
}
