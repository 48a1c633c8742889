//! Wisdom and Holman's map, in Hernandez and Dehnen's form.
//!
//! Each body drifts on the exact conic of its two-body problem with the star. Between drifts, the others' momenta shift
//! it, their gravity kicks it, and they shift it again. The map refuses a step with an encounter or a sharp periapsis.
//!
//! The map's variables differ from the real ones by a term in the square of the step. A symplectic corrector converts
//! between the two, so that leaving the map and coming back adds no error of that order.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::choice::WIDEST_TURN;
use crate::columns::Columns;
use crate::lanes::{Fma, LANES, Motion, load, marked, vectorized};
use crate::stepper::Stepper;
use crate::{G, Integrator, Star, kepler};

/// The corrector's drifts, in steps. They take it to ¼, −¼, ½ and −½ of a step from the present, and back.
const CORRECTOR_DRIFTS: [f64; 5] = [0.25, -0.5, 0.75, -1.0, 0.5];
/// Its kicks at those four times. They cancel the map's terms in the second and fourth powers of the step.
const CORRECTOR_KICKS: [f64; 4] = [17.0 / 90.0, -17.0 / 90.0, -19.0 / 360.0, 19.0 / 360.0];
/// A body that is bound for too sharp a periapsis leaves the map where a step is this share of the orbital time scale.
const CHANGEOVER: f64 = 0.1;

/// A bit for each body that is near a periapsis which is too sharp for a step of this length.
#[inline(always)]
pub(crate) fn grazing<S: Simd>([x, y, vx, vy]: Motion<S>, star: Star, length: f64) -> u64 {
    let pull = G * star.mass;
    let turning = (x * vy - y * vx).abs();
    let squared = x.fma(x, y * y);
    let distance = squared.sqrt();
    let share = turning * pull.recip();
    let along = turning * share - distance;
    let across = (x * vx + y * vy) * share;
    // At periapsis the angle grows at (1 + e)² (G M)² / h³. This is (1 + e) r.
    let stretched = distance + (along * along + across * across).sqrt();
    let is_sharp = (stretched * stretched * (pull * pull * length / WIDEST_TURN))
        .simd_gt(turning * turning * turning * squared);
    (is_sharp & (squared * distance).simd_lt(pull * (length / CHANGEOVER).powi(2))).to_bitmask()
}

/// Drifts eight bodies. It returns a bit for each that [`kepler::drift`] must do, and for each that might fall in.
#[inline(always)]
pub(crate) fn drift_eight<S: Simd>(
    [x, y, vx, vy]: Motion<S>,
    mass: f64x8<S>,
    radius: f64x8<S>,
    star: Star,
    length: f64,
) -> (Motion<S>, u64, u64) {
    // On its conic a body moves with its momentum over the reduced mass.
    let weight = mass.fma(star.mass.recip(), 1.0);
    let ux = vx * weight;
    let uy = vy * weight;
    let pull = weight * (G * star.mass);
    let ([dx, dy, dux, duy], failed) = kepler::change_in_lanes([x, y, ux, uy], pull, length);
    // `Body::reaches`, with room to spare.
    let turning = x * uy - y * ux;
    let touch = radius + star.radius;
    let falling = (turning * turning).simd_lt(touch * (pull + pull + touch * (ux * ux + uy * uy)) * 2.0);
    // Only the change is scaled back, so that the two scalings' roundings cannot add up.
    let lightness = f64x8::splat(x.token(), 1.0) / weight;
    let motion = [x + dx, y + dy, dux.fma(lightness, vx), duy.fma(lightness, vy)];
    (motion, failed, falling.to_bitmask())
}

impl Stepper<'_> {
    /// Takes a step of the map, unless it would hold an encounter or a sharp periapsis.
    pub fn try_map(&mut self, time: f64, length: f64) -> bool {
        if self.grazes_star(length) || (self.memory.lag == 0.0 && !self.enter_map(length)) {
            return false;
        }
        let drift = self.memory.lag + length / 2.0;
        let may_fall = self.drift_on_conics(drift);
        if self.memory.lag > 0.0 && !self.chords().encounters().is_empty() {
            self.undo_drift();
            return false;
        }
        if may_fall {
            self.swallow(time + length / 2.0, drift);
        }
        self.shift(length / 2.0);
        self.find_pulls();
        self.apply_pulls(length);
        self.apply_forces(time + length / 2.0, length);
        self.shift(length / 2.0);
        self.memory.lag = length / 2.0;
        self.light_pulls = None;
        true
    }

    /// Changes to the map's variables, unless an encounter lies within a step.
    fn enter_map(&mut self, length: f64) -> bool {
        self.drift_on_conics(length);
        let has_encounter = !self.chords().encounters().is_empty();
        self.undo_drift();
        // The plain map starts from the bodies as they are given.
        let is_plain = self.settings.integrator == Integrator::WisdomHolman && self.memory.map_from == 0;
        if !has_encounter && !is_plain {
            let drifts = CORRECTOR_DRIFTS.into_iter().rev();
            let kicks = CORRECTOR_KICKS.into_iter().rev();
            self.correct(drifts, kicks, -length);
        }
        !has_encounter
    }

    /// Pays the drift that is owed, so that all is at one time, and changes to the real variables.
    pub fn leave_map(&mut self, time: f64) {
        let length = 2.0 * self.memory.lag;
        if length > 0.0 {
            self.pay_lag(time);
            self.sweep();
            self.correct(CORRECTOR_DRIFTS.into_iter(), CORRECTOR_KICKS.into_iter(), length);
        }
    }

    /// The same for output. The plain map shows its own variables.
    pub fn catch_up(&mut self, time: f64) {
        if self.settings.integrator == Integrator::Auto {
            self.leave_map(time);
        } else if self.memory.lag > 0.0 {
            self.pay_lag(time);
            self.sweep();
        }
    }

    fn pay_lag(&mut self, time: f64) {
        let lag = std::mem::take(&mut self.memory.lag);
        if self.drift_on_conics(lag) {
            self.swallow(time, lag);
        }
    }

    /// Drifts and kicks in turn, by multiples of a length. A lone body needs no correction.
    fn correct(
        &mut self,
        drifts: impl Iterator<Item = f64>,
        mut kicks: impl Iterator<Item = f64>,
        length: f64,
    ) {
        if self.columns.count() < 2 {
            return;
        }
        self.light_pulls = None;
        for drift in drifts {
            self.drift_on_conics(drift * length);
            if let Some(kick) = kicks.next() {
                self.shift(kick * length / 2.0);
                self.find_pulls();
                self.apply_pulls(kick * length);
                self.shift(kick * length / 2.0);
            }
        }
    }

    /// Whether any body is [`grazing`]. A lone body's conic is exact at any step.
    fn grazes_star(&self, length: f64) -> bool {
        let mut bits = 0;
        vectorized!(simd => for at in (0..self.columns.count()).step_by(LANES) {
            bits |= grazing(self.columns.motion(simd, at), self.columns.star, length);
        });
        bits != 0 && self.columns.count() > 1
    }

    /// Moves each body by the star's recoil from all the others.
    pub fn shift(&mut self, length: f64) {
        let Columns { position, velocity, mass, star, .. } = &mut self.columns;
        let scale = length / star.mass;
        vectorized!(_simd => for (places, speeds) in [(&mut position.x, &velocity.x), (&mut position.y, &velocity.y)] {
            let total: f64 = mass.iter().zip(speeds).map(|(mass, speed)| mass * speed).sum();
            for ((place, &speed), &mass) in places.iter_mut().zip(speeds).zip(&*mass) {
                *place = (-mass).mul_add(speed, total).mul_add(scale, *place);
            }
        });
    }

    /// The drift. It keeps the old positions in `before` and the old velocities in `pulls`, and returns whether any
    /// body might have fallen into the star.
    pub fn drift_on_conics(&mut self, length: f64) -> bool {
        self.before.copy_from(&self.columns.position);
        self.pulls.copy_from(&self.columns.velocity);
        let mut may_fall = false;
        vectorized!(simd => for at in (0..self.columns.count()).step_by(LANES) {
            let before = self.columns.motion(simd, at);
            let Columns { mass, radius, star, .. } = &self.columns;
            let (after, failed, falling) =
                drift_eight(before, load(simd, mass, at), load(simd, radius, at), *star, length);
            may_fall |= falling != 0;
            self.columns.set_motion(after, at);
            marked(failed, at, self.columns.count()).for_each(|n| self.drift_alone(n, length));
        });
        may_fall
    }

    fn drift_alone(&mut self, n: usize, length: f64) {
        let Columns { position, velocity, mass, star, .. } = &mut self.columns;
        let weight = 1.0 + mass[n] / star.mass;
        let (moved, speed) =
            kepler::drift(self.before.get(n), self.pulls.get(n) * weight, G * star.mass * weight, length);
        position.set(n, moved);
        velocity.set(n, speed / weight);
    }

    /// Takes back the last [`Self::drift_on_conics`].
    pub fn undo_drift(&mut self) {
        self.columns.position.copy_from(&self.before);
        self.columns.velocity.copy_from(&self.pulls);
    }
}
