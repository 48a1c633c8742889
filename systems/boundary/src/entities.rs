//! Between descriptions and components.

use carom_core::{Bounce, BoundaryId, Material, Name, Spin, Vector};
use std::f64::consts::TAU;

use hecs::{Entity, EntityBuilder, World};

use crate::components::{
    Bath, Free, Inactive, Obstacle, Opening, Oscillating, Permeable, Placed, Plane, Pose, Rough, Shell,
    Solid, Spinning, Steady, Thermal,
};
use crate::controller::{ContactTemperature, Controller};
use crate::description::BoundaryExt;
use crate::queries::{BoundaryQueries, axis_of};
use crate::source::SourceExt;
use crate::turning::BoundaryTurning;
use crate::{Boundary, Shape, Supply};

/// Gives an entity the components of a valid description, at local time zero. A face must have its position.
pub fn write<const D: usize>(world: &mut World, entity: Entity, boundary: &Boundary<D>) {
    _ = world.remove_one::<Plane<D>>(entity);
    _ = world.remove_one::<Solid>(entity);
    _ = world.remove_one::<Permeable>(entity);
    _ = world.remove_one::<Bath>(entity);
    _ = world.remove_one::<Free>(entity);
    _ = world.remove_one::<Oscillating>(entity);
    _ = world.remove_one::<Obstacle<D>>(entity);
    _ = world.remove_one::<Pose>(entity);
    _ = world.remove_one::<Bounce>(entity);
    _ = world.remove_one::<Rough>(entity);
    _ = world.remove_one::<Thermal>(entity);
    _ = world.remove_one::<Shell>(entity);
    _ = world.remove_one::<Opening<D>>(entity);
    _ = world.remove_one::<Spinning<D>>(entity);
    _ = world.remove_one::<Inactive>(entity);

    let mut parts = EntityBuilder::new();
    let supply = world.remove_one::<Supply>(entity);
    parts.add(Steady(boundary.velocity)).add(boundary.material);
    let Boundary { pivot, angular_velocity, mass, .. } = *boundary;
    if pivot.is_some() || angular_velocity != Spin::default() {
        parts.add(Spinning { pivot, angular_velocity });
    }
    if !boundary.active {
        parts.add(Inactive);
    }
    if is_shell(boundary) {
        parts.add(Shell);
    }
    match boundary.shape {
        Shape::Face { face, .. } => parts.add(Solid { face: Some(face) }),
        Shape::Wall { .. } => parts.add(Solid { face: None }),
        Shape::ThermoPlane { area, .. } => parts.add(Permeable { area }),
        Shape::Thermostat { rate } => parts.add(Bath { rate, pick: None }),
        Shape::Source { .. } => {
            parts.add(Opening(boundary.shape.clone())).add(Supply { mass, ..supply.unwrap_or(Supply::NEW) })
        }
        Shape::Sink { .. } => parts.add(Opening(boundary.shape.clone())),
        Shape::Custom => &mut parts,
        _ => add_obstacle(&mut parts, boundary.shape.clone()),
    };
    if boundary.bounce() != Bounce::PLAIN {
        parts.add(boundary.bounce());
    }
    if boundary.friction > 0.0 || boundary.stick {
        parts.add(Rough { friction: boundary.friction, stick: boundary.stick });
    }
    if let (Some(point), Some(normal)) = (boundary.point(), boundary.normal()) {
        let Boundary { amplitude, angular_frequency, phase, .. } = *boundary;
        let oscillating = Oscillating { amplitude, angular_frequency, phase };
        parts.add(Plane { point: point - normal * oscillating.at(0.0).shift, normal });
        if angular_frequency > 0.0 {
            parts.add(oscillating);
        }
        if let Some(mass) = boundary.mass {
            let speed = boundary.velocity.dot(normal);
            parts.add(Free { mass, force: boundary.force, time: 0.0, shift: 0.0, speed });
            parts.add(Steady(boundary.velocity - normal * speed));
        }
    }
    _ = world.insert(entity, parts.build());
    write_heat(world, entity, boundary);
}

/// Adds the shape of an obstacle, and beside it its pose if it has a frame of its own.
pub(crate) fn add_obstacle<const D: usize>(parts: &mut EntityBuilder, shape: Shape<D>) -> &mut EntityBuilder {
    if let Some(pose) = shape.pose() {
        parts.add(pose);
    }
    parts.add(Obstacle(shape.at(Pose::NONE)))
}

/// The shape of an obstacle, where it is at local time zero.
pub(crate) fn obstacle<const D: usize>(world: &World, entity: Entity) -> Option<Shape<D>> {
    let Obstacle(shape) = part(world, entity)?;
    Some(shape.at(part(world, entity).unwrap_or(Pose::NONE)))
}

/// Says that an obstacle at rest was written at a local time, so that earlier parts of flights do not meet it.
pub fn place_at(world: &mut World, entity: Entity, time: f64) {
    if time > 0.0 {
        _ = world.insert_one(entity, Placed(time));
    }
}

/// Whether it is an obstacle that is not just balls and segments at rest.
pub(crate) fn is_shell<const D: usize>(boundary: &Boundary<D>) -> bool {
    boundary.is_obstacle()
        && (boundary.angular_velocity != Spin::default() || boundary.shape.pieces(BoundaryId(0)).is_empty())
}

/// The part of [`write()`] that changes no prediction, for a boundary that was thermal already.
pub fn write_heat<const D: usize>(world: &mut World, entity: Entity, boundary: &Boundary<D>) {
    if let Some(temperature) = boundary.temperature {
        _ = world.insert_one(entity, Thermal { temperature, accommodation: boundary.accommodation });
    }
    let old = world.remove_one::<Controller>(entity).ok();
    if let Some(mut controller) = old.or_else(|| boundary.tune.then(Controller::default)) {
        // A temperature other than its own reading starts it afresh.
        let goes_on =
            controller.is_on && controller.latest.map(|reading| reading.temperature) == boundary.temperature;
        if boundary.tune && !goes_on {
            controller.restart();
        }
        controller.is_on = boundary.tune;
        _ = world.insert_one(entity, controller);
    }
}

/// The latest reading of a boundary that is or was tuned, and the readings at the ends of its controller's steps.
pub fn readings(world: &World, entity: Entity) -> (Option<ContactTemperature>, Vec<ContactTemperature>) {
    world
        .get::<&Controller>(entity)
        .map(|controller| (controller.latest, controller.steps.clone()))
        .unwrap_or_default()
}

/// Describes an entity as it is at a local time.
pub fn read<const D: usize>(world: &World, entity: Entity, time: f64) -> Boundary<D> {
    read_unturned(world, entity, time).turned_for(time)
}

fn read_unturned<const D: usize>(world: &World, entity: Entity, time: f64) -> Boundary<D> {
    let mut boundary =
        Boundary::new(Shape::Custom).material(part::<Material>(world, entity).unwrap_or_default());
    boundary.active = part::<Inactive>(world, entity).is_none();
    if let Some(Spinning { pivot, angular_velocity }) = part(world, entity) {
        boundary.pivot = pivot;
        boundary.angular_velocity = angular_velocity;
    }
    if let Some(Opening(shape)) = part(world, entity) {
        boundary.shape = shape;
        boundary.mass = part::<Supply>(world, entity).and_then(|supply| supply.mass);
    }
    boundary.name = part::<Name>(world, entity).map(|name| name.0).unwrap_or_default();
    boundary.velocity = part::<Steady<D>>(world, entity).map(|steady| steady.0).unwrap_or_default();
    if let Some(Thermal { temperature, accommodation }) = part(world, entity) {
        boundary = boundary.temperature(temperature).accommodation(accommodation);
    }
    if let Some(controller) = world.get::<&Controller>(entity).ok().filter(|controller| controller.is_on) {
        boundary.tune = true;
        boundary.temperature = controller.latest.map(|reading| reading.temperature).or(boundary.temperature);
    }
    if let Some(Bath { rate, .. }) = part(world, entity) {
        boundary.shape = Shape::Thermostat { rate };
    }
    if let Some(Bounce { normal, tangential, .. }) = part(world, entity) {
        boundary = boundary.restitution(normal).tangential_restitution(tangential);
    }
    if let Some(Rough { friction, stick }) = part(world, entity) {
        boundary = boundary.friction(friction).stick(stick);
    }
    if let Some(shape) = obstacle(world, entity) {
        boundary.shape = shape;
    }
    let Some(plane) = part::<Plane<D>>(world, entity) else { return boundary };
    let solid = part::<Solid>(world, entity);
    let free = part::<Free>(world, entity).map(|free| free.at(time));
    let mut point = point_at(&plane, boundary.velocity, solid.is_some(), free, time);
    let normal = plane.normal;
    if let Some(motion) = part::<Oscillating>(world, entity) {
        point += normal * motion.at(time).shift;
        boundary = Boundary {
            phase: motion.phase_at(time) % TAU,
            ..boundary.oscillating(motion.amplitude, motion.angular_frequency)
        };
    }
    if let Some(free) = free {
        boundary.velocity += normal * free.speed;
        boundary = boundary.mass(free.mass).force(free.force);
    }
    boundary.shape = match solid {
        Some(Solid { face: Some(face) }) => Shape::Face { face, position: Some(point[face.axis()]) },
        Some(Solid { face: None }) => Shape::Wall { point, normal },
        None => Shape::ThermoPlane {
            point,
            normal,
            area: part::<Permeable>(world, entity).and_then(|plane| plane.area),
        },
    };
    boundary
}

/// Sliding leaves a wall's point where it is.
fn point_at<const D: usize>(
    plane: &Plane<D>,
    velocity: Vector<D>,
    is_wall: bool,
    free: Option<Free>,
    time: f64,
) -> Vector<D> {
    match free {
        Some(free) => plane.point + plane.normal * free.shift,
        None if is_wall => plane.point + plane.normal * (velocity.dot(plane.normal) * time),
        None => plane.point + velocity * time,
    }
}

/// Moves every boundary on to a local time, and makes that local time zero.
pub fn drift<const D: usize>(world: &mut World, space: &carom_core::Space<D>, time: f64) {
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<&Spinning<D>>()) {
        let turned = Some(read::<D>(world, entity, time)).filter(Boundary::is_displaced_by_turning);
        match turned.map(|boundary| boundary.shape) {
            Some(Shape::Wall { point, normal }) => {
                _ = world.insert_one(entity, Plane { point, normal: normal.normalized() })
            }
            Some(shape) => _ = world.insert(entity, add_obstacle(&mut EntityBuilder::new(), shape).build()),
            None => {}
        }
    }
    for (supply, Opening(shape)) in world.query_mut::<(&mut Supply, &Opening<D>)>().without::<&Inactive>() {
        supply.due +=
            if let Shape::Source { source, .. } = shape { source.pace::<D>(supply.mass) * time } else { 0.0 };
        supply.retry = (supply.retry - time).max(0.0);
    }
    for entity in Vec::from_iter(world.query_mut::<Entity>().with::<&Placed>()) {
        _ = world.remove_one::<Placed>(entity);
    }
    // A Poisson process has no memory, so the pick that was pending is simply drawn again.
    world.query_mut::<&mut Bath>().into_iter().for_each(|bath| bath.pick = None);
    world
        .query_mut::<&mut Oscillating>()
        .into_iter()
        .for_each(|motion| motion.phase = motion.phase_at(time) % TAU);
    for (plane, steady, solid, free) in
        world.query_mut::<(&mut Plane<D>, &Steady<D>, Option<&Solid>, Option<&mut Free>)>()
    {
        let moved = free.as_deref().map(|free| free.at(time));
        plane.point = space.wrap(point_at(plane, steady.0, solid.is_some(), moved, time));
        if let (Some(free), Some(moved)) = (free, moved) {
            *free = Free { time: 0.0, shift: 0.0, ..moved };
        }
    }
}

/// Whether a surface is rough or inelastic, so that particles need to keep their spins and their last contacts.
pub fn needs_grains(world: &World) -> bool {
    any::<Bounce>(world)
}

/// Whether there are sources or sinks.
pub fn has_openings<const D: usize>(world: &World) -> bool {
    any::<Opening<D>>(world)
}

/// Whether a wall that lies across no axis moves along its normal.
pub fn has_tilted_piston<const D: usize>(world: &World) -> bool {
    let mut walls =
        world.query::<(&Plane<D>, &Steady<D>, Option<&Free>, Option<&Oscillating>)>().with::<&Solid>();
    walls.iter().any(|(plane, steady, free, oscillating)| {
        let is_driven = steady.0.dot(plane.normal).abs() > 1e-9 * steady.0.max_abs();
        let moves =
            is_driven || free.is_some() || oscillating.is_some_and(|shaking| shaking.amplitude != 0.0);
        moves && axis_of(plane.normal).is_none()
    })
}

/// Whether any entity has some component.
pub(crate) fn any<T: hecs::Component>(world: &World) -> bool {
    world.archetypes().any(|archetype| archetype.has::<T>() && !archetype.is_empty())
}

/// A copy of one component.
pub(crate) fn part<T: hecs::Component + Clone>(world: &World, entity: Entity) -> Option<T> {
    world.get::<&T>(entity).ok().map(|part| (*part).clone())
}
