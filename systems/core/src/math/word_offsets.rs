//! Finding eight items of 32 bytes in a slice, with one check of the bounds for all.
#![allow(unsafe_code)]

use fearless_simd::prelude::*;
use fearless_simd::u32x8;

/// An item is this many words of eight bytes long, which is a factor that a load can apply by itself.
pub const WORDS: u32 = 4;

/// The first word of each of some items. An item beyond the `last` is the last.
#[inline(always)]
pub fn first_words<S: Simd>(numbers: u32x8<S>, last: u32) -> [u32; 8] {
    (numbers.min(last) * WORDS).to_array()
}

/// Reads one of those from memory, where the compiler would rather take it out of a register at three times the cost.
#[inline(always)]
pub fn from_memory(word: &u32) -> usize {
    // SAFETY: it is read through a reference.
    unsafe { std::ptr::from_ref(word).read_volatile() as usize }
}
