//! `kind = "thermostat"`: Andersen's thermostat.

use carom_boundary::{Boundary, Shape};
use carom_core::Result;
use toml::Table;

use super::{BoundaryKind, HEAT};
use crate::scenario::values::update;

pub(super) struct Thermostat;

impl<const D: usize> BoundaryKind<D> for Thermostat {
    fn name(&self) -> &'static str {
        "thermostat"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::thermostat(1.0, 1.0), &["temperature", "rate"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Thermostat { .. }).then(|| [&["rate", "velocity"], HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Thermostat { rate, .. } = shape else { return Ok(()) };
        update(rate, table, "rate")
    }
}
