//! What boundaries are made of: a shape, a pose, a motion and a surface. Their load is a component of `core`.
//!
//! Positions are those at local time zero, unless a component says otherwise.

use carom_core::{HeldPressure, ParticleId, RigidState, Rotation, Spin, Tensor, Vector};
use serde::{Deserialize, Serialize};

use crate::{Face, Shape};

/// A flat shape.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Plane<const D: usize> {
    pub point: Vector<D>,
    /// Of unit length. A wall's points into the gas.
    pub normal: Vector<D>,
}

/// Makes a plane a wall.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Solid {
    /// The face of the box that it is, if any.
    pub face: Option<Face>,
}

/// Makes a plane a thermo-plane.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Permeable {
    pub area: Option<f64>,
}

/// A shape that is everywhere: an Andersen thermostat.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Bath {
    pub rate: f64,
    /// The local time of its next pick, and the particle.
    pub pick: Option<(f64, ParticleId)>,
}

/// Motion at a constant velocity. A free piston keeps only its sliding here.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Steady<const D: usize>(pub Vector<D>);

/// Motion along the normal under a force and the particles' blows.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Free {
    pub mass: f64,
    pub force: f64,
    /// The local time of the last blow.
    pub time: f64,
    /// How far along the normal it was from its plane then.
    pub shift: f64,
    /// Its velocity along the normal then.
    pub speed: f64,
}

impl Free {
    pub fn acceleration(&self) -> f64 {
        self.force / self.mass
    }

    /// The same motion, described from another time.
    #[inline]
    pub fn at(&self, time: f64) -> Self {
        let elapsed = time - self.time;
        let acceleration = self.acceleration();
        let shift = self.shift + (self.speed + 0.5 * acceleration * elapsed) * elapsed;
        Self { time, shift, speed: self.speed + acceleration * elapsed, ..*self }
    }
}

/// Motion of `amplitude · sin(phase)` along the normal, about the plane.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Oscillating {
    pub amplitude: f64,
    pub angular_frequency: f64,
    pub phase: f64,
}

/// How far an oscillating wall is from its mean plane, and how fast it moves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Swing {
    pub shift: f64,
    pub speed: f64,
}

impl Oscillating {
    pub fn phase_at(&self, time: f64) -> f64 {
        self.phase + self.angular_frequency * time
    }

    /// The sine is Rust's own, which has the same bits everywhere.
    #[inline]
    pub fn at(&self, time: f64) -> Swing {
        let (sin, cos) = libm::sincos(self.phase_at(time));

        Swing { shift: self.amplitude * sin, speed: self.amplitude * self.angular_frequency * cos }
    }

    pub fn greatest_acceleration(&self) -> f64 {
        self.amplitude.abs() * self.angular_frequency.powi(2)
    }
}

/// A solid shape other than a plane. One that has a [`Pose`] is kept in its own frame.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle<const D: usize>(pub Shape<D>);

/// Where a shape is that is given in a frame of its own, such as a mesh: it is turned about its origin, and then shifted.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Pose {
    pub rotation: Rotation,
    pub offset: Vector<3>,
}

impl Pose {
    pub const NONE: Self = Self { rotation: Rotation::NONE, offset: Vector::ZERO };

    #[inline]
    pub fn is_turned(&self) -> bool {
        self.rotation != Rotation::NONE
    }

    /// From the shape's frame to that of the box.
    pub fn place(&self, point: Vector<3>) -> Vector<3> {
        self.rotation.apply(point) + self.offset
    }

    /// From the frame of the box to the shape's.
    #[inline]
    pub fn undo(&self, point: Vector<3>) -> Vector<3> {
        let shifted = point - self.offset;
        if self.is_turned() { self.rotation.inverse().apply(shifted) } else { shifted }
    }
}

/// Marks an obstacle that is not just balls and segments at rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shell;

/// The local time at which an obstacle was put in its place, if that was within this epoch. Flights may have passed there before.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Placed(pub f64);

/// A source or a sink.
#[derive(Clone, Debug)]
pub(crate) struct Opening<const D: usize>(pub Shape<D>);

/// Motion about an axis.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Spinning<const D: usize> {
    pub pivot: Option<Vector<D>>,
    pub angular_velocity: Spin,
}

/// Shaking along a direction of its own. A flat wall that does not tilt also has the normal part, as [`Oscillating`].
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Shaking<const D: usize> {
    pub direction: Vector<D>,
    pub motion: Oscillating,
}

/// The velocity with which a surface slides, while the shape stays.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Belt<const D: usize>(pub Vector<D>);

/// Makes an obstacle a free rigid body.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct RigidBody<const D: usize> {
    pub mass: f64,
    pub inertia: Option<Tensor>,
    pub force: Vector<D>,
    /// How lasting contacts have left it, if they have moved it in this epoch.
    pub state: Option<RigidState>,
}

/// Makes a wall's [`Free`] motion that of a piston which holds a pressure.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Pressed {
    pub pressure: f64,
    /// If not, it is given a mass as each epoch starts.
    pub has_own_mass: bool,
    pub held: HeldPressure,
}

/// Marks a boundary that changes its place as a rigid body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Travelling;

/// How far a boundary has moved since the run started, up to local time zero.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Displacement<const D: usize>(pub Vector<D>);

/// Marks a boundary that nothing meets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inactive;

/// A surface that gives particles its temperature.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Thermal {
    pub temperature: f64,
    pub accommodation: f64,
}

/// A surface with friction.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Rough {
    pub friction: f64,
    pub stick: bool,
}
