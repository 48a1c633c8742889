//! `kind = "thermo_plane"`: a plane that particles pass through.

use carom_boundary::{Boundary, Shape};
use carom_core::{Result, Vector, check};
use toml::Table;

use super::{BoundaryKind, HEAT};
use crate::scenario::values::update;

pub(super) struct ThermoPlane;

impl<const D: usize> BoundaryKind<D> for ThermoPlane {
    fn name(&self) -> &'static str {
        "thermo_plane"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::thermo_plane(Vector::ZERO, Vector::unit(0), 1.0), &["point", "normal", "temperature"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::ThermoPlane { .. })
            .then(|| [&["point", "normal", "area", "velocity", "tune"], HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::ThermoPlane { point, normal, area, .. } = shape else { return Ok(()) };
        update(point, table, "point")?;
        update(normal, table, "normal")?;
        update(area, table, "area")?;
        check::direction("normal", *normal)
    }
}
