//! The cell search, for thin gases.

use std::array::from_fn;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

use carom_core::internal::*;
use carom_core::{Bins, Grid, Space, Vector, prefetch_at, time_to_close};
use fearless_simd::Simd;

use crate::exit::Exit;
use crate::images::ImageRange;
use crate::neighbours::{BARELY_CACHED, Neighbours};

/// A particle's region is its cell and a margin, and its neighbours are in that cell and the ones around it.
///
/// The margins take up what a cell is wider than the particles need, so a thin gas changes cells less often.
#[derive(Debug)]
pub(crate) struct Cells<const D: usize> {
    space: Space<D>,
    grid: Grid<D>,
    layers: [Vec<Layer>; D],
    cells: Bins<4>,
    /// Each row's layer along each axis.
    row_layers: Vec<[u32; D]>,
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
        let layers: [Vec<Layer>; D] = from_fn(|k| {
            let count = if space.is_periodic(k) && !is_ring(k) { 1 } else { grid.counts()[k] };
            let face = (range[k] - grid.width()[k]) / 2.0;
            let layers = (0..count)
                .map(|n| Layer::new(grid.middle(k, n), face, n, count, is_ring(k), stride))
                .collect();
            // Beyond both ends of a row that is no ring lies one more layer, always empty.
            stride *= count + usize::from(!is_ring(k));
            layers
        });
        let row_layers = positions.map(|position| layers_at(grid, &layers, position)).collect();
        let range = Vector::from_fn(|k| if is_ring(k) { range[k] } else { f64::INFINITY });
        let images = ImageRange::new(space, reaches.max_abs(), range);
        let mut cells =
            Self { space: *space, grid: *grid, layers, cells: Bins::new(stride), row_layers, images };
        for row in 0..cells.row_layers.len() {
            cells.cells.push(cells.cell(row), row as u32);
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

    #[inline(always)]
    fn cell(&self, row: usize) -> usize {
        self.layers(row).iter().map(|layer| layer.offsets[1] as usize).sum()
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

    /// The layer that a particle enters as it leaves its region by some way.
    #[inline(always)]
    fn next_layer(&self, row: usize, way: u8) -> u32 {
        let (axis, upwards) = (way as usize / 2, way % 2 == 1);
        let count = self.layers[axis].len() as u32;
        let moved = self.row_layers[row][axis] + select_unpredictable(upwards, 1, count - 1);
        if moved < count { moved } else { moved - count }
    }

    /// The sheet of cells that then comes near: its offset, and the particle's layers along it.
    #[inline(always)]
    fn sheet_beyond(&self, row: usize, way: u8) -> (u32, &Layer, &Layer) {
        let (axis, layers) = (way as usize / 2, self.layers(row));
        let entered = &self.layers[axis][self.next_layer(row, way) as usize];
        let (inner, outer) = (usize::from(axis == 0), D - 1 - usize::from(axis == D - 1));
        (entered.offsets[2 * (way as usize % 2)], layers[inner], layers[outer])
    }

    #[inline(always)]
    fn prefetch_sheet(&self, offset: u32, inner: &Layer, outer: &Layer) {
        for &line in if D == 2 { &[0][..] } else { &outer.offsets } {
            inner.offsets.iter().for_each(|cell| self.cells.prefetch((offset + line + cell) as usize));
        }
    }

    /// Appends a sheet of cells: a line of three in 2D, and three such lines in 3D.
    #[inline(always)]
    fn gather_sheet(
        &self,
        offset: u32,
        inner: &Layer,
        outer: &Layer,
        out: &mut Vec<u32>,
        end: usize,
    ) -> usize {
        let ([a, b, c], [x, y, z]) = (inner.offsets, outer.offsets);
        if D == 2 {
            return self.cells.gather([a + offset, b + offset, c + offset], out, end);
        }
        let (x, y, z) = (x + offset, y + offset, z + offset);
        self.cells.gather([a + x, b + x, c + x, a + y, b + y, c + y, a + z, b + z, c + z], out, end)
    }
}

fn layers_at<const D: usize>(grid: &Grid<D>, layers: &[Vec<Layer>; D], position: Vector<D>) -> [u32; D] {
    from_fn(|k| grid.layer(k, position[k]).min(layers[k].len() - 1) as u32)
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
        let (layers, mut end) = (self.layers(row), 0);
        for &offset in &layers[D - 1].offsets {
            end = self.gather_sheet(offset, layers[0], layers[1], out, end);
        }
        end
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
        let (offset, inner, outer) = self.sheet_beyond(row, way);
        let end = self.gather_sheet(offset, inner, outer, out, 0);
        self.cells.remove(self.cell(row), row as u32);
        self.row_layers[row][way as usize / 2] = entered;
        self.cells.push(self.cell(row), row as u32);
        end
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        self.exit_accelerating::<0>(row, position, velocity, Vector::ZERO)
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, _scratch: &mut Vec<u32>) {
        self.remove(row);
        self.insert(simd, row, position, 0.0);
    }

    fn insert(&mut self, _simd: impl Simd, row: usize, position: Vector<D>, _radius: f64) {
        self.row_layers.resize(self.row_layers.len().max(row + 1), [0; D]);
        self.row_layers[row] = layers_at(&self.grid, &self.layers, self.space.wrap(position));
        self.cells.push(self.cell(row), row as u32);
    }

    fn remove(&mut self, row: usize) {
        self.cells.remove(self.cell(row), row as u32);
    }

    fn near(&self, point: Vector<D>, range: f64) -> Vec<u32> {
        // A margin and a radius together are at most half a cell.
        let ranges = Vector::from_fn(|k| range + 0.51 * self.grid.width()[k]);
        let mut cells = Vec::new();
        self.grid
            .visit_within(self.space.wrap(point), ranges, |number| cells.push(self.cell_of_grid(number)));
        cells.sort_unstable();
        cells.dedup();
        cells.into_iter().flat_map(|cell| self.cells.get(cell)).copied().collect()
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
    fn prefetch_index(&self, row: usize, way: Option<u8>) {
        if self.row_layers.len() <= BARELY_CACHED {
            return;
        }
        if let Some((offset, inner, outer)) = way.map(|way| self.sheet_beyond(row, way)) {
            self.cells.prefetch(self.cell(row));
            return self.prefetch_sheet(offset, inner, outer);
        }
        let layers = self.layers(row);
        layers[D - 1].offsets.iter().for_each(|&offset| self.prefetch_sheet(offset, layers[0], layers[1]));
    }

    #[inline(always)]
    fn upcoming_neighbours<'a>(&self, row: usize, way: Option<u8>, scratch: &'a mut Vec<u32>) -> &'a [u32] {
        if self.row_layers.len() <= BARELY_CACHED {
            return &[];
        }
        let count = match way.map(|way| self.sheet_beyond(row, way)) {
            Some((offset, inner, outer)) => self.gather_sheet(offset, inner, outer, scratch, 0),
            None => self.gather(row, scratch),
        };
        &scratch[..count]
    }
}
