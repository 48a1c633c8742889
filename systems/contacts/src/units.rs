//! The units of all that has single precision.

use crate::grains::{Grains, typical_radius};

/// Powers of two, so that converting rounds nothing. They keep the numbers in range, whatever the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    pub length: f64,
    pub time: f64,
    pub mass: f64,
}

/// Forces are mostly far below a particle's mass times its radius over the step squared, and they get squared.
const MASS_SHARE: f64 = 1e-6;

impl Units {
    pub fn new(grains: &Grains, step: f64) -> Self {
        if grains.ids.is_empty() {
            return Self { length: 1.0, time: 1.0, mass: 1.0 };
        }
        let lightest = grains.inverse_inertias.iter().map(|inverse| inverse.mass).fold(0.0, f64::max).recip();
        Self {
            length: power_of_two_below(typical_radius(grains.radii())),
            time: power_of_two_below(step),
            mass: power_of_two_below(MASS_SHARE * lightest),
        }
    }

    pub fn velocity(&self) -> f64 {
        self.length / self.time
    }

    pub fn force(&self) -> f64 {
        self.mass * self.velocity() / self.time
    }

    /// Also that of torque.
    pub fn energy(&self) -> f64 {
        self.force() * self.length
    }

    pub fn power(&self) -> f64 {
        self.energy() / self.time
    }
}

fn power_of_two_below(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.to_bits() & EXPONENT)
}
