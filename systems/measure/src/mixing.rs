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
/// one of each species (Miller and Madow), which is added back.
///
/// Under gravity an even density is no equilibrium, and settling is no demixing. Then `v` is the count of all species in
/// the cell, so that only the composition matters. What an edit does to `S` is left out.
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
    #[serde(default)]
    ignores_density: bool,
    /// What edits and changes of the particles' numbers have added to `S`.
    #[serde(default)]
    jumps: f64,
    /// At the latest sample or edit, and at the end of the last advance.
    #[serde(default)]
    seen: Option<Reading>,
    #[serde(default)]
    paused: Option<Reading>,
    /// Whether sources or sinks have acted since `seen`, and at all.
    #[serde(default)]
    is_stale: bool,
    #[serde(default)]
    was_exchanged: bool,
    /// The count and the ids given out, at the last look.
    #[serde(default)]
    members: Option<[usize; 2]>,
}

/// The entropy at one moment.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Reading {
    entropy: f64,
    /// What it would be with each species spread evenly.
    even: f64,
    /// The logarithm of the volume, and the number of particles that gain by it.
    log_volume: f64,
    spread: f64,
    /// The occupied cells, less one for each constraint on their counts.
    freedom: usize,
    /// The rarest species' mean count in a cell.
    rarest: f64,
}

/// Two numbers of which one changes whenever a particle comes or goes.
fn members<const D: usize>(state: &State<'_, D>) -> [usize; 2] {
    [state.count(), state.scene().directory.issued()]
}

/// `−Σ n ln(n / N)` over some counts `n` whose sum is `N`.
fn entropy_of_shares(counts: impl Iterator<Item = f64> + Clone) -> f64 {
    let total: f64 = counts.clone().sum();
    -counts.map(|count| count * libm::log(count / total)).sum::<f64>()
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
            ignores_density: false,
            jumps: 0.0,
            seen: None,
            paused: None,
            is_stale: false,
            was_exchanged: false,
            members: None,
        }
    }

    /// Reads one from a checkpoint.
    pub(crate) fn load(saved: &Saved) -> Result<Self> {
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

    /// Whether only the composition of the cells counts, as it does under gravity.
    pub fn ignores_density(&self) -> bool {
        self.ignores_density
    }

    /// Whether sources or sinks have acted.
    pub fn was_exchanged(&self) -> bool {
        self.was_exchanged
    }

    /// It needs a box, and particles.
    fn read(&self, state: &State<'_, D>) -> Option<Reading> {
        let volume = state.volume().filter(|_| state.count() > 0)?;
        let by_species = self.counts(state);
        let totals = Vec::from_iter(by_species.values().map(|cells| cells.values().sum::<f64>()));
        let mut by_cell = BTreeMap::<_, Vec<f64>>::new();
        for (cell, &count) in by_species.values().flatten() {
            by_cell.entry(cell).or_default().push(count);
        }
        let mut freedom: usize = by_species.values().map(|cells| cells.len() - 1).sum();
        let mut cell_count = self.cell_count();
        let mut spread = state.count() as f64;
        let entropy: f64;
        let even: f64;
        if self.ignores_density {
            freedom = freedom.saturating_sub(by_cell.len() - 1);
            cell_count = by_cell.len() as f64;
            spread = 0.0;
            even = entropy_of_shares(totals.iter().copied());
            entropy = by_cell.values().map(|counts| entropy_of_shares(counts.iter().copied())).sum();
        } else {
            let term = |count: f64, volume: f64| count * libm::log(volume / count);
            even = totals.iter().map(|&total| term(total, volume)).sum();
            entropy = by_cell.values().flatten().map(|&count| term(count, volume / cell_count)).sum();
        }
        Some(Reading {
            entropy: entropy + freedom as f64 / 2.0,
            even,
            log_volume: libm::log(volume),
            spread,
            freedom,
            rarest: totals.into_iter().reduce(f64::min)? / cell_count,
        })
    }

    /// Takes out what `S` has gained since it was last seen merely because the particles' numbers have changed.
    fn catch_up(&mut self, now: Reading) {
        if let Some(seen) = self.seen.replace(now).filter(|_| self.is_stale) {
            self.jumps += now.even - (seen.even + seen.spread * (now.log_volume - seen.log_volume));
        }
        self.is_stale = false;
    }

    fn cell_count(&self) -> f64 {
        self.bins.iter().map(|&count| count as f64).product()
    }

    /// For each species, the count in each cell that it occupies.
    fn counts(&self, state: &State<'_, D>) -> BTreeMap<usize, BTreeMap<[usize; D], f64>> {
        let [low, high] = state.corners().unwrap_or_default();
        let rows = state.rows();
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
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        state.volume().ok_or_else(|| Error::invalid("box", "is needed to measure mixing"))?;
        check_bins(if self.bins.contains(&0) { 0 } else { self.cell_count() as usize })?;
        self.ignores_density = state.space().has_gravity();
        Ok(())
    }

    fn pauses_for_sources(&self) -> bool {
        false
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.paused = self.read(state);
        self.members = Some(members(state));
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.ignores_density = state.space().has_gravity();
        self.members = Some(members(state));
        let now = self.read(state);
        if let Some((before, now)) = std::mem::replace(&mut self.paused, now).zip(now) {
            self.catch_up(before);
            self.jumps += now.entropy - before.entropy;
            self.seen = Some(now);
        } else {
            // The box has been emptied, or filled again.
            self.is_stale = true;
        }
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        self.was_exchanged |= self.members != Some(members(state));
        self.is_stale = true;
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        if state.volume().is_none() {
            warn("mixing is not measured while the box is open, and has no volume");
        }
        self.pause(state);
        let Some(reading) = self.paused else { return };
        if self.samples == 0 && reading.rarest < FEWEST {
            warn(
                "a species has under five particles in each cell, so the entropy of mixing is too low: take fewer `bins`",
            );
        }
        self.catch_up(reading);
        let entropy = reading.entropy - self.jumps;
        let even = reading.even - self.jumps;
        let freedom = reading.freedom;
        self.freedom = [if self.samples == 0 { freedom } else { self.freedom[0] }, freedom];
        if self.samples.is_multiple_of(self.stride) {
            if self.history.len() >= KEPT {
                self.history = self.history.iter().copied().step_by(2).collect();
                self.stride *= 2;
            }
            self.history.push((state.time(), entropy));
        }
        self.latest = Some([entropy, even]);
        self.samples += 1;
    }
}
