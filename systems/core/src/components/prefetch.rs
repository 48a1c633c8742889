//! The one cache hint.
//!
//! Stable Rust has no safe prefetch. Once the particles outgrow the cache, the loop spends most of
//! its time waiting for memory without one; `docs/performance.md` has the gain.
#![allow(unsafe_code)]

/// Up to this many particles are in the cache already, and prefetching all that they need only costs.
pub const CACHED: usize = 8000;

/// Starts loading the cache line that `value` begins in. It does nothing on other processors than x86-64.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}
