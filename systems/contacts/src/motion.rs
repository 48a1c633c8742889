//! Where the boundaries are, step by step.

use carom_core::{FreePiston, RigidState, Solid, Space, Vector};

use crate::books::LoadRate;
use crate::rigid_body::{BodyMotion, angular_velocity};

/// A boundary, and its state at a step.
pub(crate) struct MovingSolid {
    pub solid: Solid,
    /// It is kept up to date only while the boundary is driven or free, or has particles near it.
    pub pose: RigidState,
    pub piston: Piston,
    pub body: Option<BodyMotion>,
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
        let body = solid.body.as_ref().map(BodyMotion::new);
        let mut moving = Self { solid, pose: RigidState::REST, piston, body };
        moving.move_to(0.0, 0.0);
        moving
    }

    /// Whether the particles push it.
    pub fn is_free(&self) -> bool {
        self.solid.piston.is_some() || self.body.is_some()
    }

    /// Whether it does more than to turn steadily.
    pub fn is_driven(&self) -> bool {
        self.solid.drive.is_some() || self.body.is_some()
    }

    /// Its pose at a local time, with the velocities of some `lag` before, and with a piston's own motion.
    fn driven_pose(&self, time: f64, lag: f64, piston: &Piston) -> RigidState {
        let solid = &self.solid;
        let Some(drive) = &solid.drive else {
            let turned = RigidState { angular_velocity: solid.turning.angular_velocity, ..RigidState::REST };
            let rotation =
                if solid.is_displaced_by_turning { solid.turning.after(time) } else { turned.rotation };
            return RigidState { rotation, ..turned };
        };
        let normal = solid.piston.map_or(Vector::ZERO, |piston| piston.normal);
        let now = drive(time);
        let before = if lag == 0.0 { now } else { drive(time - lag) };
        RigidState {
            shift: normal * piston.shift + now.shift,
            rotation: now.rotation,
            velocity: normal * piston.speed + before.velocity,
            angular_velocity: before.angular_velocity,
        }
    }

    /// Takes the pose of a step.
    pub fn move_to(&mut self, time: f64, lag: f64) {
        self.pose = match self.body.zip(self.solid.body.as_ref()) {
            Some((motion, body)) => motion.state(body),
            None => self.driven_pose(time, lag, &self.piston),
        };
    }

    /// Its pose at a local time, which is some `wait` after a step whose velocities `lag` behind it.
    pub fn pose_between_steps(&self, time: f64, wait: f64, lag: f64) -> RigidState {
        match self.body.zip(self.solid.body.as_ref()) {
            Some((motion, body)) => motion.after(body, wait, lag).state(body),
            None => self.driven_pose(time, 0.0, &self.piston.after(wait, lag)),
        }
    }

    /// Its velocities at the local time of a step, whose loads then act for a `kick`.
    pub fn pose_during_kick(&self, time: f64, kick: f64) -> RigidState {
        match self.body.zip(self.solid.body.as_ref()) {
            Some((motion, body)) => motion.kicked(0.5 * kick).state(body),
            None if self.solid.drive.is_none() => self.pose,
            None => self.driven_pose(time, 0.0, &self.piston.after(0.0, 0.5 * kick)),
        }
    }

    /// Takes its own motion through a step, after a kick.
    pub fn leap(&mut self, kick: f64, step: f64) {
        self.piston.speed += kick * self.piston.acceleration;
        self.piston.shift += step * self.piston.speed;
        self.body = self
            .body
            .zip(self.solid.body.as_ref())
            .map(|(motion, body)| motion.kicked(kick).flown(body, step));
    }

    /// Lets the particles push it back, as it gives them a load that will act for a `kick`, in a box with some sides.
    pub fn push_back(&mut self, load: &LoadRate, kick: f64, sides: Vector<3>) {
        if let Some((motion, body)) = self.body.as_mut().zip(self.solid.body.as_ref()) {
            motion.acceleration = (body.force - load.force) / body.mass;
            motion.torque = -load.torque;
        }
        let Some(FreePiston { normal, mass, force, held, .. }) = self.solid.piston else { return };
        let section: f64 = (0..3).filter(|&k| normal[k] == 0.0).map(|k| sides[k]).product();
        let force = held.filter(|_| section.is_finite()).map_or(force, |held| held.load * section);
        self.piston.acceleration = (force - load.force.dot(normal)) / mass;
        if let Some(greatest) = held.and_then(|held| held.greatest_speed).filter(|_| kick > 0.0) {
            self.piston.acceleration =
                self.piston.acceleration.min((greatest - self.piston.speed).max(0.0) / kick);
        }
    }

    /// A point in the frame of the shape.
    #[inline(always)]
    pub fn own_frame(&self, pose: &RigidState, point: Vector<3>, space: &Space<3>) -> Vector<3> {
        if self.solid.is_displaced_by_turning {
            self.solid.turning.undo(pose, point, space)
        } else {
            point - pose.shift
        }
    }

    /// From its pivot to a point.
    #[inline(always)]
    pub fn lever(&self, pose: &RigidState, point: Vector<3>, space: &Space<3>) -> Vector<3> {
        self.solid.turning.lever(if self.solid.carries_pivot { point - pose.shift } else { point }, space)
    }

    /// The velocity with which its surface slides where it has some normal, on top of the motion of the shape.
    #[inline(always)]
    pub fn belt_velocity(&self, pose: &RigidState, normal: Vector<3>) -> Option<Vector<3>> {
        (self.solid.belt != Vector::ZERO).then(|| {
            let velocity = pose.rotation.apply(self.solid.belt);
            velocity - normal * velocity.dot(normal)
        })
    }

    /// One over the mass with which it resists a blow along a normal, at the end of a lever.
    #[inline(always)]
    pub fn inverse_mass(&self, pose: &RigidState, lever: Vector<3>, normal: Vector<3>) -> f64 {
        let Some(body) = &self.solid.body else {
            return self.solid.piston.map_or(0.0, |piston| piston.mass.recip());
        };
        let moment = lever.cross(normal);
        body.mass.recip() + moment.dot(angular_velocity(body, pose.rotation, moment))
    }

    /// The centre and the radius of a ball that holds it now. The radius can be infinite.
    pub fn bounding_ball(&self) -> (Vector<3>, f64) {
        let (centre, radius) = self.solid.shape.bounding_ball();
        let pivot = self.solid.turning.pivot;
        (pivot + self.pose.rotation.apply(centre - pivot) + self.pose.shift, radius)
    }
}

/// How far from its pivot turning displaces any part of a solid. It is zero if turning leaves the shape where it is.
pub(crate) fn longest_lever(solid: &Solid) -> f64 {
    let (centre, radius) = solid.shape.bounding_ball();
    if solid.is_displaced_by_turning { (centre - solid.turning.pivot).length() + radius } else { 0.0 }
}
