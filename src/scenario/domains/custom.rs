//! Domains of the user's own.

use std::marker::PhantomData;

use carom_core::{Domain, Error, Result, Saved};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Value;

use super::{Read, ScenarioDomain};
use crate::scenario::description::Scenario;
use crate::scenario::kinds::Kinds;
use crate::scenario::stages::{Changes, RunKeys};
use crate::scenario::values::{read_value, with_keys};
use crate::simulation::Engine;

impl Kinds {
    /// Registers a domain under the name that it gives itself, which is then a table of scenarios.
    ///
    /// Its fields are the keys of that table, and a stage can set them as `set.NAME.KEY`. A resumed run reads it back
    /// from what [`Domain::save`] gives, which should be `Saved::of(self)`.
    pub fn domain<T: Domain + Serialize + DeserializeOwned>(mut self, name: &str) -> Self {
        let read: Read = |name, table, _| {
            read_value::<T>(name, table)?;
            Ok(Box::new(Custom::<T> { name: name.into(), table: table.clone(), kind: PhantomData }))
        };
        self.domains.add(name, read);
        self
    }
}

struct Custom<T> {
    name: String,
    table: Value,
    kind: PhantomData<fn() -> T>,
}

impl<T: Domain + Serialize + DeserializeOwned> Custom<T> {
    /// A copy of the domain with its part of some changes, if they have one.
    fn changed(&self, domain: &T, changes: &Changes) -> Result<Option<T>> {
        let changed = changes.get(&self.name).map(|keys| with_keys(domain, keys)).transpose();
        changed.map_err(|error| error.within(format_args!("set.{}", self.name)))
    }
}

impl<T: Domain + Serialize + DeserializeOwned> ScenarioDomain for Custom<T> {
    fn name(&self) -> &str {
        &self.name
    }

    fn takes_changes(&self) -> bool {
        true
    }

    fn check(&self, keys: &RunKeys, _: bool) -> Result<()> {
        let domain: T = read_value(&self.name, &self.table)?;
        if domain.name() != self.name {
            let problem = format!("is registered for a domain that calls itself `{}`", domain.name());
            return Err(Error::invalid(&self.name, problem));
        }
        let check = |(n, stage): (usize, &_)| {
            self.changed(&domain, stage).map(drop).map_err(|error| error.within(format_args!("stage.{n}")))
        };
        keys.stage.iter().map(|stage| &stage.set).enumerate().try_for_each(check)
    }

    fn build(&mut self, _: &Scenario, _: &RunKeys, engine: &mut Engine) -> Result<()> {
        engine.add(read_value::<T>(&self.name, &self.table)?)
    }

    fn load(&mut self, state: &Saved, _: Option<&Saved>, engine: &mut Engine) -> Result<()> {
        engine.add(state.load::<T>()?)
    }

    fn change(&self, changes: &Changes, engine: &mut Engine) -> Result<()> {
        let replace = |domain: &mut T| {
            if let Some(mut new) = self.changed(domain, changes)? {
                // The world that it holds now is the engine's.
                std::mem::swap(new.world(), domain.world());
                *domain = new;
            }
            Ok(())
        };
        engine.with(replace).unwrap_or(Ok(()))
    }
}
