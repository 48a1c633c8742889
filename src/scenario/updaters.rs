//! The `[[updater]]` tables, whose kinds are all of the user's own.

use std::any::{Any, TypeId};

use carom_core::{Error, Result, Saved};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

use super::kinds::Kinds;
use super::values::{needed, read, take_text, with_keys};
use crate::simulation::{Simulation, Updater};

/// What a scenario does with an updater of one type.
#[derive(Clone, Copy)]
pub(crate) struct CustomUpdater<const D: usize> {
    id: TypeId,
    add: fn(&mut Simulation<D>, &str, &Table) -> Result<()>,
    /// Checks some new keys for the one with a name,
    pub check: fn(&Simulation<D>, &str, &Table) -> Result<()>,
    /// and sets them.
    pub change: fn(&mut Simulation<D>, &str, &Table) -> Result<()>,
    pub save: fn(&dyn Any) -> Result<Saved>,
    pub load: fn(&Saved) -> Result<Box<dyn Updater<D>>>,
}

impl Kinds {
    /// Registers an updater as the `kind` of an `[[updater]]`. A stage can set any of its fields.
    pub fn updater<const D: usize, U>(mut self, kind: &str) -> Self
    where
        U: Updater<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomUpdater::<D> {
            id: TypeId::of::<U>(),
            add: |simulation, name, table| simulation.set_updater(name, read::<U>(table)?),
            check: |simulation, name, keys| with_keys(simulation.updater::<U>(name)?, keys).map(drop),
            change: |simulation, name, keys| {
                simulation.set_updater(name, with_keys(simulation.updater::<U>(name)?, keys)?)
            },
            save: |updater| Saved::of(&updater.downcast_ref::<U>()),
            load: |saved| Ok(Box::new(saved.load::<U>()?)),
        };
        self.updaters.add(kind, custom);
        self
    }
}

impl<const D: usize> CustomUpdater<D> {
    /// That for an updater, with its kind, if its type is registered.
    pub fn of<'a>(kinds: &'a Kinds, updater: &dyn Updater<D>) -> Option<(&'a str, Self)> {
        kinds.updaters.entries::<Self>().find(|(_, custom)| custom.id == (updater as &dyn Any).type_id())
    }
}

/// Adds the updater of one table. Its name is its kind, unless it is given another.
pub(crate) fn add<const D: usize>(
    simulation: &mut Simulation<D>,
    mut table: Table,
    kinds: &Kinds,
) -> Result<()> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let name = take_text(&mut table, "name")?.unwrap_or(kind.clone());
    let custom: CustomUpdater<D> = kinds.updaters.find(&kind, &[])?;
    let is_taken = simulation.updater_any(&name).is_some()
        || super::boundaries::named(simulation, "name", &name).is_ok()
        || ["collisions", "contacts"].contains(&name.as_str());
    if is_taken {
        return Err(Error::invalid("name", format!("is {name:?}, which is taken")));
    }
    (custom.add)(simulation, &name, &table)
}
