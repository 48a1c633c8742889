//! Velocity diagnostics as a time series.

use carom_core::{Measurement, Result, State, Vector};
use serde::{Deserialize, Serialize};

use crate::distribution::Deviates;
use crate::history::History;
use crate::parallel::Deferred;
use crate::temperature::unfold;
use crate::{MaxwellFit, Selection};

/// How many samples in a row must be out of equilibrium for a warning.
const PERSISTENT: u32 = 10;

/// Samples the temperature tensor and the distances from Maxwell, and warns when they stay out of equilibrium.
///
/// That is ten samples in a row with `η_F` above 0.1, or the divergence above 0.01, by more than twice the noise
/// of so few particles. A sample of too few particles is left out.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct VelocitySeries<const D: usize> {
    every: f64,
    selection: Selection<D>,
    #[serde(flatten)]
    record: Deferred<Record>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct Record {
    /// 1, time, count, T, η∞, η_F, KL, KS, and the tensor.
    history: History<17>,
    /// For the anisotropy, and for the divergence.
    streaks: [u32; 2],
    warnings: Vec<String>,
}

/// One sample, or in an old part of a long series the mean of several.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VelocitySample<const D: usize> {
    /// When.
    pub time: f64,
    /// The number of selected particles.
    pub count: f64,
    /// Their temperature.
    pub temperature: f64,
    /// Their temperature tensor, by rows.
    pub tensor: Vec<Vector<D>>,
    /// `η∞`.
    pub max_anisotropy: f64,
    /// `η_F`.
    pub frobenius_anisotropy: f64,
    /// From Maxwell's distribution.
    pub kl_divergence: f64,
    /// From Maxwell's distribution.
    pub ks_distance: f64,
}

impl<const D: usize> VelocitySeries<D> {
    /// Samples the selection at this interval.
    pub fn new(every: f64, selection: Selection<D>) -> Self {
        let record = Record { history: History::new(0.0), streaks: [0; 2], warnings: Vec::new() };
        Self { every, selection, record: Deferred::ready(record) }
    }

    /// Up to 8,192 samples, oldest first.
    pub fn samples(&self) -> Vec<VelocitySample<D>> {
        self.record.get().history.entries().map(|(from, to)| mean(to.total - from.total)).collect()
    }

    /// The mean of all samples.
    pub fn mean(&self) -> Result<VelocitySample<D>> {
        let total = self.record.get().history.total();
        carom_core::Error::unless_enough(total[0] as u64, 1)?;
        Ok(mean(total))
    }

    /// The warnings that it has logged: at most one of each kind.
    pub fn warnings(&self) -> &[String] {
        &self.record.get().warnings
    }
}

impl Record {
    fn add<const D: usize>(&mut self, fit: &MaxwellFit<D>, time: f64) {
        let moments = fit.moments;
        let max = moments.max_anisotropy();
        let frobenius = moments.frobenius_anisotropy();
        let scalars = [
            1.0,
            time,
            moments.count as f64,
            moments.temperature,
            max,
            frobenius,
            fit.kl_divergence,
            fit.ks_distance,
        ];
        let entry =
            |n: usize| moments.tensor.get(n / 3).and_then(|row| row.get(n % 3)).copied().unwrap_or_default();
        self.history.add(time, Vector::from_fn(|n| if n < 8 { scalars[n] } else { entry(n - 8) }));
        self.watch(fit, time);
    }

    fn watch<const D: usize>(&mut self, fit: &MaxwellFit<D>, time: f64) {
        let watched = [
            ("anisotropy", fit.moments.frobenius_anisotropy(), 0.1 + 2.0 * fit.moments.anisotropy_noise()),
            ("divergence from Maxwell", fit.kl_divergence, 0.01 + 2.0 * fit.kl_noise),
        ];
        for (streak, (what, value, limit)) in self.streaks.iter_mut().zip(watched) {
            // Once it has warned, the streak is left standing.
            if *streak < PERSISTENT {
                *streak = if value > limit { *streak + 1 } else { 0 };
                if *streak == PERSISTENT {
                    let warning = format!(
                        "not in equilibrium at time {time}: the {what} is {value:.3}, and has been over {limit:.3} for {PERSISTENT} samples"
                    );
                    carom_core::warn(&warning);
                    self.warnings.push(warning);
                }
            }
        }
    }
}

fn mean<const D: usize>(sums: Vector<17>) -> VelocitySample<D> {
    let means = sums / sums[0];
    let [_, time, count, temperature, max_anisotropy, frobenius_anisotropy, kl_divergence, ks_distance, ..] =
        *means;
    let tensor = unfold::<D>(Vector::from_fn(|n| means[8 + n])).to_vec();
    VelocitySample {
        time,
        count,
        temperature,
        tensor,
        max_anisotropy,
        frobenius_anisotropy,
        kl_divergence,
        ks_distance,
    }
}

impl<const D: usize> Measurement<D> for VelocitySeries<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.selection.validate(state)
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
        self.selection.warn_if_lost(state, "a measurement of velocities");
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Ok(deviates) = Deviates::of(state, &self.selection) else { return };
        let time = state.time();
        let may_warn = self.record.get().streaks.contains(&(PERSISTENT - 1));
        self.record.update(state.count(), move |record| record.add(&deviates.fit(), time));
        // A warning belongs to the advance that it is about.
        if may_warn {
            self.record.get();
        }
    }
}
