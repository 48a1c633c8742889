//! Which domains a scenario has, and how they are built or loaded.

use carom_core::Time;

use super::audience::only_for_particles;
use super::director::{Direct, Director};
use super::file::File;
use super::{Scenario, ScenarioError};
use crate::builder::available_memory;
use crate::continuum::{Continuum, Setup};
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
        // A continuum meets the boundaries of a simulation, even of one without particles.
        if file.has_particles() || file.continuum.is_some() {
            let (setup, duration) =
                (file.continuum.clone(), file.stage.iter().filter_map(|stage| stage.time).sum());
            let (director, mut simulation) = build_particles(scenario, file)?;
            let continuum = setup
                .map(|setup| build_continuum(&mut simulation, setup, duration))
                .transpose()
                .map_err(explain)?;
            cast.director = Some(Box::new(director));
            cast.engine.add(simulation).map_err(explain)?;
            continuum.into_iter().try_for_each(|continuum| cast.engine.add(continuum)).map_err(explain)?;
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
                "continuum" => cast.engine.add(Continuum::<D>::load(state)?)?,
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
    if file.orbits.is_some() && D != 2 && !file.has_particles() {
        return Err(Error::invalid("dimensions", "must be 2 for orbits, which are planar"));
    }
    if file.has_particles() || (file.orbits.is_none() && file.continuum.is_none()) {
        return file.check_not_empty();
    }
    let is_used = |key: &str| {
        ["dimensions", "seed", "orbits", "continuum", "stage", "output"].contains(&key)
            || (file.continuum.is_some() && ["gravity", "box", "boundary"].contains(&key))
    };
    let mut unused = Vec::from_iter(scenario.source.resolved().keys().filter(|key| !is_used(key)).cloned());
    for (n, stage) in file.stage.iter().enumerate() {
        let keys = [
            ("collisions", stage.collisions.is_some()),
            ("events", stage.events.is_some()),
            ("set", !stage.set.is_empty() && file.continuum.is_none()),
            ("set.collisions", stage.set.contains_key("collisions")),
        ];
        unused.extend(keys.iter().filter(|key| key.1).map(|key| format!("stage.{n}.{}", key.0)));
    }
    unused.extend(file.output.events.then(|| "output.events".into()));
    unused.first().map_or(Ok(()), |key| Err(only_for_particles(key)))
}

fn build_continuum<const D: usize>(
    simulation: &mut Simulation<D>,
    setup: Setup<D>,
    duration: f64,
) -> Result<Continuum<D>, Error> {
    let needed = setup.memory(simulation.state().space().size().unwrap_or_default());
    // The continuum itself refuses what no machine could hold, after its other checks.
    if (1e8..1e11).contains(&needed) && needed > available_memory() {
        let problem = format!(
            "is too small: it would take {:.1} GB of memory, and {:.1} GB are available",
            needed / 1e9,
            available_memory() / 1e9
        );
        return Err(Error::invalid("continuum.cell", problem));
    }
    let continuum = Continuum::new(simulation, setup)?;
    if duration > 1e11 * continuum.step() {
        let problem = format!(
            "would take {:.1e} steps of {:.1e}, which no computer would finish",
            duration / continuum.step(),
            continuum.step()
        );
        return Err(Error::invalid("continuum", problem)
            .with_help("make its materials softer, its cells larger or the stages shorter"));
    }
    Ok(continuum)
}

/// Builds a scenario that has no other domains, which would be lost.
pub(super) fn build_only_particles<const D: usize>(
    scenario: &Scenario,
) -> Result<(Director<D>, Simulation<D>), ScenarioError> {
    let file: File<D> = scenario.source.deserialize()?;
    if let Some(key) = file.orbits.as_ref().map(|_| "orbits").or(file.continuum.as_ref().map(|_| "continuum"))
    {
        let error = Error::invalid(key, "is no part of a `Simulation`, which has hard particles alone");
        return Err(scenario.source.explain(error.with_help("build an `Engine` from this scenario")));
    }
    build_particles(scenario, file)
}

/// Reads the particle file, if there is one, and builds the hard particles.
fn build_particles<const D: usize>(
    scenario: &Scenario,
    file: File<D>,
) -> Result<(Director<D>, Simulation<D>), ScenarioError> {
    super::values::needed("dimensions", file.dimensions).map_err(|error| scenario.source.explain(error))?;
    let seed = file.seed.map_or(crate::builder::DEFAULT_SEED, |seed| seed.0);
    let imported = file.input.as_ref().map(|input| import(input, &scenario.source.beside(&input.file), seed));
    let imported = imported.transpose().map_err(|error| scenario.source.explain(error.within("input")))?;
    Director::build(file, imported, &scenario.kinds).map_err(|error| scenario.source.explain(error))
}
