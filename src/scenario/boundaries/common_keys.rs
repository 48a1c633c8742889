//! The keys of a boundary's surface, which mean the same for every shape that takes them.

use carom_boundary::{Boundary, Shape};
use carom_core::Result;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::motion_keys::MotionKeys;
use crate::scenario::values::{read, update, update_optional};

pub(super) const HEAT: &[&str] = &["temperature", "accommodation"];
pub(super) const SOLID: &[&str] = &[
    "restitution",
    "tangential_restitution",
    "friction",
    "tune",
    "youngs_modulus",
    "stiffness",
    "poisson_ratio",
    "rolling_friction",
    "twisting_friction",
];
pub(super) const FOR_CONTINUA: &[&str] = &["stick"];

#[derive(Deserialize, JsonSchema)]
pub(super) struct SurfaceKeys {
    /// The chance that a thermal boundary acts on a particle that meets it.
    accommodation: Option<f64>,
    /// The share of the normal speed that it gives back.
    restitution: Option<f64>,
    /// The same for the slip: −1 is smooth, and 1 perfectly rough.
    tangential_restitution: Option<f64>,
    /// Coulomb's coefficient.
    friction: Option<f64>,
    /// Whether it is there for the particles.
    active: Option<bool>,
    /// Young's modulus, for Hertz's contacts. The default is that of `[contacts]`.
    youngs_modulus: Option<f64>,
    /// The stiffness of linear contacts. The default is that of `[contacts]`.
    stiffness: Option<f64>,
    /// Poisson's ratio. The default is that of `[contacts]`.
    poisson_ratio: Option<f64>,
    /// The coefficient of rolling friction. The default is that of `[contacts]`.
    rolling_friction: Option<f64>,
    /// The coefficient of twisting friction. The default is that of `[contacts]`.
    twisting_friction: Option<f64>,
    /// Whether a continuum sticks to it.
    stick: Option<bool>,
    /// Whether its temperature is tuned to zero heat flux, which makes it a thermometer.
    tune: Option<bool>,
    /// The temperature that it gives to particles.
    temperature: Option<f64>,
}

/// Sets the keys of a table that are of a boundary's motion or its surface. It had the `old_shape` before the others.
pub(super) fn with_common_keys<const D: usize>(
    mut boundary: Boundary<D>,
    old_shape: &Shape<D>,
    table: &Table,
) -> Result<Boundary<D>> {
    read::<SurfaceKeys>(table)?.apply(&mut boundary);
    read::<MotionKeys<D>>(table)?.apply(boundary, old_shape)
}

impl SurfaceKeys {
    fn apply<const D: usize>(&self, boundary: &mut Boundary<D>) {
        update(&mut boundary.active, self.active);
        update_optional(&mut boundary.temperature, self.temperature);
        update(&mut boundary.accommodation, self.accommodation);
        update(&mut boundary.tune, self.tune);
        update(&mut boundary.restitution, self.restitution);
        update(&mut boundary.tangential_restitution, self.tangential_restitution);
        update(&mut boundary.friction, self.friction);
        update(&mut boundary.stick, self.stick);
        let material = &mut boundary.material;
        update_optional(&mut material.youngs_modulus, self.youngs_modulus);
        update_optional(&mut material.stiffness, self.stiffness);
        update_optional(&mut material.poisson_ratio, self.poisson_ratio);
        update_optional(&mut material.rolling_friction, self.rolling_friction);
        update_optional(&mut material.twisting_friction, self.twisting_friction);
    }
}
