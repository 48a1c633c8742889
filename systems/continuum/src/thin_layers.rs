//! Finding a layer of a poor conductor that is too thin for the grid.

use carom_core::{Collider, Vector};

use crate::cloud::Cloud;
use crate::conduction::Split;
use crate::model::Model;

/// Thicknesses are measured in steps of this many cells.
const STRIDE: f64 = 0.125;
/// About this many particles are looked at, and at least [`LEAST_SAMPLES`] of each block.
const SAMPLES: usize = 1024;
const LEAST_SAMPLES: usize = 4;

/// The blocks of a continuum as it starts.
pub(crate) struct Layout<'a, const D: usize> {
    model: &'a Model<D>,
    split: Split,
    /// That of each block.
    conductivities: Vec<f64>,
    thermal: Vec<&'a Collider<D>>,
}

/// Where a layer ends.
struct Face {
    /// In cells.
    distance: f64,
    /// That of what lies beyond.
    conductivity: f64,
}

impl<'a, const D: usize> Layout<'a, D> {
    pub fn new(model: &'a Model<D>, colliders: &'a [Collider<D>]) -> Self {
        let conductivity = |name: &str| {
            model.registry().find("material", name).map_or(0.0, |id| model.setup.materials[id].conductivity)
        };
        Self {
            model,
            split: Split::of(&model.setup.materials),
            conductivities: model.setup.blocks.iter().map(|block| conductivity(&block.material)).collect(),
            thermal: colliders.iter().filter(|collider| collider.temperature.is_some()).collect(),
        }
    }

    /// Warns of the first block that is a poor conductor between better ones, and too thin for the grid.
    pub fn thin_layer(&self, cloud: &Cloud, block_ends: &[usize]) -> Option<String> {
        let best = self.conductivities.iter().copied().fold(0.0, f64::max);
        if self.conductivities.iter().all(|&conductivity| conductivity == best) {
            return None;
        }
        let positions = Vec::from_iter(cloud.by_id().map(|point| self.model.decode(&point).position));
        let samples = (SAMPLES / block_ends.len().max(1)).max(LEAST_SAMPLES);
        let mut start = 0;
        for (block, (&end, &layer)) in block_ends.iter().zip(&self.conductivities).enumerate() {
            let own = positions.get(start..end).filter(|own| !own.is_empty())?;
            start = end;
            if layer == best {
                continue;
            }
            let reach = self.split.least_thickness(layer, [best; 2]);
            // Multiples of the golden ratio fall into step with no lattice.
            let sample = |n: usize| own[((n as f64 * 0.618_033_988_75).fract() * own.len() as f64) as usize];
            let needs =
                Vec::from_iter((1..=samples).filter_map(|n| self.unmet_need(sample(n), layer, reach)));
            // The rim of any round block is thin along some axis.
            if 4 * needs.len() > samples {
                let cells = needs.into_iter().fold(0.0, f64::max).ceil();
                return Some(format!(
                    "`continuum.block.{block}` is too thin a layer between better conductors, and lets over a tenth \
                     too much heat through: take a smaller `continuum.cell`, so that it is {cells} cells thick"
                ));
            }
        }
        None
    }

    /// The cells that the layer at a point should have, if it has fewer along some axis.
    fn unmet_need(&self, point: Vector<D>, layer: f64, reach: f64) -> Option<f64> {
        (0..D).find_map(|axis| {
            let ahead = self.face(point, Vector::unit(axis), layer, reach)?;
            let behind = self.face(point, -Vector::unit(axis), layer, reach)?;
            let need = self.split.least_thickness(layer, [ahead.conductivity, behind.conductivity]);
            (ahead.distance + behind.distance < need).then_some(need)
        })
    }

    /// The face of a layer in some direction, if it is within reach and a better conductor lies beyond it.
    fn face(&self, point: Vector<D>, direction: Vector<D>, layer: f64, reach: f64) -> Option<Face> {
        let distances = (0..(reach / STRIDE).ceil() as u32).map(|steps| f64::from(steps) * STRIDE);
        let mut faces = distances.map(|distance| {
            let beyond = point + direction * ((distance + STRIDE / 2.0) * self.model.setup.cell);
            Face { distance, conductivity: self.conductivity_at(self.model.space.wrap(beyond)) }
        });
        faces.find(|face| face.conductivity != layer).filter(|face| face.conductivity > layer)
    }

    /// A boundary with a temperature conducts perfectly, and empty space not at all.
    fn conductivity_at(&self, point: Vector<D>) -> f64 {
        if self.thermal.iter().any(|collider| crate::setup::is_in(collider, point, &self.model.space)) {
            return f64::INFINITY;
        }
        let block = self.model.setup.blocks.iter().rposition(|block| block.contains(point));
        block.map_or(0.0, |block| self.conductivities[block])
    }
}
