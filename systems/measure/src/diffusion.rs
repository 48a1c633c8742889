//! Mean squared displacement and self-diffusion.

use carom_core::{Error, Measurement, Result, State, Vector};
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::history::History;
use crate::parallel::chunks;

/// The mean squared displacement since the start, less the drift of the centre of mass.
///
/// An edit of the particles starts it afresh.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Diffusion<const D: usize> {
    every: f64,
    start: f64,
    count: usize,
    /// By id.
    origins: Vec<Vector<D>>,
    /// 1, the time since the start, and the mean squared displacement.
    history: History<3>,
}

impl<const D: usize> Diffusion<D> {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self { every, start: 0.0, count: 0, origins: Vec::new(), history: History::new(0.0) }
    }

    /// Up to 8,192 times since the start, each with the mean squared displacement.
    pub fn displacements(&self) -> Vec<(f64, f64)> {
        let sums = self.history.entries().map(|(from, to)| to.total - from.total);
        sums.map(|sums| (sums[1] / sums[0], sums[2] / sums[0])).collect()
    }

    /// The self-diffusion coefficient, from the slope after the first quarter of the run. It needs eight samples.
    ///
    /// The error is that of as many independent random walks.
    pub fn coefficient(&self) -> Result<Estimate> {
        let samples = self.displacements();
        Error::unless_enough(samples.len() as u64, 8)?;
        let last = samples[samples.len() - 1];
        let first = samples[samples.partition_point(|sample| sample.0 < last.0 / 4.0).min(samples.len() - 2)];
        let value = (last.1 - first.1) / (2.0 * D as f64 * (last.0 - first.0));
        let variance = 2.0 * (last.0 + first.0) / ((last.0 - first.0) * (D * self.count) as f64);
        Ok(Estimate { value, error: value.abs() * variance.sqrt() })
    }
}

impl<const D: usize> Measurement<D> for Diffusion<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        if state.space().is_sheared() {
            return Err(Error::invalid("kind", "is diffusion, which is not measured in a sheared box"));
        }
        self.edited(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        let rows = state.rows();
        *self = Self { start: state.time(), count: rows.count(), ..Self::new(self.every) };
        self.origins.resize(state.scene().directory.issued(), Vector::ZERO);
        (0..rows.count()).for_each(|row| self.origins[rows.id(row).index()] = rows.unwrapped(row));
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let rows = state.rows();
        let moved = |row: usize| rows.unwrapped(row) - self.origins[rows.id(row).index()];
        let weighted = |row: usize| {
            let (mass, moved) = (rows.particle(row).mass, moved(row));
            Vector::<4>::from_fn(|k| mass * moved.get(k).unwrap_or(&1.0))
        };
        let sums: Vector<4> = chunks(rows.count(), |chunk| chunk.map(weighted).sum()).into_iter().sum();
        let drift = Vector::from_fn(|k| sums[k] / sums[3]);
        let squares =
            chunks(rows.count(), |chunk| chunk.map(|row| (moved(row) - drift).length_squared()).sum::<f64>());
        if rows.count() > 0 {
            let mean = squares.into_iter().sum::<f64>() / rows.count() as f64;
            self.history.add(state.time(), [1.0, state.time() - self.start, mean].into());
        }
    }
}
