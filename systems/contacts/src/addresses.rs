//! Reaching the rows of some contacts, with one check of the bounds for all.
//!
//! To check and to scale each of a group's 96 indices takes a quarter of all its instructions.
#![allow(unsafe_code)]

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::grains::{Row, Sums, View};
use crate::lanes::{Fused, Lanes, WIDTH};
use crate::transpose::Spaced;

/// The doubles in a [`Row`], and the floats in a [`Sums`].
const STRIDE: u32 = 8;
const _: () = assert!(size_of::<Row>() == 8 * STRIDE as usize && size_of::<Sums>() == 4 * STRIDE as usize);

/// The most rows that can have addresses.
pub(crate) const MOST_ROWS: usize = (u32::MAX / STRIDE) as usize;

/// A row in each lane, as its number times [`STRIDE`]. A load can scale that by itself.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Addresses(pub [u32; WIDTH]);

impl Addresses {
    /// The same row in all lanes.
    #[inline(always)]
    pub fn all(row: u32) -> Self {
        Self([row * STRIDE; WIDTH])
    }

    #[inline(always)]
    pub fn row(&self, lane: usize) -> u32 {
        self.0[lane] / STRIDE
    }

    #[inline(always)]
    pub fn set_row(&mut self, lane: usize, row: u32) {
        self.0[lane] = row * STRIDE;
    }
}

/// The rows of sixteen pairs, each with the lower first. A lane that is not in use has one row twice.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ends {
    pub first: Addresses,
    pub second: Addresses,
}

impl Ends {
    /// With no lane in use.
    #[inline(always)]
    pub fn unused(row: u32) -> Self {
        Self { first: Addresses::all(row), second: Addresses::all(row) }
    }

    #[inline(always)]
    pub fn pair(&self, lane: usize) -> [u32; 2] {
        [self.first.row(lane), self.second.row(lane)]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, [first, second]: [u32; 2]) {
        self.first.set_row(lane, first);
        self.second.set_row(lane, second);
    }

    /// Those of one register's worth of pairs, from some lane on.
    #[inline(always)]
    pub fn slice<V: Lanes>(&self, simd: V::Simd, start: usize) -> Pairs<'_, V> {
        Pairs {
            simd,
            first: &self.first.0[start..start + V::LEN],
            second: &self.second.0[start..start + V::LEN],
        }
    }
}

/// The addresses of a pair in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Pairs<'a, V: Lanes> {
    simd: V::Simd,
    first: &'a [u32],
    second: &'a [u32],
}

impl<'a, V: Lanes> Pairs<'a, V> {
    #[inline(always)]
    pub fn load(&self) -> [V::Bits; 2] {
        [V::Bits::from_slice(self.simd, self.first), V::Bits::from_slice(self.simd, self.second)]
    }

    #[inline(always)]
    pub fn are_unused(&self) -> V::Mask {
        let [first, second] = self.load();
        first.simd_eq(second)
    }

    /// Whether all are among some number of rows, from `first_row` on.
    #[inline(always)]
    fn are_within(&self, first_row: u32, count: usize) -> bool {
        let (Some(last), true) = (count.checked_sub(1), first_row as usize + count <= MOST_ROWS) else {
            return false;
        };
        let start = first_row * STRIDE;
        let [first, second] = self.load();
        (first - start).max(second - start).simd_le(last as u32 * STRIDE).all_true()
    }

    /// The rows that they point to, which must be among these.
    #[inline(always)]
    pub fn among(&self, grains: &View<'a>) -> [Picked<'a, V>; 2] {
        assert!(self.are_within(grains.first_row, grains.rows.len()));
        let origin = grains.rows.as_ptr().wrapping_sub(grains.first_row as usize);
        let simd = self.simd;
        [Picked { simd, addresses: self.first, origin }, Picked { simd, addresses: self.second, origin }]
    }
}

/// An address, straight from memory. The compiler would rather take it out of a register, at three times the cost.
#[inline(always)]
fn read(address: &u32) -> usize {
    // SAFETY: it is read through a reference.
    unsafe { std::ptr::from_ref(address).read_volatile() as usize }
}

/// A row in each lane.
pub(crate) struct Picked<'a, V: Lanes> {
    simd: V::Simd,
    addresses: &'a [u32],
    /// Where row zero would be. The rows are borrowed for as long as the addresses.
    origin: *const Row,
}

impl<V: Lanes> Picked<'_, V> {
    /// The [`Row::ball`] of some lanes.
    #[inline(always)]
    pub fn balls(&self, lanes: Spaced) -> V::Doubles {
        self.halves(lanes, 0).bitcast()
    }

    /// The [`Row::motion`] of some lanes.
    #[inline(always)]
    pub fn motions(&self, lanes: Spaced) -> V {
        self.halves(lanes, 1)
    }

    /// The first or the second halves of their rows.
    #[inline(always)]
    fn halves(&self, lanes: Spaced, half: usize) -> V {
        V::from_rows(
            #[inline(always)]
            |row| {
                let start = self.origin.cast::<f64>().wrapping_add(read(&self.addresses[lanes.lane(row)]));
                // SAFETY: `among` has checked that a row's length from this start is within the rows, which are all floats.
                let halves: &[[f32; 8]; 2] = unsafe { &*start.cast() };
                f32x8::load_array_ref(self.simd, &halves[half])
            },
        )
    }
}

/// The sums of a range of rows.
pub(crate) struct OwnSums<'a> {
    pub first_row: u32,
    pub sums: &'a mut [Sums],
}

/// The second partner gets the opposite force, and none of the work.
const REACTION: [f32; 8] = [-1.0, -1.0, -1.0, 0.0, 1.0, 1.0, 1.0, 0.0];

impl OwnSums<'_> {
    /// Adds terms to the sums of the first and the second partners, lane by lane. Rows beyond the range get nothing.
    #[inline(always)]
    pub fn add<V: Lanes>(&mut self, pairs: &Pairs<'_, V>, [firsts, seconds]: [&[f32x8<V::Simd>; WIDTH]; 2]) {
        let reaction = f32x8::load_array(pairs.simd, REACTION);
        if !pairs.are_within(self.first_row, self.sums.len()) {
            let place = |address: u32| (address / STRIDE).wrapping_sub(self.first_row) as usize;
            for lane in 0..V::LEN {
                if let Some(sums) = self.sums.get_mut(place(pairs.first[lane])) {
                    add(&mut sums.0, firsts[lane]);
                }
                if let Some(sums) = self.sums.get_mut(place(pairs.second[lane])) {
                    add_scaled(&mut sums.0, seconds[lane], reaction);
                }
            }
            return;
        }
        let origin = self.sums.as_mut_ptr().wrapping_sub(self.first_row as usize).cast::<f32>();
        for lane in 0..V::LEN {
            // SAFETY: the check above has put both rows' eight floats within the sums, which are borrowed mutably.
            unsafe {
                add(&mut *origin.wrapping_add(read(&pairs.first[lane])).cast(), firsts[lane]);
                add_scaled(
                    &mut *origin.wrapping_add(read(&pairs.second[lane])).cast(),
                    seconds[lane],
                    reaction,
                );
            }
        }
    }
}

#[inline(always)]
fn add<S: Simd>(sums: &mut [f32; 8], terms: f32x8<S>) {
    (f32x8::load_array_ref(terms.simd, sums) + terms).store_array(sums);
}

#[inline(always)]
fn add_scaled<S: Simd>(sums: &mut [f32; 8], terms: f32x8<S>, factors: f32x8<S>) {
    terms.fused(factors, f32x8::load_array_ref(terms.simd, sums)).store_array(sums);
}
