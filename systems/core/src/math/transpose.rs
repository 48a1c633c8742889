//! From rows of numbers, one for each lane, to a vector for each column.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4};

use crate::{Lanes, MOST_LANES, Shuffle};

/// The columns of the first rows, of which there are as many as lanes.
///
/// Loading whole rows and transposing them in registers takes a third of the instructions of picking fields.
#[inline(always)]
pub fn transpose<S: Simd, V: Lanes<S>, const N: usize>(simd: S, rows: [&[f64; N]; MOST_LANES]) -> [V; N] {
    let mut vectors = [V::splat(simd, 0.0); N];
    if V::LEN == 4 && has_halves(simd) {
        for n in (0..N).step_by(2) {
            let pair = |lane: usize| [rows[lane][n], rows[lane][n + 1]];
            [vectors[n], vectors[n + 1]] = two_columns(simd, [pair(0), pair(1), pair(2), pair(3)]);
        }
        return vectors;
    }
    for (n, vector) in vectors.iter_mut().enumerate() {
        *vector = match V::LEN <= N {
            true => V::from_slice(simd, &rows[n * V::LEN / N][n * V::LEN % N..][..V::LEN]),
            false => V::from_fn(simd, |lane| rows[(n * V::LEN + lane) / N][(n * V::LEN + lane) % N]),
        };
    }
    for _ in 0..N.ilog2() {
        let before = vectors;
        for n in 0..N / 2 {
            (vectors[n], vectors[N / 2 + n]) = before[2 * n].deinterleave(before[2 * n + 1]);
        }
    }
    vectors
}

/// From up to three columns of four numbers, and a last one, to four rows. A column that is missing is zero.
#[inline(always)]
pub fn to_rows<S: Simd>(simd: S, columns: &[[f64; 4]], last: &[f64; 4]) -> [f64x4<S>; 4] {
    let third = columns.get(2).unwrap_or(&[0.0; 4]);
    transpose(simd, [&columns[0], &columns[1], third, last, last, last, last, last])
}

/// The transpose of four vectors.
#[inline(always)]
pub(crate) fn transpose_four<S: Simd>([a, b, c, d]: [f64x4<S>; 4]) -> [f64x4<S>; 4] {
    let [early_even, early_odd] = a.bitcast::<f32x8<S>>().zip_doubles(b.bitcast());
    let [late_even, late_odd] = c.bitcast::<f32x8<S>>().zip_doubles(d.bitcast());
    let [first, third] = early_even.unzip_blocks(late_even);
    let [second, fourth] = early_odd.unzip_blocks(late_odd);
    [first.bitcast(), second.bitcast(), third.bitcast(), fourth.bitcast()]
}

/// Whether a vector of four is made of two halves, between which numbers move slowly.
#[inline(always)]
pub(crate) fn has_halves(simd: impl Simd) -> bool {
    #[cfg(target_arch = "x86_64")]
    return simd.level().as_avx2().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    return false;
}

/// The two columns of four pairs. The loads put the pairs into the right halves, which leaves one shuffle for each column.
#[inline(always)]
pub(crate) fn two_columns<S: Simd, V: Lanes<S>>(simd: S, pairs: [[f64; 2]; 4]) -> [V; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let [first, second] = x86::two_columns(avx2, pairs);
        return [V::from_slice(simd, &first), V::from_slice(simd, &second)];
    }
    [V::from_fn(simd, |lane| pairs[lane][0]), V::from_fn(simd, |lane| pairs[lane][1])]
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{_mm256_set_m128d, _mm256_unpackhi_pd, _mm256_unpacklo_pd};

    use fearless_simd::prelude::*;
    use fearless_simd::{f64x2, f64x4};

    fearless_simd::kernel!(
        #[inline]
        pub fn two_columns(avx2: Avx2, pairs: [[f64; 2]; 4]) -> [[f64; 4]; 2] {
            let half = |n: usize| f64x2::from_slice(avx2, &pairs[n]).into();
            let (even, odd) = (_mm256_set_m128d(half(2), half(0)), _mm256_set_m128d(half(3), half(1)));
            let first: f64x4<_> = _mm256_unpacklo_pd(even, odd).simd_into(avx2);
            let second: f64x4<_> = _mm256_unpackhi_pd(even, odd).simd_into(avx2);
            [first.into(), second.into()]
        }
    );
}
