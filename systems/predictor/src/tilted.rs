//! Cells that tilt with a shear flow.

use carom_core::internal::*;
use carom_core::{Extent, Grid, Space, Vector};
use fearless_simd::Simd;

use crate::cells::Cells;
use crate::exit::Exit;
use crate::images::ImageRange;
use crate::neighbours::Neighbours;

/// Ordinary cells in the coordinate `x − tilt · y`, where the tilt grows with the strain.
///
/// There the box is simply periodic, and a particle that goes with the flow is at rest. So the sliding edges cost nothing.
/// Once the cells lean as far forwards as they first leant back, the search has to be laid out again.
#[derive(Debug)]
pub(crate) struct Tilted<const D: usize> {
    cells: Cells<D>,
    /// The height at which the flow is zero.
    middle: f64,
    rate: f64,
    /// At local time zero, and now.
    first_tilt: f64,
    tilt: f64,
    now: f64,
    expiry: f64,
}

impl<const D: usize> Tilted<D> {
    /// The grid for particles up to `reach` across, unless the box has gravity or is too small.
    pub fn grid(
        space: &Space<D>,
        extent: &Extent<D>,
        [reach, slack]: [f64; 2],
        most_cells: f64,
    ) -> Option<Grid<D>> {
        let grid = Grid::with_widths(space, extent, reaches(space, reach + slack), most_cells);
        // A neighbour is up to three cells away, and must be the nearest of its images.
        let far = grid.width() * 3.0 - reaches(space, reach);
        let far = Vector::<D>::from_fn(|k| far[k].max(2.0 * grid.width()[k]));
        let range = |k: usize| far[k] + if k == 0 { most_tilt(space) * far[1] } else { 0.0 };
        let is_wide = |k: usize| !space.is_periodic(k) || range(k) < 0.48 * space.period()[k];
        ((0..D).all(is_wide) && !space.has_gravity()).then_some(grid)
    }

    /// Files particles by their positions at the local time `now`, which need not be wrapped.
    pub fn new(
        space: &Space<D>,
        grid: &Grid<D>,
        [reach, slack]: [f64; 2],
        now: f64,
        positions: impl Iterator<Item = Vector<D>>,
    ) -> Self {
        let (rate, most) = (space.shear_rate(), most_tilt(space));
        // The image above must lie whole periods along the tilted axis. Of those tilts, take the one furthest back.
        let (step, lean) = (space.period()[0] / space.period()[1], space.slide_at(now) / space.period()[1]);
        let lean = (lean * rate.signum() + most).rem_euclid(step) - most;
        let (tilt, middle) = (lean * rate.signum(), space.origin()[1] + 0.5 * space.period()[1]);
        let upright = space.with_shear(0.0).unwrap_or(*space).with_slide(0.0);
        let positions = positions.map(|it| upright.wrap(it - Vector::unit(0) * (tilt * (it[1] - middle))));
        Self {
            cells: Cells::new(&upright, grid, (reaches(space, reach), slack), positions),
            middle,
            rate,
            first_tilt: tilt - rate * now,
            tilt,
            now,
            expiry: now + (most - lean) / rate.abs(),
        }
    }

    /// A point in the coordinates of the cells.
    fn upright(&self, mut position: Vector<D>) -> Vector<D> {
        position[0] -= self.tilt * (position[1] - self.middle);
        position
    }
}

/// It lets a layout last for a strain of at least 0.2.
fn most_tilt<const D: usize>(space: &Space<D>) -> f64 {
    (0.5 * space.period()[0] / space.period()[1]).max(0.4) + 0.1
}

/// How far apart two particles that touch can be in the tilted coordinates.
fn reaches<const D: usize>(space: &Space<D>, reach: f64) -> Vector<D> {
    Vector::from_fn(|k| if k == 0 { reach * most_tilt(space).hypot(1.0) } else { reach })
}

impl<const D: usize> Neighbours<D> for Tilted<D> {
    const IS_SHEARED: bool = true;

    #[inline(always)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        self.cells.gather(row, out)
    }

    #[inline(always)]
    fn renew(
        &mut self,
        simd: impl Simd,
        row: usize,
        way: u8,
        position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        self.cells.renew(simd, row, way, position, out)
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, scratch: &mut Vec<u32>) {
        self.cells.relocate(simd, row, self.upright(position), scratch);
    }

    fn insert(&mut self, simd: impl Simd, row: usize, position: Vector<D>, radius: f64) {
        self.cells.insert(simd, row, self.upright(position), radius);
    }

    fn remove(&mut self, simd: impl Simd, row: usize) {
        self.cells.remove(simd, row);
    }

    fn near(&self, simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        self.cells.near(simd, self.upright(point), range * self.tilt.hypot(1.0))
    }

    fn expiry(&self) -> f64 {
        self.expiry
    }

    #[inline(always)]
    fn set_time(&mut self, now: f64) {
        (self.tilt, self.now) = (self.first_tilt + self.rate * now, now);
    }

    #[inline(always)]
    fn exit(&self, row: usize, mut position: Vector<D>, mut velocity: Vector<D>) -> Exit {
        let height = position[1] - self.middle;
        position[0] -= self.tilt * height;
        velocity[0] -= self.rate * height + self.tilt * velocity[1];
        let acceleration = Vector::unit(0) * (-2.0 * self.rate * velocity[1]);
        let exit = self.cells.exit_accelerating::<1>(row, position, velocity, acceleration);
        // At its turning point, a particle could otherwise cross a face to and fro while no time passes.
        Exit { wait: exit.wait.max(2.0 * f64::EPSILON * self.now), ..exit }
    }

    #[inline(always)]
    fn images(&self) -> &ImageRange<D> {
        self.cells.images()
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        self.cells.prefetch(row);
    }

    #[inline(always)]
    fn prefetch_index(&self, simd: impl Simd, row: usize, way: Option<u8>) {
        self.cells.prefetch_index(simd, row, way);
    }

    #[inline(always)]
    fn upcoming_neighbours<'a>(
        &'a self,
        simd: impl Simd,
        row: usize,
        way: Option<u8>,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        self.cells.upcoming_neighbours(simd, row, way, scratch)
    }
}
