//! Turning the rows of some contacts into columns, and back. Rows are loaded in the order that takes the fewest shuffles.

use fearless_simd::f32x8;

use crate::lanes::{Lanes, WIDTH};

/// The lanes whose rows are in one register: a first, and with sixteen lanes a second.
#[derive(Clone, Copy)]
pub(crate) struct Spaced {
    first: usize,
    spacing: usize,
}

impl Spaced {
    #[inline(always)]
    pub fn lane(self, row: usize) -> usize {
        self.first + row * self.spacing
    }
}

/// Loads `N` registers, and puts the first halves of their rows into one array and the second halves into another.
#[inline(always)]
fn unzip_rows<V: Lanes, const N: usize>(start: usize, load: impl Fn(Spaced) -> V) -> [[V; N]; 2] {
    let load_two = {
        #[inline(always)]
        |k: usize| {
            let early = load(Spaced { first: start + k, spacing: N });
            early.unzip_blocks(load(Spaced { first: start + k + N * V::ROWS, spacing: N }))
        }
    };
    let [first_start, first_end] = load_two(0);
    let mut starts = [first_start; N];
    let mut ends = [first_end; N];
    for k in 1..N {
        [starts[k], ends[k]] = load_two(k);
    }
    [starts, ends]
}

/// Turns a row of eight floats for each lane into eight columns.
#[inline(always)]
pub(crate) fn to_columns<V: Lanes>(load: impl Fn(Spaced) -> V) -> [V; 8] {
    let [starts, ends] = unzip_rows(0, load);
    let [a, b, c, d] = transpose_blocks(starts);
    let [e, f, g, h] = transpose_blocks(ends);
    [a, b, c, d, e, f, g, h]
}

/// Turns a row of four doubles for each of half the lanes, from `start` on, into four columns.
#[inline(always)]
pub(crate) fn to_double_columns<V: Lanes>(start: usize, load: impl Fn(Spaced) -> V) -> [V::Doubles; 4] {
    let [[even_starts, odd_starts], [even_ends, odd_ends]] = unzip_rows(start, load);
    let [first, second] = even_starts.zip_doubles(odd_starts);
    let [third, fourth] = even_ends.zip_doubles(odd_ends);
    [first.bitcast(), second.bitcast(), third.bitcast(), fourth.bitcast()]
}

/// Turns eight columns into a row for each lane, in order. Further rows have no meaning.
#[inline(always)]
pub(crate) fn to_rows<V: Lanes>([a, b, c, d, e, f, g, h]: [V; 8]) -> [f32x8<V::Simd>; WIDTH] {
    let starts = transpose_blocks([a, b, c, d]);
    let ends = transpose_blocks([e, f, g, h]);
    let mut rows = [a.row(0); WIDTH];
    for k in 0..4 {
        let registers = starts[k].zip_blocks(ends[k]);
        for row in 0..2 * V::ROWS {
            rows[k + 4 * row] = registers[row / V::ROWS].row(row % V::ROWS);
        }
    }
    rows
}

/// Transposes the four times four floats of each block.
#[inline(always)]
fn transpose_blocks<V: Lanes>([a, b, c, d]: [V; 4]) -> [V; 4] {
    let [even_low, even_high] = a.zip_floats(c);
    let [odd_low, odd_high] = b.zip_floats(d);
    let [first, second] = even_low.zip_floats(odd_low);
    let [third, fourth] = even_high.zip_floats(odd_high);
    [first, second, third, fourth]
}
