//! `kind = "source"` and `kind = "sink"`.

use carom_boundary::{Boundary, Radii, Region, Shape};
use carom_core::internal::*;
use carom_core::{Error, Material, Result, Sizes, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::kind::ShapeConfig;
use crate::scenario::values::{Count, Radius, needed, update, update_optional};
use crate::simulation::{Given, Mass, Recipe};

/// Gives a source whose `keys` name a species those properties of it that the source has not been given.
///
/// `old` is what the source was before those keys, if anything. `recipe` looks a species up.
pub(super) fn take_species<const D: usize>(
    new: Boundary<D>,
    old: Option<&Boundary<D>>,
    keys: &Table,
    recipe: impl Fn(&str) -> Option<Recipe>,
) -> Boundary<D> {
    let name = keys.get("species").and_then(|name| name.as_str());
    let old_name = old.and_then(|old| match &old.shape {
        Shape::Source { source, .. } => source.species.as_deref(),
        _ => None,
    });
    let (Some(species), Some(own)) =
        (name.filter(|_| name != old_name).and_then(&recipe), Recipe::of_source(&new))
    else {
        return new;
    };
    // What it has from earlier keys is its own, unless that is the default or came with another species.
    let lent = old_name.and_then(&recipe).unwrap_or_default();
    let has_own_radius = own.radius != lent.radius && own.radius != Some(Radii(DEFAULT_RADIUS));
    let has_own_mass = own.mass != lent.mass && own.mass != Mass::Default;
    let given = Given {
        radius: keys.contains_key("radius") || has_own_radius,
        mass: keys.contains_key("mass") || keys.contains_key("density") || has_own_mass,
        inertia: keys.contains_key("inertia") || (own.inertia.is_some() && own.inertia != lent.inertia),
    };
    species.lend_to(new, given)
}

const DEFAULT_RADIUS: Sizes = Sizes::Equal(0.5);

#[derive(Deserialize, JsonSchema)]
pub(super) struct Source<const D: usize> {
    /// The box in which particles appear.
    region: Option<Region<D>>,
    /// How many in a unit of time.
    rate: Option<f64>,
    /// In place of `rate`: their mass in a unit of time.
    mass_rate: Option<f64>,
    /// How many in all. By default there is no end.
    count: Option<Count>,
    /// The name of their species. The default is the source's name.
    species: Option<String>,
    /// Their radius: a number, or a table for a distribution.
    radius: Option<Radius>,
    /// In place of `mass`: that for each unit of a particle's area or volume.
    density: Option<f64>,
    /// Their moment of inertia. The default is that of a solid body.
    inertia: Option<f64>,
}

impl<const D: usize> ShapeConfig<D> for Source<D> {
    const KIND: &str = "source";
    const NEEDED: &[&str] = &["region"];
    const COMMON: &[&[&str]] = &[&["mass", "velocity", "temperature"], &Material::KEYS];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::source(Vector::ZERO, Vector::ZERO, carom_boundary::Source::new(0.0, DEFAULT_RADIUS)))
    }

    fn check_new(table: &Table) -> Result<()> {
        needed("rate", table.get("rate").or(table.get("mass_rate"))).map(drop)
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Source { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Source { region, source, .. } = shape else { return Ok(()) };
        if self.rate.is_some() && self.mass_rate.is_some() {
            return Err(Error::invalid("mass_rate", "takes the place of `rate`, so give only one of them"));
        }
        update(region, self.region);
        // A stage that sets one of the two puts it in the place of the other.
        if self.rate.is_some() || self.mass_rate.is_some() {
            source.rate = self.rate.unwrap_or(0.0);
            source.mass_rate = self.mass_rate;
        }
        update_optional(&mut source.count, self.count.map(|Count(count)| count));
        update_optional(&mut source.species, self.species);
        update(&mut source.radius, self.radius.as_ref().map(Radius::sizes).transpose()?);
        update_optional(&mut source.density, self.density);
        update_optional(&mut source.inertia, self.inertia);
        Ok(())
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Sink<const D: usize> {
    /// The box that removes the particles whose centres enter it.
    region: Option<Region<D>>,
}

impl<const D: usize> ShapeConfig<D> for Sink<D> {
    const KIND: &str = "sink";
    const NEEDED: &[&str] = &["region"];
    const COMMON: &[&[&str]] = &[];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::sink(Vector::ZERO, Vector::ZERO))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Sink { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Sink { region, .. } = shape else { return Ok(()) };
        update(region, self.region);
        Ok(())
    }
}
