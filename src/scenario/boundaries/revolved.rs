//! `kind = "cylinder"` and `kind = "cone"`.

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
pub(super) struct Cylinder<const D: usize> {
    /// Its radius.
    radius: Option<f64>,
    /// The middle of its axis.
    center: Option<Vector<D>>,
    /// The direction of its axis.
    axis: Option<Vector<D>>,
    /// Its length. Without one it is endless.
    length: Option<f64>,
    /// Whether the particles are inside it.
    inside: Option<bool>,
    /// Whether it lacks its flat ends.
    open: Option<bool>,
}

impl<const D: usize> ShapeConfig<D> for Cylinder<D> {
    const KIND: &str = "cylinder";
    const NEEDED: &[&str] = &["center", "axis", "radius"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        let mut boundary = Boundary::cylinder(Vector::ZERO, Vector::ZERO, 1.0, None, false);
        if let Shape::Cylinder { inside, .. } = &mut boundary.shape {
            *inside = None;
        }
        Ok(boundary)
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Cylinder { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Cylinder { radius, center, axis, length, inside, open, .. } = shape else { return Ok(()) };
        update(radius, self.radius);
        update(center, self.center);
        update(axis, self.axis);
        update_optional(length, self.length);
        update_optional(inside, self.inside);
        update(open, self.open);
        Ok(())
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Cone<const D: usize> {
    /// Its radius at the end that the axis points from, and at the other.
    radii: Option<Vector<2>>,
    /// The middle of its axis.
    center: Option<Vector<D>>,
    /// The direction of its axis.
    axis: Option<Vector<D>>,
    /// Its length. An open one of no length is a flat ring.
    length: Option<f64>,
    /// Whether the particles are inside it.
    inside: Option<bool>,
    /// Whether it lacks its flat ends.
    open: Option<bool>,
}

impl<const D: usize> ShapeConfig<D> for Cone<D> {
    const KIND: &str = "cone";
    const NEEDED: &[&str] = &["center", "axis", "radii", "length"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        let mut boundary = Boundary::funnel(Vector::ZERO, Vector::ZERO, [1.0; 2], 1.0);
        if let Shape::Cone { open, .. } = &mut boundary.shape {
            *open = false;
        }
        Ok(boundary)
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Cone { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Cone { radii, center, axis, length, inside, open, .. } = shape else { return Ok(()) };
        update(radii, self.radii.map(Into::into));
        update(center, self.center);
        update(axis, self.axis);
        update(length, self.length);
        update_optional(inside, self.inside);
        update(open, self.open);
        Ok(())
    }
}
