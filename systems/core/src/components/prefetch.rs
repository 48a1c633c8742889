//! The one cache hint.
//!
//! Stable Rust has no safe prefetch. Once the particles outgrow the cache, the loop spends most of
//! its time waiting for memory without one. With it, 256,000 particles in cells run twice as fast.
#![allow(unsafe_code)]

/// Up to this many particles are in the cache already, and prefetching all that they need only costs.
pub const CACHED: usize = 8000;

/// Starts loading the cache line that `value` begins in. It does nothing on other processors than x86-64.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_at(std::slice::from_ref(value), 0);
}

/// The same for an item of a slice. The index is not checked, as a hint for any address is harmless.
#[inline(always)]
pub fn prefetch_at<T>(items: &[T], index: usize) {
    hint(items.as_ptr().wrapping_add(index));
}

#[inline(always)]
pub(crate) fn hint<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
