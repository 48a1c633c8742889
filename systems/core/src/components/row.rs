//! A sphere's hot component as one row of numbers.
//!
//! From named fields the compiler builds that row with four instructions, and from an array with one. The
//! predictor loads fifty rows for each collision; `docs/performance.md` has the gain.
#![allow(unsafe_code)]

use crate::Body;

impl<const D: usize> Body<D> {
    /// Position, time, velocity and radius, if they fill the cache line, as a sphere's do.
    #[inline(always)]
    pub fn as_row(&self) -> Option<&[f64; 8]> {
        // SAFETY: `Body` is `repr(C)`, and is made of `2 D + 2` floats, since `Vector` is `repr(transparent)`.
        (2 * D + 2 == 8).then(|| unsafe { &*std::ptr::from_ref(self).cast() })
    }
}
