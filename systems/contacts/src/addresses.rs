//! Reaching the rows of sixteen contacts, with one check of the bounds for all.
//!
//! To check and to scale each of a group's 96 indices takes a quarter of all its instructions.
#![allow(unsafe_code)]

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x16};

use crate::grains::{Row, Sums, View};
use crate::lanes::{Fused, WIDTH};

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

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u32x16<S> {
        u32x16::load_array_ref(simd, &self.0)
    }

    /// One lane's, straight from memory. The compiler would rather take it out of a register, at three times the cost.
    #[inline(always)]
    fn read(&self, lane: usize) -> usize {
        // SAFETY: it is read through a reference.
        unsafe { std::ptr::from_ref(&self.0[lane]).read_volatile() as usize }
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

    /// Whether all are among some number of rows, from `first_row` on.
    #[inline(always)]
    fn are_within<S: Simd>(&self, simd: S, first_row: u32, count: usize) -> bool {
        let (Some(last), true) = (count.checked_sub(1), first_row as usize + count <= MOST_ROWS) else {
            return false;
        };
        let start = first_row * STRIDE;
        let furthest = (self.first.load(simd) - start).max(self.second.load(simd) - start);
        furthest.simd_le(last as u32 * STRIDE).all_true()
    }

    /// The rows that they point to, which must be among these.
    #[inline(always)]
    pub fn among<'a, S: Simd>(&'a self, simd: S, grains: &View<'a>) -> [Picked<'a>; 2] {
        assert!(self.are_within(simd, grains.first_row, grains.rows.len()));
        let origin = grains.rows.as_ptr().wrapping_sub(grains.first_row as usize);
        [Picked { addresses: &self.first, origin }, Picked { addresses: &self.second, origin }]
    }
}

/// A row in each lane.
pub(crate) struct Picked<'a> {
    addresses: &'a Addresses,
    /// Where row zero would be. The rows are borrowed for as long as the addresses.
    origin: *const Row,
}

impl Picked<'_> {
    #[inline(always)]
    fn start(&self, lane: usize) -> *const f64 {
        self.origin.cast::<f64>().wrapping_add(self.addresses.read(lane))
    }

    /// See [`Row::ball`].
    #[inline(always)]
    pub fn ball(&self, lane: usize) -> &[f64; 4] {
        // SAFETY: `among` has checked that a row's length from this start is within the rows, which are all floats.
        unsafe { &*self.start(lane).cast() }
    }

    /// See [`Row::motion`].
    #[inline(always)]
    pub fn motion(&self, lane: usize) -> &[f32; 8] {
        // SAFETY: as above. It is the second half of a row.
        unsafe { &*self.start(lane).wrapping_add(4).cast() }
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
    pub fn add<S: Simd>(&mut self, simd: S, ends: &Ends, [firsts, seconds]: [&[f32x8<S>; WIDTH]; 2]) {
        let reaction = f32x8::load_array(simd, REACTION);
        if !ends.are_within(simd, self.first_row, self.sums.len()) {
            for lane in 0..WIDTH {
                let [first, second] = ends.pair(lane).map(|row| row.wrapping_sub(self.first_row) as usize);
                if let Some(sums) = self.sums.get_mut(first) {
                    add(&mut sums.0, firsts[lane]);
                }
                if let Some(sums) = self.sums.get_mut(second) {
                    add_scaled(&mut sums.0, seconds[lane], reaction);
                }
            }
            return;
        }
        let origin = self.sums.as_mut_ptr().wrapping_sub(self.first_row as usize).cast::<f32>();
        for lane in 0..WIDTH {
            // SAFETY: the check above has put both rows' eight floats within the sums, which are borrowed mutably.
            unsafe {
                add(&mut *origin.wrapping_add(ends.first.read(lane)).cast(), firsts[lane]);
                add_scaled(&mut *origin.wrapping_add(ends.second.read(lane)).cast(), seconds[lane], reaction);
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
