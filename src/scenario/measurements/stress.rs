//! `kind = "stress"`: the stress tensor and the packing fraction in cells.

use carom_core::{Result, Vector};
use carom_measure::StressProfile;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, check_bins, interval};
use crate::scenario::values::{Count, needed, one_for_each_axis, only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "bins", "min", "max"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let bins: Vec<Count> = required(table, "bins")?;
    let min: Option<Vector<D>> = optional(table, "min")?;
    let max: Option<Vector<D>> = optional(table, "max")?;
    let mut profile =
        StressProfile::new(interval(table, simulation)?, one_for_each_axis("bins", &bins)?.map(Count::size));
    check_bins(bins.iter().map(|count| count.0 as f64).product(), 3000.0)?;
    if min.or(max).is_some() {
        profile = profile.between(needed("min", min)?, needed("max", max)?);
    }
    attach(simulation, profile, |profile, simulation| {
        simulation.warn_of_unknown_cells();
        Some(json!({ "cells": profile.cells() }))
    })
}
