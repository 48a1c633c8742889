//! Boundaries as lasting contacts meet them, and those that the particles push.

use carom_core::internal::*;
use carom_core::{
    BoundaryId, BoxSide, Drive, FreeBody, FreePiston, HeldPressure, RigidState, Scene, Solid, Tensor, Vector,
};
use hecs::{Entity, World};

use crate::components::{Free, Inactive, Oscillating, Plane, Pressed, RigidBody, Steady};
use crate::entities::{part, read};
use crate::patch::Patch;
use crate::placed_form::PlacedForm;
use crate::queries::{BoundaryQueries, axis_of};
use crate::travel::{BoundaryTravel, Travel};
use crate::{Boundary, Form, Shape};

/// The solid boundaries and the sinks of a scene, by id, from local time zero on.
pub fn solids<const D: usize>(scene: &Scene<D>) -> Vec<Solid> {
    scene.boundary_index.ids().filter_map(|id| solid(scene, id)).collect()
}

fn solid<const D: usize>(scene: &Scene<D>, id: BoundaryId) -> Option<Solid> {
    let entity = scene.boundary_index.entity(id).ok()?;
    let boundary = Some(read::<D>(&scene.world, entity, 0.0)).filter(|boundary| boundary.active)?;
    let plane = part::<Plane<D>>(&scene.world, entity).filter(|_| boundary.is_wall());
    let shape = match plane {
        Some(Plane { point, normal }) => {
            let patch = Patch::Plane { point: point.resized(), normal: normal.resized() };
            PlacedForm::new(Form::of([patch]), &scene.space, None)
        }
        None => boundary.placed_form(&scene.space)?,
    };
    let travel = Travel::of(&boundary, None);
    let solid = Solid {
        id,
        shape: Box::new(shape),
        drive: None,
        piston: None,
        body: free_body(&boundary, scene.space.gravity()),
        turning: travel.turning,
        is_displaced_by_turning: travel.is_displaced_by_turning,
        carries_pivot: true,
        belt: boundary.surface_velocity.resized(),
        greatest_speed: if plane.is_some() { 0.0 } else { travel.greatest_speed() },
        greatest_angular_speed: travel.greatest_angular_speed(),
        side: None,
        is_sink: matches!(boundary.shape, Shape::Sink { .. }),
        restitution: boundary.restitution,
        friction: boundary.friction,
        material: boundary.material,
    };
    Some(match plane.filter(|_| !boundary.travels()) {
        Some(plane) => as_parallel_wall(solid, &scene.world, entity, &boundary, plane),
        None => Solid {
            drive: travel.is_driven().then(|| Box::new(move |time| travel.at(time)) as Box<Drive>),
            ..solid
        },
    })
}

fn free_body<const D: usize>(boundary: &Boundary<D>, gravity: Vector<D>) -> Option<FreeBody> {
    let mass = boundary.mass?;
    let inertia = Tensor::from(boundary.inertia?);
    let force = (boundary.body_force + gravity * mass).resized();
    Some(FreeBody {
        mass,
        inertia,
        inverse_inertia: inertia.inverse(),
        force,
        start: boundary.present_motion(),
    })
}

/// Gives the solid of a wall that stays parallel to itself its motion. What is not along the normal slides it.
fn as_parallel_wall<const D: usize>(
    solid: Solid,
    world: &World,
    entity: Entity,
    wall: &Boundary<D>,
    plane: Plane<D>,
) -> Solid {
    let normal = plane.normal.resized();
    let steady = part::<Steady<D>>(world, entity).map_or(Vector::ZERO, |steady| steady.0);
    let travel = Travel::of(&wall.clone().velocity(steady), None);
    let oscillating = part::<Oscillating>(world, entity);
    // The plane of one that oscillates is its mean one.
    let swing = oscillating.map_or(0.0, |motion| motion.at(0.0).shift);
    let is_driven = travel.is_driven() || wall.is_free();
    let drive = move |time: f64| {
        let state = travel.at(time);
        RigidState { shift: normal * (state.shift.dot(normal) + swing), ..state }
    };
    let held = part::<Pressed>(world, entity).map(|pressed| pressed.held);
    Solid {
        drive: is_driven.then(|| Box::new(drive) as Box<Drive>),
        piston: part(world, entity).map(|Free { mass, force, speed, .. }| FreePiston {
            normal,
            mass,
            force,
            speed,
            held,
        }),
        carries_pivot: false,
        side: axis_of(normal).map(|axis| BoxSide {
            axis,
            is_high: normal[axis] < 0.0,
            position: plane.point[axis],
        }),
        ..solid
    }
}

/// Gives a free piston or a free body its state at the scene's time.
pub fn move_free_solid<const D: usize>(scene: &Scene<D>, id: BoundaryId, state: RigidState) {
    let Ok(entity) = scene.boundary_index.entity(id) else { return };
    if let Ok((free, plane)) = scene.world.query_one::<(&mut Free, &Plane<D>)>(entity).get() {
        let along_normal = |vector: Vector<3>| vector.resized().dot(plane.normal);
        let time = scene.clock.local();
        *free = Free { time, shift: along_normal(state.shift), speed: along_normal(state.velocity), ..*free };
    }
    if let Ok(mut body) = scene.world.get::<&mut RigidBody<D>>(entity) {
        body.state = Some(state);
    }
}

/// The ids of the walls that hold a pressure.
pub fn pressed_walls(world: &World) -> Vec<BoundaryId> {
    let mut ids = Vec::from_iter(
        world.query::<&BoundaryId>().with::<&Pressed>().without::<&Inactive>().iter().copied(),
    );
    ids.sort_unstable();
    ids
}

/// What such a wall needs to know of the scene.
#[derive(Clone, Copy, Debug)]
pub struct Press {
    /// The box's cross-section,
    pub section: f64,
    /// and the share of that which is open to the particles.
    pub open_share: f64,
    /// For one without a mass of its own: that which it is to have,
    pub mass: f64,
    /// and how fast it may come at the particles.
    pub greatest_speed: f64,
}

/// Sets the force on such a wall, at local time zero.
pub fn press_wall<const D: usize>(scene: &mut Scene<D>, id: BoundaryId, press: Press) {
    let Ok(entity) = scene.boundary_index.entity(id) else { return };
    let Ok((free, pressed)) = scene.world.query_one_mut::<(&mut Free, &mut Pressed)>(entity) else { return };
    let load = pressed.pressure * press.open_share;
    pressed.held =
        HeldPressure { load, greatest_speed: (!pressed.has_own_mass).then_some(press.greatest_speed) };
    free.force = load * press.section;
    if !pressed.has_own_mass {
        free.mass = press.mass;
    }
}
