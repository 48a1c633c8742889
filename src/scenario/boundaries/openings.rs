//! `kind = "source"` and `kind = "sink"`.

use carom_boundary::{Boundary, Radii, Shape};
use carom_core::internal::*;
use carom_core::{Material, Result, Sizes, Vector};
use toml::Table;

use super::BoundaryKind;
use crate::scenario::values::{Count, optional, read_sizes, update};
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

pub(super) struct Source;

impl<const D: usize> BoundaryKind<D> for Source {
    fn name(&self) -> &'static str {
        "source"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        let source = carom_boundary::Source::new(0.0, DEFAULT_RADIUS);
        Ok((Boundary::source(Vector::ZERO, Vector::ZERO, source), &["region", "rate"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        let own = [
            "region",
            "rate",
            "count",
            "species",
            "radius",
            "mass",
            "density",
            "inertia",
            "velocity",
            "temperature",
        ];
        matches!(shape, Shape::Source { .. }).then(|| [&own[..], &Material::KEYS].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Source { region, source, .. } = shape else { return Ok(()) };
        update(region, table, "region").and(update(&mut source.rate, table, "rate"))?;
        source.count = optional(table, "count")?.map(|Count(count)| count).or(source.count);
        source.radius = table.get("radius").map_or(Ok(source.radius), read_sizes)?;
        update(&mut source.species, table, "species")?;
        update(&mut source.density, table, "density").and(update(&mut source.inertia, table, "inertia"))
    }
}

pub(super) struct Sink;

impl<const D: usize> BoundaryKind<D> for Sink {
    fn name(&self) -> &'static str {
        "sink"
    }

    fn blank(&self, _: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok((Boundary::sink(Vector::ZERO, Vector::ZERO), &["region"]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Sink { .. }).then(|| vec!["region"])
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Sink { region, .. } = shape else { return Ok(()) };
        update(region, table, "region")
    }
}
