//! `kind = "sphere"`: a disc or sphere.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::{FOR_CONTINUA, HEAT, SOLID};
use super::kind::ShapeConfig;
use super::motion_keys::{BODY, MOTION};
use crate::scenario::values::update;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config<const D: usize> {
    /// Its centre.
    center: Option<Vector<D>>,
    /// Its radius.
    radius: Option<f64>,
    /// Whether the particles are inside it.
    inside: Option<bool>,
}

impl<const D: usize> ShapeConfig<D> for Config<D> {
    const KIND: &str = "sphere";
    const NEEDED: &[&str] = &["center", "radius"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, FOR_CONTINUA, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::sphere(Vector::ZERO, 1.0))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Sphere { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Sphere { center, radius, inside, .. } = shape else { return Ok(()) };
        update(center, self.center);
        update(radius, self.radius);
        update(inside, self.inside);
        Ok(())
    }
}
