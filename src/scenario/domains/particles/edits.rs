//! A stage's `gravity`, and the particles that it is to `add`.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{Error, Result, Vector, warn};

use super::tables::SpeciesTable;
use crate::builder::Species;
use crate::scenario::boundaries::KeyUsers;
use crate::scenario::stages::StageTable;
use crate::scenario::values::{each, one_for_each_axis, read};
use crate::simulation::Simulation;

/// The species of added particles whose table has no `name`.
const UNNAMED: &str = "added";

pub(super) struct StageEdits<const D: usize> {
    pub gravity: Option<Vector<D>>,
    additions: Vec<(String, Species)>,
}

impl<const D: usize> StageEdits<D> {
    /// Reads and checks all but whether the particles will find room.
    pub fn read(stage: &StageTable, simulation: &Simulation<D>, users: KeyUsers) -> Result<Self> {
        let gravity = stage
            .gravity
            .as_ref()
            .map(|gravity| one_for_each_axis::<_, D>("gravity", gravity))
            .transpose()?;
        if let Some(gravity) = gravity {
            if users.has_continuum {
                return Err(Error::invalid("gravity", "cannot change in a scenario with a continuum"));
            }
            simulation.state().space().with_gravity(gravity.into())?;
        }
        let additions = additions::<D>(stage, users)?;
        let space = *simulation.state().space();
        each("add", &additions, |(_, species)| species.check_addition(&space))?;
        Ok(Self { gravity: gravity.map(Vector::from), additions })
    }

    /// Makes the change of gravity alone.
    pub fn apply_gravity(&self, simulation: &mut Simulation<D>) -> Result<()> {
        self.gravity.map_or(Ok(()), |gravity| simulation.set_gravity(gravity))
    }

    /// Makes them as a stage starts, and returns the name and the ids of each batch of new particles.
    pub fn apply(
        self,
        stage: usize,
        simulation: &mut Simulation<D>,
    ) -> Result<Vec<(Option<String>, Range<usize>)>> {
        self.apply_gravity(simulation)?;
        let mut batches = Vec::new();
        for (n, (name, species)) in self.additions.into_iter().enumerate() {
            let outcome =
                simulation.add_species(species).map_err(|error| blame_addition(error, &format!("add.{n}")));
            let Some(ids) = or_left_out(outcome, stage, &format!("stage.{stage}.add.{n}"))? else { continue };
            let first = ids.first().map_or(0, |id| id.index());
            batches.push((Some(name), first..first + ids.len()));
        }
        Ok(batches)
    }
}

/// Earlier stages can leave a state in which a `part` of a stage cannot be done. That must not end the run.
pub(super) fn or_left_out<T>(outcome: Result<T>, stage: usize, part: &str) -> Result<Option<T>> {
    match outcome {
        Err(error) if stage > 0 && error.is_bad_input() => Ok(leave_out(&error, part)),
        outcome => outcome.map(Some),
    }
}

/// Warns that a `part` of a stage is not done.
pub(super) fn leave_out<T>(error: &Error, part: &str) -> Option<T> {
    warn(format!("`{part}` is left out: {error}"));
    None
}

/// The species that a stage adds, each with its name.
pub(super) fn additions<const D: usize>(
    stage: &StageTable,
    users: KeyUsers,
) -> Result<Vec<(String, Species)>> {
    each("add", &stage.add, |table| {
        let table: SpeciesTable<D> = read(table)?;
        if !users.has_contacts {
            table.check_no_material()?;
        }
        if table.fixed {
            return Err(Error::invalid("fixed", "is only for the particles that a scenario starts with"));
        }
        let name = table.name.clone().unwrap_or(UNNAMED.into());
        let species = table.species()?.name(&name);
        species.validate().map(|()| (name, species))
    })
}

/// Has an error of [`Simulation::add_species`] name a `table`. Placement takes each batch for the first species of a scene.
pub(super) fn blame_addition(mut error: Error, table: &str) -> Error {
    if let Error::Invalid { key, .. } = &mut error {
        *key = format!("{table}{}", key.strip_prefix("species.0").unwrap_or_default());
    }
    error
}
