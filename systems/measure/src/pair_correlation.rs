//! The pair correlation function.

use std::f64::consts::FRAC_PI_2;

use carom_core::internal::*;
use carom_core::{
    Bus, Collision, Error, Measurement, Result, Space, State, Vector, ball_volume, check, warn,
};
use serde::{Deserialize, Serialize};

use crate::histogram::check_bins;
use crate::marks::Marks;
use crate::parallel::{Deferred, table};
use crate::species::{mixture, pair_index, pairs, places};
use crate::time_series::{Mean, TimeSeries};
use crate::{Balls, Totals};

/// `g(r)`, averaged over samples. Between walls it is relative to an ideal gas between the same walls.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct PairCorrelation {
    every: f64,
    range: f64,
    bins: usize,
    counts: Deferred<Vec<u64>>,
    /// The sum of N (N − 1) / V over the samples.
    ideal: f64,
    shells: Vec<f64>,
    /// For each bin, the part of that sum which walls cut off.
    #[serde(default)]
    cut_off: Vec<f64>,
    /// The species that it tells apart, if there are several. The counts for each pair of them follow those for all.
    #[serde(default)]
    species: Vec<String>,
    /// For each such pair, its part of `ideal`.
    #[serde(default)]
    ideal_parts: Vec<f64>,
    #[serde(default)]
    contacts: Contacts,
    #[serde(default)]
    samples: u64,
    /// `ideal`, and then the counts.
    #[serde(default)]
    marks: Marks,
}

/// What the contact value is worked out from. Version 1 checkpoints start it where they are resumed.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Contacts {
    /// The sum over collisions of cores of the impulse, as if elastic, over the area of the sphere of contact.
    pushes: f64,
    /// The time of the last sample, the pushes' rate then for g = 1, and `pushes` then.
    last: Option<[f64; 3]>,
    /// Between samples: the pushes, and those for g = 1.
    series: TimeSeries<2>,
}

/// With more bins for all pairs of species, it does not tell them apart.
const MOST_PARTIAL_BINS: usize = 100_000;

/// Refuses a range in which a pair could be found twice.
pub(crate) fn check_range<const D: usize>(range: f64, space: &Space<D>) -> Result<()> {
    check::positive("range", range)?;
    match space.period().iter().find(|&&period| period > 0.0 && period < 2.0 * range) {
        Some(period) => {
            Err(Error::invalid("range", format!("must be at most {}, half the periodic box", period / 2.0)))
        }
        None => Ok(()),
    }
}

impl PairCorrelation {
    /// Samples at this interval, in equal bins up to a distance of at most half the periodic box.
    pub fn new(every: f64, range: f64, bins: usize) -> Self {
        Self {
            every,
            range,
            bins,
            counts: Deferred::ready(Vec::new()),
            ideal: 0.0,
            shells: Vec::new(),
            cut_off: Vec::new(),
            species: Vec::new(),
            ideal_parts: Vec::new(),
            contacts: Contacts::default(),
            samples: 0,
            marks: Marks::default(),
        }
    }

    /// The middle of each bin, and `g` there.
    pub fn values(&self) -> Result<Vec<(f64, f64)>> {
        Error::unless_enough(u64::from(self.ideal > 0.0), 1)?;
        Ok(self.values_of(0, 1.0).enumerate().map(|(bin, value)| (self.middle(bin), value)).collect())
    }

    /// In a mixture of up to 16 species: the names of each pair that has been seen, and its own `g` in each bin.
    pub fn partials(&self) -> Vec<([&str; 2], Vec<f64>)> {
        let partial = |[a, b]: [usize; 2]| {
            let part = self.ideal_parts.get(pair_index(a, b)).filter(|&&part| part > 0.0)?;
            Some((
                [a, b].map(|n| &*self.species[n]),
                self.values_of(1 + pair_index(a, b), part / self.ideal).collect(),
            ))
        };
        pairs(self.species.len()).filter_map(partial).collect()
    }

    /// The standard error in each bin.
    pub fn errors(&self) -> Vec<Option<f64>> {
        let unit = |bin: usize| (1.0 - self.cut_off.get(bin).unwrap_or(&0.0) / self.ideal) * self.shells[bin];
        (0..self.shells.len()).map(|bin| Some(self.marks.error_of_ratio(1 + bin, 0)? / unit(bin))).collect()
    }

    /// `g` at contact, from the impulses of all collisions between cores. In a mixture it is the mean over all pairs.
    pub fn contact_value(&self) -> Option<Mean> {
        self.contacts.series.function_of_means(|means| means[0] / means[1]).filter(|mean| mean.value > 0.0)
    }

    /// From one table of counts, which is for some share of all pairs.
    fn values_of(&self, table: usize, share: f64) -> impl Iterator<Item = f64> {
        let counts = self.counts.get().iter().skip(table * self.bins);
        counts.zip(&self.shells).enumerate().map(move |(n, (&count, shell))| {
            let ideal = (self.ideal - self.cut_off.get(n).unwrap_or(&0.0)) * shell * share;
            if count > 0 { count as f64 / ideal } else { 0.0 }
        })
    }

    /// Makes empty tables for the species that there are now.
    fn choose_species<const D: usize>(&mut self, state: &State<'_, D>) {
        self.species = Some(mixture(state))
            .filter(|names| pair_index(names.len(), 0) * self.bins <= MOST_PARTIAL_BINS)
            .unwrap_or_default();
        self.ideal_parts = vec![0.0; pair_index(self.species.len(), 0)];
        self.counts = Deferred::ready(vec![0; self.bins * (1 + self.ideal_parts.len())]);
    }

    fn middle(&self, bin: usize) -> f64 {
        (bin as f64 + 0.5) * self.range / self.bins as f64
    }
}

impl<const D: usize> Measurement<D> for PairCorrelation {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        check_bins(self.bins)?;
        check_range(self.range, state.space())?;
        state.volume().ok_or_else(|| Error::invalid("box", "is needed to measure a pair correlation"))?;
        let within = |edge: usize| ball_volume::<D>(self.range * edge as f64 / self.bins as f64);
        self.shells = (0..self.bins).map(|n| within(n + 1) - within(n)).collect();
        self.choose_species(state);
        Ok(())
    }

    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let has_steps = state.pairs().is_some();
        let elasticity = 0.5 * (1.0 + state.scene().rules.bounce().normal);
        for Collision { particles, offset, impulse, .. } in bus.read::<Collision<D>>() {
            let distance = offset.length();
            let reach = || {
                particles
                    .iter()
                    .flat_map(|&id| state.particle(id))
                    .map(|particle| particle.radius)
                    .sum::<f64>()
            };
            if !has_steps || (distance - reach()).abs() < 1e-6 * distance {
                self.contacts.pushes +=
                    offset.dot(*impulse) / (elasticity * D as f64 * ball_volume::<D>(distance));
            }
        }
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Some([low, high]) = state.corners() else {
            return warn(
                "the pair correlation leaves out the time for which the box is open, and has no volume",
            );
        };
        if self.ideal == 0.0 {
            self.choose_species(state);
        }
        let rows = state.rows();
        let space = *state.space();
        let range = self.range;
        let balls = Vec::from_iter((0..rows.count()).map(|row| (rows.particle(row).position, range / 2.0)));
        let species = places(&rows, &self.species);
        // The counts of the last sample may have been worked out meanwhile. Those of a version 1 checkpoint get no marks.
        self.marks.note(self.samples, || {
            [self.ideal]
                .into_iter()
                .chain(self.counts.get().iter().take(self.bins).map(|&count| count as f64))
                .collect()
        });
        self.samples += u64::from(self.samples > 0 || self.ideal == 0.0);
        let mut members = vec![0.0; self.species.len()];
        let bins = self.bins;
        species.iter().flatten().for_each(|&n| members[n as usize] += 1.0);
        self.counts
            .update(rows.count(), move |counts| add_pairs(&space, balls, &species, range, bins, counts));
        let count = rows.count() as f64;
        // Centres keep a radius away from a wall. In a slit of one diameter, that leaves no volume to go by.
        let diameter =
            (0..rows.count()).map(|row| 2.0 * rows.particle(row).radius).sum::<f64>() / count.max(1.0);
        let closed = Vector::<D>::from_fn(|k| f64::from(!space.is_periodic(k)));
        let sides = Vector::<D>::from_fn(|k| (high[k] - low[k] - closed[k] * diameter).max(1e-6 * diameter));
        let ideal = count * (count - 1.0) / sides.iter().product::<f64>();
        self.ideal += ideal;
        for (a, b) in (0..members.len()).flat_map(|a| (0..members.len()).map(move |b| (a, b))) {
            self.ideal_parts[pair_index(a, b)] +=
                members[a] * (members[b] - f64::from(a == b)) / sides.iter().product::<f64>();
        }
        let mut touching = 0.5 * ideal * Totals::of(state).temperature.unwrap_or_default();
        if closed != Vector::ZERO {
            self.cut_off.resize(self.bins, 0.0);
            let steps = Vec::from_iter(
                directions::<D>().map(|unit| Vector::<D>::from_fn(|k| closed[k] * unit[k] / sides[k])),
            );
            for bin in 0..self.bins {
                self.cut_off[bin] += ideal * (1.0 - share_within_walls(&steps, self.middle(bin)));
            }
            touching *= share_within_walls(&steps, diameter);
        }
        self.contacts.sample(state.time(), touching);
    }
}

impl Contacts {
    /// Notes the rate at which the pushes would come now if g were 1.
    fn sample(&mut self, time: f64, rate: f64) {
        if let Some([then, before, pushes]) = self.last.replace([time, rate, self.pushes]) {
            self.series.add(1.0, [self.pushes - pushes, 0.5 * (before + rate) * (time - then)]);
        }
    }
}

/// Unit vectors that cover the positive quadrant or octant evenly.
fn directions<const D: usize>() -> impl Iterator<Item = Vector<D>> {
    const STEPS: u32 = 32;
    let middle = |step: u32| (f64::from(step) + 0.5) / f64::from(STEPS);
    (0..STEPS.pow(D as u32 - 1)).map(move |n| {
        let (sin, cos) = (FRAC_PI_2 * middle(n % STEPS)).sin_cos();
        let height = if D == 2 { 0.0 } else { middle(n / STEPS) };
        let across = (1.0 - height * height).sqrt();
        Vector::from([across * cos, across * sin, height]).resized()
    })
}

/// The chance that a step of some distance from a random point stays between the walls.
///
/// `steps` has, for each direction, the share of the way between the walls of each axis that a unit step goes.
fn share_within_walls<const D: usize>(steps: &[Vector<D>], distance: f64) -> f64 {
    let chance =
        |step: &Vector<D>| step.iter().map(|share| (1.0 - share * distance).max(0.0)).product::<f64>();
    // A pair that is found at all has had some chance, even if the directions miss it.
    (steps.iter().map(chance).sum::<f64>() / steps.len() as f64).max(1e-9)
}

/// Adds pairs to their bins, once for each partner. Balls of half the range overlap by what their distance lacks of it.
fn add_pairs<const D: usize>(
    space: &Space<D>,
    balls: Vec<(Vector<D>, f64)>,
    species: &[Option<u8>],
    range: f64,
    bins: usize,
    totals: &mut [u64],
) {
    let count = balls.len();
    let balls = Balls::new(space, balls);
    let counts = table::<u64>(count, totals.len(), |chunk, counts| {
        let mut scratch = Vec::new();
        for row in chunk {
            for (other, depth) in balls.overlapping_later(row, &mut scratch) {
                let bin = (((1.0 - depth / range) * bins as f64) as usize).min(bins - 1);
                counts[bin] += 2;
                if let (Some(a), Some(b)) = (species[row], species[other]) {
                    counts[(1 + pair_index(a.into(), b.into())) * bins + bin] += 2;
                }
            }
        }
    });
    totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
}
