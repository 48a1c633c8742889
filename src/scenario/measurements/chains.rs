//! `kind = "chains"`: the radius of gyration and the end-to-end distance.

use carom_core::Result;
use carom_core::quantities::{LengthSquared, Number};
use carom_measure::{ChainSize, ChainSizes};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::simulation::Simulation;

/// The sizes of the molecules.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
}

means! {
    /// The square of the radius of gyration.
    gyration_squared, gyration_squared_error: LengthSquared;
    /// The square of the distance between the ends.
    end_to_end_squared, end_to_end_squared_error: LengthSquared;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Sizes {
    #[serde(flatten)]
    means: Means,
    /// The mean number of chains.
    count: Number,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    all: Sizes,
    /// The same for each number of beads, if the chains differ in it.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by_length: IndexMap<String, Sizes>,
}

impl From<ChainSize> for Sizes {
    fn from(size: ChainSize) -> Self {
        Self {
            means: Means::default()
                .gyration_squared(size.gyration_squared)
                .end_to_end_squared(size.end_to_end_squared),
            count: Number(size.count),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "chains";
    type Measurement<const D: usize> = ChainSizes;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<ChainSizes> {
        Ok(ChainSizes::new(self.every))
    }

    fn report<const D: usize>(&self, sizes: &ChainSizes, _: &Simulation<D>) -> Option<Report> {
        let differ = sizes.by_length().count() > 1;
        let by_length =
            sizes.by_length().filter(|_| differ).map(|(length, size)| (length.to_string(), size.into()));
        Some(Report { all: sizes.all().into(), by_length: by_length.collect() })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let lengths =
            Vec::from_iter(report.by_length.keys().map(|length| length.parse().unwrap_or(f64::NAN)));
        let column = |of: fn(&Means) -> Option<LengthSquared>| {
            Vec::from_iter(report.by_length.values().map(|sizes| of(&sizes.means).unwrap_or_default()))
        };
        let gyration = Series::of(
            "radius of gyration",
            &lengths,
            &column(|means| means.gyration_squared),
            &column(|means| means.gyration_squared_error),
        );
        let end_to_end = Series::of(
            "end to end",
            &lengths,
            &column(|means| means.end_to_end_squared),
            &column(|means| means.end_to_end_squared_error),
        );
        let longest = (0..lengths.len()).max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
        let flory = [
            ("slope of long self-avoiding chains", conditions.by_dimensions(0.75, 0.5876)),
            ("slope of ideal chains", Some(0.5)),
        ];
        let slopes = flory.map(|(label, exponent)| gyration.power_law(label, longest?, 2.0 * exponent?));
        let chart = Chart::new("Sizes of chains", "beads", "mean square").logarithmic([true; 2]);
        figure.plot(chart.with(gyration).with(end_to_end).with_all(slopes.into_iter().flatten()));
    }
}
