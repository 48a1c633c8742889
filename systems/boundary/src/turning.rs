//! Boundaries that turn about an axis.

use carom_core::internal::*;
use carom_core::{Error, Result, Space, Turning, Vector, check};

use crate::queries::BoundaryQueries;
use crate::{Boundary, Shape};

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
        *self.angular_velocity != Vector::ZERO && !is_symmetric()
    }
}

impl<const D: usize> Boundary<D> {
    /// How it turns, about its pivot or its default one.
    pub(crate) fn turning(&self) -> Turning {
        let pivot = self.pivot.or_else(|| Some(self.shape.as_obstacle()?.center())).unwrap_or_default();
        Turning { pivot: pivot.resized(), angular_velocity: *self.angular_velocity }
    }

    /// The same boundary when it has turned for some time.
    pub(crate) fn turned_for(mut self, time: f64) -> Self {
        if time != 0.0 && self.is_displaced_by_turning() {
            let pivot = self.turning().pivot.resized();
            let rotation = self.turning().after(time);
            self.shape = match self.shape {
                Shape::Wall { point, normal } => Shape::Wall {
                    point: pivot + rotation.apply(point - pivot),
                    normal: rotation.apply(normal),
                },
                ref shape => shape
                    .as_obstacle()
                    .map_or_else(|| shape.clone(), |obstacle| obstacle.turned(pivot, rotation)),
            };
        }
        self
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
        if !self.is_displaced_by_turning() {
            return Ok(());
        }
        if matches!(self.shape, Shape::Face { .. }) {
            return Err(Error::invalid(KEY, "would tilt a face of the box")
                .with_help("give the wall a `point` and a `normal` instead"));
        }
        if self.velocity != Vector::ZERO || self.mass.is_some() || self.amplitude != 0.0 {
            return Err(Error::invalid(
                KEY,
                "tilts the wall, which then can have no `velocity`, `mass` or `amplitude`",
            ));
        }
        let Turning { pivot, angular_velocity: axis } = self.turning();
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
            return Err(Error::invalid(KEY, "would sweep it through its own periodic image")
                .with_help("make the box larger"));
        }
        Ok(())
    }
}
