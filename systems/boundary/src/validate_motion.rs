//! Refusing motions that make no sense, or that contradict each other.

use carom_core::{Error, Result, Space, Spin, Tensor, Vector, check};

use crate::queries::{BoundaryQueries, axis_of};
use crate::travel::BoundaryTravel;
use crate::turning::BoundaryTurning;
use crate::{Boundary, Shape};

/// A key, and whether a boundary has it.
struct Key(&'static str, bool);

/// Refuses the first of some keys that is given.
fn refuse_any<const N: usize>(keys: [Key; N], problem: &str) -> Result<()> {
    keys.iter()
        .find(|Key(_, is_given)| *is_given)
        .map_or(Ok(()), |Key(key, _)| Err(Error::invalid(*key, problem)))
}

impl<const D: usize> Boundary<D> {
    /// The motion for which events know no exact time of contact, if it has one.
    pub(crate) fn motion_beyond_events(&self) -> Option<&'static str> {
        if self.is_free_body() {
            Some("free motion")
        } else if self.is_displaced_by_turning() {
            Some("turning")
        } else {
            (self.is_obstacle() && self.amplitude != 0.0).then_some("shaking")
        }
    }

    /// Refuses what only solid shapes can have, for the others.
    pub(crate) fn validate_keys_of_solids(&self) -> Result<()> {
        if !self.is_wall() && !self.is_obstacle() {
            let keys = [
                Key("path", self.path.is_some()),
                Key("surface_velocity", self.surface_velocity != Vector::ZERO),
                Key("amplitude", self.amplitude != 0.0),
                Key("mass", self.mass.is_some() && !matches!(self.shape, Shape::Source { .. })),
            ];
            refuse_any(keys, "is only for solid boundaries")?;
        }
        refuse_any([Key("pressure", self.pressure.is_some() && !self.is_wall())], "is only for flat walls")?;
        let of_bodies =
            [Key("inertia", self.inertia.is_some()), Key("force", self.body_force != Vector::ZERO)];
        if self.is_free_body() {
            Ok(())
        } else {
            refuse_any(of_bodies, "is for a free body: a solid shape with a `mass` that is no flat wall")
        }
    }

    pub(crate) fn validate_motion(&self, space: &Space<D>) -> Result<()> {
        check::vector("velocity", self.velocity)?;
        check::finite("force", self.force)?;
        self.mass.map_or(Ok(()), |mass| check::positive("mass", mass))?;
        if matches!(self.shape, Shape::Sink { .. }) && self.velocity != Vector::ZERO {
            return Err(Error::invalid("velocity", "is not for this shape, which stays in its place"));
        }
        if self.force != 0.0 && (self.mass.is_none() || !self.is_wall()) {
            return Err(Error::invalid("force", "has nothing to push")
                .with_help("give the wall a `mass`, or no force"));
        }
        self.validate_shaking()?;
        self.validate_path()?;
        self.validate_belt()?;
        self.validate_pressure(space)?;
        if self.is_free_body() { self.validate_body() } else { Ok(()) }
    }

    fn validate_shaking(&self) -> Result<()> {
        check::finite("amplitude", self.amplitude)?;
        check::finite("phase", self.phase)?;
        check::not_negative("angular_frequency", self.angular_frequency)?;
        self.amplitude_direction.map_or(Ok(()), |direction| check::direction("amplitude", direction))?;
        let refuse = |problem| Err(Error::invalid("amplitude", problem));
        match self.amplitude_direction {
            _ if self.amplitude == 0.0 => Ok(()),
            _ if self.is_free() => {
                refuse("prescribes the motion of a boundary that its `mass` or `pressure` sets free")
            }
            None if !self.is_wall() => {
                refuse("needs a direction: give a vector, as only a flat wall has a normal")
            }
            _ if self.angular_frequency == 0.0 => refuse("needs an `angular_frequency`"),
            _ => Ok(()),
        }
    }

    fn validate_path(&self) -> Result<()> {
        let others = [
            Key("velocity", self.velocity != Vector::ZERO),
            Key("angular_velocity", self.angular_velocity != Spin::default()),
            Key("mass", self.mass.is_some()),
            Key("pressure", self.pressure.is_some()),
        ];
        match self.path {
            Some(_) => refuse_any(others, "contradicts the `path`, which prescribes the whole motion"),
            None => Ok(()),
        }
    }

    fn validate_belt(&self) -> Result<()> {
        check::vector("surface_velocity", self.surface_velocity)?;
        let across = self.normal().map_or(0.0, |normal| normal.dot(self.surface_velocity));
        if across.abs() > 1e-3 * self.surface_velocity.length() {
            return Err(Error::invalid("surface_velocity", "must lie along the wall")
                .with_help("`velocity` moves a wall along its normal"));
        }
        Ok(())
    }

    fn validate_pressure(&self, space: &Space<D>) -> Result<()> {
        let Some(pressure) = self.pressure else { return Ok(()) };
        check::positive("pressure", pressure)?;
        refuse_any([Key("force", self.force != 0.0)], "contradicts the `pressure`, which sets the force")?;
        if space.size().is_none() || self.normal().and_then(axis_of).is_none() {
            return Err(Error::invalid(
                "pressure",
                "needs an area, which only a wall across an axis of a box has",
            )
            .with_help("add a [box], or give the wall a `mass` and a `force`"));
        }
        Ok(())
    }

    fn validate_body(&self) -> Result<()> {
        check::vector("force", self.body_force)?;
        let bounds = self.bounds().unwrap_or_default();
        if !(bounds[1] - bounds[0]).max_abs().is_finite() {
            return Err(Error::invalid("mass", "is not for an endless shape").with_help("give it a `length`"));
        }
        let Some(inertia) = self.inertia.map(Tensor::from) else {
            return self.uniform_solid().map(drop).ok_or_else(|| {
                Error::invalid("mass", "needs an `inertia`, as this shape is open and bounds no solid")
                    .with_help("give its `inertia`, and its centre of mass as its `pivot`")
            });
        };
        inertia.0.iter().try_for_each(|&row| check::vector("inertia", row))?;
        let is_symmetric = (0..3).all(|j| (0..3).all(|k| inertia.0[j][k] == inertia.0[k][j]));
        if !is_symmetric || !inertia.is_positive() || inertia.trace() < check::SMALLEST {
            return Err(Error::invalid("inertia", "must be symmetric, and greater than 0 about every axis"));
        }
        if D == 2 && inertia.0[2][..2] != [0.0; 2] {
            return Err(Error::invalid("inertia", "is one number in two dimensions"));
        }
        Ok(())
    }
}
