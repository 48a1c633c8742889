//! `kind = "flow"`: what passes a plane.

use carom_core::{Result, Vector};
use carom_measure::Flow;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, interval, report_of_means};
use crate::scenario::values::{only_keys, required};

pub(super) const KEYS: &[&str] = &["point", "normal", "every"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let flow = Flow::new(required::<Vector<D>>(table, "point")?, required::<Vector<D>>(table, "normal")?);
    attach(simulation, flow.every(interval(table, simulation)?), |flow, _| {
        let mut report = report_of_means([
            ("rate", flow.rates().map(|rates| rates[0])),
            ("mass_rate", flow.rates().map(|rates| rates[1])),
        ]);
        report["count"] = flow.count().into();
        report["mass"] = flow.mass().into();
        let (times, counts, masses): (Vec<_>, Vec<_>, Vec<_>) = flow.history().collect();
        report["history"] = json!({ "time": times, "count": counts, "mass": masses });
        Some(report)
    })
}
