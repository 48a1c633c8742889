//! Eight numbers at a time. Narrower processors take them in parts, so all give the same bits.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

pub(crate) const LANES: usize = 8;

/// The x, y, vx and vy of eight bodies.
pub(crate) type Motion<S> = [f64x8<S>; 4];

/// The fused multiply-add, which rounds once on every processor.
pub(crate) trait Fma<S: Simd> {
    fn fma(self, factor: impl SimdInto<f64x8<S>, S>, term: impl SimdInto<f64x8<S>, S>) -> Self;
}

impl<S: Simd> Fma<S> for f64x8<S> {
    #[inline(always)]
    fn fma(self, factor: impl SimdInto<Self, S>, term: impl SimdInto<Self, S>) -> Self {
        let factor = factor.simd_into(self.token());
        let term = term.simd_into(self.token());
        if const { size_of::<S::f64s>() < 32 && !cfg!(target_arch = "aarch64") } {
            emulated_fma(self, factor, term)
        } else {
            self.mul_add_precise(factor, term)
        }
    }
}

/// Without the instruction it is long, and inlining it everywhere would add minutes to a build.
#[inline(never)]
fn emulated_fma<S: Simd>(value: f64x8<S>, factor: f64x8<S>, term: f64x8<S>) -> f64x8<S> {
    value.token().vectorize(
        #[inline(always)]
        || value.mul_add_precise(factor, term),
    )
}

/// The lanes from a place in a column on. Past its end they repeat its last number.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, column: &[f64], at: usize) -> f64x8<S> {
    match column.get(at..at + LANES) {
        Some(whole) => f64x8::from_slice(simd, whole),
        None => {
            // Blended in registers, as a vector that is read back from single stores stalls the processor.
            let lanes = f64x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
            let mut tail = f64x8::splat(simd, column[at]);
            for (lane, &value) in column[at..].iter().enumerate().skip(1) {
                tail = lanes.simd_ge(lane as f64).select(f64x8::splat(simd, value), tail);
            }
            tail
        }
    }
}

/// Writes as many lanes as fit.
#[inline(always)]
pub(crate) fn store<S: Simd>(lanes: f64x8<S>, column: &mut [f64], at: usize) {
    match column.get_mut(at..at + LANES) {
        Some(whole) => lanes.store_slice(whole),
        None => column[at..].iter_mut().zip(lanes.as_slice()).for_each(|(place, &value)| *place = value),
    }
}

/// The rows from a place on whose bits are set, up to the columns' length.
#[inline(always)]
pub(crate) fn marked(bits: u64, at: usize, count: usize) -> impl Iterator<Item = usize> {
    (at..if bits == 0 { at } else { count.min(at + LANES) }).filter(move |n| bits >> (n - at) & 1 == 1)
}

/// Runs code with the best vectors of this processor.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
}
pub(crate) use vectorized;
