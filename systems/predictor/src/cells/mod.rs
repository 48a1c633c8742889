//! The cell search, for thin gases.

mod regions;

use std::array::from_fn;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

use carom_core::internal::*;
use carom_core::{BinRoom, Bins, Departures, GROUP, Grid, Space, Vector, prefetch_at, time_to_close};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, u32x4, u32x8};

use crate::exit::Exit;
use crate::images::ImageRange;
use crate::neighbours::{BARELY_CACHED, EightLists, Neighbours};
use regions::Regions;

/// A particle's region is its cell and a margin, and its neighbours are in that cell and the ones around it.
///
/// The margins take up what a cell is wider than the particles need, so a thin gas changes cells less often.
#[derive(Debug)]
pub(crate) struct Cells<const D: usize> {
    space: Space<D>,
    grid: Grid<D>,
    layers: [Vec<Layer>; D],
    /// For each cell, the rows in it and in the two next to it along x. So nine such lines hold all neighbours.
    lines: Bins<8>,
    /// Each row's layer along each axis, and then zeros.
    row_layers: Vec<[u32; 4]>,
    /// What one layer along each axis adds to the number of a cell, and then the number of all cells.
    strides: [u32; 4],
    regions: Regions,
    /// The least by which the regions of two cells overlap.
    overlap: f64,
    images: ImageRange<D>,
}

/// One slice of cells across an axis.
#[derive(Clone, Copy, Debug)]
struct Layer {
    middle: f64,
    /// From the middle to the lower and the upper end of the region. Infinite if there is no layer beyond.
    faces: [f64; 2],
    /// What the layer below, this one and the one above add to the number of a cell.
    offsets: [u32; 3],
}

/// With fewer layers than this around a periodic axis, a neighbour can be half the box away.
const SHORTEST_RING: usize = 5;

impl<const D: usize> Cells<D> {
    /// Files particles by their wrapped positions. The cells of `grid` must be wider than `reaches` and `slack`.
    pub fn new(
        space: &Space<D>,
        grid: &Grid<D>,
        (reaches, slack): (Vector<D>, f64),
        positions: impl Iterator<Item = Vector<D>>,
    ) -> Self {
        let is_ring = |k: usize| space.is_periodic(k) && grid.counts()[k] >= SHORTEST_RING;
        // Regions two cells apart must not touch, and neighbours in a ring must stay within half of it.
        let range = Vector::<D>::from_fn(|k| {
            let (width, ring) = (grid.width()[k], 0.48 * space.period()[k]);
            (3.0 * width - reaches[k] - slack)
                .min(if is_ring(k) { ring } else { f64::INFINITY })
                .max(2.0 * width)
        });
        let mut stride = 1;
        let mut strides = [1; 4];
        let layers: [Vec<Layer>; D] = from_fn(|k| {
            let count = if space.is_periodic(k) && !is_ring(k) { 1 } else { grid.counts()[k] };
            let face = (range[k] - grid.width()[k]) / 2.0;
            let layers = (0..count)
                .map(|n| Layer::new(grid.middle(k, n), face, n, count, is_ring(k), stride))
                .collect();
            // Beyond both ends of a row that is no ring lies one more layer, always empty.
            stride *= count + usize::from(!is_ring(k));
            strides[k + 1] = stride as u32;
            layers
        });
        let row_layers = positions.map(|position| layers_at(grid, &layers, position)).collect();
        let last_layers =
            Vector::<D>::from_fn(|k| if is_ring(k) { -1.0 } else { layers[k].len() as f64 - 1.0 });
        let regions = Regions {
            first_middles: *Vector::<D>::from_fn(|k| grid.middle(k, 0)).resized(),
            widths: *grid.width().resized(),
            faces: *((range - grid.width()) / 2.0).resized(),
            open_ends: [*Vector::<D>::from_fn(|k| last_layers[k].min(0.0)).resized(), *last_layers.resized()],
            periods: *space.period().resized(),
            inverse_periods: *space.inverse_period().resized(),
        };
        let cut_axes = (0..D).filter(|&k| layers[k].len() > 1);
        let overlap = cut_axes.map(|k| range[k] - 2.0 * grid.width()[k]).fold(f64::INFINITY, f64::min);
        let range = Vector::from_fn(|k| if is_ring(k) { range[k] } else { f64::INFINITY });
        let images = ImageRange::new(space, reaches.max_abs(), range);
        let mut cells = Self {
            space: *space,
            grid: *grid,
            layers,
            lines: Bins::new(stride),
            row_layers,
            strides,
            regions,
            overlap,
            images,
        };
        for row in 0..cells.row_layers.len() {
            cells.file(row);
        }
        cells
    }

    /// How a particle leaves its region, if it accelerates along the first `AXES` axes alone.
    #[inline(always)]
    pub fn exit_accelerating<const AXES: usize>(
        &self,
        row: usize,
        position: Vector<D>,
        velocity: Vector<D>,
        acceleration: Vector<D>,
    ) -> Exit {
        let layers = self.layers(row);
        let off_middle = self.space.nearest_unsheared(position - Vector::from_fn(|k| layers[k].middle));
        let mut first = Exit { wait: f64::INFINITY, way: 0 };
        for k in 0..D {
            let upwards = usize::from(velocity[k].is_sign_positive());
            let sign = 1f64.copysign(velocity[k]);
            let (ahead, speed) = (layers[k].faces[upwards] - off_middle[k] * sign, velocity[k].abs());
            let ahead = if ahead > 0.0 { ahead } else { 0.0 };
            // At rest on a face, or towards one at infinity, a wait is NaN or infinite, and so never the least.
            let (mut wait, mut way) = (ahead / speed, 2 * k + upwards);
            if k < AXES {
                wait = time_to_close(ahead, speed, acceleration[k] * sign);
                // Only one that turns back before the face ahead can leave by the other.
                if wait.partial_cmp(&f64::INFINITY) != Some(Ordering::Less) {
                    let behind = layers[k].faces[1 - upwards] + off_middle[k] * sign;
                    (wait, way) = (time_to_close(behind, -speed, -acceleration[k] * sign), way ^ 1);
                }
            }
            first.way = select_unpredictable(wait < first.wait, way as u8, first.way);
            first.wait = if wait < first.wait { wait } else { first.wait };
        }
        first
    }

    /// The lines that hold a row.
    #[inline(always)]
    fn lines_of(&self, row: usize) -> [usize; 3] {
        let layers = self.layers(row);
        let across: u32 = layers[1..].iter().map(|layer| layer.offsets[1]).sum();
        let [low, middle, high] = layers[0].offsets;
        [(across + low) as usize, (across + middle) as usize, (across + high) as usize]
    }

    #[inline(always)]
    fn file(&mut self, row: usize) {
        for line in self.lines_of(row) {
            self.lines.push(line, row as u32);
        }
    }

    /// The cell that holds one of the grid. Along a short periodic axis, it holds several.
    fn cell_of_grid(&self, mut number: usize) -> usize {
        let mut cell = 0;
        for (layers, count) in self.layers.iter().zip(self.grid.counts()) {
            cell += layers[(number % count).min(layers.len() - 1)].offsets[1] as usize;
            number /= count;
        }
        cell
    }

    /// A particle's layers along all axes.
    #[inline(always)]
    fn layers(&self, row: usize) -> [&Layer; D] {
        let layers_of_row = &self.row_layers[row];
        from_fn(|k| &self.layers[k][layers_of_row[k] as usize])
    }

    /// The layers of four particles, axis by axis.
    #[inline(always)]
    fn layers_across<S: Simd>(&self, simd: S, rows: &[u32; 4]) -> [u32x4<S>; 3] {
        let layers = |lane: usize| u32x4::load_array_ref(simd, &self.row_layers[rows[lane] as usize]);
        let (even_low, even_high) = layers(0).interleave(layers(2));
        let (odd_low, odd_high) = layers(1).interleave(layers(3));
        let (x, y) = even_low.interleave(odd_low);
        [x, y, even_high.zip_low(odd_high)]
    }

    /// [`Layer::offsets`] for eight layers across an axis.
    #[inline(always)]
    fn offsets_across<S: Simd>(&self, axis: usize, layers: u32x8<S>) -> [u32x8<S>; 3] {
        let stride = self.strides[axis];
        let ring = self.strides[axis + 1];
        let own = layers * stride;
        let below = own - stride;
        let above = own + stride;
        [below.min(below + ring), own, above.min(above - ring)]
    }

    /// The layer that a particle enters as it leaves its region by some way.
    #[inline(always)]
    fn next_layer(&self, row: usize, way: u8) -> u32 {
        let (axis, upwards) = (way as usize / 2, way % 2 == 1);
        let count = self.layers[axis].len() as u32;
        let moved = self.row_layers[row][axis] + select_unpredictable(upwards, 1, count - 1);
        if moved < count { moved } else { moved - count }
    }

    /// The lines around a particle, or only those that come near as it leaves by some way across x.
    #[inline(always)]
    fn lines_around(&self, row: usize, way: Option<u8>) -> Lines {
        let layers = self.layers(row);
        let along = layers[0].offsets[1];
        match way.filter(|&way| way >= 2) {
            None if D == 2 => Lines::Three(along, layers[1].offsets),
            None => {
                let [low, middle, high] = layers[D - 1].offsets;
                Lines::Nine([along + low, along + middle, along + high], layers[1].offsets)
            }
            Some(way) => {
                let axis = way as usize / 2;
                let beyond =
                    self.layers[axis][self.next_layer(row, way) as usize].offsets[2 * (way as usize % 2)];
                if D == 2 {
                    Lines::One(along + beyond)
                } else {
                    Lines::Three(along + beyond, layers[D - axis].offsets)
                }
            }
        }
    }

    #[inline(always)]
    fn gather_lines(&self, lines: Lines, out: &mut Vec<u32>) -> usize {
        match lines {
            Lines::One(line) => self.lines.gather([line], out, 0),
            Lines::Three(outer, inner) => self.lines.gather_block([outer], inner, out),
            Lines::Nine(outer, inner) => self.lines.gather_block(outer, inner, out),
        }
    }
}

/// Some lines, whose numbers are the sums of outer and inner offsets.
#[derive(Clone, Copy)]
enum Lines {
    One(u32),
    Three(u32, [u32; 3]),
    Nine([u32; 3], [u32; 3]),
}

fn layers_at<const D: usize>(grid: &Grid<D>, layers: &[Vec<Layer>; D], position: Vector<D>) -> [u32; 4] {
    from_fn(|k| if k < D { grid.layer(k, position[k]).min(layers[k].len() - 1) as u32 } else { 0 })
}

impl Layer {
    fn new(middle: f64, face: f64, n: usize, count: usize, is_ring: bool, stride: usize) -> Self {
        let face = |is_end: bool| if is_end && !is_ring { f64::INFINITY } else { face };
        let around = count + usize::from(!is_ring);
        Self {
            middle,
            faces: [face(n == 0), face(n + 1 == count)],
            offsets: [n + around - 1, n, n + 1].map(|layer| (layer % around * stride) as u32),
        }
    }
}

impl<const D: usize> Neighbours<D> for Cells<D> {
    #[inline(always)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        self.gather_lines(self.lines_around(row, None), out)
    }

    #[inline(always)]
    fn eight_lists<'a>(
        &'a self,
        simd: impl Simd,
        rows: &[u32; 8],
        rooms: &'a mut [BinRoom; 8],
    ) -> EightLists<'a> {
        let halves = rows.as_chunks().0;
        let early = self.layers_across(simd, &halves[0]);
        let late = self.layers_across(simd, &halves[1]);
        let along = early[0].combine(late[0]);
        let [low, middle, high] = self.offsets_across(1, early[1].combine(late[1]));
        let plane = [low + along, middle + along, high + along];
        let counts = if D == 2 {
            self.lines.gather_across(plane, rows, rooms)
        } else {
            let planes = self.offsets_across(2, early[2].combine(late[2]));
            let mut lines = [along; 9];
            for (number, line) in lines.iter_mut().enumerate() {
                *line = planes[number / 3] + plane[number % 3];
            }
            self.lines.gather_across(lines, rows, rooms)
        };
        let counts = u32x8::load_array(simd, counts);
        let are_overfull = counts.simd_gt(Self::PLACES as u32);
        EightLists {
            rows: from_fn(|lane| rooms[lane].items()),
            places: are_overfull.select(u32x8::splat(simd, 0), counts).reduce_max() as usize,
            overfull: are_overfull.to_bitmask(),
        }
    }

    #[inline(always)]
    fn renew(
        &mut self,
        _simd: impl Simd,
        row: usize,
        way: u8,
        _position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        let entered = self.next_layer(row, way);
        let old = self.lines_of(row);
        if way < 2 {
            // Along x it leaves one line and enters one, but every line around it changes.
            self.row_layers[row][0] = entered;
            self.lines.remove(old[2 - 2 * way as usize], row as u32);
            self.lines.push(self.lines_of(row)[2 * way as usize], row as u32);
            return self.gather(row, out);
        }
        let count = self.gather_lines(self.lines_around(row, Some(way)), out);
        for line in old {
            self.lines.remove(line, row as u32);
        }
        self.row_layers[row][way as usize / 2] = entered;
        self.file(row);
        count
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        self.exit_accelerating::<0>(row, position, velocity, Vector::ZERO)
    }

    #[inline(always)]
    fn exit_straight<S: Simd>(&self, row: u32, position: f64x4<S>, velocity: f64x4<S>) -> Exit {
        self.regions.exit(&self.row_layers[row as usize], position, velocity)
    }

    #[inline(always)]
    fn exits_straight(
        &self,
        simd: impl Simd,
        departures: &Departures<D>,
    ) -> Exit<[f64; GROUP], [u64; GROUP]> {
        self.regions.exits(self.layers_across(simd, &departures.rows), departures)
    }

    #[inline(always)]
    fn leeway(&self) -> f64 {
        self.overlap
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, _scratch: &mut Vec<u32>) {
        self.remove(simd, row);
        self.insert(simd, row, position, 0.0);
    }

    fn insert(&mut self, _simd: impl Simd, row: usize, position: Vector<D>, _radius: f64) {
        self.row_layers.resize(self.row_layers.len().max(row + 1), [0; 4]);
        self.row_layers[row] = layers_at(&self.grid, &self.layers, self.space.wrap(position));
        self.file(row);
    }

    fn remove(&mut self, _simd: impl Simd, row: usize) {
        for line in self.lines_of(row) {
            self.lines.remove(line, row as u32);
        }
    }

    fn near(&self, _simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        // A margin and a radius together are at most half a cell.
        let mut ranges = Vector::from_fn(|k| range + 0.51 * self.grid.width()[k]);
        // A line reaches one cell further.
        ranges[0] = (ranges[0] - self.grid.width()[0]).max(0.0);
        let mut cells = Vec::new();
        self.grid
            .visit_within(self.space.wrap(point), ranges, |number| cells.push(self.cell_of_grid(number)));
        let mut rows = Vec::from_iter(cells.into_iter().flat_map(|cell| self.lines.get(cell)).copied());
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    #[inline(always)]
    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        self.exit_accelerating::<D>(row, position, velocity, self.space.gravity())
    }

    #[inline(always)]
    fn images(&self) -> &ImageRange<D> {
        &self.images
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        prefetch_at(&self.row_layers, row);
    }

    #[inline(always)]
    fn prefetch_index(&self, _simd: impl Simd, row: usize, way: Option<u8>) {
        if self.row_layers.len() <= BARELY_CACHED {
            return;
        }
        let prefetch =
            |outer: u32, inner: [u32; 3]| inner.map(|offset| self.lines.prefetch((outer + offset) as usize));
        match self.lines_around(row, way) {
            Lines::One(line) => self.lines.prefetch(line as usize),
            Lines::Three(outer, inner) => _ = prefetch(outer, inner),
            Lines::Nine(outers, inner) => _ = outers.map(|outer| prefetch(outer, inner)),
        }
        if way.is_some() {
            self.lines_of(row).into_iter().for_each(|line| self.lines.prefetch(line));
        }
    }

    #[inline(always)]
    fn upcoming_neighbours<'a>(
        &self,
        _simd: impl Simd,
        row: usize,
        way: Option<u8>,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        if self.row_layers.len() <= BARELY_CACHED {
            return &[];
        }
        let count = self.gather_lines(self.lines_around(row, way), scratch);
        &scratch[..count]
    }
}
