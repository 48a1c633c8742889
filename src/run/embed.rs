//! The tables of a scenario, one at a time, for the Python package. This is no stable interface.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
pub use toml::{Table, Value};

use super::audience::Audience;
use super::boundaries::Changes;
use super::file::{File, SpeciesTable};
use super::meters::{self, Meter};
use super::values::{read, take_text};
use super::{Kinds, Scenario, ScenarioError, boundaries, cast};
use crate::measure::Selection;
use crate::simulation::Key;
use crate::{BoundaryId, Engine, Error, ParticleId, Result, Saved, Simulation, Until};

/// What a script needs to know of a simulation beyond its own state.
#[derive(Default, Deserialize, Serialize)]
pub struct Script<const D: usize> {
    species: Vec<(Option<String>, Range<usize>)>,
    /// Each measurement's table, as text, and its key while it is attached.
    tables: Vec<(String, Option<Key>)>,
    #[serde(skip)]
    meters: Vec<Option<Meter<D>>>,
}

impl<const D: usize> Script<D> {
    /// Builds the hard particles of a scenario, which may be none.
    pub fn build(scenario: &Scenario) -> Result<(Self, Simulation<D>), ScenarioError> {
        let (director, simulation) = cast::build_only_particles(scenario)?;
        Ok((Self { species: director.species(), ..Self::default() }, simulation))
    }

    /// For one that was loaded: reads again from the tables how to report its measurements.
    pub fn resume(&mut self, simulation: &mut Simulation<D>) -> Result<()> {
        for (table, key) in &self.tables {
            let resume = |key| {
                let (_, mut meter) = meters::start(
                    table.parse().unwrap_or_default(),
                    simulation,
                    &self.species,
                    &Kinds::default(),
                )?;
                simulation.detach_any(std::mem::replace(&mut meter.key, key)).map(|_| meter)
            };
            self.meters.push(key.map(resume).transpose()?);
        }
        Ok(())
    }

    /// Adds the particles of a `[[species]]` table.
    pub fn add_species(&mut self, simulation: &mut Simulation<D>, table: &Table) -> Result<Vec<ParticleId>> {
        let table: SpeciesTable<D> = read(table)?;
        let first = simulation.state().scene().directory.issued();
        let ids = simulation.add_species(table.species()?)?;
        simulation.label(table.name.as_deref().unwrap_or("particle"), first);
        simulation.label("particle", first + ids.len());
        self.species.push((table.name, first..first + ids.len()));
        Ok(ids)
    }

    /// Starts the measurement of a `[[measure]]` table, and returns its number.
    pub fn measure(&mut self, simulation: &mut Simulation<D>, table: Table) -> Result<usize> {
        let (text, (_, meter)) =
            (table.to_string(), meters::start(table, simulation, &self.species, &Kinds::default())?);
        self.tables.push((text, Some(meter.key)));
        self.meters.push(Some(meter));
        Ok(self.meters.len() - 1)
    }

    /// A measurement's report. It may be its `last`.
    pub fn report(
        &mut self,
        simulation: &mut Simulation<D>,
        number: usize,
        is_last: bool,
    ) -> Result<serde_json::Value> {
        let meter = self
            .meters
            .get(number)
            .and_then(Option::as_ref)
            .ok_or_else(|| Error::invalid("measurement", "has been stopped"))?;
        let report = meter.report(simulation)?;
        if is_last {
            simulation.detach_any(meter.key)?;
            (self.meters[number], self.tables[number].1) = (None, None);
        }
        Ok(report)
    }

    /// The particles that a `region` table names.
    pub fn selection(&self, simulation: &Simulation<D>, region: Option<&Table>) -> Result<Selection<D>> {
        meters::selection(
            region.map(read).transpose().map_err(|error| error.within("region"))?,
            simulation,
            &self.species,
        )
    }
}

/// Adds the boundary of a `[[boundary]]` table of a built-in kind.
pub fn add_boundary<const D: usize>(
    simulation: &mut Simulation<D>,
    kind: &str,
    mut table: Table,
) -> Result<BoundaryId> {
    let name = take_text(&mut table, "name")?.unwrap_or_default();
    Audience::PARTICLES.check_keys(&table)?;
    simulation.add_boundary(boundaries::built_in(kind, &table)?.name(name))
}

/// Sets some keys of a boundary or, without one, of the rules for collisions.
pub fn change<const D: usize>(
    simulation: &mut Simulation<D>,
    boundary: Option<BoundaryId>,
    keys: &Table,
) -> Result<()> {
    match boundary {
        Some(id) => {
            Audience::PARTICLES.check_keys(keys)?;
            simulation.set_boundary(id, boundaries::changed(simulation.boundary(id)?, keys)?)
        }
        None => boundaries::change_rules(simulation, keys, true),
    }
}

/// Makes the changes of a stage's `set` table to the engine of a scenario.
pub fn change_engine(
    scenario: &Scenario,
    engine: &mut Engine,
    name: &str,
    keys: Table,
) -> Result<(), ScenarioError> {
    fn change<const D: usize>(
        scenario: &Scenario,
        engine: &mut Engine,
        changes: &Changes,
    ) -> Result<(), ScenarioError> {
        let audience = scenario.source.deserialize::<File<D>>()?.audience();
        let outcome = changes.values().try_for_each(|keys| audience.check_keys(keys)).and_then(|()| {
            let outcome =
                engine.with(|it: &mut Simulation<D>| boundaries::apply(&scenario.kinds, it, changes));
            outcome.unwrap_or_else(|| Err(Error::invalid("scenario", "has no boundaries")))
        });
        outcome.map_err(|error| ScenarioError::engine(error, None))
    }
    let changes = Changes::from([(name.into(), keys)]);
    if scenario.dimensions()? == 2 {
        change::<2>(scenario, engine, &changes)
    } else {
        change::<3>(scenario, engine, &changes)
    }
}

/// Tells the measurements that were attached just now of a jump of the box from this volume.
pub fn tell_of_jump<const D: usize>(simulation: &mut Simulation<D>, volume: Option<f64>) {
    simulation.tell_of_jump(volume, false);
}

/// Gives the warnings that a stage would give about the guards, for an advance.
pub fn warn_of_guards<const D: usize>(simulation: &Simulation<D>, done: &crate::Progress) {
    simulation.warn_of_guards(done);
}

/// The boundary with a name.
pub fn named<const D: usize>(simulation: &Simulation<D>, name: &str) -> Result<BoundaryId> {
    boundaries::named(simulation, name, name)
}

/// A scenario from a table, whose files are relative to the working folder.
pub fn scenario(table: &Table) -> Result<Scenario, ScenarioError> {
    Scenario::parse(&table.to_string())
}

/// An engine and the scenario that it came from, as bytes.
pub fn save_engine(scenario: &Scenario, engine: &mut Engine) -> Result<Saved> {
    Saved::of(&(scenario.source.save(), engine.now(), engine.save()?))
}

/// Reads that back.
pub fn load_engine(saved: &Saved) -> Result<(Scenario, Engine), ScenarioError> {
    let (source, time, domains) = saved.load().map_err(|error| ScenarioError::engine(error, None))?;
    let scenario = Scenario::of(super::source::Source::load(source)?);
    let engine = cast::Cast::new(&scenario, Some(&cast::SavedCast { time, domains, director: None }))?.engine;
    Ok((scenario, engine))
}

/// Runs an engine on for some frames, and leaves their `report.html` in a folder.
pub fn film(
    mut engine: Engine,
    every: f64,
    frames: usize,
    directory: &Path,
    go_on: &mut dyn FnMut() -> bool,
) -> Result<(), ScenarioError> {
    let failed = |error| ScenarioError::engine(error, None);
    let mut output = crate::output::Output::create(directory, &Default::default(), false)?;
    for n in 0..=frames {
        let report = |_: &_| {
            if go_on() { std::ops::ControlFlow::Continue(()) } else { std::ops::ControlFlow::Break(()) }
        };
        if engine
            .advance_with(Until::duration(if n == 0 { 0.0 } else { every }), report)
            .map_err(failed)?
            .stop
            != Some(crate::Stop::Time)
        {
            break;
        }
        output.write_frame(engine.frame(), "script".into())?;
    }
    output.finish(&Default::default(), &Table::new(), None)
}
