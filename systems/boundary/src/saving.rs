//! A boundary's components as they stand, for checkpoints.

use carom_core::{Bounce, Stream, Vector};
use hecs::{Entity, EntityBuilder, World};
use serde::{Deserialize, Serialize};

use crate::Shape;
use crate::components::{Bath, Free, Obstacle, Oscillating, Permeable, Plane, Rough, Solid, Steady, Thermal};
use crate::controller::Controller;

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
}

/// A copy of one component.
pub(crate) fn part<T: hecs::Component + Clone>(world: &World, entity: Entity) -> Option<T> {
    world.get::<&T>(entity).ok().map(|part| (*part).clone())
}

impl<const D: usize> SavedBoundary<D> {
    /// Copies them from an entity.
    pub fn of(world: &World, entity: Entity) -> Self {
        let shape = part::<Obstacle<D>>(world, entity).map_or(Shape::Custom, |obstacle| obstacle.0);
        Self {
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
    pub fn restore(self, world: &mut World, entity: Entity) {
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
        _ = world.insert(entity, parts.build());
    }
}
