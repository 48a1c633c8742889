//! Turning the rows of some contacts into columns, and back. Rows are loaded in the order that takes the fewest shuffles.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8};

use crate::lanes::{Lanes, WIDTH};
use crate::shuffles::{unzip_blocks, zip_blocks, zip_doubles, zip_floats};

/// The two rows of eight floats that each register has, for [`to_columns`].
pub(crate) const FLOAT_ROWS: [[usize; 2]; 8] =
    [[0, 4], [8, 12], [1, 5], [9, 13], [2, 6], [10, 14], [3, 7], [11, 15]];

/// The two rows of four doubles that each register has, for [`to_double_columns`].
pub(crate) const DOUBLE_ROWS: [[usize; 2]; 4] = [[0, 2], [4, 6], [1, 3], [5, 7]];

/// Turns sixteen rows of eight floats into eight columns.
#[inline(always)]
pub(crate) fn to_columns<S: Simd>(rows: [Lanes<S>; 8]) -> [Lanes<S>; 8] {
    let mut starts = [rows[0]; 4];
    let mut ends = starts;
    for k in 0..4 {
        [starts[k], ends[k]] = unzip_blocks(rows[2 * k], rows[2 * k + 1]);
    }
    let [a, b, c, d] = transpose_blocks(starts);
    let [e, f, g, h] = transpose_blocks(ends);
    [a, b, c, d, e, f, g, h]
}

/// Turns eight columns into sixteen rows, in order.
#[inline(always)]
pub(crate) fn to_rows<S: Simd>([a, b, c, d, e, f, g, h]: [Lanes<S>; 8]) -> [f32x8<S>; WIDTH] {
    let starts = transpose_blocks([a, b, c, d]);
    let ends = transpose_blocks([e, f, g, h]);
    let mut rows = [a.split().0; WIDTH];
    for k in 0..4 {
        let [early, late] = zip_blocks(starts[k], ends[k]);
        (rows[k], rows[k + 4]) = early.split();
        (rows[k + 8], rows[k + 12]) = late.split();
    }
    rows
}

/// Transposes the four times four floats of each block.
#[inline(always)]
fn transpose_blocks<S: Simd>([a, b, c, d]: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let [even_low, even_high] = zip_floats(a, c);
    let [odd_low, odd_high] = zip_floats(b, d);
    let [first, second] = zip_floats(even_low, odd_low);
    let [third, fourth] = zip_floats(even_high, odd_high);
    [first, second, third, fourth]
}

/// Turns eight rows of four doubles into four columns.
#[inline(always)]
pub(crate) fn to_double_columns<S: Simd>([a, b, c, d]: [f64x8<S>; 4]) -> [f64x8<S>; 4] {
    let [even_starts, even_ends] = unzip_blocks(a.bitcast(), b.bitcast());
    let [odd_starts, odd_ends] = unzip_blocks(c.bitcast(), d.bitcast());
    let [first, second] = zip_doubles(even_starts, odd_starts);
    let [third, fourth] = zip_doubles(even_ends, odd_ends);
    [first, second, third, fourth]
}
