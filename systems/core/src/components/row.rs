//! A sphere's hot component as rows of numbers.
//!
//! From named fields the compiler builds such a row with four instructions, and from an array with one.
#![allow(unsafe_code)]

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::{Body, Vector};

impl<const D: usize> Body<D> {
    /// Position, time, velocity and radius, if they fill the cache line, as a sphere's do.
    #[inline(always)]
    pub fn as_row(&self) -> Option<&[f64; 8]> {
        // SAFETY: `Body` is `repr(C)`, and is made of `2 D + 2` floats, since `Vector` is `repr(transparent)`.
        (2 * D + 2 == 8).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }

    #[inline(always)]
    fn as_row_mut(&mut self) -> Option<&mut [f64; 8]> {
        // SAFETY: as above, and any floats make a body.
        (2 * D + 2 == 8).then(|| unsafe { &mut *std::ptr::from_mut(self).cast() })
    }

    /// The position with the time in the last lane, and the velocity with the radius. A disc has zeros for z.
    #[inline(always)]
    pub fn rows<S: Simd>(&self, simd: S) -> [f64x4<S>; 2] {
        match self.as_row() {
            Some(numbers) => [f64x4::from_slice(simd, &numbers[..4]), f64x4::from_slice(simd, &numbers[4..])],
            None => [
                f64x4::load_array(simd, [self.position[0], self.position[1], 0.0, self.time]),
                f64x4::load_array(simd, [self.velocity[0], self.velocity[1], 0.0, self.radius]),
            ],
        }
    }

    /// The reverse of [`Self::rows`].
    #[inline(always)]
    pub fn set_rows<S: Simd>(&mut self, [place, motion]: [f64x4<S>; 2]) {
        if let Some(numbers) = self.as_row_mut() {
            place.store_slice(&mut numbers[..4]);
            motion.store_slice(&mut numbers[4..]);
        } else {
            self.position = Vector::from_fn(|k| place[k]);
            self.time = place[3];
            self.velocity = Vector::from_fn(|k| motion[k]);
            self.radius = motion[3];
        }
    }
}
