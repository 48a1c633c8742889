//! Finding the shells that touch a given one, where all are of about one size.
//!
//! Cells are a little over a reach wide, so three of them along each axis hold all that can touch. Along the last axis
//! they are twice as wide, and two are enough. That about fills a [block](super::anchor_blocks).
//!
//! Whether two shells touch is decided in whole numbers, and comes out the same whichever of them asks. So as a shell
//! takes a short step, the neighbours that it gains and loses are just those for which the answer changes.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{Extent, ROUNDER, Space, Vector, axes, prefetch};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, i16x16, i32x4, u32x4};

use super::anchor_blocks::{Blocks, Entry, Test, with_finds};
use super::shell_index::Shell;
use crate::lanes::set_bits;

/// The widest side of a cell, in the units of the coordinates.
const CELL_UNITS: f64 = (1 << 14) as f64;
/// A cell is 2¹⁶ ticks wide along every axis.
const TICK_BITS: u32 = 16;
/// Each radius is this many units too large, which covers the rounding of the coordinates.
const ROUNDING: f64 = 3.0;
/// With all roundings, two shells seem to touch from no further than this many reaches, less a few units.
const SEEMING_REACH: f64 = 1.01;
/// A block with this many shells on average seldom spills. To have them, a cell is widened by up to some factor.
const FILLING: f64 = 11.0;
const MOST_WIDENING: f64 = 1.3;
/// The cells around a shell, rounded up to whole vectors.
const MOST_CELLS: usize = 24;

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
    /// No two shells seem to touch from further than this.
    reach: i32,
    /// After a step up to this long, the cells around a shell still hold all its old neighbours.
    longest_step: [u32; 4],
    blocks: Blocks<D>,
}

/// A layer of cells along each axis, and coordinates that count from their lower faces.
#[derive(Clone, Copy)]
struct Place<S: Simd> {
    layers: u32x4<S>,
    coordinates: u32x4<S>,
}

/// The cells around a point: three layers along each axis, and two along the last. They are numbered along x first.
struct Around<S: Simd, const D: usize> {
    /// For each layer, axis by axis: what it adds to the number of a cell in the grid,
    offsets: [[u32; 4]; 3],
    /// and the point's coordinate as seen from there.
    anchors: [[i16x16<S>; D]; 3],
}

impl<S: Simd, const D: usize> Around<S, D> {
    /// Visits the number of each. A loop would not be unrolled, and would take half as many instructions again.
    #[inline(always)]
    fn visit(&self, mut visit: impl FnMut(usize)) {
        macro_rules! visit_all {
            ($($number:literal)*) => { $(visit($number);)* };
        }
        visit_all!(0 1 2 3 4 5);
        if D == 3 {
            visit_all!(6 7 8 9 10 11 12 13 14 15 16 17);
        }
    }

    #[inline(always)]
    fn layer(number: usize, axis: usize) -> usize {
        number / [1, 3, 9][axis] % 3
    }

    #[inline(always)]
    fn cell(&self, number: usize) -> u32 {
        (0..D).map(|k| self.offsets[Self::layer(number, k)][k]).sum()
    }

    #[inline(always)]
    fn anchor(&self, number: usize) -> [i16x16<S>; D] {
        axes!(k => self.anchors[Self::layer(number, k)][k])
    }
}

impl<const D: usize> AnchorCells<D> {
    /// For `count` shells up to some radius that take steps up to some length, unless the box is too small or too empty.
    ///
    /// A step must be under three quarters of a reach. A reach is then over 3,000 units, which [`SEEMING_REACH`] relies on.
    pub fn new(space: &Space<D>, extent: &Extent<D>, largest: f64, step: f64, count: usize) -> Option<Self> {
        let reach = 2.0 * largest * SEEMING_REACH;
        debug_assert!(step < 0.75 * reach);
        let least_counts = Vector::<D>::from_fn(|k| if k + 1 < D { 3.0 } else { 2.0 });
        let least_widths = Vector::<D>::from_fn(|k| (2.0 * reach + step) / (least_counts[k] - 1.0));
        let sides = Vector::<D>::from_fn(|k| match space.is_periodic(k) {
            true => extent.size[k],
            false => (extent.size[k] + reach).max(1.001 * least_counts[k] * least_widths[k]),
        });
        let mut counts = Vector::<D>::from_fn(|k| (sides[k] / least_widths[k]).floor());
        // Cells that would be half empty are made wider along the last axis, which saves memory.
        let last = counts[D - 1];
        let filled = (last * count as f64 / (FILLING * counts.iter().product::<f64>())).ceil();
        counts[D - 1] = filled.max((last / MOST_WIDENING).ceil()).min(last);
        let cells: f64 = counts.iter().product();
        if !((0..D).all(|k| counts[k] >= least_counts[k]) && cells <= count as f64) {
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
            reach: (reach * units_per_length) as i32 - 2,
            longest_step: whole(&|k| (widths[k] * (least_counts[k] - 1.0) - 2.0 * reach) * units_per_length),
            blocks: Blocks::new(cells as usize),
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

    /// The same point as seen from the next layer up along each axis.
    #[inline(always)]
    fn above<S: Simd>(&self, place: Place<S>) -> Place<S> {
        let simd = place.layers.simd;
        let next = place.layers + 1;
        Place {
            layers: next.min(next - u32x4::load_array(simd, self.counts)),
            coordinates: place.coordinates - u32x4::load_array(simd, self.widths),
        }
    }

    /// The cells that hold all shells which can touch one at some place, or a short step from there.
    #[inline(always)]
    fn around<S: Simd>(&self, place: Place<S>, step: i32x4<S>) -> Around<S, D> {
        let simd = step.simd;
        let widths = u32x4::load_array(simd, self.widths);
        let least = place.coordinates.cast_signed() + step.min(0) - self.reach;
        let shift = least.simd_lt(0).to_vector() + least.simd_lt(-widths.cast_signed()).to_vector();
        let layers = place.layers + shift.cast_unsigned();
        let lowest = Place {
            layers: layers.min(layers + u32x4::load_array(simd, self.counts)),
            coordinates: place.coordinates - shift.cast_unsigned() * widths,
        };
        let middle = self.above(lowest);
        let mut around = Around { offsets: [[0; 4]; 3], anchors: [[i16x16::splat(simd, 0); D]; 3] };
        for (layer, seen) in [lowest, middle, self.above(middle)].into_iter().enumerate() {
            around.offsets[layer] = (seen.layers * u32x4::load_array(simd, self.strides)).to_array();
            around.anchors[layer] = axes!(k => i16x16::splat(simd, seen.coordinates[k] as i16));
        }
        around
    }

    #[inline(always)]
    fn cell_of<S: Simd>(&self, place: Place<S>) -> usize {
        (0..D).map(|k| place.layers[k] * self.strides[k]).sum::<u32>() as usize
    }

    #[inline(always)]
    fn in_units(&self, radius: f64) -> i16 {
        (radius * self.units_per_length + ROUNDING + ROUNDER).to_bits() as i16
    }

    /// Adds a shell.
    #[inline(always)]
    pub fn insert(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        self.insert_at(self.locate(simd, &shell.0), row, self.in_units(shell.radius()));
    }

    #[inline(always)]
    fn insert_at<S: Simd>(&mut self, place: Place<S>, row: u32, radius: i16) {
        let entry = Entry { row, anchor: axes!(k => place.coordinates[k] as i16), radius };
        self.blocks.insert(place.layers.simd, self.cell_of(place), entry);
    }

    /// Takes out a shell, given as it was inserted.
    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        self.blocks.remove(simd, self.cell_of(self.locate(simd, &shell.0)), row);
    }

    /// Puts the rows of the shells that touch one, or very nearly, in `out`.
    #[inline(always)]
    pub fn touching<S: Simd>(&self, simd: S, shell: &Shell<D>, out: &mut Vec<u32>) {
        let test = Test { radius: i16x16::splat(simd, self.in_units(shell.radius())), step: None };
        self.find(&self.around(self.locate(simd, &shell.0), i32x4::splat(simd, 0)), &test, out);
    }

    /// Moves a shell, and puts the rows that it starts or stops touching in `out`. It fails if the step is too long.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        row: u32,
        old: &Shell<D>,
        new: &Shell<D>,
        out: &mut Vec<u32>,
    ) -> bool {
        let from = self.locate(simd, &old.0);
        let to = self.locate(simd, &new.0);
        let Some(back) = self.short_step(to, from) else { return false };
        let radius = self.in_units(new.radius());
        let test = Test {
            radius: i16x16::splat(simd, radius),
            step: Some(axes!(k => i16x16::splat(simd, back[k] as i16))),
        };
        self.blocks.remove(simd, self.cell_of(from), row);
        self.find(&self.around(to, back), &test, out);
        self.insert_at(to, row, radius);
        true
    }

    /// From one place to another, if that is no longer than [`Self::longest_step`].
    #[inline(always)]
    fn short_step<S: Simd>(&self, from: Place<S>, to: Place<S>) -> Option<i32x4<S>> {
        let simd = from.layers.simd;
        let signed = |lanes: [u32; 4]| u32x4::load_array(simd, lanes).cast_signed();
        let counts = signed(self.counts);
        let within = (to.coordinates - from.coordinates).cast_signed();
        let layers = (to.layers - from.layers).cast_signed();
        // A short step into another layer goes against the change of the coordinate, even where the grid wraps around.
        let wrapped = within.simd_lt(0).select(layers + counts, layers - counts);
        let layers = (layers * within).simd_gt(0).select(wrapped, layers).max(-2).min(2);
        let step = layers * signed(self.widths) + within;
        step.max(-step).simd_le(signed(self.longest_step)).all_true().then_some(step)
    }

    /// Puts the rows of the shells in some cells that pass a test in `out`.
    #[inline(always)]
    fn find<S: Simd>(&self, around: &Around<S, D>, test: &Test<S, D>, out: &mut Vec<u32>) {
        let firsts = self.blocks.firsts();
        let mut cells = [0; MOST_CELLS];
        let mut finds = [0; MOST_CELLS];
        around.visit(
            #[inline(always)]
            |number| {
                cells[number] = around.cell(number);
                finds[number] = firsts[cells[number] as usize].passing(test, around.anchor(number));
            },
        );
        out.clear();
        for number in set_bits(with_finds(test.radius.simd, &finds)) {
            let first = &firsts[cells[number] as usize];
            first.append_rows(finds[number], out);
            for block in self.blocks.after(first) {
                block.append_rows(block.passing(test, around.anchor(number)), out);
            }
        }
    }

    /// The rows of all shells in the cells that come within `range` of a wrapped point.
    pub fn near(&self, simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        let middle = self.locate(simd, &point.resized());
        let mut cells = vec![0];
        for k in 0..D {
            let count = self.counts[k];
            let steps = range * self.ticks_per_length[k] / f64::from(1 << TICK_BITS) + 1e-3;
            let steps = steps.ceil().min(count.into()) as u32;
            let first = middle.layers[k] + count - steps;
            let offsets =
                (first..first + (2 * steps + 1).min(count)).map(|layer| layer % count * self.strides[k]);
            let line = |cell: u32| offsets.clone().map(move |offset| cell + offset);
            cells = cells.into_iter().flat_map(line).collect();
        }
        cells.into_iter().flat_map(|cell| self.blocks.rows(cell as usize)).collect()
    }

    /// Starts loading what it takes to move a shell a little.
    #[inline(always)]
    pub fn prefetch_around(&self, simd: impl Simd, shell: &Shell<D>) {
        let place = self.locate(simd, &shell.0);
        prefetch(&self.blocks.firsts()[self.cell_of(place)].rows);
        let around = self.around(place, i32x4::splat(simd, 0));
        around.visit(
            #[inline(always)]
            |number| self.blocks.firsts()[around.cell(number) as usize].prefetch_shells(),
        );
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fearless_simd::{Level, dispatch};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const STEP: f64 = 0.4;

    /// Walks shells about, half of them in a crowd, and keeps their neighbours from the changes alone.
    fn walk<const D: usize>(simd: impl Simd, sides: [f64; D], periodic: [bool; D], count: usize) {
        let mut rng = ChaCha8Rng::seed_from_u64(count as u64);
        let space = Space::boxed(Vector::ZERO, sides.into(), periodic).unwrap();
        let extent = Extent { low: Vector::ZERO, size: sides.into() };
        let mut cells = AnchorCells::new(&space, &extent, 0.8, STEP, count).unwrap();
        let mut found = Vec::new();
        let mut shells = Vec::new();
        let mut links = BTreeSet::new();
        for row in 0..count as u32 {
            let spread = if row % 2 == 0 { 1.0 } else { 0.3 };
            let anchor = Vector::from_fn(|k| sides[k] * spread * rng.random::<f64>());
            let shell = Shell::new(anchor, rng.random_range(0.5..0.8));
            cells.touching(simd, &shell, &mut found);
            links.extend(found.iter().map(|&other| [other, row]));
            cells.insert(simd, row, &shell);
            shells.push(shell);
        }
        for turn in 0..30 * count {
            let row = (turn % count) as u32;
            let old = shells[row as usize];
            let step = Vector::<D>::from_fn(|_| 0.99 * STEP * rng.random_range(-1.0..1.0));
            let new = Shell::new(space.wrap(old.anchor() + step), old.radius());
            // Where there are two layers, it cannot always tell which way a step has gone.
            if cells.step(simd, row, &old, &new, &mut found) {
                shells[row as usize] = new;
                for link in found.iter().map(|&other| [other.min(row), other.max(row)]) {
                    _ = links.remove(&link) || links.insert(link);
                }
            }
        }
        let is_inside = |shell: &Shell<D>| (0..D).all(|k| (0.0..sides[k]).contains(&shell.anchor()[k]));
        for (row, one) in shells.iter().enumerate() {
            for (earlier, other) in shells[..row].iter().enumerate() {
                let distance = space.nearest_image(one.anchor() - other.anchor()).length();
                let reaches = distance / (one.radius() + other.radius());
                let are_linked = links.contains(&[earlier as u32, row as u32]);
                assert!(are_linked || reaches > 1.0, "{earlier} and {row} are {reaches} reaches apart");
                assert!(!are_linked || reaches < 1.02 || !is_inside(one) || !is_inside(other), "{reaches}");
            }
        }
    }

    #[test]
    fn the_changes_of_short_steps_add_up_to_the_shells_that_touch() {
        dispatch!(Level::new(), simd => {
            walk(simd, [5.5, 7.2, 7.3], [true; 3], 300);
            walk(simd, [12.0, 3.0, 20.0], [true, false, true], 500);
            walk(simd, [7.2, 30.0], [true; 2], 200);
            walk(simd, [25.0, 25.0], [false; 2], 400);
        });
    }
}
