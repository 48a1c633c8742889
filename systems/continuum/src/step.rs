//! What a back end is told for one step, and how long a step may be.

use bytemuck::{Pod, Zeroable};

use crate::law::{Law, TIGHTEST};
use crate::units::Grid;

/// A collider holds the nodes that are nearer than this, so that its surface is at the nearest ones.
pub(crate) const REACH: f32 = 0.499;

/// Of those it holds the motion once they are this full, and this much fuller for each cell of height: when the material
/// is a third of a cell from the surface. A node feels particles from afar, and they would otherwise hover a cell above.
pub(crate) const TOUCHING: [f32; 2] = [0.28, 0.6];

/// What does not change from step to step.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub dimensions: usize,
    pub grid: Grid,
    pub laws: Vec<Law>,
    pub gravity: [f32; 3],
    pub flip: f32,
}

/// A [`Collider`](carom_core::Collider) in the grid's units. `nodes.wgsl` has the same fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Solid {
    pub point: [f32; 3],
    pub radius: f32,
    pub normal: [f32; 3],
    /// Below zero it sticks.
    pub friction: f32,
    pub velocity: [f32; 3],
    pub warmth: f32,
    pub is_thermal: f32,
    /// The mass of a node inside the lightest material, or zero if it holds a node however little that has.
    pub full: f32,
    pub padding: [f32; 2],
}

/// What the grid carries. Each layer has four numbers a node: up to three sums, and the weight that they are divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    /// Momentum with the impulse of the stress, and mass.
    Motion,
    /// The same without that impulse, which FLIP compares with.
    Before,
    /// Temperature, weighted by conductance.
    Heat,
}

/// The longest stable step, and what sets it.
pub(crate) struct Limit {
    pub length: f64,
    pub cause: &'static str,
}

pub(crate) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Scheme {
    /// Those that are needed.
    pub fn layers(&self) -> Vec<Layer> {
        let conducts = self.laws.iter().any(|law| law.conductance > 0.0);
        [(Layer::Motion, true), (Layer::Before, self.flip > 0.0), (Layer::Heat, conducts)]
            .iter()
            .filter(|it| it.1)
            .map(|it| it.0)
            .collect()
    }

    /// See [`Solid::full`]. A gas can have any density.
    pub fn full(&self) -> f32 {
        self.laws
            .iter()
            .map(|law| if law.pressure > 0.0 { 0.0 } else { law.density })
            .fold(f32::MAX, f32::min)
    }

    /// Whether walls that move have closed in to under a cell, or to less than some mass can be squeezed into.
    pub fn is_jammed(&self, solids: &[Solid], mass: f32) -> bool {
        let walls = || solids.iter().filter(|solid| solid.radius == 0.0);
        if walls().all(|wall| dot(wall.velocity, wall.normal) <= 0.0) {
            return false;
        }
        let ends = Vec::from_iter((0..self.dimensions).map(|k| {
            let across =
                |sign: f32| walls().filter(move |it| it.normal[k] == sign).map(move |it| it.point[k]);
            [across(1.0).fold(0.0, f32::max), across(-1.0).fold(self.grid.shape[k] as f32, f32::min)]
        }));
        // A tilted wall is only caught once it has swept all that the others leave.
        let has_swept = |wall: &Solid| {
            let heights = ends
                .iter()
                .enumerate()
                .map(|(k, ends)| ends.map(|end| (end - wall.point[k]) * wall.normal[k]));
            heights.map(|[low, high]| low.max(high)).sum::<f32>() < 1.0
        };
        let densest = self.laws.iter().map(|law| law.density).fold(0.0, f32::max);
        let room: f32 = ends.iter().map(|[low, high]| high - low).product();
        walls().any(has_swept) || (self.full() > 0.0 && room * densest < TIGHTEST * mass)
    }

    /// The limit when the fastest signal, which is sound on top of the flow, has some speed.
    ///
    /// The gradient that a particle gathers is at most twice the root mean square of its nodes' values. That bounds the
    /// grid's highest frequency, even for a lone particle.
    pub fn limit(&self, signal: f32) -> Limit {
        let most = |of: fn(&Law) -> f32| f64::from(self.laws.iter().map(of).fold(0.0, f32::max));
        let falling = self.gravity.iter().map(|&pull| f64::from(pull).powi(2)).sum::<f64>().sqrt().sqrt();
        let waves = (self.dimensions as f64).sqrt() * (f64::from(signal) + falling);
        let (viscous, thermal) =
            (4.0 * most(|law| law.viscosity), most(|law| law.conductance / law.capacity));
        let cause = if viscous > waves { "viscosity" } else { "the speeds of sound and of the flow" };
        if thermal > waves + viscous {
            Limit { length: thermal.recip(), cause: "conduction" }
        } else {
            Limit { length: (waves + viscous).recip(), cause }
        }
    }
}
