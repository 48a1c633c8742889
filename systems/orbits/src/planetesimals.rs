//! A seeded disk of small bodies.

use std::f64::consts::{PI, TAU};

use carom_core::{Error, Result, Stream, check, memory};
use rand::RngExt;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{AU_IN_CM, Body, EARTH_MASS, Elements, GRAM_PER_CM2, Star};

/// Equal bodies on a ring, at random.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
pub struct Planetesimals {
    /// How many. It may be written as `1e4`.
    pub count: f64,
    /// The least semi-major axis, in AU.
    pub inner: f64,
    /// The greatest semi-major axis, in AU.
    pub outer: f64,
    /// The mass of them all, in Earth masses.
    pub total_mass: f64,
    /// Their surface density falls with this power of the distance. The default is 1.5.
    pub slope: Option<f64>,
    /// The root mean square of their eccentricities, which have Rayleigh's distribution. The default is 0.01.
    pub eccentricity: Option<f64>,
    /// Each one's density in g/cm³, which sets its radius. The default is 3.
    pub density: Option<f64>,
}

impl Planetesimals {
    /// This many between two distances, with a total mass in Earth masses.
    pub fn new(count: usize, inner: f64, outer: f64, total_mass: f64) -> Self {
        Self { count: count as f64, inner, outer, total_mass, slope: None, eccentricity: None, density: None }
    }

    /// Draws them. Rings with one seed and different `stream`s are independent.
    pub fn bodies(&self, star: Star, seed: u64, stream: u64) -> Result<Vec<Body>> {
        let slope = self.slope.unwrap_or(1.5);
        let spread = self.eccentricity.unwrap_or(0.01);
        let density = self.density.unwrap_or(3.0);
        if self.count.fract() != 0.0 || !(1.0..=1e7).contains(&self.count) {
            return Err(Error::invalid(
                "count",
                format!("must be a whole number from 1 to 1e7, not {}", self.count),
            ));
        }
        check::positive("inner", self.inner)?;
        check::within("outer", self.outer, self.inner, check::LARGEST)?;
        check::not_negative("total_mass", self.total_mass)?;
        check::within("slope", slope, -5.0, 5.0)?;
        check::within("eccentricity", spread, 0.0, 0.5)?;
        check::positive("density", density)?;
        memory::check(self.count * size_of::<Body>() as f64 * 2.0)
            .map_err(|shortage| shortage.blame("count", format_args!("is {}: the bodies", self.count)))?;
        let mass = self.total_mass * EARTH_MASS / self.count;
        let radius = (mass / (4.0 / 3.0 * PI * density * GRAM_PER_CM2 * AU_IN_CM)).cbrt();
        let rng = &mut Stream::new(seed, (1 << 48) + stream).0;
        let power = 2.0 - slope;
        let ratio = self.outer / self.inner;
        let body = |_| {
            let [place, size, periapsis, anomaly] = [(); 4].map(|()| rng.random::<f64>());
            let stretch = if power.abs() < 1e-9 {
                ratio.powf(place)
            } else {
                (1.0 + place * (ratio.powf(power) - 1.0)).powf(power.recip())
            };
            let orbit = Elements::new(self.inner * stretch, (spread * (-(-size).ln_1p()).sqrt()).min(0.9));
            let orbit = Elements { periapsis: TAU * periapsis, true_anomaly: TAU * anomaly, ..orbit };
            Some(Body::on_orbit(mass, radius, orbit, star)?)
                .filter(|body| body.position.length() > star.radius)
                .ok_or_else(|| Error::invalid("inner", "puts bodies inside the star"))
        };
        (0..self.count as usize).map(body).collect()
    }
}
