//! A scenario whose keys have been read and checked, and shared out among its domains.

use std::any::Any;

use carom_core::{Error, Result};

use super::boundaries::only_for_particles;
use super::description::Scenario;
use super::domains::particles::{self, ParticleStages};
use super::domains::{self, ScenarioDomain};
use super::error::ScenarioError;
use super::stages::RunKeys;
use super::values::{only_keys, read};
use crate::simulation::Simulation;

/// A scenario with its keys in their types. Nothing is built yet.
pub(crate) struct CheckedScenario {
    pub scenario: Scenario,
    pub keys: RunKeys,
    /// In the order in which they join the engine.
    pub domains: Vec<Box<dyn ScenarioDomain>>,
    /// Whether it gives any hard particles.
    has_particles: bool,
}

impl CheckedScenario {
    /// Reads a scenario, and refuses keys that none of its domains would use.
    pub fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        let checked = Self::read(scenario)?;
        checked.check().map_err(|error| checked.explain(error))?;
        Ok(checked)
    }

    /// Refuses only unknown keys and wrong types.
    pub fn read(scenario: &Scenario) -> Result<Self, ScenarioError> {
        let read = || {
            let keys: RunKeys = read(scenario.source.resolved())?;
            if keys.dimensions()? == 2 {
                Self::read_in::<2>(scenario, keys)
            } else {
                Self::read_in::<3>(scenario, keys)
            }
        };
        read().map_err(|error| scenario.source.explain(error))
    }

    fn read_in<const D: usize>(scenario: &Scenario, keys: RunKeys) -> Result<Self> {
        let table = scenario.source.resolved();
        let readers = domains::readers(&scenario.kinds);
        let known =
            RunKeys::NAMES.into_iter().chain(particles::NAMES).chain(readers.iter().map(|&(name, _)| name));
        only_keys(table, &Vec::from_iter(known))?;
        keys.output.check_formats().map_err(|error| error.within("output"))?;
        let present = readers.iter().filter_map(|(name, read)| Some(read(name, table.get(*name)?, D)));
        let mut domains = present.collect::<Result<Vec<_>>>()?;
        let particles = ParticleStages::<D>::read(scenario, &keys, &domains)?;
        let has_particles = particles.has_particles();
        let of_particles =
            keys.stage.iter().enumerate().find_map(|(n, stage)| Some((n, stage.particle_key()?)));
        if let Some((n, key)) = of_particles.filter(|_| !has_particles && !domains.is_empty()) {
            return Err(only_for_particles(&format!("stage.{n}.{key}")));
        }
        // Other domains meet the boundaries of a simulation, even of one without particles.
        if has_particles || particles.users.has_continuum || domains.is_empty() {
            domains.insert(0, Box::new(particles));
        }
        Ok(Self { scenario: scenario.clone(), keys, domains, has_particles })
    }

    fn check(&self) -> Result<()> {
        self.domains.iter().try_for_each(|domain| domain.check(&self.keys, self.has_particles))?;
        self.particle_key()
            .filter(|_| !self.has_particles)
            .map_or(Ok(()), |key| Err(only_for_particles(&key)))
    }

    /// The first key that only hard particles would use.
    fn particle_key(&self) -> Option<String> {
        let has_boundaries = self.domains.iter().any(|domain| domain.boundary_use().is_some());
        let is_theirs = |key: &str| {
            particles::NAMES.contains(&key) && !(has_boundaries && particles::SHARED_NAMES.contains(&key))
        };
        let is_domain =
            |name: &String| self.domains.iter().any(|domain| domain.takes_changes() && domain.name() == name);
        let in_stages = self.keys.stage.iter().enumerate().flat_map(|(n, stage)| {
            let keys = [
                ("collisions", stage.collisions.is_some()),
                ("events", stage.events.is_some()),
                ("set", !has_boundaries && !stage.set.keys().all(is_domain)),
                ("set.collisions", stage.set.contains_key("collisions")),
            ];
            keys.into_iter().filter(|key| key.1).map(move |key| format!("stage.{n}.{}", key.0))
        });
        let at_top = self.scenario.source.resolved().keys().filter(|key| is_theirs(key)).cloned();
        at_top.chain(in_stages).chain(self.keys.output.events.then(|| "output.events".into())).next()
    }

    /// Builds the hard particles alone. Other domains, which would be lost, are refused.
    pub fn simulation<const D: usize>(&mut self) -> Result<Simulation<D>, ScenarioError> {
        let Self { scenario, keys, domains, .. } = self;
        let explain = |error| scenario.source.explain(error);
        if let Some(other) = domains.iter().rfind(|domain| domain.name() != particles::NAME) {
            let error =
                Error::invalid(other.name(), "is no part of a `Simulation`, which has hard particles alone");
            return Err(explain(error.with_help("build an `Engine` from this scenario")));
        }
        let Some(stages) = domains
            .iter_mut()
            .find_map(|domain| (&mut **domain as &mut dyn Any).downcast_mut::<ParticleStages<D>>())
        else {
            let given = keys.dimensions().map_err(explain)?;
            return Err(explain(Error::invalid("dimensions", format!("is {given}, but {D} are asked for"))));
        };
        stages.simulation(scenario, keys).map_err(explain)
    }

    /// Adds the place in the scenario that an error comes from.
    pub fn explain(&self, error: Error) -> ScenarioError {
        self.scenario.source.explain(error)
    }
}
