//! Where the boundaries are, step by step.

use carom_core::{Rotation, Solid, Space, Vector};

/// A boundary, and its state at a step.
pub(crate) struct MovingSolid {
    pub solid: Solid,
    /// It is kept up to date only while the boundary is driven, or has particles near it.
    pub pose: SolidPose,
    pub piston: Piston,
}

/// Where a boundary is, and how it moves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolidPose {
    pub shift: Vector<3>,
    pub rotation: Rotation,
    pub velocity: Vector<3>,
}

/// The motion of a free piston along its normal. It is zero for other boundaries.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Piston {
    pub shift: f64,
    /// At a step, it lags as the particles' velocities do.
    pub speed: f64,
    pub acceleration: f64,
}

impl Piston {
    /// Its motion some time after a step, whose speed is `lag` behind it.
    pub fn after(&self, wait: f64, lag: f64) -> Self {
        let Self { shift, speed, acceleration } = *self;
        let speed = speed + acceleration * lag;
        Self {
            shift: shift + (speed + 0.5 * acceleration * wait) * wait,
            speed: speed + acceleration * wait,
            acceleration,
        }
    }
}

impl MovingSolid {
    /// One at local time zero.
    pub fn new(solid: Solid) -> Self {
        let piston = Piston { speed: solid.piston.map_or(0.0, |piston| piston.speed), ..Piston::default() };
        let pose = SolidPose { shift: Vector::ZERO, rotation: Rotation::NONE, velocity: Vector::ZERO };
        let mut moving = Self { solid, pose, piston };
        moving.move_to(0.0, 0.0);
        moving
    }

    /// Its pose at a local time, with the velocity of some `lag` before, and with a piston's own motion.
    pub fn pose_at(&self, time: f64, lag: f64, piston: &Piston) -> SolidPose {
        let solid = &self.solid;
        let normal = solid.piston.map_or(Vector::ZERO, |piston| piston.normal);
        let mut pose = SolidPose {
            shift: normal * piston.shift,
            rotation: Rotation::NONE,
            velocity: normal * piston.speed,
        };
        if let Some(drive) = &solid.drive {
            pose.shift += drive(time)[0];
            pose.velocity += drive(time - lag)[1];
        }
        if solid.is_displaced_by_turning {
            pose.rotation = solid.turning.after(time);
        }
        pose
    }

    /// Takes the pose of a step.
    pub fn move_to(&mut self, time: f64, lag: f64) {
        self.pose = self.pose_at(time, lag, &self.piston);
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

    /// The centre and the radius of a ball that holds it now. The radius can be infinite.
    pub fn bounding_ball(&self) -> (Vector<3>, f64) {
        let (centre, radius) = self.solid.shape.bounding_ball();
        let pivot = self.solid.turning.pivot;
        (pivot + self.pose.rotation.apply(centre - pivot) + self.pose.shift, radius)
    }
}

/// The greatest speed with which turning displaces a part of a solid that is within some distance of its pivot.
pub(crate) fn turning_speed(solid: &Solid, within: f64) -> f64 {
    if !solid.is_displaced_by_turning {
        return 0.0;
    }
    let (centre, radius) = solid.shape.bounding_ball();
    let lever = (centre - solid.turning.pivot).length() + radius;
    solid.turning.angular_velocity.length() * lever.min(within)
}
