//! Boundaries that move as a whole: where they are at any time.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{RigidState, Rotation, Spin, Tensor, Turning, Vector};

use crate::components::Oscillating;
use crate::obstacle_shapes::RigidMove;
use crate::queries::BoundaryQueries;
use crate::turning::BoundaryTurning;
use crate::{Boundary, MotionPath, Shape};

/// The motion of a boundary, from the moment at which it was described on.
#[derive(Clone, Debug)]
pub(crate) struct Travel {
    pub turning: Turning,
    /// Whether turning changes where the shape is.
    pub is_displaced_by_turning: bool,
    velocity: Vector<3>,
    /// The unit vector that it is shaken along, and how.
    direction: Vector<3>,
    shaking: Option<Oscillating>,
    path: Option<MotionPath>,
    /// That of a free body, which only lasting contacts can move on.
    last_state: Option<RigidState>,
}

impl Travel {
    /// `last_state` is that in which lasting contacts have left a free body.
    pub fn of<const D: usize>(boundary: &Boundary<D>, last_state: Option<RigidState>) -> Self {
        let Boundary { amplitude, angular_frequency, phase, .. } = *boundary;
        let turning = boundary.turning();
        let velocity = boundary.velocity.resized();
        let at_start =
            RigidState { velocity, angular_velocity: turning.angular_velocity, ..RigidState::REST };
        Self {
            turning,
            is_displaced_by_turning: boundary.is_displaced_by_turning(),
            velocity,
            direction: boundary.direction_of_shaking().resized(),
            shaking: (amplitude != 0.0).then_some(Oscillating { amplitude, angular_frequency, phase }),
            path: boundary.path.clone(),
            last_state: boundary.is_free_body().then(|| last_state.unwrap_or(at_start)),
        }
    }

    /// Its state some time later.
    pub fn at(&self, time: f64) -> RigidState {
        if let Some(state) = self.last_state {
            return state;
        }
        let mut state = match &self.path {
            Some(path) => path.state_after(time),
            None => RigidState {
                shift: self.velocity * time,
                rotation: if self.is_displaced_by_turning {
                    self.turning.after(time)
                } else {
                    Rotation::NONE
                },
                velocity: self.velocity,
                angular_velocity: self.turning.angular_velocity,
            },
        };
        if let Some(shaking) = &self.shaking {
            let swing = shaking.at(time);
            state.shift += self.direction * (swing.shift - shaking.at(0.0).shift);
            state.velocity += self.direction * swing.speed;
        }
        state
    }

    /// Whether it does more than to turn steadily.
    pub fn is_driven(&self) -> bool {
        self.last_state.is_none()
            && (self.velocity != Vector::ZERO || self.shaking.is_some() || self.path.is_some())
    }

    /// Whether its pivot stays where it is.
    pub fn only_turns(&self) -> bool {
        self.last_state.is_none() && !self.is_driven()
    }

    /// Its pivot is never faster, unless it is free.
    pub fn greatest_speed(&self) -> f64 {
        let shaking =
            self.shaking.map_or(0.0, |shaking| (shaking.amplitude * shaking.angular_frequency).abs());
        let on_path = self.path.as_ref().map_or(0.0, |path| path.greatest_rate(|point| point.displacement));
        self.velocity.length() + shaking + on_path
    }

    /// The same for its turning.
    pub fn greatest_angular_speed(&self) -> f64 {
        let on_path = self.path.as_ref().map_or(0.0, |path| path.greatest_rate(|point| point.rotation));
        self.turning.angular_velocity.length() + on_path
    }
}

/// What the engine asks about the motion of a [`Boundary`].
#[easy_ext::ext(BoundaryTravel)]
pub impl<const D: usize> Boundary<D> {
    /// Whether the particles push it: it is a piston, holds a pressure, or is a free body.
    fn is_free(&self) -> bool {
        (self.mass.is_some() || self.pressure.is_some()) && (self.is_wall() || self.is_obstacle())
    }

    /// Whether it is an obstacle that they push.
    fn is_free_body(&self) -> bool {
        self.mass.is_some() && self.is_obstacle()
    }

    /// Whether its pivot or its plane moves, or may come to.
    fn is_translating(&self) -> bool {
        self.velocity != Vector::ZERO || self.amplitude != 0.0 || self.path.is_some() || self.is_free()
    }

    /// Whether it changes its place as a rigid body, and not just as a plane that stays parallel to itself.
    fn travels(&self) -> bool {
        (self.is_translating() && self.is_obstacle()) || self.is_displaced_by_turning()
    }

    /// The velocity of its pivot or its plane now, and its angular velocity, with those of a path and of shaking.
    fn present_motion(&self) -> RigidState {
        Travel::of(self, None).at(0.0)
    }
}

impl<const D: usize> Boundary<D> {
    /// Turns a solid shape about its pivot, at once: by an angle in two dimensions, and the axis times the angle in three.
    ///
    /// Set the pivot, the mass and the inertia first.
    pub fn rotated(self, rotation: impl Into<Spin>) -> Self {
        self.with_mass_properties().moved_by(Rotation::about(*rotation.into()), Vector::ZERO)
    }

    /// The unit vector along which it is shaken.
    pub(crate) fn direction_of_shaking(&self) -> Vector<D> {
        self.amplitude_direction.map(Vector::normalized).or(self.normal()).unwrap_or_default()
    }

    /// One that [travels](BoundaryTravel::travels), some time later.
    pub(crate) fn after(mut self, time: f64, last_state: Option<RigidState>) -> Self {
        if time == 0.0 {
            return self;
        }
        let state = Travel::of(&self, last_state).at(time);
        if self.is_free_body() {
            self.velocity = state.velocity.resized();
            self.angular_velocity = Spin(state.angular_velocity);
        }
        self.phase = (self.phase + self.angular_frequency * time) % TAU;
        self.path = self.path.map(|path| path.advanced_by(time));
        self.surface_velocity = state.rotation.apply(self.surface_velocity);
        self.moved_by(state.rotation, state.shift.resized())
    }

    /// The same boundary, turned about its pivot and then shifted with that.
    pub(crate) fn moved_by(mut self, rotation: Rotation, shift: Vector<D>) -> Self {
        let motion = RigidMove { pivot: self.turning().pivot.resized(), rotation, shift };
        self.shape = match self.shape {
            Shape::Wall { point, normal } => {
                Shape::Wall { point: motion.place(point), normal: rotation.apply(normal) }
            }
            ref shape => {
                shape.as_obstacle().map_or_else(|| shape.clone(), |obstacle| obstacle.moved(&motion))
            }
        };
        self.inertia = self.inertia.map(|inertia| Tensor::from(inertia).turned(rotation).into());
        // The centre of a round shape has moved with it, and stays the default.
        if shift != Vector::ZERO && self.turning().pivot.resized() != motion.pivot + shift {
            self.pivot = Some(motion.pivot + shift);
        }
        self
    }
}
