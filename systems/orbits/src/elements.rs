//! The star, the bodies, and orbital elements.

use std::f64::consts::TAU;

use carom_core::{Error, Result, Vector, check};
use serde::{Deserialize, Serialize};

use crate::{G, SOLAR_RADIUS, Vec2, cross};

/// A body's lasting name. Ids count from 0, and a merger keeps the lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct BodyId(pub u32);

/// The star.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Star {
    /// In solar masses.
    pub mass: f64,
    /// In AU.
    pub radius: f64,
}

impl Star {
    /// The Sun.
    pub const SUN: Self = Self { mass: 1.0, radius: SOLAR_RADIUS };

    /// The Hill radius of a mass, as a share of its distance from the star.
    pub(crate) fn hill_share(self, mass: f64) -> f64 {
        (mass / (3.0 * self.mass)).cbrt()
    }
}

/// A planet or a planetesimal, as seen from the star.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Body {
    /// In solar masses. Zero makes a test particle.
    pub mass: f64,
    /// In AU.
    pub radius: f64,
    /// In AU.
    pub position: Vector<2>,
    /// In AU a year.
    pub velocity: Vector<2>,
}

/// A conic about the star. Angles are in radians.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Elements {
    /// Negative for an orbit that is not bound.
    pub semi_major_axis: f64,
    /// Over 1 for such an orbit.
    pub eccentricity: f64,
    /// From the x axis, anticlockwise. It is zero for a circle.
    pub periapsis: f64,
    /// From the periapsis, in the direction of motion.
    pub true_anomaly: f64,
    /// Whether the motion is clockwise.
    pub retrograde: bool,
}

impl Elements {
    /// An anticlockwise orbit, at its periapsis on the x axis.
    pub fn new(semi_major_axis: f64, eccentricity: f64) -> Self {
        Self { semi_major_axis, eccentricity, ..Self::default() }
    }

    /// The semi-latus rectum.
    fn parameter(&self) -> f64 {
        self.semi_major_axis * (1.0 - self.eccentricity) * (1.0 + self.eccentricity)
    }

    fn validate(&self) -> Result<()> {
        check::positive("semi_major_axis", self.semi_major_axis.abs())?;
        check::not_negative("eccentricity", self.eccentricity)?;
        check::finite("periapsis", self.periapsis)?;
        check::finite("true_anomaly", self.true_anomaly)?;
        if self.parameter() <= 0.0 {
            return Err(Error::invalid(
                "eccentricity",
                "must be under 1 with a positive `semi_major_axis`, and over 1 with a negative one",
            ));
        }
        if 1.0 + self.eccentricity * self.true_anomaly.cos() <= 0.0 {
            return Err(Error::invalid("true_anomaly", "lies beyond the asymptotes of this hyperbola"));
        }
        Ok(())
    }

    /// The point of the conic at a true anomaly.
    pub(crate) fn point(&self, anomaly: f64) -> Vec2 {
        let (sin, cos) = (self.periapsis + if self.retrograde { -anomaly } else { anomaly }).sin_cos();
        Vec2::from([cos, sin]) * (self.parameter() / (1.0 + self.eccentricity * anomaly.cos()))
    }
}

impl Body {
    /// The star as seen from itself.
    pub(crate) fn of_star(Star { mass, radius }: Star) -> Self {
        Self { mass, radius, position: Vec2::ZERO, velocity: Vec2::ZERO }
    }

    /// A body of some mass and radius on an orbit.
    pub fn on_orbit(mass: f64, radius: f64, elements: Elements, star: Star) -> Result<Self> {
        elements.validate()?;
        check::not_negative("mass", mass)?;
        let position = elements.point(elements.true_anomaly);
        let (sin, cos) = elements.true_anomaly.sin_cos();
        let outwards = position.normalized();
        let sense = if elements.retrograde { -1.0 } else { 1.0 };
        let onwards = Vec2::from([-outwards[1], outwards[0]]) * sense;
        let direction =
            outwards * (elements.eccentricity * sin) + onwards * (1.0 + elements.eccentricity * cos);
        Ok(Self {
            mass,
            radius,
            position,
            velocity: direction * (G * (star.mass + mass) / elements.parameter()).sqrt(),
        })
    }

    /// The orbit that it would keep if it were alone with the star.
    pub fn elements(&self, star: Star) -> Elements {
        let Self { position, velocity, .. } = *self;
        let pull = G * (star.mass + self.mass);
        let distance = position.length();
        let turning = cross(position, velocity);
        let apse = Vec2::from([velocity[1], -velocity[0]]) * (turning / pull) - position / distance;
        // What rounding leaves of a circle's eccentricity points anywhere.
        let (eccentricity, periapsis) =
            if apse.length() < 1e-14 { (0.0, 0.0) } else { (apse.length(), apse[1].atan2(apse[0])) };
        let turn = |angle: f64| {
            Some(angle.rem_euclid(TAU)).filter(|&angle| angle < TAU - 1e-13).unwrap_or(0.0) + 0.0
        };
        Elements {
            semi_major_axis: (2.0 / distance - velocity.length_squared() / pull).recip(),
            eccentricity,
            periapsis: turn(periapsis),
            true_anomaly: turn((position[1].atan2(position[0]) - periapsis) * turning.signum()),
            retrograde: turning < 0.0,
        }
    }

    /// Its least distance from the star on that orbit.
    pub(crate) fn closest(&self, star: Star) -> f64 {
        cross(self.position, self.velocity).powi(2)
            / (G * (star.mass + self.mass) * (1.0 + self.elements(star).eccentricity))
    }

    /// Whether that is at most `distance`: whether it would have the speed there for its angular momentum.
    pub(crate) fn reaches(&self, star: Star, distance: f64) -> bool {
        let pull = G * (star.mass + self.mass);
        let present = self.position.length();
        let gain = 2.0 * pull * distance * (1.0 - distance / present);
        present <= distance
            || cross(self.position, self.velocity).powi(2)
                <= distance * distance * self.velocity.length_squared() + gain
    }

    /// The time since it was last there, by Kepler's equation. It is infinite if it never was.
    pub(crate) fn time_since_periapsis(&self, star: Star) -> f64 {
        let pull = G * (star.mass + self.mass);
        let distance = self.position.length();
        let binding = 2.0 * pull / distance - self.velocity.length_squared();
        // Both are of the eccentric anomaly, and times the eccentricity.
        let sin = self.position.dot(self.velocity) * binding.abs().sqrt() / pull;
        let cos = 1.0 - distance * binding / pull;
        let mean_anomaly = match () {
            () if binding > 0.0 => sin.atan2(cos).rem_euclid(TAU) - sin,
            () if sin > 0.0 => sin - (sin / cos).atanh(),
            () => f64::INFINITY,
        };
        mean_anomaly * pull / binding.abs().powf(1.5)
    }

    /// This body as seen from another.
    pub(crate) fn seen_from(&self, other: &Self) -> Self {
        Self { position: self.position - other.position, velocity: self.velocity - other.velocity, ..*self }
    }

    /// Whether the two alone would stay together.
    pub(crate) fn is_bound_to(&self, other: &Self) -> bool {
        let Self { position, velocity, .. } = self.seen_from(other);
        velocity.length_squared() * position.length() <= 2.0 * G * (self.mass + other.mass)
    }

    /// Their centre of mass, with the mass of both and the radius of the first.
    pub(crate) fn joined(&self, other: &Self) -> Self {
        let mass = self.mass + other.mass;
        let offset = other.seen_from(self);
        let share = if mass > 0.0 { other.mass / mass } else { 0.5 };
        let position = self.position + offset.position * share;
        let velocity = self.velocity + offset.velocity * share;
        Self { mass, position, velocity, ..*self }
    }

    pub(crate) fn validate(&self, star: Star) -> Result<()> {
        check::not_negative("mass", self.mass)?;
        check::not_negative("radius", self.radius)?;
        check::vector("position", self.position)?;
        check::vector("velocity", self.velocity)?;
        if self.position.length() <= star.radius.max(check::SMALLEST) {
            return Err(Error::invalid("semi_major_axis", "puts the body inside the star"));
        }
        Ok(())
    }
}
