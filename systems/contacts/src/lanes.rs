//! As many contacts at a time as a register holds, one in each lane: sixteen with AVX-512, and otherwise eight.
//!
//! Lanes never mix, so both give the same bits. In memory, contacts are always in groups of sixteen.

use carom_core::Shuffle;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, f64x4, f64x8};

use crate::real::Real;

/// The contacts in a group.
pub(crate) const WIDTH: usize = 16;

/// Whether a level's registers hold a whole group.
pub(crate) const fn is_wide<S: Simd>() -> bool {
    S::f32s::LEN == WIDTH
}

/// A register of some level of instructions.
pub(crate) trait Register {
    type Simd: Simd;
}

impl<S: Simd> Register for f32x8<S> {
    type Simd = S;
}

impl<S: Simd> Register for f32x16<S> {
    type Simd = S;
}

/// A number in single precision for each of some contacts, in one register.
pub(crate) trait Lanes:
    Register
    + Real
    + Shuffle
    + SimdFloat<
        <Self as Register>::Simd,
        Element = f32,
        Bits: SimdBase<<Self as Register>::Simd, Element = u32>,
    >
{
    /// The same register with half as many numbers, in double precision.
    type Doubles: Real
        + SimdFloat<Self::Simd, Element = f64, ByteVector = Self::ByteVector>
        + SimdNarrow<Self::Simd, Narrowed = Self>;

    /// The rows of eight floats that it holds.
    const ROWS: usize = Self::LEN / 8;

    fn from_rows(row: impl Fn(usize) -> f32x8<Self::Simd>) -> Self;

    fn row(self, number: usize) -> f32x8<Self::Simd>;

    #[inline(always)]
    fn repeat(row: f32x8<Self::Simd>) -> Self {
        Self::from_rows(|_| row)
    }
}

impl<S: Simd> Lanes for f32x8<S> {
    type Doubles = f64x4<S>;

    #[inline(always)]
    fn from_rows(row: impl Fn(usize) -> Self) -> Self {
        row(0)
    }

    #[inline(always)]
    fn row(self, _: usize) -> Self {
        self
    }
}

impl<S: Simd> Lanes for f32x16<S> {
    type Doubles = f64x8<S>;

    #[inline(always)]
    fn from_rows(row: impl Fn(usize) -> f32x8<S>) -> Self {
        row(0).combine(row(1))
    }

    #[inline(always)]
    fn row(self, number: usize) -> f32x8<S> {
        if number == 0 { self.split().0 } else { self.split().1 }
    }
}

/// A fused multiply-add, which has the same bits on every processor.
pub(crate) trait Fused<S: Simd>: SimdFloat<S> {
    /// `self · factor + term`.
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<Self, S>, term: Self) -> Self {
        let factor = factor.simd_into(self.token());
        if const { S::f32s::LEN > 4 || cfg!(target_arch = "aarch64") } {
            self.mul_add_precise(factor, term)
        } else {
            emulated(self, factor, term)
        }
    }
}

impl<S: Simd, V: SimdFloat<S>> Fused<S> for V {}

/// Without the instruction it takes so much code that hundreds of copies would compile for minutes.
#[inline(never)]
fn emulated<S: Simd, V: SimdFloat<S>>(value: V, factor: V, term: V) -> V {
    value.mul_add_precise(factor, term)
}

macro_rules! real_lanes {
    ($lanes:ident, $float:ident) => {
        impl<S: Simd> Real for $lanes<S> {
            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self::splat(self.simd, value as $float)
            }

            #[inline(always)]
            fn plus_product(self, a: Self, b: Self) -> Self {
                a.fused(b, self)
            }

            #[inline(always)]
            fn square_root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn at_least(self, limit: Self) -> Self {
                self.max(limit)
            }

            #[inline(always)]
            fn at_most(self, limit: Self) -> Self {
                self.min(limit)
            }

            #[inline(always)]
            fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                self.simd_lt(limit).select(then, otherwise)
            }

            #[inline(always)]
            fn nonzero(self) -> Self {
                self.max(Self::splat(self.simd, $float::MIN_POSITIVE))
            }
        }
    };
}

real_lanes!(f32x8, f32);
real_lanes!(f32x16, f32);
real_lanes!(f64x4, f64);
real_lanes!(f64x8, f64);
