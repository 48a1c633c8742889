//! `kind = "heat_capacity"`: from the fluctuations of the potential energy.

use carom_core::{Error, Result, warn};
use carom_measure::Fluctuations;
use toml::Table;

use super::{Reporter, Site, attach, report_of_means};
use crate::scenario::values::only_keys;

pub(super) const KEYS: &[&str] = &[];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    attach(simulation, Fluctuations::default(), |fluctuations, _| {
        if fluctuations.has_ended() {
            warn(
                "the heat capacity covers only the time before the particles' number or energy, or gravity, was changed",
            );
        }
        let capacity = fluctuations.heat_capacity().inspect_err(|error| {
            (!matches!(error, Error::TooFewSamples { .. })).then(|| warn(error.to_string()));
        });
        let mut report = report_of_means([("capacity", Some(capacity.ok()?))]);
        report["ensemble"] = if fluctuations.has_bath() { "canonical" } else { "microcanonical" }.into();
        Some(report)
    })
}
