//! Boundaries and measurements of your own, in scenario files.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

use super::error::suggestion;
use super::meters::{Attach, attach};
use super::values::read;
use crate::boundary::BoundarySystem;
use crate::{BoundaryId, Builder, Error, Measurement, Result, Simulation};

/// Types of your own that a scenario can name as the `kind` of a `[[boundary]]` or a `[[measure]]`.
///
/// Each is read from the other keys of its table. Mark it `#[serde(deny_unknown_fields)]`, so that no key is ignored.
#[derive(Clone, Default)]
#[must_use]
pub struct Kinds {
    /// For each name, one entry for each dimension that it serves.
    boundaries: Register,
    measurements: Register,
}

type Register = BTreeMap<String, Vec<Arc<dyn Any + Send + Sync>>>;

/// What a scenario does with a boundary system of one type.
#[derive(Clone, Copy)]
pub(super) struct CustomBoundary<const D: usize> {
    pub add: fn(Builder<D>, &str, &Table) -> Result<Builder<D>>,
    /// Checks some new keys, and sets them if told to.
    pub change: fn(&mut Simulation<D>, BoundaryId, &Table, bool) -> Result<()>,
}

impl Kinds {
    /// Registers a boundary system. A stage can set any of its fields.
    pub fn boundary<const D: usize, S>(mut self, kind: &str) -> Self
    where
        S: BoundarySystem<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomBoundary::<D> {
            add: |builder, name, table| Ok(builder.boundary_system(name, read::<S>(table)?)),
            change: change::<D, S>,
        };
        self.boundaries.entry(kind.into()).or_default().push(Arc::new(custom));
        self
    }

    /// Registers a measurement. Each stage starts a fresh one, and puts its fields in the summary.
    pub fn measurement<const D: usize, M>(mut self, kind: &str) -> Self
    where
        M: Measurement<D> + Serialize + DeserializeOwned,
    {
        let start: Attach<D> = |table, simulation, _| {
            attach(simulation, read::<M>(table)?, |it, _| serde_json::to_value(it).ok())
        };
        self.measurements.entry(kind.into()).or_default().push(Arc::new(start));
        self
    }

    pub(super) fn find_boundary<const D: usize>(
        &self,
        kind: &str,
        built_in: &[&str],
    ) -> Result<CustomBoundary<D>> {
        find(&self.boundaries, kind, built_in)
    }

    pub(super) fn find_measurement<const D: usize>(
        &self,
        kind: &str,
        built_in: &[&str],
    ) -> Result<Attach<D>> {
        find(&self.measurements, kind, built_in)
    }
}

fn find<T: Any + Copy>(register: &Register, kind: &str, built_in: &[&str]) -> Result<T> {
    let Some(entries) = register.get(kind) else {
        let known: Vec<&str> = built_in.iter().copied().chain(register.keys().map(String::as_str)).collect();
        return Err(Error::invalid("kind", format!("cannot be {kind:?}")).with_help(suggestion(
            kind,
            &known,
            "the choices are",
        )));
    };
    let found = entries.iter().rev().find_map(|entry| entry.downcast_ref().copied());
    found.ok_or_else(|| {
        Error::invalid("kind", format!("is {kind:?}, which is not made for this number of dimensions"))
    })
}

fn change<const D: usize, S>(
    simulation: &mut Simulation<D>,
    id: BoundaryId,
    keys: &Table,
    is_for_real: bool,
) -> Result<()>
where
    S: BoundarySystem<D> + Serialize + DeserializeOwned,
{
    let mut fields = Table::try_from(simulation.boundary_system::<S>(id)?)
        .map_err(|error| Error::invalid("kind", format!("has fields that TOML cannot hold: {error}")))?;
    fields.extend(keys.clone());
    let system = read::<S>(&fields)?;
    if is_for_real { simulation.set_boundary_system(id, system) } else { Ok(()) }
}

impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.boundaries.keys()).entries(self.measurements.keys()).finish()
    }
}
