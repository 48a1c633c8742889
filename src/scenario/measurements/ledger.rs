//! `kind = "ledger"`: one boundary's account.

use carom_core::Result;
use carom_measure::Ledger;
use serde_json::json;
use toml::Table;

use super::{Reporter, attach, window};
use crate::scenario::boundaries::named;
use crate::scenario::values::{only_keys, required};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &["boundary", "window"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Simulation<D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let boundary: String = required(table, "boundary")?;
    let window = window(table)?;
    let id = named(simulation, "boundary", &boundary)?;
    attach(simulation, Ledger::default(), move |ledger, simulation| {
        let (account, boundary) = (ledger.window(id, window).ok()?, simulation.boundary(id).ok()?);
        let area = boundary.area(simulation.state().corners());
        Some(json!({
            "window": account,
            "pressure": boundary.normal().zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            "work_pressure": ledger.work_pressure(id, window).ok()?,
            "heat_flux": area.and_then(|area| account.heat_flux(area)),
            "history": ledger.history(id),
        }))
    })
}
