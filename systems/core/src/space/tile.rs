//! Folding space onto a small tile, so that a grid of few cells can resolve a clump in a wide box.

use crate::internal::*;
use crate::{Extent, Grid, Space, Vector};

/// A grid is refined while a typical point shares its cell with more points than this.
const MOST_CELLMATES: f64 = 8.0;

/// A box that repeats through space. Points at the same place in different repeats share a cell.
///
/// Along a periodic axis it fits into the period a whole number of times, so neighbours stay neighbours.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile<const D: usize> {
    pub extent: Extent<D>,
    /// Along the other axes it is the whole extent, and points stay where they are.
    pub repeats: [bool; D],
}

impl<const D: usize> Tile<D> {
    /// The tile for an extent, which repeats along the periodic axes that the extent covers less than half of.
    pub fn covering(space: &Space<D>, extent: &Extent<D>) -> Self {
        let mut tile = Self { extent: *extent, repeats: [false; D] };
        for axis in (0..D).filter(|&axis| space.is_periodic(axis)) {
            let period = space.period()[axis];
            let count = (period / extent.size[axis]).floor().clamp(1.0, 1e12);
            tile.extent.low[axis] = space.origin()[axis];
            tile.extent.size[axis] = period / count;
            tile.repeats[axis] = count > 1.0;
        }
        tile
    }

    /// Shrinks it until some points no longer crowd the cells of its grid, or those are about `least_width` wide.
    pub fn fitted(
        mut self,
        space: &Space<D>,
        least_width: f64,
        count: usize,
        points: impl Iterator<Item = Vector<D>> + Clone,
    ) -> Self {
        // By then the tile is smaller than the rounding of the extent.
        for _ in 0..f64::MANTISSA_DIGITS {
            let smaller = self.halved();
            let has_room = smaller.extent.spacing(count.max(1) as f64) > 0.8 * least_width;
            if !has_room || !self.is_crowded(&self.grid(space, least_width, count as f64), points.clone()) {
                break;
            }
            self = smaller;
        }
        self
    }

    /// Cells over it, as [`Grid::new`] lays them out.
    pub fn grid(&self, space: &Space<D>, least_width: f64, most_cells: f64) -> Grid<D> {
        Grid::new(space, &self.extent, least_width, most_cells).wrapping(self.repeats)
    }

    /// The place on the tile that a point stands for.
    #[inline(always)]
    pub fn fold(&self, point: Vector<D>) -> Vector<D> {
        if self.repeats == [false; D] { point } else { self.fold_repeats(point) }
    }

    #[inline(never)]
    fn fold_repeats(&self, mut point: Vector<D>) -> Vector<D> {
        for axis in (0..D).filter(|&axis| self.repeats[axis]) {
            let low = self.extent.low[axis];
            let side = self.extent.size[axis];
            let offset = point[axis] - low;
            point[axis] = low + (offset - side * (offset / side).floor()).max(0.0).min(side);
        }
        point
    }

    /// The same with its longest sides halved.
    fn halved(mut self) -> Self {
        let longest = self.extent.size.max_abs();
        for axis in 0..D {
            if self.extent.size[axis] > 0.5 * longest {
                self.extent.size[axis] *= 0.5;
                self.repeats[axis] = true;
            }
        }
        self
    }

    fn is_crowded(&self, grid: &Grid<D>, points: impl Iterator<Item = Vector<D>>) -> bool {
        let mut occupants = vec![0u32; grid.cell_count()];
        let mut count = 0.0;
        let mut pairs = 0.0;
        for point in points {
            let earlier = &mut occupants[grid.cell(self.fold(point))];
            pairs += f64::from(*earlier);
            *earlier += 1;
            count += 1.0;
        }
        2.0 * pairs > MOST_CELLMATES * count
    }
}
