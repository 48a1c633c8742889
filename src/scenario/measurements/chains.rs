//! `kind = "chains"`: the radius of gyration and the end-to-end distance.

use carom_core::Result;
use carom_measure::{ChainSize, ChainSizes};
use serde_json::Value;
use toml::Table;

use super::{Reporter, Site, attach, report_of_means};
use crate::scenario::values::{only_keys, required};

pub(super) const KEYS: &[&str] = &["every"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    attach(simulation, ChainSizes::new(required(table, "every")?), |sizes, _| {
        let mut report = report(sizes.all());
        if sizes.by_length().count() > 1 {
            report["by_length"] =
                sizes.by_length().map(|(length, size)| (length.to_string(), self::report(size))).collect();
        }
        Some(report)
    })
}

fn report(size: ChainSize) -> Value {
    let mut report = report_of_means([
        ("gyration_squared", size.gyration_squared),
        ("end_to_end_squared", size.end_to_end_squared),
    ]);
    report["count"] = size.count.into();
    report
}
