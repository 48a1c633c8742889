//! Between descriptions and components.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Bounce, BoundaryId, Material, Name, RigidState, Spin, Tensor, Vector};
use hecs::{Entity, EntityBuilder, World};

use crate::components::{
    Bath, Belt, Free, Inactive, Obstacle, Opening, Oscillating, Permeable, Placed, Plane, Pose, Pressed,
    RigidBody, Rough, Shaking, Shell, Solid, Spinning, Steady, Thermal, Travelling,
};
use crate::controller::{ContactTemperature, Controller};
use crate::description::BoundaryExt;
use crate::queries::{BoundaryQueries, axis_of};
use crate::travel::BoundaryTravel;
use crate::{Boundary, MotionPath, Shape, Supply};

/// Gives an entity the components of a valid description, at local time zero. A face must have its position.
pub fn write<const D: usize>(world: &mut World, entity: Entity, boundary: &Boundary<D>) {
    _ = world.remove_one::<Solid>(entity);
    _ = world.remove_one::<Permeable>(entity);
    _ = world.remove_one::<Bath>(entity);
    _ = world.remove_one::<Bounce>(entity);
    _ = world.remove_one::<Rough>(entity);
    _ = world.remove_one::<Thermal>(entity);
    _ = world.remove_one::<Opening<D>>(entity);
    _ = world.remove_one::<Inactive>(entity);

    let mut parts = EntityBuilder::new();
    let supply = world.remove_one::<Supply>(entity);
    parts.add(boundary.material);
    if !boundary.active {
        parts.add(Inactive);
    }
    match boundary.shape {
        Shape::Face { face, .. } => parts.add(Solid { face: Some(face) }),
        Shape::Wall { .. } => parts.add(Solid { face: None }),
        Shape::ThermoPlane { area, .. } => parts.add(Permeable { area }),
        Shape::Thermostat { rate } => parts.add(Bath { rate, pick: None }),
        Shape::Source { .. } => {
            let supply = Supply { mass: boundary.mass, ..supply.unwrap_or(Supply::NEW) };
            parts.add(Opening(boundary.shape.clone())).add(supply)
        }
        Shape::Sink { .. } => parts.add(Opening(boundary.shape.clone())),
        _ => &mut parts,
    };
    if boundary.bounce() != Bounce::PLAIN {
        parts.add(boundary.bounce());
    }
    if boundary.friction > 0.0 || boundary.stick {
        parts.add(Rough { friction: boundary.friction, stick: boundary.stick });
    }
    _ = world.insert(entity, parts.build());
    write_motion(world, entity, boundary);
    write_heat(world, entity, boundary);
}

/// The part of [`write()`] that says where a plane or an obstacle is, and how it moves.
pub(crate) fn write_motion<const D: usize>(world: &mut World, entity: Entity, boundary: &Boundary<D>) {
    _ = world.remove_one::<Plane<D>>(entity);
    _ = world.remove_one::<Obstacle<D>>(entity);
    _ = world.remove_one::<Pose>(entity);
    _ = world.remove_one::<Free>(entity);
    _ = world.remove_one::<Pressed>(entity);
    _ = world.remove_one::<RigidBody<D>>(entity);
    _ = world.remove_one::<Oscillating>(entity);
    _ = world.remove_one::<Shaking<D>>(entity);
    _ = world.remove_one::<Spinning<D>>(entity);
    _ = world.remove_one::<MotionPath>(entity);
    _ = world.remove_one::<Belt<D>>(entity);

    let mut parts = EntityBuilder::new();
    let Boundary { pivot, angular_velocity, amplitude, angular_frequency, phase, .. } = *boundary;
    let oscillating = Oscillating { amplitude, angular_frequency, phase };
    parts.add(Steady(boundary.velocity));
    if pivot.is_some() || angular_velocity != Spin::default() {
        parts.add(Spinning { pivot, angular_velocity });
    }
    if boundary.amplitude_direction.is_some() || (boundary.is_obstacle() && angular_frequency > 0.0) {
        parts.add(Shaking {
            direction: boundary.amplitude_direction.unwrap_or_default(),
            motion: oscillating,
        });
    }
    if boundary.surface_velocity != Vector::ZERO {
        parts.add(Belt(boundary.surface_velocity));
    }
    if let Some(path) = &boundary.path {
        parts.add(path.clone());
    }
    if boundary.is_obstacle() {
        add_obstacle(&mut parts, boundary.shape.clone());
    }
    if let Some(mass) = boundary.mass.filter(|_| boundary.is_obstacle()) {
        let inertia = boundary.inertia.map(Tensor::from);
        parts.add(RigidBody { mass, inertia, force: boundary.body_force, state: None });
    }
    if let (Some(point), Some(normal)) = (boundary.point(), boundary.normal()) {
        add_plane(&mut parts, boundary, Plane { point, normal }, oscillating);
    }
    _ = world.insert(entity, parts.build());
    mark(world, entity, boundary);
}

/// Adds the plane of a flat boundary, with its motion along its normal unless it tilts.
fn add_plane<const D: usize>(
    parts: &mut EntityBuilder,
    boundary: &Boundary<D>,
    plane: Plane<D>,
    whole: Oscillating,
) {
    let Plane { point, normal } = plane;
    if boundary.travels() {
        parts.add(plane);
        return;
    }
    let share = boundary.amplitude_direction.map_or(1.0, |direction| direction.normalized().dot(normal));
    let oscillating = Oscillating { amplitude: whole.amplitude * share, ..whole };
    parts.add(Plane { point: point - normal * oscillating.at(0.0).shift, normal });
    if whole.angular_frequency > 0.0 {
        parts.add(oscillating);
    }
    if boundary.is_free() {
        let speed = boundary.velocity.dot(normal);
        parts.add(Free {
            mass: boundary.mass.unwrap_or(1.0),
            force: boundary.force,
            time: 0.0,
            shift: 0.0,
            speed,
        });
        parts.add(Steady(boundary.velocity - normal * speed));
    }
    if let Some(pressure) = boundary.pressure {
        parts.add(Pressed { pressure, has_own_mass: boundary.mass.is_some(), held: Default::default() });
    }
}

/// Gives an entity the marks that follow from its description.
pub(crate) fn mark<const D: usize>(world: &mut World, entity: Entity, boundary: &Boundary<D>) {
    _ = world.remove_one::<Shell>(entity);
    _ = world.remove_one::<Travelling>(entity);
    if is_shell(boundary) {
        _ = world.insert_one(entity, Shell);
    }
    if boundary.travels() {
        _ = world.insert_one(entity, Travelling);
    }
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
fn is_shell<const D: usize>(boundary: &Boundary<D>) -> bool {
    let slides = boundary.angular_velocity != Spin::default() || boundary.surface_velocity != Vector::ZERO;
    boundary.is_obstacle()
        && (slides || boundary.is_translating() || boundary.shape.pieces(BoundaryId(0)).is_empty())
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
    if part::<Travelling>(world, entity).is_none() {
        return read_in_place(world, entity, time);
    }
    read_in_place(world, entity, 0.0).after(time, last_state::<D>(world, entity))
}

/// How lasting contacts have left a free body, if they have moved it in this epoch.
pub(crate) fn last_state<const D: usize>(world: &World, entity: Entity) -> Option<RigidState> {
    part::<RigidBody<D>>(world, entity)?.state
}

/// Describes one that does not travel.
fn read_in_place<const D: usize>(world: &World, entity: Entity, time: f64) -> Boundary<D> {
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
    read_plane(world, entity, time, &mut boundary);
    read_further_motion(world, entity, time, &mut boundary);
    boundary
}

/// Fills in the shape of a flat boundary, and its motion along its normal.
fn read_plane<const D: usize>(world: &World, entity: Entity, time: f64, boundary: &mut Boundary<D>) {
    let Some(mut point) = mean_point::<D>(world, entity, time) else { return };
    let normal = part::<Plane<D>>(world, entity).map(|plane| plane.normal).unwrap_or_default();
    if let Some(motion) = part::<Oscillating>(world, entity) {
        point += normal * motion.at(time).shift;
        set_oscillation(boundary, motion, time);
    }
    if let Some(free) = part::<Free>(world, entity).map(|free| free.at(time)) {
        let pressed = part::<Pressed>(world, entity);
        boundary.velocity += normal * free.speed;
        boundary.mass = pressed.is_none_or(|pressed| pressed.has_own_mass).then_some(free.mass);
        boundary.force = if pressed.is_none() { free.force } else { 0.0 };
        boundary.pressure = pressed.map(|pressed| pressed.pressure);
    }
    boundary.shape = match part(world, entity) {
        Some(Solid { face: Some(face) }) => Shape::Face { face, position: Some(point[face.axis()]) },
        Some(Solid { face: None }) => Shape::Wall { point, normal },
        None => Shape::ThermoPlane {
            point,
            normal,
            area: part::<Permeable>(world, entity).and_then(|plane| plane.area),
        },
    };
}

fn read_further_motion<const D: usize>(world: &World, entity: Entity, time: f64, boundary: &mut Boundary<D>) {
    if let Some(Shaking { direction, motion }) = part::<Shaking<D>>(world, entity) {
        boundary.amplitude_direction = (direction != Vector::ZERO).then_some(direction);
        set_oscillation(boundary, motion, time);
    }
    if let Some(RigidBody { mass, inertia, force, .. }) = part(world, entity) {
        boundary.mass = Some(mass);
        boundary.inertia = inertia.map(Into::into);
        boundary.body_force = force;
    }
    boundary.surface_velocity = part::<Belt<D>>(world, entity).map_or(Vector::ZERO, |belt| belt.0);
    boundary.path = part::<MotionPath>(world, entity).map(|path| path.advanced_by(time));
}

fn set_oscillation<const D: usize>(boundary: &mut Boundary<D>, motion: Oscillating, time: f64) {
    boundary.amplitude = motion.amplitude;
    boundary.angular_frequency = motion.angular_frequency;
    boundary.phase = motion.phase_at(time) % TAU;
}

/// The point of a plane that does not tilt at a local time, apart from any oscillation. Sliding leaves a wall's where it is.
pub(crate) fn mean_point<const D: usize>(world: &World, entity: Entity, time: f64) -> Option<Vector<D>> {
    let Plane { point, normal } = part(world, entity)?;
    let Steady(velocity) = part::<Steady<D>>(world, entity)?;
    if part::<Solid>(world, entity).is_none() {
        return Some(point + velocity * time);
    }
    let on_path = || Some(part::<MotionPath>(world, entity)?.state_after(time).shift.resized().dot(normal));
    let shift = part::<Free>(world, entity).map(|free| free.at(time).shift).or_else(on_path);
    Some(point + normal * shift.unwrap_or(velocity.dot(normal) * time))
}

/// Whether a surface is rough or inelastic, so that particles need to keep their spins and their last contacts.
pub fn needs_grains(world: &World) -> bool {
    any::<Bounce>(world)
}

/// Whether there are sources or sinks.
pub fn has_openings<const D: usize>(world: &World) -> bool {
    any::<Opening<D>>(world)
}

/// Whether an obstacle changes its place, or a wall that lies across no axis moves along its normal.
pub fn has_uncounted_motion<const D: usize>(world: &World) -> bool {
    any::<Travelling>(world) || has_tilted_piston::<D>(world)
}

fn has_tilted_piston<const D: usize>(world: &World) -> bool {
    let mut walls = world.query::<(Entity, &Plane<D>, &Steady<D>, Option<&Oscillating>)>().with::<&Solid>();
    walls.iter().any(|(entity, plane, steady, oscillating)| {
        let is_driven = steady.0.dot(plane.normal).abs() > 1e-9 * steady.0.max_abs();
        let is_led = world.satisfies::<hecs::Or<&Free, &MotionPath>>(entity);
        let moves = is_driven || is_led || oscillating.is_some_and(|shaking| shaking.amplitude != 0.0);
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
