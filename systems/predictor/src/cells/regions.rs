//! When straight flights leave the regions of their cells, without a branch.

use carom_core::{Departures, GROUP};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, u32x4};

use crate::exit::Exit;

/// The regions of all cells, with a lane for each axis. The other lanes are never left.
#[derive(Debug)]
pub(super) struct Regions {
    pub first_middles: [f64; 4],
    pub widths: [f64; 4],
    /// From the middle of a region to its ends.
    pub faces: [f64; 4],
    /// The layers whose regions have no lower and no upper end. In a ring there are none.
    pub open_ends: [[f64; 4]; 2],
    pub periods: [f64; 4],
    pub inverse_periods: [f64; 4],
}

impl Regions {
    /// The exit of a particle in some layers, with an axis in each lane.
    #[inline(always)]
    pub fn exit<S: Simd>(&self, layers: &[u32; 4], position: f64x4<S>, velocity: f64x4<S>) -> Exit {
        let simd = position.simd;
        let Self { first_middles, widths, faces, open_ends, periods, inverse_periods } = *self;
        let layers = f64x4::from_fn(simd, |k| f64::from(layers[k] as i32));
        let apart = position - layers.mul_add(widths, first_middles);
        let images = (apart * f64x4::load_array(simd, inverse_periods)).round_ties_even();
        let off_middle = (-images).mul_add(periods, apart);
        let ahead = (-off_middle).mul_add(f64x4::splat(simd, 1.0).copysign(velocity), faces).max(0.0);
        let downwards = velocity.is_sign_negative();
        let is_open = layers.simd_eq(
            downwards.select(f64x4::load_array(simd, open_ends[0]), f64x4::load_array(simd, open_ends[1])),
        );
        let stays = is_open | velocity.simd_eq(0.0);
        let waits = stays.select(f64x4::splat(simd, f64::INFINITY), ahead / velocity.abs());
        let wait = waits.reduce_min();
        let axis = waits.simd_eq(wait).to_bitmask().trailing_zeros();
        Exit { wait, way: (2 * axis + (!downwards.to_bitmask() as u32 >> (axis % 4) & 1)) as u8 }
    }

    /// Those of four, with a particle in each lane. Their layers are given axis by axis.
    #[inline(always)]
    pub fn exits<S: Simd, const D: usize>(
        &self,
        all_layers: [u32x4<S>; 3],
        departures: &Departures<D>,
    ) -> Exit<[f64; GROUP], [u64; GROUP]> {
        let simd = all_layers[0].simd;
        let Self { first_middles, widths, faces, open_ends, periods, inverse_periods } = self;
        let splat = |value: f64| f64x4::splat(simd, value);
        let mut first = splat(f64::INFINITY);
        let mut ways = splat(0.0);
        for k in 0..D {
            let layers = f64x4::from_fn(simd, |lane| f64::from(all_layers[k][lane] as i32));
            let velocity = f64x4::load_array_ref(simd, &departures.velocity[k]);
            let apart = f64x4::load_array_ref(simd, &departures.position[k])
                - layers.mul_add(widths[k], first_middles[k]);
            let images = (apart * inverse_periods[k]).round_ties_even();
            let off_middle = (-images).mul_add(periods[k], apart);
            let ahead = (-off_middle).mul_add(splat(1.0).copysign(velocity), faces[k]).max(0.0);
            let downwards = velocity.is_sign_negative();
            let is_open = layers.simd_eq(downwards.select(splat(open_ends[0][k]), splat(open_ends[1][k])));
            // At rest, a wait is NaN or infinite, and so never the least.
            let wait = ahead / velocity.abs();
            let is_first = wait.simd_lt(first) & !is_open;
            let way = |upwards: usize| splat(f64::from_bits((2 * k + upwards) as u64));
            first = is_first.select(wait, first);
            ways = is_first.select(downwards.select(way(0), way(1)), ways);
        }
        Exit { wait: first.to_array(), way: ways.to_bits().to_array() }
    }
}
