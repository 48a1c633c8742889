//! Casting the shadows of four collisions at once. It is the arithmetic of `shadows.rs`, with a particle in each lane.
//!
//! The first partners are in the first four lanes, and the second partners in the others.

use carom_core::{GROUP, ROUNDER, ReboundGroup, Shuffle, axes};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4};

use super::course::doubt;
use super::keys::LaneWaits;
use super::shadows::{EARLY, FURTHEST, LATEST_STAMP, LONGEST_HORIZON, SHORTEST_HORIZON, Shadows, WITHIN};
use super::table::Row;

/// Eight shadows that have just been cast.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(super) struct Casts {
    pub shadows: [Row; 8],
    /// The same, block by block, as columns.
    pub columns: [[[f32; 8]; 4]; 2],
    pub doubts: [f32; 8],
    /// The waits from the stamps to the horizons,
    horizons: [f32; 8],
    /// and at least those to the last collision of the row.
    pub to_last: [f32; 8],
    /// The local times of the stamps.
    origins: [f64; GROUP],
}

/// Their flights, for as long as they are in registers.
pub(super) struct Flights<S: Simd, const D: usize> {
    /// At the stamps, for each side.
    positions: [[f64x4<S>; D]; 2],
    velocity: [f32x8<S>; D],
    speed_squared: f32x8<S>,
    /// A bit for each collision whose shadows are sound and in motion.
    pub are_sound: u64,
}

impl<const D: usize> Shadows<D> {
    /// Casts those of a group, in a row of collisions that ends at the local time `last`.
    #[inline(always)]
    pub(super) fn cast_group<S: Simd>(
        &self,
        simd: S,
        group: &ReboundGroup<D>,
        last: f64,
        out: &mut Casts,
    ) -> Flights<S, D> {
        let load = |lanes: &[f64; GROUP]| f64x4::load_array_ref(simd, lanes);
        let [one, other] = &group.sides;
        let early = load(&group.time) * (self.per_time * (1.0 - 0.5 * EARLY));
        let stamp = early.narrow(early);
        let origin = stamp.widen().0 * self.time_unit;
        let lag = origin - load(&group.time);
        let positions: [[f64x4<S>; D]; 2] = [
            axes!(k => load(&one.velocity[k]).mul_add(lag, load(&one.position[k]))),
            axes!(k => load(&other.velocity[k]).mul_add(lag, load(&other.position[k]))),
        ];
        let mut place = [stamp; 4];
        let mut motion = [f32x8::splat(simd, 0.0); 4];
        let mut furthest = f64x4::splat(simd, 0.0);
        for k in 0..D {
            let fixed = [positions[0][k] * self.to_fixed[k], positions[1][k] * self.to_fixed[k]];
            furthest = furthest.max(fixed[0].abs().max(fixed[1].abs()));
            place[k] =
                f32x8::from_bits((fixed[0] + ROUNDER).to_bits().narrow((fixed[1] + ROUNDER).to_bits()));
            motion[k] = (load(&one.velocity[k]) * self.to_single[0])
                .narrow(load(&other.velocity[k]) * self.to_single[0]);
        }
        let radius = |radii| load(radii).mul_add(self.to_single[3], self.swelling[3]);
        motion[3] = radius(&one.radius).narrow(radius(&other.radius));
        let velocity: [f32x8<S>; D] = axes!(k => motion[k]);
        let speed_squared = dot(velocity, velocity);
        let horizon = speed_squared.sqrt().recip();
        let to_last = (f64x4::splat(simd, last) - origin) * (self.per_time * (1.0 + EARLY));

        write_rows(place, 0, &mut out.shadows);
        write_rows(motion, 1, &mut out.shadows);
        for k in 0..4 {
            out.columns[0][k] = place[k].to_array();
            out.columns[1][k] = motion[k].to_array();
        }
        out.doubts = doubt(speed_squared).to_array();
        out.horizons = horizon.to_array();
        out.to_last = to_last.narrow(to_last).abs().to_array();
        out.origins = origin.to_array();
        let are_slow = horizon.simd_ge(stamp * self.horizon_per_stamp + SHORTEST_HORIZON);
        let sides = (are_slow & horizon.simd_lt(LONGEST_HORIZON) & stamp.simd_lt(LATEST_STAMP)).to_bitmask();
        let are_sound = sides & sides >> GROUP & furthest.simd_lt(FURTHEST).to_bitmask();
        Flights { positions, velocity, speed_squared, are_sound }
    }

    /// [`Self::wait_in`] for eight balls of one radius. The centres are given side by side, and axis by axis.
    #[inline(always)]
    pub(super) fn waits_in<S: Simd>(
        &self,
        centres: [[f64x4<S>; 4]; 2],
        radius: f64,
        flights: &Flights<S, D>,
    ) -> f32x8<S> {
        let mut offset = flights.velocity;
        for k in 0..D {
            let mut sides =
                [flights.positions[0][k] - centres[0][k], flights.positions[1][k] - centres[1][k]];
            for apart in &mut sides {
                let periods = (*apart * self.inverse_periods[k]).round_ties_even();
                *apart = (-periods).mul_add(self.periods[k], *apart) * self.per_length[0];
            }
            offset[k] = sides[0].narrow(sides[1]);
        }
        let radius = (radius * self.per_length[0]) as f32;
        let room = -dot(offset, offset) + radius * radius * WITHIN;
        let outward = dot(offset, flights.velocity);
        let discriminant = outward.mul_add(outward, flights.speed_squared * room);
        (discriminant.max(0.0).sqrt() - outward) / flights.speed_squared
    }

    /// The local times of some waits, side by side. None is before its collision.
    #[inline(always)]
    pub(super) fn times_after<S: Simd>(
        &self,
        waits: f32x8<S>,
        casts: &Casts,
        group: &ReboundGroup<D>,
    ) -> [[f64; GROUP]; 2] {
        let (one, other) = waits.widen();
        [
            one.mul_add(self.time_unit, casts.origins).max(group.time).to_array(),
            other.mul_add(self.time_unit, casts.origins).max(group.time).to_array(),
        ]
    }
}

impl Casts {
    /// The first and the second waits, cut off at the horizons.
    #[inline(always)]
    pub fn within_horizons<S: Simd>(&self, simd: S, waits: &LaneWaits) -> [f32x8<S>; 2] {
        let horizons = f32x8::load_array_ref(simd, &self.horizons).to_bits();
        [f32x8::from_bits(horizons.min(waits.first)), f32x8::from_bits(horizons.min(waits.second))]
    }

    /// A bit for each lane whose first wait may end by the last collision.
    #[inline(always)]
    pub fn short_waits(&self, simd: impl Simd, waits: &LaneWaits) -> u64 {
        f32x8::load_array_ref(simd, &self.to_last).to_bits().simd_ge(waits.first).to_bitmask()
    }

    /// A bit for each lane whose horizon is reached by the last collision.
    #[inline(always)]
    pub fn short_horizons(&self, simd: impl Simd) -> u64 {
        f32x8::load_array_ref(simd, &self.horizons).simd_le(self.to_last).to_bitmask()
    }
}

#[inline(always)]
fn dot<S: Simd, const D: usize>(a: [f32x8<S>; D], b: [f32x8<S>; D]) -> f32x8<S> {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum = a[k].mul_add(b[k], sum);
    }
    sum
}

/// Writes four columns into one block of eight rows.
#[inline(always)]
fn write_rows<S: Simd>([a, b, c, d]: [f32x8<S>; 4], block: usize, rows: &mut [Row; 8]) {
    let [early_low, early_high] = a.zip_floats(b);
    let [late_low, late_high] = c.zip_floats(d);
    let [first, second] = early_low.zip_doubles(late_low);
    let [third, fourth] = early_high.zip_doubles(late_high);
    for (lane, both) in [first, second, third, fourth].into_iter().enumerate() {
        rows[lane].0[block] = both.split().0.to_array();
        rows[lane + GROUP].0[block] = both.split().1.to_array();
    }
}
