//! `kind = "transport"`: viscosity, thermal conductivity and self-diffusion.

use carom_core::{Result, warn};
use carom_measure::Transport;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach};
use crate::scenario::values::{given, only_keys, optional};

pub(super) const KEYS: &[&str] = &["every"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let transport = given(Transport::<D>::default(), optional(table, "every")?, Transport::every);
    let reporter = attach(simulation, transport, |it, _| {
        let warnings = it.warnings();
        warnings.iter().for_each(warn);
        Some(json!({
            "viscosity": it.viscosity(), "conductivity": it.conductivity(), "diffusion": it.diffusion(),
            "diffusion_in_bulk": it.diffusion_in_bulk(), "warnings": warnings,
        }))
    })?;
    Ok(Reporter { lists_its_warnings: true, ..reporter })
}
