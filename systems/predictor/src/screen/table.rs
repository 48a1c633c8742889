//! Reading rows of eight floats as columns, with no check of the bounds for each.
//!
//! To check and to scale each index would add a third to a screen's instructions. Rows are therefore *chosen* first, in
//! vectors. That is best done well ahead, so that their loads need not wait for it.
#![allow(unsafe_code)]

use std::ops::Range;

use carom_core::word_offsets::{WORDS, first_words, from_memory};
use carom_core::{Channel, prefetch_at};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, u32x8};

use super::singles::{MOST_SINGLES, Singles};

/// Two blocks of four floats, in one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(super) struct Row(pub [[f32; 4]; 2]);

const _: () = assert!(size_of::<Row>() == 8 * WORDS as usize);

/// The most rows that can be reached.
pub(super) const MOST_ROWS: usize = (u32::MAX / WORDS) as usize;

/// Some rows. There is at least one, and they never become fewer.
#[derive(Debug)]
pub(super) struct Table {
    rows: Vec<Row>,
    /// The number of the last row that can be reached.
    last: u32,
    /// The first word of each row that is chosen. Whatever it holds is the first word of a row.
    chosen: Channel<[u32; 8]>,
}

/// Some rows that were chosen, in groups of eight.
#[derive(Clone, Copy)]
pub(crate) struct Chosen<'a> {
    rows: &'a [Row],
    words: &'a [[u32; 8]],
}

/// Room for rows to be chosen.
pub(super) struct Choice<'a> {
    words: &'a mut [[u32; 8]],
    last: u32,
}

impl Choice<'_> {
    /// Chooses whole groups of rows for the places from some group's first on.
    #[inline(always)]
    pub fn set(&mut self, simd: impl Simd, start: usize, numbers: &[u32]) {
        let groups = numbers.as_chunks::<8>().0;
        for (words, group) in self.words[start / 8..][..groups.len()].iter_mut().zip(groups) {
            *words = first_words(u32x8::load_array_ref(simd, group), self.last);
        }
    }
}

impl Table {
    /// With some number of copies of a row, and at least one.
    pub fn new(count: usize, row: Row) -> Self {
        let mut table = Self { rows: vec![row; count.max(1)], last: 0, chosen: Channel::default() };
        table.grow(count, row);
        table
    }

    /// Adds copies of a row until there are at least `count`.
    pub fn grow(&mut self, count: usize, row: Row) {
        self.rows.resize(self.rows.len().max(count), row);
        self.last = self.rows.len().min(MOST_ROWS) as u32 - 1;
    }

    #[inline(always)]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> &mut [Row] {
        &mut self.rows
    }

    /// Copies eight rows out. A row beyond the end is the last.
    #[inline(always)]
    pub fn read<S: Simd>(&self, numbers: u32x8<S>, out: &mut [Row; 8]) {
        let words = first_words(numbers, self.last);
        for (word, copy) in words.iter().zip(out) {
            // SAFETY: the word has just been made the first of one of the rows.
            *copy = unsafe { *self.rows.as_ptr().cast::<u64>().add(from_memory(word)).cast() };
        }
    }

    /// Overwrites eight rows likewise.
    #[inline(always)]
    pub fn write<S: Simd>(&mut self, numbers: u32x8<S>, new: &[Row; 8]) {
        let words = first_words(numbers, self.last);
        let first = self.rows.as_mut_ptr().cast::<u64>();
        for (word, row) in words.iter().zip(new) {
            // SAFETY: the word has just been made the first of one of the rows.
            unsafe { *first.add(from_memory(word)).cast() = *row };
        }
    }

    /// Forgets which rows were chosen.
    #[inline(always)]
    pub fn choose_anew(&mut self) {
        self.chosen.truncate(0);
    }

    /// Chooses whole groups of rows, and returns the numbers of those groups. A row beyond the end is the last.
    #[inline(always)]
    pub fn choose(&mut self, simd: impl Simd, numbers: &[u32]) -> Range<usize> {
        let start = self.chosen.count();
        self.choose_many(numbers.len() / 8).set(simd, 0, numbers);
        start..self.chosen.count()
    }

    /// Adds some number of groups, whose rows are yet to be chosen.
    #[inline(always)]
    pub fn choose_many(&mut self, groups: usize) -> Choice<'_> {
        Choice { words: &mut self.chosen.extend(groups, [0; 8])[..groups], last: self.last }
    }

    /// The number of groups so far.
    #[inline(always)]
    pub fn chosen_groups(&self) -> usize {
        self.chosen.count()
    }

    #[inline(always)]
    pub fn chosen(&self, groups: Range<usize>) -> Chosen<'_> {
        Chosen { rows: &self.rows, words: &self.chosen.queued()[groups] }
    }
}

impl Chosen<'_> {
    /// The number of rows.
    #[inline(always)]
    pub fn count(&self) -> usize {
        8 * self.words.len()
    }

    /// The first `count`. It lets the compiler know a number that is constant.
    #[inline(always)]
    pub fn first(self, count: usize) -> Self {
        Self { words: &self.words[..count / 8], ..self }
    }

    /// The number of the row at some place, or zero if there is no such place.
    #[inline(always)]
    pub fn number(&self, place: usize) -> u32 {
        self.words.as_flattened().get(place).map_or(0, |word| word / WORDS)
    }

    /// The columns of the first `N` blocks of those rows.
    #[inline(always)]
    pub fn columns<S: Simd, V: Singles<S>, const N: usize>(&self, simd: S, start: usize) -> [[V; 4]; N] {
        let words = &self.words.as_flattened()[start..start + V::LEN];
        self.load(simd, |lane| &words[lane])
    }

    /// The columns of the rows at one place in each of eight lists of some length. Further lanes have the next place.
    #[inline(always)]
    pub fn columns_across<S: Simd, V: Singles<S>>(
        &self,
        simd: S,
        length: usize,
        place: usize,
    ) -> [[V; 4]; 2] {
        let words = &self.words.as_flattened()[place..place + 7 * length + V::EIGHTS];
        self.load(simd, |lane| &words[lane % 8 * length + lane / 8])
    }

    /// Each word must be one of those that were chosen.
    #[inline(always)]
    fn load<'a, S: Simd, V: Singles<S>, const N: usize>(
        &self,
        simd: S,
        word: impl Fn(usize) -> &'a u32,
    ) -> [[V; 4]; N] {
        let mut rows = [&Row([[0.0; 4]; 2]); MOST_SINGLES];
        for lane in 0..V::LEN {
            // SAFETY: `choose` has made the word the first of one of these rows.
            rows[lane] = unsafe { &*self.rows.as_ptr().cast::<u64>().add(from_memory(word(lane))).cast() };
        }
        let mut columns = [[V::splat(simd, 0.0); 4]; N];
        for block in 0..N {
            columns[block] = transpose(
                #[inline(always)]
                |lane| f32x4::load_array_ref(simd, &rows[lane].0[block]),
            );
        }
        columns
    }

    /// Starts loading the rows at one place in each of eight lists of some length.
    #[inline(always)]
    pub fn prefetch_across(&self, length: usize, place: usize) {
        let words = self.rows[0].0[0].as_chunks::<2>().0;
        let chosen = &self.words.as_flattened()[place..=place + 7 * length];
        for lane in 0..8 {
            prefetch_at(words, chosen[lane * length] as usize);
        }
    }
}

/// The columns of a block of four floats for each lane. The loads put them where few shuffles are left to do.
#[inline(always)]
fn transpose<S: Simd, V: Singles<S>>(block: impl Fn(usize) -> f32x4<S>) -> [V; 4] {
    let register = {
        #[inline(always)]
        |lane: usize| {
            V::from_blocks(
                #[inline(always)]
                |number| block(4 * number + lane),
            )
        }
    };
    let [early_low, early_high] = register(0).zip_floats(register(1));
    let [late_low, late_high] = register(2).zip_floats(register(3));
    let [first, second] = early_low.zip_doubles(late_low);
    let [third, fourth] = early_high.zip_doubles(late_high);
    [first, second, third, fourth]
}
