//! `kind = "entropy"`: the entropy, and its production.

use carom_core::quantities::{Number, Quantity, Time, list};
use carom_core::{Result, check};
use carom_measure::{Entropy, EntropyChange};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site, window};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::simulation::Simulation;

/// The entropy of the gas, and how much of it is produced.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The last stretch of time that is reported on its own. The default is the whole stage.
    window: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The entropy of an ideal gas in the present state.
    ideal: Number,
    /// The change within the window.
    window: Option<Change>,
    /// The change from the start up to each of some times.
    history: Vec<Change>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Change {
    /// From when.
    start: Time,
    /// Up to when.
    end: Time,
    /// The gain of an ideal gas's entropy.
    ideal: Number,
    /// That less Σ δQ / T.
    production: Number,
    /// The same with the excess entropy, for a fluid of one size.
    production_with_excess: Number,
}

impl From<EntropyChange> for Change {
    fn from(change: EntropyChange) -> Self {
        Self {
            start: Time(change.start),
            end: Time(change.end),
            ideal: Number(change.ideal),
            production: Number(change.production()),
            production_with_excess: change.production_with_excess().into(),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "entropy";
    type Measurement<const D: usize> = Entropy<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Entropy<D>> {
        check::positive("window", window(self.window)).map(|()| Entropy::default())
    }

    fn report<const D: usize>(&self, entropy: &Entropy<D>, _: &Simulation<D>) -> Option<Report> {
        Some(Report {
            ideal: entropy.ideal().into(),
            window: entropy.window(window(self.window)).ok()?.map(Change::from),
            history: list(entropy.history()),
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        if let Some(change) = &report.window {
            figure.add("production", change.production, None);
            figure.add("production_with_excess", change.production_with_excess, None);
        }
        let times = Vec::from_iter(report.history.iter().map(|change| change.end.value()));
        let line = |label, of: fn(&Change) -> Number| {
            Series::line(
                label,
                times.clone(),
                report.history.iter().map(|change| of(change).value()).collect(),
            )
        };
        let lines = [
            line("ideal gas", |change| change.ideal),
            line("produced", |change| change.production),
            line("produced, with the excess", |change| change.production_with_excess),
        ];
        let reversible = Series::theory("produced in a reversible change", times, |_| 0.0);
        figure.plot(
            Chart::new("Entropy gained", "time", "entropy")
                .of_dimensions([Time::DIMENSION, ""])
                .with_all(lines)
                .with(reversible),
        );
    }
}
