//! `kind = "sphere"`: a fixed disc or sphere.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use toml::Table;

use super::{BoundaryKind, FOR_CONTINUA, HEAT, SOLID};
use crate::scenario::values::update;

pub(super) struct Sphere;

impl<const D: usize> BoundaryKind<D> for Sphere {
    fn name(&self) -> &'static str {
        "sphere"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::sphere(Vector::ZERO, 1.0), &["center", "radius"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Sphere { .. })
            .then(|| [&["center", "radius", "inside"], SOLID, FOR_CONTINUA, HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Sphere { center, radius, inside, .. } = shape else { return Ok(()) };
        update(center, table, "center")?;
        update(radius, table, "radius")?;
        update(inside, table, "inside")
    }
}
