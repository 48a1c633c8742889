//! Particles as users see them.

use std::f64::consts::PI;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, Spin, Vector, check};

/// A particle's lasting name. Ids count from 0 and are never used again after a removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct ParticleId(pub u32);

impl ParticleId {
    /// The id as an index into a list that is ordered by id.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What only the systems need of [`ParticleId`].
#[easy_ext::ext(ParticleIdExt)]
pub impl ParticleId {
    /// How many ids one simulation can give out: two of them and a kind make a 64-bit rank.
    const LIMIT: usize = 1 << 31;
}

impl fmt::Display for ParticleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A copy of one particle's state, or the description of one to add.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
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
    /// The angular velocity.
    pub spin: Spin,
    /// The moment of inertia, or `None` for that of a solid body.
    pub inertia: Option<f64>,
}

impl<const D: usize> Particle<D> {
    /// A particle of unit diameter and unit mass, at rest.
    pub fn at(position: impl Into<Vector<D>>) -> Self {
        Self {
            position: position.into(),
            velocity: Vector::ZERO,
            radius: 0.5,
            mass: 1.0,
            spin: Spin::default(),
            inertia: None,
        }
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

    /// Sets the angular velocity: a number for a disc, and three for a sphere.
    pub fn spin(self, spin: impl Into<Spin>) -> Self {
        Self { spin: spin.into(), ..self }
    }

    /// Sets the moment of inertia.
    pub fn inertia(self, inertia: f64) -> Self {
        Self { inertia: Some(inertia), ..self }
    }

    /// The moment of inertia, whether it was set or not.
    #[inline]
    pub fn moment_of_inertia(&self) -> f64 {
        self.inertia.unwrap_or(self.mass * self.radius * self.radius * if D == 2 { 0.5 } else { 0.4 })
    }
}

/// What only the systems need of [`Particle`].
#[easy_ext::ext(ParticleExt)]
pub impl<const D: usize> Particle<D> {
    /// The spin that a unit of impulse along its surface gives it: `R / I`, and none for a point.
    #[inline]
    fn lever(&self) -> f64 {
        if self.radius > 0.0 { self.radius / self.moment_of_inertia() } else { 0.0 }
    }

    /// Refuses numbers that no particle can have.
    fn validate(&self) -> Result<()> {
        check::vector("position", self.position)?;
        check::vector("velocity", self.velocity)?;
        check::not_negative("radius", self.radius)?;
        check::vector("spin", *self.spin)?;
        if D == 2 && (self.spin[0] != 0.0 || self.spin[1] != 0.0) {
            return Err(Error::invalid("spin", "of a disc is one number"));
        }
        if self.radius == 0.0 && self.spin != Spin::default() {
            return Err(Error::invalid("spin", "needs a `radius`: a point has none"));
        }
        self.inertia.map_or(Ok(()), |inertia| check::positive("inertia", inertia))?;
        check::positive("mass", self.mass)
    }
}

/// The area of a disc, or the volume of a sphere.
pub fn ball_volume<const D: usize>(radius: f64) -> f64 {
    if D == 2 { PI * radius * radius } else { 4.0 / 3.0 * PI * radius * radius * radius }
}
