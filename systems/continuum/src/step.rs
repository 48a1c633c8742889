//! What a back end is told for one step, and how long a step may be.

use bytemuck::{Pod, Zeroable};

use crate::law::Law;
use crate::units::Grid;

/// A collider holds the nodes that are nearer than this, so that its surface is at the nearest ones.
pub(crate) const REACH: f32 = 0.499;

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
    pub padding: [f32; 3],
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
