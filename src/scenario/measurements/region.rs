//! The `region` of a measurement.

use carom_core::internal::*;
use carom_core::{Error, Result};
use carom_measure::Selection;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::scenario::boundaries::named;
use crate::scenario::values::{Count, vector};
use crate::simulation::Simulation;

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Region {
    /// With `max`: the lower corner of a box that holds their centres.
    min: Option<Vec<f64>>,
    /// Its upper corner.
    max: Option<Vec<f64>>,
    /// Those whose centres are at least this far from every solid boundary.
    bulk: Option<f64>,
    /// With `distance`: the name of a boundary that they are near.
    near: Option<String>,
    /// How near.
    distance: Option<f64>,
    /// Those of the species with this name.
    pub species: Option<String>,
    /// Those with these ids.
    ids: Option<Vec<Count>>,
}

/// The particles that a region names, which without one are all.
pub(crate) fn selection<const D: usize>(
    region: Option<&Region>,
    simulation: &Simulation<D>,
) -> Result<Selection<D>> {
    let Some(Region { min, max, bulk, near, distance, species, ids: chosen }) = region.cloned() else {
        return Ok(Selection::All);
    };
    let min = min.map(|corner| vector::<D>("region.min", &corner)).transpose()?;
    let max = max.map(|corner| vector::<D>("region.max", &corner)).transpose()?;
    let issued = simulation.state().scene().directory.issued();
    if let (Some(chosen), None, None, None, None) = (&chosen, min.or(max), bulk.or(distance), &near, &species)
    {
        let mut mask = vec![false; issued];
        for id in chosen {
            *mask.get_mut(id.size()).ok_or_else(|| {
                Error::invalid("region.ids", format!("has {}, which is no particle's id", id.0))
            })? = true;
        }
        return Ok(Selection::Mask(mask));
    }
    let refusal = || {
        Error::invalid(
            "region",
            "needs `min` and `max`, or `bulk`, or `near` and `distance`, or `species`, or `ids`",
        )
    };
    match (min, max, bulk, near, distance, species) {
        _ if chosen.is_some() => Err(refusal()),
        (Some(min), Some(max), None, None, None, None) => Ok(Selection::Between(min, max)),
        (None, None, Some(bulk), None, None, None) => Ok(Selection::Bulk(bulk)),
        (None, None, None, Some(near), Some(distance), None) => {
            Ok(Selection::Near(named(simulation, "region.near", &near)?, distance))
        }
        (None, None, None, None, None, Some(name)) => simulation
            .state()
            .scene()
            .species
            .named("region.species", &name)
            .map(|_| Selection::Species(name)),
        _ => Err(refusal()),
    }
}
