//! `kind = "heap"`: the angle of repose.

use carom_core::Result;
use carom_measure::Heap;
use toml::Table;

use super::{Reporter, Site, attach, interval, report_of_means};
use crate::scenario::values::{only_keys, optional};

pub(super) const KEYS: &[&str] = &["every", "one_sided"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let heap = Heap::new(interval(table, simulation)?);
    let heap = if optional(table, "one_sided")? == Some(true) { heap.one_sided() } else { heap };
    attach(simulation, heap, |heap, _| {
        Some(report_of_means([("angle", heap.angle()), ("height", heap.height())]))
    })
}
