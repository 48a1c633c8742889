//! The coarse-grained entropy of the particles' places, which grows as gases spread and mix.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{Error, Measurement, Result, Saved, State, warn};
use serde::{Deserialize, Serialize};

use crate::histogram::check_bins;

/// When the history is this long, every other entry is dropped.
const KEPT: usize = 2048;
/// With fewer particles of a species in the mean cell, the correction for counting noise is itself too rough.
const FEWEST: f64 = 5.0;

/// Samples `S = −Σ n ln(n / v)`, for the `n` particles of each species that are in each cell of the box, of volume `v`.
///
/// `S` is greatest if each species is spread evenly. Counting noise lowers it by half a unit for each occupied cell but
/// one of each species (Miller and Madow), which is added back. An edit of the particles starts it afresh.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Mixing<const D: usize> {
    every: f64,
    bins: Vec<usize>,
    /// The time and the entropy of each `stride`th sample.
    history: Vec<(f64, f64)>,
    stride: u64,
    samples: u64,
    /// Of the latest sample: the entropy, and what it would be with each species spread evenly.
    latest: Option<[f64; 2]>,
    /// The occupied cells, less one for each species, in the first and in the latest sample.
    freedom: [usize; 2],
}

impl<const D: usize> Mixing<D> {
    /// Samples at this interval, on this many cells along each axis of the box as it is then.
    pub fn new(every: f64, bins: [usize; D]) -> Self {
        Self {
            every,
            bins: bins.into(),
            history: Vec::new(),
            stride: 1,
            samples: 0,
            latest: None,
            freedom: [0; 2],
        }
    }

    /// Reads one from a checkpoint.
    #[doc(hidden)]
    pub fn load(saved: &Saved) -> Result<Self> {
        let mixing: Self = saved.load()?;
        let is_sound = mixing.bins.len() == D && !mixing.bins.contains(&0) && mixing.stride > 0;
        if is_sound { Ok(mixing) } else { Err(Saved::damaged("a measurement of mixing has no cells")) }
    }

    /// Up to 2,048 times, each with the entropy that was gained since the first sample.
    pub fn history(&self) -> impl Iterator<Item = (f64, f64)> {
        self.history.iter().map(|&(time, entropy)| (time, entropy - self.history[0].1))
    }

    /// The entropy that was gained from the first sample to the latest.
    pub fn gain(&self) -> Option<f64> {
        Some(self.latest?[0] - self.history.first()?.1)
    }

    /// What the gain would be if each species ended up spread evenly over the box as it is now.
    pub fn limit(&self) -> Option<f64> {
        Some(self.latest?[1] - self.history.first()?.1)
    }

    /// The standard deviation of the gain of an ideal gas between two equilibria. Twice each `S` is distributed as χ².
    pub fn noise(&self) -> f64 {
        ((self.freedom[0] + self.freedom[1]) as f64 / 2.0).sqrt()
    }

    fn cell_count(&self) -> f64 {
        self.bins.iter().map(|&count| count as f64).product()
    }

    /// For each species, the count in each cell that it occupies.
    fn counts(&self, state: &State<'_, D>) -> BTreeMap<usize, BTreeMap<[usize; D], f64>> {
        let ([low, high], rows) = (state.corners().unwrap_or_default(), state.rows());
        let mut counts = BTreeMap::<_, BTreeMap<_, _>>::new();
        for row in 0..rows.count() {
            let position = rows.particle(row).position;
            let share = |k: usize| (position[k] - low[k]) / (high[k] - low[k]);
            let cell =
                std::array::from_fn(|k| ((share(k) * self.bins[k] as f64) as usize).min(self.bins[k] - 1));
            *counts.entry(rows.species(row).index()).or_default().entry(cell).or_default() += 1.0;
        }
        counts
    }
}

impl<const D: usize> Measurement<D> for Mixing<D> {
    fn checkpoint_entry(&self) -> Option<(&'static str, Result<Saved>)> {
        Some(("carom.mixing", Saved::of(self)))
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        state.volume().ok_or_else(|| Error::invalid("box", "is needed to measure mixing"))?;
        check_bins(if self.bins.contains(&0) { 0 } else { self.cell_count() as usize })?;
        let is_sparse = |cells: &BTreeMap<_, f64>| cells.values().sum::<f64>() < FEWEST * self.cell_count();
        if self.counts(state).values().any(is_sparse) {
            warn(
                "a species has under five particles in each cell, so the entropy of mixing is too low: take fewer `bins`",
            );
        }
        Ok(())
    }

    fn edited(&mut self, _: &State<'_, D>) {
        (self.stride, self.samples, self.latest) = (1, 0, None);
        self.history.clear();
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let (mut entropy, mut even, mut freedom) = (0.0, 0.0, 0);
        for cells in self.counts(state).values() {
            let total = cells.values().sum::<f64>();
            let mean = total / self.cell_count();
            even += total * libm::log(state.volume().unwrap_or(1.0) / total);
            entropy -= cells.values().map(|count| count * libm::log(count / mean)).sum::<f64>();
            freedom += cells.len() - 1;
        }
        entropy += even + freedom as f64 / 2.0;
        self.freedom = [if self.samples == 0 { freedom } else { self.freedom[0] }, freedom];
        if self.samples.is_multiple_of(self.stride) {
            if self.history.len() >= KEPT {
                (self.history, self.stride) =
                    (self.history.iter().copied().step_by(2).collect(), 2 * self.stride);
            }
            self.history.push((state.time(), entropy));
        }
        (self.latest, self.samples) = (Some([entropy, even]), self.samples + 1);
    }
}
