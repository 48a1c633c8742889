//! Results as tables and plots, with theory beside them. The terminal, the pages and Python all draw these.
//!
//! Each kind of measurement and each domain makes its own figure from its report, with the parts that are here.

mod chart;
mod conditions;
pub(crate) mod listing;
mod results;
pub(crate) mod theory;
mod units;

use carom_core::quantities::Quantity;
use serde::Serialize;
use serde_json::Value;

pub(crate) use chart::{Chart, Series, Style, numbers, three_digits};
pub(crate) use conditions::Conditions;
use listing::{Detail, Entry};
pub(crate) use results::{Case, Results, Warning};
pub(crate) use units::Units;

/// What there is to show of one report.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Figure {
    pub name: String,
    /// The numbers that are shown first, and plotted from stage to stage or along a sweep.
    pub values: Vec<Reading>,
    /// Its other numbers,
    pub minor_values: Vec<Reading>,
    /// and all the rest.
    pub details: Vec<Detail>,
    pub charts: Vec<Chart>,
    /// Whether it is what the scenario asks for, and so stands at the top of a page.
    pub leads: bool,
    /// What a reader should know of it.
    pub note: String,
    /// A value is plotted across the cases if at least this many have it.
    #[serde(skip)]
    pub fewest_cases: usize,
}

/// One number of a result.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Reading {
    pub key: String,
    /// Whose it is, where several boundaries have this key.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub owner: String,
    pub value: f64,
    pub error: Option<f64>,
    /// The value that is expected, and where that comes from.
    pub theory: Option<(f64, String)>,
    /// Why not to trust it.
    pub doubt: Option<&'static str>,
    pub description: String,
    /// See [`Quantity::DIMENSION`].
    pub dimension: String,
    pub unit: String,
}

impl Figure {
    /// One that lists all of a report, and has no plots yet.
    pub fn listing(name: &str, report: &Value, schema: &Value) -> Self {
        let mut figure = Self { name: name.into(), fewest_cases: 1, ..Self::default() };
        for entry in listing::entries(report, schema) {
            match entry {
                Entry::Number(reading) => figure.values.push(reading),
                Entry::Detail(detail) => figure.details.push(detail),
            }
        }
        figure
    }

    /// Adds a number from deeper in the report to its values, if it is known.
    pub fn add<Q: Quantity>(&mut self, key: &str, value: Q, error: Option<Q>) {
        self.values.extend(value.known().map(|value| Reading {
            key: key.into(),
            value,
            error: error.and_then(Q::known),
            dimension: Q::DIMENSION.into(),
            ..Reading::default()
        }));
    }

    /// Labels its numbers, its tables and its axes.
    pub fn with_units(mut self, units: Units) -> Self {
        for reading in self.values.iter_mut().chain(&mut self.minor_values) {
            reading.unit = units.of(&reading.dimension);
        }
        self.details.iter_mut().for_each(|detail| detail.add_units(units));
        for chart in &mut self.charts {
            chart.labels = [0, 1].map(|axis| units.heading(&chart.labels[axis], chart.dimensions[axis]));
        }
        self
    }

    /// Its main values, and then the others.
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.values.iter().chain(&self.minor_values)
    }

    /// Adds a plot, unless it has nothing but theory.
    pub fn plot(&mut self, chart: Chart) {
        self.charts.extend(Some(chart).filter(Chart::has_data));
    }

    /// Makes all values minor ones but those that pass a test.
    pub fn keep_main(&mut self, is_main: impl Fn(&Reading) -> bool) {
        self.minor_values.extend(self.values.extract_if(.., |reading| !is_main(reading)));
    }

    /// Sets a value of theory beside the one with this key.
    pub fn expect(&mut self, key: &str, value: Option<f64>, source: &str) {
        for reading in self.values.iter_mut().filter(|reading| reading.key == key) {
            reading.theory = value.filter(|value| value.is_finite()).map(|value| (value, source.into()));
        }
    }

    /// For a report of no known type: plots each of its lists of numbers against the index.
    pub fn plot_lists(&mut self, report: &Value) {
        for (key, list) in report.as_object().into_iter().flatten() {
            let items = list.as_array().into_iter().flatten();
            let values = Vec::from_iter(items.map(|item| item.as_f64().unwrap_or(f64::NAN)));
            let indices = (0..values.len()).map(|n| n as f64).collect();
            self.plot(Chart::new(key, "index", key).with(Series::points(key, indices, values)));
        }
    }
}

impl Reading {
    /// Whether another is of the same thing, in some other run or stage.
    pub fn is_like(&self, other: &Self) -> bool {
        self.key == other.key && self.owner == other.owner
    }
}

/// Each item once, in the order in which they first come.
pub(crate) fn distinct<T: Copy + Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items.filter(|&item| seen.insert(item)).collect()
}
