//! Where the boundaries are, step by step.

use carom_core::internal::*;
use carom_core::{Rotation, Solid, Space, Vector};

/// A boundary, and its state at a step.
pub(crate) struct MovingSolid {
    pub solid: Solid,
    pub pose: SolidPose,
    /// For a free piston: how far it has come, its velocity half a step ago as for a grain, and its acceleration.
    pub piston: [f64; 3],
    /// Its pose when the neighbours were listed, and how far from its pivot a particle can touch it.
    listed: (Vector<3>, f64, f64),
}

/// Where a boundary is, and how it moves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolidPose {
    pub shift: Vector<3>,
    pub rotation: Rotation,
    pub velocity: Vector<3>,
}

impl MovingSolid {
    pub fn new(solid: Solid) -> Self {
        let piston = [0.0, solid.piston.map_or(0.0, |it| it.speed), 0.0];
        let pose = SolidPose { shift: Vector::ZERO, rotation: Rotation::NONE, velocity: Vector::ZERO };
        Self { solid, pose, piston, listed: Default::default() }
    }

    /// Its pose at a local time, with the velocity of some `lag` before, and with a piston's own shift and speed.
    pub fn pose_at(&self, time: f64, lag: f64, [shift, speed]: [f64; 2]) -> SolidPose {
        let Solid { drive, piston, turning, is_displaced_by_turning, .. } = &self.solid;
        let [driven, velocity] =
            drive.as_ref().map_or([Vector::ZERO; 2], |drive| [drive(time)[0], drive(time - lag)[1]]);
        let normal = piston.map_or(Vector::ZERO, |it| it.normal);
        SolidPose {
            shift: driven + normal * shift,
            rotation: if *is_displaced_by_turning { turning.after(time) } else { Rotation::NONE },
            velocity: velocity + normal * speed,
        }
    }

    /// Takes the pose of a step.
    pub fn move_to(&mut self, time: f64, lag: f64) {
        self.pose = self.pose_at(time, lag, [self.piston[0], self.piston[1]]);
    }

    /// A piston's shift and speed some time after a step, whose velocity is `lag` behind it.
    pub fn piston_after(&self, wait: f64, lag: f64) -> [f64; 2] {
        let [shift, speed, acceleration] = self.piston;
        let speed = speed + acceleration * lag;
        [shift + (speed + 0.5 * acceleration * wait) * wait, speed + acceleration * wait]
    }

    /// A point in the frame of the shape.
    #[inline(always)]
    pub fn own_frame(&self, pose: &SolidPose, point: Vector<3>, space: &Space<3>) -> Vector<3> {
        if self.solid.is_displaced_by_turning {
            self.solid.turning.undo(pose.rotation, point, space)
        } else {
            point - pose.shift
        }
    }

    /// Takes note that neighbours are listed now, among particles between two corners.
    pub fn note_listing(&mut self, time: f64, [low, high]: [Vector<3>; 2], space: &Space<3>) {
        let (pivot, (centre, radius)) = (self.solid.turning.pivot, self.solid.shape.bounding_ball());
        let furthest =
            Vector::<3>::from_fn(|k| (high[k] - pivot[k]).max(pivot[k] - low[k]).max(space.period()[k]));
        self.listed = (self.pose.shift, time, furthest.length().min((centre - pivot).length() + radius));
    }

    /// How far any part of it that matters has come since then.
    pub fn travel(&self, time: f64) -> f64 {
        let (shift, then, lever) = self.listed;
        let rate = if self.solid.is_displaced_by_turning {
            self.solid.turning.angular_velocity.length()
        } else {
            0.0
        };
        (self.pose.shift - shift).length() + rate * (time - then) * lever
    }
}
