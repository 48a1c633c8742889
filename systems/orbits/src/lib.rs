//! Planar planetary systems, in AU, solar masses and years.
//!
//! Every integrator works on one state: positions from the star, and velocities from the centre of mass. The star
//! moves, with the momentum that balances the others'.

mod accuracy;
mod adaptive;
mod choice;
mod collisions;
mod columns;
mod contact;
mod detectors;
mod direct;
mod disk;
mod ejection;
mod elements;
mod gravity;
mod hermite;
mod hierarchy;
mod integration;
mod kepler;
mod lanes;
mod leapfrog;
mod losses;
mod orbits;
mod planetesimals;
mod registers;
mod report;
mod settings;
mod snapshot;
mod stability;
mod stepper;
mod test_particles;
mod tree;
mod upgrade;
mod warnings;
mod wisdom_holman;

pub use disk::{Disk, Dispersal, Gas, GasForces, PowerLaw};
pub use elements::{Body, BodyId, Elements, Star};
pub use gravity::{Bodies, DirectGravity, Force};
pub use losses::{Ejection, Merger, StarImpact, Tally};
pub use orbits::Orbits;
pub use planetesimals::Planetesimals;
pub use settings::{Detector, Gravity, Integrator, Merging, Settings};
pub use stability::{PairStability, Stability, Verdict, critical_deficit};
pub use tree::TreeGravity;

/// The constant of gravitation.
pub const G: f64 = 4.0 * std::f64::consts::PI * std::f64::consts::PI;
/// In solar masses.
pub const EARTH_MASS: f64 = 3.0034896e-6;
/// In AU.
pub const EARTH_RADIUS: f64 = 4.2635e-5;
/// In AU.
pub const SOLAR_RADIUS: f64 = 4.6505e-3;
/// A gram on a square centimetre, in solar masses on a square AU.
const GRAM_PER_CM2: f64 = AU_IN_CM * AU_IN_CM / 1.98841e33;
const AU_IN_CM: f64 = 1.495978707e13;

type Vec2 = carom_core::Vector<2>;

fn cross(a: Vec2, b: Vec2) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// What scenarios need, and `carom` does not re-export.
pub mod internal {
    pub use crate::orbits::check_memory;
    pub use crate::report::Report;
}
