//! `kind = "velocities"`: the temperature tensor, and the distances from Maxwell.

use carom_core::Result;
use carom_measure::VelocitySeries;
use serde_json::json;
use toml::Table;

use super::region::Region;
use super::{Reporter, Site, attach};
use crate::scenario::values::{only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "region"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    let region: Option<Region<D>> = optional(table, "region")?;
    attach(simulation, VelocitySeries::new(every, simulation.selection(region)?), |series, _| {
        Some(
            json!({ "mean": series.mean().ok(), "warnings": series.warnings(), "samples": series.samples() }),
        )
    })
}
