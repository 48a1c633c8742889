//! The `[[force]]` tables.

use carom_core::{Error, Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::derived_schema::table_schema;
use super::measurements::{Region, selection};
use super::schema::KindSchema;
use super::values::{needed, read, take_text};
use crate::simulation::{ExternalForce, Simulation};

/// The same force on each particle.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Constant<const D: usize> {
    /// The force.
    force: Vector<D>,
    /// The particles that feel it. By default all do.
    region: Option<Region>,
}

/// The drag and the buoyancy of a fluid that the particles do not disturb.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Drag<const D: usize> {
    /// The fluid's density.
    density: f64,
    /// Its dynamic viscosity.
    viscosity: f64,
    /// Its velocity. The default is zero.
    velocity: Option<Vector<D>>,
    /// The particles that are in it. By default all are.
    region: Option<Region>,
}

/// Those of both kinds.
pub(crate) fn schemas() -> Vec<KindSchema> {
    vec![
        KindSchema { kind: "constant", keys: table_schema::<Constant<3>>() },
        KindSchema { kind: "drag", keys: table_schema::<Drag<3>>() },
    ]
}

/// Reads one table.
pub(crate) fn force<const D: usize>(table: &Table, simulation: &Simulation<D>) -> Result<ExternalForce<D>> {
    let mut table = table.clone();
    let on = |force: ExternalForce<D>, region: Option<Region>| {
        Ok(force.on(selection(region.as_ref(), simulation)?))
    };
    match needed("kind", take_text(&mut table, "kind")?)?.as_str() {
        "constant" => {
            let Constant::<D> { force, region } = read(&table)?;
            on(ExternalForce::constant(force), region)
        }
        "drag" => {
            let Drag::<D> { density, viscosity, velocity, region } = read(&table)?;
            on(ExternalForce::drag(density, viscosity, velocity.unwrap_or(Vector::ZERO)), region)
        }
        other => Err(Error::invalid("kind", format!("is {other:?}, but must be \"constant\" or \"drag\""))),
    }
}
