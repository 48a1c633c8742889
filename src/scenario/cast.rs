//! Which domains a scenario has, and how they are built or loaded.

use carom_core::Time;

use super::director::{Direct, Director};
use super::file::File;
use super::{Scenario, ScenarioError};
use crate::input::import;
use crate::orbits::Orbits;
use crate::{Engine, Error, Saved, Simulation};

/// An engine with its domains, and the director of its hard particles if it has any.
pub(super) struct Cast {
    pub engine: Engine,
    pub director: Option<Box<dyn Direct>>,
}

/// What a checkpoint keeps of them.
#[derive(serde::Deserialize, serde::Serialize)]
pub(super) struct SavedCast {
    pub time: Time,
    pub domains: Vec<(String, Saved)>,
    pub director: Option<Saved>,
}

impl Cast {
    /// Builds the domains of a scenario, or loads them.
    pub fn new(scenario: &Scenario, saved: Option<&SavedCast>) -> Result<Self, ScenarioError> {
        match scenario.dimensions()? {
            2 => Self::in_dimensions::<2>(scenario, saved),
            _ => Self::in_dimensions::<3>(scenario, saved),
        }
    }

    fn in_dimensions<const D: usize>(
        scenario: &Scenario,
        saved: Option<&SavedCast>,
    ) -> Result<Self, ScenarioError> {
        let file: File<D> = scenario.source.deserialize()?;
        let explain = |error| scenario.source.explain(error);
        if let Some(saved) = saved {
            return Self::load(file, saved, scenario).map_err(explain);
        }
        check_domains(&file, scenario).map_err(explain)?;
        let mut cast = Self { engine: Engine::default(), director: None };
        let orbits = file
            .orbits
            .as_ref()
            .map(|table| super::orbits::build(table, file.seed, &scenario.source))
            .transpose();
        let orbits = orbits.map_err(|error| explain(error.within("orbits")))?;
        if file.has_particles() {
            let (director, simulation) = build_particles(scenario, file)?;
            cast.director = Some(Box::new(director));
            cast.engine.add(simulation).map_err(explain)?;
        }
        orbits.into_iter().try_for_each(|orbits| cast.engine.add(orbits)).map_err(explain)?;
        Ok(cast)
    }

    fn load<const D: usize>(file: File<D>, saved: &SavedCast, scenario: &Scenario) -> Result<Self, Error> {
        let mut cast = Self { engine: Engine::resumed(saved.time), director: None };
        for (name, state) in &saved.domains {
            match &**name {
                "particles" => {
                    let mut simulation = Simulation::<D>::load(state, scenario.kinds.clone())?;
                    if let Some(memory) = &saved.director {
                        cast.director = Some(Box::new(Director::load(
                            file.clone(),
                            memory,
                            &mut simulation,
                            &scenario.kinds,
                        )?));
                    }
                    cast.engine.add(simulation)?;
                }
                "orbits" => cast.engine.add(Orbits::load(state)?)?,
                _ => return Err(Saved::damaged(format_args!("it holds an unknown domain, `{name}`"))),
            }
        }
        Ok(cast)
    }

    pub fn save(&mut self) -> Result<SavedCast, Error> {
        let director = self.director.as_ref().map(|director| director.save()).transpose()?;
        Ok(SavedCast { time: self.engine.now(), domains: self.engine.save()?, director })
    }
}

/// Refuses a scenario with nothing in it, and keys that none of its domains would use.
fn check_domains<const D: usize>(file: &File<D>, scenario: &Scenario) -> Result<(), Error> {
    if file.has_particles() || file.orbits.is_none() {
        return file.check_not_empty();
    }
    let unused = |key: &str| Error::invalid(key, "is only for hard particles, and there are none");
    if let Some(key) = scenario
        .source
        .resolved()
        .keys()
        .find(|key| !["dimensions", "seed", "orbits", "stage", "output"].contains(&key.as_str()))
    {
        return Err(unused(key));
    }
    for (n, stage) in file.stage.iter().enumerate() {
        let keys = [
            ("collisions", stage.collisions.is_some()),
            ("events", stage.events.is_some()),
            ("set", !stage.set.is_empty()),
        ];
        keys.iter().filter(|key| key.1).try_for_each(|key| Err(unused(&format!("stage.{n}.{}", key.0))))?;
    }
    match D {
        _ if file.output.events => Err(unused("output.events")),
        2 => Ok(()),
        _ => Err(Error::invalid("dimensions", "must be 2 for orbits, which are planar")),
    }
}

/// Reads the particle file, if there is one, and builds the hard particles.
pub(super) fn build_particles<const D: usize>(
    scenario: &Scenario,
    file: File<D>,
) -> Result<(Director<D>, Simulation<D>), ScenarioError> {
    super::values::needed("dimensions", file.dimensions).map_err(|error| scenario.source.explain(error))?;
    let seed = file.seed.map_or(crate::builder::DEFAULT_SEED, |seed| seed.0);
    let imported = file.input.as_ref().map(|input| import(input, &scenario.source.beside(&input.file), seed));
    let imported = imported.transpose().map_err(|error| scenario.source.explain(error.within("input")))?;
    Director::build(file, imported, &scenario.kinds).map_err(|error| scenario.source.explain(error))
}
