//! `kind = "averages"`: a stage's own averages, for scripts.

use carom_core::{Error, Result};
use carom_measure::Averages;
use serde_json::Value;
use toml::Table;

use super::{Reporter, attach, report_of_means};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &[];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Simulation<D>) -> Result<Reporter<D>> {
    table.keys().try_for_each(|key| Err(Error::invalid(key, "is an unknown key: averages have none")))?;
    attach(simulation, Averages::default(), |it, simulation| {
        simulation.warn_of_closed_volume();
        let mut report = report_of_means(it.means());
        [report["duration"], report["work"], report["heat"], report["dissipated"]] =
            [it.duration(), it.work(), it.heat(), it.dissipated()].map(Value::from);
        [report["collisions"], report["boundary_hits"]] =
            [it.collisions(), it.boundary_hits()].map(Value::from);
        report["mean_free_time"] = it.mean_free_time().into();
        Some(report)
    })
}
