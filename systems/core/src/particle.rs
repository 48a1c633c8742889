//! Particles as users see them.

use std::f64::consts::PI;
use std::fmt;

use crate::{Result, Vector, check};

/// A particle's lasting name. Ids count from 0 and are never used again after a removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct ParticleId(pub u32);

impl ParticleId {
    /// How many ids one simulation can give out: two of them and a kind make a 64-bit rank.
    #[doc(hidden)]
    pub const LIMIT: usize = 1 << 31;

    /// The id as an index into a list that is ordered by id.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for ParticleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A copy of one particle's state, or the description of one to add.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particle<const D: usize> {
    /// The centre.
    pub position: Vector<D>,
    /// The velocity of the centre.
    pub velocity: Vector<D>,
    /// Zero makes a point, which meets everything but other points.
    pub radius: f64,
    /// Greater than zero.
    pub mass: f64,
}

impl<const D: usize> Particle<D> {
    /// A particle of unit diameter and unit mass, at rest.
    pub fn at(position: impl Into<Vector<D>>) -> Self {
        Self { position: position.into(), velocity: Vector::ZERO, radius: 0.5, mass: 1.0 }
    }

    /// Sets the velocity.
    pub fn velocity(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Sets the radius.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// Sets the mass.
    pub fn mass(self, mass: f64) -> Self {
        Self { mass, ..self }
    }

    /// Refuses numbers that no particle can have.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<()> {
        check::vector("position", self.position)?;
        check::vector("velocity", self.velocity)?;
        check::not_negative("radius", self.radius)?;
        check::positive("mass", self.mass)
    }
}

/// The area of a disc, or the volume of a sphere.
pub fn ball_volume<const D: usize>(radius: f64) -> f64 {
    if D == 2 { PI * radius * radius } else { 4.0 / 3.0 * PI * radius * radius * radius }
}
