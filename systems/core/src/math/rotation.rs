//! Rotations, and steady turning about an axis.

use serde::{Deserialize, Serialize};

use crate::internal::*;
use crate::{Space, Vector};

/// A rotation, as a unit quaternion.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Rotation(f64, Vector<3>);

impl Rotation {
    /// The one that changes nothing.
    pub const NONE: Self = Self(1.0, Vector::ZERO);

    /// About a vector, by its length. The sine is Rust's own, which has the same bits everywhere.
    pub fn about(vector: Vector<3>) -> Self {
        let angle = vector.length();
        let (sin, cos) = libm::sincos(0.5 * angle);
        if angle > 0.0 { Self(cos, vector * (sin / angle)) } else { Self::NONE }
    }

    /// The one that undoes it.
    #[inline]
    pub fn inverse(self) -> Self {
        Self(self.0, -self.1)
    }

    /// This one, and then another.
    pub fn then(self, next: Self) -> Self {
        let scalar = next.0 * self.0 - next.1.dot(self.1);
        let vector = self.1 * next.0 + next.1 * self.0 + next.1.cross(self.1);
        let length = (scalar * scalar + vector.length_squared()).sqrt();
        Self(scalar / length, vector / length)
    }

    /// Turns a vector. In two dimensions the axis must be z.
    #[inline]
    pub fn apply<const D: usize>(self, vector: Vector<D>) -> Vector<D> {
        let twice = self.1.cross(vector.resized()) * 2.0;
        vector + (twice * self.0 + self.1.cross(twice)).resized()
    }
}

/// The furthest that a point at unit distance from the pivot moves from one rotation to another.
pub fn greatest_shift(from: Rotation, to: Rotation) -> f64 {
    2.0 * from.inverse().then(to).1.length()
}

/// How far a boundary has come since local time zero, and how it moves. It has turned about its pivot.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct RigidState {
    pub shift: Vector<3>,
    pub rotation: Rotation,
    pub velocity: Vector<3>,
    pub angular_velocity: Vector<3>,
}

impl RigidState {
    /// That of one which stays where it is.
    pub const REST: Self = Self {
        shift: Vector::ZERO,
        rotation: Rotation::NONE,
        velocity: Vector::ZERO,
        angular_velocity: Vector::ZERO,
    };
}

/// How a boundary turns. Torques are taken about its pivot, also if it stands still.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turning {
    /// A point on its axis.
    pub pivot: Vector<3>,
    /// Along that axis.
    pub angular_velocity: Vector<3>,
}

impl Turning {
    /// How far it turns in some time.
    pub fn after(&self, time: f64) -> Rotation {
        Rotation::about(self.angular_velocity * time)
    }

    /// From the nearest image of the pivot to a point.
    #[inline]
    pub fn lever<const D: usize>(&self, point: Vector<D>, space: &Space<D>) -> Vector<3> {
        space.nearest_unsheared(point - self.pivot.resized()).resized()
    }

    /// Where a point lies in the frame of a shape that has come to some state.
    #[inline]
    pub fn undo<const D: usize>(&self, state: &RigidState, point: Vector<D>, space: &Space<D>) -> Vector<3> {
        self.pivot + state.rotation.inverse().apply(self.lever(point - state.shift.resized(), space))
    }
}
