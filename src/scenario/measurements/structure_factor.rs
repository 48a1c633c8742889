//! `kind = "structure_factor"`: S(k).

use carom_core::{Result, warn};
use carom_measure::{Shell, StructureFactor};
use serde_json::{Value, json};
use toml::Table;

use super::{Reporter, Site, attach, check_bins, usual_time};
use crate::scenario::values::{Count, given, only_keys, optional};

pub(super) const KEYS: &[&str] = &["every", "range", "bins", "vectors"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let range = optional(table, "range")?;
    let bins = optional(table, "bins")?.map_or(80, Count::size);
    let vectors = optional(table, "vectors")?.map(Count::size);
    check_bins(bins as f64, 700.0)?;
    // A sample costs as much as a hundred collisions for each particle.
    let every = optional(table, "every")?.unwrap_or_else(|| 20.0 * usual_time(simulation));
    let factor = match range {
        Some(range) => StructureFactor::new(every, range, bins),
        None => StructureFactor::with_usual_range(every, bins),
    };
    attach(simulation, given(factor, vectors, StructureFactor::vectors), move |factor, simulation| {
        if factor.is_thinned() && vectors.is_none() {
            warn(
                "the structure factor takes only some of the wave vectors, so it can miss a crystal's peaks: set `vectors`, the most in a bin",
            );
        }
        if (0..D).all(|k| !simulation.state().space().is_periodic(k)) {
            warn("the structure factor of a box without a periodic axis includes the layers at its walls");
        }
        let shells = factor.shells().ok()?;
        let column = |shells: &[Shell], of: fn(&Shell) -> Value| Value::from_iter(shells.iter().map(of));
        let mut report = json!({
            "wavenumber": column(&shells, |shell| shell.wavenumber.into()), "value": column(&shells, |shell| shell.value.into()),
            "value_error": column(&shells, |shell| shell.error.into()), "vectors": column(&shells, |shell| shell.vectors.into()),
        });
        for ([a, b], shells) in factor.partials() {
            report["partial"][a][b] = column(&shells, |shell| shell.value.into());
            report["partial_error"][a][b] = column(&shells, |shell| shell.error.into());
        }
        Some(report)
    })
}
