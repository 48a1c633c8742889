//! What a back end is told for one step, and how long a step may be.

use crate::collider::{GridCollider, dot};
use crate::constants::INTERVAL;
use crate::law::{Law, TIGHTEST};
use crate::units::Grid;

/// The slip of a fluid on a solid decays at this many times ν / h², which leaves a viscous flow next to none.
const GRIP: f32 = 30.0;

/// What does not change from step to step.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub dimensions: usize,
    pub grid: Grid,
    pub laws: Vec<Law>,
    pub gravity: [f32; 3],
    pub flip: f32,
}

/// What the grid carries. Each layer has four numbers a node: up to three sums, and the weight that they are divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    /// Momentum with the impulse of the stress, and mass.
    Motion,
    /// The same without that impulse, which FLIP compares with.
    Before,
    /// Temperature, weighted by conductance, on each of the two paths of heat.
    Heat,
    /// The solids' part of [`Self::Motion`], where fluids slip on them.
    SolidMotion,
    /// Their part of [`Self::Before`].
    SolidBefore,
    /// Their outward normal, and their volume.
    Normal,
    /// The volume and the pressure of liquids. Most steps leave it out.
    Volume,
}

impl Layer {
    pub const COUNT: usize = Self::Volume as usize + 1;

    /// Whether only solids add to it.
    pub fn is_for_solids(self) -> bool {
        matches!(self, Self::SolidMotion | Self::SolidBefore | Self::Normal)
    }
}

/// The longest stable step, and what sets it.
pub(crate) struct Limit {
    pub length: f64,
    pub cause: &'static str,
}

impl Scheme {
    /// Those that are needed.
    pub fn layers(&self) -> Vec<Layer> {
        let any = |of: fn(&Law) -> f32| self.laws.iter().any(|law| of(law) > 0.0);
        let has_liquid = any(|law| law.bulk);
        let flips = self.flip > 0.0;
        let slips = has_liquid && any(|law| law.shear);
        let needs = [
            (Layer::Motion, true),
            (Layer::Before, flips),
            (Layer::Heat, any(|law| law.conductance)),
            (Layer::SolidMotion, slips),
            (Layer::SolidBefore, slips && flips),
            (Layer::Normal, slips),
            (Layer::Volume, has_liquid),
        ];
        needs.iter().filter(|&&(_, is_needed)| is_needed).map(|&(layer, _)| layer).collect()
    }

    /// The strength of gravity.
    pub fn pull(&self) -> f32 {
        dot(self.gravity, self.gravity).sqrt()
    }

    /// The rate at which viscosity stops a fluid from slipping on a solid.
    pub fn grip(&self) -> f32 {
        let fluids = self.laws.iter().filter(|law| law.shear == 0.0);
        GRIP * fluids.map(|law| law.viscosity).fold(0.0, f32::max)
    }

    /// Those of the step with this number.
    pub fn layers_in(&self, number: u64) -> Vec<Layer> {
        let mut layers = self.layers();
        layers.retain(|&layer| layer != Layer::Volume || number.is_multiple_of(INTERVAL));
        layers
    }

    /// See [`GridCollider::full`]. A gas can have any density.
    pub fn full(&self) -> f32 {
        self.laws
            .iter()
            .map(|law| if law.pressure > 0.0 { 0.0 } else { law.density })
            .fold(f32::MAX, f32::min)
    }

    /// Whether walls that move have closed in to under a cell, or to less than some mass can be squeezed into.
    pub fn is_jammed(&self, colliders: &[GridCollider], mass: f32) -> bool {
        let walls = || colliders.iter().filter(|collider| collider.radius == 0.0);
        if walls().all(|wall| dot(wall.velocity, wall.normal) <= 0.0) {
            return false;
        }
        let ends = Vec::from_iter((0..self.dimensions).map(|k| {
            let across =
                |sign: f32| walls().filter(move |wall| wall.normal[k] == sign).map(move |wall| wall.point[k]);
            [across(1.0).fold(0.0, f32::max), across(-1.0).fold(self.grid.shape[k] as f32, f32::min)]
        }));
        // A tilted wall is only caught once it has swept all that the others leave.
        let has_swept = |wall: &GridCollider| {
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
        let viscous = 4.0 * most(|law| law.viscosity);
        let thermal = most(|law| law.conductance / law.capacity);
        let cause = if viscous > waves { "viscosity" } else { "the speeds of sound and of the flow" };
        if thermal > waves + viscous {
            Limit { length: thermal.recip(), cause: "conduction" }
        } else {
            Limit { length: (waves + viscous).recip(), cause }
        }
    }
}
