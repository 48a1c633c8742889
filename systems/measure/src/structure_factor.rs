//! The static structure factor.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Error, Measurement, Result, Saved, State, Vector, check, warn};
use serde::{Deserialize, Serialize};

use crate::density_modes::{Mode, density_modes};
use crate::histogram::check_bins;
use crate::marks::Marks;
use crate::species::{mean_diameter, mixture, pair_index, pairs, places};

/// By default a sample works out about this many terms, one for each particle and wave vector.
const USUAL_TERMS: usize = 200_000_000;
const FEWEST_VECTORS: usize = 64;
/// The most wave vectors to choose from, to keep, and to count along one axis.
const MOST_CANDIDATES: f64 = 4e8;
const MOST_MODES: usize = 4_000_000;
const HIGHEST_MODE: f64 = 20_000.0;

/// `S(k) = |Σ exp(i k · r)|² / N`, averaged over samples and over the wave vectors of the box in each bin.
///
/// The wave vectors lie along the periodic axes, or along all if none is periodic.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct StructureFactor {
    every: f64,
    range: f64,
    bins: usize,
    most_vectors: Option<usize>,
    /// The lowest wavenumber along each axis of a [`Mode`], and zero where there is none.
    steps: [f64; 3],
    modes: Vec<Mode>,
    is_thinned: bool,
    species: Vec<String>,
    /// For each bin: the terms, and their sum. Then the sums of each pair of species.
    sums: Vec<f64>,
    samples: u64,
    marks: Marks,
    /// Whether the range is to follow from the particles' size.
    #[serde(default)]
    has_usual_range: bool,
    /// Whether it has started without particles, and has yet to choose its species and wave vectors for them.
    #[serde(default)]
    is_waiting: bool,
}

/// One bin of a [`StructureFactor`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shell {
    /// The mean length of its wave vectors.
    pub wavenumber: f64,
    /// Their number. Of k and −k only one counts.
    pub vectors: usize,
    /// The structure factor.
    pub value: f64,
    /// Its standard error.
    pub error: Option<f64>,
}

impl StructureFactor {
    /// Samples at this interval, in equal bins up to some wavenumber.
    pub fn new(every: f64, range: f64, bins: usize) -> Self {
        Self { every, range, bins, ..Self::default() }
    }

    /// The same up to 16 over the mean diameter of the first particles that it sees.
    pub fn with_usual_range(every: f64, bins: usize) -> Self {
        Self { every, bins, has_usual_range: true, ..Self::default() }
    }

    /// Takes at most this many wave vectors in a bin, evenly spread. By default a sample is held to some tenths of a second.
    pub fn vectors(self, most: usize) -> Self {
        Self { most_vectors: Some(most), ..self }
    }

    /// Whether wave vectors are left out, so that it can miss a crystal's peaks.
    pub fn is_thinned(&self) -> bool {
        self.is_thinned
    }

    /// The bins that have a wave vector. It needs a sample.
    pub fn shells(&self) -> Result<Vec<Shell>> {
        Error::unless_enough(self.samples, 1)?;
        Ok(self.shells_of(1))
    }

    /// In a mixture of up to 16 species: each pair's names, and `Re(ρ_a ρ_b*) / √(N_a N_b)` in the same bins.
    pub fn partials(&self) -> Vec<([&str; 2], Vec<Shell>)> {
        let partial =
            |[a, b]: [usize; 2]| ([a, b].map(|n| &*self.species[n]), self.shells_of(2 + pair_index(a, b)));
        pairs(self.species.len()).map(partial).collect()
    }

    fn shells_of(&self, table: usize) -> Vec<Shell> {
        let mut lengths = vec![(0, 0.0); self.bins];
        for &mode in &self.modes {
            let (count, sum) = &mut lengths[self.bin(mode)];
            *count += 1;
            *sum += self.length(mode);
        }
        let shell = |(bin, (vectors, sum)): (usize, (usize, f64))| {
            let value =
                self.sums.get(table * self.bins + bin)? / self.sums.get(bin).filter(|&&terms| terms > 0.0)?;
            Some(Shell {
                wavenumber: sum / vectors as f64,
                vectors,
                value,
                error: self.marks.error_of_ratio(table * self.bins + bin, bin),
            })
        };
        lengths.into_iter().enumerate().filter_map(shell).collect()
    }

    fn length(&self, mode: Mode) -> f64 {
        Vector::<3>::from_fn(|k| f64::from(mode[k]) * self.steps[k]).length()
    }

    fn bin(&self, mode: Mode) -> usize {
        ((self.length(mode) / self.range * self.bins as f64) as usize).min(self.bins - 1)
    }

    /// The highest number of a mode along each axis.
    fn reach(&self) -> [f64; 3] {
        self.steps.map(|step| if step > 0.0 { (self.range / step).floor() } else { 0.0 })
    }

    /// One of each pair of opposite wave vectors within the range.
    fn candidates(&self) -> impl Iterator<Item = Mode> {
        let [a, b, c] = self.reach().map(|modes| modes as i32);
        let all = (0..=a).flat_map(move |x| (-b..=b).flat_map(move |y| (-c..=c).map(move |z| [x, y, z])));
        all.filter(|&mode| mode > [0; 3] && self.length(mode) < self.range)
    }

    /// Chooses the range, the species and the wave vectors for the particles that there are now.
    fn settle<const D: usize>(&mut self, state: &State<'_, D>) -> Result<()> {
        self.is_waiting = state.count() == 0;
        self.species = Some(mixture(state))
            .filter(|names| pair_index(names.len(), 0) * self.bins <= 100_000)
            .unwrap_or_default();
        self.sums = vec![0.0; self.bins * (2 + pair_index(self.species.len(), 0))];
        self.modes.clear();
        if self.has_usual_range {
            if self.is_waiting {
                return Ok(());
            }
            let missing = || Error::invalid("range", "is missing, and point particles have no size to go by");
            self.range = 16.0 / mean_diameter(state).ok_or_else(missing)?;
        }
        self.choose_modes(state.count())
    }

    fn choose_modes(&mut self, count: usize) -> Result<()> {
        let reach = self.reach();
        if reach.iter().map(|modes| 2.0 * modes + 1.0).product::<f64>() > 2.0 * MOST_CANDIDATES
            || reach.iter().any(|&modes| modes > HIGHEST_MODE)
        {
            return Err(Error::invalid("range", "holds too many wave vectors of this box"));
        }
        let mut totals = vec![0; self.bins];
        let mut credits = vec![0; self.bins];
        self.candidates().for_each(|mode| totals[self.bin(mode)] += 1);
        let most = self
            .most_vectors
            .unwrap_or((USUAL_TERMS / count.max(100) / self.bins).max(FEWEST_VECTORS))
            .min(usize::MAX / 2);
        match totals.iter().map(|&total| most.min(total)).sum::<usize>() {
            0 if most == 0 => return Err(Error::invalid("vectors", "must be at least 1")),
            0 => {
                return Err(Error::invalid(
                    "range",
                    "holds no wave vector: it must be over 2π divided by the box's side",
                ));
            }
            kept if kept > MOST_MODES => {
                return Err(Error::invalid(
                    "range",
                    "holds too many wave vectors: lower it, `bins` or `vectors`",
                ));
            }
            _ => self.is_thinned = totals.iter().any(|&total| total > most),
        }
        let is_taken = |&mode: &Mode| {
            let bin = self.bin(mode);
            let total = totals[self.bin(mode)];
            let credit = credits[bin] + most.min(total);
            credits[bin] = credit % total;
            credit >= total
        };
        self.modes = self.candidates().filter(is_taken).collect();
        Ok(())
    }

    /// One that was saved while it ran.
    pub(crate) fn load(saved: &Saved) -> Result<Self> {
        let factor: Self = saved.load()?;
        let is_whole = factor.bins > 0
            && factor.bins.checked_mul(2 + pair_index(factor.species.len(), 0)) == Some(factor.sums.len())
            && factor.modes.as_flattened().iter().all(|&n| f64::from(n).abs() <= HIGHEST_MODE);
        is_whole
            .then_some(factor)
            .ok_or_else(|| Saved::damaged("the bins of its structure factor do not add up"))
    }
}

impl<const D: usize> Measurement<D> for StructureFactor {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        check_bins(self.bins)?;
        if !self.has_usual_range {
            check::positive("range", self.range)?;
        }
        let space = state.space();
        let corners = state.corners().filter(|_| !state.space().is_sheared());
        let [low, high] = corners
            .ok_or_else(|| Error::invalid("kind", "is structure_factor, which needs a box without shear"))?;
        let is_closed = (0..D).all(|k| !space.is_periodic(k));
        (0..D)
            .filter(|&k| is_closed || space.is_periodic(k))
            .for_each(|k| self.steps[3 - D + k] = TAU / (high[k] - low[k]));
        self.settle(state)
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let rows = state.rows();
        if rows.count() == 0 {
            return;
        }
        if self.is_waiting
            && let Err(error) = self.settle(state)
        {
            warn(format!("the structure factor cannot be measured: {error}"));
        }
        if self.modes.is_empty() {
            return;
        }
        let kinds = self.species.len();
        // The last group has the particles of no listed species.
        let mut groups = vec![Vec::new(); kinds + 1];
        for (row, place) in places(&rows, &self.species).into_iter().enumerate() {
            let position = rows.particle(row).position - state.space().origin();
            let angles =
                [0, 1, 2].map(|k| (k + D).checked_sub(3).map_or(0.0, |axis| position[axis] * self.steps[k]));
            groups[place.map_or(kinds, usize::from)].push(angles);
        }
        let densities = Vec::from_iter(groups.iter().map(|points| density_modes(points, &self.modes)));
        for n in 0..self.modes.len() {
            let bin = self.bin(self.modes[n]);
            self.sums[bin] += 1.0;
            self.sums[self.bins + bin] +=
                densities.iter().map(|modes| modes[n]).sum::<Vector<2>>().length_squared()
                    / rows.count() as f64;
            for [a, b] in pairs(kinds) {
                let weight = (groups[a].len() as f64 * groups[b].len() as f64).max(1.0).sqrt();
                self.sums[(2 + pair_index(a, b)) * self.bins + bin] +=
                    densities[a][n].dot(densities[b][n]) / weight;
            }
        }
        self.samples += 1;
        self.marks.note(self.samples, || self.sums.clone());
    }
}
