//! `kind = "entropy"`: the entropy, and its production.

use carom_core::Result;
use carom_measure::{Entropy, EntropyChange};
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach, window};
use crate::scenario::values::only_keys;

pub(super) const KEYS: &[&str] = &["window"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let window = window(table)?;
    let entry = |change: EntropyChange| {
        let production = change.production();
        let with_excess = change.production_with_excess();
        json!({ "start": change.start, "end": change.end, "ideal": change.ideal, "production": production, "production_with_excess": with_excess })
    };
    attach(simulation, Entropy::default(), move |entropy, _| {
        let window = entropy.window(window).ok()?.map(entry);
        Some(
            json!({ "ideal": entropy.ideal(), "window": window, "history": Vec::from_iter(entropy.history().into_iter().map(entry)) }),
        )
    })
}
