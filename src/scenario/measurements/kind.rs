//! What a module says of its built-in kind of measurement.

use std::any::Any;
use std::ops::Deref;

use carom_core::{Dynamics, Measurement, Result, without_warnings};
use carom_measure::Selection;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml::Table;

use super::region::{Region, selection};
use crate::figures::{Conditions, Figure};
use crate::scenario::derived_schema::{report_schema, table_schema};
use crate::scenario::values::read;
use crate::simulation::{Key, Simulation};

/// The keys of one kind of `[[measure]]`, with all that follows from them: the measurement, its report and its plots.
pub(super) trait MeasureConfig: DeserializeOwned + JsonSchema + Send + Sync + 'static {
    const KIND: &'static str;

    /// Whether its report has its warnings. Then only those of the last stage are the run's too.
    const LISTS_ITS_WARNINGS: bool = false;

    type Measurement<const D: usize>: Measurement<D>;

    /// Its part of a summary. Every field has a default, so that the reports of earlier releases can be read.
    type Report: Serialize + DeserializeOwned + JsonSchema;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Self::Measurement<D>>;

    /// It is `None` while there are too few samples.
    fn report<const D: usize>(
        &self,
        measurement: &Self::Measurement<D>,
        simulation: &Simulation<D>,
    ) -> Option<Self::Report>;

    /// Adds plots and theory to a figure that lists the whole report already.
    fn draw(&self, _report: &Self::Report, _conditions: &Conditions, _figure: &mut Figure) {}
}

/// A [`MeasureConfig`] of any type.
pub(super) struct BuiltIn<const D: usize> {
    pub kind: &'static str,
    pub start: Start<D>,
    pub schema: fn() -> Value,
    pub report_schema: fn() -> Value,
    /// From a table and a report. It gives `None` if they are not of this kind.
    pub draw: fn(&Value, &Value, &Conditions, &mut Figure) -> Option<()>,
}

pub(super) type Start<const D: usize> = fn(&Table, Site<'_, D>) -> Result<Reporter<D>>;
type MakeReport<const D: usize> = dyn Fn(&dyn Any, &Simulation<D>) -> Option<Value> + Send + Sync;

impl<const D: usize> BuiltIn<D> {
    pub fn of<C: MeasureConfig>() -> Self {
        Self {
            kind: C::KIND,
            start: start::<D, C>,
            schema: table_schema::<C>,
            report_schema: report_schema::<C::Report>,
            draw: draw::<C>,
        }
    }
}

fn start<const D: usize, C: MeasureConfig>(table: &Table, site: Site<'_, D>) -> Result<Reporter<D>> {
    let mut config: C = read(table)?;
    let measurement = config.start(&site)?;
    let reporter =
        site.attach(measurement, move |measurement, simulation| config.report(measurement, simulation))?;
    Ok(Reporter { lists_its_warnings: C::LISTS_ITS_WARNINGS, ..reporter })
}

fn draw<C: MeasureConfig>(
    table: &Value,
    report: &Value,
    conditions: &Conditions,
    figure: &mut Figure,
) -> Option<()> {
    let mut keys = table.as_object()?.clone();
    keys.retain(|key, _| key != "kind" && key != "name");
    let config: C = serde_json::from_value(keys.into()).ok()?;
    config.draw(&serde::Deserialize::deserialize(report).ok()?, conditions, figure);
    Some(())
}

/// The simulation that a table's measurement is to watch.
pub(super) struct Site<'a, const D: usize> {
    pub simulation: &'a mut Simulation<D>,
    /// That of the measurement, if it was loaded with the simulation. Then the table only says how to report it.
    pub loaded: Option<Key>,
    /// The table's `kind`.
    pub kind: String,
    /// How the particles are to move while it watches.
    pub dynamics: Dynamics,
}

impl<const D: usize> Deref for Site<'_, D> {
    type Target = Simulation<D>;

    fn deref(&self) -> &Simulation<D> {
        self.simulation
    }
}

impl<const D: usize> Site<'_, D> {
    /// The particles that a region names. A measurement that was loaded has its own, whose boundary may be gone.
    pub fn selection(&self, region: Option<&Region>) -> Result<Selection<D>> {
        selection(region.filter(|_| self.loaded.is_none()), self)
    }

    /// Attaches a measurement, unless it was loaded.
    pub fn attach<M: Measurement<D>, R: Serialize>(
        self,
        measurement: M,
        report: impl Fn(&M, &Simulation<D>) -> Option<R> + Send + Sync + 'static,
    ) -> Result<Reporter<D>> {
        let report = move |measurement: &dyn Any, simulation: &Simulation<D>| {
            serde_json::to_value(report(measurement.downcast_ref()?, simulation)?).ok()
        };
        let key = match self.loaded {
            Some(key) => key,
            None => self.simulation.measure_as(&self.kind, self.dynamics, measurement)?.key,
        };
        Ok(Reporter { key, report: Box::new(report), lists_its_warnings: false })
    }
}

/// An attached measurement of any type, and how to report it.
pub(crate) struct Reporter<const D: usize> {
    pub key: Key,
    report: Box<MakeReport<D>>,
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
