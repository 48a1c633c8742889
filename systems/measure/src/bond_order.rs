//! The order of the directions to each particle's neighbours.

use carom_core::internal::*;
use carom_core::{Measurement, Result, Space, State, Vector};
use serde::{Deserialize, Serialize};

use crate::delaunay::delaunay_bonds;
use crate::histogram::check_bins;
use crate::marks::Marks;
use crate::pair_correlation::check_range;
use crate::parallel::table;
use crate::steinhardt::sphere_orders;
use crate::time_series::{Mean, TimeSeries};
use crate::{Balls, Selection};

/// The sixfold order, averaged over samples: ψ₆ of discs, or Steinhardt's q₆ of spheres.
///
/// A disc's neighbours are Delaunay's, and a sphere's are the twelve nearest. The means leave out discs whose Voronoi cell
/// is open or is cut by a face of the box.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct BondOrder<const D: usize> {
    every: f64,
    /// The square of the mean order, and the means of its length, of q₄, and of being a defect or crystalline.
    series: TimeSeries<4>,
    /// The range and the bins of g₆.
    correlation: Option<(f64, usize)>,
    /// For each bin, the pairs and the sum of their products.
    sums: Vec<f64>,
    samples: u64,
    marks: Marks,
    #[serde(default)]
    selection: Selection<D>,
}

/// The order around one particle. A disc's ψ₆ is in the first two numbers.
struct Local {
    order: Vector<13>,
    q4: f64,
    neighbours: u32,
    is_crystalline: bool,
    counts: bool,
}

impl<const D: usize> BondOrder<D> {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self { every, ..Self::default() }
    }

    /// Measures [g₆](Self::correlation) too, in equal bins up to a distance of at most half the periodic box.
    pub fn with_correlation(self, range: f64, bins: usize) -> Self {
        Self { correlation: Some((range, bins)), ..self }
    }

    /// Averages over some particles only.
    ///
    /// Those of a species or a mask are each other's only neighbours. Those in a place keep the neighbours that are outside it.
    pub fn with_selection(self, selection: Selection<D>) -> Self {
        Self { selection, ..self }
    }

    /// `|Ψ₆|²` or `Q₆²`: the square of the mean order.
    pub fn global_squared(&self) -> Option<Mean> {
        self.series.mean(0)
    }

    /// The mean of `|ψ₆|` or `q₆`.
    pub fn local(&self) -> Option<Mean> {
        self.series.mean(1)
    }

    /// The mean `q₄` of spheres.
    pub fn q4(&self) -> Option<Mean> {
        self.series.mean(2).filter(|_| D == 3)
    }

    /// The share of the discs without six neighbours.
    pub fn defects(&self) -> Option<Mean> {
        self.series.mean(3).filter(|_| D == 2)
    }

    /// The share of the spheres with seven or more neighbours whose `q₆` is aligned with their own by over 0.7.
    pub fn crystalline(&self) -> Option<Mean> {
        self.series.mean(3).filter(|_| D == 3)
    }

    /// g₆: for each bin that has had a pair, its middle, the mean product of two particles' orders, and its error.
    pub fn correlation(&self) -> Vec<(f64, f64, Option<f64>)> {
        let (range, bins) = self.correlation.unwrap_or_default();
        let filled = self.sums.as_chunks().0.iter().enumerate().filter(|(_, [pairs, _])| *pairs > 0.0);
        let middle = |bin: usize| (bin as f64 + 0.5) * range / bins as f64;
        filled
            .map(|(bin, [pairs, sum])| {
                (middle(bin), sum / pairs, self.marks.error_of_ratio(2 * bin + 1, 2 * bin))
            })
            .collect()
    }

    /// Each particle's order at one moment, by id, in named columns.
    ///
    /// Discs have `psi6`, `psi6_angle` and `neighbours`. Spheres have `q4`, `q6` and `crystalline`.
    pub fn columns(state: &State<'_, D>) -> [(&'static str, Vec<f64>); 3] {
        let locals = locals(state.space(), state.corners(), &centres(state));
        let column = |name, of: fn(&Local) -> f64| (name, locals.iter().map(of).collect());
        if D == 2 {
            [
                column("psi6", |local| local.order.length()),
                column("psi6_angle", |local| libm::atan2(local.order[1], local.order[0])),
                column("neighbours", |local| local.neighbours.into()),
            ]
        } else {
            [
                column("q4", |local| local.q4),
                column("q6", |local| local.order.length()),
                column("crystalline", |local| local.is_crystalline.into()),
            ]
        }
    }

    /// The centres that can be neighbours, and whether each is selected.
    fn selected(&self, state: &State<'_, D>) -> (Vec<Vector<D>>, Vec<bool>) {
        let rows = state.rows();
        let is_selected = |row: usize| self.selection.among(&rows, row..row + 1).next().is_some();
        let is_by_place = !matches!(self.selection, Selection::Species(_) | Selection::Mask(_));
        let by_id = state.scene().directory.rows();
        let all = by_id.map(|row| (rows.particle(row).position, is_selected(row)));
        all.filter(|&(_, is_selected)| is_selected || is_by_place).unzip()
    }

    fn correlate(&mut self, space: &Space<D>, centres: &[Vector<D>], locals: &[Local]) {
        let Some((range, bins @ 1..)) = self.correlation else { return };
        let balls = Balls::new(space, centres.iter().map(|&centre| (centre, range / 2.0)).collect());
        let sums = table::<f64>(centres.len(), 2 * bins, |chunk, sums| {
            let mut scratch = Vec::new();
            for own in chunk.filter(|&own| locals[own].counts) {
                let near = balls.overlapping_later(own, &mut scratch);
                for (other, depth) in near.filter(|&(other, _)| locals[other].counts) {
                    let bin = (((1.0 - depth / range) * bins as f64) as usize).min(bins - 1);
                    sums[2 * bin] += 1.0;
                    sums[2 * bin + 1] += locals[own].order.dot(locals[other].order);
                }
            }
        });
        self.sums.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        self.samples += 1;
        self.marks.note(self.samples, || self.sums.clone());
    }
}

fn centres<const D: usize>(state: &State<'_, D>) -> Vec<Vector<D>> {
    state.particles().map(|(_, particle)| particle.position).collect()
}

/// The length of the mean order at one moment, `|Ψ₆|` or `Q₆`. Of a large box it looks at a part.
pub fn crystal_order<const D: usize>(state: &State<'_, D>) -> Option<f64> {
    const ENOUGH: usize = 4096;
    let mut centres = centres(state);
    let mut space = *state.space();
    let mut corners = state.corners();
    if centres.len() > ENOUGH {
        let middle = corners.map_or(centres[0], |[low, high]| (low + high) * 0.5);
        let distance = |centre: &Vector<D>| (*centre - middle).length_squared();
        centres.select_nth_unstable_by(ENOUGH, |a, b| distance(a).total_cmp(&distance(b)));
        centres.truncate(ENOUGH);
        space = Space::OPEN;
        corners = None;
    }
    let mut locals = locals(&space, corners, &centres);
    locals.retain(|local| local.counts);
    let sum: Vector<13> = locals.iter().map(|local| local.order).sum();
    (!locals.is_empty()).then(|| sum.length() / locals.len() as f64)
}

fn locals<const D: usize>(
    space: &Space<D>,
    corners: Option<[Vector<D>; 2]>,
    centres: &[Vector<D>],
) -> Vec<Local> {
    if centres.is_empty() {
        return Vec::new();
    }
    if D == 3 {
        let orders =
            sphere_orders(&space.resized(), &Vec::from_iter(centres.iter().map(|centre| centre.resized())));
        let local = |n: usize| {
            let is_crystalline = orders[n].is_crystalline(&orders);
            Local {
                order: orders[n].q6,
                q4: orders[n].q4,
                neighbours: 12,
                is_crystalline,
                counts: orders[n].is_whole(),
            }
        };
        return (0..orders.len()).map(local).collect();
    }
    let corners = corners.map(|corners| corners.map(Vector::resized));
    let flat = Vec::from_iter(centres.iter().map(|centre| centre.resized()));
    let mut sums = vec![(Vector::<2>::ZERO, 0); centres.len()];
    let is_whole = delaunay_bonds(&space.resized(), corners, &flat, |n, offset| {
        sums[n] = (sums[n].0 + sixfold(offset), sums[n].1 + 1)
    });
    let local = |((sum, neighbours), counts): ((Vector<2>, u32), bool)| Local {
        order: (sum / f64::from(neighbours.max(1))).resized(),
        q4: 0.0,
        neighbours,
        is_crystalline: false,
        counts: counts && neighbours > 0,
    };
    sums.into_iter().zip(is_whole).map(local).collect()
}

/// `exp(6 i θ)` for the direction of an offset.
fn sixfold(offset: Vector<2>) -> Vector<2> {
    let [x, y] = *offset;
    let [cos, sin] = [x * x - y * y, 2.0 * x * y].map(|part| part / offset.length_squared());
    [cos * (4.0 * cos * cos - 3.0), sin * (3.0 - 4.0 * sin * sin)].into()
}

impl<const D: usize> Measurement<D> for BondOrder<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.selection.validate(state)?;
        let Some((range, bins)) = self.correlation else { return Ok(()) };
        check_bins(bins)?;
        self.sums = vec![0.0; 2 * bins];
        check_range(range, state.space())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
        self.selection.warn_if_lost(state, "a measurement of bond order");
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
        if self.selection.validate(state).is_err() {
            return;
        }
        let (centres, selected) = self.selected(state);
        let mut locals = locals(state.space(), state.corners(), &centres);
        locals.iter_mut().zip(selected).for_each(|(local, is_selected)| local.counts &= is_selected);
        let counted = locals.iter().filter(|local| local.counts);
        let count = counted.clone().count() as f64;
        if count > 0.0 {
            let flag =
                |local: &Local| f64::from(if D == 2 { local.neighbours != 6 } else { local.is_crystalline });
            let mut means = counted
                .clone()
                .map(|local| Vector::from([0.0, local.order.length(), local.q4, flag(local)]))
                .sum::<Vector<4>>()
                / count;
            means[0] = (counted.map(|local| local.order).sum::<Vector<13>>() / count).length_squared();
            self.series.add(1.0, means);
            self.correlate(state.space(), &centres, &locals);
        }
    }
}
