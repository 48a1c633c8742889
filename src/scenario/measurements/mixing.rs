//! `kind = "mixing"`: the entropy of the places of each species.

use carom_core::{Result, State, warn};
use carom_measure::Mixing;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, interval};
use crate::scenario::values::{Count, one_for_each_axis, only_keys, required};

pub(super) const KEYS: &[&str] = &["every", "bins"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let bins = one_for_each_axis("bins", &required::<Vec<Count>>(table, "bins")?)?.map(Count::size);
    attach(simulation, Mixing::<D>::new(interval(table, simulation)?, bins), |mixing, simulation| {
        let (time, entropy): (Vec<_>, Vec<_>) = mixing.history().unzip();
        let gain = mixing.gain()?;
        let limit = mixing.limit()?;
        if mixing.ignores_density() && has_one_species(&simulation.state()) {
            warn("under gravity only the mixing of different species is measured, and there is but one");
        }
        if mixing.was_exchanged() {
            warn("the entropy of mixing includes the unevenness that sources and sinks make");
        }
        Some(
            json!({ "gain": gain, "gain_error": mixing.noise(), "limit": limit, "time": time, "entropy": entropy }),
        )
    })
}

fn has_one_species<const D: usize>(state: &State<'_, D>) -> bool {
    let mut names = state.particles().filter_map(|(id, _)| state.species(id).ok());
    names.next().is_some_and(|first| names.all(|name| name == first))
}
