//! Whether the integrator and the step that a user has set can follow every body, with mass or without.
//!
//! The total energy cannot tell, as it hardly depends on a light body. So each body's error is estimated from its orbit.

use std::f64::consts::TAU;

use crate::choice::{MAP_TOLERANCE, WIDEST_TURN, map_error, periapsis_time};
use crate::columns::Columns;
use crate::detectors::Chords;
use crate::hierarchy::Hierarchy;
use crate::{Body, BodyId, G, Integrator, Settings, cross};

/// The greatest relative error that one orbit, or one encounter, may gain without a warning.
const TOLERANCE: f64 = 1e-3;
/// The errors of successive orbits add up. All of them together may gain as much as this many.
const ORBITS: f64 = 5.0;

fn too_coarse(step: f64, what: String, shortening: f64) -> String {
    format!(
        "the orbits' step of {step:.2e} is too long for {what}: use a `step` under {:.1e}, or leave `integrator` at \"auto\"",
        step / shortening
    )
}

/// A warning if the plain map is too coarse for the orbits of some bodies.
pub(crate) fn of_map(columns: &Columns, step: f64) -> Option<String> {
    let (error, n) = map_error(columns.star, &Vec::from_iter(columns.bodies()), step);
    let what = || format!("Wisdom-Holman to follow body {} in this system", columns.ids[n].0);
    (error > MAP_TOLERANCE).then(|| too_coarse(step, what(), (error / MAP_TOLERANCE).sqrt()))
}

/// A warning if a kick of the gas, or of a force of your own, spans too much of an orbit.
pub(crate) fn of_forces(columns: &Columns, step: f64) -> Option<String> {
    let longest = WIDEST_TURN * periapsis_time(columns.star, columns.bodies());
    (step > longest).then(|| {
        too_coarse(step, "the gas, or another force, at the fastest periapsis".into(), step / longest)
    })
}

/// The step that leapfrog or Euler's method has just taken.
pub(crate) struct FixedStep<'a> {
    pub columns: &'a Columns,
    pub settings: &'a Settings,
    pub chords: Chords<'a>,
    /// Those that came within reach.
    pub pairs: &'a [[usize; 2]],
    pub length: f64,
    /// That of its end.
    pub time: f64,
}

impl FixedStep<'_> {
    /// A warning if it was too long for any orbit or encounter.
    pub fn warning(&self) -> Option<String> {
        let columns = self.columns;
        let id = |n: usize| self.columns.ids[n].0;
        let is_there = |n: &usize| !columns.gone.contains(n);
        let orbits = columns.bodies().enumerate().map(|(n, body)| (self.orbit_error(&body), n, None));
        let encounters = self.pairs.iter().map(|&[a, b]| (self.encounter_error([a, b]), a, Some(b)));
        let (error, n, other) = orbits
            .chain(encounters)
            .filter(|(error, n, other)| *error > TOLERANCE && is_there(n) && other.iter().all(is_there))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let what = match other {
            Some(other) => format!("the encounter of bodies {} and {}", id(n), id(other)),
            None => format!("the orbit of body {}", id(n)),
        };
        let order = if self.settings.integrator == Integrator::Euler { 1.0 } else { 2.0 };
        Some(too_coarse(self.length, what, (error / TOLERANCE).powf(1.0 / order)))
    }

    /// What a circular orbit loses of its phase in a turn, if it has this squared frequency.
    fn error_at(&self, squared_frequency: f64) -> f64 {
        let squared_turn = squared_frequency * self.length * self.length;
        if self.settings.integrator == Integrator::Euler {
            60.0 * squared_turn.sqrt()
        } else {
            2.0 * squared_turn
        }
    }

    /// The factor by which the orbits so far, at some mean motion, exceed those that the tolerance is for.
    fn repeats(&self, mean_motion: f64) -> f64 {
        (self.time * mean_motion / (TAU * ORBITS)).max(1.0)
    }

    fn orbit_error(&self, body: &Body) -> f64 {
        let pull = G * (self.columns.star.mass + body.mass);
        let nearness = body.position.length().recip();
        let potential = pull * nearness;
        let speed = body.velocity.length_squared();
        let binding = 2.0 * potential - speed;
        // An error in the energy near periapsis is a larger share of the orbit's, by the axis over the distance.
        let gain =
            (potential / binding.abs()).min(100.0) * self.repeats(binding * binding.max(0.0).sqrt() / pull);
        self.error_at(speed.max(potential) * nearness * nearness) * gain
    }

    /// The error in the pair's own orbit if it is bound, and otherwise that of the deflection in its orbit of the star.
    fn encounter_error(&self, [a, b]: [usize; 2]) -> f64 {
        let Columns { mass, position, velocity, star, .. } = self.columns;
        let distance = self.chords.between(a, b).hypot(self.settings.softening);
        let potential = G * (mass[a] + mass[b]) / distance;
        let speed = (velocity.get(a) - velocity.get(b)).length_squared();
        let error = self.error_at(speed.max(potential) / (distance * distance));
        if speed < 2.0 * potential {
            return error * self.repeats((2.0 * potential - speed).powf(1.5) / (potential * distance));
        }
        error.min(2.0) * potential / (speed * G * star.mass / position.get(a).length()).sqrt()
    }
}

/// The warning for an encounter of point masses that has taken more digits than there are.
pub(crate) fn of_deep_encounter(BodyId(id): BodyId) -> String {
    format!(
        "body {id} came so close to another, or to the star, that its orbit is no longer accurate: give them a radius"
    )
}

/// A warning if the softening weakens the pull that holds a moon by over about 1 %.
pub(crate) fn of_softening(columns: &Columns, softening: f64) -> Option<String> {
    let hierarchy =
        (softening > 0.0).then(|| Hierarchy::of(columns.star, &Vec::from_iter(columns.bodies())))?;
    let moon = hierarchy.satellites.iter().find(|moon| moon.body.position.length() < 10.0 * softening)?;
    let [host, id] = moon.rows.map(|n| columns.ids[n].0);
    let distance = moon.body.position.length();
    Some(format!(
        "`softening` changes the orbit of body {id} about body {host}, which is only {distance:.1e} AU away"
    ))
}

/// A warning if the energy or the angular momentum has not been kept.
pub(crate) fn of_conservation([energy, turning]: [f64; 2]) -> Option<String> {
    (energy.abs() > 1e-3 || turning.abs() > 1e-3).then(|| {
        format!(
            "the orbits' energy is off by {energy:.1e}, and their angular momentum by {turning:.1e}: try a shorter `step`"
        )
    })
}

/// A warning if a body is outside the range of the formulas for migration and damping, and they matter to it by a time.
pub(crate) fn of_gas(columns: &Columns, settings: &Settings, now: f64, by: f64) -> Option<String> {
    let forces = settings.disk.as_ref().filter(|disk| disk.migration || disk.damping)?.forces();
    let problem = |(id, body): (&BodyId, Body)| {
        let (gas, rate) = forces.wave_rate(&body, columns.star, now)?;
        let eccentricity = body.elements(columns.star).eccentricity;
        let why = if body.mass > 0.013 * columns.star.mass && gas.surface_density > 0.0 {
            "is too heavy to be a planet in the disk".into()
        } else if rate * by < 1e-3 {
            return None;
        } else if cross(body.position, body.velocity) < 0.0 {
            "goes round against the gas".into()
        } else if eccentricity > 2.0 * gas.aspect_ratio {
            format!("has an eccentricity of {eccentricity:.2}, over twice the disk's aspect ratio")
        } else {
            return None;
        };
        Some(format!("body {} {why}, so the formulas for its migration and damping do not hold", id.0))
    };
    columns.ids.iter().zip(columns.bodies()).find_map(problem)
}
