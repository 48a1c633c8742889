//! The sides of the box, as its walls move.

use carom_core::internal::*;
use carom_core::{Space, Vector};

use crate::motion::MovingSolid;

/// Finds the lengths of the box from the walls that end it.
#[derive(Debug, Default)]
pub(crate) struct Sides {
    pub dimensions: usize,
    /// The places of those among the solids.
    walls: Vec<usize>,
}

impl Sides {
    pub fn new(dimensions: usize, solids: &[MovingSolid]) -> Self {
        Self {
            dimensions,
            walls: (0..solids.len()).filter(|&place| solids[place].solid.side.is_some()).collect(),
        }
    }

    /// Those at a step. The third is 1 in two dimensions, and one that is open is infinite.
    pub fn lengths(&self, solids: &[MovingSolid], space: &Space<3>) -> Vector<3> {
        let mut low = [f64::NEG_INFINITY; 3];
        let mut high = [f64::INFINITY; 3];
        for moving in self.walls.iter().map(|&place| &solids[place]) {
            let Some(side) = moving.solid.side else { continue };
            let position = side.position + moving.pose.shift[side.axis];
            if side.is_high {
                high[side.axis] = high[side.axis].min(position);
            } else {
                low[side.axis] = low[side.axis].max(position);
            }
        }
        Vector::from_fn(|k| match space.is_periodic(k) {
            _ if k >= self.dimensions => 1.0,
            true => space.period()[k],
            false => (high[k] - low[k]).max(0.0),
        })
    }
}
