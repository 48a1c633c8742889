//! `kind = "velocities"`: the temperature tensor, and the distances from Maxwell.

use carom_core::Result;
use carom_core::quantities::{Energy, Number, Quantity, Time, list};
use carom_measure::{VelocitySample, VelocitySeries};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::{AXES, component};
use super::{MeasureConfig, Region, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::simulation::Simulation;

/// The temperature tensor, and how far the velocities are from Maxwell's distribution.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
    /// The particles to take. The default is all.
    region: Option<Region>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The mean of the samples.
    mean: Option<Sample>,
    /// Why the numbers may mislead.
    warnings: Vec<String>,
    /// Each sample.
    samples: Vec<Sample>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Sample {
    /// When.
    time: Time,
    /// The number of particles.
    count: Number,
    /// Their temperature.
    temperature: Energy,
    /// The temperature tensor, row by row.
    tensor: Vec<Vec<Energy>>,
    /// Its greatest deviation from isotropy, relative to the temperature.
    max_anisotropy: Number,
    /// The same by the Frobenius norm.
    frobenius_anisotropy: Number,
    /// The Kullback-Leibler divergence from Maxwell's distribution.
    kl_divergence: Number,
    /// The Kolmogorov-Smirnov distance from it.
    ks_distance: Number,
}

impl<const D: usize> From<VelocitySample<D>> for Sample {
    fn from(sample: VelocitySample<D>) -> Self {
        Self {
            time: Time(sample.time),
            count: Number(sample.count),
            temperature: Energy(sample.temperature),
            tensor: sample.tensor.into_iter().map(|row| list(*row)).collect(),
            max_anisotropy: Number(sample.max_anisotropy),
            frobenius_anisotropy: Number(sample.frobenius_anisotropy),
            kl_divergence: Number(sample.kl_divergence),
            ks_distance: Number(sample.ks_distance),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "velocities";
    type Measurement<const D: usize> = VelocitySeries<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<VelocitySeries<D>> {
        Ok(VelocitySeries::new(self.every, site.selection(self.region.as_ref())?))
    }

    fn report<const D: usize>(&self, series: &VelocitySeries<D>, _: &Simulation<D>) -> Option<Report> {
        Some(Report {
            mean: series.mean().ok().map(Sample::from),
            warnings: series.warnings().into(),
            samples: list(series.samples()),
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        if let Some(mean) = &report.mean {
            figure.add("temperature", mean.temperature, None);
            figure.add("frobenius_anisotropy", mean.frobenius_anisotropy, None);
            figure.add("kl_divergence", mean.kl_divergence, None);
            figure.add("ks_distance", mean.ks_distance, None);
        }
        let along = |axis: usize| report.line(AXES[axis], |sample| component(sample.tensor.get(axis), axis));
        figure.plot(
            Chart::new("Temperature along each axis", "time", "temperature").with_all((0..3).map(along)),
        );
        let distances = [
            report.line("anisotropy", |sample| sample.frobenius_anisotropy),
            report.line("Kullback-Leibler", |sample| sample.kl_divergence),
            report.line("Kolmogorov-Smirnov", |sample| sample.ks_distance),
        ];
        figure
            .plot(Chart::new("Distance from Maxwell's distribution", "time", "distance").with_all(distances));
    }
}

impl Report {
    /// A quantity of the samples against time.
    fn line<Q: Quantity>(&self, label: &str, of: impl Fn(&Sample) -> Q) -> Series {
        let times = self.samples.iter().map(|sample| sample.time.value());
        let values = self.samples.iter().map(|sample| of(sample).value());
        Series {
            dimensions: [Time::DIMENSION, Q::DIMENSION],
            ..Series::line(label, times.collect(), values.collect())
        }
    }
}
