//! Warnings of a default mass or temperature of 1 in a scene of millimetres, where they mean 1 kg and 1 J.
//!
//! Scenarios have no units, and small particles of unit mass are common in reduced ones. So a warning needs a sign of
//! SI units too: the Earth's gravity, or the density or the modulus of a real material.

use std::ops::RangeInclusive;

use carom_core::{Particle, ball_volume, warn};
use toml::{Table, Value};

use crate::scenario::input::Imported;
use crate::scenario::values::optional;
use crate::simulation::{HEAVIEST_HOT_BEAD, LARGEST_BEAD};

/// In m/s².
const EARTH_GRAVITY: RangeInclusive<f64> = 9.7..=10.0;
/// From foam to osmium, in kg/m³.
const REAL_DENSITIES: RangeInclusive<f64> = 20.0..=23_000.0;
/// That of a soft gel, in Pa.
const LEAST_REAL_MODULUS: f64 = 1e5;

/// Particles that one table gives.
struct Group {
    key: String,
    radius: f64,
    mass: Option<f64>,
    density: Option<f64>,
    /// Whether its table can have a `density`.
    takes_density: bool,
    has_default_temperature: bool,
}

/// Warns of the first small particles that have the default mass, and of the first with the default temperature.
///
/// Keys that cannot be read are passed over, as they are refused elsewhere.
pub(super) fn warn_of_default_units<const D: usize>(scenario: &Table, imported: Option<&Imported<D>>) {
    let mut beads = groups(scenario);
    beads.extend(imported.and_then(|imported| Group::of_file(scenario, &imported.particles)));
    beads.retain(|group| group.radius > 0.0 && group.radius <= LARGEST_BEAD);
    if !beads.iter().any(Group::has_real_density) && !has_si_constants(scenario) {
        return;
    }
    if let Some(group) = beads.iter().find(|group| group.mass.or(group.density).is_none()) {
        let cure = if group.takes_density { "`density`" } else { "`mass`" };
        warn(format!(
            "`{}` has a radius of {} and the default mass of 1, which in SI units is 1 kg, or a density of {:.0e} kg/m³: \
             give it a {cure}",
            group.key,
            group.radius,
            ball_volume::<3>(group.radius).recip()
        ));
    }
    let is_hot =
        |group: &&Group| group.has_default_temperature && group.resulting_mass::<D>() < HEAVIEST_HOT_BEAD;
    if let Some(group) = beads.iter().find(is_hot) {
        warn(format!(
            "`{}` has the default temperature of 1, which in SI units is 1 J, or a speed of {:.0} m/s: \
             give it a `temperature`, such as 0",
            group.key,
            (D as f64 / group.resulting_mass::<D>()).sqrt()
        ));
    }
}

/// Whether there is the Earth's gravity, or else no gravity and the modulus of a real material.
fn has_si_constants(scenario: &Table) -> bool {
    let strength = |table: &Table| {
        let gravity: Vec<f64> = optional(table, "gravity").ok()??;
        Some(gravity.iter().map(|part| part * part).sum::<f64>().sqrt()).filter(|&strength| strength > 0.0)
    };
    let strengths = Vec::from_iter(
        tables(scenario, "stage").map(|(_, stage)| stage).chain([scenario]).filter_map(strength),
    );
    if !strengths.is_empty() {
        return strengths.iter().any(|strength| EARTH_GRAVITY.contains(strength));
    }
    let contacts = scenario.get("contacts").and_then(Value::as_table);
    contacts
        .and_then(|table| number(table, "youngs_modulus"))
        .is_some_and(|modulus| modulus >= LEAST_REAL_MODULUS)
}

/// Those of the species, the stages' additions, the sources and the listed particles.
fn groups(scenario: &Table) -> Vec<Group> {
    let mut species =
        Vec::from_iter(tables(scenario, "species").map(|(n, table)| (format!("species.{n}"), table)));
    for (stage, table) in tables(scenario, "stage") {
        species.extend(tables(table, "add").map(|(n, table)| (format!("stage.{stage}.add.{n}"), table)));
    }
    let mut groups = Vec::new();
    for (key, table) in
        species.iter().filter(|(_, table)| number(table, "count") != Some(0.0) && moves(table))
    {
        let has_default_temperature = !table.contains_key("temperature");
        groups.push(Group { has_default_temperature, ..Group::new(key.clone(), &[table]) });
    }
    let is_source = |table: &Table| table.get("kind").and_then(Value::as_str) == Some("source");
    for (n, source) in tables(scenario, "boundary").filter(|(_, table)| is_source(table)) {
        // A source takes what it does not give from the species that it names.
        let is_named =
            |table: &&Table| table.get("name").is_some_and(|name| source.get("species") == Some(name));
        let named = species.iter().map(|(_, table)| *table).find(is_named);
        groups.push(Group::new(format!("boundary.{n}"), &Vec::from_iter([source].into_iter().chain(named))));
    }
    for (n, table) in tables(scenario, "particle").filter(|(_, table)| moves(table)) {
        groups.push(Group { takes_density: false, ..Group::new(format!("particle.{n}"), &[table]) });
    }
    groups
}

impl Group {
    /// From the first of some tables that has each key.
    fn new(key: String, tables: &[&Table]) -> Self {
        let first = |name: &str| tables.iter().find_map(|table| number(table, name));
        Self {
            key,
            radius: tables.iter().find_map(|table| typical_radius(table)).unwrap_or(0.5),
            mass: first("mass"),
            density: first("density"),
            takes_density: true,
            has_default_temperature: false,
        }
    }

    /// The smallest particle of the `[input]` file. A file that has no masses leaves them at 1.
    fn of_file<const D: usize>(scenario: &Table, particles: &[Particle<D>]) -> Option<Self> {
        let smallest = particles.iter().min_by(|a, b| a.radius.total_cmp(&b.radius))?;
        let is_given = smallest.mass != 1.0 || scenario.get("input")?.get("mass").is_some();
        Some(Self {
            key: "input".into(),
            radius: smallest.radius,
            mass: is_given.then_some(smallest.mass),
            density: None,
            takes_density: false,
            has_default_temperature: false,
        })
    }

    fn resulting_mass<const D: usize>(&self) -> f64 {
        self.density.map_or(self.mass.unwrap_or(1.0), |density| density * ball_volume::<D>(self.radius))
    }

    fn has_real_density(&self) -> bool {
        // For larger beads, a round mass in reduced units would often pass for a real one.
        let of_mass =
            self.mass.filter(|_| self.radius <= 0.005).map(|mass| mass / ball_volume::<3>(self.radius));
        self.density.or(of_mass).is_some_and(|density| REAL_DENSITIES.contains(&density))
    }
}

/// The tables of a list, with their places in it.
fn tables<'a>(parent: &'a Table, key: &str) -> impl Iterator<Item = (usize, &'a Table)> + use<'a> {
    let list = parent.get(key).and_then(Value::as_array).into_iter().flatten();
    list.enumerate().filter_map(|(n, item)| Some((n, item.as_table()?)))
}

fn moves(table: &Table) -> bool {
    table.get("fixed") != Some(&Value::Boolean(true))
}

fn number(table: &Table, key: &str) -> Option<f64> {
    let value = table.get(key)?;
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// The `radius`, or the mean or the upper limit of its distribution.
fn typical_radius(table: &Table) -> Option<f64> {
    match table.get("radius")? {
        Value::Table(distribution) => number(distribution, "mean").or(number(distribution, "max")),
        _ => number(table, "radius"),
    }
}
