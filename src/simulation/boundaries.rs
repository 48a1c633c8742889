//! Adding, reading, changing and removing boundaries. A change that is refused changes nothing.

use std::any::Any;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::internal::*;
use carom_core::{BoundaryId, BoundarySystem, Dynamics, Error, Installed, Result, RoomChange, Scene, Vector};

use super::installation::install;
use super::obstacle_edit::Reach;
use super::places::{allowed_overlap, check_clear};
use super::{Simulation, check_loading};

/// A boundary that is yet to be added.
#[allow(clippy::large_enum_variant, reason = "it lives only until the boundary is added")]
pub(crate) enum NewBoundary<const D: usize> {
    BuiltIn(Boundary<D>),
    Custom(String, Box<dyn BoundarySystem<D>>),
}

impl<const D: usize> Simulation<D> {
    /// Adds a boundary. One for a face of the box replaces that face's wall, and keeps its id.
    pub fn add_boundary(&mut self, boundary: Boundary<D>) -> Result<BoundaryId> {
        check_loading(self.box_loading(), Dynamics::Contacts, Vector::ZERO, [boundary.clone()])?;
        let id = id_for(&self.scene, &boundary);
        self.put_boundary(id, boundary)?;
        Ok(id)
    }

    /// Adds a boundary that a system of your own runs.
    pub fn add_boundary_system(&mut self, name: &str, system: impl BoundarySystem<D>) -> Result<BoundaryId> {
        self.add_boxed_system(name, Box::new(system))
    }

    pub(crate) fn add_boxed_system(
        &mut self,
        name: &str,
        system: Box<dyn BoundarySystem<D>>,
    ) -> Result<BoundaryId> {
        let name = free_name(&self.scene, self.scene.boundary_index.next_id(), name)?;
        self.check_room(&name, None, |point| system.distance(point, self.scene.clock.local()))?;
        self.suspend();
        let id = add_to_scene(&mut self.scene, NewBoundary::Custom(name, system))?;
        install(&mut self.scene);
        Ok(id)
    }

    /// A copy of a boundary, where it is now.
    pub fn boundary(&self, id: BoundaryId) -> Result<Boundary<D>> {
        describe(&self.scene, id)
    }

    /// How far its motion has taken a solid boundary's pivot, or a flat wall along its normal. Edits of its place do not count.
    pub fn displacement(&self, id: BoundaryId) -> Result<Vector<D>> {
        let entity = self.scene.boundary_index.entity(id)?;
        Ok(carom_boundary::displacement(&self.scene.world, entity, self.scene.clock.local()))
    }

    /// Replaces a boundary's state. It keeps its id and its random numbers, and its name unless it gets another.
    ///
    /// ```
    /// # use carom::{Face, Simulation};
    /// # let mut gas = Simulation::builder().size([9.0; 2]).build()?;
    /// let piston = Face::XHigh.id();
    /// gas.set_boundary(piston, gas.boundary(piston)?.velocity([-0.1, 0.0]))?;
    /// # Ok::<(), carom::Error>(())
    /// ```
    pub fn set_boundary(&mut self, id: BoundaryId, boundary: Boundary<D>) -> Result<()> {
        let face = |shape: &Shape<D>| if let Shape::Face { face, .. } = shape { Some(*face) } else { None };
        let old = self.boundary(id)?;
        if old.shape == Shape::Custom {
            return Err(Error::invalid(
                "boundary",
                format!("is `{}`, which a system of your own runs", old.name),
            ));
        }
        if face(&old.shape) != face(&boundary.shape) {
            return Err(Error::invalid("face", format!("of `{}` cannot change", old.name)));
        }
        self.put_boundary(id, boundary)
    }

    /// Removes a boundary, other than a face of the box.
    pub fn remove_boundary(&mut self, id: BoundaryId) -> Result<()> {
        let old = self.boundary(id)?;
        let volume = self.state().volume();
        if let Boundary { name, shape: Shape::Face { .. }, .. } = old {
            return Err(Error::invalid(
                "boundary",
                format!("is `{name}`, a face of the box, which cannot be removed"),
            ));
        }
        self.edit_boundary(id, &[Reach::of(&old)], |simulation| {
            let scene = &mut simulation.scene;
            scene.boundaries.retain(|installed| installed.own != Some(id));
            scene.boundary_index.despawn(&mut scene.world, id)
        })?;
        self.tell_of_jump(volume, old.is_uncounted());
        Ok(())
    }

    /// The system of your own that runs a boundary.
    pub fn boundary_system<S: BoundarySystem<D>>(&self, id: BoundaryId) -> Result<&S> {
        let found = self.scene.boundaries.iter().find(|installed| installed.own == Some(id));
        let system = found.and_then(|installed| (&*installed.system as &dyn Any).downcast_ref());
        system
            .ok_or_else(|| Error::invalid("boundary", format!("is {id}, which no system of this type runs")))
    }

    /// Replaces such a system.
    pub fn set_boundary_system<S: BoundarySystem<D>>(&mut self, id: BoundaryId, system: S) -> Result<()> {
        self.boundary_system::<S>(id)?;
        self.check_room(&self.state().name(id)?, None, |point| {
            system.distance(point, self.scene.clock.local())
        })?;
        self.suspend();
        if let Some(installed) = self.scene.boundaries.iter_mut().find(|installed| installed.own == Some(id))
        {
            installed.system = Box::new(system);
        }
        self.scene.prepare_boundaries();
        Ok(())
    }

    fn put_boundary(&mut self, id: BoundaryId, boundary: Boundary<D>) -> Result<()> {
        let new = complete(&self.scene, id, boundary)?;
        let old = self.boundary(id).ok();
        let heated = |old: &Boundary<D>| {
            Some(
                old.clone()
                    .temperature(old.temperature.and(new.temperature)?)
                    .accommodation(new.accommodation)
                    .tune(new.tune),
            )
        };
        if old.as_ref() == Some(&new) || old.as_ref().and_then(heated).as_ref() == Some(&new) {
            carom_boundary::write_heat(&mut self.scene.world, self.scene.boundary_index.entity(id)?, &new);
            return Ok(());
        }
        let volume = self.state().volume();
        let has_moved = old.as_ref().is_none_or(|old| (&old.shape, old.active) != (&new.shape, new.active));
        let reach = Reach::of(&new);
        if has_moved {
            let rows = reach.map(|reach| self.rows_within(reach));
            self.check_room(&new.name, rows, new.clearance(self.scene.space))?;
        }
        let reaches = Vec::from_iter(old.iter().map(Reach::of).chain([reach]));
        self.edit_boundary(id, &reaches, |simulation| write(&mut simulation.scene, id, &new))?;
        self.tell_of_jump(
            volume,
            has_moved && old.is_some_and(|old| old.is_uncounted() || new.is_uncounted()),
        );
        Ok(())
    }

    /// Writes a boundary that no particle can be in the way of.
    pub(super) fn put_unchecked(&mut self, id: BoundaryId, boundary: Boundary<D>) -> Result<()> {
        self.edit_boundary(id, &[None], |simulation| write(&mut simulation.scene, id, &boundary))?;
        self.tell_of_jump(None, true);
        Ok(())
    }

    /// Has `change` write or despawn a boundary. That ends the epoch, unless it had a reach and still has one.
    fn edit_boundary(
        &mut self,
        id: BoundaryId,
        reaches: &[Option<Reach<D>>],
        change: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if let Some(reaches) = reaches.iter().copied().collect::<Option<Vec<_>>>() {
            return self.edit_obstacle(id, &reaches, change);
        }
        self.suspend();
        change(self)?;
        install(&mut self.scene);
        self.updaters.forget_sides();
        self.wake_sources();
        Ok(())
    }

    /// Tells the measurements that boundaries were changed in a box that had this `volume`.
    pub(crate) fn tell_of_jump(&mut self, volume: Option<f64>, is_uncounted: bool) {
        let jump = volume.filter(|_| volume != self.state().volume()).map(RoomChange::Jump);
        for change in jump.into_iter().chain(is_uncounted.then_some(RoomChange::Uncounted)) {
            self.tell_of_edits();
            self.observers.bus.publish(|| change);
            self.observers.deliver(&self.scene.state());
        }
    }

    /// The boundaries whose place the box's volume takes no account of.
    pub(crate) fn uncounted_boundaries(&self) -> Vec<Boundary<D>> {
        self.all_boundaries().filter(Boundary::is_uncounted).collect()
    }

    /// Copies of all boundaries, by id. Those that a user's system runs have only a name.
    pub(crate) fn all_boundaries(&self) -> impl Iterator<Item = Boundary<D>> {
        self.scene.boundary_index.ids().filter_map(|id| self.boundary(id).ok())
    }

    /// Checks that no particle is in the way of a boundary. Only some `rows` may be near it.
    fn check_room(
        &self,
        name: &str,
        rows: Option<Vec<usize>>,
        distance: impl Fn(Vector<D>) -> Option<f64>,
    ) -> Result<()> {
        let state = self.state();
        let mut rows = rows.unwrap_or_else(|| self.scene.directory.rows().collect());
        rows.sort_by_key(|&row| state.rows().id(row));
        rows.into_iter().try_for_each(|row| {
            let id = state.rows().id(row);
            let particle = state.rows().particle(row);
            let allowed = allowed_overlap(&self.scene.space, particle.position, particle.radius);
            distance(particle.position)
                .map_or(Ok(()), |distance| check_clear(id, &particle, distance, allowed, || name.into()))
        })
    }
}

/// Adds a boundary to a scene at local time zero. It takes effect with [`install`].
pub(crate) fn add_to_scene<const D: usize>(
    scene: &mut Scene<D>,
    boundary: NewBoundary<D>,
) -> Result<BoundaryId> {
    match boundary {
        NewBoundary::BuiltIn(boundary) => {
            let id = id_for(scene, &boundary);
            write(scene, id, &complete(scene, id, boundary)?)?;
            Ok(id)
        }
        NewBoundary::Custom(name, system) => {
            let id = scene.boundary_index.next_id();
            let name = free_name(scene, id, &name)?;
            scene.boundary_index.spawn(&mut scene.world, id, name);
            scene.boundaries.push(Installed { system, own: Some(id) });
            Ok(id)
        }
    }
}

pub(crate) fn describe<const D: usize>(scene: &Scene<D>, id: BoundaryId) -> Result<Boundary<D>> {
    Ok(carom_boundary::read(&scene.world, scene.boundary_index.entity(id)?, scene.clock.local()))
}

fn write<const D: usize>(scene: &mut Scene<D>, id: BoundaryId, boundary: &Boundary<D>) -> Result<()> {
    let Scene { boundary_index, world, .. } = scene;
    let entity =
        boundary_index.entity(id).unwrap_or_else(|_| boundary_index.spawn(world, id, boundary.name.clone()));
    carom_boundary::write(world, entity, boundary);
    boundary_index.rename(world, id, &boundary.name)
}

fn id_for<const D: usize>(scene: &Scene<D>, boundary: &Boundary<D>) -> BoundaryId {
    if let Shape::Face { face, .. } = boundary.shape { face.id() } else { scene.boundary_index.next_id() }
}

/// Checks a description, and fills in its name and a face's position.
fn complete<const D: usize>(
    scene: &Scene<D>,
    id: BoundaryId,
    mut boundary: Boundary<D>,
) -> Result<Boundary<D>> {
    boundary.validate(&scene.space)?;
    let old = describe(scene, id).ok();
    if let Shape::Face { face, position: position @ None, .. } = &mut boundary.shape {
        let side = if face.is_high() { scene.space.size().unwrap_or_default() } else { Vector::ZERO };
        *position =
            Some(old.as_ref().and_then(Boundary::point).unwrap_or(scene.space.origin() + side)[face.axis()]);
    }
    boundary.name = match old {
        Some(old) if boundary.name.is_empty() => old.name,
        _ => free_name(scene, id, &boundary.name)?,
    };
    if boundary.is_free_body() && (boundary.pivot.is_none() || boundary.inertia.is_none()) {
        boundary = boundary.completed();
        boundary.validate(&scene.space)?;
    }
    Ok(boundary)
}

/// The name, or one that is made up if it is empty, unless another boundary has it.
fn free_name<const D: usize>(scene: &Scene<D>, id: BoundaryId, name: &str) -> Result<String> {
    let name = if name.is_empty() { default_boundary_name(id) } else { name.into() };
    match scene.boundary_index.find(&name) {
        Some(other) if other != id => Err(Error::invalid("name", format!("is {name:?}, which is taken"))),
        _ => Ok(name),
    }
}

/// The name of a boundary that was given none.
pub(crate) fn default_boundary_name(id: impl std::fmt::Display) -> String {
    format!("boundary {id}")
}
