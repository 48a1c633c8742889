//! `kind = "profile"`: density, flow and temperature in cells.

use carom_core::{Result, Vector, check, warn};
use carom_measure::Profile;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, check_bins};
use crate::scenario::values::{Count, needed, one_for_each_axis, only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "bins", "min", "max", "blend"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    let bins: Vec<Count> = required(table, "bins")?;
    let min: Option<Vector<D>> = optional(table, "min")?;
    let max: Option<Vector<D>> = optional(table, "max")?;
    let blend: Option<f64> = optional(table, "blend")?;
    blend.map_or(Ok(()), |blend| check::share("blend", blend))?;
    let mut profile = Profile::new(every, one_for_each_axis("bins", &bins)?.map(Count::size));
    check_bins(bins.iter().map(|count| count.0 as f64).product(), 2200.0)?;
    if min.or(max).is_some() {
        profile = profile.between(needed("min", min)?, needed("max", max)?);
    }
    attach(simulation, profile, move |profile, simulation| {
        simulation.warn_of_unknown_cells();
        let is_probe = |&id: &_| {
            simulation.boundary(id).is_ok_and(|boundary| boundary.tune)
                && simulation.contact_temperature(id).is_ok()
        };
        let cells = profile.cells();
        let probes = Vec::from_iter(simulation.state().boundaries().filter(is_probe));
        let blended =
            blend.and_then(|weight| simulation.temperature_field(&probes).ok()?.blend(&cells, weight).ok());
        if blend.is_some() && probes.is_empty() && simulation.time() > 0.0 {
            warn("`blend` has no effect, as no boundary is tuned and has a reading");
        }
        Some(json!({ "cells": cells, "blended_temperature": blended }))
    })
}
