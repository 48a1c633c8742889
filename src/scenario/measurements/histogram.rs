//! `kind = "histogram"`: histograms of speeds or velocities.

use carom_core::{Error, Result, Vector};
use carom_measure::{HistogramSeries, Quantity};
use serde_json::json;
use toml::Table;

use super::region::Region;
use super::{Reporter, Site, attach, check_bins};
use crate::scenario::values::{Count, only_keys, optional, required};

pub(super) const KEYS: &[&str] = &["every", "of", "bins", "range", "region"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    let of: Option<String> = optional(table, "of")?;
    let bins: Option<Count> = optional(table, "bins")?;
    let range: Option<Vector<2>> = optional(table, "range")?;
    let region: Option<Region<D>> = optional(table, "region")?;
    let quantity = match ["x", "y", "z"][..D].iter().position(|&axis| Some(axis) == of.as_deref()) {
        Some(axis) => Quantity::Velocity(axis),
        None if of.is_none_or(|of| of == "speed") => Quantity::Speed,
        None => return Err(Error::invalid("of", "must be \"speed\" or an axis, such as \"x\"")),
    };
    let selection = simulation.selection(region)?;
    let bins = bins.map_or(80, Count::size);
    let series = HistogramSeries::new(every, selection, quantity, bins, range.map(Into::into));
    // The edges and the total count as two more entries.
    check_bins(bins as f64, 220.0 * (series.most_entries() + 2) as f64)?;
    attach(simulation, series, |series, _| {
        let samples: Vec<_> = series
            .entries()
            .iter()
            .map(|(time, histogram)| json!({ "time": time, "counts": histogram.counts }))
            .collect();
        let total = series.total()?;
        Some(
            json!({ "edges": total.edges, "counts": total.counts, "outside": total.outside, "samples": samples }),
        )
    })
}
