//! The keys of a boundary's motion and surface, which mean the same for every shape that takes them.

use carom_boundary::Boundary;
use carom_core::{Error, Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::scenario::values::{NumberOrList, read_spin, read_value, update, update_optional};

pub(super) const HEAT: &[&str] = &["temperature", "accommodation"];
pub(super) const SOLID: &[&str] = &[
    "restitution",
    "tangential_restitution",
    "friction",
    "tune",
    "angular_velocity",
    "pivot",
    "youngs_modulus",
    "stiffness",
    "poisson_ratio",
    "rolling_friction",
    "twisting_friction",
];
pub(super) const FOR_CONTINUA: &[&str] = &["stick"];

#[derive(Deserialize, JsonSchema)]
pub(super) struct CommonKeys<const D: usize> {
    /// Moves a wall by its normal part and slides it by the rest. Of a thermostat or a source: the mean velocity that it gives.
    velocity: Option<Vector<D>>,
    /// A point on the axis that it turns about. Torques are taken about it too.
    pivot: Option<Vector<D>>,
    /// Turns it, in radians for each unit of time: a number in two dimensions, and a vector in three.
    angular_velocity: Option<NumberOrList>,
    /// Makes a wall oscillate along its normal, by this times sin(ωt).
    amplitude: Option<f64>,
    /// The ω of that oscillation.
    angular_frequency: Option<f64>,
    /// Makes a wall a free piston, and `inf` a driven one again. Of a source: the mass of each particle.
    mass: Option<f64>,
    /// The force from outside on a free piston: a number, positive into the gas, or a vector along the normal.
    force: Option<NumberOrList>,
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

impl<const D: usize> CommonKeys<D> {
    /// Sets those that were given.
    pub fn apply(&self, mut boundary: Boundary<D>) -> Result<Boundary<D>> {
        self.set_motion(&mut boundary)?;
        self.set_surface(&mut boundary);
        Ok(boundary)
    }

    fn set_motion(&self, boundary: &mut Boundary<D>) -> Result<()> {
        let spin = self.angular_velocity.as_ref().map(|value| read_spin::<D>("angular_velocity", value));
        update(&mut boundary.angular_velocity, spin.transpose()?);
        update(&mut boundary.velocity, self.velocity);
        update_optional(&mut boundary.pivot, self.pivot);
        update(&mut boundary.amplitude, self.amplitude);
        update(&mut boundary.angular_frequency, self.angular_frequency);
        update_optional(&mut boundary.mass, self.mass);
        if boundary.mass == Some(f64::INFINITY) {
            boundary.mass = None;
            boundary.force = 0.0;
        }
        let normal = boundary.normal().unwrap_or_default();
        update(&mut boundary.force, self.force.as_ref().map(|value| force(value, normal)).transpose()?);
        Ok(())
    }

    fn set_surface(&self, boundary: &mut Boundary<D>) {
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

/// The force along the normal, which is given as that number or as a vector.
fn force<const D: usize>(NumberOrList(value): &NumberOrList, normal: Vector<D>) -> Result<f64> {
    if !value.is_array() {
        return read_value("force", value);
    }
    let force: Vector<D> = read_value("force", value)?;
    if (force - normal * force.dot(normal)).max_abs() > 1e-9 * force.max_abs() {
        return Err(Error::invalid("force", "must lie along the wall's normal")
            .with_help("or give a number: the force into the gas"));
    }
    Ok(force.dot(normal))
}
