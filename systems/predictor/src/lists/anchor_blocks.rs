//! The shells of a cell as columns of 16-bit numbers, so that all are tested at once, and nothing else is read.

use carom_core::prefetch;
use fearless_simd::prelude::*;
use fearless_simd::{i8x32, i16x16, mask16x16, u32x8};
use slab::Slab;

use super::lines::{PLACES, places_of};
use crate::lanes::set_bits;

/// The last place of a block holds no shell. In a cell that has spilled, it has a negative radius and the key of the spill.
const LINK: usize = PLACES - 1;
/// The row of a free place, and its first coordinate: more than a reach from all, even as the difference wraps.
const FREE: u32 = u32::MAX;
const FAR: i16 = -27_000;
/// The signs of all bytes are quicker to collect than those of the lanes. Of their bits, these stand for the places.
const PLACE_BITS: u32 = 0xaaaa_aaaa;

/// Up to fifteen shells. Their anchors count from the lower corner of their cell.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(super) struct Block<const D: usize> {
    anchors: [[i16; PLACES]; D],
    radii: [i16; PLACES],
    pub rows: [u32; PLACES],
}

/// A block for each cell, and more for one that has outgrown it.
#[derive(Debug)]
pub(super) struct Blocks<const D: usize> {
    firsts: Vec<Block<D>>,
    spills: Slab<Vec<Block<D>>>,
}

/// A shell in the units of a block.
#[derive(Clone, Copy)]
pub(super) struct Entry<const D: usize> {
    pub row: u32,
    pub anchor: [i16; D],
    pub radius: i16,
}

/// Asks which shells touch one of some radius. If that has moved, it asks for which the answer has changed.
#[derive(Clone, Copy)]
pub(super) struct Test<S: Simd, const D: usize> {
    pub radius: i16x16<S>,
    /// From its new anchor to its old one.
    pub step: Option<[i16x16<S>; D]>,
}

impl<const D: usize> Blocks<D> {
    /// For some number of empty cells.
    pub fn new(cells: usize) -> Self {
        Self { firsts: vec![Block::EMPTY; cells], spills: Slab::new() }
    }

    /// The first block of each cell.
    #[inline(always)]
    pub fn firsts(&self) -> &[Block<D>] {
        &self.firsts
    }

    /// The blocks that follow one of those.
    #[inline(always)]
    pub fn after(&self, first: &Block<D>) -> &[Block<D>] {
        first.spill_key().map_or(&[], |key| &self.spills[key])
    }

    /// The rows of a cell.
    pub fn rows(&self, cell: usize) -> impl Iterator<Item = u32> {
        let first = &self.firsts[cell];
        let blocks = std::iter::once(first).chain(self.after(first));
        blocks.flat_map(|block| &block.rows[..LINK]).copied().filter(|&row| row != FREE)
    }

    #[inline(always)]
    pub fn insert(&mut self, simd: impl Simd, cell: usize, entry: Entry<D>) {
        if !self.firsts[cell].insert(simd, entry) {
            self.insert_in_spill(simd, cell, entry);
        }
    }

    #[cold]
    fn insert_in_spill(&mut self, simd: impl Simd, cell: usize, entry: Entry<D>) {
        let first = &mut self.firsts[cell];
        let key = first.spill_key().unwrap_or_else(|| self.spills.insert(Vec::new()));
        first.radii[LINK] = i16::MIN;
        first.rows[LINK] = key as u32;
        let spill = &mut self.spills[key];
        simd.vectorize(
            #[inline(always)]
            || {
                for block in &mut *spill {
                    if block.insert(simd, entry) {
                        return;
                    }
                }
                spill.reserve_exact(1 + spill.len() / 4);
                spill.push_mut(Block::EMPTY).insert(simd, entry);
            },
        );
    }

    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, cell: usize, row: u32) {
        if !self.firsts[cell].remove(simd, row) {
            self.remove_from_spill(simd, cell, row);
        }
    }

    #[cold]
    fn remove_from_spill(&mut self, simd: impl Simd, cell: usize, row: u32) {
        let first = &mut self.firsts[cell];
        let Some(key) = first.spill_key() else { return };
        let spill = &mut self.spills[key];
        simd.vectorize(
            #[inline(always)]
            || {
                for block in &mut *spill {
                    block.remove(simd, row);
                }
            },
        );
        while spill.pop_if(|last| last.rows == [FREE; PLACES]).is_some() {}
        if spill.is_empty() {
            self.spills.remove(key);
            first.radii[LINK] = 0;
        }
    }
}

impl<const D: usize> Block<D> {
    const EMPTY: Self = Self { anchors: [[FAR; PLACES]; D], radii: [0; PLACES], rows: [FREE; PLACES] };

    #[inline(always)]
    fn spill_key(&self) -> Option<usize> {
        (self.radii[LINK] < 0).then(|| self.rows[LINK] as usize)
    }

    #[inline(always)]
    fn place_of(&self, simd: impl Simd, row: u32) -> Option<usize> {
        let place = places_of(simd, row, &self.rows).trailing_zeros() as usize;
        (place < LINK).then_some(place)
    }

    /// It returns whether there was room.
    #[inline(always)]
    fn insert(&mut self, simd: impl Simd, entry: Entry<D>) -> bool {
        let Some(place) = self.place_of(simd, FREE) else { return false };
        for k in 0..D {
            self.anchors[k][place] = entry.anchor[k];
        }
        self.radii[place] = entry.radius;
        self.rows[place] = entry.row;
        true
    }

    /// It returns whether the row was there.
    #[inline(always)]
    fn remove(&mut self, simd: impl Simd, row: u32) -> bool {
        let Some(place) = self.place_of(simd, row) else { return false };
        self.anchors[0][place] = FAR;
        self.rows[place] = FREE;
        true
    }

    /// The [`PLACE_BITS`] of the shells that pass a test for one with some anchor, and of the link to any spill.
    #[inline(always)]
    pub fn passing<S: Simd>(&self, test: &Test<S, D>, anchor: [i16x16<S>; D]) -> u32 {
        let simd = test.radius.simd;
        let radii = i16x16::load_array_ref(simd, &self.radii);
        let reach_squared = high_square(test.radius + radii);
        let mut offset = anchor;
        for k in 0..D {
            offset[k] -= i16x16::load_array_ref(simd, &self.anchors[k]);
        }
        let misses = is_beyond(offset, reach_squared);
        let passes = match test.step {
            Some(step) => {
                for k in 0..D {
                    offset[k] += step[k];
                }
                misses ^ is_beyond(offset, reach_squared)
            }
            None => !misses,
        };
        (passes.to_vector() | radii).bitcast::<i8x32<S>>().simd_lt(0).to_bitmask() as u32
    }

    /// Appends the rows of the shells that have passed a test.
    #[inline(always)]
    pub fn append_rows(&self, finds: u32, out: &mut Vec<u32>) {
        for bit in set_bits((finds & PLACE_BITS & u32::MAX >> 1).into()) {
            out.push(self.rows[bit / 2 % PLACES]);
        }
    }

    /// Starts loading what a test reads.
    #[inline(always)]
    pub fn prefetch_shells(&self) {
        prefetch(&self.anchors);
        prefetch(&self.radii);
    }
}

/// A bit for each of some tests that has found a shell or a spill.
#[inline(always)]
pub(super) fn with_finds(simd: impl Simd, finds: &[u32]) -> u64 {
    let mut bits = 0;
    for (number, eight) in finds.as_chunks().0.iter().enumerate() {
        let are_empty = (u32x8::load_array_ref(simd, eight) & PLACE_BITS).simd_eq(0);
        bits |= (are_empty.to_bitmask() ^ 0xff) << (8 * number);
    }
    bits
}

/// Squares are rounded down, so no sum of them is too large. The answer is the same from either end of the offset.
#[inline(always)]
fn is_beyond<S: Simd, const D: usize>(offset: [i16x16<S>; D], reach_squared: i16x16<S>) -> mask16x16<S> {
    let mut squares = high_square(offset[0]);
    for k in 1..D {
        squares = squares.saturating_add(high_square(offset[k]));
    }
    squares.simd_gt(reach_squared)
}

/// The upper sixteen bits of each square.
#[inline(always)]
fn high_square<S: Simd>(numbers: i16x16<S>) -> i16x16<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = numbers.simd.level().as_avx2() {
        return x86::high_square(avx2, numbers.into()).simd_into(numbers.simd);
    }
    i16x16::from_fn(numbers.simd, |lane| (i32::from(numbers[lane]).pow(2) >> 16) as i16)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256i, _mm256_mulhi_epi16};

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn high_square(avx2: Avx2, numbers: __m256i) -> __m256i {
            _mm256_mulhi_epi16(numbers, numbers)
        }
    );
}
