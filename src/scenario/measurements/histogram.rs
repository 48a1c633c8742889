//! `kind = "histogram"`: histograms of speeds or velocities.

use carom_core::quantities::{Speed, Time, list};
use carom_core::{Error, Result, Vector};
use carom_measure::HistogramSeries;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::AXES;
use super::{MeasureConfig, Region, Site, check_bins};
use crate::figures::{Chart, Conditions, Figure, Series, numbers, theory, three_digits};
use crate::scenario::values::Count;
use crate::simulation::Simulation;

/// The errors in the plot come from this many blocks of the samples.
const BLOCKS: usize = 16;

/// The distribution of the speeds, or of one component of the velocities.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
    /// The speed, which is the default, or the axis of a component.
    #[schemars(extend("enum" = ["speed", "x", "y", "z"]))]
    of: Option<String>,
    /// The number of bins. The default is 80.
    bins: Option<Count>,
    /// The lowest and the highest edge. By default they follow the particles.
    range: Option<Vector<2>>,
    /// The particles to take. The default is all.
    region: Option<Region>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The edges of the bins.
    edges: Vec<Speed>,
    /// The count in each, over all samples.
    counts: Vec<u64>,
    /// The count beyond the edges.
    outside: u64,
    /// The counts from time to time.
    samples: Vec<Sample>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Sample {
    /// When.
    time: Time,
    /// The count in each bin.
    counts: Vec<u64>,
}

impl MeasureConfig for Config {
    const KIND: &str = "histogram";
    type Measurement<const D: usize> = HistogramSeries<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<HistogramSeries<D>> {
        let quantity = match self.axis().map(|name| AXES[..D].iter().position(|&axis| axis == name)) {
            None => carom_measure::Quantity::Speed,
            Some(Some(axis)) => carom_measure::Quantity::Velocity(axis),
            Some(None) => return Err(Error::invalid("of", "must be \"speed\" or an axis, such as \"x\"")),
        };
        let selection = site.selection(self.region.as_ref())?;
        let bins = self.bins.map_or(80, Count::size);
        let series = HistogramSeries::new(self.every, selection, quantity, bins, self.range.map(Into::into));
        // The edges and the total count as two more entries.
        check_bins(bins as f64, 220.0 * (series.most_entries() + 2) as f64)?;
        Ok(series)
    }

    fn report<const D: usize>(&self, series: &HistogramSeries<D>, _: &Simulation<D>) -> Option<Report> {
        let total = series.total()?;
        let samples = series
            .entries()
            .iter()
            .map(|(time, histogram)| Sample { time: Time(*time), counts: histogram.counts.clone() });
        Some(Report {
            edges: list(total.edges),
            counts: total.counts,
            outside: total.outside,
            samples: samples.collect(),
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        figure.keep_main(|reading| reading.value != 0.0);
        let Some(measured) = report.density() else { return };
        let label = self.axis().map_or("speed".into(), |axis| format!("velocity along {axis}"));
        let theory = self.maxwell(conditions, measured.x.clone());
        let chart =
            Chart::new("Distribution", &label, "probability density").of_dimensions(["L T^-1", "T L^-1"]);
        figure.plot(chart.with(measured).with_all(theory));
    }
}

impl Config {
    /// The name of the component's axis, unless it is the speed.
    fn axis(&self) -> Option<&str> {
        self.of.as_deref().filter(|&of| of != "speed")
    }

    /// Maxwell's distribution at the gas's temperature, for all particles or for one species.
    fn maxwell(&self, conditions: &Conditions, x: Vec<f64>) -> Option<Series> {
        let species = match &self.region {
            Some(region) => Some(region.species.as_deref()?),
            None => None,
        };
        let masses = conditions.masses(species).filter(|_| conditions.undriven && conditions.elastic)?;
        let temperature = conditions.temperature?;
        let speed_in = self.axis().is_none().then_some(conditions.dimensions);
        let total = masses.iter().map(|&(count, _)| count).sum::<f64>();
        let density = |value| {
            masses
                .iter()
                .map(|(count, mass)| count / total * theory::maxwell(speed_in, temperature / mass, value))
                .sum()
        };
        Some(Series::theory(&format!("Maxwell at T = {}", three_digits(temperature)), x, density))
    }
}

impl Report {
    /// The probability density, from the first bin that has a count to the last. A range that follows the particles is mostly empty.
    fn density(&self) -> Option<Series> {
        let edges = numbers(&self.edges);
        let counts = numbers(&self.counts);
        let [first, second, ..] = edges[..] else { return None };
        let norm = (counts.iter().sum::<f64>() + self.outside as f64) * (second - first);
        let filled =
            counts.iter().position(|&count| count > 0.0)?..=counts.iter().rposition(|&count| count > 0.0)?;
        let middles = Vec::from_iter(edges.array_windows().map(|[low, high]| (low + high) / 2.0));
        let scaled = |list: &[f64]| {
            list.get(filled.clone()).unwrap_or_default().iter().map(|count| count / norm).collect()
        };
        Some(
            Series::points("measured", middles.get(filled.clone())?.into(), scaled(&counts))
                .errors(scaled(&self.count_errors(&counts))),
        )
    }

    /// The standard error of each bin's count, from the scatter of its share among blocks of the samples.
    fn count_errors(&self, counts: &[f64]) -> Vec<f64> {
        let samples = &self.samples;
        if samples.len() < BLOCKS {
            return Vec::new();
        }
        let total = counts.iter().sum::<f64>();
        let mut squares = vec![0.0; counts.len()];
        for number in 0..BLOCKS {
            let mut block = vec![0.0; counts.len()];
            for sample in &samples[number * samples.len() / BLOCKS..(number + 1) * samples.len() / BLOCKS] {
                block.iter_mut().zip(&sample.counts).for_each(|(sum, &count)| *sum += count as f64);
            }
            let share = block.iter().sum::<f64>() / total;
            (0..counts.len()).for_each(|bin| squares[bin] += (block[bin] - share * counts[bin]).powi(2));
        }
        squares.into_iter().map(|square| (square * BLOCKS as f64 / (BLOCKS - 1) as f64).sqrt()).collect()
    }
}
