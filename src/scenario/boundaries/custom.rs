//! Boundary systems of the user's own.

use std::any::{Any, TypeId};

use carom_core::{BoundaryId, BoundarySystem, Result, Saved};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

use crate::scenario::kinds::Kinds;
use crate::scenario::values::{read, with_keys};
use crate::simulation::Simulation;

/// What a scenario does with a boundary system of one type.
#[derive(Clone, Copy)]
pub(crate) struct CustomBoundary<const D: usize> {
    id: TypeId,
    pub read: fn(&Table) -> Result<Box<dyn BoundarySystem<D>>>,
    /// Checks some new keys,
    pub check: fn(&Simulation<D>, BoundaryId, &Table) -> Result<()>,
    /// and sets them.
    pub change: fn(&mut Simulation<D>, BoundaryId, &Table) -> Result<()>,
    pub save: fn(&dyn Any) -> Result<Saved>,
    pub load: fn(&Saved) -> Result<Box<dyn BoundarySystem<D>>>,
}

impl Kinds {
    /// Registers a boundary system. A stage can set any of its fields.
    pub fn boundary<const D: usize, S>(mut self, kind: &str) -> Self
    where
        S: BoundarySystem<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomBoundary::<D> {
            id: TypeId::of::<S>(),
            read: |table| Ok(Box::new(read::<S>(table)?)),
            check: |simulation, id, keys| with_keys(simulation.boundary_system::<S>(id)?, keys).map(drop),
            change: |simulation, id, keys| {
                simulation.set_boundary_system(id, with_keys(simulation.boundary_system::<S>(id)?, keys)?)
            },
            save: |system| Saved::of(&system.downcast_ref::<S>()),
            load: |saved| Ok(Box::new(saved.load::<S>()?)),
        };
        self.boundaries.add(kind, custom);
        self
    }
}

impl<const D: usize> CustomBoundary<D> {
    /// That for a system, with its kind, if its type is registered.
    pub fn of<'a>(kinds: &'a Kinds, system: &dyn BoundarySystem<D>) -> Option<(&'a str, Self)> {
        kinds.boundaries.entries::<Self>().find(|(_, custom)| custom.id == (system as &dyn Any).type_id())
    }
}
