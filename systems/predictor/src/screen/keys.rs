//! The two shortest of many waits, and the row that the first belongs to.
//!
//! A *key* is the bits of a wait that is not negative. Those sort as the waits do, and put NaN last. Its lowest bits
//! make room for its place in a list, which shortens the wait.

use fearless_simd::prelude::*;
use fearless_simd::u32x4;

use super::singles::{MOST_SINGLES, Singles};
use super::table::Chosen;

/// The least key and the next one, lane by lane.
#[derive(Clone, Copy)]
pub(crate) struct LeastTwo<T> {
    pub first: T,
    pub second: T,
}

impl<T> LeastTwo<T> {
    #[inline(always)]
    pub fn merge<S: Simd>(self, other: Self) -> Self
    where
        T: SimdBase<S>,
    {
        let second = self.second.min(other.second).min(self.first.max(other.first));
        Self { first: self.first.min(other.first), second }
    }
}

/// The two shortest waits of one screen in the first two lanes, as bits, and the row of the first.
#[derive(Clone, Copy)]
pub(crate) struct Waits<S: Simd> {
    pub bits: u32x4<S>,
    pub partner: u32,
}

/// The same for eight screens, one in each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(crate) struct LaneWaits {
    pub first: [u32; 8],
    pub second: [u32; 8],
    pub partners: [u32; 8],
}

impl LaneWaits {
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, lane: usize, waits: Waits<S>) {
        self.first[lane] = waits.bits[0];
        self.second[lane] = waits.bits[1];
        self.partners[lane] = waits.partner;
    }
}

impl<S: Simd> Waits<S> {
    /// Finds them for some rows. Those come in whole groups, and `waits` gives that from some place on.
    #[inline(always)]
    pub fn least<V: Singles<S>>(simd: S, rows: &Chosen<'_>, waits: impl Fn(usize) -> V) -> Self {
        const LANES: [u32; MOST_SINGLES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let place_bits = u32::MAX >> (rows.count().saturating_sub(1) as u32 | 15).leading_zeros();
        let mut places = V::Bits::from_slice(simd, &LANES[..V::LEN]);
        let mut first = V::Bits::splat(simd, u32::MAX);
        let mut second = first;
        for group in 0..rows.count() / V::LEN {
            let keys = waits(group * V::LEN).to_bits() & !place_bits | places;
            second = second.min(first.max(keys));
            first = first.min(keys);
            places += V::LEN as u32;
        }
        let LeastTwo { first, second } = V::fold(LeastTwo { first, second });
        let early = LeastTwo { first: first.split().0, second: second.split().0 };
        let four = early.merge(LeastTwo { first: first.split().1, second: second.split().1 });
        let two = four.merge(LeastTwo { first: four.first.reverse(), second: four.second.reverse() });
        let one = two.merge(LeastTwo {
            first: two.first.rotate_elements_left::<1>(),
            second: two.second.rotate_elements_left::<1>(),
        });
        let partner = rows.number((one.first[0] & place_bits) as usize);
        Self { bits: one.first.zip_low(one.second) & !place_bits, partner }
    }
}
