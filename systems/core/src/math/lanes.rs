//! Vectors of doubles, of every width.

use fearless_simd::prelude::*;

/// Adding it to a number below 2⁵¹ rounds that to a whole one, and leaves the result in the low bits.
pub const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// The most lanes of any width.
pub const MOST_LANES: usize = 8;

/// A vector of `f64`s.
pub trait Lanes<S: Simd>: SimdFloat<S, Element = f64> {}

impl<S: Simd, V: SimdFloat<S, Element = f64>> Lanes<S> for V {}

/// One vector for each of the `D` axes. A macro, because a closure need not be inlined into the code for this processor.
#[macro_export]
macro_rules! axes {
    ($k:ident => $component:expr) => {{
        let mut all = [{
            let $k = 0;
            $component
        }; D];
        for $k in 1..D {
            all[$k] = $component;
        }
        all
    }};
}
