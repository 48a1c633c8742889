//! Lacey's index of how well one species is mixed with the others.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{Error, Measurement, Result, Saved, State, Vector, warn};
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::histogram::check_bins;
use crate::selection::check_corners;
use crate::thinned::Thinned;

/// Samples `(σ₀² − σ²) / (σ₀² − σᵣ²)`, which is 0 while a species is sorted and 1 once it is mixed at random.
///
/// `σ²` is the variance of that species' share of the particles in a cell, where each cell counts by its particles. With the
/// share `p` of all `N` particles, `σ₀² = p (1 − p)`. Shuffling them among `K` cells that keep their counts gives the mean
/// `σᵣ² = σ₀² (K − 1) / (N − 1)`, so cells that are all but empty cause no bias.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Lacey<const D: usize> {
    every: f64,
    species: String,
    bins: Vec<usize>,
    corners: Option<[Vector<D>; 2]>,
    history: Thinned<Sample>,
    latest: Option<Sample>,
    /// Whether a sample has had no index, as the cells could not tell.
    has_gaps: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Sample {
    time: f64,
    index: f64,
    /// The standard deviation of the index of a random mixture.
    scatter: f64,
}

/// The particles in a cell, and how many of them are of the species.
#[derive(Clone, Copy, Default)]
struct Counts {
    all: f64,
    marked: f64,
}

impl<const D: usize> Lacey<D> {
    /// Samples the species of this name at this interval, on this many cells along each axis of the box as it is then.
    pub fn new(every: f64, species: impl Into<String>, bins: [usize; D]) -> Self {
        Self {
            every,
            species: species.into(),
            bins: bins.into(),
            corners: None,
            history: Thinned::default(),
            latest: None,
            has_gaps: false,
        }
    }

    /// Lays the cells between two corners instead, and leaves out the particles beyond them.
    pub fn between(self, min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self { corners: Some([min.into(), max.into()]), ..self }
    }

    /// Reads one from a checkpoint.
    pub(crate) fn load(saved: &Saved) -> Result<Self> {
        let lacey: Self = saved.load()?;
        let is_sound = lacey.bins.len() == D && !lacey.bins.contains(&0);
        if is_sound { Ok(lacey) } else { Err(Saved::damaged("Lacey's index has no cells")) }
    }

    /// That of the latest sample, if it had one. Its error is the scatter of a random mixture's.
    pub fn index(&self) -> Option<Estimate> {
        self.latest.map(|sample| Estimate { value: sample.index, error: sample.scatter })
    }

    /// Up to 2,048 times, each with the index then.
    pub fn history(&self) -> impl Iterator<Item = (f64, f64)> {
        self.history.entries().iter().map(|sample| (sample.time, sample.index))
    }

    /// Those of the cells that hold a particle.
    fn counts(&self, state: &State<'_, D>) -> Vec<Counts> {
        let Some([low, high]) = self.corners.or(state.corners()) else { return Vec::new() };
        let rows = state.rows();
        let species = rows.names().find(&self.species);
        let mut cells = BTreeMap::<[usize; D], Counts>::new();
        for row in 0..rows.count() {
            let position = rows.particle(row).position;
            let shares = Vector::<D>::from_fn(|k| (position[k] - low[k]) / (high[k] - low[k]));
            if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
                let layer = |k: usize| ((shares[k] * self.bins[k] as f64) as usize).min(self.bins[k] - 1);
                let counts = cells.entry(std::array::from_fn(layer)).or_default();
                counts.all += 1.0;
                counts.marked += f64::from(Some(rows.species(row)) == species);
            }
        }
        cells.into_values().collect()
    }
}

impl Sample {
    /// There is none unless both kinds of particles are there, in several cells of which one holds several.
    fn of(time: f64, cells: &[Counts]) -> Option<Self> {
        let occupied = cells.len() as f64;
        let count: f64 = cells.iter().map(|cell| cell.all).sum();
        let share = cells.iter().map(|cell| cell.marked).sum::<f64>() / count;
        let sorted = share * (1.0 - share);
        (sorted > 0.0 && 1.0 < occupied && occupied < count).then(|| {
            let squares = cells.iter().map(|cell| cell.all * (cell.marked / cell.all - share).powi(2));
            let variance = squares.sum::<f64>() / count;
            let random = sorted * (occupied - 1.0) / (count - 1.0);
            // At random, N σ² / σ₀² is about distributed as χ² with K − 1 degrees of freedom.
            let scatter = (2.0 * (occupied - 1.0) / (count * (count - occupied))).sqrt();
            Self { time, index: (sorted - variance) / (sorted - random), scatter }
        })
    }
}

impl<const D: usize> Measurement<D> for Lacey<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        state.scene().species.named("species", &self.species)?;
        let cells = self.bins.iter().fold(1usize, |cells, &count| cells.saturating_mul(count));
        check_bins(cells)?;
        if cells < 2 {
            return Err(Error::invalid("bins", "must give at least two cells"));
        }
        match self.corners {
            Some([min, max]) => check_corners(min, max),
            None if state.corners().is_some() => Ok(()),
            None => {
                Err(Error::invalid("min", "is needed with `max`, as there is no closed box to lay cells in"))
            }
        }
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        self.latest = Sample::of(state.time(), &self.counts(state));
        match self.latest {
            Some(sample) => self.history.offer(sample),
            None if !std::mem::replace(&mut self.has_gaps, true) => warn(format!(
                "Lacey's index leaves out some samples: it needs particles of `{}` and others, in several cells and not one to each",
                self.species
            )),
            None => {}
        }
    }
}
