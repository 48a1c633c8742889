//! Which domains a scenario has, and how they are built or loaded.

use carom_core::Time;

use super::director::{Direct, Director};
use super::file::File;
use super::{Scenario, ScenarioError};
use crate::input::import;
use crate::{Engine, Error, Saved, Simulation};

/// An engine with its domains, and the director of its hard particles if it has any.
pub(super) struct Cast {
    pub engine: Engine,
    pub director: Option<Box<dyn Direct>>,
}

/// What a checkpoint keeps of them.
#[derive(serde::Deserialize, serde::Serialize)]
pub(super) struct SavedCast {
    time: Time,
    domains: Vec<(String, Saved)>,
    director: Option<Saved>,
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
        let cast = match saved {
            Some(saved) => Self::load(file, saved, scenario),
            None => {
                file.check_not_empty().map_err(|error| scenario.source.explain(error))?;
                let (director, simulation) = build_particles(scenario, file)?;
                let mut engine = Engine::default();
                engine.add(simulation).map(|()| Self { engine, director: Some(Box::new(director)) })
            }
        };
        cast.map_err(|error| scenario.source.explain(error))
    }

    fn load<const D: usize>(file: File<D>, saved: &SavedCast, scenario: &Scenario) -> Result<Self, Error> {
        let mut cast = Self { engine: Engine::resumed(saved.time), director: None };
        for (name, state) in &saved.domains {
            match (&**name, &saved.director) {
                ("particles", Some(memory)) => {
                    let mut simulation = Simulation::<D>::load(state, scenario.kinds.clone())?;
                    cast.director = Some(Box::new(Director::load(
                        file.clone(),
                        memory,
                        &mut simulation,
                        &scenario.kinds,
                    )?));
                    cast.engine.add(simulation)?;
                }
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

/// Reads the particle file, if there is one, and builds the hard particles.
pub(super) fn build_particles<const D: usize>(
    scenario: &Scenario,
    file: File<D>,
) -> Result<(Director<D>, Simulation<D>), ScenarioError> {
    let seed = file.seed.map_or(crate::builder::DEFAULT_SEED, |seed| seed.0);
    let imported = file.input.as_ref().map(|input| import(input, &scenario.source.beside(&input.file), seed));
    let imported = imported.transpose().map_err(|error| scenario.source.explain(error.within("input")))?;
    Director::build(file, imported, &scenario.kinds).map_err(|error| scenario.source.explain(error))
}
