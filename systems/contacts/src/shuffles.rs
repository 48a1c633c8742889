//! Shuffles that keep to the four blocks of 128 bits in a register, or move them whole.
//!
//! Each is one instruction for each register of its result. The library's general ones take up to three on x86.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f64x2, f64x8};

use crate::lanes::Lanes;

/// Returns early with the result of a processor's own instructions, if it has them.
macro_rules! try_x86 {
    ($a:ident, $b:ident, $avx512:ident, $avx2:ident) => {
        #[cfg(target_arch = "x86_64")]
        {
            let simd = $a.simd;
            if let Some(avx512) = simd.level().as_avx512() {
                let [first, second] = x86::$avx512(avx512, $a.into(), $b.into());
                return [first.simd_into(simd), second.simd_into(simd)];
            }
            if let Some(avx2) = simd.level().as_avx2() {
                let [a, b, c, d] = x86::$avx2(avx2, x86::halves($a), x86::halves($b));
                return [x86::whole(simd, [a, b]), x86::whole(simd, [c, d])];
            }
        }
    };
}

/// The even blocks of both, and then the odd ones.
#[inline(always)]
pub(crate) fn unzip_blocks<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> [Lanes<S>; 2] {
    try_x86!(a, b, unzip_blocks_512, unzip_blocks_256);
    let (a, b) = (blocks(a), blocks(b));
    [join([a[0], a[2], b[0], b[2]]), join([a[1], a[3], b[1], b[3]])]
}

/// The reverse of that.
#[inline(always)]
pub(crate) fn zip_blocks<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> [Lanes<S>; 2] {
    try_x86!(a, b, zip_blocks_512, zip_blocks_256);
    let (a, b) = (blocks(a), blocks(b));
    [join([a[0], b[0], a[1], b[1]]), join([a[2], b[2], a[3], b[3]])]
}

/// Interleaves the first halves of each block, and then the second halves.
#[inline(always)]
pub(crate) fn zip_floats<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> [Lanes<S>; 2] {
    try_x86!(a, b, zip_floats_512, zip_floats_256);
    let (mut a, mut b) = (blocks(a), blocks(b));
    for k in 0..4 {
        (a[k], b[k]) = a[k].interleave(b[k]);
    }
    [join(a), join(b)]
}

/// The same for blocks that hold two doubles.
#[inline(always)]
pub(crate) fn zip_doubles<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> [f64x8<S>; 2] {
    let [first, second] = zip_halves(a, b);
    [first.bitcast(), second.bitcast()]
}

#[inline(always)]
fn zip_halves<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> [Lanes<S>; 2] {
    try_x86!(a, b, zip_halves_512, zip_halves_256);
    let (mut a, mut b) = (blocks(a), blocks(b));
    for k in 0..4 {
        let (low, high) = a[k].bitcast::<f64x2<S>>().interleave(b[k].bitcast::<f64x2<S>>());
        (a[k], b[k]) = (low.bitcast(), high.bitcast());
    }
    [join(a), join(b)]
}

#[inline(always)]
fn blocks<S: Simd>(lanes: Lanes<S>) -> [f32x4<S>; 4] {
    let (early, late) = lanes.split();
    [early.split().0, early.split().1, late.split().0, late.split().1]
}

#[inline(always)]
fn join<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> Lanes<S> {
    a.combine(b).combine(c.combine(d))
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::prelude::*;
    use fearless_simd::{f32x8, kernel};

    use crate::lanes::Lanes;

    #[inline(always)]
    pub fn halves<S: Simd>(lanes: Lanes<S>) -> [__m256; 2] {
        let (early, late) = lanes.split();
        [early.into(), late.into()]
    }

    #[inline(always)]
    pub fn whole<S: Simd>(simd: S, [early, late]: [__m256; 2]) -> Lanes<S> {
        f32x8::simd_from(simd, early).combine(f32x8::simd_from(simd, late))
    }

    /// Defines one shuffle for both widths.
    macro_rules! shuffle {
        ($a:ident, $b:ident; $wide:ident => $of_wide:expr; $narrow:ident => $of_narrow:expr) => {
            kernel!(
                #[inline(always)]
                pub fn $wide(avx512: Avx512, $a: __m512, $b: __m512) -> [__m512; 2] {
                    $of_wide
                }
            );
            kernel!(
                #[inline(always)]
                pub fn $narrow(avx2: Avx2, $a: [__m256; 2], $b: [__m256; 2]) -> [__m256; 4] {
                    $of_narrow
                }
            );
        };
    }

    shuffle!(a, b;
        unzip_blocks_512 => [_mm512_shuffle_f32x4::<0x88>(a, b), _mm512_shuffle_f32x4::<0xdd>(a, b)];
        unzip_blocks_256 => [
            _mm256_permute2f128_ps::<0x20>(a[0], a[1]),
            _mm256_permute2f128_ps::<0x20>(b[0], b[1]),
            _mm256_permute2f128_ps::<0x31>(a[0], a[1]),
            _mm256_permute2f128_ps::<0x31>(b[0], b[1]),
        ]
    );

    shuffle!(a, b;
        zip_blocks_512 => [
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23), b),
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(8, 9, 10, 11, 24, 25, 26, 27, 12, 13, 14, 15, 28, 29, 30, 31), b),
        ];
        zip_blocks_256 => [
            _mm256_permute2f128_ps::<0x20>(a[0], b[0]),
            _mm256_permute2f128_ps::<0x31>(a[0], b[0]),
            _mm256_permute2f128_ps::<0x20>(a[1], b[1]),
            _mm256_permute2f128_ps::<0x31>(a[1], b[1]),
        ]
    );

    shuffle!(a, b;
        zip_floats_512 => [_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b)];
        zip_floats_256 => [
            _mm256_unpacklo_ps(a[0], b[0]),
            _mm256_unpacklo_ps(a[1], b[1]),
            _mm256_unpackhi_ps(a[0], b[0]),
            _mm256_unpackhi_ps(a[1], b[1]),
        ]
    );

    shuffle!(a, b;
        zip_halves_512 => [_mm512_shuffle_ps::<0x44>(a, b), _mm512_shuffle_ps::<0xee>(a, b)];
        zip_halves_256 => [
            _mm256_shuffle_ps::<0x44>(a[0], b[0]),
            _mm256_shuffle_ps::<0x44>(a[1], b[1]),
            _mm256_shuffle_ps::<0xee>(a[0], b[0]),
            _mm256_shuffle_ps::<0xee>(a[1], b[1]),
        ]
    );
}
