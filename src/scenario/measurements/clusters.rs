//! `kind = "clusters"`: how many there are, and how large.

use carom_core::Result;
use carom_core::quantities::Number;
use carom_measure::Clusters;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::scenario::values::given;
use crate::simulation::Simulation;

/// The groups of particles that hang together.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
    /// Particles belong together if they are bonded or their centres are this near. By default they must be bonded or in a well.
    distance: Option<f64>,
}

means! {
    /// The number of clusters.
    count, count_error: Number;
    /// The mean size of the cluster that a particle is in.
    mean_size, mean_size_error: Number;
    /// The size of the largest.
    largest, largest_error: Number;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// Each size that was found.
    size: Vec<u64>,
    /// The mean number of clusters of that size.
    number: Vec<Number>,
}

impl MeasureConfig for Config {
    const KIND: &str = "clusters";
    type Measurement<const D: usize> = Clusters;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Clusters> {
        Ok(given(Clusters::new(self.every), self.distance, Clusters::within))
    }

    fn report<const D: usize>(&self, clusters: &Clusters, _: &Simulation<D>) -> Option<Report> {
        let means = Means::default()
            .count(clusters.count())
            .mean_size(clusters.mean_size())
            .largest(clusters.largest());
        let (size, number) = clusters.distribution().map(|(size, number)| (size, Number(number))).unzip();
        Some(Report { means, size, number })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let measured = Series::of("measured", &report.size, &report.number, &[]);
        let exponent = conditions.by_dimensions(187.0 / 91.0, 2.189);
        let fisher =
            exponent.and_then(|tau| measured.power_law("slope at the percolation threshold", 0, -tau));
        let chart = Chart::new("Sizes of clusters", "particles in a cluster", "mean number of clusters");
        figure.plot(chart.logarithmic([true; 2]).with(measured).with_all(fisher));
    }
}
