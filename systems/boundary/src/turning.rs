//! Boundaries that turn about an axis.

use carom_core::internal::*;
use carom_core::{Error, Result, Space, Turning, Vector, check};

use crate::queries::BoundaryQueries;
use crate::travel::BoundaryTravel;
use crate::{Boundary, MotionPath, Shape};

/// What the engine asks about the turning of a [`Boundary`].
#[easy_ext::ext(BoundaryTurning)]
pub impl<const D: usize> Boundary<D> {
    /// Whether its turning changes where it is, and does not just slide its surface along.
    fn is_displaced_by_turning(&self) -> bool {
        let is_symmetric = || match self.normal() {
            Some(normal) => normal.resized().cross(self.angular_velocity.normalized()).length() < 1e-9,
            None => self.shape.as_obstacle().is_none_or(|obstacle| {
                obstacle
                    .is_symmetric_about(self.turning().pivot.resized(), self.angular_velocity.normalized())
            }),
        };
        (*self.angular_velocity != Vector::ZERO && !is_symmetric())
            || self.is_free_body()
            || self.path.as_ref().is_some_and(MotionPath::turns)
    }
}

impl<const D: usize> Boundary<D> {
    /// How it turns, about its pivot or its default one.
    pub(crate) fn turning(&self) -> Turning {
        let pivot = self.pivot.or_else(|| Some(self.shape.as_obstacle()?.center())).unwrap_or_default();
        Turning { pivot: pivot.resized(), angular_velocity: *self.angular_velocity }
    }

    /// The axis about which turning displaces it, if it does. One that may change lies along no axis of the box.
    pub(crate) fn displacing_axis(&self) -> Option<Vector<3>> {
        let sizes = |sum: Vector<3>, rotation: Vector<3>| sum + rotation.map(f64::abs).into();
        self.is_displaced_by_turning().then(|| match &self.path {
            Some(path) => path.rest().iter().map(|waypoint| waypoint.rotation).fold(Vector::ZERO, sizes),
            None if self.is_free_body() => [1.0; 3].into(),
            None => *self.angular_velocity,
        })
    }

    /// The key that makes it turn.
    pub(crate) fn key_of_turning(&self) -> &'static str {
        match self.path {
            Some(_) => "path",
            None if self.is_free_body() => "mass",
            None => "angular_velocity",
        }
    }

    pub(crate) fn validate_turning(&self, space: &Space<D>) -> Result<()> {
        const KEY: &str = "angular_velocity";
        check::vector(KEY, *self.angular_velocity)
            .and(check::vector("pivot", self.pivot.unwrap_or_default()))?;
        if D == 2 && self.angular_velocity[..2] != [0.0; 2] {
            return Err(Error::invalid(KEY, "is one number in two dimensions"));
        }
        if (*self.angular_velocity != Vector::ZERO || self.pivot.is_some())
            && !self.is_wall()
            && !self.is_obstacle()
        {
            return Err(Error::invalid(KEY, "and `pivot` are only for solid boundaries"));
        }
        let Some(axis) = self.displacing_axis() else { return Ok(()) };
        let key = self.key_of_turning();
        if matches!(self.shape, Shape::Face { .. }) {
            return Err(Error::invalid(key, "would tilt a face of the box")
                .with_help("give the wall a `point` and a `normal` instead"));
        }
        let moves_along_normal =
            self.is_free() || (self.amplitude != 0.0 && self.amplitude_direction.is_none());
        if self.is_wall() && moves_along_normal {
            return Err(Error::invalid(
                key,
                "tilts the wall, which then can have no `mass`, `pressure` or `amplitude` along its normal",
            ));
        }
        let pivot = self.turning().pivot;
        let [low, high] = self
            .shape
            .as_obstacle()
            .map_or([[f64::INFINITY; 3].into(); 2], |obstacle| obstacle.form().bounds());
        let is_axis = |k: usize| (0..3).all(|j| j == k || axis[j] == 0.0);
        let reach = Vector::<3>::from_fn(|k| {
            if is_axis(k) || k >= D { 0.0 } else { (high[k] - pivot[k]).max(pivot[k] - low[k]) }
        })
        .length();
        if (0..D).any(|k| space.is_periodic(k) && !is_axis(k) && 2.0 * reach > space.period()[k]) {
            return Err(Error::invalid(key, "would sweep it through its own periodic image")
                .with_help("make the box larger"));
        }
        Ok(())
    }
}
