//! Choosing the step, and between the map and the Hermite integrator, from a system's orbits.

use std::f64::consts::TAU;

use crate::hierarchy::Hierarchy;
use crate::{Body, G, Gravity, Integrator, Settings, Star};

/// A step may turn a body about the star by this angle. Beyond it, kicks are too coarse.
pub(crate) const WIDEST_TURN: f64 = 0.7;
/// The angle by which a default step turns the fastest body.
const DEFAULT_TURN: f64 = TAU / 30.0;
/// Up to this many bodies with mass, all pairs are followed, and the tree sums exactly.
pub(crate) const SEVERAL: usize = 48;
/// Of more bodies than this, some pair is always in an encounter, and following all pairs is too slow.
pub(crate) const MANY: usize = 400;
/// The greatest [`map_error`] for which the map is accurate. The Solar System has a third of it at a step of 0.01.
pub(crate) const MAP_TOLERANCE: f64 = 1.5e-4;
/// A default step keeps the error under the tolerance by this factor, so that the orbits can change before it must.
const ROOM: f64 = 3.0;
/// If the masses ask for a step that is shorter by more than this factor, the map's error of second order in them matters.
const HEAVIEST: f64 = 2.5;
/// A default step is shortened for the map's sake by no more than this factor. Beyond it the Hermite integrator is quicker.
const MOST_SHORTENING: f64 = 16.0;

/// How to go on until the next review.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub step: f64,
    pub uses_map: bool,
}

/// The time in which a circular orbit at the least of some distances turns by a radian.
fn turn_time(star: Star, distances: impl Iterator<Item = f64>) -> f64 {
    (distances.fold(f64::INFINITY, f64::min).powi(3) / (G * star.mass)).sqrt()
}

/// The periapsis that a step is fitted to. A deeper one is handed to the Hermite integrator when it comes.
fn periapsis(star: Star, body: &Body) -> f64 {
    let distance = body.position.length();
    if body.position.dot(body.velocity) > 0.0 && !body.is_bound_to(&Body::of_star(star)) {
        return distance;
    }
    Some(body.closest(star))
        .filter(|&closest| closest > star.radius)
        .unwrap_or(distance / 4.0)
        .max(distance / 100.0)
}

/// The time scale of the fastest periapsis. It is infinite without bodies.
pub(crate) fn periapsis_time(star: Star, bodies: impl Iterator<Item = Body>) -> f64 {
    turn_time(star, bodies.map(|body| periapsis(star, &body)))
}

/// That of the smallest orbit. One that is open, or nearly so, counts by its present distance.
pub(crate) fn orbit_time(star: Star, bodies: impl Iterator<Item = Body>) -> f64 {
    let size = |body: Body| {
        let distance = body.position.length();
        let over_axis = 2.0 / distance - body.velocity.length_squared() / (G * (star.mass + body.mass));
        if over_axis > 0.0 { over_axis.recip().min(4.0 * distance) } else { distance }
    };
    turn_time(star, bodies.map(size))
}

/// The size of the map's relative error in the worst orbit, and that body's place.
///
/// It is the star's speed over the body's, times the square of a step's turn at the body's periapsis.
pub(crate) fn map_error(star: Star, bodies: &[Body], step: f64) -> (f64, usize) {
    let motion = |body: &Body| {
        let closest = periapsis(star, body);
        let speed = (G * (star.mass + body.mass) * (1.0 + body.elements(star).eccentricity) / closest).sqrt();
        let speed = speed.max(body.velocity.length());
        (body.mass / star.mass, speed, speed / closest * step)
    };
    let motions = Vec::from_iter(bodies.iter().map(motion));
    let recoil: f64 = motions.iter().map(|(ratio, speed, _)| ratio * speed).sum();
    // A sharper periapsis is not the map's to take.
    let error = |&(_, speed, turn): &(f64, f64, f64)| {
        recoil / speed * if turn > WIDEST_TURN { DEFAULT_TURN } else { turn }.powi(2)
    };
    let worst = motions.iter().map(error).zip(0..).max_by(|a, b| a.0.total_cmp(&b.0));
    worst.filter(|_| bodies.len() > 1).unwrap_or_default()
}

/// A system at a review.
pub(crate) struct Survey<'a> {
    pub star: Star,
    pub settings: &'a Settings,
    /// Those that the integrator moves together.
    pub bodies: &'a [Body],
    /// Those without mass that are moved apart from them.
    pub particles: &'a [Body],
    pub has_forces: bool,
    /// Whether encounters have kept the map from many steps of late.
    pub is_crowded: bool,
}

impl Survey<'_> {
    pub fn choose(&self) -> Choice {
        let Self { star, settings, bodies, .. } = *self;
        let can_map = settings.integrator.has_map() && bodies.len() <= MANY;
        let choice = if settings.integrator == Integrator::Auto {
            let is_exact = settings.gravity == Gravity::Direct || bodies.len() <= SEVERAL;
            self.choose_freely(can_map && is_exact)
        } else {
            let usual = DEFAULT_TURN * periapsis_time(star, self.everyone());
            let shortening = if can_map { self.shortening(usual) } else { 1.0 };
            let is_needed = shortening * shortening > ROOM;
            Choice {
                step: if is_needed { usual / shortening.min(MOST_SHORTENING) } else { usual },
                uses_map: can_map,
            }
        };
        let default =
            if choice.step.is_finite() { choice.step } else { DEFAULT_TURN / (G * star.mass).sqrt() };
        Choice { step: settings.step.unwrap_or(default), ..choice }
    }

    fn everyone(&self) -> impl Iterator<Item = Body> {
        self.bodies.iter().chain(self.particles).copied()
    }

    /// The factor by which a step is too long for the map.
    fn shortening(&self, step: f64) -> f64 {
        (ROOM * map_error(self.star, self.bodies, step).0 / MAP_TOLERANCE).sqrt().max(1.0)
    }

    fn choose_freely(&self, can_map: bool) -> Choice {
        let Self { star, bodies, .. } = *self;
        let fastest = periapsis_time(star, bodies.iter().copied());
        if let Some(step) = self.settings.step {
            let follows_forces = !self.has_forces || step <= WIDEST_TURN * fastest;
            return Choice {
                step,
                uses_map: can_map && follows_forces && map_error(star, bodies, step).0 <= MAP_TOLERANCE,
            };
        }
        let orbit_step = DEFAULT_TURN * orbit_time(star, self.everyone());
        let usual = DEFAULT_TURN * fastest;
        let shortening = self.shortening(usual);
        let map_step = usual / shortening;
        let suits_map = shortening <= HEAVIEST
            && map_step * MOST_SHORTENING >= DEFAULT_TURN * orbit_time(star, bodies.iter().copied());
        let hierarchy = Hierarchy::of(star, &Vec::from_iter(self.everyone()));
        let has_moons = hierarchy.satellites.iter().any(|moon| moon.rows[1] < bodies.len());
        let uses_map = can_map && (bodies.len() < 2 || (suits_map && !has_moons && !self.is_crowded));
        let step = if uses_map { map_step.min(orbit_step) } else { orbit_step * self.lengthening() };
        // Output repeats the last step, which therefore should not hold many orbits of a moon. The floor is for a pair
        // in one place, which is about to merge.
        let moon_step =
            hierarchy.satellites.iter().map(|moon| 4.0 * TAU * moon.orbit_time()).fold(step, f64::min);
        Choice { step: moon_step.max(1e-6 * step), uses_map }
    }

    /// Without kicks or neighbours the Hermite integrator needs no short step, and each new start costs it time.
    fn lengthening(&self) -> f64 {
        let has_neighbours =
            self.bodies.len() > SEVERAL || self.particles.iter().any(|body| body.radius > 0.0);
        if self.has_forces || has_neighbours { 1.0 } else { 16.0 }
    }
}
