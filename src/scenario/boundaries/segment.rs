//! `kind = "segment"`: a fixed line in 2D.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector};
use toml::Table;

use super::{BoundaryKind, HEAT, SOLID};
use crate::scenario::values::update;

pub(super) struct Segment;

impl<const D: usize> BoundaryKind<D> for Segment {
    fn name(&self) -> &'static str {
        "segment"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::segment(Vector::ZERO, Vector::ZERO), &["from", "to"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Segment { .. }).then(|| [&["from", "to"], SOLID, HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Segment { from, to, .. } = shape else { return Ok(()) };
        update(from, table, "from")?;
        update(to, table, "to")
    }
}
