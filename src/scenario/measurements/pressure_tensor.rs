//! `kind = "pressure_tensor"`: the virial tensor.

use carom_core::Result;
use carom_measure::PressureTensor;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach};
use crate::scenario::values::{only_keys, required};

pub(super) const KEYS: &[&str] = &["every"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    attach(simulation, PressureTensor::new(every), |tensor, simulation| {
        simulation.warn_of_unknown_cells();
        Some(
            json!({ "mean": tensor.mean().ok()?[..], "mean_error": Vec::from_iter(tensor.errors().map(Vec::from)) }),
        )
    })
}
