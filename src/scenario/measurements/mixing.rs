//! `kind = "mixing"`: the entropy of the places of each species.

use carom_core::Result;
use carom_measure::Mixing;
use serde_json::json;
use toml::Table;

use super::{Reporter, attach, interval};
use crate::scenario::values::{Count, one_for_each_axis, only_keys, required};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &["every", "bins"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Simulation<D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let bins = one_for_each_axis("bins", &required::<Vec<Count>>(table, "bins")?)?.map(Count::size);
    attach(simulation, Mixing::<D>::new(interval(table, simulation)?, bins), |mixing, _| {
        let (time, entropy): (Vec<_>, Vec<_>) = mixing.history().unzip();
        let (gain, limit) = (mixing.gain()?, mixing.limit()?);
        Some(
            json!({ "gain": gain, "gain_error": mixing.noise(), "limit": limit, "time": time, "entropy": entropy }),
        )
    })
}
