//! `kind = "pair_correlation"`: g(r).

use carom_core::{Result, warn};
use carom_measure::PairCorrelation;
use toml::Table;

use super::{Reporter, Site, attach, check_bins, report_of_means};
use crate::scenario::values::{Count, only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "range", "bins"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    let range: f64 = required(table, "range")?;
    let bins = optional(table, "bins")?.map_or(80, Count::size);
    check_bins(bins as f64, 500.0)?;
    attach(simulation, PairCorrelation::new(every, range, bins), |correlation, simulation| {
        simulation.warn_of_thin_container();
        let open = simulation.open_share_of_box();
        if open < 1.0 {
            warn(format!(
                "boundaries leave the particles only {:.0} % of the box, but g(r) is relative to an ideal gas in the \
                 whole box: at short distances, multiply it by {open:.2}",
                100.0 * open
            ));
        }
        let (distance, value): (Vec<_>, Vec<_>) = correlation.values().ok()?.into_iter().unzip();
        let mut report = report_of_means([("contact_value", correlation.contact_value())]);
        report["distance"] = distance.into();
        report["value"] = value.into();
        report["value_error"] = correlation.errors().into();
        for ([a, b], values) in correlation.partials() {
            report["partial"][a][b] = values.into();
        }
        Some(report)
    })
}
