//! The changes that stages make to boundaries, and to the rules for collisions.

use std::collections::BTreeMap;

use carom_boundary::Boundary;
use carom_core::internal::*;
use carom_core::{BoundaryId, CollisionRules, Result};
use toml::Table;

use super::custom::CustomBoundary;
use super::key_users::KeyUsers;
use super::unused_keys::UnusedKeys;
use super::{changed, named};
use crate::scenario::kinds::Kinds;
use crate::scenario::stages::Changes;
use crate::scenario::values::with_keys;
use crate::simulation::Simulation;

/// What a name in a stage's `set` table stands for.
enum Target<const D: usize> {
    Rules,
    BuiltIn(BoundaryId),
    Custom(BoundaryId, CustomBoundary<D>),
}

impl<const D: usize> Target<D> {
    fn named(name: &str, simulation: &Simulation<D>, kinds: &Kinds) -> Result<Self> {
        let state = simulation.state();
        if name == "collisions" && state.find_boundary(name).is_none() {
            return Ok(Self::Rules);
        }
        let id = named(simulation, &format!("set.{name}"), name)?;
        let system = state.scene().boundaries.iter().find(|installed| installed.own == Some(id));
        let custom = system.and_then(|installed| CustomBoundary::of(kinds, &*installed.system));
        Ok(custom.map_or(Self::BuiltIn(id), |(_, custom)| Self::Custom(id, custom)))
    }
}

/// Makes one stage's changes.
pub(crate) fn apply<const D: usize>(
    kinds: &Kinds,
    simulation: &mut Simulation<D>,
    changes: &Changes,
) -> Result<()> {
    changes.iter().try_for_each(|(name, keys)| {
        let outcome = match Target::named(name, simulation, kinds)? {
            Target::Rules => change_rules(simulation, keys),
            Target::BuiltIn(id) => {
                simulation.boundary(id).and_then(|old| simulation.set_boundary(id, changed(old, keys)?))
            }
            Target::Custom(id, custom) => (custom.change)(simulation, id, keys),
        };
        outcome.map_err(|error| error.within(format_args!("set.{name}")))
    })
}

/// Sets some keys of the rules for collisions.
pub(crate) fn change_rules<const D: usize>(simulation: &mut Simulation<D>, keys: &Table) -> Result<()> {
    simulation.set_collision_rules(with_keys(&simulation.collision_rules(), keys)?)
}

/// Tries the changes of all stages, so that a fault in the last is found before the first runs.
///
/// Only the boundaries that they change are copied.
pub(crate) fn check_stage_changes<const D: usize>(
    kinds: &Kinds,
    simulation: &Simulation<D>,
    stages: impl Iterator<Item = Changes>,
    users: KeyUsers,
    unused: &mut UnusedKeys,
) -> Result<()> {
    let mut copies = BTreeMap::<BoundaryId, Boundary<D>>::new();
    let mut check_built_in = |id, keys: &Table| {
        users.check_keys(keys)?;
        let old = copies.remove(&id).map_or_else(|| simulation.boundary(id), Ok)?;
        unused.note(id, &old);
        let new = changed(old, keys)?;
        new.validate(simulation.state().space())?;
        unused.note(id, copies.entry(id).or_insert(new));
        Ok(())
    };
    for (n, changes) in stages.enumerate() {
        let checked = changes.iter().try_for_each(|(name, keys)| {
            let outcome = match Target::named(name, simulation, kinds)? {
                Target::Rules => with_keys(&simulation.collision_rules(), keys)
                    .and_then(|it: CollisionRules| it.validate()),
                Target::BuiltIn(id) => check_built_in(id, keys),
                Target::Custom(id, custom) => (custom.check)(simulation, id, keys),
            };
            outcome.map_err(|error| error.within(format_args!("set.{name}")))
        });
        checked.map_err(|error| error.within(format_args!("stage.{n}")))?;
    }
    Ok(())
}
