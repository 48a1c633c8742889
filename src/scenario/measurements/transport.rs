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
    let reporter = attach(simulation, transport, |transport, _| {
        let warnings = transport.warnings();
        warnings.iter().for_each(warn);
        Some(json!({
            "viscosity": transport.viscosity(), "conductivity": transport.conductivity(), "diffusion": transport.diffusion(),
            "diffusion_in_bulk": transport.diffusion_in_bulk(), "warnings": warnings,
        }))
    })?;
    Ok(Reporter { lists_its_warnings: true, ..reporter })
}
