//! `kind = "ledger"`: one boundary's account.

use carom_core::{Result, warn};
use carom_measure::Ledger;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, window};
use crate::scenario::boundaries::named;
use crate::scenario::values::{only_keys, required};

pub(super) const KEYS: &[&str] = &["boundary", "window"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let boundary: String = required(table, "boundary")?;
    let window = window(table)?;
    let id = match named(simulation, "boundary", &boundary) {
        Err(_) if simulation.loaded.is_some() => None,
        found => Some(found?),
    };
    attach(simulation, Ledger::default(), move |ledger, simulation| {
        let Some((id, boundary)) = id.and_then(|id| Some((id, simulation.boundary(id).ok()?))) else {
            warn(format!("the ledger of `{boundary}` has no report, as that boundary is gone"));
            return None;
        };
        let account = ledger.window(id, window).ok()?;
        let area = simulation.open_area(&boundary);
        Some(json!({
            "window": account,
            "pressure": boundary.normal().zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            "work_pressure": ledger.work_pressure(id, window).ok()?,
            "heat_flux": area.and_then(|area| account.heat_flux(area)),
            "history": ledger.history(id),
        }))
    })
}
