//! Grids of cells: their keys, and their plots along one axis.

use carom_core::quantities::{Length, Number, Quantity};
use carom_core::{Result, Vector};

use crate::figures::{Chart, Series};
use crate::scenario::values::{Count, needed, one_for_each_axis, vector};

/// The names of the axes.
pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

/// The number of cells along each axis.
pub(super) fn counts<const D: usize>(bins: &[Count]) -> Result<[usize; D]> {
    Ok(one_for_each_axis("bins", bins)?.map(Count::size))
}

pub(super) fn total_count(bins: &[Count]) -> f64 {
    bins.iter().map(|count| count.0 as f64).product()
}

/// The corners of a grid, if they were given.
pub(super) fn corners<const D: usize>(
    min: Option<&[f64]>,
    max: Option<&[f64]>,
) -> Result<Option<[Vector<D>; 2]>> {
    if min.or(max).is_none() {
        return Ok(None);
    }
    Ok(Some([vector("min", needed("min", min)?)?, vector("max", needed("max", max)?)?]))
}

/// One component of a vector in a report, which may be missing.
pub(super) fn component<Q: Copy + Default>(vector: Option<&Vec<Q>>, axis: usize) -> Q {
    vector.and_then(|components| components.get(axis)).copied().unwrap_or_default()
}

/// What every cell has.
pub(super) trait GridCell {
    fn center(&self) -> &Vec<Length>;

    fn open_share(&self) -> Option<Number>;
}

/// The cells of a grid, seen along one axis.
pub(super) struct Slabs<'a, C> {
    cells: &'a [C],
    pub axis: usize,
    count: usize,
    /// The cells between two that differ only along this axis.
    stride: usize,
    /// That of each cell in the mean over its slab.
    weight: fn(&C) -> f64,
}

/// The share of a cell that is open to the particles. A slab that is wholly closed still has a place.
fn open_weight(cell: &impl GridCell) -> f64 {
    cell.open_share().and_then(Number::known).unwrap_or(1.0).max(1e-12)
}

impl<'a, C: GridCell> Slabs<'a, C> {
    /// Those of each axis that has several. Their means are over the open volume.
    pub fn all(cells: &'a [C], bins: &[Count]) -> Vec<Self> {
        let bins = Vec::from_iter(bins.iter().take(3).map(|count| count.size().max(1)));
        let slabs = |axis: usize| {
            let stride = bins[..axis].iter().fold(1usize, |cells, &count| cells.saturating_mul(count));
            Self { cells, axis, count: bins[axis], stride, weight: open_weight }
        };
        (0..bins.len()).map(slabs).filter(|slabs| (2..=cells.len()).contains(&slabs.count)).collect()
    }

    /// The same, with means by other weights.
    pub fn weighted_by(&self, weight: fn(&C) -> f64) -> Self {
        Self { weight, ..*self }
    }

    fn means<Q: Quantity>(&self, of: impl Fn(&C) -> Q) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        let mut weights = vec![0.0; self.count];
        for (number, cell) in self.cells.iter().enumerate() {
            let Some(value) = of(cell).known() else { continue };
            let slab = number / self.stride % self.count;
            sums[slab] += (self.weight)(cell) * value;
            weights[slab] += (self.weight)(cell);
        }
        sums.into_iter().zip(weights).map(|(sum, weight)| sum / weight).collect()
    }

    /// A quantity of the cells, with its errors.
    pub fn series<Q: Quantity>(
        &self,
        label: &str,
        value: impl Fn(&C) -> Q,
        error: impl Fn(&C) -> Q,
    ) -> Series {
        let centers = self.weighted_by(open_weight).means(|cell| component(Some(cell.center()), self.axis));
        let points = Series::points(label, centers, self.means(value)).errors(self.means(error));
        Series { dimensions: [Length::DIMENSION, Q::DIMENSION], ..points }
    }

    pub fn chart(&self, title: &str, label: &str) -> Chart {
        let chart = Chart::new(title, AXES[self.axis], label);
        let is_averaged = self.cells.len() > self.count;
        if is_averaged {
            chart.note("Averaged over the other axes, so the errors are upper bounds.")
        } else {
            chart
        }
    }
}
