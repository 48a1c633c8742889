//! Copying a block of bins with one check of the bounds for all.
//!
//! To check each bin takes as many instructions as to copy it.
#![allow(unsafe_code)]

use super::bins::Bin;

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
