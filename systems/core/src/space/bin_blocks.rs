//! Copying many bins with one check of the bounds for all.
//!
//! To check each bin takes as many instructions as to copy it.
#![allow(unsafe_code)]

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use super::bins::Bin;
use crate::word_offsets::{WORDS, first_words, from_memory};

/// With this much room, and the place masked, no copy needs a check of its own.
pub(super) const ROOM: usize = MASK + 8;
const MASK: usize = 0xff;

/// Copies the bins whose numbers are each sum of an `outer` and an `inner` offset, and counts their items.
///
/// Each copy overwrites what follows the items of the one before. It is `None` if a bin has spilled, or is not there.
#[inline(always)]
pub(super) fn copy_block<const N: usize>(
    bins: &[Bin<8>],
    outer: [u32; N],
    inner: [u32; 3],
    out: &mut [u32; ROOM],
) -> Option<usize> {
    const { assert!(7 * 3 * N <= MASK) };
    let most = |offsets: &[u32]| offsets.iter().fold(0, |most, &offset| most.max(offset)) as usize;
    if most(&outer) + most(&inner) >= bins.len() {
        return None;
    }
    let mut end = 0;
    let mut counts = 0;
    for first in outer {
        for second in inner {
            // SAFETY: the sum is no greater than that of the two greatest, which has been checked.
            let Bin(bin) = unsafe { bins.get_unchecked(first as usize + second as usize) };
            out[end & MASK..][..8].copy_from_slice(bin);
            end += bin[7] as usize;
            counts |= bin[7];
        }
    }
    (counts < 8).then_some(end)
}

const _: () = assert!(size_of::<Bin<8>>() == 8 * WORDS as usize);

/// Room for the items of some bins.
#[derive(Clone, Debug)]
#[repr(align(32))]
pub struct BinRoom([u32; MASK + 1 + BinRoom::PLACES]);

impl BinRoom {
    /// The most items that it hands out.
    pub const PLACES: usize = 32;

    /// Those items, and after them the filler.
    #[inline(always)]
    pub fn items(&self) -> &[u32] {
        &self.0[..Self::PLACES]
    }
}

impl Default for BinRoom {
    fn default() -> Self {
        Self([0; _])
    }
}

/// See [`super::bins::Bins::gather_across`]. A bin beyond the end is the last.
#[inline(always)]
pub(super) fn copy_across<S: Simd, const N: usize>(
    bins: &[Bin<8>],
    numbers: [u32x8<S>; N],
    fillers: &[u32; 8],
    rooms: &mut [BinRoom; 8],
) -> [u32; 8] {
    let Some(last) = bins.len().checked_sub(1) else { return [u32::MAX; 8] };
    let last = last.min((u32::MAX / WORDS) as usize) as u32;
    let mut words = [[0; 8]; N];
    for (words, numbers) in words.iter_mut().zip(numbers) {
        *words = first_words(numbers, last);
    }
    let mut counts = [0; 8];
    for (lane, BinRoom(room)) in rooms.iter_mut().enumerate() {
        let mut end = 0;
        for words in &words {
            // SAFETY: the word has just been made the first of one of the bins.
            let Bin::<8>(bin) =
                unsafe { &*bins.as_ptr().cast::<u64>().add(from_memory(&words[lane])).cast() };
            room[end as usize & MASK..][..8].copy_from_slice(bin);
            end += bin[7];
        }
        room[end as usize & MASK..][..BinRoom::PLACES].fill(fillers[lane]);
        counts[lane] = end;
    }
    counts
}
