//! The `[[boundary]]` tables. Each built-in kind is one module, and one line in [`built_in_kinds`].

mod changes;
mod common_keys;
mod custom;
mod geometry;
mod key_users;
mod kind;
mod mesh;
mod motion_keys;
mod openings;
mod places;
mod polygon;
mod revolved;
mod segment;
mod sphere;
mod thermo_plane;
mod thermostat;
mod unused_keys;
mod wall;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use carom_boundary::{Boundary, Face, Shape};
use carom_core::{BoundaryId, Error, Result};
use toml::Table;

use common_keys::with_common_keys;
use kind::BuiltIn;

pub(crate) use changes::{
    MOVE_ASIDE, PlannedStage, apply, change_boundary, change_contact_rules, change_rules, check_stage_changes,
};
pub(crate) use custom::CustomBoundary;
pub(crate) use geometry::CustomGeometry;
pub(crate) use key_users::{KeyUsers, only_for_contacts, only_for_particles};
pub(crate) use places::Places;
pub(crate) use unused_keys::UnusedKeys;

use super::derived_schema::{joined, keys_in};
use super::error::suggestion;
use super::kinds::Kinds;
use super::schema::KindSchema;
use super::values::{needed, take_text, text_mut};
use crate::builder::Builder;
use crate::simulation::{NewBoundary, Recipe, Simulation};

/// The first that suits a table is taken.
fn built_in_kinds<const D: usize>() -> [BuiltIn<D>; 12] {
    [
        BuiltIn::of::<wall::OnFace>(),
        BuiltIn::of::<wall::AtAngle<D>>(),
        BuiltIn::of::<thermo_plane::Config<D>>(),
        BuiltIn::of::<thermostat::Config>(),
        BuiltIn::of::<sphere::Config<D>>(),
        BuiltIn::of::<segment::Config<D>>(),
        BuiltIn::of::<polygon::Config<D>>(),
        BuiltIn::of::<revolved::Cylinder<D>>(),
        BuiltIn::of::<revolved::Cone<D>>(),
        BuiltIn::of::<mesh::Config<D>>(),
        BuiltIn::of::<openings::Source<D>>(),
        BuiltIn::of::<openings::Sink<D>>(),
    ]
}

/// The schema of each of those, in their order.
static SCHEMAS: LazyLock<[serde_json::Value; 12]> =
    LazyLock::new(|| built_in_kinds::<3>().map(|known| (known.schema)()));

/// Those of the built-in kinds. Both sorts of wall are one kind.
pub(crate) fn schemas() -> Vec<KindSchema> {
    let of_kind = |kind| {
        let sorts = built_in_kinds::<3>().into_iter().zip(&*SCHEMAS).filter(|(known, _)| known.kind == kind);
        KindSchema { kind, keys: joined(sorts.map(|(_, schema)| schema.clone())) }
    };
    built_in_names().into_iter().map(of_kind).collect()
}

fn built_in_names() -> Vec<&'static str> {
    let mut names = Vec::from(built_in_kinds::<3>().map(|known| known.kind));
    names.dedup();
    names
}

/// What is known of the boundaries that a scenario lists.
#[derive(Default)]
pub(crate) struct Listed {
    /// Which of their keys have no effect so far.
    pub unused: UnusedKeys,
    pub places: Places,
}

/// Adds the boundaries of a file to a builder.
pub(crate) fn add_all<const D: usize>(
    mut builder: Builder<D>,
    tables: &[Table],
    kinds: &Kinds,
    users: KeyUsers,
) -> Result<(Builder<D>, Listed)> {
    let mut listed = Listed::default();
    let mut next_id = (2 * D as u32..).map(BoundaryId);
    for (n, table) in tables.iter().enumerate() {
        let new = described(table.clone(), kinds, users, |species| builder.recipe(species))
            .map_err(|error| error.within(format_args!("boundary.{n}")))?;
        let id = match new {
            NewBoundary::BuiltIn(Boundary { shape: Shape::Face { face, .. }, .. }) => Some(face.id()),
            _ => next_id.next(),
        };
        if let (Some(id), NewBoundary::BuiltIn(boundary)) = (id, &new) {
            listed.unused.note(id, boundary);
            listed.places.note(id, boundary);
        }
        builder = builder.new_boundary(new);
    }
    Ok((builder, listed))
}

/// Adds them to the simulation of a stored run, whose own boundaries were described in some `places`.
pub(crate) fn add_to_stored<const D: usize>(
    simulation: &mut Simulation<D>,
    places: Places,
    tables: &[Table],
    kinds: &Kinds,
    users: KeyUsers,
) -> Result<Listed> {
    let mut listed = Listed { places, ..Listed::default() };
    let mut stored = BTreeSet::from_iter(simulation.state().boundaries());
    let mut add =
        |table: &Table| match described(table.clone(), kinds, users, |species| simulation.recipe(species))? {
            NewBoundary::BuiltIn(boundary) => {
                let id = listed.places.put(boundary.clone(), &mut stored, simulation)?;
                listed.unused.note(id, &boundary);
                Ok(())
            }
            NewBoundary::Custom(name, system) => {
                let old = simulation.state().find_boundary(&name).filter(|id| stored.remove(id));
                old.into_iter().try_for_each(|id| simulation.remove_boundary(id))?;
                simulation.add_boxed_system(&name, system).map(drop)
            }
        };
    for (n, table) in tables.iter().enumerate() {
        add(table).map_err(|error: Error| error.within(format_args!("boundary.{n}")))?;
    }
    Ok(listed)
}

/// The boundary of a table. `recipe` looks up the species that a source names.
fn described<const D: usize>(
    mut table: Table,
    kinds: &Kinds,
    users: KeyUsers,
    recipe: impl Fn(&str) -> Option<Recipe>,
) -> Result<NewBoundary<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let name = take_text(&mut table, "name")?.unwrap_or_default();
    let names = built_in_names();
    let is_built_in = names.contains(&&*kind);
    let geometry = kinds.boundaries.find::<CustomGeometry<D>>(&kind, &[]).ok().filter(|_| !is_built_in);
    if !is_built_in && geometry.is_none() {
        let custom: CustomBoundary<D> = kinds.boundaries.find(&kind, &names)?;
        users.check_kind(&kind)?;
        return Ok(NewBoundary::Custom(name, (custom.read)(&table)?));
    }
    users.check_kind(&kind).and(users.check_keys(&table))?;
    let boundary = match geometry {
        Some(geometry) => geometry.boundary(&kind, &table)?,
        None => built_in(&kind, &table, recipe)?,
    };
    users.check_motion(&boundary)?;
    Ok(NewBoundary::BuiltIn(boundary.name(name)))
}

/// A boundary of one of the built-in kinds. `recipe` looks up the species that a source names.
pub(crate) fn built_in<const D: usize>(
    kind: &str,
    table: &Table,
    recipe: impl Fn(&str) -> Option<Recipe>,
) -> Result<Boundary<D>> {
    let found = built_in_kinds::<D>().into_iter().find(|known| known.kind == kind && (known.suits)(table));
    let found = found.ok_or_else(|| Error::invalid("kind", format!("cannot be {kind:?}")))?;
    // What is missing is asked for last, since a misspelt key is the likelier cause.
    let boundary = with_keys((found.blank)(table)?, table)?;
    found.check_needed(table)?;
    Ok(openings::take_species(boundary, None, table, recipe))
}

/// A built-in boundary of a simulation, with some of its keys set.
fn changed<const D: usize>(
    old: Boundary<D>,
    table: &Table,
    simulation: &Simulation<D>,
) -> Result<Boundary<D>> {
    let new = with_keys(old.clone(), table)?;
    Ok(openings::take_species(new, Some(&old), table, |species| simulation.recipe(species)))
}

fn with_keys<const D: usize>(mut boundary: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
    let found = built_in_kinds::<D>()
        .into_iter()
        .zip(&*SCHEMAS)
        .find(|(known, _)| (known.has_shape)(&boundary.shape));
    let (kind, schema) = found.ok_or_else(|| {
        Error::invalid("boundary", format!("is `{}`, which a system of your own runs", boundary.name))
    })?;
    let known = Vec::from_iter(keys_in(schema));
    if let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) {
        let help = suggestion(key, &known, "the keys here are");
        return Err(Error::invalid(key, "is an unknown key for this boundary").with_help(help));
    }
    let old_shape = boundary.shape.clone();
    (kind.reshape)(&mut boundary.shape, table)?;
    with_common_keys(boundary, &old_shape, table)
}

/// The boundary that a key names. A face also answers to its own name, such as `x+`.
pub(crate) fn named<const D: usize>(simulation: &Simulation<D>, key: &str, name: &str) -> Result<BoundaryId> {
    let state = simulation.state();
    let face = Face::ALL[..2 * D].iter().find(|face| face.name() == name && state.name(face.id()).is_ok());
    state.find_boundary(name).or(face.map(|face| face.id())).ok_or_else(|| {
        let names: Vec<String> = state.boundaries().take(20).filter_map(|id| state.name(id).ok()).collect();
        let help =
            suggestion(name, &names.iter().map(String::as_str).collect::<Vec<_>>(), "the boundaries are");
        Error::invalid(key, "names no boundary").with_help(if names.is_empty() {
            "there are none".into()
        } else {
            help
        })
    })
}

/// The `file` of a `[[boundary]]`, if that is a mesh.
pub(crate) fn mesh_file(boundary: &mut Table) -> Option<&mut String> {
    let is_mesh = boundary.get("kind").and_then(toml::Value::as_str) == Some("mesh");
    text_mut(boundary.get_mut("file").filter(|_| is_mesh)?)
}

/// The `path` of a `[[boundary]]` or of a stage's changes to one, if that names a file.
pub(crate) fn path_file(keys: &mut Table) -> Option<&mut String> {
    text_mut(keys.get_mut("path")?)
}
