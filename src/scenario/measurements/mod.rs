//! The `[[measure]]` tables. Each built-in kind is one module, and one line in [`built_in_kinds`].

mod averages;
mod bond_order;
mod chains;
mod clusters;
mod contacts;
mod correlations;
mod diffusion;
mod entropy;
mod flow;
mod heap;
mod heat_capacity;
mod histogram;
mod ledger;
mod mixing;
mod pair_correlation;
mod pressure_tensor;
mod profile;
mod region;
mod stress;
mod structure_factor;
mod transport;
mod usual;
mod velocities;

use std::any::Any;
use std::ops::Deref;

use carom_core::{Dynamics, Measurement, Result, check, memory, without_warnings};
use carom_measure::{Mean, MeasurementKind, Selection};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use toml::Table;

pub(crate) use averages::{in_doubt_among, means_of};
pub(crate) use bond_order::KIND as BOND_ORDER;
pub(crate) use contacts::network;
pub(crate) use region::{Region, selection};

use usual::usual_time;

use super::kinds::Kinds;
use super::values::{needed, optional, read, take_text};
use crate::simulation::{Key, Simulation};

/// Each one's `kind`, its keys, and how it starts from them.
fn built_in_kinds<const D: usize>() -> [Kind<D>; 21] {
    [
        ("averages", averages::KEYS, averages::start),
        ("velocities", velocities::KEYS, velocities::start),
        ("histogram", histogram::KEYS, histogram::start),
        ("profile", profile::KEYS, profile::start),
        ("pair_correlation", pair_correlation::KEYS, pair_correlation::start),
        ("diffusion", diffusion::KEYS, diffusion::start),
        ("pressure_tensor", pressure_tensor::KEYS, pressure_tensor::start),
        ("ledger", ledger::KEYS, ledger::start),
        ("entropy", entropy::KEYS, entropy::start),
        ("heat_capacity", heat_capacity::KEYS, heat_capacity::start),
        ("clusters", clusters::KEYS, clusters::start),
        ("chains", chains::KEYS, chains::start),
        ("contacts", contacts::KEYS, contacts::start),
        ("stress", stress::KEYS, stress::start),
        ("heap", heap::KEYS, heap::start),
        ("flow", flow::KEYS, flow::start),
        ("transport", transport::KEYS, transport::start),
        ("correlations", correlations::KEYS, correlations::start),
        ("structure_factor", structure_factor::KEYS, structure_factor::start),
        ("bond_order", bond_order::KEYS, bond_order::start),
        ("mixing", mixing::KEYS, mixing::start),
    ]
}

/// Each built-in `kind` that a table can name, and its keys.
pub(crate) fn keys_by_kind() -> Vec<(&'static str, Vec<&'static str>)> {
    built_in_kinds::<3>().into_iter().map(|(kind, keys, _)| (kind, keys.into())).collect()
}

type Kind<const D: usize> = (&'static str, &'static [&'static str], Start<D>);
type Start<const D: usize> = fn(&Table, &mut Site<'_, D>) -> Result<Reporter<D>>;
type Report<const D: usize> = dyn Fn(&dyn Any, &Simulation<D>) -> Option<Value> + Send + Sync;

/// The simulation that a table's measurement is to watch.
struct Site<'a, const D: usize> {
    simulation: &'a mut Simulation<D>,
    /// That of the measurement, if it was loaded with the simulation. Then the table only says how to report it.
    loaded: Option<Key>,
    /// The table's `kind`.
    kind: String,
    /// How the particles are to move while it watches.
    dynamics: Dynamics,
}

impl<const D: usize> Deref for Site<'_, D> {
    type Target = Simulation<D>;

    fn deref(&self) -> &Simulation<D> {
        self.simulation
    }
}

impl<const D: usize> Site<'_, D> {
    /// The particles that a region names. A measurement that was loaded has its own, whose boundary may be gone.
    fn selection(&self, region: Option<Region<D>>) -> Result<Selection<D>> {
        selection(region.filter(|_| self.loaded.is_none()), self)
    }
}

/// An attached measurement of any type, and how to report it.
pub(crate) struct Reporter<const D: usize> {
    pub key: Key,
    report: Box<Report<D>>,
    /// Whether its report has its warnings. Then only those of the last stage are the run's too.
    lists_its_warnings: bool,
}

impl<const D: usize> Reporter<D> {
    pub fn report(&self, simulation: &Simulation<D>) -> Result<Value> {
        Ok((self.report)(simulation.measurement_any(self.key)?, simulation).unwrap_or_default())
    }

    /// Detaches it, and reports, at the end of the last stage or of another.
    pub fn finish(self, simulation: &mut Simulation<D>, is_last: bool) -> Result<Value> {
        let measurement = simulation.detach_any(self.key)?;
        let report = || (self.report)(&*measurement, simulation).unwrap_or_default();
        Ok(if self.lists_its_warnings && !is_last { without_warnings(report) } else { report() })
    }
}

/// What a scenario does with a measurement of the user's own.
#[derive(Clone, Copy)]
pub(crate) struct CustomMeasurement<const D: usize> {
    pub kind: MeasurementKind<D>,
    start: Start<D>,
}

impl Kinds {
    /// Registers a measurement. Each stage starts a fresh one, and puts its fields in the summary.
    pub fn measurement<const D: usize, M>(mut self, kind: &str) -> Self
    where
        M: Measurement<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomMeasurement::<D> {
            kind: MeasurementKind::of::<M>(),
            start: |table, simulation| {
                attach(simulation, read::<M>(table)?, |measurement, _| serde_json::to_value(measurement).ok())
            },
        };
        self.measurements.add(kind, custom);
        self
    }
}

/// Starts the measurement of one table.
pub(crate) fn start<const D: usize>(
    table: Table,
    dynamics: Dynamics,
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    read_table(table, &mut Site { simulation, loaded: None, kind: String::new(), dynamics }, kinds)
}

/// The same for a measurement that was loaded under some key. It starts nothing, so it works in any state.
pub(crate) fn resume<const D: usize>(
    table: Table,
    key: Key,
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    let dynamics = simulation.dynamics();
    read_table(table, &mut Site { simulation, loaded: Some(key), kind: String::new(), dynamics }, kinds)
}

fn read_table<const D: usize>(
    mut table: Table,
    site: &mut Site<'_, D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    take_text(&mut table, "name")?;
    let (names, starts): (Vec<_>, Vec<_>) =
        built_in_kinds::<D>().into_iter().map(|(name, _, start)| (name, start)).unzip();
    let start = match names.iter().position(|&name| name == kind) {
        Some(n) => starts[n],
        None => kinds.measurements.find::<CustomMeasurement<D>>(&kind, &names)?.start,
    };
    site.kind = kind;
    start(&table, site)
}

/// The name under which a table's measurement is reported.
pub(crate) fn name_of(table: &Table) -> String {
    let name = table.get("name").or(table.get("kind"));
    name.and_then(|name| name.as_str()).unwrap_or_default().into()
}

fn attach<const D: usize, M: Measurement<D>>(
    site: &mut Site<'_, D>,
    measurement: M,
    report: impl Fn(&M, &Simulation<D>) -> Option<Value> + Send + Sync + 'static,
) -> Result<Reporter<D>> {
    let report = move |measurement: &dyn Any, simulation: &Simulation<D>| {
        report(measurement.downcast_ref()?, simulation)
    };
    let key = match site.loaded {
        Some(key) => key,
        None => site.simulation.measure_as(&site.kind, site.dynamics, measurement)?.key,
    };
    Ok(Reporter { key, report: Box::new(report), lists_its_warnings: false })
}

/// Refuses bins that would not fit into memory, at some bytes each. Most of those are for the report.
fn check_bins(bins: f64, bytes_each: f64) -> Result<()> {
    // The measurement itself refuses a count that is out of range.
    let bytes = if bins > 1e6 { 0.0 } else { bins * bytes_each };
    memory::check(bytes).map_err(|shortage| shortage.blame("bins", "are too many: they"))
}

/// The `every` of a table. By default it is the time in which a particle could move five diameters.
fn interval<const D: usize>(table: &Table, simulation: &Simulation<D>) -> Result<f64> {
    Ok(optional(table, "every")?.unwrap_or_else(|| 5.0 * usual_time(simulation)))
}

/// The `window` of a table, which by default is all the time.
fn window(table: &Table) -> Result<f64> {
    optional(table, "window")?
        .map_or(Ok(check::LARGEST), |window| check::positive("window", window).map(|()| window))
}

/// A report of some means: each under its key, and its error under the same with `_error`. Two lists name those in doubt.
pub(crate) fn report_of_means<const N: usize>(means: [(&str, Option<Mean>); N]) -> Value {
    let mut report = json!({});
    for (key, mean) in means {
        report[key] = json!(mean.map(|mean| mean.value));
        report[format!("{key}_error")] = json!(mean.and_then(|mean| mean.error));
    }
    [report["drifting"], report["too_short"]] = in_doubt(&means).map(Value::from);
    report
}

/// The names of the means that still drift, and of the others that have no error yet.
fn in_doubt(means: &[(&str, Option<Mean>)]) -> [Vec<String>; 2] {
    let named = |test: fn(Mean) -> bool| {
        means.iter().filter(|(_, mean)| mean.is_some_and(test)).map(|&(name, _)| name.into()).collect()
    };
    [named(|mean| mean.drifts), named(|mean| !mean.drifts && mean.error.is_none())]
}
