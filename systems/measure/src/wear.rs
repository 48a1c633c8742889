//! What each part of a boundary's surface bears.

use std::collections::BTreeMap;

use carom_core::{BoundaryId, Bus, Measurement, PatchLoad, Result, State};
use serde::{Deserialize, Serialize};

/// Sums the impacts, the normal force and the sliding on each triangle of a mesh.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Wear {
    boundary: BoundaryId,
    start: f64,
    duration: f64,
    triangles: BTreeMap<u32, TriangleLoad>,
}

/// What one triangle has borne.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct TriangleLoad {
    /// The hits, or the contacts that have begun on it.
    pub impacts: u64,
    /// The normal force, summed over time.
    pub normal_impulse: f64,
    /// The normal force, summed over the distance that the particles have slid. Archard's wear is in proportion to it.
    pub sliding_load: f64,
}

impl Wear {
    /// Watches the boundary with this id, which is a mesh.
    pub fn new(boundary: BoundaryId) -> Self {
        Self { boundary, start: 0.0, duration: 0.0, triangles: BTreeMap::new() }
    }

    /// The boundary that it watches.
    pub fn boundary(&self) -> BoundaryId {
        self.boundary
    }

    /// For how long it has watched.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// That of the triangle with this number in `Mesh::numbered_triangles`.
    pub fn load_on(&self, triangle: usize) -> TriangleLoad {
        self.triangles.get(&(triangle as u32)).copied().unwrap_or_default()
    }
}

impl<const D: usize> Measurement<D> for Wear {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.start = state.time();
        state.name(self.boundary).map(drop)
    }

    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<PatchLoad>();
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn observe(&mut self, bus: &Bus<D>, _: &State<'_, D>) {
        for load in bus.read::<PatchLoad>().iter().filter(|load| load.boundary == self.boundary) {
            let total = self.triangles.entry(load.patch).or_default();
            total.impacts += load.impacts;
            total.normal_impulse += load.normal_impulse;
            total.sliding_load += load.sliding_load;
        }
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.duration = state.time() - self.start;
    }
}
