//! On which side of each closed polygon, closed mesh and open tube a species is placed.

use carom_boundary::internal::*;
use carom_boundary::{Region, ShutOut};
use carom_core::{Scene, Space, Vector};

use crate::simulation::describe;

/// For each such boundary, a test for the side that is to stay empty.
pub(super) struct PolygonSides<const D: usize>(Vec<ShutOut<D>>);

impl<const D: usize> PolygonSides<D> {
    /// Chooses the sides for balls of some radius that go in a room.
    pub fn new(scene: &Scene<D>, room: &Space<D>, radius: f64) -> Self {
        let room = Region { min: room.origin(), max: room.origin() + room.size().unwrap_or_default() };
        let boundaries = scene.boundary_index.ids().filter_map(|id| describe(scene, id).ok());
        Self(
            boundaries
                .filter_map(|boundary| boundary.shuts_out_species(scene.space, &room, radius))
                .collect(),
        )
    }

    /// Whether a centre is on the right side of all.
    pub fn admit(&self, centre: Vector<D>) -> bool {
        !self.0.iter().any(|is_shut_out| is_shut_out(centre))
    }
}
