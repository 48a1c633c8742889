//! Fluids, solids and melting, by the moving least squares material point method (Hu et al. 2018).
//!
//! Particles carry all the state. In each step they scatter their momentum, stress and heat to a grid, whose nodes
//! meet gravity and the colliders, and gather the result back. Every few steps a liquid's volume is corrected.
//! Both back ends work in single precision, in the units of the grid, so that the user's own do not matter.

mod backends;
mod census;
mod cloud;
mod collider;
mod conduction;
mod constants;
mod continuum;
mod cpu;
mod exchange;
#[cfg(feature = "gpu")]
mod gpu;
mod law;
mod material;
mod model;
mod report;
mod rolling;
mod setup;
mod shearing;
mod solver;
mod step;
mod thin_layers;
mod units;
mod validity;

pub use continuum::Continuum;
pub use exchange::Buffers;
pub use material::{Material, Phase, Transition};
pub use model::MaterialPoint;
pub use setup::{Backend, Block, Setup};

/// What scenarios need, and `carom` does not re-export.
pub mod internal {
    pub use crate::continuum::ContinuumExt;
    pub use crate::report::Report;
}
