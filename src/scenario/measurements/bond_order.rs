//! `kind = "bond_order"`: ψ₆ of discs, and q₄ and q₆ of spheres.

use carom_core::Result;
use carom_measure::BondOrder;
use toml::Table;

use super::{Reporter, Site, attach, check_bins, interval, report_of_means};
use crate::scenario::values::{Count, needed, only_keys, optional};

pub(crate) const KIND: &str = "bond_order";

pub(super) const KEYS: &[&str] = &["every", "range", "bins", "particles"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let range = optional(table, "range")?;
    let bins = optional(table, "bins")?.map(Count::size);
    let correlates = range.is_some() || bins.is_some();
    let lists_particles = optional(table, "particles")? == Some(true);
    let mut order = BondOrder::<D>::new(interval(table, simulation)?);
    if correlates {
        check_bins(bins.unwrap_or_default() as f64, 500.0)?;
        order = order.with_correlation(needed("range", range)?, bins.unwrap_or(80));
    }
    attach(simulation, order, move |order, simulation| {
        let global = ("global_squared", order.global_squared());
        let local = ("local", order.local());
        let mut report = match D {
            2 => report_of_means([global, local, ("defects", order.defects())]),
            _ => report_of_means([global, local, ("q4", order.q4()), ("crystalline", order.crystalline())]),
        };
        if correlates {
            let (distance, values, errors): (Vec<_>, Vec<_>, Vec<_>) =
                order.correlation().into_iter().collect();
            report["distance"] = distance.into();
            report["correlation"] = values.into();
            report["correlation_error"] = errors.into();
        }
        for (name, values) in
            lists_particles.then(|| BondOrder::columns(&simulation.state())).into_iter().flatten()
        {
            report["particles"][name] = values.into();
        }
        Some(report)
    })
}
