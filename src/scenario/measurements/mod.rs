//! The `[[measure]]` tables. Each built-in kind is one module, and one line in [`built_in_kinds`].

mod averages;
mod bond_order;
mod cells;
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
mod impacts;
mod kind;
mod lacey;
mod ledger;
mod means;
mod mixing;
mod pair_correlation;
mod partials;
mod pressure_tensor;
mod profile;
mod region;
mod residence;
mod stress;
mod stress_strain;
mod structure_factor;
mod transport;
mod usual;
mod velocities;
mod wear;

use carom_core::{Dynamics, Measurement, Result, check, memory};
use carom_measure::MeasurementKind;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::Table;

pub(crate) use averages::{Means, expect_published};
pub(crate) use contacts::Network;
pub(crate) use kind::Reporter;
use kind::{BuiltIn, MeasureConfig, Site, Start};
pub(crate) use region::{Region, selection};
use usual::usual_time;

use super::kinds::Kinds;
use super::schema::KindSchema;
use super::values::{needed, read, take_text};
use crate::figures::{Conditions, Figure};
use crate::simulation::{Key, Simulation};

/// The kind that adds columns to the frames.
pub(crate) const BOND_ORDER: &str = bond_order::Config::KIND;

/// The kind that colours a mesh.
pub(crate) const WEAR: &str = wear::Config::KIND;

fn built_in_kinds<const D: usize>() -> [BuiltIn<D>; 26] {
    [
        BuiltIn::of::<averages::Config>(),
        BuiltIn::of::<velocities::Config>(),
        BuiltIn::of::<histogram::Config>(),
        BuiltIn::of::<profile::Config>(),
        BuiltIn::of::<pair_correlation::Config>(),
        BuiltIn::of::<diffusion::Config>(),
        BuiltIn::of::<pressure_tensor::Config>(),
        BuiltIn::of::<ledger::Config>(),
        BuiltIn::of::<entropy::Config>(),
        BuiltIn::of::<heat_capacity::Config>(),
        BuiltIn::of::<clusters::Config>(),
        BuiltIn::of::<chains::Config>(),
        BuiltIn::of::<contacts::Config>(),
        BuiltIn::of::<stress::Config>(),
        BuiltIn::of::<stress_strain::Config>(),
        BuiltIn::of::<heap::Config>(),
        BuiltIn::of::<flow::Config>(),
        BuiltIn::of::<transport::Config>(),
        BuiltIn::of::<correlations::Config>(),
        BuiltIn::of::<structure_factor::Config>(),
        BuiltIn::of::<bond_order::Config>(),
        BuiltIn::of::<mixing::Config>(),
        BuiltIn::of::<lacey::Config>(),
        BuiltIn::of::<wear::Config>(),
        BuiltIn::of::<impacts::Config>(),
        BuiltIn::of::<residence::Config>(),
    ]
}

/// Those of the built-in kinds.
pub(crate) fn schemas() -> Vec<KindSchema> {
    built_in_kinds::<3>().map(|built_in| KindSchema { kind: built_in.kind, keys: (built_in.schema)() }).into()
}

fn built_in_of(table: &Value) -> Option<BuiltIn<3>> {
    built_in_kinds().into_iter().find(|built_in| table["kind"] == built_in.kind)
}

/// The schema of the report of a table, if that is of a built-in kind.
pub(crate) fn report_schema_of(table: &Value) -> Value {
    built_in_of(table).map(|built_in| (built_in.report_schema)()).unwrap_or_default()
}

/// What there is to show of the report of a table. One of the user's own gets a plot of each list of numbers.
pub(crate) fn figure(name: &str, table: &Value, report: &Value, conditions: &Conditions) -> Figure {
    let built_in = built_in_of(table);
    let mut figure = Figure { leads: true, ..Figure::listing(name, report, &report_schema_of(table)) };
    if built_in.and_then(|built_in| (built_in.draw)(table, report, conditions, &mut figure)).is_none() {
        figure.plot_lists(report);
    }
    figure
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
            start: |table, site| {
                site.attach(read::<M>(table)?, |measurement, _| serde_json::to_value(measurement).ok())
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
    read_table(table, Site { simulation, loaded: None, kind: String::new(), dynamics }, kinds)
}

/// The same for a measurement that was loaded under some key. It starts nothing, so it works in any state.
pub(crate) fn resume<const D: usize>(
    table: Table,
    key: Key,
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Reporter<D>> {
    let dynamics = simulation.dynamics();
    read_table(table, Site { simulation, loaded: Some(key), kind: String::new(), dynamics }, kinds)
}

fn read_table<const D: usize>(mut table: Table, site: Site<'_, D>, kinds: &Kinds) -> Result<Reporter<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    take_text(&mut table, "name")?;
    let built_in = built_in_kinds::<D>();
    let start = match built_in.iter().find(|known| known.kind == kind) {
        Some(known) => known.start,
        None => {
            kinds.measurements.find::<CustomMeasurement<D>>(&kind, &built_in.map(|known| known.kind))?.start
        }
    };
    start(&table, Site { kind, ..site })
}

/// The name under which a table's measurement is reported.
pub(crate) fn name_of(table: &Table) -> String {
    let name = table.get("name").or(table.get("kind"));
    name.and_then(|name| name.as_str()).unwrap_or_default().into()
}

/// Refuses bins that would not fit into memory, at some bytes each. Most of those are for the report.
fn check_bins(bins: f64, bytes_each: f64) -> Result<()> {
    // The measurement itself refuses a count that is out of range.
    let bytes = if bins > 1e6 { 0.0 } else { bins * bytes_each };
    memory::check(bytes).map_err(|shortage| shortage.blame("bins", "are too many: they"))
}

/// The `every` of a table. By default it is the time in which a particle could move five diameters.
fn interval<const D: usize>(every: Option<f64>, simulation: &Simulation<D>) -> f64 {
    every.unwrap_or_else(|| 5.0 * usual_time(simulation))
}

/// The `window` of a table, which by default is all the time.
fn window(window: Option<f64>) -> f64 {
    window.unwrap_or(check::LARGEST)
}

#[cfg(test)]
mod tests {
    use carom_continuum::internal::Report as ContinuumReport;
    use carom_orbits::internal::Report as OrbitsReport;

    use super::*;
    use crate::scenario::derived_schema::report_schema;
    use crate::scenario::summary::Summary;

    /// The paths of the keys that have no description, and of the numbers that have no dimension.
    fn gaps(schema: &Value, path: &str) -> Vec<String> {
        let mut found = Vec::from_iter(
            (schema["type"] == "number" && schema["dimension"].is_null()).then(|| path.into()),
        );
        for (key, inner) in schema["properties"].as_object().into_iter().flatten() {
            found.extend(inner["description"].is_null().then(|| format!("{path}.{key}")));
            found.extend(gaps(inner, &format!("{path}.{key}")));
        }
        let inner = ["items", "additionalProperties"].into_iter().filter_map(|keyword| schema.get(keyword));
        found.into_iter().chain(inner.flat_map(|inner| gaps(inner, path))).collect()
    }

    #[test]
    fn every_result_has_a_description_and_every_number_a_dimension() {
        let of_kinds = built_in_kinds::<3>().map(|built_in| (built_in.kind, (built_in.report_schema)()));
        let others = [
            ("summary", report_schema::<Summary>()),
            ("orbits", report_schema::<OrbitsReport>()),
            ("continuum", report_schema::<ContinuumReport>()),
        ];
        for (name, schema) in of_kinds.into_iter().chain(others) {
            assert!(schema["properties"].is_object(), "{name}");
            assert_eq!(gaps(&schema, name), [""; 0]);
        }
        assert_eq!(gaps(&report_schema::<std::ops::Range<f64>>(), "bare").len(), 4);
    }
}
