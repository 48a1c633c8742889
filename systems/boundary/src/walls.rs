//! Flat, elastic walls.

use carom_core::{BoundaryId, BoundarySystem, Encounter, Flight, Hit, Space, Vector};
use hecs::World;

/// The component that gives a boundary the shape of a plane.
#[derive(Clone, Copy, Debug)]
struct Plane<const D: usize> {
    point: Vector<D>,
    /// Of unit length, into the gas.
    normal: Vector<D>,
}

/// The component that names a boundary in messages.
#[derive(Clone, Debug)]
struct Name(String);

/// Puts a wall on each closed face of the box.
pub fn spawn_box_walls<const D: usize>(world: &mut World, space: &Space<D>) {
    let Some(size) = space.size() else { return };
    for axis in (0..D).filter(|&axis| !space.is_periodic(axis)) {
        let low = Plane { point: space.origin(), normal: Vector::unit(axis) };
        let high = Plane { point: space.origin() + size, normal: -Vector::unit(axis) };
        for (side, (plane, sign)) in [(low, '-'), (high, '+')].into_iter().enumerate() {
            let name = Name(format!("{}{sign}", ["x", "y", "z"][axis]));
            world.spawn((BoundaryId((2 * axis + side) as u32), name, plane));
        }
    }
}

/// The system that runs every plane in the world.
#[derive(Debug, Default)]
pub struct Walls<const D: usize> {
    /// By id, which is the order of ties.
    walls: Vec<(BoundaryId, Plane<D>, Name)>,
}

impl<const D: usize> BoundarySystem<D> for Walls<D> {
    fn prepare(&mut self, world: &World) {
        let mut walls = world.query::<(&BoundaryId, &Plane<D>, &Name)>();
        self.walls = walls.iter().map(|(id, plane, name)| (*id, *plane, name.clone())).collect();
        self.walls.sort_by_key(|wall| wall.0);
    }

    fn predict(&self, Flight { body }: &Flight<'_, D>) -> Option<Encounter> {
        let mut first = Encounter { time: f64::INFINITY, boundary: BoundaryId(0) };
        for (boundary, plane, _) in &self.walls {
            let closing = -body.velocity.dot(plane.normal);
            let gap = (body.position - plane.point).dot(plane.normal) - body.radius;
            let time = body.time + gap.max(0.0) / closing;
            if (closing > 0.0) & (time < first.time) {
                first = Encounter { time, boundary: *boundary };
            }
        }
        first.time.is_finite().then_some(first)
    }

    fn resolve(&mut self, hit: &mut Hit<D>) {
        if let Some((_, plane, _)) = self.walls.iter().find(|wall| wall.0 == hit.boundary) {
            hit.velocity -= plane.normal * (2.0 * hit.velocity.dot(plane.normal));
        }
    }

    fn intrusion(&self, centre: Vector<D>, radius: f64) -> Option<(&str, f64)> {
        let depths = self
            .walls
            .iter()
            .map(|(_, plane, name)| (&*name.0, radius - (centre - plane.point).dot(plane.normal)));
        depths.max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
