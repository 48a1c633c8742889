//! Planetary systems as JSON.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use carom_core::{Error, Result, Stream, check};
use carom_orbits::{Body, EARTH_MASS, EARTH_RADIUS, Elements, Orbits, SOLAR_RADIUS, Star};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::text::read_text;

/// A system without its angles, in the form that is exchanged as JSON. Other keys in a file are passed over.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct System {
    /// In solar masses.
    pub star_mass: f64,
    /// In solar radii.
    pub star_radius: f64,
    /// The planets.
    pub planets: Vec<SystemPlanet>,
}

/// A planet of a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct SystemPlanet {
    /// In Earth masses.
    pub mass: f64,
    /// In Earth radii.
    pub radius: f64,
    /// In AU.
    pub semi_major_axis: f64,
    /// The eccentricity.
    pub eccentricity: f64,
    /// Whether it goes round clockwise. A file has it only if it does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retrograde: bool,
}

/// Where on their orbits the planets of a [`System`] start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Start {
    /// At a random true anomaly.
    #[default]
    Random,
    /// Nearest to the star.
    Periapsis,
    /// Furthest from it.
    Apoapsis,
    /// Evenly about it.
    Spread,
}

impl System {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let refuse =
            |problem: String| Error::invalid("system", format!("{}: {problem}", path.as_ref().display()));
        let text = read_text(path.as_ref(), 256 << 20).map_err(refuse)?;
        serde_json::from_str(&text).map_err(|error| refuse(error.to_string()))
    }

    /// The present orbits of a system.
    pub fn of(orbits: &Orbits) -> Self {
        let star = orbits.star();
        let planet = |(_, body): (_, Body)| {
            let Elements { semi_major_axis, eccentricity, retrograde, .. } = body.elements(star);
            SystemPlanet {
                mass: body.mass / EARTH_MASS,
                radius: body.radius / EARTH_RADIUS,
                semi_major_axis,
                eccentricity,
                retrograde,
            }
        };
        Self {
            star_mass: star.mass,
            star_radius: star.radius / SOLAR_RADIUS,
            planets: orbits.bodies().into_iter().map(planet).collect(),
        }
    }

    /// The star, and the planets with periapses at seeded random.
    pub fn place(&self, start: Start, seed: u64) -> Result<(Star, Vec<Body>)> {
        check::positive("star_mass", self.star_mass)?;
        check::not_negative("star_radius", self.star_radius)?;
        let star = Star { mass: self.star_mass, radius: self.star_radius * SOLAR_RADIUS };
        let rng = &mut Stream::new(seed, 0).0;
        let place = |(n, planet): (usize, &SystemPlanet)| {
            let [periapsis, random] = [(); 2].map(|()| TAU * rng.random::<f64>());
            let angle = TAU * n as f64 / self.planets.len() as f64;
            let true_anomaly = match start {
                // A hyperbola has no other point that it is sure to reach.
                _ if planet.eccentricity > 1.0 => 0.0,
                Start::Random => random,
                Start::Periapsis => 0.0,
                Start::Apoapsis => PI,
                Start::Spread if planet.retrograde => periapsis - angle,
                Start::Spread => angle - periapsis,
            };
            let orbit = Elements {
                periapsis,
                true_anomaly,
                retrograde: planet.retrograde,
                ..Elements::new(planet.semi_major_axis, planet.eccentricity)
            };
            body(planet.mass, planet.radius, orbit, star)
                .map_err(|error| error.within(format_args!("planets.{n}")))
        };
        Ok((star, self.planets.iter().enumerate().map(place).collect::<Result<_>>()?))
    }
}

/// A body whose mass and radius are in Earth's.
pub fn body(mass: f64, radius: f64, orbit: Elements, star: Star) -> Result<Body> {
    check::not_negative("mass", mass)?;
    check::not_negative("radius", radius)?;
    Body::on_orbit(mass * EARTH_MASS, radius * EARTH_RADIUS, orbit, star)
}
