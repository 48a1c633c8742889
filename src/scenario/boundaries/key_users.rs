//! Who meets a scenario's boundaries, so that no key is accepted that nothing would feel.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::internal::*;
use carom_core::{Error, Material, Result, Vector};
use toml::Table;

/// The keys of a boundary that only hard particles feel.
const FOR_PARTICLES: [&str; 8] = [
    "mass",
    "force",
    "restitution",
    "tangential_restitution",
    "accommodation",
    "tune",
    "angular_velocity",
    "pivot",
];

/// The domains that meet the boundaries.
#[derive(Clone, Copy)]
pub(crate) struct KeyUsers {
    pub has_particles: bool,
    /// Whether those can move by lasting contacts.
    pub has_contacts: bool,
    pub has_continuum: bool,
    /// Whether a material of the continuum conducts heat.
    pub conducts: bool,
}

impl KeyUsers {
    pub const PARTICLES: Self =
        Self { has_particles: true, has_contacts: true, has_continuum: false, conducts: false };

    /// Refuses a key that loads the hard particles alone, under lasting contacts.
    pub fn check_load(self, key: &str) -> Result<()> {
        if self.has_continuum {
            return Err(Error::invalid(key, "cannot be used beside a continuum, which would not feel it"));
        }
        if self.has_contacts { Ok(()) } else { Err(only_for_contacts(key)) }
    }

    pub fn check_kind(self, kind: &str) -> Result<()> {
        if self.has_continuum && !["wall", "sphere"].contains(&kind) {
            if !self.has_particles {
                return Err(Error::invalid(
                    "kind",
                    format!("is {kind:?}, but a continuum meets only walls and spheres"),
                ));
            }
            carom_core::warn(format!(
                "the continuum does not meet a boundary of the kind {kind:?}; only the hard particles do"
            ));
        }
        Ok(())
    }

    /// Refuses a motion that a continuum would meet, and cannot follow.
    pub fn check_motion<const D: usize>(self, boundary: &Boundary<D>) -> Result<()> {
        let is_ball = matches!(boundary.shape, Shape::Sphere { .. });
        let keys = [
            ("path", boundary.path.is_some()),
            ("surface_velocity", boundary.surface_velocity != Vector::ZERO),
            ("pressure", boundary.pressure.is_some()),
            ("amplitude", boundary.amplitude_direction.is_some()),
            ("mass", is_ball && boundary.mass.is_some()),
            ("velocity", is_ball && boundary.velocity != Vector::ZERO),
        ];
        let is_met = self.has_continuum && (is_ball || boundary.is_wall());
        keys.into_iter().find(|&(_, is_given)| is_given && is_met).map_or(Ok(()), |(key, _)| {
            Err(Error::invalid(key, "gives a motion that a continuum cannot follow").with_help(
                "it meets spheres at rest, and walls with a `velocity` or an `amplitude` along their normal",
            ))
        })
    }

    /// Checks the keys of a built-in boundary.
    pub fn check_keys(self, table: &Table) -> Result<()> {
        table.keys().try_for_each(|key| match key.as_str() {
            _ if !self.has_contacts && Material::KEYS.contains(&key.as_str()) => Err(only_for_contacts(key)),
            "angular_velocity" if self.has_particles && self.has_continuum => {
                carom_core::warn("the continuum meets a boundary with an `angular_velocity` where it is, but is not dragged along by it");
                Ok(())
            }
            "stick" if !self.has_continuum => {
                Err(Error::invalid(key, "is only for a continuum, and there is none")
                    .with_help("particles feel `friction`"))
            }
            "temperature" if !self.has_particles && !self.conducts => {
                Err(Error::invalid(key, "warms nothing, as no material has a `conductivity`"))
            }
            "mass" if self.has_particles && self.has_continuum => {
                carom_core::warn(
                    "a boundary with a `mass` pushes the continuum, but only hard particles push it back",
                );
                Ok(())
            }
            _ if !self.has_particles && FOR_PARTICLES.contains(&key.as_str()) => Err(only_for_particles(key)),
            _ => Ok(()),
        })
    }
}

pub(crate) fn only_for_particles(key: &str) -> Error {
    Error::invalid(key, "is only for hard particles, and there are none")
}

pub(crate) fn only_for_contacts(key: &str) -> Error {
    Error::invalid(key, "is only for lasting contacts").with_help("add a [contacts] table")
}
