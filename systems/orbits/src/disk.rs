//! Gas disks, and what they do to the bodies.

use std::f64::consts::{PI, TAU};

use carom_core::{Error, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Bodies, Body, Force, G, GRAM_PER_CM2, Star, Vec2};

/// The greatest rate of damping, over the angular speed. At twice this, Tanaka and Ward's force would excite an orbit.
const FASTEST_DAMPING: f64 = 0.5;
/// A body of over this share of the star's mass changes the speed of circular orbits by enough to matter to migration.
const GIANT: f64 = 1e-5;

/// The gas at one distance from the star.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    /// Σ, in g/cm².
    pub surface_density: f64,
    /// `−dlnΣ / dlnr`.
    pub slope: f64,
    /// `h`, the scale height over the distance.
    pub aspect_ratio: f64,
    /// `dlnh / dlnr`.
    pub flaring: f64,
    /// Shakura and Sunyaev's α.
    pub viscosity: f64,
}

/// A gas disk that turns anticlockwise.
pub trait Disk: Send + Sync {
    /// The gas at a distance in AU and a time in years, if there is any.
    fn gas(&self, distance: f64, time: f64) -> Option<Gas>;
}

/// A disk whose density and aspect ratio are powers of the distance. The default is the minimum-mass nebula.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
pub struct PowerLaw {
    /// The surface density at 1 AU, in g/cm².
    pub surface_density: f64,
    /// The density falls with this power.
    pub slope: f64,
    /// The scale height over the distance, at 1 AU.
    pub aspect_ratio: f64,
    /// The aspect ratio grows with this power.
    pub flaring: f64,
    /// Shakura and Sunyaev's α, which sets the depth of a gap.
    pub viscosity: f64,
    /// There is no gas within this many AU.
    pub inner_edge: f64,
    /// When the gas goes, in years. By default it stays for ever.
    pub dispersal_time: Option<f64>,
    /// How it goes.
    pub dispersal: Dispersal,
    /// The coefficient of the gas's drag on a body.
    pub drag_coefficient: f64,
    /// Whether the gas makes the bodies migrate.
    pub migration: bool,
    /// Whether it damps their eccentricities.
    pub damping: bool,
}

/// How a disk goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Dispersal {
    /// All at once, at the dispersal time.
    #[default]
    Sudden,
    /// By a factor of e in each dispersal time.
    Exponential,
}

impl Default for PowerLaw {
    /// Hayashi's (1981).
    fn default() -> Self {
        Self {
            surface_density: 1700.0,
            slope: 1.5,
            aspect_ratio: 0.0334,
            flaring: 0.25,
            viscosity: 1e-3,
            inner_edge: 0.0,
            dispersal_time: None,
            dispersal: Dispersal::Sudden,
            drag_coefficient: 0.44,
            migration: true,
            damping: true,
        }
    }
}

impl PowerLaw {
    pub(crate) fn validate(&self) -> Result<()> {
        check::not_negative("surface_density", self.surface_density)?;
        check::within("slope", self.slope, -5.0, 5.0)?;
        check::within("aspect_ratio", self.aspect_ratio, 1e-4, 0.5)?;
        check::within("flaring", self.flaring, -1.0, 1.0)?;
        check::positive("viscosity", self.viscosity)?;
        check::not_negative("inner_edge", self.inner_edge)?;
        check::not_negative("drag_coefficient", self.drag_coefficient)?;
        match self.dispersal_time {
            Some(time) => check::positive("dispersal_time", time),
            None if self.dispersal == Dispersal::Sudden => Ok(()),
            None => Err(Error::invalid("dispersal", "needs a `dispersal_time`")),
        }
    }

    pub(crate) fn forces(&self) -> GasForces<Self> {
        GasForces {
            drag_coefficient: self.drag_coefficient,
            migration: self.migration,
            damping: self.damping,
            disk: self.clone(),
        }
    }
}

impl Disk for PowerLaw {
    fn gas(&self, distance: f64, time: f64) -> Option<Gas> {
        let age = self.dispersal_time.map_or(0.0, |dispersal| time / dispersal);
        let left = if self.dispersal == Dispersal::Exponential { (-age).exp() } else { f64::from(age < 1.0) };
        let Self { slope, flaring, viscosity, .. } = *self;
        (left > 0.0 && distance >= self.inner_edge).then(|| Gas {
            surface_density: left * self.surface_density * distance.powf(-slope),
            aspect_ratio: self.aspect_ratio * distance.powf(flaring),
            slope,
            flaring,
            viscosity,
        })
    }
}

/// Drag, migration and the damping of eccentricity in a disk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GasForces<T> {
    /// The disk.
    pub disk: T,
    /// `C_D` of the quadratic drag. Zero switches it off.
    pub drag_coefficient: f64,
    /// Whether bodies migrate: by type I, which a gap turns into type II.
    pub migration: bool,
    /// Whether their eccentricities are damped.
    pub damping: bool,
}

impl<T: Disk> GasForces<T> {
    /// With all three, and a drag coefficient of 0.44.
    pub fn new(disk: T) -> Self {
        Self { disk, drag_coefficient: 0.44, migration: true, damping: true }
    }

    /// The gas at a body, if it feels any, and one over the time in which its waves act on the body.
    pub(crate) fn wave_rate(&self, body: &Body, star: Star, time: f64) -> Option<(Gas, f64)> {
        let distance = body.position.length();
        let gas = self.disk.gas(distance, time).filter(|_| body.mass > 0.0)?;
        let density = gas.surface_density * GRAM_PER_CM2;
        let h = gas.aspect_ratio;
        let q = body.mass / star.mass;
        // Kanagawa et al. (2018) for the gap.
        let in_gap = density / (1.0 + 0.04 * q * q / (gas.viscosity * h.powi(5)));
        Some((gas, q * in_gap * distance * (G * star.mass / distance).sqrt() / (h.powi(4) * star.mass)))
    }

    /// The acceleration of a body. The `giants` add to the star's pull on it, and on the gas.
    fn on(&self, body: &Body, bodies: &Bodies<'_>, giants: &[Body]) -> Option<Vec2> {
        let star = bodies.star();
        let step = bodies.step();
        let (gas, wave_rate) = self.wave_rate(body, star, bodies.time())?;
        let distance = body.position.length();
        let h = gas.aspect_ratio;
        let outwards = body.position / distance;
        let forwards = Vec2::from([-outwards[1], outwards[0]]);
        let circular = (G * star.mass / distance).sqrt();
        // What a rate does over the step, so that a stiff one cannot overshoot.
        let tamed = |rate: f64| if step > 0.0 { -(-rate * step).exp_m1() / step } else { rate };

        // Tanaka, Takeuchi and Ward (2002).
        let migration = body.velocity
            * tamed(f64::from(self.migration) * (1.364 + 0.541 * gas.slope) * h * h * wave_rate);

        // Tanaka and Ward (2004). Their force acts on the velocity relative to a circular orbit at the body's place.
        let radial = body.velocity.dot(outwards);
        let excess = body.velocity.dot(forwards) - circular_speed(body, star, giants);
        let rate = f64::from(self.damping) * wave_rate.min(FASTEST_DAMPING * circular / distance);
        let waves =
            outwards * (0.114 * excess + 0.176 * radial) + forwards * (0.325 * radial - 1.736 * excess);
        let damping = waves * (tamed(1.736 * rate) / 1.736);

        // Its own pressure holds the gas up a little, so it orbits more slowly than a body does.
        let lag = h * h / 2.0 * (gas.slope + 2.0 - gas.flaring);
        let wind = body.velocity - forwards * (circular * (1.0 - lag));
        let midplane = gas.surface_density * GRAM_PER_CM2 / (TAU.sqrt() * h * distance);
        let drag = wind
            * tamed(
                self.drag_coefficient * PI * body.radius.powi(2) * midplane * wind.length()
                    / (2.0 * body.mass),
            );
        Some(damping - migration - drag)
    }
}

/// The speed of a circular orbit at a body's place, with the mean pull of each giant as that of a ring.
///
/// The damping would take an error in it for a headwind. One of h² would be as strong as the migration.
fn circular_speed(body: &Body, star: Star, giants: &[Body]) -> f64 {
    let distance = body.position.length();
    let pull_of = |giant: &Body| {
        let ratio = giant.position.length() / distance;
        // The first terms of the ring's series, which stay finite where the orbits cross.
        let share = if ratio < 1.0 {
            1.0 + 0.75 * ratio.powi(2) + 45.0 / 64.0 * ratio.powi(4)
        } else {
            -0.5 * ratio.powi(-3) - 9.0 / 16.0 * ratio.powi(-5)
        };
        giant.mass * share
    };
    let others: f64 = giants.iter().filter(|giant| giant.position != body.position).map(pull_of).sum();
    (G * (star.mass + body.mass + others).max(0.0) / distance).sqrt()
}

impl<T: Disk> Force for GasForces<T> {
    fn accelerate(&self, bodies: &Bodies<'_>, x: &mut [f64], y: &mut [f64]) {
        let giants = Vec::from_iter(bodies.iter().filter(|body| body.mass > GIANT * bodies.star().mass));
        for (n, body) in bodies.iter().enumerate() {
            let pull = self.on(&body, bodies, &giants).unwrap_or_default();
            x[n] += pull[0];
            y[n] += pull[1];
        }
    }
}
