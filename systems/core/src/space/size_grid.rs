//! Finding the balls near a point, whatever their sizes.

use super::tile::Tile;
use crate::internal::*;
use crate::{Bins, Extent, Grid, Space, Vector};

/// An index of balls, with a grid for each class of sizes, so that one giant does not coarsen it for all.
///
/// It holds only their numbers. Centres must be wrapped into the box.
#[derive(Clone, Debug)]
pub struct SizeGrid<const D: usize> {
    /// From the largest class down.
    levels: Vec<Level<D>>,
    /// Covers the rounding of coordinates.
    slack: f64,
}

#[derive(Clone, Debug)]
struct Level<const D: usize> {
    tile: Tile<D>,
    grid: Grid<D>,
    cells: Bins<8>,
    /// Radii above this belong to this level or an earlier one.
    above: f64,
    /// The largest radius that this level has held.
    largest: f64,
}

/// The balls that one level is laid out for.
#[derive(Clone, Copy)]
struct Class {
    above: f64,
    largest: f64,
    count: usize,
    least_width: f64,
}

impl Class {
    fn holds(&self, radius: f64) -> bool {
        radius > self.above && radius <= self.largest
    }
}

/// Each class spans a factor of this in radius.
const CLASS_RATIO: f64 = 2.5;
const MOST_CLASSES: usize = 12;

/// A length that covers the rounding of coordinates.
fn slack<const D: usize>(space: &Space<D>, extent: &Extent<D>) -> f64 {
    1e-12 * space.scale().max(extent.low.max_abs() + extent.size.max_abs())
}

impl<const D: usize> SizeGrid<D> {
    /// An empty index, laid out for balls of the given radii. Any others can be added too.
    ///
    /// The extent may be a part of a periodic axis.
    pub fn new(space: &Space<D>, extent: &Extent<D>, radii: impl Iterator<Item = f64> + Clone) -> Self {
        Self::for_share(space, extent, radii, 1.0)
    }

    /// The same for balls that take up only some share of the extent.
    pub fn for_share(
        space: &Space<D>,
        extent: &Extent<D>,
        radii: impl Iterator<Item = f64> + Clone,
        share: f64,
    ) -> Self {
        let tile = Tile::covering(space, extent);
        Self::with_tiles(space, slack(space, extent), radii, &tile.extent, share, |_| tile)
    }

    /// An index of `count` balls, given by number as a centre and a radius. Its cells are fine where they clump.
    pub fn of_balls(space: &Space<D>, count: usize, ball: impl Fn(usize) -> (Vector<D>, f64)) -> Self {
        let balls = (0..count).map(&ball);
        let radii = balls.clone().map(|(_, radius)| radius);
        let extent = Extent::of_points(space, count, |number| ball(number).0);
        let slack = slack(space, &extent);
        let whole = Tile::covering(space, &extent);
        let narrowest = 2.0 * (radii.clone().fold(f64::INFINITY, f64::min) + slack);
        let occupied = whole.fitted(space, narrowest, count, balls.clone().map(|(centre, _)| centre));
        let fit = |class: Class| {
            let members = balls.clone().filter(|(_, radius)| class.holds(*radius)).map(|(centre, _)| centre);
            whole.fitted(space, class.least_width, class.count, members)
        };
        let mut index = Self::with_tiles(space, slack, radii, &occupied.extent, 1.0, fit);
        for ((centre, radius), number) in balls.zip(0..) {
            index.insert(number, centre, radius);
        }
        index
    }

    /// Sorts the radii into classes, for balls that take up some `share` of an extent, and lays out each class.
    fn with_tiles(
        space: &Space<D>,
        slack: f64,
        radii: impl Iterator<Item = f64> + Clone,
        extent: &Extent<D>,
        share: f64,
        tile_for: impl Fn(Class) -> Tile<D>,
    ) -> Self {
        let mut levels: Vec<Level<D>> = Vec::new();
        let mut ceiling = f64::INFINITY;
        while ceiling >= 0.0 {
            let left = radii.clone().filter(move |&radius| radius <= ceiling);
            let (count, largest) = left.clone().fold((0, 0.0), |(n, most), r| (n + 1, r.max(most)));
            let above = largest / CLASS_RATIO;
            // Balls much smaller than their spacing gain nothing from a finer grid.
            let is_last = levels.len() + 1 == MOST_CLASSES
                || 2.0 * largest <= extent.spacing(f64::from(count.max(1)) / share)
                || left.clone().all(|radius| radius > above || largest == 0.0);
            ceiling = if is_last { -1.0 } else { above };
            let members = left.filter(|&radius| radius > ceiling).count();
            let least_width = 2.0 * (largest + slack);
            let tile = tile_for(Class { above: ceiling, largest, count: members, least_width });
            let grid = tile.grid(space, least_width, members as f64 / share);
            let cells = Bins::new(grid.cell_count());
            levels.push(Level { tile, grid, cells, above: ceiling, largest: 0.0 });
        }
        Self { levels, slack }
    }

    #[inline]
    fn level(&mut self, radius: f64) -> &mut Level<D> {
        let last = self.levels.len() - 1;
        let level = self.levels.iter().position(|level| radius > level.above).unwrap_or(last);
        &mut self.levels[level]
    }

    /// The largest radius that was ever added.
    pub fn largest(&self) -> f64 {
        self.levels.iter().map(|level| level.largest).fold(0.0, f64::max)
    }

    /// Adds a ball.
    #[inline(always)]
    pub fn insert(&mut self, number: u32, centre: Vector<D>, radius: f64) {
        let level = self.level(radius);
        level.largest = level.largest.max(radius);
        level.cells.push(level.grid.cell(level.tile.fold(centre)), number);
    }

    /// Takes out a ball, given as it was inserted.
    #[inline(always)]
    pub fn remove(&mut self, number: u32, centre: Vector<D>, radius: f64) {
        let level = self.level(radius);
        level.cells.remove(level.grid.cell(level.tile.fold(centre)), number);
    }

    /// Starts loading what [`Self::near`] reads into the cache.
    #[inline]
    pub fn prefetch_near(&self, centre: Vector<D>, radius: f64) {
        for Level { tile, grid, cells, largest, .. } in &self.levels {
            grid.visit_near(tile.fold(centre), radius + largest, |cell| cells.prefetch(cell));
        }
    }

    /// The numbers of all balls that could touch the given one, and of some more, in `buffer`.
    #[inline(always)]
    pub fn near<'a>(&self, centre: Vector<D>, radius: f64, buffer: &'a mut Vec<u32>) -> &'a mut [u32] {
        let mut end = 0;
        for level in &self.levels {
            let range = radius + level.largest + self.slack;
            let place = level.tile.fold(centre);
            level.grid.visit_near(place, range, |cell| end = level.cells.gather([cell as u32], buffer, end));
        }
        &mut buffer[..end]
    }

    /// The same in a space that may be sheared. The grid is then also asked where the images above and below have slid to.
    #[inline(always)]
    pub fn near_in<'a>(
        &self,
        space: &Space<D>,
        centre: Vector<D>,
        radius: f64,
        buffer: &'a mut Vec<u32>,
    ) -> &'a mut [u32] {
        if space.is_sheared() {
            self.near_sheared(space, centre, radius, buffer)
        } else {
            self.near(centre, radius, buffer)
        }
    }

    fn near_sheared<'a>(
        &self,
        space: &Space<D>,
        centre: Vector<D>,
        radius: f64,
        buffer: &'a mut Vec<u32>,
    ) -> &'a mut [u32] {
        let mut all = self.near(centre, radius, buffer).to_vec();
        for periods in [-1.0, 1.0] {
            let beyond = centre[1] + periods * (radius + self.largest()) - space.origin()[1];
            if !(0.0..space.period()[1]).contains(&beyond) {
                let slid = space.wrap(centre - Vector::unit(0) * (periods * space.slide_at(0.0)));
                all.extend_from_slice(self.near(slid, radius, buffer));
            }
        }
        all.sort_unstable();
        all.dedup();
        *buffer = all;
        buffer
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Stream;

    /// Clumps of unit cubes with one ball each: across the box's corner, and in its middle.
    fn clumps<const D: usize>(space: &Space<D>, side: f64) -> Vec<(Vector<D>, f64)> {
        let mut rng = Stream::new(1, 0).0;
        let ball = |number: usize| {
            let middle = [0.0, 4321.0][number % 2];
            let centre = Vector::from_fn(|_| middle + side * (rng.random::<f64>() - 0.5));
            (space.wrap(centre), 0.4 + 0.1 * rng.random::<f64>())
        };
        (0..2 * side.powi(D as i32) as usize).map(ball).collect()
    }

    /// Asserts that all overlaps are found once each, among few candidates.
    fn check<const D: usize>(space: &Space<D>, index: &SizeGrid<D>, balls: &[(Vector<D>, f64)]) {
        let mut buffer = Vec::new();
        let mut candidates = 0;
        for &(centre, radius) in balls {
            let near = index.near_in(space, centre, radius, &mut buffer);
            candidates += near.len();
            for (&(other, other_radius), number) in balls.iter().zip(0..) {
                if space.nearest_image(centre - other).length() < radius + other_radius {
                    assert_eq!(near.iter().filter(|&&found| found == number).count(), 1);
                }
            }
        }
        // A search visits up to 3^D cells, and a ball is to have at most 8 others in its cell.
        assert!(candidates < 9 * 3usize.pow(D as u32) * balls.len(), "{candidates}");
    }

    #[test]
    fn clumps_in_a_wide_box_have_few_candidates() {
        fn check_boxes<const D: usize>(side: f64) {
            for is_periodic in [true, false] {
                let space = Space::<D>::boxed(Vector::ZERO, [1e4; D].into(), [is_periodic; D]).unwrap();
                let balls = clumps(&space, side);
                check(&space, &SizeGrid::of_balls(&space, balls.len(), |number| balls[number]), &balls);
            }
        }
        check_boxes::<2>(30.0);
        check_boxes::<3>(10.0);
    }

    #[test]
    fn a_small_room_in_a_periodic_box_gets_fine_cells() {
        let space = Space::<3>::boxed(Vector::ZERO, [1e4; 3].into(), [true; 3]).unwrap();
        let balls = clumps(&space, 10.0);
        let room = Extent { low: [4316.0; 3].into(), size: [10.0; 3].into() };
        let mut index = SizeGrid::new(&space, &room, balls.iter().map(|ball| ball.1));
        balls.iter().zip(0..).for_each(|(&(centre, radius), number)| index.insert(number, centre, radius));
        check(&space, &index, &balls);
    }
}
