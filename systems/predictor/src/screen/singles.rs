//! Vectors in single precision.

use carom_core::Shuffle;
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, u32x8, u32x16};

use super::keys::LeastTwo;

/// The most lanes of any width.
pub(crate) const MOST_SINGLES: usize = 16;

/// Eight or sixteen floats.
pub(crate) trait Singles<S: Simd>:
    SimdFloat<S, Element = f32, Bits: SimdBase<S, Element = u32>> + Shuffle
{
    /// How many times eight lanes it has.
    const EIGHTS: usize = Self::LEN / 8;

    /// The same eight in each of those.
    fn repeat(eight: f32x8<S>) -> Self;

    /// From its blocks of four.
    fn from_blocks(block: impl Fn(usize) -> f32x4<S>) -> Self;

    /// The values of signed integers, given as their bits.
    fn from_signed(bits: Self::Bits) -> Self;

    /// The least two of every eighth lane.
    fn fold(least: LeastTwo<Self::Bits>) -> LeastTwo<u32x8<S>>;
}

impl<S: Simd> Singles<S> for f32x8<S> {
    #[inline(always)]
    fn repeat(eight: Self) -> Self {
        eight
    }

    #[inline(always)]
    fn from_blocks(block: impl Fn(usize) -> f32x4<S>) -> Self {
        block(0).combine(block(1))
    }

    #[inline(always)]
    fn from_signed(bits: u32x8<S>) -> Self {
        bits.cast_signed().to_float()
    }

    #[inline(always)]
    fn fold(least: LeastTwo<u32x8<S>>) -> LeastTwo<u32x8<S>> {
        least
    }
}

impl<S: Simd> Singles<S> for f32x16<S> {
    #[inline(always)]
    fn repeat(eight: f32x8<S>) -> Self {
        eight.combine(eight)
    }

    #[inline(always)]
    fn from_blocks(block: impl Fn(usize) -> f32x4<S>) -> Self {
        block(0).combine(block(1)).combine(block(2).combine(block(3)))
    }

    #[inline(always)]
    fn from_signed(bits: u32x16<S>) -> Self {
        bits.cast_signed().to_float()
    }

    #[inline(always)]
    fn fold(LeastTwo { first, second }: LeastTwo<u32x16<S>>) -> LeastTwo<u32x8<S>> {
        let early = LeastTwo { first: first.split().0, second: second.split().0 };
        early.merge(LeastTwo { first: first.split().1, second: second.split().1 })
    }
}
