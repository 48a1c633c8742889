//! Many equal particles.

use carom_core::{Result, check};
use serde::{Deserialize, Serialize};

/// Many equal particles, placed in the box without overlap and set in thermal motion.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Species {
    pub(super) count: usize,
    pub(super) radius: f64,
    pub(super) mass: f64,
    pub(super) temperature: f64,
    pub(super) placement: Placement,
    pub(super) velocities: Velocities,
}

/// Where the particles of a species start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Placement {
    /// At random when thin, on a lattice when dense.
    #[default]
    Auto,
    /// One by one at random free places. That fills up to about 0.52 of an area, or 0.35 of a volume.
    Random,
    /// On the roomiest triangular or face-centred lattice that fits the box, with vacancies at random.
    Lattice,
}

/// How the velocities of a species are distributed at the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Velocities {
    /// Each component is normally distributed, as in equilibrium.
    #[default]
    Maxwell,
    /// Each component is uniformly distributed.
    Uniform,
    /// One speed, in random directions.
    EqualSpeed,
}

impl Species {
    /// `count` particles of unit diameter and unit mass, at temperature 1.
    pub fn new(count: usize) -> Self {
        let (placement, velocities) = Default::default();
        Self { count, radius: 0.5, mass: 1.0, temperature: 1.0, placement, velocities }
    }

    /// Sets the radius.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Sets the mass.
    pub fn mass(self, mass: f64) -> Self {
        Self { mass, ..self }
    }

    /// Sets the temperature. It is met exactly, with no total momentum.
    pub fn temperature(self, temperature: f64) -> Self {
        Self { temperature, ..self }
    }

    /// Sets where the particles start.
    pub fn placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Sets the distribution of their velocities.
    pub fn velocities(self, velocities: Velocities) -> Self {
        Self { velocities, ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        check::not_negative("radius", self.radius)?;
        check::positive("mass", self.mass)?;
        check::not_negative("temperature", self.temperature)
    }
}
