//! Density, flow and temperature on slabs or cells.

use carom_core::internal::*;
use carom_core::{Error, Measurement, Result, Saved, State, Vector};
use serde::{Deserialize, Serialize};

use crate::Selection;
use crate::histogram::check_bins;
use crate::marks::Marks;
use crate::parallel::table;
use crate::room::{OpenShares, usual_corners, volume_to_divide_by};
use crate::selection::check_corners;

/// Density, flow and temperature on a grid, averaged over samples. One bin along an axis makes slabs.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Profile<const D: usize> {
    every: f64,
    bins: Vec<usize>,
    corners: Option<[Vector<D>; 2]>,
    /// The flow that shear drives, at the two corners. The sums are of velocities apart from it.
    #[serde(default)]
    flows: [Vector<D>; 2],
    /// For each cell: the count, the mass, twice the energy, and the momentum.
    sums: Vec<Vector<6>>,
    samples: u64,
    /// Those sums, and then the samples.
    #[serde(default)]
    marks: Marks,
    #[serde(default)]
    open: OpenShares,
}

/// The averages in one cell of a [`Profile`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProfileCell<const D: usize> {
    /// Its middle.
    pub center: Vector<D>,
    /// The particles that were found in it, over all samples.
    pub count: u64,
    /// Particles for each unit of its open volume.
    pub density: f64,
    /// Their mass-weighted mean velocity, if there were any.
    pub flow: Option<Vector<D>>,
    /// Their temperature about that flow, if there were two.
    pub temperature: Option<f64>,
    /// The standard error of the density.
    pub density_error: Option<f64>,
    /// That of the flow.
    pub flow_error: Option<Vector<D>>,
    /// That of the temperature.
    pub temperature_error: Option<f64>,
    /// The share of its volume that containers and obstacles leave open, if they reach into any cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open_share: Option<f64>,
}

impl<const D: usize> Profile<D> {
    /// Samples at this interval, on this many bins along each axis of the box as it is at the start.
    pub fn new(every: f64, bins: [usize; D]) -> Self {
        Self {
            every,
            bins: bins.to_vec(),
            corners: None,
            flows: Default::default(),
            sums: Vec::new(),
            samples: 0,
            marks: Marks::default(),
            open: OpenShares::default(),
        }
    }

    /// Lays the bins between two corners instead.
    pub fn between(self, min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self { corners: Some([min.into(), max.into()]), ..self }
    }

    /// The cells of one moment alone.
    pub fn of(state: &State<'_, D>, bins: [usize; D]) -> Result<Vec<ProfileCell<D>>> {
        let mut profile = Self::new(1.0, bins);
        profile.start(state)?;
        profile.sample(state);
        Ok(profile.cells())
    }

    /// The cells, with the first axis running fastest.
    pub fn cells(&self) -> Vec<ProfileCell<D>> {
        let [min, max] = self.corners.unwrap_or_default();
        let width = Vector::<D>::from_fn(|k| (max[k] - min[k]) / self.bins[k] as f64);
        let cell = |(index, sums): (usize, &Vector<6>)| {
            let layer = |k: usize| index / self.bins[..k].iter().product::<usize>() % self.bins[k];
            let [count, mass, twice_energy, ..] = **sums;
            let momentum = Vector::<D>::from_fn(|k| sums[3 + k]);
            let heat = (twice_energy - momentum.length_squared() / mass).max(0.0);
            let [below, above] = self.flows;
            let driven = below + (above - below) * ((layer(1) as f64 + 0.5) / self.bins[1] as f64);
            let columns = std::array::from_fn(|n| 6 * index + n);
            let open_share = self.open.of_cell(index);
            let volume = volume_to_divide_by(width.iter().product(), open_share);
            let flow_errors: [_; D] =
                std::array::from_fn(|k| self.marks.error_of_ratio(columns[3 + k], columns[1]));
            let warmth = |sums: Vector<6>| {
                (sums[2] - sums[3..].iter().map(|p| p * p).sum::<f64>() / sums[1]) / (D as f64 * sums[0])
            };
            ProfileCell {
                open_share,
                density_error: self
                    .marks
                    .error_of_ratio(columns[0], 6 * self.sums.len())
                    .map(|error| error / volume),
                flow_error: flow_errors
                    .iter()
                    .all(Option::is_some)
                    .then(|| flow_errors.map(Option::unwrap_or_default).into()),
                temperature_error: self.marks.error(columns, warmth),
                center: Vector::from_fn(|k| min[k] + (layer(k) as f64 + 0.5) * width[k]),
                count: count as u64,
                density: count / (self.samples.max(1) as f64 * volume),
                flow: (count > 0.0).then(|| momentum / mass + driven),
                temperature: (count > 1.0).then(|| heat / (D as f64 * (count - 1.0))),
            }
        };
        self.sums.iter().enumerate().map(cell).collect()
    }

    /// One that was saved while it ran.
    pub(crate) fn load(saved: &Saved) -> Result<Self> {
        let profile: Self = saved.load()?;
        let is_whole =
            profile.bins.len() == D && profile.cell_count() == profile.sums.len() && !profile.sums.is_empty();
        is_whole.then_some(profile).ok_or_else(|| Saved::damaged("the cells of its profile do not add up"))
    }

    fn cell_count(&self) -> usize {
        self.bins.iter().fold(1, |cells, &bins| cells.saturating_mul(bins))
    }
}

impl<const D: usize> Measurement<D> for Profile<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        let cells = self.cell_count();
        check_bins(cells)?;
        let corners = self.corners.or(usual_corners(state));
        let [min, max] =
            corners.ok_or_else(|| Error::invalid("min", "and `max` are needed in open space"))?;
        self.corners = corners;
        self.sums = vec![Vector::ZERO; cells];
        self.flows = [min, max].map(|corner| state.space().flow(corner));
        check_corners(min, max)
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let rows = state.rows();
        let [min, max] = self.corners.unwrap_or_default();
        let layer = |x: f64, k: usize| {
            (((x - min[k]) / (max[k] - min[k]) * self.bins[k] as f64) as usize).min(self.bins[k] - 1)
        };
        let sums = table::<Vector<6>>(rows.count(), self.sums.len(), |chunk, sums| {
            for particle in Selection::All
                .among(&rows, chunk)
                .filter(|particle| (0..D).all(|k| (min[k]..=max[k]).contains(&particle.position[k])))
            {
                let cell =
                    (0..D).rev().fold(0, |cell, k| cell * self.bins[k] + layer(particle.position[k], k));
                let scalars = [1.0, particle.mass, particle.mass * particle.velocity.length_squared()];
                sums[cell] += Vector::from_fn(|n| {
                    if n < 3 {
                        scalars[n]
                    } else {
                        particle.velocity.get(n - 3).map_or(0.0, |v| v * particle.mass)
                    }
                });
            }
        });
        self.sums.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        if self.open.has_seen(self.samples) {
            self.open.sample(state, [min, max], &self.bins);
        }
        self.samples += 1;
        self.marks.note(self.samples, || {
            self.sums.iter().flat_map(|cell| **cell).chain([self.samples as f64]).collect()
        });
    }
}
