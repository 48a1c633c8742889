//! `kind = "correlations"`: what single particles remember, on logarithmic lags.

use carom_core::{Result, warn};
use carom_measure::Correlations;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, usual_time};
use crate::scenario::values::{only_keys, optional};

pub(super) const KEYS: &[&str] = &["every", "wavenumbers"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every = optional(table, "every")?.unwrap_or_else(|| 0.1 * usual_time(simulation));
    let correlations = match optional::<Vec<f64>>(table, "wavenumbers")? {
        Some(wavenumbers) => Correlations::<D>::new(every, wavenumbers),
        None => Correlations::at_usual_wavenumber(every),
    };
    attach(simulation, correlations, |correlations, _| {
        if correlations.was_cut() {
            warn("correlations reach only over the times in which no particle came, went or was changed");
        }
        let mut report = json!(correlations.curves());
        report["wavenumbers"] = json!(correlations.wavenumbers());
        correlations.by_species().for_each(|(name, curves)| report["species"][name] = json!(curves));
        Some(report)
    })
}
