//! What it takes to repeat a run.

use carom_boundary::{Boundary, ContactTemperature};
use carom_core::{BoundaryId, CollisionRules, ContactRules, Stream, Vector};
use serde::Serialize;

use super::Simulation;

/// The version, the parameters and the sources of chance of a simulation.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Metadata<const D: usize> {
    /// Carom's version.
    pub version: &'static str,
    /// 2 or 3.
    pub dimensions: usize,
    /// The seed of everything random.
    pub seed: u64,
    /// The number of particles.
    pub count: usize,
    /// The lower corner of the box as it was built.
    pub origin: Vector<D>,
    /// Its sides then, or `None` in open space.
    pub size: Option<Vector<D>>,
    /// For each axis, whether it is periodic.
    pub periodic: Vec<bool>,
    /// The acceleration of gravity.
    pub gravity: Vector<D>,
    /// The rate of Lees-Edwards shear.
    pub shear_rate: f64,
    /// The rules for collisions.
    pub collisions: CollisionRules,
    /// Those for lasting contacts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contacts: Option<ContactRules>,
    /// The boundaries, by id.
    pub boundaries: Vec<BoundaryRecord<D>>,
}

/// One boundary in the [`Metadata`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryRecord<const D: usize> {
    /// Its id.
    pub id: BoundaryId,
    /// Its state now.
    #[serde(flatten)]
    pub boundary: Boundary<D>,
    /// The seed of its ChaCha8 generator.
    pub seed: u64,
    /// The stream of that generator which is its own.
    pub stream: u64,
    /// What it read at the end of each step of its controller, if it was ever tuned.
    pub steps: Vec<ContactTemperature>,
}

impl<const D: usize> Simulation<D> {
    /// The version, the parameters, the seed of every boundary and the controllers' steps.
    pub fn metadata(&self) -> Metadata<D> {
        let space = &self.scene.space;
        let boundary_index = &self.scene.boundary_index;
        let record = |id| {
            let (_, steps) = carom_boundary::readings(&self.scene.world, boundary_index.entity(id).ok()?);
            let boundary = self.boundary(id).ok()?;
            Some(BoundaryRecord {
                id,
                boundary,
                seed: boundary_index.seed(),
                stream: Stream::number_of(id),
                steps,
            })
        };
        Metadata {
            version: env!("CARGO_PKG_VERSION"),
            dimensions: D,
            seed: boundary_index.seed(),
            count: self.count(),
            origin: space.origin(),
            size: space.size(),
            periodic: (0..D).map(|axis| space.is_periodic(axis)).collect(),
            gravity: space.gravity(),
            shear_rate: space.shear_rate(),
            collisions: self.scene.rules,
            contacts: self.scene.contact_rules,
            boundaries: boundary_index.ids().filter_map(record).collect(),
        }
    }
}
