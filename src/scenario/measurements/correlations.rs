//! `kind = "correlations"`: what single particles remember, on logarithmic lags.

use std::f64::consts::TAU;

use carom_core::{Result, warn};
use carom_measure::{Correlations, mean_diameter, time_to_move_a_diameter};
use serde_json::json;
use toml::Table;

use super::{Reporter, attach};
use crate::scenario::values::{only_keys, optional};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &["every", "wavenumbers"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Simulation<D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every =
        optional(table, "every")?.unwrap_or_else(|| 0.1 * time_to_move_a_diameter(&simulation.state()));
    let usual = || Vec::from_iter(mean_diameter(&simulation.state()).map(|it| TAU / it));
    let wavenumbers = optional(table, "wavenumbers")?.unwrap_or_else(usual);
    attach(simulation, Correlations::<D>::new(every, wavenumbers.clone()), move |it, _| {
        if it.was_cut() {
            warn("correlations reach only over the times in which no particle came or went");
        }
        let mut report = json!(it.curves());
        report["wavenumbers"] = json!(wavenumbers);
        it.by_species().for_each(|(name, curves)| report["species"][name] = json!(curves));
        Some(report)
    })
}
