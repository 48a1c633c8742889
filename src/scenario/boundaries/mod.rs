//! The `[[boundary]]` tables, and the changes that stages make to them.

use std::collections::BTreeMap;

use carom_core::{Bounce, check};
use serde::Deserialize;
use toml::{Table, Value};

use super::audience::Audience;
use super::error::suggestion;
use super::kinds::Kinds;
use super::setup::given;
use super::values::{needed, read, read_value, take_text};
use crate::{Boundary, BoundaryId, Builder, CollisionRules, Error, Face, Result, Shape, Simulation, Vector};

const KINDS: [&str; 6] = ["wall", "thermo_plane", "thermostat", "sphere", "segment", "polygon"];

/// The keys of all built-in kinds.
#[derive(Deserialize)]
struct Keys<const D: usize> {
    face: Option<Face>,
    position: Option<f64>,
    point: Option<Vector<D>>,
    normal: Option<Vector<D>>,
    area: Option<f64>,
    rate: Option<f64>,
    center: Option<Vector<D>>,
    radius: Option<f64>,
    inside: Option<bool>,
    from: Option<Vector<D>>,
    to: Option<Vector<D>>,
    points: Option<Vec<Vector<D>>>,
    closed: Option<bool>,
    amplitude: Option<f64>,
    angular_frequency: Option<f64>,
    restitution: Option<f64>,
    tangential_restitution: Option<f64>,
    friction: Option<f64>,
    stick: Option<bool>,
    velocity: Option<Vector<D>>,
    mass: Option<f64>,
    force: Option<Value>,
    temperature: Option<f64>,
    accommodation: Option<f64>,
    tune: Option<bool>,
}

/// The keys that a shape takes.
fn keys_of<const D: usize>(shape: &Shape<D>) -> Vec<&'static str> {
    const HEAT: &[&str] = &["temperature", "accommodation"];
    const SOLID: &[&str] = &["restitution", "tangential_restitution", "tune"];
    const HOLD: &[&str] = &["friction", "stick"];
    const MOTION: &[&str] = &["velocity", "mass", "force", "amplitude", "angular_frequency"];
    match shape {
        Shape::Face { .. } => [&["face", "position"], MOTION, SOLID, HOLD, HEAT].concat(),
        Shape::Wall { .. } => [&["point", "normal"], MOTION, SOLID, HOLD, HEAT].concat(),
        Shape::Sphere { .. } => [&["center", "radius", "inside"], SOLID, HOLD, HEAT].concat(),
        Shape::Segment { .. } => [&["from", "to"], SOLID, HEAT].concat(),
        Shape::Polygon { .. } => [&["points", "closed", "inside"], SOLID, HEAT].concat(),
        Shape::ThermoPlane { .. } => [&["point", "normal", "area", "velocity", "tune"], HEAT].concat(),
        _ => [&["rate", "velocity"], HEAT].concat(),
    }
}

/// Adds the boundaries of a file to a builder.
pub(super) fn add_all<const D: usize>(
    builder: Builder<D>,
    tables: &[Table],
    kinds: &Kinds,
    audience: Audience,
) -> Result<Builder<D>> {
    let add = |builder, (n, table): (usize, &Table)| {
        add(builder, table.clone(), kinds, audience)
            .map_err(|error| error.within(format_args!("boundary.{n}")))
    };
    tables.iter().enumerate().try_fold(builder, add)
}

fn add<const D: usize>(
    builder: Builder<D>,
    mut table: Table,
    kinds: &Kinds,
    audience: Audience,
) -> Result<Builder<D>> {
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let name = take_text(&mut table, "name")?.unwrap_or_default();
    if !KINDS.contains(&&*kind) {
        let custom = kinds.find_boundary(&kind, &KINDS)?;
        return audience.check_kind(&kind).and_then(|()| (custom.add)(builder, &name, &table));
    }
    audience.check_kind(&kind).and(audience.check_keys(&table))?;
    Ok(builder.boundary(built_in(&kind, &table)?.name(name)))
}

/// A boundary of one of the built-in kinds.
pub(super) fn built_in<const D: usize>(kind: &str, table: &Table) -> Result<Boundary<D>> {
    let keys: Keys<D> = read(table)?;
    // What is missing is asked for last, since a misspelt key is the likelier cause.
    let (point, normal) = (keys.point.unwrap_or_default(), keys.normal.unwrap_or(Vector::unit(0)));
    let (blank, wanted): (_, &[&str]) = match (kind, keys.face) {
        ("wall", Some(face)) => (Boundary::face(face), &[]),
        ("wall", None) if keys.point.or(keys.normal).is_none() => (Boundary::face(Face::XLow), &["face"]),
        ("wall", None) => (Boundary::wall(point, normal), &["point", "normal"]),
        ("thermo_plane", _) => {
            (Boundary::thermo_plane(point, normal, 1.0), &["point", "normal", "temperature"])
        }
        ("sphere", _) => (Boundary::sphere(point, 1.0), &["center", "radius"]),
        ("segment", _) => (Boundary::segment(point, point), &["from", "to"]),
        ("polygon", _) => (Boundary::polygon([point], true), &["points"]),
        _ => (Boundary::thermostat(1.0, 1.0), &["temperature", "rate"]),
    };
    let boundary = changed(blank, table)?;
    wanted.iter().try_for_each(|key| needed(key, table.get(*key)).map(drop))?;
    Ok(boundary)
}

/// A boundary with some of its keys set.
pub(super) fn changed<const D: usize>(mut boundary: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
    let known = keys_of(&boundary.shape);
    if let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) {
        return Err(Error::invalid(key, "is an unknown key for this boundary").with_help(suggestion(
            key,
            &known,
            "the keys here are",
        )));
    }
    let keys: Keys<D> = read(table)?;
    keys.reshape(&mut boundary.shape)?;
    boundary = given(boundary, keys.velocity, Boundary::velocity);
    boundary = given(boundary, keys.temperature, Boundary::temperature);
    boundary = given(boundary, keys.accommodation, Boundary::accommodation);
    boundary = given(boundary, keys.restitution, Boundary::restitution);
    boundary = given(boundary, keys.tangential_restitution, Boundary::tangential_restitution);
    boundary = given(boundary, keys.friction, Boundary::friction);
    boundary = given(boundary, keys.stick, Boundary::stick);
    boundary.amplitude = keys.amplitude.unwrap_or(boundary.amplitude);
    boundary.angular_frequency = keys.angular_frequency.unwrap_or(boundary.angular_frequency);
    boundary = given(boundary, keys.tune, Boundary::tune);
    boundary = given(boundary, keys.mass, Boundary::mass);
    // An infinite mass makes a free piston a driven one again.
    if boundary.mass == Some(f64::INFINITY) {
        (boundary.mass, boundary.force) = (None, 0.0);
    }
    let force =
        keys.force.as_ref().map(|value| force(value, boundary.normal().unwrap_or_default())).transpose()?;
    Ok(given(boundary, force, Boundary::force))
}

impl<const D: usize> Keys<D> {
    fn reshape(&self, shape: &mut Shape<D>) -> Result<()> {
        match shape {
            Shape::Face { face, .. } if self.face.is_some_and(|new| new != *face) => {
                return Err(Error::invalid("face", "cannot change"));
            }
            Shape::Face { position, .. } => *position = self.position.or(*position),
            Shape::Wall { point, normal, .. } | Shape::ThermoPlane { point, normal, .. } => {
                (*point, *normal) = (self.point.unwrap_or(*point), self.normal.unwrap_or(*normal));
                check::direction("normal", *normal)?;
            }
            Shape::Sphere { center, radius, inside, .. } => {
                (*center, *radius, *inside) = (
                    self.center.unwrap_or(*center),
                    self.radius.unwrap_or(*radius),
                    self.inside.unwrap_or(*inside),
                );
            }
            Shape::Segment { from, to, .. } => {
                (*from, *to) = (self.from.unwrap_or(*from), self.to.unwrap_or(*to))
            }
            Shape::Polygon { points, closed, inside, .. } => {
                *inside = self.inside.or(*inside);
                (*points, *closed) =
                    (self.points.clone().unwrap_or(std::mem::take(points)), self.closed.unwrap_or(*closed));
            }
            Shape::Thermostat { rate, .. } => *rate = self.rate.unwrap_or(*rate),
            _ => {}
        }
        if let Shape::ThermoPlane { area, .. } = shape {
            *area = self.area.or(*area);
        }
        Ok(())
    }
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

/// The changes of one stage: for each boundary's name, the new keys.
pub(super) type Changes = BTreeMap<String, Table>;

/// Makes one stage's changes.
pub(super) fn apply<const D: usize>(
    kinds: &Kinds,
    simulation: &mut Simulation<D>,
    changes: &Changes,
) -> Result<()> {
    each(kinds, simulation, changes, true, |simulation, id, keys| {
        simulation.set_boundary(id, changed(simulation.boundary(id)?, keys)?)
    })
}

/// Tries the changes of all stages on copies, so that a fault in the last is found before the first runs.
pub(super) fn rehearse<'a, const D: usize>(
    kinds: &Kinds,
    simulation: &mut Simulation<D>,
    stages: impl Iterator<Item = &'a Changes>,
    audience: Audience,
) -> Result<()> {
    let mut versions = BTreeMap::from_iter(
        simulation.state().boundaries().filter_map(|id| Some((id, vec![simulation.boundary(id).ok()?]))),
    );
    for (n, changes) in stages.enumerate() {
        let outcome = each(kinds, simulation, changes, false, |simulation, id, keys| {
            audience.check_keys(keys)?;
            let versions = versions.entry(id).or_default();
            let copy = changed(versions.last().cloned().map_or_else(|| simulation.boundary(id), Ok)?, keys)?;
            copy.validate(simulation.state().space()).map(|()| versions.push(copy))
        });
        outcome.map_err(|error| error.within(format_args!("stage.{n}")))?;
    }
    versions.values().for_each(|versions| warn_of_idle_keys(versions, simulation.state().space().gravity()));
    Ok(())
}

/// Warns of keys that no version of a boundary makes use of, and of a weight that none has.
fn warn_of_idle_keys<const D: usize>(versions: &[Boundary<D>], gravity: Vector<D>) {
    let any = |holds: fn(&Boundary<D>) -> bool| versions.iter().any(holds);
    let warn = |what: &str| carom_core::warn(format!("boundary `{}`: {what}", versions[0].name));
    if any(|it| it.angular_frequency != 0.0) && !any(|it| it.amplitude != 0.0) {
        warn("`angular_frequency` has no effect without an `amplitude`");
    }
    let is_pulled = versions[0].normal().is_some_and(|normal| normal.dot(gravity) != 0.0);
    if is_pulled && any(|it| it.mass.is_some()) && !any(|it| it.force != 0.0) {
        warn("gravity does not pull a piston: give its weight as its `force`");
    }
    if any(|it| it.bounce() != Bounce::PLAIN) && !any(|it| it.temperature.is_none() || it.accommodation < 1.0)
    {
        warn("restitution has no effect while every hit is thermal: lower its `accommodation`");
    }
}

fn each<const D: usize>(
    kinds: &Kinds,
    simulation: &mut Simulation<D>,
    changes: &Changes,
    is_for_real: bool,
    mut built_in: impl FnMut(&mut Simulation<D>, BoundaryId, &Table) -> Result<()>,
) -> Result<()> {
    changes.iter().try_for_each(|(name, keys)| {
        let key = format!("set.{name}");
        if name == "collisions" && simulation.state().find_boundary(name).is_none() {
            return change_rules(simulation, keys, is_for_real).map_err(|error| error.within(key));
        }
        let id = named(simulation, &key, name)?;
        let system = simulation
            .state()
            .scene()
            .boundaries
            .iter()
            .find(|it| it.own == Some(id))
            .and_then(|it| kinds.custom_of(&*it.system));
        let outcome = match system {
            Some((_, custom)) => (custom.change)(simulation, id, keys, is_for_real),
            None => built_in(simulation, id, keys),
        };
        outcome.map_err(|error| error.within(key))
    })
}

pub(super) fn change_rules<const D: usize>(
    simulation: &mut Simulation<D>,
    keys: &Table,
    is_for_real: bool,
) -> Result<()> {
    let mut fields = Table::try_from(simulation.collision_rules()).unwrap_or_default();
    fields.extend(keys.clone());
    let rules: CollisionRules = read(&fields)?;
    if is_for_real { simulation.set_collision_rules(rules) } else { rules.validate() }
}

/// The boundary that a key names. A face also answers to its own name, such as `x+`.
pub(super) fn named<const D: usize>(simulation: &Simulation<D>, key: &str, name: &str) -> Result<BoundaryId> {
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
