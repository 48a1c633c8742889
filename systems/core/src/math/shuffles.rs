//! Shuffles that keep to the blocks of 128 bits in a register, or move them whole.
//!
//! Each is one instruction for each register of its result. The library's general ones take up to three on x86.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, f64x2};

/// A register of floats that has these shuffles.
pub trait Shuffle: Sized {
    /// The even blocks of both, and then the odd ones.
    fn unzip_blocks(self, other: Self) -> [Self; 2];

    /// The reverse of that.
    fn zip_blocks(self, other: Self) -> [Self; 2];

    /// Interleaves the first halves of each block, and then the second halves.
    fn zip_floats(self, other: Self) -> [Self; 2];

    /// The same for blocks that hold two doubles.
    fn zip_doubles(self, other: Self) -> [Self; 2];
}

/// Returns early with the result of a processor's own instructions, if it has them.
macro_rules! try_x86 {
    ($a:ident, $b:ident, $as_level:ident, $shuffle:ident) => {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = $a.simd.level().$as_level() {
            let [first, second] = x86::$shuffle(token, $a.into(), $b.into());
            return [first.simd_into($a.simd), second.simd_into($a.simd)];
        }
    };
}

impl<S: Simd> Shuffle for f32x8<S> {
    #[inline(always)]
    fn unzip_blocks(self, other: Self) -> [Self; 2] {
        try_x86!(self, other, as_avx2, zip_blocks_256);
        [self.split().0.combine(other.split().0), self.split().1.combine(other.split().1)]
    }

    #[inline(always)]
    fn zip_blocks(self, other: Self) -> [Self; 2] {
        self.unzip_blocks(other)
    }

    #[inline(always)]
    fn zip_floats(self, other: Self) -> [Self; 2] {
        try_x86!(self, other, as_avx2, zip_floats_256);
        let early = self.split().0.interleave(other.split().0);
        let late = self.split().1.interleave(other.split().1);
        [early.0.combine(late.0), early.1.combine(late.1)]
    }

    #[inline(always)]
    fn zip_doubles(self, other: Self) -> [Self; 2] {
        try_x86!(self, other, as_avx2, zip_doubles_256);
        let early = interleave_doubles(self.split().0, other.split().0);
        let late = interleave_doubles(self.split().1, other.split().1);
        [early[0].combine(late[0]), early[1].combine(late[1])]
    }
}

#[inline(always)]
fn interleave_doubles<S: Simd>(a: f32x4<S>, b: f32x4<S>) -> [f32x4<S>; 2] {
    let (low, high) = a.bitcast::<f64x2<S>>().interleave(b.bitcast::<f64x2<S>>());
    [low.bitcast(), high.bitcast()]
}

/// Defines a shuffle that moves the blocks of sixteen lanes.
macro_rules! across_blocks {
    ($name:ident, $shuffle:ident) => {
        #[inline(always)]
        fn $name(self, _other: Self) -> [Self; 2] {
            try_x86!(self, _other, as_avx512, $shuffle);
            unreachable!("only AVX-512 moves the blocks of sixteen lanes")
        }
    };
}

/// Defines one that keeps to them. Without AVX-512 it is made of halves, so that its users can be tested anywhere.
macro_rules! within_blocks {
    ($name:ident, $shuffle:ident) => {
        #[inline(always)]
        fn $name(self, other: Self) -> [Self; 2] {
            try_x86!(self, other, as_avx512, $shuffle);
            let early = self.split().0.$name(other.split().0);
            let late = self.split().1.$name(other.split().1);
            [early[0].combine(late[0]), early[1].combine(late[1])]
        }
    };
}

impl<S: Simd> Shuffle for f32x16<S> {
    across_blocks!(unzip_blocks, unzip_blocks_512);
    across_blocks!(zip_blocks, zip_blocks_512);
    within_blocks!(zip_floats, zip_floats_512);
    within_blocks!(zip_doubles, zip_doubles_512);
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    macro_rules! shuffles {
        ($level:ident, $register:ident, $a:ident, $b:ident; $($name:ident => $result:expr;)*) => {
            $(fearless_simd::kernel!(
                #[inline(always)]
                pub fn $name(token: $level, $a: $register, $b: $register) -> [$register; 2] {
                    $result
                }
            );)*
        };
    }

    shuffles!(Avx2, __m256, a, b;
        zip_blocks_256 => [_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b)];
        zip_floats_256 => [_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)];
        zip_doubles_256 => [_mm256_shuffle_ps::<0x44>(a, b), _mm256_shuffle_ps::<0xee>(a, b)];
    );

    shuffles!(Avx512, __m512, a, b;
        unzip_blocks_512 => [_mm512_shuffle_f32x4::<0x88>(a, b), _mm512_shuffle_f32x4::<0xdd>(a, b)];
        zip_blocks_512 => [
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23), b),
            _mm512_permutex2var_ps(a, _mm512_setr_epi32(8, 9, 10, 11, 24, 25, 26, 27, 12, 13, 14, 15, 28, 29, 30, 31), b),
        ];
        zip_floats_512 => [_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b)];
        zip_doubles_512 => [_mm512_shuffle_ps::<0x44>(a, b), _mm512_shuffle_ps::<0xee>(a, b)];
    );
}
