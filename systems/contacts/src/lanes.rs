//! Sixteen contacts at a time, one in each lane. A narrower processor takes them in several registers, with the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, u32x16};

use crate::real::Real;

/// The contacts in a group.
pub(crate) const WIDTH: usize = 16;

/// A number for each contact of a group, in registers.
pub(crate) type Lanes<S> = f32x16<S>;

/// The same in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Column(pub [f32; WIDTH]);

impl Column {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        Lanes::load_array_ref(simd, &self.0)
    }
}

#[inline(always)]
pub(crate) fn load_all<S: Simd, const N: usize>(simd: S, columns: &[Column; N]) -> [Lanes<S>; N] {
    let mut all = [Lanes::splat(simd, 0.0); N];
    for k in 0..N {
        all[k] = columns[k].load(simd);
    }
    all
}

#[inline(always)]
pub(crate) fn store_all<S: Simd, const N: usize>(all: [Lanes<S>; N], columns: &mut [Column; N]) {
    for k in 0..N {
        all[k].store_array(&mut columns[k].0);
    }
}

/// A fused multiply-add, which has the same bits on every processor.
pub(crate) trait Fused<S: Simd>: SimdFloat<S> {
    /// `self · factor + term`.
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<Self, S>, term: Self) -> Self {
        let factor = factor.simd_into(self.token());
        if const { S::f32s::LEN > 4 || cfg!(target_arch = "aarch64") } {
            self.mul_add_precise(factor, term)
        } else {
            emulated(self, factor, term)
        }
    }
}

impl<S: Simd, V: SimdFloat<S>> Fused<S> for V {}

/// Without the instruction it takes so much code that hundreds of copies would compile for minutes.
#[inline(never)]
fn emulated<S: Simd, V: SimdFloat<S>>(value: V, factor: V, term: V) -> V {
    value.mul_add_precise(factor, term)
}

macro_rules! real_lanes {
    ($lanes:ident, $float:ident, $inverse_root:ident) => {
        impl<S: Simd> Real for $lanes<S> {
            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self::splat(self.simd, value as $float)
            }

            #[inline(always)]
            fn plus_product(self, a: Self, b: Self) -> Self {
                a.fused(b, self)
            }

            #[inline(always)]
            fn square_root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn inverse_root(self) -> Self {
                $inverse_root(self)
            }

            #[inline(always)]
            fn at_least(self, limit: Self) -> Self {
                self.max(limit)
            }

            #[inline(always)]
            fn at_most(self, limit: Self) -> Self {
                self.min(limit)
            }

            #[inline(always)]
            fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
                self.simd_lt(limit).select(then, otherwise)
            }

            #[inline(always)]
            fn nonzero(self) -> Self {
                self.max(Self::splat(self.simd, $float::MIN_POSITIVE))
            }
        }
    };
}

real_lanes!(f32x16, f32, inverse_root_by_products);
real_lanes!(f64x8, f64, inverse_root_by_division);

/// It is right to the last bit or two. The divider is slower, and a processor's own estimate differs from another's.
#[inline(always)]
fn inverse_root_by_products<S: Simd>(square: Lanes<S>) -> Lanes<S> {
    // Halving the exponent, and one step with Kadlec's constants, leave an error of 7e-4.
    let bits = u32x16::splat(square.simd, 0x5f1f_fff9) - (square.bitcast::<u32x16<S>>() >> 1);
    let guess: Lanes<S> = bits.bitcast();
    let rough =
        guess.times(0.703_952_253) * square.constant(2.389_244_56).minus_product(square * guess, guess);
    // A step of third order.
    let miss = square.constant(1.0).minus_product(square * rough, rough);
    rough.plus_product(rough * miss, square.constant(0.5).plus_product(miss, square.constant(0.375)))
}

#[inline(always)]
fn inverse_root_by_division<S: Simd>(square: f64x8<S>) -> f64x8<S> {
    square.constant(1.0) / square.sqrt()
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn the_inverse_root_is_right_to_rounding_over_the_whole_range() {
        for bits in (f32::MIN_POSITIVE.to_bits()..=f32::MAX.to_bits()).step_by(4099) {
            let square = f32::from_bits(bits);
            let found = dispatch!(Level::new(), simd => Lanes::splat(simd, square).inverse_root()[0]);
            assert!(
                (f64::from(found) * f64::from(square).sqrt() - 1.0).abs() < f32::EPSILON.into(),
                "{square}"
            );
        }
    }
}
