//! The orbits' part of a summary.

use carom_core::quantities::{
    AstronomicalUnits, EarthMasses, EarthRadii, Number, OrbitalAngularMomentum, OrbitalEnergy, OrbitalSpeed,
    Radians, SolarMasses, SolarRadii, Years, list,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::losses::{Loss, LossKind};
use crate::{Body, BodyId, EARTH_MASS, EARTH_RADIUS, PairStability, SOLAR_RADIUS, Stability, Star, Verdict};

/// A planetary system at the end of a run.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Report {
    /// The relative error of the energy, after what was lost and the work of the gas.
    pub energy_error: Number,
    /// The same for the angular momentum.
    pub angular_momentum_error: Number,
    /// The time step at the end.
    pub step: Years,
    /// The number of steps.
    pub steps: u64,
    /// The number of mergers.
    pub mergers: u64,
    /// The number of bodies that were ejected.
    pub ejections: u64,
    /// The number that fell into the star.
    pub star_impacts: u64,
    /// The energy that all those took away.
    pub lost_energy: OrbitalEnergy,
    /// The work that the gas and any added forces did.
    pub work: OrbitalEnergy,
    /// The angular momentum that was added, less that which was lost.
    pub added_angular_momentum: OrbitalAngularMomentum,
    /// Why the result may be wrong.
    pub warnings: Vec<String>,
    /// Each body that was removed.
    pub losses: Vec<LossReport>,
    /// The star at the end.
    pub star: StarReport,
    /// Whether the system is likely to last.
    pub stability: Option<StabilityReport>,
    /// Each body at the end, as seen from the star.
    pub planets: Vec<PlanetReport>,
}

/// A body that was removed.
#[derive(Deserialize, Serialize, JsonSchema)]
pub struct LossReport {
    /// When.
    time: Years,
    /// How.
    kind: LossKind,
    /// Its id.
    body: u32,
    /// That of the body which it merged into.
    into: Option<u32>,
    /// The energy that was lost.
    energy: OrbitalEnergy,
}

/// The star.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub struct StarReport {
    /// Its mass.
    mass: SolarMasses,
    /// Its radius.
    radius: SolarRadii,
}

/// The verdict on a system, and what it rests on.
#[derive(Deserialize, Serialize, JsonSchema)]
pub struct StabilityReport {
    /// The verdict, which allows for what the run has seen.
    verdict: Verdict,
    /// That on the final orbits alone.
    present: Option<Verdict>,
    /// How tightly the closest three neighbours are packed. Above 1 their orbits wander.
    #[serde(default)]
    resonance_overlap: Number,
    /// Each two neighbours.
    pairs: Vec<PairReport>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct PairReport {
    /// Their ids.
    bodies: [u32; 2],
    /// Their distance in mutual Hill radii.
    separation: Number,
    /// Whether their orbits can never cross.
    hill_stable: bool,
    /// The system's angular momentum deficit, over the least that would let them cross.
    deficit_ratio: Number,
}

/// A body and its orbit.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct PlanetReport {
    /// Its id.
    pub id: u32,
    /// Its mass.
    pub mass: EarthMasses,
    /// Its radius.
    pub radius: EarthRadii,
    /// The semi-major axis of its orbit.
    pub semi_major_axis: AstronomicalUnits,
    /// The eccentricity.
    pub eccentricity: Number,
    /// The direction of its closest approach to the star.
    pub periapsis: Radians,
    /// Its angle from there.
    pub true_anomaly: Radians,
    /// Whether it goes round clockwise.
    pub retrograde: bool,
    /// Where it is.
    pub position: Vec<AstronomicalUnits>,
    /// Its velocity.
    pub velocity: Vec<OrbitalSpeed>,
}

impl From<&Loss> for LossReport {
    fn from(loss: &Loss) -> Self {
        Self {
            time: Years(loss.time),
            kind: loss.kind,
            body: loss.body.0,
            into: loss.into.map(|id| id.0),
            energy: OrbitalEnergy(loss.energy),
        }
    }
}

impl From<Star> for StarReport {
    fn from(star: Star) -> Self {
        Self { mass: SolarMasses(star.mass), radius: SolarRadii(star.radius / SOLAR_RADIUS) }
    }
}

impl From<Stability> for StabilityReport {
    fn from(stability: Stability) -> Self {
        let pair = |pair: PairStability| PairReport {
            bodies: pair.bodies.map(|id| id.0),
            separation: Number(pair.separation),
            hill_stable: pair.hill_stable,
            deficit_ratio: Number(pair.deficit_ratio),
        };
        Self {
            verdict: stability.verdict,
            present: Some(stability.present),
            resonance_overlap: stability.resonance_overlap.into(),
            pairs: stability.pairs.into_iter().map(pair).collect(),
        }
    }
}

impl PlanetReport {
    pub(crate) fn new(id: BodyId, body: &Body, star: Star) -> Self {
        let orbit = body.elements(star);
        Self {
            id: id.0,
            mass: EarthMasses(body.mass / EARTH_MASS),
            radius: EarthRadii(body.radius / EARTH_RADIUS),
            semi_major_axis: AstronomicalUnits(orbit.semi_major_axis),
            eccentricity: Number(orbit.eccentricity),
            periapsis: Radians(orbit.periapsis),
            true_anomaly: Radians(orbit.true_anomaly),
            retrograde: orbit.retrograde,
            position: list(*body.position),
            velocity: list(*body.velocity),
        }
    }
}
