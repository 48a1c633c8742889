//! The changes that stages make to boundaries, to the box, and to the rules for collisions.

use std::collections::BTreeMap;

use carom_boundary::Boundary;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{BoundaryId, CollisionRules, Dynamics, Loading, Result, Space, Vector};
use toml::Table;

use super::custom::CustomBoundary;
use super::key_users::{KeyUsers, only_for_contacts};
use super::unused_keys::UnusedKeys;
use super::{CustomGeometry, changed, named};
use crate::scenario::box_keys::BoxKeys;
use crate::scenario::kinds::Kinds;
use crate::scenario::stages::Changes;
use crate::scenario::updaters::CustomUpdater;
use crate::scenario::values::{optional, read, with_keys};
use crate::simulation::{Simulation, check_loading, check_pressed_walls, no_forces_by_events, sheared};

/// What a name in a stage's `set` table stands for.
enum Target<const D: usize> {
    Rules,
    ContactRules,
    Box,
    BuiltIn(BoundaryId),
    Custom(BoundaryId, CustomBoundary<D>),
    Updater(CustomUpdater<D>),
}

impl<const D: usize> Target<D> {
    fn named(name: &str, simulation: &Simulation<D>, kinds: &Kinds) -> Result<Self> {
        let state = simulation.state();
        if name == "collisions" && state.find_boundary(name).is_none() {
            return Ok(Self::Rules);
        }
        if name == "contacts" && state.find_boundary(name).is_none() {
            return Ok(Self::ContactRules);
        }
        if name == "box" && state.find_boundary(name).is_none() && simulation.updater_any(name).is_none() {
            return Ok(Self::Box);
        }
        if let Some((_, custom)) =
            simulation.updater_any(name).and_then(|updater| CustomUpdater::of(kinds, updater))
        {
            return Ok(Self::Updater(custom));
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
            Target::ContactRules => change_contact_rules(simulation, keys),
            Target::Box => read::<BoxKeys>(keys).and_then(|keys| keys.apply(simulation)),
            Target::BuiltIn(id) => change_boundary(simulation, id, keys, kinds),
            Target::Custom(id, custom) => (custom.change)(simulation, id, keys),
            Target::Updater(custom) => (custom.change)(simulation, name, keys),
        };
        outcome.map_err(|error| error.within(format_args!("set.{name}")))
    })
}

/// The key among a boundary's changes that has particles make way for it.
pub(crate) const MOVE_ASIDE: &str = "move_aside";

/// Sets some keys of a boundary that Carom's own systems run.
pub(crate) fn change_boundary<const D: usize>(
    simulation: &mut Simulation<D>,
    id: BoundaryId,
    keys: &Table,
    kinds: &Kinds,
) -> Result<()> {
    let new = changed_by_kind(simulation.boundary(id)?, keys, simulation, kinds)?;
    if optional(keys, MOVE_ASIDE)? == Some(true) {
        simulation.make_way(id, &new)?;
    }
    simulation.set_boundary(id, new)
}

/// Such a boundary, with some of its keys set.
fn changed_by_kind<const D: usize>(
    old: Boundary<D>,
    keys: &Table,
    simulation: &Simulation<D>,
    kinds: &Kinds,
) -> Result<Boundary<D>> {
    optional::<bool>(keys, MOVE_ASIDE)?;
    let mut own = keys.clone();
    own.remove(MOVE_ASIDE);
    match CustomGeometry::of(kinds, &old) {
        Some(geometry) => geometry.changed(old, &own),
        None => changed(old, &own, simulation),
    }
}

/// Sets some keys of the rules for collisions.
pub(crate) fn change_rules<const D: usize>(simulation: &mut Simulation<D>, keys: &Table) -> Result<()> {
    simulation.set_collision_rules(with_keys(&simulation.collision_rules(), keys)?)
}

/// The same for lasting contacts.
pub(crate) fn change_contact_rules<const D: usize>(
    simulation: &mut Simulation<D>,
    keys: &Table,
) -> Result<()> {
    simulation.set_contact_rules(with_keys(&simulation.contact_rules().unwrap_or_default(), keys)?)
}

/// Checks the walls that hold a pressure, among boundaries of which some have been `changed`.
fn check_pressures<const D: usize>(
    simulation: &Simulation<D>,
    changed: &BTreeMap<BoundaryId, Boundary<D>>,
    dynamics: Dynamics,
) -> Result<()> {
    let had_any = !carom_boundary::pressed_walls(simulation.state().world()).is_empty();
    if !had_any && changed.values().all(|boundary| boundary.pressure.is_none()) {
        return Ok(());
    }
    let present = |id| changed.get(&id).cloned().or_else(|| simulation.boundary(id).ok());
    check_pressed_walls(&Vec::from_iter(simulation.state().boundaries().filter_map(present)), dynamics)
}

/// What one stage is to change.
pub(crate) struct PlannedStage<const D: usize> {
    pub changes: Changes,
    pub dynamics: Dynamics,
    pub gravity: Option<Vector<D>>,
}

/// The box, as the stages so far will have left it.
struct PlannedBox<const D: usize> {
    space: Space<D>,
    loading: [Loading; D],
    gravity: Vector<D>,
}

impl<const D: usize> PlannedBox<D> {
    fn change(&mut self, keys: &Table) -> Result<()> {
        let keys: BoxKeys = read(keys)?;
        self.loading = keys.loading(self.loading, &self.space)?;
        if let Some(rate) = keys.shear_rate {
            self.space = sheared(self.space, rate, [])?;
        }
        Ok(())
    }

    /// Checks it against the dynamics, the forces and the boundaries, of which some have been `changed`.
    fn check(
        &self,
        simulation: &Simulation<D>,
        changed: &BTreeMap<BoundaryId, Boundary<D>>,
        dynamics: Dynamics,
    ) -> Result<()> {
        let present = |id| changed.get(&id).cloned().or_else(|| simulation.boundary(id).ok());
        let boundaries = || simulation.state().boundaries().filter_map(present);
        let rate = self.space.shear_rate();
        if rate != simulation.state().space().shear_rate() {
            sheared(self.space, rate, boundaries()).map_err(|error| error.within("set.box"))?;
        }
        if dynamics == Dynamics::Events && !simulation.forces().is_empty() {
            return Err(no_forces_by_events());
        }
        check_loading(self.loading, dynamics, self.gravity, boundaries())
    }
}

/// Tries the changes of all stages, so that a fault in the last is found before the first runs.
///
/// Only the boundaries that they change are copied.
pub(crate) fn check_stage_changes<const D: usize>(
    kinds: &Kinds,
    simulation: &Simulation<D>,
    stages: impl Iterator<Item = PlannedStage<D>>,
    users: KeyUsers,
    unused: &mut UnusedKeys,
) -> Result<()> {
    let mut copies = BTreeMap::<BoundaryId, Boundary<D>>::new();
    let space = *simulation.state().space();
    let mut planned = PlannedBox { space, loading: simulation.box_loading(), gravity: space.gravity() };
    let mut before = simulation.dynamics();
    let mut contact_rules = simulation.contact_rules().unwrap_or_default();
    for (n, PlannedStage { changes, dynamics, gravity }) in stages.enumerate() {
        planned.gravity = gravity.unwrap_or(planned.gravity);
        let mut check_built_in = |id, keys: &Table| {
            users.check_keys(keys)?;
            let old = copies.remove(&id).map_or_else(|| simulation.boundary(id), Ok)?;
            unused.note(id, &old);
            let new = changed_by_kind(old, keys, simulation, kinds)?;
            users.check_motion(&new)?;
            new.validate(simulation.state().space())?;
            unused.note(id, copies.entry(id).or_insert(new));
            Ok(())
        };
        let checked = changes.iter().try_for_each(|(name, keys)| {
            let outcome = match Target::named(name, simulation, kinds)? {
                Target::Rules => with_keys(&simulation.collision_rules(), keys)
                    .and_then(|rules: CollisionRules| rules.validate()),
                Target::ContactRules if !users.has_contacts => return Err(only_for_contacts("set.contacts")),
                Target::ContactRules => with_keys(&contact_rules, keys)
                    .map(|new| contact_rules = new)
                    .and_then(|()| contact_rules.validate()),
                Target::Box if users.has_continuum => return users.check_load("set.box"),
                Target::Box => planned.change(keys),
                Target::BuiltIn(id) => check_built_in(id, keys),
                Target::Custom(id, custom) => (custom.check)(simulation, id, keys),
                Target::Updater(custom) => (custom.check)(simulation, name, keys),
            };
            outcome.map_err(|error| error.within(format_args!("set.{name}")))
        });
        let has_switched = std::mem::replace(&mut before, dynamics) != dynamics;
        let mut others =
            simulation.state().boundaries().filter(|id| has_switched && !copies.contains_key(id));
        let checked = checked
            .and_then(|()| others.try_for_each(|id| simulation.boundary(id)?.check_dynamics(dynamics)))
            .and_then(|()| copies.values().try_for_each(|boundary| boundary.check_dynamics(dynamics)))
            .and_then(|()| planned.check(simulation, &copies, dynamics))
            .and_then(|()| check_pressures(simulation, &copies, dynamics))
            .and_then(|()| if has_switched { simulation.check_particles_for(dynamics) } else { Ok(()) });
        checked.map_err(|error| error.within(format_args!("stage.{n}")))?;
    }
    Ok(())
}
