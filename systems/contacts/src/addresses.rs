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

    /// Whether all are those of some number of rows, from `first_row` on.
    #[inline(always)]
    fn are_within<S: Simd>(&self, simd: S, first_row: u32, count: usize) -> bool {
        let (Some(last), true) = (count.checked_sub(1), first_row as usize + count <= MOST_ROWS) else {
            return false;
        };
        (self.load(simd) - first_row * STRIDE).simd_le(last as u32 * STRIDE).all_true()
    }

    /// The rows that they point to, which must be among these.
    #[inline(always)]
    pub fn among<'a, S: Simd>(&'a self, simd: S, grains: &View<'a>) -> Picked<'a> {
        assert!(self.are_within(simd, grains.first_row, grains.rows.len()));
        Picked { addresses: self, origin: grains.rows.as_ptr().wrapping_sub(grains.first_row as usize) }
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

impl OwnSums<'_> {
    /// Adds each lane's terms, times any factors, to the sums of its row, in order. Rows beyond the range get nothing.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        addresses: &Addresses,
        terms: &[f32x8<S>; WIDTH],
        factors: Option<[f32; 8]>,
    ) {
        if !addresses.are_within(simd, self.first_row, self.sums.len()) {
            for (lane, &terms) in terms.iter().enumerate() {
                if let Some(sums) =
                    self.sums.get_mut(addresses.row(lane).wrapping_sub(self.first_row) as usize)
                {
                    add(&mut sums.0, terms, factors);
                }
            }
            return;
        }
        let origin = self.sums.as_mut_ptr().wrapping_sub(self.first_row as usize).cast::<f32>();
        for lane in 0..WIDTH {
            // SAFETY: the check above has put these eight floats within the sums, which are borrowed mutably.
            add(unsafe { &mut *origin.wrapping_add(addresses.read(lane)).cast() }, terms[lane], factors);
        }
    }
}

#[inline(always)]
fn add<S: Simd>(sums: &mut [f32; 8], terms: f32x8<S>, factors: Option<[f32; 8]>) {
    let before = f32x8::load_array_ref(terms.simd, sums);
    let after = match factors {
        Some(factors) => terms.fused(f32x8::load_array(terms.simd, factors), before),
        None => before + terms,
    };
    after.store_array(sums);
}
