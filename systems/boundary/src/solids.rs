//! Boundaries as lasting contacts meet them.

use carom_core::internal::*;
use carom_core::{BoundaryId, Drive, FreePiston, Scene, Solid, Vector};

use crate::components::{Free, Oscillating, Plane, Steady, Swing};
use crate::entities::{part, read};
use crate::patch::Patch;
use crate::placed_form::PlacedForm;
use crate::queries::BoundaryQueries;
use crate::turning::BoundaryTurning;
use crate::{Form, Shape};

/// The solid boundaries and the sinks of a scene, by id, from local time zero on.
pub fn solids<const D: usize>(scene: &Scene<D>) -> Vec<Solid> {
    let solid = |id: BoundaryId| {
        let world = &scene.world;
        let entity = scene.boundary_index.entity(id).ok()?;
        let boundary = Some(read::<D>(world, entity, 0.0)).filter(|boundary| boundary.active)?;
        let plane = part::<Plane<D>>(world, entity)
            .filter(|_| boundary.is_wall())
            .map(|plane| [plane.point, plane.normal].map(Vector::resized));
        let shape = match plane {
            Some([point, normal]) => {
                PlacedForm::new(Form::of([Patch::Plane { point, normal }]), &scene.space, None)
            }
            None => boundary.placed_form(&scene.space)?,
        };
        let normal = plane.map_or(Vector::ZERO, |plane| plane[1]);
        let free = part::<Free>(world, entity);
        let velocity = part::<Steady<D>>(world, entity).map_or(Vector::ZERO, |steady| steady.0.resized());
        let oscillating = part::<Oscillating>(world, entity);
        let drive = move |time: f64| {
            let Swing { shift, speed } = oscillating.map(|shaking| shaking.at(time)).unwrap_or_default();
            [normal * (velocity.dot(normal) * time + shift), velocity + normal * speed]
        };
        Some(Solid {
            id,
            shape: Box::new(shape),
            drive: (velocity != Vector::ZERO || oscillating.is_some() || free.is_some())
                .then(|| Box::new(drive) as Box<Drive>),
            piston: free.map(|Free { mass, force, speed, .. }| FreePiston { normal, mass, force, speed }),
            turning: boundary.turning(),
            is_displaced_by_turning: boundary.is_displaced_by_turning(),
            is_sink: matches!(boundary.shape, Shape::Sink { .. }),
            restitution: boundary.restitution,
            friction: boundary.friction,
            material: boundary.material,
        })
    };
    scene.boundary_index.ids().filter_map(solid).collect()
}

/// Gives a free piston its shift and its speed at the scene's time.
pub fn move_piston<const D: usize>(scene: &Scene<D>, id: BoundaryId, [shift, speed]: [f64; 2]) {
    if let Some(mut free) =
        scene.boundary_index.entity(id).ok().and_then(|entity| scene.world.get::<&mut Free>(entity).ok())
    {
        *free = Free { time: scene.clock.local(), shift, speed, ..*free };
    }
}
