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

use std::any::{Any, TypeId};
use std::ops::Deref;

use carom_core::{Measurement, Result, Saved, check, memory, without_warnings};
use carom_measure::{
    Averages, BondOrder, ChainSizes, Clusters, Coordination, Correlations, Diffusion, Entropy, EventLog,
    Flow, Fluctuations, Heap, HistogramSeries, Ledger, Mean, Mixing, PairCorrelation, PressureTensor,
    Profile, Selection, StressProfile, StructureFactor, Transport, VelocitySeries,
};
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

/// Each one's `kind`, its keys with how it starts from them, and how it is loaded. In a checkpoint its name starts with `carom.`.
fn built_in_kinds<const D: usize>() -> [Kind<D>; 22] {
    [
        ("averages", Some((averages::KEYS, averages::start)), load::<D, Averages<D>>),
        ("velocities", Some((velocities::KEYS, velocities::start)), load::<D, VelocitySeries<D>>),
        ("histogram", Some((histogram::KEYS, histogram::start)), load::<D, HistogramSeries<D>>),
        ("profile", Some((profile::KEYS, profile::start)), |saved| Ok(Box::new(Profile::<D>::load(saved)?))),
        (
            "pair_correlation",
            Some((pair_correlation::KEYS, pair_correlation::start)),
            load::<D, PairCorrelation>,
        ),
        ("diffusion", Some((diffusion::KEYS, diffusion::start)), load::<D, Diffusion<D>>),
        (
            "pressure_tensor",
            Some((pressure_tensor::KEYS, pressure_tensor::start)),
            load::<D, PressureTensor<D>>,
        ),
        ("ledger", Some((ledger::KEYS, ledger::start)), load::<D, Ledger<D>>),
        ("entropy", Some((entropy::KEYS, entropy::start)), load::<D, Entropy<D>>),
        ("heat_capacity", Some((heat_capacity::KEYS, heat_capacity::start)), load::<D, Fluctuations<D>>),
        ("clusters", Some((clusters::KEYS, clusters::start)), load::<D, Clusters>),
        ("chains", Some((chains::KEYS, chains::start)), load::<D, ChainSizes>),
        ("contacts", Some((contacts::KEYS, contacts::start)), load::<D, Coordination>),
        ("stress", Some((stress::KEYS, stress::start)), |saved| {
            Ok(Box::new(StressProfile::<D>::load(saved)?))
        }),
        ("heap", Some((heap::KEYS, heap::start)), load::<D, Heap>),
        ("flow", Some((flow::KEYS, flow::start)), load::<D, Flow<D>>),
        ("transport", Some((transport::KEYS, transport::start)), load::<D, Transport<D>>),
        ("correlations", Some((correlations::KEYS, correlations::start)), load::<D, Correlations<D>>),
        ("structure_factor", Some((structure_factor::KEYS, structure_factor::start)), |saved| {
            Ok(Box::new(StructureFactor::load(saved)?))
        }),
        (BOND_ORDER, Some((bond_order::KEYS, bond_order::start)), load::<D, BondOrder<D>>),
        ("mixing", Some((mixing::KEYS, mixing::start)), |saved| Ok(Box::new(Mixing::<D>::load(saved)?))),
        ("events", None, load::<D, EventLog<D>>),
    ]
}

/// Each built-in `kind` that a table can name, and its keys.
pub(crate) fn keys_by_kind() -> Vec<(&'static str, Vec<&'static str>)> {
    built_in_kinds::<3>().into_iter().filter_map(|(kind, start, _)| Some((kind, start?.0.into()))).collect()
}

type Kind<const D: usize> = (&'static str, Option<(&'static [&'static str], Start<D>)>, Load<D>);
type Start<const D: usize> = fn(&Table, &mut Site<'_, D>) -> Result<Reporter<D>>;
type Load<const D: usize> = fn(&Saved) -> Result<Box<dyn Measurement<D>>>;
type Report<const D: usize> = dyn Fn(&dyn Any, &Simulation<D>) -> Option<Value> + Send + Sync;

/// The simulation that a table's measurement is to watch.
struct Site<'a, const D: usize> {
    simulation: &'a mut Simulation<D>,
    /// That of the measurement, if it was loaded with the simulation. Then the table only says how to report it.
    loaded: Option<Key>,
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
    pub id: TypeId,
    pub save: fn(&dyn Any) -> Result<Saved>,
    start: Start<D>,
    load: Load<D>,
}

impl Kinds {
    /// Registers a measurement. Each stage starts a fresh one, and puts its fields in the summary.
    pub fn measurement<const D: usize, M>(mut self, kind: &str) -> Self
    where
        M: Measurement<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomMeasurement::<D> {
            id: TypeId::of::<M>(),
            save: |measurement| Saved::of(&measurement.downcast_ref::<M>()),
            start: |table, simulation| {
                attach(simulation, read::<M>(table)?, |measurement, _| serde_json::to_value(measurement).ok())
            },
            load: load::<D, M>,
        };
        self.measurements.add(kind, custom);
        self
    }
}

/// Starts the measurement of one table.
pub(crate) fn start<const D: usize>(
    table: Table,
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    read_table(table, &mut Site { simulation, loaded: None }, kinds)
}

/// The same for a measurement that was loaded under some key. It starts nothing, so it works in any state.
pub(crate) fn resume<const D: usize>(
    table: Table,
    key: Key,
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    read_table(table, &mut Site { simulation, loaded: Some(key) }, kinds)
}

fn read_table<const D: usize>(
    mut table: Table,
    site: &mut Site<'_, D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    take_text(&mut table, "name")?;
    let (names, starts): (Vec<_>, Vec<_>) =
        built_in_kinds::<D>().into_iter().filter_map(|(name, start, _)| Some((name, start?.1))).unzip();
    let start = match names.iter().position(|&name| name == kind) {
        Some(n) => starts[n],
        None => kinds.measurements.find::<CustomMeasurement<D>>(&kind, &names)?.start,
    };
    start(&table, site)
}

/// The name under which a table's measurement is reported.
pub(crate) fn name_of(table: &Table) -> String {
    let name = table.get("name").or(table.get("kind"));
    name.and_then(|name| name.as_str()).unwrap_or_default().into()
}

/// How to load the measurement that a checkpoint has under this name.
pub(crate) fn loader<const D: usize>(kinds: &Kinds, name: &str) -> Option<Load<D>> {
    let built_in =
        || built_in_kinds::<D>().into_iter().find(|kind| name.strip_prefix("carom.") == Some(kind.0));
    let custom = kinds.measurements.find::<CustomMeasurement<D>>(name, &[]).ok();
    custom.map(|custom| custom.load).or_else(|| Some(built_in()?.2))
}

fn load<const D: usize, M: Measurement<D> + DeserializeOwned>(
    saved: &Saved,
) -> Result<Box<dyn Measurement<D>>> {
    Ok(Box::new(saved.load::<M>()?))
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
        None => site.simulation.measure(measurement)?.key,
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
