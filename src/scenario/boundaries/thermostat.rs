//! `kind = "thermostat"`: Andersen's thermostat.

use carom_boundary::{Boundary, Shape};
use carom_core::Result;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::HEAT;
use super::kind::ShapeConfig;
use crate::scenario::values::update;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config {
    /// How often each particle gets a new velocity, in a unit of time.
    rate: Option<f64>,
}

impl<const D: usize> ShapeConfig<D> for Config {
    const KIND: &str = "thermostat";
    const NEEDED: &[&str] = &["temperature", "rate"];
    const COMMON: &[&[&str]] = &[&["velocity"], HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::thermostat(1.0, 1.0))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Thermostat { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Thermostat { rate, .. } = shape else { return Ok(()) };
        update(rate, self.rate);
        Ok(())
    }
}
