//! `kind = "thermo_plane"`: a plane that particles pass through.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector, check};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::HEAT;
use super::kind::ShapeConfig;
use crate::scenario::values::{update, update_optional};

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config<const D: usize> {
    /// A point on the plane, and the middle of a patch.
    point: Option<Vector<D>>,
    /// The direction across it.
    normal: Option<Vector<D>>,
    /// Makes it a round patch of this area, which in two dimensions is a length.
    area: Option<f64>,
}

impl<const D: usize> ShapeConfig<D> for Config<D> {
    const KIND: &str = "thermo_plane";
    const NEEDED: &[&str] = &["point", "normal", "temperature"];
    const COMMON: &[&[&str]] = &[&["velocity", "tune"], HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::thermo_plane(Vector::ZERO, Vector::unit(0), 1.0))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::ThermoPlane { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::ThermoPlane { point, normal, area, .. } = shape else { return Ok(()) };
        update(point, self.point);
        update(normal, self.normal);
        update_optional(area, self.area);
        check::direction("normal", *normal)
    }
}
