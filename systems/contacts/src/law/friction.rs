//! Friction: a spring and a dashpot, behind a slider that gives way at Coulomb's limit.

use super::{Constants, Kinematics, NormalForce, Timing};
use crate::real::{Real, Triple};

/// The state of friction against sliding, whose force is `−(k ξ + c v)`, and at most `μ F`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sliding<T> {
    /// ξ.
    pub stretch: Triple<T>,
    /// The force at the last step, without that of the normal spring.
    pub last_force: Triple<T>,
}

/// The force of a contact on its first partner.
#[derive(Clone, Copy)]
pub(crate) struct Reaction<T> {
    pub force: Triple<T>,
    /// What has been done against friction and the dashpots since the last step. The springs of friction hold some of it.
    pub work: T,
    /// The square of friction's force before the slider, less that of the limit. It is positive if the contact slides.
    pub overload: T,
}

impl<T: Real> Sliding<T> {
    #[inline(always)]
    pub fn from_array([x, y, z, u, v, w]: [T; 6]) -> Self {
        Self { stretch: Triple::new(x, y, z), last_force: Triple::new(u, v, w) }
    }

    #[inline(always)]
    pub fn to_array(self) -> [T; 6] {
        let Self { stretch, last_force } = self;
        [stretch.x, stretch.y, stretch.z, last_force.x, last_force.y, last_force.z]
    }

    /// Stretches the spring for the time that has elapsed, and lets the slider give way.
    #[inline(always)]
    pub fn advance(
        &mut self,
        contact: &Kinematics<T>,
        normal: &NormalForce<T>,
        friction: T,
        timing: &Timing<T>,
    ) -> Reaction<T> {
        let trial = self.trial(contact, normal, friction, timing);
        self.settle(&trial, trial.share(), contact.normal, timing)
    }

    /// The first half of that.
    #[inline(always)]
    pub fn trial(
        &self,
        contact: &Kinematics<T>,
        normal: &NormalForce<T>,
        friction: T,
        timing: &Timing<T>,
    ) -> Trial<T> {
        let slip = contact.velocity.plus_scaled(contact.mid_normal, contact.closing);
        let stretch = contact.turned(timing.all_stretched(self.stretch, slip));
        Trial {
            stretch,
            resistance: (stretch * normal.shear_stiffness).plus_scaled(slip, normal.shear_dashpot),
            limit: friction * normal.total,
            velocity: contact.velocity,
            normal_force: normal.total,
            normal_damping: normal.damping,
        }
    }

    /// The second half, which leaves the trial's [share](Trial::share) of the spring and its force.
    #[inline(always)]
    pub fn settle(
        &mut self,
        trial: &Trial<T>,
        share: T,
        normal: Triple<T>,
        timing: &Timing<T>,
    ) -> Reaction<T> {
        let tangential = trial.resistance * -share;
        let last_force = tangential.plus_scaled(normal, trial.normal_damping);
        let work = (self.last_force + last_force).dot(trial.velocity) * timing.elapsed.times(-0.5);
        *self = Self { stretch: trial.stretch * share, last_force };
        let force = tangential.plus_scaled(normal, trial.normal_force);
        Reaction { force, work, overload: trial.resistance.dot(trial.resistance) - trial.limit * trial.limit }
    }
}

/// Friction against sliding as it would be without the slider, with all else that the force of its contact needs.
#[derive(Clone, Copy)]
pub(crate) struct Trial<T> {
    stretch: Triple<T>,
    resistance: Triple<T>,
    limit: T,
    velocity: Triple<T>,
    normal_force: T,
    normal_damping: T,
}

impl<T: Real> Trial<T> {
    /// What the slider leaves of it. A contact that has opened has no limit, which empties its spring.
    #[inline(always)]
    pub fn share(&self) -> T {
        share_within(self.limit, self.resistance.dot(self.resistance))
    }
}

/// The state of friction against rolling and twisting.
///
/// Each is resisted as sliding is, at the end of a lever as long as the reduced radius. So its torque is at most `μ F R*`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rolling<T> {
    pub stretch: Triple<T>,
    /// The stretch about the normal.
    pub twist: T,
    /// The torque on the first partner at the last step. The second has its opposite.
    pub last_torque: Triple<T>,
}

impl<T: Real> Rolling<T> {
    #[inline(always)]
    pub fn from_array([x, y, z, twist, u, v, w]: [T; 7]) -> Self {
        Self { stretch: Triple::new(x, y, z), twist, last_torque: Triple::new(u, v, w) }
    }

    #[inline(always)]
    pub fn to_array(self) -> [T; 7] {
        let Self { stretch, twist, last_torque } = self;
        [stretch.x, stretch.y, stretch.z, twist, last_torque.x, last_torque.y, last_torque.z]
    }

    /// Stretches the springs and finds the torque. It returns the work that has been done against that.
    #[inline(always)]
    pub fn advance(
        &mut self,
        contact: &Kinematics<T>,
        normal: &NormalForce<T>,
        constants: &Constants<T>,
        timing: &Timing<T>,
    ) -> T {
        let rim = contact.relative_spin * contact.reduced_radius;
        let twisting = rim.dot(contact.mid_normal);
        let rolling = rim.minus_scaled(contact.mid_normal, twisting);

        let stretch = contact.turned(timing.all_stretched(self.stretch, rolling));
        let resistance = (stretch * normal.shear_stiffness).plus_scaled(rolling, normal.shear_dashpot);
        let share = share_within(constants.rolling_friction * normal.total, resistance.dot(resistance));

        let twist = timing.stretched(self.twist, twisting);
        let twist_resistance = (twist * normal.shear_stiffness).plus_product(twisting, normal.shear_dashpot);
        let twist_share =
            share_within(constants.twisting_friction * normal.total, twist_resistance * twist_resistance);

        let lever = -contact.reduced_radius;
        let last_torque = (resistance * (share * lever))
            .plus_scaled(contact.normal, twist_resistance * twist_share * lever);
        let work = (self.last_torque + last_torque).dot(contact.relative_spin) * timing.elapsed.times(-0.5);
        *self = Self { stretch: stretch * share, twist: twist * twist_share, last_torque };
        work
    }
}

/// The share of a force, given by its square, that is within a limit.
#[inline(always)]
fn share_within<T: Real>(limit: T, squared: T) -> T {
    (limit / squared.nonzero().square_root()).at_most(limit.constant(1.0))
}
