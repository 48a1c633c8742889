//! The vectors of every width.

use fearless_simd::prelude::*;

/// The most lanes of any width.
pub(crate) const MOST_LANES: usize = 8;

/// A vector of `f64`s.
pub(crate) trait Lanes<S: Simd>: SimdFloat<S, Element = f64> {}

impl<S: Simd, V: SimdFloat<S, Element = f64>> Lanes<S> for V {}
