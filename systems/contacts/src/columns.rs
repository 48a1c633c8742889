//! The numbers of a group of contacts in memory, from which registers are loaded whole.

use fearless_simd::prelude::*;

use crate::lanes::WIDTH;

/// `N` numbers of some type for each of `W` contacts.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Columns<const N: usize, T = f32, const W: usize = WIDTH>(pub [[T; W]; N]);

impl<const N: usize, T: Copy + Default, const W: usize> Default for Columns<N, T, W> {
    fn default() -> Self {
        Self([[T::default(); W]; N])
    }
}

impl<const N: usize, T: Copy + Default, const W: usize> Columns<N, T, W> {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> [T; N] {
        let mut values = [T::default(); N];
        for k in 0..N {
            values[k] = self.0[k][lane];
        }
        values
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, values: [T; N]) {
        for k in 0..N {
            self.0[k][lane] = values[k];
        }
    }

    /// A register of each column, from some lane on.
    #[inline(always)]
    pub fn load<S: Simd, V: SimdBase<S, Element = T>>(&self, simd: S, start: usize) -> [V; N] {
        let mut all = [V::splat(simd, T::default()); N];
        for k in 0..N {
            all[k] = V::from_slice(simd, &self.0[k][start..start + V::LEN]);
        }
        all
    }

    #[inline(always)]
    pub fn store<S: Simd, V: SimdBase<S, Element = T>>(&mut self, start: usize, all: [V; N]) {
        for k in 0..N {
            all[k].store_slice(&mut self.0[k][start..start + V::LEN]);
        }
    }
}

/// Where one register's worth of a list's contacts is.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub group: usize,
    /// Its first lane there.
    pub start: usize,
}

impl Slice {
    /// That with some number, for registers of some length.
    #[inline(always)]
    pub fn new(number: usize, length: usize) -> Self {
        let in_group = WIDTH / length;
        Self { group: number / in_group, start: number % in_group * length }
    }
}
