//! The steps of a free rigid body.
//!
//! They are those of the particles: a kick of both momenta, and then a free flight. So both momenta are conserved exactly.

use carom_core::{FreeBody, RigidState, Rotation, Vector};
use serde::{Deserialize, Serialize};

/// The motion of a free body. At a step, its velocity and its angular momentum lag as the particles' velocities do.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct BodyMotion {
    shift: Vector<3>,
    rotation: Rotation,
    pub velocity: Vector<3>,
    pub angular_momentum: Vector<3>,
    pub acceleration: Vector<3>,
    pub torque: Vector<3>,
}

/// The angular velocity of a body that has turned by some rotation.
#[inline]
pub(crate) fn angular_velocity(
    body: &FreeBody,
    rotation: Rotation,
    angular_momentum: Vector<3>,
) -> Vector<3> {
    rotation.apply(body.inverse_inertia.apply(rotation.inverse().apply(angular_momentum)))
}

impl BodyMotion {
    /// That at local time zero.
    pub fn new(body: &FreeBody) -> Self {
        Self {
            shift: Vector::ZERO,
            rotation: Rotation::NONE,
            velocity: body.start.velocity,
            angular_momentum: body.inertia.apply(body.start.angular_velocity),
            acceleration: body.force / body.mass,
            torque: Vector::ZERO,
        }
    }

    /// Lets the force and the torque act for some time.
    pub fn kicked(&self, duration: f64) -> Self {
        let velocity = self.velocity + self.acceleration * duration;
        Self { velocity, angular_momentum: self.angular_momentum + self.torque * duration, ..*self }
    }

    /// Lets it fly freely. It turns with the angular velocity that it has half way.
    pub fn flown(&self, body: &FreeBody, duration: f64) -> Self {
        let turned = |spin: Vector<3>, time: f64| self.rotation.then(Rotation::about(spin * time));
        let mut spin = angular_velocity(body, self.rotation, self.angular_momentum);
        for _ in 0..3 {
            spin = angular_velocity(body, turned(spin, 0.5 * duration), self.angular_momentum);
        }
        Self { shift: self.shift + self.velocity * duration, rotation: turned(spin, duration), ..*self }
    }

    /// Its motion some time after a step, whose momenta are `lag` behind it.
    pub fn after(&self, body: &FreeBody, wait: f64, lag: f64) -> Self {
        self.kicked(lag + 0.5 * wait).flown(body, wait).kicked(0.5 * wait)
    }

    pub fn state(&self, body: &FreeBody) -> RigidState {
        let Self { shift, rotation, velocity, angular_momentum, .. } = *self;
        RigidState {
            shift,
            rotation,
            velocity,
            angular_velocity: angular_velocity(body, rotation, angular_momentum),
        }
    }
}
