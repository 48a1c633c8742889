//! Cutting space into cells.

use std::array::from_fn;

use crate::{Space, Vector};

/// The part of space where most particles are: all of a periodic axis, and their spread along the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent<const D: usize> {
    /// The lower corner.
    pub low: Vector<D>,
    /// The sides, which can be zero.
    pub size: Vector<D>,
}

impl<const D: usize> Extent<D> {
    /// The whole box.
    pub fn of_box(space: &Space<D>) -> Self {
        Self { low: space.origin(), size: space.size().unwrap_or_default() }
    }

    /// The extent of `count` points, judged from a sample and without its outliers.
    pub fn of_points(space: &Space<D>, count: usize, point: impl Fn(usize) -> Vector<D>) -> Self {
        const SAMPLE: usize = 512;
        // A large prime stride visits rows evenly, whatever lattice they were laid out on.
        let row =
            |n: usize| if count > SAMPLE { (n as u64 * 2_654_435_761 % count as u64) as usize } else { n };
        let mut extent = Self::of_box(space);
        for k in (0..D).filter(|&k| count > 0 && !space.is_periodic(k)) {
            let mut sample: Vec<f64> = (0..count.min(SAMPLE)).map(|n| point(row(n))[k]).collect();
            sample.sort_unstable_by(f64::total_cmp);
            let outliers = sample.len() / 50;
            let low = sample[outliers];
            let high = sample[sample.len() - 1 - outliers];
            let margin = 0.04 * (high - low);
            extent.low[k] = low - margin;
            extent.size[k] = high - low + 2.0 * margin;
        }
        extent
    }

    /// The side of the cubes that cut the extent into `pieces`. Axes thinner than that are left whole.
    pub fn spacing(&self, pieces: f64) -> f64 {
        // A side that is no number must not lift the limit on the cells along the others.
        let mut sides = self.size.map(|side| side.max(0.0));
        sides.sort_unstable_by(|a, b| b.total_cmp(a));
        let side_over =
            |axes: usize| (sides[..axes].iter().product::<f64>() / pieces).powf(1.0 / axes as f64);
        (1..=D).map(side_over).fold(0.0, f64::max)
    }
}

/// Equal cells over an extent. Along other than periodic axes, the outermost cells go on for ever.
#[derive(Clone, Copy, Debug)]
pub struct Grid<const D: usize> {
    low: Vector<D>,
    width: Vector<D>,
    inverse_width: Vector<D>,
    counts: [usize; D],
    periodic: [bool; D],
}

impl<const D: usize> Grid<D> {
    /// As many cells at least `least_width` wide as fit, but no more than about `most_cells`.
    pub fn new(space: &Space<D>, extent: &Extent<D>, least_width: f64, most_cells: f64) -> Self {
        Self::with_widths(space, extent, [least_width; D].into(), most_cells)
    }

    /// The same with a least width for each axis.
    pub fn with_widths(
        space: &Space<D>,
        extent: &Extent<D>,
        least_widths: Vector<D>,
        most_cells: f64,
    ) -> Self {
        let spacing = extent.spacing(most_cells.max(1.0));
        let counts = from_fn(|k| ((extent.size[k] / least_widths[k].max(spacing)) as usize).max(1));
        let width = Vector::from_fn(|k| extent.size[k] / counts[k] as f64);
        let inverse_width = Vector::from_fn(|k| if counts[k] > 1 { width[k].recip() } else { 0.0 });
        Self { low: extent.low, width, inverse_width, counts, periodic: from_fn(|k| space.is_periodic(k)) }
    }

    /// The same cells, joined end to end along some more axes.
    pub(super) fn wrapping(self, axes: [bool; D]) -> Self {
        Self { periodic: from_fn(|k| self.periodic[k] || axes[k]), ..self }
    }

    /// The number of cells along each axis.
    pub fn counts(&self) -> [usize; D] {
        self.counts
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.counts.iter().product()
    }

    /// The sides of a cell.
    pub fn width(&self) -> Vector<D> {
        self.width
    }

    /// The middle of the `n`th layer of cells along an axis.
    pub fn middle(&self, axis: usize, n: usize) -> f64 {
        self.low[axis] + (n as f64 + 0.5) * self.width[axis]
    }

    /// The layer that a coordinate lies in. Along a periodic axis it must be inside the box.
    #[inline]
    pub fn layer(&self, axis: usize, x: f64) -> usize {
        (((x - self.low[axis]) * self.inverse_width[axis]) as u32 as usize).min(self.counts[axis] - 1)
    }

    /// The number of the cell that a wrapped point lies in.
    #[inline]
    pub fn cell(&self, point: Vector<D>) -> usize {
        (0..D).rev().fold(0, |cell, k| cell * self.counts[k] + self.layer(k, point[k]))
    }

    /// Visits, once each, the cells that come within `range` of a wrapped point along every axis.
    #[inline(always)]
    pub fn visit_near(&self, point: Vector<D>, range: f64, visit: impl FnMut(usize)) {
        self.visit_within(point, [range; D].into(), visit);
    }

    /// The same with a range for each axis.
    #[inline(always)]
    pub fn visit_within(&self, point: Vector<D>, ranges: Vector<D>, mut visit: impl FnMut(usize)) {
        // Missing axes get one layer, so that one loop nest serves discs and spheres.
        let x = self.layers_near(0, point[0], ranges[0]);
        let y = self.layers_near(1, point[1], ranges[1]);
        let z = if D > 2 { self.layers_near(D - 1, point[D - 1], ranges[D - 1]) } else { (0, 1, 1) };
        let layers = |(first, taken, count): (usize, usize, usize)| {
            (first..first + taken).map(move |n| if n < count { n } else { n - count })
        };
        for k in layers(z) {
            for j in layers(y) {
                let start = (k * y.2 + j) * x.2;
                layers(x).for_each(|i| visit(start + i));
            }
        }
    }

    /// The first layer in range, how many are in range, and how many the axis has.
    #[inline(always)]
    fn layers_near(&self, axis: usize, x: f64, range: f64) -> (usize, usize, usize) {
        let count = self.counts[axis];
        if !self.periodic[axis] {
            let first = self.layer(axis, x - range);
            return (first, self.layer(axis, x + range) - first + 1, count);
        }
        let reach = range * self.inverse_width[axis];
        if 2.0 * reach + 1.0 >= count as f64 {
            return (0, count, count);
        }
        // One period further on, both ends are positive and truncation rounds them down.
        let middle = (x - self.low[axis]) * self.inverse_width[axis] + count as f64;
        let first = (middle - reach) as u32 as usize;
        let last = (middle + reach) as u32 as usize;
        (first % count, (last - first + 1).min(count), count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::internal::*;

    #[test]
    fn no_extent_gets_more_cells_than_were_asked_for() {
        let sides = [0.0, 1e-300, 1.0, 1e12, 1e300, f64::INFINITY, f64::NAN, -f64::NAN];
        for size in sides.iter().flat_map(|&x| sides.iter().flat_map(move |&y| sides.map(|z| [x, y, z]))) {
            let grid =
                Grid::new(&Space::OPEN, &Extent { low: Vector::ZERO, size: size.into() }, 1e-12, 100.0);
            assert!(grid.cell_count() <= 100, "{size:?} gets {:?}", grid.counts());
        }
    }
}
