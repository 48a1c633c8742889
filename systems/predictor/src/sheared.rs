//! The search between Lees-Edwards boundaries, for boxes that are too small for tilted cells, or have gravity.

use carom_core::internal::*;
use carom_core::{Bins, Extent, Grid, Space, Vector};
use fearless_simd::Simd;

use crate::exit::{Exit, time_to_leave, time_to_leave_falling};
use crate::images::ImageRange;
use crate::neighbours::Neighbours;

/// A particle's region is a ball around an anchor, and its neighbours are those whose anchors are in the cells nearby.
///
/// The images above and below slide past, so there a whole line of cells along x is near. Few particles are so close
/// to an edge, and the mean cost stays O(1).
#[derive(Debug)]
pub(crate) struct Sheared<const D: usize> {
    /// At local time zero, and now.
    first: Space<D>,
    space: Space<D>,
    grid: Grid<D>,
    cells: Bins<8>,
    anchors: Vec<Vector<D>>,
    skin: f64,
    /// Anchors further apart than this belong to no neighbours.
    range: f64,
    images: ImageRange<D>,
}

impl<const D: usize> Sheared<D> {
    /// For particles up to `reach` across, at their wrapped positions. With one cell, all pairs are neighbours.
    pub fn new(
        space: &Space<D>,
        extent: &Extent<D>,
        reach: f64,
        skin: f64,
        most_cells: f64,
        anchors: Vec<Vector<D>>,
    ) -> Self {
        // Between two looks, both partners cross their regions and the images slide by one more skin. That must fit
        // between the 0.4 periods that `ImageRange` allows a reach, and the half period of the nearest image.
        let periods = space.period();
        let skin = periods
            .iter()
            .filter(|&&period| period > 0.0)
            .fold(skin, |skin, period| skin.min(0.018 * period));
        let range = (reach + 2.0 * skin) * (1.0 + 1e-6) + 1e-11 * space.scale();
        let grid = Grid::new(space, extent, range, most_cells);
        let mut cells = Bins::new(grid.cell_count());
        anchors.iter().zip(0..).for_each(|(&anchor, row)| cells.push(grid.cell(anchor), row));
        let images = ImageRange::new(space, reach, [f64::INFINITY; D].into()).without_limit();
        Self { first: *space, space: *space, grid, cells, anchors, skin, range, images }
    }

    fn is_at_edge(&self, row: usize) -> [bool; 2] {
        let height = self.anchors[row][1] - self.space.origin()[1];
        [height < self.range, self.space.period()[1] - height < self.range]
    }

    /// The earlier of a way out of its region and, at an edge, the time in which the images slide by one skin.
    fn limit(
        &self,
        row: usize,
        position: Vector<D>,
        velocity: Vector<D>,
        leave: impl Fn(Vector<D>, Vector<D>) -> f64,
    ) -> Exit {
        let (offset, slip) = self.space.image(position - self.anchors[row], Vector::ZERO);
        let sliding = if self.is_at_edge(row).contains(&true) {
            self.skin / self.space.slip_over(1.0)[0].abs()
        } else {
            f64::INFINITY
        };
        Exit { wait: leave(offset, velocity - slip).min(sliding), way: 0 }
    }
}

impl<const D: usize> Neighbours<D> for Sheared<D> {
    const IS_SHEARED: bool = true;

    fn set_time(&mut self, now: f64) {
        self.space = self.first.after(now);
    }

    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        let (anchor, mut end) = (self.anchors[row], 0);
        let mut take = |cell: usize| end = self.cells.gather([cell as u32], out, end);
        self.grid.visit_near(anchor, self.range, &mut take);
        let [columns, layers] = [self.grid.counts()[0], self.grid.counts()[1]];
        for (is_near, layer) in self.is_at_edge(row).into_iter().zip([layers - 1, 0]) {
            if is_near && columns > 1 {
                let beyond = Vector::from_fn(|k| if k == 1 { self.grid.middle(1, layer) } else { anchor[k] });
                let ranges = Vector::from_fn(|k| [self.space.period()[0], 0.0, self.range][k]);
                self.grid.visit_within(beyond, ranges, &mut take);
            }
        }
        end
    }

    fn renew(
        &mut self,
        simd: impl Simd,
        row: usize,
        _way: u8,
        position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        self.remove(simd, row);
        self.insert(simd, row, position, 0.0);
        self.gather(row, out)
    }

    fn insert(&mut self, _simd: impl Simd, row: usize, position: Vector<D>, _radius: f64) {
        self.anchors.resize(self.anchors.len().max(row + 1), Vector::ZERO);
        self.anchors[row] = self.space.wrap(position);
        self.cells.push(self.grid.cell(self.anchors[row]), row as u32);
    }

    fn remove(&mut self, _simd: impl Simd, row: usize) {
        self.cells.remove(self.grid.cell(self.anchors[row]), row as u32);
    }

    fn near(&self, _simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        let point = self.space.wrap(point);
        let mut ranges = Vector::from([range + self.range; D]);
        let height = point[1] - self.space.origin()[1];
        if height.min(self.space.period()[1] - height) < ranges[1] {
            ranges[0] = self.space.period()[0];
        }
        let mut rows = Vec::new();
        self.grid.visit_within(point, ranges, |cell| rows.extend(self.cells.get(cell)));
        rows
    }

    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        self.limit(row, position, velocity, |offset, velocity| time_to_leave(self.skin, offset, velocity))
    }

    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        let pull = self.space.gravity().length();
        self.limit(row, position, velocity, |offset, velocity| {
            time_to_leave_falling(self.skin, offset, velocity, pull)
        })
    }

    fn images(&self) -> &ImageRange<D> {
        &self.images
    }
}
