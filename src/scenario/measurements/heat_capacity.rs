//! `kind = "heat_capacity"`: from the fluctuations of the potential energy.

use carom_core::quantities::Number;
use carom_core::{Error, Result, warn};
use carom_measure::Fluctuations;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site};
use crate::figures::{Conditions, Figure};
use crate::simulation::Simulation;

/// The heat capacity, from the fluctuations of the potential energy.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {}

means! {
    /// The heat capacity of all particles, at constant volume.
    capacity, capacity_error: Number;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// The ensemble whose formula was used.
    ensemble: Ensemble,
}

#[derive(Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Ensemble {
    Canonical,
    #[default]
    Microcanonical,
}

impl MeasureConfig for Config {
    const KIND: &str = "heat_capacity";
    type Measurement<const D: usize> = Fluctuations<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Fluctuations<D>> {
        Ok(Fluctuations::default())
    }

    fn report<const D: usize>(&self, fluctuations: &Fluctuations<D>, _: &Simulation<D>) -> Option<Report> {
        if fluctuations.has_ended() {
            warn(
                "the heat capacity covers only the time before the particles' number or energy, or gravity, was changed",
            );
        }
        let capacity = fluctuations.heat_capacity().inspect_err(|error| {
            if !matches!(error, Error::TooFewSamples { .. }) {
                warn(error.to_string());
            }
        });
        let ensemble = if fluctuations.has_bath() { Ensemble::Canonical } else { Ensemble::Microcanonical };
        Some(Report { means: Means::default().capacity(Some(capacity.ok()?)), ensemble })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        // Without a bath, the momentum is fixed.
        let free = conditions.count() - f64::from(report.ensemble == Ensemble::Microcanonical);
        let capacity =
            (conditions.hard && conditions.undriven).then_some(conditions.dimensions as f64 * free / 2.0);
        figure.expect("capacity", capacity, "equipartition");
    }
}
