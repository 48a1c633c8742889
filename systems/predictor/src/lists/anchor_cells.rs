//! Finding the shells that touch a given one, where all are of about one size.
//!
//! A cell holds its shells as columns of 16-bit numbers, so sixteen are tested at once, and nothing else is read.
//! Cells are two reaches wide, so two of them along each axis hold all that can touch.

use std::array::from_fn;
use std::ops::Range;

use carom_core::internal::*;
use carom_core::{Extent, Space, Vector, axes, prefetch, prefetch_at};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, i8x32, i16x16, u32x4};

use super::lines::{PLACES, places_of};
use super::shell_index::Shell;
use crate::contact::ROUNDER;

/// The widest side of a cell, in the units of the coordinates.
const CELL_UNITS: f64 = (1 << 14) as f64;
/// A cell is 2¹⁶ ticks wide along every axis.
const TICK_BITS: u32 = 16;
/// Each radius is this many units too large, which covers the rounding of the coordinates.
const ROUNDING: f64 = 3.0;
/// The row of a free place, and its first coordinate: more than a reach from all, even as the difference wraps.
const FREE: u32 = u32::MAX;
const FAR: i16 = -20_000;
/// This many blocks with finds are gathered before their rows are read.
const PENDING: usize = 16;

/// Sixteen shells. Their anchors count from the lower corner of their cell.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Block<const D: usize> {
    anchors: [[i16; PLACES]; D],
    radii: [i16; PLACES],
    rows: [u32; PLACES],
}

/// A grid that wraps around along every axis. Along a closed one, anchors beyond the extent count as on its face.
///
/// Its arrays have a lane for each axis.
#[derive(Debug)]
pub(super) struct AnchorCells<const D: usize> {
    low: [f64; 4],
    ticks_per_length: [f64; 4],
    /// The upper faces.
    last_ticks: [f64; 4],
    counts: [u32; 4],
    strides: [u32; 4],
    units_per_length: f64,
    /// The sides of a cell, in those units.
    widths: [u32; 4],
    cells: Vec<Vec<Block<D>>>,
}

/// A layer of cells along each axis, and coordinates that count from their lower faces.
#[derive(Clone, Copy)]
struct Place<S: Simd> {
    layers: u32x4<S>,
    coordinates: u32x4<S>,
}

/// Up to eight cells, and one point as it is seen from each.
struct Around {
    numbers: [u32; 8],
    coordinates: [[u32; 8]; 3],
}

/// The places of a block that hold a shell which touches.
#[derive(Clone, Copy)]
struct Finds<'a> {
    /// Each has every second bit.
    places: u32,
    rows: &'a [u32; PLACES],
}

impl<const D: usize> AnchorCells<D> {
    /// For `count` shells up to some radius, unless the box is too small or too empty.
    pub fn new(space: &Space<D>, extent: &Extent<D>, largest: f64, count: usize) -> Option<Self> {
        let least_width = 4.0 * largest;
        let sides = Vector::<D>::from_fn(|k| match space.is_periodic(k) {
            true => extent.size[k],
            false => (extent.size[k] + 2.0 * largest).max(2.001 * least_width),
        });
        let counts = sides.map(|side| (side / least_width).floor());
        let fits = counts.iter().all(|&layers| layers >= 2.0);
        if !(fits && counts.iter().product::<f64>() <= 2.0 * count as f64) {
            return None;
        }
        let widths = Vector::<D>::from_fn(|k| sides[k] / counts[k]);
        let units_per_length = CELL_UNITS / widths.max_abs();
        let ticks_per_length = Vector::<D>::from_fn(|k| f64::from(1 << TICK_BITS) / widths[k]);
        let last_ticks = Vector::<D>::from_fn(|k| (extent.size[k] * ticks_per_length[k] - 1.0).max(0.0));
        let whole = |lane: &dyn Fn(usize) -> f64| from_fn(|k| if k < D { lane(k).round() as u32 } else { 0 });
        Some(Self {
            low: *extent.low.resized(),
            ticks_per_length: *ticks_per_length.resized(),
            last_ticks: *last_ticks.resized(),
            counts: whole(&|k| counts[k]),
            strides: whole(&|k| counts[..k].iter().product()),
            units_per_length,
            widths: whole(&|k| widths[k] * units_per_length),
            cells: vec![Vec::new(); counts.iter().product::<f64>() as usize],
        })
    }

    /// Where a wrapped point is.
    #[inline(always)]
    fn locate<S: Simd>(&self, simd: S, point: &[f64; 4]) -> Place<S> {
        let inside = (f64x4::load_array_ref(simd, point) - f64x4::load_array(simd, self.low)).max(0.0);
        let ticks = (inside * f64x4::load_array(simd, self.ticks_per_length)).min(self.last_ticks);
        let ticks = (ticks + ROUNDER).to_bits();
        let layers = (ticks >> TICK_BITS).narrow(ticks).split();
        let within = layers.1 & ((1 << TICK_BITS) - 1);
        Place { layers: layers.0, coordinates: (within * u32x4::load_array(simd, self.widths)) >> TICK_BITS }
    }

    /// The same point as seen from the nearer of the two layers next to its own, along each axis.
    #[inline(always)]
    fn beside<S: Simd>(&self, own: Place<S>) -> Place<S> {
        let simd = own.layers.simd;
        let widths = u32x4::load_array(simd, self.widths);
        let counts = u32x4::load_array(simd, self.counts);
        let is_low = own.coordinates.simd_lt(widths >> 1);
        let next = is_low.select(own.layers + counts - 1, own.layers + 1);
        Place {
            layers: next.min(next - counts),
            coordinates: is_low.select(own.coordinates + widths, own.coordinates - widths),
        }
    }

    /// The cells that hold all shells which can touch one at some place.
    #[inline(always)]
    fn around<S: Simd>(&self, own: Place<S>) -> Around {
        let sides = [own, self.beside(own)];
        let strides = u32x4::load_array(own.layers.simd, self.strides);
        let offsets = [sides[0].layers * strides, sides[1].layers * strides];
        let mut around = Around { numbers: [0; 8], coordinates: [[0; 8]; 3] };
        for corner in 0..1 << D {
            for k in 0..D {
                around.numbers[corner] += offsets[corner >> k & 1][k];
                around.coordinates[k][corner] = sides[corner >> k & 1].coordinates[k];
            }
        }
        around
    }

    #[inline(always)]
    fn number_of<S: Simd>(&self, place: Place<S>) -> usize {
        (0..D).map(|k| place.layers[k] * self.strides[k]).sum::<u32>() as usize
    }

    #[inline(always)]
    fn in_units(&self, radius: f64) -> i16 {
        (radius * self.units_per_length + ROUNDING + ROUNDER).to_bits() as i16
    }

    /// Adds a shell.
    #[inline(always)]
    pub fn insert(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        let place = self.locate(simd, &shell.0);
        let radius = self.in_units(shell.radius());
        let number = self.number_of(place);
        let cell = &mut self.cells[number];
        let (block, lane) = match find(simd, cell, FREE) {
            Some(free) => free,
            None => (add_block(cell), 0),
        };
        let block = &mut cell[block];
        for k in 0..D {
            block.anchors[k][lane] = place.coordinates[k] as i16;
        }
        block.radii[lane] = radius;
        block.rows[lane] = row;
    }

    /// Takes out a shell, given as it was inserted.
    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        let number = self.number_of(self.locate(simd, &shell.0));
        let cell = &mut self.cells[number];
        if let Some((block, lane)) = find(simd, cell, row) {
            cell[block].anchors[0][lane] = FAR;
            cell[block].rows[lane] = FREE;
        }
        cell.pop_if(|last| last.rows == [FREE; PLACES]);
    }

    /// Puts the rows of the shells that touch one, or very nearly, at the start of `out`, and counts them.
    #[inline(always)]
    pub fn touching<S: Simd>(&self, simd: S, shell: &Shell<D>, out: &mut Vec<u32>) -> usize {
        let radius = i16x16::splat(simd, self.in_units(shell.radius()));
        let around = self.around(self.locate(simd, &shell.0));
        let mut pending = [Finds { places: 0, rows: &[FREE; PLACES] }; PENDING];
        let mut waiting = 0;
        let mut written = 0;
        let mut count = 0;
        for corner in 0..1 << D {
            let point = axes!(k => i16x16::splat(simd, around.coordinates[k][corner] as i16));
            for block in &self.cells[around.numbers[corner] as usize] {
                if waiting >= PENDING {
                    std::hint::cold_path();
                    append_all(&mut pending, out, written..count);
                    written = count;
                    waiting = 0;
                }
                let places = block.touching(point, radius);
                pending[waiting] = Finds { places, rows: &block.rows };
                count += places.count_ones() as usize;
                waiting += usize::from(places != 0);
            }
        }
        append(&mut pending, out, written..count);
        count
    }

    /// The rows of all shells in the cells that come within `range` of a wrapped point.
    pub fn near(&self, simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        let middle = self.locate(simd, &point.resized());
        let mut numbers = vec![0];
        for k in 0..D {
            let count = self.counts[k];
            let steps = range * self.ticks_per_length[k] / f64::from(1 << TICK_BITS) + 1e-3;
            let steps = steps.ceil().min(count.into()) as u32;
            let first = middle.layers[k] + count - steps;
            let offsets =
                (first..first + (2 * steps + 1).min(count)).map(|layer| layer % count * self.strides[k]);
            let line = |number: u32| offsets.clone().map(move |offset| number + offset);
            numbers = numbers.into_iter().flat_map(line).collect();
        }
        let blocks = numbers.into_iter().flat_map(|number| &self.cells[number as usize]);
        blocks.flat_map(|block| block.rows).filter(|&row| row != FREE).collect()
    }

    /// Starts loading where the cells around a shell are kept.
    #[inline(always)]
    pub fn prefetch_cells(&self, simd: impl Simd, shell: &Shell<D>) {
        for &number in &self.around(self.locate(simd, &shell.0)).numbers[..1 << D] {
            prefetch_at(&self.cells, number as usize);
        }
    }

    /// Starts loading their shells.
    #[inline(always)]
    pub fn prefetch_shells(&self, simd: impl Simd, shell: &Shell<D>) {
        for &number in &self.around(self.locate(simd, &shell.0)).numbers[..1 << D] {
            for block in &self.cells[number as usize] {
                prefetch(&block.anchors);
                prefetch(&block.radii);
                prefetch(&block.rows);
            }
        }
    }
}

impl<const D: usize> Block<D> {
    /// The [`Finds::places`] of the shells that touch one. Squares are rounded down, so no sum of them is too large.
    #[inline(always)]
    fn touching<S: Simd>(&self, point: [i16x16<S>; D], radius: i16x16<S>) -> u32 {
        let simd = radius.simd;
        let mut squares = high_square(point[0] - i16x16::load_array_ref(simd, &self.anchors[0]));
        for k in 1..D {
            let offset = point[k] - i16x16::load_array_ref(simd, &self.anchors[k]);
            squares = squares.saturating_add(high_square(offset));
        }
        let room = high_square(radius + i16x16::load_array_ref(simd, &self.radii)) - squares;
        // The signs of the upper bytes take fewer instructions to collect than a comparison of lanes.
        !room.bitcast::<i8x32<S>>().simd_lt(0).to_bitmask() as u32 & 0xaaaa_aaaa
    }
}

/// The block and the place that hold a row.
#[inline(always)]
fn find<const D: usize>(simd: impl Simd, cell: &[Block<D>], row: u32) -> Option<(usize, usize)> {
    for (number, block) in cell.iter().enumerate() {
        let places = places_of(simd, row, &block.rows);
        if places != 0 {
            return Some((number, places.trailing_zeros() as usize % PLACES));
        }
    }
    None
}

/// Adds an empty block to a cell, and returns its number.
#[cold]
fn add_block<const D: usize>(cell: &mut Vec<Block<D>>) -> usize {
    cell.reserve_exact(1 + cell.len() / 4);
    cell.push(Block { anchors: [[FAR; PLACES]; D], radii: [0; PLACES], rows: [FREE; PLACES] });
    cell.len() - 1
}

/// Writes the rows that were found to a range of `out`, which has a place for each.
#[inline(always)]
fn append(finds: &mut [Finds<'_>; PENDING], out: &mut Vec<u32>, range: Range<usize>) {
    if out.len() < range.end {
        out.resize(range.end, 0);
    }
    // One loop for all blocks has one end to guess.
    let mut block = 0;
    for row in &mut out[range] {
        let Finds { places, rows } = &mut finds[block % PENDING];
        *row = rows[places.trailing_zeros() as usize / 2 % PLACES];
        *places &= places.wrapping_sub(1);
        block += usize::from(*places == 0);
    }
}

#[inline(never)]
fn append_all(finds: &mut [Finds<'_>; PENDING], out: &mut Vec<u32>, range: Range<usize>) {
    append(finds, out, range);
}

/// The upper sixteen bits of each square.
#[inline(always)]
fn high_square<S: Simd>(numbers: i16x16<S>) -> i16x16<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = numbers.simd.level().as_avx2() {
        return x86::high_square(avx2, numbers.into()).simd_into(numbers.simd);
    }
    i16x16::from_fn(numbers.simd, |lane| (i32::from(numbers[lane]).pow(2) >> 16) as i16)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256i, _mm256_mulhi_epi16};

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn high_square(avx2: Avx2, numbers: __m256i) -> __m256i {
            _mm256_mulhi_epi16(numbers, numbers)
        }
    );
}
