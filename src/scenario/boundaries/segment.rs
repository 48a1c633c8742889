//! `kind = "segment"`: a line in 2D.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::{HEAT, SOLID};
use super::kind::ShapeConfig;
use super::motion_keys::{BODY, MOTION};
use crate::scenario::values::update;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config<const D: usize> {
    /// One end.
    from: Option<Vector<D>>,
    /// The other end.
    to: Option<Vector<D>>,
}

impl<const D: usize> ShapeConfig<D> for Config<D> {
    const KIND: &str = "segment";
    const NEEDED: &[&str] = &["from", "to"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::segment(Vector::ZERO, Vector::ZERO))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Segment { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Segment { from, to, .. } = shape else { return Ok(()) };
        update(from, self.from);
        update(to, self.to);
        Ok(())
    }
}
