//! The `[[boundary]]` tables. Each built-in kind is one module, and one line in [`built_in_kinds`].

mod changes;
mod custom;
mod geometry;
mod key_users;
mod mesh;
mod openings;
mod polygon;
mod revolved;
mod segment;
mod sphere;
mod thermo_plane;
mod thermostat;
mod unused_keys;
mod wall;

use carom_boundary::{Boundary, Face, Shape};
use carom_core::{BoundaryId, Error, Result, Vector};
use toml::{Table, Value};

pub(crate) use changes::{apply, change_contact_rules, change_rules, check_stage_changes};
pub(crate) use custom::CustomBoundary;
pub(crate) use geometry::CustomGeometry;
pub(crate) use key_users::{KeyUsers, only_for_contacts, only_for_particles};
pub(crate) use unused_keys::UnusedKeys;

use super::error::suggestion;
use super::kinds::Kinds;
use super::values::{given, needed, optional, read_spin, read_value, take_text, text_mut, update};
use crate::builder::Builder;
use crate::simulation::{Recipe, Simulation};

fn built_in_kinds<const D: usize>() -> [&'static dyn BoundaryKind<D>; 11] {
    [
        &wall::Wall,
        &thermo_plane::ThermoPlane,
        &thermostat::Thermostat,
        &sphere::Sphere,
        &segment::Segment,
        &polygon::Polygon,
        &revolved::Cylinder,
        &revolved::Cone,
        &mesh::Mesh,
        &openings::Source,
        &openings::Sink,
    ]
}

/// Each built-in `kind`, and the keys of all its shapes.
pub(crate) fn keys_by_kind() -> Vec<(&'static str, Vec<&'static str>)> {
    built_in_kinds::<3>().map(|kind| (kind.name(), kind.all_keys())).into()
}

/// How a built-in kind of boundary is read from a table. The keys of motions and surfaces are common to all.
trait BoundaryKind<const D: usize> {
    fn name(&self) -> &'static str;

    /// A boundary for the keys of a table to be set on, and those of them that are needed.
    fn blank(&self, table: &Table) -> Result<(Boundary<D>, &'static [&'static str])>;

    /// All the keys that a shape takes, if it is of this kind.
    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>>;

    /// The keys of all the shapes of this kind.
    fn all_keys(&self) -> Vec<&'static str> {
        // A `point` tells a wall at any angle from a face.
        let tables = [Table::new(), Table::from_iter([("point".into(), Value::Boolean(true))])];
        tables.iter().filter_map(|table| self.keys(&self.blank(table).ok()?.0.shape)).flatten().collect()
    }

    /// Sets the keys of a shape of this kind.
    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()>;
}

const HEAT: &[&str] = &["temperature", "accommodation"];
const SOLID: &[&str] = &[
    "restitution",
    "tangential_restitution",
    "friction",
    "tune",
    "angular_velocity",
    "pivot",
    "youngs_modulus",
    "stiffness",
    "poisson_ratio",
    "rolling_friction",
];
const FOR_CONTINUA: &[&str] = &["stick"];

/// Adds the boundaries of a file to a builder, and notes which of their keys have no effect so far.
pub(crate) fn add_all<const D: usize>(
    mut builder: Builder<D>,
    tables: &[Table],
    kinds: &Kinds,
    users: KeyUsers,
) -> Result<(Builder<D>, UnusedKeys)> {
    let mut unused = UnusedKeys::default();
    let mut next_id = 2 * D as u32..;
    for (n, table) in tables.iter().enumerate() {
        let mut id = |shape: &Shape<D>| match shape {
            Shape::Face { face, .. } => face.id(),
            _ => BoundaryId(next_id.next().unwrap_or_default()),
        };
        let note = |boundary: Option<&Boundary<D>>| {
            let id = id(boundary.map_or(&Shape::Custom, |boundary| &boundary.shape));
            boundary.into_iter().for_each(|boundary| unused.note(id, boundary));
        };
        builder = add(builder, table.clone(), kinds, users, note)
            .map_err(|error| error.within(format_args!("boundary.{n}")))?;
    }
    Ok((builder, unused))
}

/// Adds one, and shows it to `note` unless a system of the user's own runs it.
fn add<const D: usize>(
    builder: Builder<D>,
    mut table: Table,
    kinds: &Kinds,
    users: KeyUsers,
    note: impl FnOnce(Option<&Boundary<D>>),
) -> Result<Builder<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let name = take_text(&mut table, "name")?.unwrap_or_default();
    let names = built_in_kinds::<D>().map(|known| known.name());
    let is_built_in = names.contains(&&*kind);
    let geometry = kinds.boundaries.find::<CustomGeometry<D>>(&kind, &[]).ok().filter(|_| !is_built_in);
    if !is_built_in && geometry.is_none() {
        let custom: CustomBoundary<D> = kinds.boundaries.find(&kind, &names)?;
        note(None);
        return users.check_kind(&kind).and_then(|()| (custom.add)(builder, &name, &table));
    }
    users.check_kind(&kind).and(users.check_keys(&table))?;
    let boundary = match geometry {
        Some(geometry) => geometry.boundary(&kind, &table)?,
        None => built_in(&kind, &table, |species| builder.recipe(species))?,
    };
    let boundary = boundary.name(name);
    note(Some(&boundary));
    Ok(builder.boundary(boundary))
}

/// A boundary of one of the built-in kinds. `recipe` looks up the species that a source names.
pub(crate) fn built_in<const D: usize>(
    kind: &str,
    table: &Table,
    recipe: impl Fn(&str) -> Option<Recipe>,
) -> Result<Boundary<D>> {
    let found = built_in_kinds::<D>().into_iter().find(|known| known.name() == kind);
    let (blank, wanted) =
        found.ok_or_else(|| Error::invalid("kind", format!("cannot be {kind:?}")))?.blank(table)?;
    // What is missing is asked for last, since a misspelt key is the likelier cause.
    let boundary = with_keys(blank, table)?;
    wanted.iter().try_for_each(|key| needed(key, table.get(*key)).map(drop))?;
    Ok(openings::take_species(boundary, None, table, recipe))
}

/// A built-in boundary of a simulation, with some of its keys set.
pub(crate) fn changed<const D: usize>(
    old: Boundary<D>,
    table: &Table,
    simulation: &Simulation<D>,
) -> Result<Boundary<D>> {
    let new = with_keys(old.clone(), table)?;
    Ok(openings::take_species(new, Some(&old), table, |species| simulation.recipe(species)))
}

fn with_keys<const D: usize>(mut boundary: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
    let found = built_in_kinds::<D>().into_iter().find_map(|kind| Some((kind, kind.keys(&boundary.shape)?)));
    let (kind, mut known) = found.ok_or_else(|| {
        Error::invalid("boundary", format!("is `{}`, which a system of your own runs", boundary.name))
    })?;
    known.push("active");
    if let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) {
        let help = suggestion(key, &known, "the keys here are");
        return Err(Error::invalid(key, "is an unknown key for this boundary").with_help(help));
    }
    kind.reshape(&mut boundary.shape, table)?;
    with_surface(with_motion(boundary, table)?, table)
}

fn with_motion<const D: usize>(mut boundary: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
    update(&mut boundary.velocity, table, "velocity")?;
    update(&mut boundary.pivot, table, "pivot")?;
    let spin = table.get("angular_velocity").map(|value| read_spin::<D>("angular_velocity", value));
    boundary.angular_velocity = spin.unwrap_or(Ok(boundary.angular_velocity))?;
    update(&mut boundary.amplitude, table, "amplitude")?;
    update(&mut boundary.angular_frequency, table, "angular_frequency")?;
    update(&mut boundary.mass, table, "mass")?;
    // An infinite mass makes a free piston a driven one again.
    if boundary.mass == Some(f64::INFINITY) {
        boundary.mass = None;
        boundary.force = 0.0;
    }
    let force = table.get("force").map(|value| force(value, boundary.normal().unwrap_or_default()));
    Ok(given(boundary, force.transpose()?, Boundary::force))
}

fn with_surface<const D: usize>(mut boundary: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
    update(&mut boundary.accommodation, table, "accommodation")?;
    update(&mut boundary.restitution, table, "restitution")?;
    update(&mut boundary.tangential_restitution, table, "tangential_restitution")?;
    update(&mut boundary.friction, table, "friction")?;
    update(&mut boundary.active, table, "active")?;
    let material = &mut boundary.material;
    update(&mut material.youngs_modulus, table, "youngs_modulus").and(update(
        &mut material.stiffness,
        table,
        "stiffness",
    ))?;
    update(&mut material.poisson_ratio, table, "poisson_ratio").and(update(
        &mut material.rolling_friction,
        table,
        "rolling_friction",
    ))?;
    update(&mut boundary.stick, table, "stick")?;
    update(&mut boundary.tune, table, "tune")?;
    Ok(given(boundary, optional(table, "temperature")?, Boundary::temperature))
}

/// The force along the normal, which is given as that number or as a vector.
fn force<const D: usize>(value: &Value, normal: Vector<D>) -> Result<f64> {
    if !value.is_array() {
        return read_value("force", value);
    }
    let force: Vector<D> = read_value("force", value)?;
    if (force - normal * force.dot(normal)).max_abs() > 1e-9 * force.max_abs() {
        return Err(Error::invalid("force", "must lie along the wall's normal")
            .with_help("or give a number: the force into the gas"));
    }
    Ok(force.dot(normal))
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
