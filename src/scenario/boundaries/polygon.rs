//! `kind = "polygon"`: fixed lines from each point to the next.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use toml::Table;

use super::{BoundaryKind, HEAT, SOLID};
use crate::scenario::values::update;

pub(super) struct Polygon;

impl<const D: usize> BoundaryKind<D> for Polygon {
    fn name(&self) -> &'static str {
        "polygon"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::polygon([Vector::ZERO], true), &["points"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Polygon { .. })
            .then(|| [&["points", "closed", "inside"], SOLID, HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Polygon { points, closed, inside, .. } = shape else { return Ok(()) };
        update(points, table, "points")?;
        update(closed, table, "closed")?;
        update(inside, table, "inside")
    }
}
