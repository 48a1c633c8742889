//! A boundary's components as they stand, for checkpoints.

use carom_core::internal::*;
use carom_core::{Bounce, Load, Material, Result, Rotation, Saved, Stream, Vector};
use hecs::{Entity, EntityBuilder, World};
use serde::{Deserialize, Serialize};

use crate::components::{
    Bath, Belt, Displacement, Free, Inactive, Obstacle, Opening, Oscillating, Permeable, Placed, Plane,
    Pressed, RigidBody, Rough, Shaking, Solid, Spinning, Steady, Thermal,
};
use crate::controller::Controller;
use crate::entities::{add_obstacle, mark, obstacle, part, read};
use crate::mesh::SavedMesh;
use crate::obstacle_shapes::{LoadShape, OwnShape, SavedOwnShape};
use crate::{Mesh, MotionPath, Region, Shape, Source, Supply};

/// Every component of one boundary, exactly.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SavedBoundary<const D: usize> {
    /// How many numbers its stream has given.
    drawn: u64,
    plane: Option<Plane<D>>,
    solid: Option<Solid>,
    permeable: Option<Permeable>,
    bath: Option<Bath>,
    sphere: Option<(Vector<D>, f64, bool)>,
    segment: Option<(Vector<D>, Vector<D>)>,
    polygon: Option<(Vec<Vector<D>>, bool)>,
    /// The polygon's `inside`.
    #[serde(default)]
    inside: Option<bool>,
    steady: Option<Steady<D>>,
    free: Option<Free>,
    oscillating: Option<Oscillating>,
    bounce: Option<Bounce>,
    rough: Option<Rough>,
    thermal: Option<Thermal>,
    controller: Option<Controller>,
    // Version 1 has none of the rest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shape: Option<SavedShape<D>>,
    #[serde(default)]
    spinning: Option<Spinning<D>>,
    #[serde(default)]
    supply: Option<Supply>,
    #[serde(default)]
    material: Material,
    #[serde(default)]
    is_inactive: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    placed: Option<Placed>,
    #[serde(default)]
    load: Load,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shaking: Option<Shaking<D>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    path: Option<MotionPath>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    belt: Option<Belt<D>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    body: Option<RigidBody<D>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pressed: Option<Pressed>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    displacement: Option<Displacement<D>>,
}

/// The shapes that have no field of their own, each with its fields in order.
#[derive(Clone, Debug, Deserialize, Serialize)]
enum SavedShape<const D: usize> {
    Cylinder(Vector<D>, Vector<D>, f64, Option<f64>, Option<bool>, bool),
    Cone(Vector<D>, Vector<D>, [f64; 2], f64, Option<bool>, bool),
    Mesh(SavedMesh, Vector<D>, Rotation, Option<bool>),
    Source(Region<D>, Source),
    Sink(Region<D>),
    Own(SavedOwnShape),
}

impl<const D: usize> SavedShape<D> {
    fn of(shape: Shape<D>) -> Option<Self> {
        Some(match shape {
            Shape::Cylinder { center, axis, radius, length, inside, open } => {
                Self::Cylinder(center, axis, radius, length, inside, open)
            }
            Shape::Cone { center, axis, radii, length, inside, open } => {
                Self::Cone(center, axis, radii, length, inside, open)
            }
            Shape::Mesh { mesh, offset, rotation, inside } => {
                Self::Mesh(mesh.save(), offset, rotation, inside)
            }
            Shape::Source { region, source } => Self::Source(region, source),
            Shape::Sink { region } => Self::Sink(region),
            Shape::Own(shape) => Self::Own(shape.save()),
            _ => return None,
        })
    }

    fn add_to(self, parts: &mut EntityBuilder, load_shape: &LoadShape<'_, D>) -> Result<()> {
        match self {
            Self::Cylinder(center, axis, radius, length, inside, open) => {
                parts.add(Obstacle(Shape::Cylinder { center, axis, radius, length, inside, open }))
            }
            Self::Cone(center, axis, radii, length, inside, open) => {
                parts.add(Obstacle(Shape::Cone { center, axis, radii, length, inside, open }))
            }
            Self::Mesh(mesh, offset, rotation, inside) => {
                let mesh = Mesh::restore(mesh).map_err(Saved::damaged)?;
                add_obstacle(parts, Shape::Mesh { mesh, offset, rotation, inside })
            }
            Self::Own(shape) => add_obstacle(parts, Shape::Own(OwnShape::restore(&shape, load_shape)?)),
            Self::Source(region, source) => parts.add(Opening(Shape::Source { region, source })),
            Self::Sink(region) => parts.add(Opening(Shape::Sink { region })),
        };
        Ok(())
    }
}

impl<const D: usize> SavedBoundary<D> {
    /// Copies them from an entity.
    pub fn of(world: &World, entity: Entity) -> Self {
        let shape = obstacle(world, entity).unwrap_or(Shape::Custom);
        Self {
            shape: SavedShape::of(
                part::<Opening<D>>(world, entity).map_or(shape.clone(), |opening| opening.0),
            ),
            spinning: part(world, entity),
            supply: part(world, entity),
            placed: part(world, entity),
            shaking: part(world, entity),
            path: part(world, entity),
            belt: part(world, entity),
            body: part(world, entity),
            pressed: part(world, entity),
            displacement: part(world, entity),
            load: part(world, entity).unwrap_or_default(),
            material: part(world, entity).unwrap_or_default(),
            is_inactive: part::<Inactive>(world, entity).is_some(),
            drawn: world.get::<&Stream>(entity).map_or(0, |stream| stream.0.get_word_pos() as u64),
            plane: part(world, entity),
            solid: part(world, entity),
            permeable: part(world, entity),
            bath: part(world, entity),
            sphere: if let Shape::Sphere { center, radius, inside } = shape {
                Some((center, radius, inside))
            } else {
                None
            },
            segment: if let Shape::Segment { from, to } = shape { Some((from, to)) } else { None },
            inside: if let Shape::Polygon { inside, .. } = shape { inside } else { None },
            polygon: if let Shape::Polygon { points, closed, .. } = shape {
                Some((points, closed))
            } else {
                None
            },
            steady: part(world, entity),
            free: part(world, entity),
            oscillating: part(world, entity),
            bounce: part(world, entity),
            rough: part(world, entity),
            thermal: part(world, entity),
            controller: part(world, entity),
        }
    }

    /// Gives them to an entity that the boundary index has just spawned.
    pub fn restore(self, world: &mut World, entity: Entity, load_shape: &LoadShape<'_, D>) -> Result<()> {
        fn add(parts: &mut EntityBuilder, part: Option<impl hecs::Component>) {
            part.map(|part| parts.add(part));
        }
        if let Ok(mut stream) = world.get::<&mut Stream>(entity) {
            stream.0.set_word_pos(self.drawn.into());
        }
        let parts = &mut EntityBuilder::new();
        add(parts, self.plane);
        add(parts, self.solid);
        add(parts, self.permeable);
        add(parts, self.bath);
        add(
            parts,
            self.sphere.map(|(center, radius, inside)| Obstacle(Shape::Sphere { center, radius, inside })),
        );
        add(parts, self.segment.map(|(from, to)| Obstacle(Shape::Segment { from, to })));
        add(
            parts,
            self.polygon
                .map(|(points, closed)| Obstacle(Shape::Polygon { points, closed, inside: self.inside })),
        );
        add(parts, self.steady);
        add(parts, self.free);
        add(parts, self.oscillating);
        add(parts, self.bounce);
        add(parts, self.rough);
        add(parts, self.thermal);
        add(parts, self.controller);
        add(parts, self.spinning);
        add(parts, self.supply);
        add(parts, self.placed);
        add(parts, self.shaking);
        add(parts, self.path);
        add(parts, self.belt);
        add(parts, self.body);
        add(parts, self.pressed);
        add(parts, self.displacement);
        add(parts, self.is_inactive.then_some(Inactive));
        self.shape.map_or(Ok(()), |shape| shape.add_to(parts, load_shape))?;
        _ = world.insert(entity, parts.add(self.material).add(self.load).build());
        if let Some(path) = part::<MotionPath>(world, entity) {
            path.validate(D).map_err(Saved::damaged)?;
        }
        mark(world, entity, &read::<D>(world, entity, 0.0));
        Ok(())
    }
}
