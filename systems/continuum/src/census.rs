//! One pass over the particles, for the warnings. All is in the grid's units.

use std::array::from_fn;

use crate::cloud::{Cloud, Point};
use crate::collider::dot;
use crate::law::{Law, OWN_WEIGHT};
use crate::step::Scheme;

pub(crate) struct Census {
    /// By id.
    pub materials: Vec<MaterialCount>,
    pub bounds: Bounds,
    /// For each block, the bounds of those of its particles that are solid.
    pub solid_blocks: Vec<Option<Bounds>>,
    /// The greatest speed along gravity, or against it.
    pub fastest_fall: f32,
}

#[derive(Clone, Default)]
pub(crate) struct MaterialCount {
    /// At rest.
    pub volume: f64,
    /// What a liquid has lost of that.
    pub squeezed: f64,
    /// The part of a gas's that is in particles with too few neighbours for their full pressure.
    pub rarefied: f64,
    /// The most that any of a solid's first axes is stretched.
    pub stretch: f32,
    /// The most that any of a solid has lost of its volume.
    pub crushed: f32,
}

/// The lower and the upper corner.
#[derive(Clone, Copy)]
pub(crate) struct Bounds(pub [[f32; 3]; 2]);

impl Bounds {
    fn of(point: &Point) -> Self {
        Self([from_fn(|k| point.cell[k] + point.offset[k]); 2])
    }

    fn with(self, Self([low, high]): Self) -> Self {
        Self([from_fn(|k| self.0[0][k].min(low[k])), from_fn(|k| self.0[1][k].max(high[k]))])
    }

    pub fn is_within(&self, other: &Self, distance: f32) -> bool {
        (0..3).all(|k| (self.0[0][k] - other.0[1][k]).max(other.0[0][k] - self.0[1][k]) < distance)
    }
}

impl Census {
    /// `block_ends` has the id after the last of each block.
    pub fn of(scheme: &Scheme, cloud: &Cloud, block_ends: &[usize]) -> Self {
        let mut census = Self {
            materials: vec![MaterialCount::default(); scheme.laws.len()],
            bounds: Bounds::of(&cloud.get(0)),
            solid_blocks: vec![None; block_ends.len()],
            fastest_fall: 0.0,
        };
        let down = scheme.gravity.map(|pull| pull / scheme.pull().max(1e-30));
        for point in cloud.points() {
            let law = &scheme.laws[point.material as usize];
            let bounds = Bounds::of(&point);
            census.materials[point.material as usize].add(&point, law, scheme.dimensions);
            census.bounds = census.bounds.with(bounds);
            census.fastest_fall = census.fastest_fall.max(dot(point.velocity, down).abs());
            let block = || block_ends.partition_point(|&end| end <= point.id.to_bits() as usize);
            if let Some(block) = (law.shear > 0.0).then(block).and_then(|n| census.solid_blocks.get_mut(n)) {
                *block = Some(block.map_or(bounds, |known| known.with(bounds)));
            }
        }
        census
    }
}

impl MaterialCount {
    fn add(&mut self, point: &Point, law: &Law, dimensions: usize) {
        let volume = point.mass / law.density;
        self.volume += f64::from(volume);
        if law.bulk > 0.0 {
            self.squeezed -= f64::from(volume * point.swell.min(0.0));
        } else if law.shear > 0.0 {
            let axis = |j: usize| from_fn(|i| point.strain[i][j] + f32::from(i == j));
            self.stretch = (0..3).map(|j| dot(axis(j), axis(j))).fold(self.stretch.powi(2), f32::max).sqrt();
            self.crushed = self.crushed.max(-point.swell);
        } else if volume * (1.0 + point.swell) * OWN_WEIGHT.powi(dimensions as i32) > 0.5 {
            self.rarefied += f64::from(volume);
        }
    }
}
