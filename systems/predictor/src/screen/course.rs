//! Lower bounds on the waits until pairs of shadows are some distance apart.
//!
//! With the offset d and the relative velocity u, let b = −d·u and c = d² − R². A pair comes within R after
//! c / (b + √(b² − u²c)). Three changes make that a bound for the particles themselves, whose offset may differ by the
//! δ of `shadows.rs`:
//!
//! - R is larger by more than 2δ. So the shadows are within it before the particles touch.
//! - d² is smaller by 32 ε of itself, which is more than the rounding of b² − u²c.
//! - b² becomes b|b| + 64 ε²v², with the particle's own speed v. That discards a pair that parts. But within R it takes
//!   b² > u²|c| + 64 ε²v² to do so, and that is beyond what δ and the rounding of the velocities could turn round.

use std::ops::{Add, Mul};

use carom_core::axes;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::cast_lanes::Casts;
use super::shadows::Shadows;
use super::singles::{MOST_SINGLES, Singles};
use super::table::{Chosen, Row};

const SHRINKING: f32 = 1.0 - 1.0 / (1 << 19) as f32;
const SPEED_DOUBT: f32 = 1.0 / (1u64 << 42) as f32;
/// These are added to u² and to b², so that nothing is lost to underflow.
const LEAST_SQUARE: f32 = 1e-30;
const LEAST_DOUBT: f32 = 1e-26;

/// What is added to b² for a particle with the square of some speed, or for several.
#[inline(always)]
pub(super) fn doubt<T: Mul<f32, Output = T> + Add<f32, Output = T>>(speed_squared: T) -> T {
    speed_squared * SPEED_DOUBT + LEAST_DOUBT
}

/// One particle's shadow in every lane.
pub(crate) struct View<'a, S: Simd, V: Singles<S>, const D: usize> {
    position: [V::Bits; D],
    velocity: [V; D],
    stamp: V,
    radius: V,
    steps: &'a [[f32; MOST_SINGLES]; D],
    pub doubt: V,
}

/// The courses of some others, as seen from that particle.
pub(crate) struct Courses<V> {
    /// b.
    pub approach: V,
    /// u².
    pub speed_squared: V,
    /// d².
    pub distance_squared: V,
    /// The sums of the radii.
    pub contact: V,
    pub doubt: V,
}

impl<'a, S: Simd, V: Singles<S>, const D: usize> View<'a, S, V, D> {
    #[inline(always)]
    pub(super) fn new(simd: S, shadows: &'a Shadows<D>, Row([place, motion]): &Row, doubt: f32) -> Self {
        let mut view = Self {
            position: [V::Bits::splat(simd, 0); D],
            velocity: [V::splat(simd, 0.0); D],
            stamp: V::splat(simd, place[3]),
            radius: V::splat(simd, motion[3]),
            steps: &shadows.steps,
            doubt: V::splat(simd, doubt),
        };
        for k in 0..D {
            view.position[k] = V::splat(simd, place[k]).to_bits();
            view.velocity[k] = V::splat(simd, motion[k]);
        }
        view
    }

    /// With another shadow in each of eight lanes.
    #[inline(always)]
    pub(super) fn across(simd: S, shadows: &'a Shadows<D>, casts: &Casts) -> Self {
        let [place, motion] = &casts.columns;
        Self {
            position: axes!(k => V::repeat(f32x8::load_array_ref(simd, &place[k])).to_bits()),
            velocity: axes!(k => V::repeat(f32x8::load_array_ref(simd, &motion[k]))),
            stamp: V::repeat(f32x8::load_array_ref(simd, &place[3])),
            radius: V::repeat(f32x8::load_array_ref(simd, &motion[3])),
            steps: &shadows.steps,
            doubt: V::repeat(f32x8::load_array_ref(simd, &casts.doubts)),
        }
    }

    #[inline(always)]
    pub fn simd(&self) -> S {
        self.stamp.token()
    }

    /// The courses of a group of rows, from some place on. Those of hidden shadows are NaN.
    #[inline(always)]
    pub fn courses(&self, rows: &Chosen<'_>, start: usize) -> Courses<V> {
        self.courses_of(rows.columns(self.simd(), start))
    }

    /// The same from the columns of their shadows.
    #[inline(always)]
    pub fn courses_of(&self, [place, motion]: [[V; 4]; 2]) -> Courses<V> {
        let age = self.stamp - place[3];
        let mut offset = self.velocity;
        let mut closing = self.velocity;
        for k in 0..D {
            let apart = V::from_signed(place[k].to_bits() - self.position[k]);
            offset[k] = apart.mul_add(V::from_slice(self.simd(), &self.steps[k][..V::LEN]), motion[k] * age);
            closing[k] = self.velocity[k] - motion[k];
        }
        let mut courses = Courses {
            approach: offset[0] * closing[0],
            speed_squared: closing[0] * closing[0],
            distance_squared: offset[0] * offset[0],
            contact: motion[3] + self.radius,
            doubt: self.doubt,
        };
        for k in 1..D {
            courses.approach = offset[k].mul_add(closing[k], courses.approach);
            courses.speed_squared = closing[k].mul_add(closing[k], courses.speed_squared);
            courses.distance_squared = offset[k].mul_add(offset[k], courses.distance_squared);
        }
        courses
    }
}

impl<V> Courses<V> {
    /// The waits until they come within a distance that includes the margin. They are NaN for pairs that never do.
    #[inline(always)]
    pub fn waits_to_enter<S: Simd>(&self, distance: V) -> V
    where
        V: Singles<S>,
    {
        let gap = self.distance_squared.mul_sub(SHRINKING, distance * distance);
        let approach = self.approach.abs();
        let discriminant = (-self.speed_squared).mul_add(gap, self.approach.mul_add(approach, self.doubt));
        gap.max(0.0) / (approach + discriminant.sqrt())
    }

    /// The waits until they part beyond a distance, from which the margin has been taken off.
    ///
    /// A pair is within its true distance for as long as its shadows are within that one. The waits are zero for those
    /// that will not be.
    #[inline(always)]
    pub fn waits_to_leave<S: Simd>(&self, distance: V) -> V
    where
        V: Singles<S>,
    {
        let room = (-self.distance_squared).mul_add(SHRINKING.recip(), distance * distance);
        let speed_squared = self.speed_squared + LEAST_SQUARE;
        let discriminant = speed_squared.mul_add(room, self.approach * self.approach);
        let wait = (self.approach + discriminant.sqrt()) / speed_squared;
        (discriminant.simd_lt(0.0) | wait.simd_le(0.0)).select(V::splat(wait.token(), 0.0), wait)
    }
}
