//! Refusing boundaries that make no sense, and settings that would have no effect.

use carom_core::internal::*;
use carom_core::{Bounce, Dynamics, Error, Result, Space, check};

use crate::queries::{BoundaryQueries, patch_radius};
use crate::{Boundary, Shape};

/// The checks of a [`Boundary`].
#[easy_ext::ext(BoundaryChecks)]
pub impl<const D: usize> Boundary<D> {
    /// Checks the description on its own, and against the box.
    fn validate(&self, space: &Space<D>) -> Result<()> {
        self.validate_shape(space)?;
        if space.is_sheared() && !self.is_wall() && !matches!(self.shape, Shape::Thermostat { .. }) {
            return Err(Error::invalid(
                "kind",
                "cannot be in a sheared box, whose images would not line up with it",
            ));
        }
        self.material.validate()?;
        self.path.iter().try_for_each(|path| path.validate(D))?;
        self.validate_turning(space)?;
        self.validate_keys_of_solids()?;
        if let Shape::Source { ref region, ref source } = self.shape {
            check::vector("velocity", self.velocity)
                .and(self.mass.map_or(Ok(()), |mass| check::positive("mass", mass)))?;
            check::not_negative("temperature", self.temperature.unwrap_or_default())?;
            return source.validate(region, self.mass);
        }
        self.validate_motion(space)?;
        self.validate_surface()
    }

    /// Refuses it if particles cannot meet it that move by some dynamics.
    fn check_dynamics(&self, dynamics: Dynamics) -> Result<()> {
        let refuse = |what: &str, help| {
            Err(Error::invalid("dynamics", format!("is {what} boundary `{}`", self.name)).with_help(help))
        };
        let is_thermal = self.temperature.is_some() && !matches!(self.shape, Shape::Source { .. });
        match dynamics {
            _ if !self.active => Ok(()),
            Dynamics::Events => self.motion_beyond_events().map_or(Ok(()), |motion| {
                refuse(
                    &format!("\"events\", which cannot follow the {motion} of"),
                    "add a [contacts] table, and let contacts move the particles",
                )
            }),
            Dynamics::Contacts if self.shape == Shape::Custom => refuse(
                "\"contacts\", which do not meet your own",
                "take `dynamics = \"events\"`, or write its shape as a `Geometry`",
            ),
            Dynamics::Contacts if is_thermal => refuse(
                "\"contacts\", which exchange no heat with",
                "set its `active` to false, or take `dynamics = \"events\"`",
            ),
            _ => Ok(()),
        }
    }
}

impl<const D: usize> Boundary<D> {
    fn validate_surface(&self) -> Result<()> {
        self.bounce().validate()?;
        if self.bounce() != Bounce::PLAIN && !self.is_wall() && !self.is_obstacle() {
            return Err(Error::invalid(
                if self.friction > 0.0 { "friction" } else { "restitution" },
                "is only for solid boundaries",
            ));
        }
        check::not_negative("friction", self.friction)?;
        if self.friction > 0.0 && self.stick {
            return Err(Error::invalid("friction", "has no effect on a surface that sticks")
                .with_help("set one of the two back"));
        }
        if self.stick && !self.is_wall() && !matches!(self.shape, Shape::Sphere { .. }) {
            return Err(Error::invalid("stick", "is only for flat walls and spheres"));
        }
        check::share("accommodation", self.accommodation)?;
        self.temperature.map_or(Ok(()), |temperature| check::positive("temperature", temperature))?;

        let needs_temperature = matches!(self.shape, Shape::ThermoPlane { .. } | Shape::Thermostat { .. });
        if self.temperature.is_none() && needs_temperature {
            return Err(Error::invalid("temperature", "is missing"));
        }
        if self.temperature.is_none() && self.accommodation != 1.0 {
            return Err(Error::invalid("accommodation", "is only for thermal boundaries")
                .with_help("add a `temperature`"));
        }
        if self.tune && (self.temperature.is_none() || matches!(self.shape, Shape::Thermostat { .. })) {
            return Err(Error::invalid("tune", "is only for surfaces that have a `temperature`"));
        }
        Ok(())
    }

    fn validate_shape(&self, space: &Space<D>) -> Result<()> {
        match self.shape {
            Shape::Face { face, position } => {
                let refuse = |why: &str| Err(Error::invalid("face", format!("is {:?}, {why}", face.name())));
                match space.size() {
                    _ if face.axis() >= D => refuse("which a box in two dimensions lacks"),
                    None => refuse("but there is no box"),
                    Some(_) if space.is_periodic(face.axis()) => {
                        refuse("but the box is periodic along that axis")
                    }
                    Some(_) => position.map_or(Ok(()), |position| check::finite("position", position)),
                }
            }
            Shape::Wall { point, normal } => {
                check::vector("point", point)?;
                check::direction("normal", normal)?;
                if (0..D).any(|k| space.is_periodic(k) && normal[k] != 0.0) {
                    return Err(Error::invalid(
                        "normal",
                        "points along a periodic axis, where a wall has no outside",
                    )
                    .with_help("close the box along that axis"));
                }
                Ok(())
            }
            Shape::ThermoPlane { point, normal, area } => {
                check::vector("point", point)?;
                check::direction("normal", normal)?;
                let Some(area) = area else { return Ok(()) };
                check::positive("area", area)?;
                let half_width = |k: usize| {
                    patch_radius::<D>(area) * (1.0 - normal.normalized()[k].powi(2)).max(0.0).sqrt()
                };
                if (0..D)
                    .any(|k| space.is_periodic(k) && 2.0 * half_width(k) > space.period()[k] * (1.0 + 1e-12))
                {
                    return Err(Error::invalid("area", "makes a patch wider than the periodic box"));
                }
                Ok(())
            }
            Shape::Source { region, .. } | Shape::Sink { region } => region.validate(space),
            Shape::Thermostat { rate } => check::not_negative("rate", rate),
            _ => match self.shape.as_obstacle() {
                Some(obstacle) => obstacle.validate(space),
                None => Err(Error::invalid("kind", "is a system of your own, which keeps its own settings")),
            },
        }
    }
}
