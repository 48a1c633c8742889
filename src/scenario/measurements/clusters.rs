//! `kind = "clusters"`: how many there are, and how large.

use carom_core::Result;
use carom_measure::Clusters;
use toml::Table;

use super::{Reporter, Site, attach, report_of_means};
use crate::scenario::values::{given, only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "distance"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let clusters =
        given(Clusters::new(required(table, "every")?), optional(table, "distance")?, Clusters::within);
    attach(simulation, clusters, |clusters, _| {
        let mut report = report_of_means([
            ("count", clusters.count()),
            ("mean_size", clusters.mean_size()),
            ("largest", clusters.largest()),
        ]);
        let (sizes, numbers): (Vec<_>, Vec<_>) = clusters.distribution().unzip();
        report["size"] = sizes.into();
        report["number"] = numbers.into();
        Some(report)
    })
}
