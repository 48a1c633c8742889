//! `kind = "polygon"`: fixed lines from each point to the next.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::{HEAT, SOLID};
use super::kind::ShapeConfig;
use super::motion_keys::{BODY, MOTION};
use crate::scenario::values::{update, update_optional};

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config<const D: usize> {
    /// Its corners, in order.
    points: Option<Vec<Vector<D>>>,
    /// Whether a side leads from the last corner back to the first, as it does by default.
    closed: Option<bool>,
    /// Whether the particles are inside a closed one.
    inside: Option<bool>,
}

impl<const D: usize> ShapeConfig<D> for Config<D> {
    const KIND: &str = "polygon";
    const NEEDED: &[&str] = &["points"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::polygon([Vector::ZERO], true))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Polygon { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Polygon { points, closed, inside, .. } = shape else { return Ok(()) };
        update(points, self.points);
        update(closed, self.closed);
        update_optional(inside, self.inside);
        Ok(())
    }
}
