//! Solid shapes, as a domain that takes steps sees them.

use hecs::World;

use crate::internal::*;
use crate::{Body, BoundaryId, EventCount, Space, Vector};

/// A solid shape at one moment. As a component of a boundary entity, it shows that boundary to other domains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Collider<const D: usize> {
    /// A point of a plane, or the centre of a sphere.
    pub point: Vector<D>,
    /// A plane's unit normal, which points out of it. A sphere's is zero.
    pub normal: Vector<D>,
    /// A sphere's radius. That of a container is negative.
    pub radius: f64,
    /// The velocity of its surface.
    pub velocity: Vector<D>,
    /// Coulomb's coefficient. Zero slips, and infinity sticks.
    pub friction: f64,
    /// The temperature that it is held at. Without one it insulates.
    pub temperature: Option<f64>,
}

/// The component that says how to read the hard particles' rows at present.
#[derive(Clone, Copy, Debug)]
pub struct Moment<const D: usize> {
    /// The box at local time zero.
    pub space: Space<D>,
    /// The local time.
    pub local: f64,
}

impl<const D: usize> Collider<D> {
    /// The hard particles of a world, and then its boundaries, each by id.
    pub fn all_in(world: &World) -> Vec<Self> {
        let mut found = Vec::from_iter(
            world.query::<&(BoundaryId, Self)>().iter().map(|&(id, collider)| ((1, id.0), collider)),
        );
        for Moment { space, local } in world.query::<&Moment<D>>().iter() {
            for (count, body) in
                world.query::<(&EventCount, &Body<D>)>().iter().filter(|(_, body)| body.radius > 0.0)
            {
                let ball = Self {
                    point: space.wrap(space.position_of(body, *local)),
                    normal: Vector::ZERO,
                    radius: body.radius,
                    velocity: space.velocity_of(body, *local),
                    friction: 0.0,
                    temperature: None,
                };
                found.push(((0, count.id.0), ball));
            }
        }
        found.sort_unstable_by_key(|&(id, _)| id);
        found.into_iter().map(|(_, collider)| collider).collect()
    }
}
