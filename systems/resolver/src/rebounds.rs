//! Plain collisions in a row: working them out ahead of their time, four at once, and then carrying them out.
//!
//! The arithmetic is that of `Resolver::collide`, step for step. Whatever needs one of its rare branches is left to it.

use std::hint::black_box;

use carom_core::internal::*;
use carom_core::{
    ALMOST_ONE, BodyLanes, CACHED, Collision, Columns, Due, GROUP, ParticleId, Prediction, ROUNDER,
    ReboundGroup, Rebounds, Space, Vector, axes, prefetch_at, to_rows, with_vectors,
};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, mask64x4, u32x4};

use crate::Resolver;

/// Fewer collisions than this are quicker one by one.
const FEWEST: usize = 2;
const MOST: usize = Rebounds::<2>::MOST;

/// What the resolver keeps of some [`Rebounds`] until it carries them out.
#[derive(Clone, Debug)]
pub(crate) struct Pending {
    /// The place of each among the predictions that it was taken from, and then the place at which the row ended.
    places: [u32; MOST + 1],
    /// Those predictions.
    claims: [Prediction; MOST + GROUP],
    /// How many have had their events counted in their rows.
    claimed: usize,
    /// For each group, axis by axis: from the second partner to the first, and the impulse on the first.
    offsets: [[[f64; GROUP]; 3]; MOST / GROUP],
    impulses: [[[f64; GROUP]; 3]; MOST / GROUP],
}

impl Default for Pending {
    fn default() -> Self {
        Self {
            places: [0; _],
            claims: [Prediction::BLANK; _],
            claimed: 0,
            offsets: Default::default(),
            impulses: Default::default(),
        }
    }
}

/// Four pairs at their events.
struct Meetings<S: Simd, const D: usize> {
    bodies: [BodyLanes<f64x4<S>, D>; 2],
    masses: [f64x4<S>; 2],
    offset: [f64x4<S>; D],
    impulse: [f64x4<S>; D],
}

impl<const D: usize> Resolver<'_, D> {
    /// Works out the collisions that some sorted predictions start with, up to `most` of them and before the time `end`.
    ///
    /// Collisions must be plain. [`Self::carry_out`] must follow, even if there are none.
    #[inline(never)]
    pub fn work_out(
        &mut self,
        due: &[Due],
        end: f64,
        most: usize,
        columns: &mut Columns<'_, D>,
        rebounds: &mut Rebounds<D>,
    ) {
        with_vectors!(simd => {
            self.claim(due, end, most, columns);
            let claimed = self.pending.claimed;
            rebounds.count = if claimed < FEWEST { 0 } else { claimed };
            if columns.masses.len() > CACHED {
                for row in self.pending.claims[..claimed].iter().flat_map(Prediction::rows) {
                    prefetch_at(columns.masses, row);
                }
            }
            for number in 0..rebounds.count.div_ceil(GROUP) {
                let are_plain = self.work_out_group(simd, number, &mut rebounds.groups[number], columns);
                if are_plain != 0b1111 {
                    rebounds.count = claimed.min(GROUP * number + are_plain.trailing_ones() as usize);
                    break;
                }
            }
        });
    }

    /// Notes the rows and the times, and counts an event in each row. So a later prediction that names one is void.
    #[inline(always)]
    fn claim(&mut self, due: &[Due], end: f64, most: usize, columns: &mut Columns<'_, D>) {
        let most = most.min(MOST);
        let counts = &mut *columns.event_counts;
        let Pending { places, claims, .. } = &mut *self.pending;
        let due = match due.last() {
            Some(last) if last.prediction.time() < end => due,
            _ => &due[..due.partition_point(|due| due.prediction.time() < end)],
        };
        let mut count = 0;
        let mut passed = 0;
        for Due { prediction, events } in due {
            let [own, other] = prediction.rows();
            let (Some(own_count), Some(other_count)) = (counts.get(own), counts.get(other)) else { break };
            let other_events = other_count.events;
            // Both partners often predict a collision. The second is passed over without a branch.
            let holds = u32::from(own_count.events == *events);
            if black_box(holds > u32::from(prediction.is_contact_with(other_events))) || count >= most {
                break;
            }
            counts[own].events = own_count.events.wrapping_add(holds);
            counts[other].events = other_events.wrapping_add(holds);
            claims[count] = *prediction;
            places[count] = passed;
            count += holds as usize;
            passed += 1;
        }
        places[count] = passed;
        // The spare lanes of the last group repeat the first collision.
        let first = claims[0];
        claims[count..count + GROUP].fill(first);
        self.pending.claimed = count;
    }

    /// Fills in the group with some number, and returns a bit for each lane that needs no special care.
    #[inline(always)]
    fn work_out_group<S: Simd>(
        &mut self,
        simd: S,
        number: usize,
        group: &mut ReboundGroup<D>,
        columns: &Columns<'_, D>,
    ) -> u64 {
        for (lane, claim) in self.pending.claims.as_chunks::<GROUP>().0[number].iter().enumerate() {
            let [own, other] = claim.rows();
            group.time[lane] = claim.time();
            group.sides[0].rows[lane] = own as u32;
            group.sides[1].rows[lane] = other as u32;
        }
        let [one, other] = [&group.sides[0].rows, &group.sides[1].rows];
        let masses = &columns.masses[..columns.bodies.len()];
        let zero = [f64x4::splat(simd, 0.0); D];
        let mut meetings = Meetings {
            bodies: [
                BodyLanes::load(simd, columns.bodies, one),
                BodyLanes::load(simd, columns.bodies, other),
            ],
            masses: [
                f64x4::from_fn(simd, |lane| masses[one[lane] as usize].0),
                f64x4::from_fn(simd, |lane| masses[other[lane] as usize].0),
            ],
            offset: zero,
            impulse: zero,
        };
        let are_inside = meetings.drift(f64x4::load_array(simd, group.time), self.space);
        let are_plain = meetings.collide(self.noise);
        for side in 0..2 {
            let BodyLanes { position, velocity, radius, .. } = meetings.bodies[side];
            group.sides[side].position = axes!(k => position[k].to_array());
            group.sides[side].velocity = axes!(k => velocity[k].to_array());
            group.sides[side].radius = radius.to_array();
        }
        for k in 0..D {
            self.pending.offsets[number][k] = meetings.offset[k].to_array();
            self.pending.impulses[number][k] = meetings.impulse[k].to_array();
        }
        (are_inside & are_plain).to_bitmask()
    }

    /// Carries out and publishes the first `count` of what was worked out, and drops the rest.
    ///
    /// It returns how many of the predictions that those were taken from are done with.
    #[inline(never)]
    pub fn carry_out(&mut self, rebounds: &Rebounds<D>, count: usize, columns: &mut Columns<'_, D>) -> usize {
        for claim in &self.pending.claims[count..self.pending.claimed] {
            for row in claim.rows() {
                let events = &mut columns.event_counts[row].events;
                *events = events.wrapping_sub(1);
            }
        }
        if let Some(last) = count.checked_sub(1) {
            with_vectors!(simd => {
                for (number, group) in rebounds.groups(count).iter().enumerate() {
                    let lanes = (count - GROUP * number).min(GROUP);
                    write_bodies(simd, group, lanes, columns);
                    self.publish_group(simd, number, group, lanes, columns);
                }
            });
            self.clock.move_to_local(rebounds.time(last));
            self.counts.collisions += count as u64;
        }
        self.pending.places[count] as usize
    }

    /// The places of the first `count` of those collisions among their predictions.
    pub fn places(&self, count: usize) -> &[u32] {
        &self.pending.places[..count]
    }

    #[inline(always)]
    fn publish_group<S: Simd>(
        &mut self,
        simd: S,
        number: usize,
        group: &ReboundGroup<D>,
        lanes: usize,
        columns: &Columns<'_, D>,
    ) {
        let Some(messages) = self.bus.buffer::<Collision<D>>() else { return };
        let Pending { offsets, impulses, .. } = &*self.pending;
        let id = |side: usize, lane: usize| columns.event_counts[group.sides[side].rows[lane] as usize].id.0;
        let own = u32x4::load_array(simd, [id(0, 0), id(0, 1), id(0, 2), id(0, 3)]);
        let other = u32x4::load_array(simd, [id(1, 0), id(1, 1), id(1, 2), id(1, 3)]);
        let is_first = own.simd_lt(other).to_vector();
        let signs = f64x4::from_fn(simd, |lane| f64::from(-2 * is_first[lane] - 1));
        let ids = [own.min(other).to_array(), own.max(other).to_array()];
        // Adding zero turns −0 into 0, so the bits do not show which partner saw it coming.
        let mut vectors = [[[0.0; GROUP]; D]; 2];
        for k in 0..D {
            vectors[0][k] = (f64x4::load_array(simd, offsets[number][k]) * signs + 0.0).to_array();
            vectors[1][k] = (f64x4::load_array(simd, impulses[number][k]) * signs + 0.0).to_array();
        }
        let clock = *self.clock;
        let message = |lane: usize| {
            let offset = Vector::from_fn(|k| vectors[0][k][lane]);
            let impulse = Vector::from_fn(|k| vectors[1][k][lane]);
            let ids = [ParticleId(ids[0][lane]), ParticleId(ids[1][lane])];
            Collision::in_order(clock.reading_at(group.time[lane]), ids, offset, impulse)
        };
        let length = messages.len() + lanes;
        messages.extend_from_slice(&[message(0), message(1), message(2), message(3)]);
        messages.truncate(length);
    }
}

/// Writes the first `lanes` of a group into their rows.
#[inline(always)]
fn write_bodies<S: Simd, const D: usize>(
    simd: S,
    group: &ReboundGroup<D>,
    lanes: usize,
    columns: &mut Columns<'_, D>,
) {
    for side in &group.sides {
        let places = to_rows(simd, &side.position, &group.time);
        let motions = to_rows(simd, &side.velocity, &side.radius);
        for lane in 0..GROUP {
            if lane < lanes {
                columns.bodies[side.rows[lane] as usize].set_rows([places[lane], motions[lane]]);
            }
        }
    }
}

impl<S: Simd, const D: usize> Meetings<S, D> {
    /// Moves both on to their times, and finds their offsets. It marks the pairs that need no wrapping into the box.
    #[inline(always)]
    fn drift(&mut self, times: f64x4<S>, space: &Space<D>) -> mask64x4<S> {
        let [a, b] = &mut self.bodies;
        let mut least = f64x4::splat(times.simd, 0.0);
        let mut most = least;
        for k in 0..D {
            a.position[k] += a.velocity[k] * (times - a.time);
            b.position[k] += b.velocity[k] * (times - b.time);
            let inverse_period = space.inverse_period()[k];
            least = least.min((a.position[k].min(b.position[k]) - space.origin()[k]) * inverse_period);
            most = most.max((a.position[k].max(b.position[k]) - space.origin()[k]) * inverse_period);
            let apart = a.position[k] - b.position[k];
            self.offset[k] = apart - (apart * inverse_period + ROUNDER - ROUNDER) * space.period()[k];
        }
        least.simd_ge(0.0) & most.simd_lt(ALMOST_ONE)
    }

    /// Gives them their new velocities. It marks the pairs that approach faster than the `noise`, and then part.
    #[inline(always)]
    fn collide(&mut self, noise: f64) -> mask64x4<S> {
        let Self { bodies: [a, b], masses, offset, impulse } = self;
        let approach = sum::<S, D>(axes!(k => offset[k] * (a.velocity[k] - b.velocity[k])));
        let distance_squared = sum::<S, D>(axes!(k => offset[k] * offset[k]));
        let push = approach * -2.0 / (distance_squared * (masses[0] + masses[1]));
        for k in 0..D {
            a.velocity[k] += offset[k] * (push * masses[1]);
            b.velocity[k] -= offset[k] * (push * masses[0]);
            impulse[k] = offset[k] * (push * (masses[0] * masses[1]));
        }
        let terms: [f64x4<S>; D] = axes!(k => offset[k] * (a.velocity[k] - b.velocity[k]));
        let doubt = sum::<S, D>(axes!(k => terms[k].abs())) * (2.0 * f64::EPSILON);
        let are_seen = (approach * approach).simd_gt(distance_squared * (noise * noise));
        approach.simd_lt(0.0) & sum(terms).simd_ge(doubt) & are_seen
    }
}

#[inline(always)]
fn sum<S: Simd, const D: usize>(terms: [f64x4<S>; D]) -> f64x4<S> {
    let mut sum = terms[0];
    for k in 1..D {
        sum += terms[k];
    }
    sum
}
