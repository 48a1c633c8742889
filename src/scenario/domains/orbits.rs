//! The `[orbits]` table.

use std::path::PathBuf;

use carom_core::check;
use carom_orbits::{Elements, Orbits, Planetesimals, SOLAR_RADIUS, Settings, Star};
use serde::Deserialize;
use toml::Table;

use super::error::suggestion;
use super::setup::each;
use super::source::Source;
use super::system::{Start, System, body};
use super::values::{Count, read};
use crate::{Error, Result};

/// The keys that say what is there. The others are [`Settings`].
const CONTENTS: [&str; 5] = ["star", "planet", "planetesimals", "system", "start"];

#[derive(Deserialize)]
struct Contents {
    star: Option<StarTable>,
    #[serde(default)]
    planet: Vec<PlanetTable>,
    #[serde(default)]
    planetesimals: Vec<Planetesimals>,
    system: Option<PathBuf>,
    start: Option<Start>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct StarTable {
    mass: Option<f64>,
    radius: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct PlanetTable {
    mass: Option<f64>,
    radius: Option<f64>,
    semi_major_axis: f64,
    #[serde(default)]
    eccentricity: f64,
    #[serde(default)]
    periapsis: f64,
    #[serde(default)]
    true_anomaly: f64,
    #[serde(default)]
    retrograde: bool,
}

/// The seed for the angles of an imported system, unless the scenario has one.
pub(super) const DEFAULT_SEED: u64 = 42;

pub(super) fn build(table: &Table, seed: Option<Count>, source: &Source) -> Result<Orbits> {
    let (settings, contents, seed) =
        (settings(table)?, read::<Contents>(table)?, seed.map_or(DEFAULT_SEED, |seed| seed.0));
    let (star, mut bodies) = match (&contents.system, contents.start) {
        (Some(_), _) if contents.star.is_some() || !contents.planet.is_empty() => {
            return Err(Error::invalid("system", "takes the place of `star` and `planet`")
                .with_help("keep one or the other"));
        }
        (Some(path), start) => {
            let placed = System::read(source.beside(path))?.place(start.unwrap_or_default(), seed);
            placed.map_err(|error| Error::invalid("system", format!("{}: {error}", path.display())))?
        }
        (None, Some(_)) => return Err(Error::invalid("start", "is only for a `system` file")),
        (None, None) => {
            let StarTable { mass, radius } = contents.star.unwrap_or_default();
            let star = Star { mass: mass.unwrap_or(1.0), radius: radius.unwrap_or(1.0) * SOLAR_RADIUS };
            check::positive("star.mass", star.mass)
                .and(check::not_negative("star.radius", radius.unwrap_or(1.0)))?;
            let planet = |&PlanetTable {
                              mass,
                              radius,
                              semi_major_axis,
                              eccentricity,
                              periapsis,
                              true_anomaly,
                              retrograde,
                          }: &PlanetTable| {
                body(
                    mass.unwrap_or(1.0),
                    radius.unwrap_or(1.0),
                    Elements { semi_major_axis, eccentricity, periapsis, true_anomaly, retrograde },
                    star,
                )
            };
            (star, each("planet", &contents.planet, planet)?)
        }
    };
    for (ring, n) in contents.planetesimals.iter().zip(0..) {
        bodies.extend(
            ring.bodies(star, seed, n).map_err(|error| error.within(format_args!("planetesimals.{n}")))?,
        );
    }
    if let Some(path) = contents.system.filter(|_| bodies.is_empty()) {
        return Err(Error::invalid("system", format!("{}: has no planets", path.display())));
    }
    if bodies.is_empty() {
        return Err(Error::invalid("planet", "is missing")
            .with_help("add an [[orbits.planet]], [[orbits.planetesimals]] or a `system`"));
    }
    Orbits::new(star, &bodies, settings)
}

fn settings(table: &Table) -> Result<Settings> {
    let defaults = serde_json::json!(Settings::default());
    let known =
        Vec::from_iter(defaults.as_object().into_iter().flatten().map(|field| &**field.0).chain(CONTENTS));
    if let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) {
        return Err(Error::invalid(key, "is an unknown key").with_help(suggestion(
            key,
            &known,
            "the keys here are",
        )));
    }
    read(&table.clone().into_iter().filter(|field| !CONTENTS.contains(&&*field.0)).collect())
}
