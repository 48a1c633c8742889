//! The `[orbits]` table.

use std::f64::consts::TAU;
use std::path::PathBuf;

use carom_core::quantities::{AstronomicalUnits, Quantity};
use carom_core::{Error, Result, Saved, check, memory, warn};
use carom_orbits::internal::{Report, check_memory};
use carom_orbits::{Elements, Orbits, Planetesimals, SOLAR_RADIUS, Settings, Star};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use toml::Table;

use super::{DomainKind, ScenarioDomain};
use crate::figures::{Chart, Series};
use crate::formats::system::{Start, System, body};
use crate::scenario::derived_schema::{joined, keys_in, report_schema, table_schema};
use crate::scenario::description::Scenario;
use crate::scenario::source::Source;
use crate::scenario::stages::RunKeys;
use crate::scenario::values::{Count, each, only_keys, read, read_value};
use crate::simulation::Engine;

pub(super) const KIND: DomainKind = DomainKind {
    name: "orbits",
    read: |name, table, _| Ok(Box::new(OrbitsTable(read_value(name, table)?))),
    description: "A planar planetary system, in AU, solar masses and years.",
    schema,
    default_seed: Some(DEFAULT_SEED),
    input_key: Some("system"),
    output_file: Some(FINAL_SYSTEM),
    main_results: &["energy_error", "mergers", "ejections", "star_impacts"],
    main_details: &["stability", "planets"],
    report_schema: report_schema::<Report>,
    shorten,
    charts,
};

const FINAL_SYSTEM: &str = "final-system.json";

struct OrbitsTable(Table);

impl ScenarioDomain for OrbitsTable {
    fn name(&self) -> &str {
        KIND.name
    }

    fn check(&self, keys: &RunKeys, has_particles: bool) -> Result<()> {
        if keys.units.is_some() && !has_particles {
            return Err(Error::invalid(
                "units",
                "is not for orbits, which are in AU, solar masses and years",
            ));
        }
        if keys.dimensions()? != 2 && !has_particles {
            return Err(Error::invalid("dimensions", "must be 2 for orbits, which are planar"));
        }
        Ok(())
    }

    fn build(&mut self, scenario: &Scenario, keys: &RunKeys, engine: &mut Engine) -> Result<()> {
        engine.add(build(&self.0, keys.seed, &scenario.source).map_err(|error| error.within(KIND.name))?)
    }

    fn load(&mut self, state: &Saved, _: Option<&Saved>, engine: &mut Engine) -> Result<()> {
        engine.add(Orbits::load(state)?)
    }

    fn check_output(&self, _: bool, engine: &mut Engine) -> Result<()> {
        // The summary has a table for each body, and another for it and its neighbour.
        const BYTES_EACH: f64 = 7500.0;
        let count = engine.with(|orbits: &mut Orbits| orbits.bodies().len()).unwrap_or(0);
        memory::check(count as f64 * BYTES_EACH).map_err(|shortage| {
            shortage
                .blame("orbits.planetesimals", format_args!("are too many: the summary of {count} bodies"))
        })
    }

    fn final_file(&self, engine: &mut Engine) -> Option<(&'static str, Vec<u8>)> {
        let system = engine.with(|orbits: &mut Orbits| System::of(orbits))?;
        Some((FINAL_SYSTEM, serde_json::to_vec_pretty(&system).ok()?))
    }
}

/// Keeps just the verdict on stability and, where it is narrow, the main elements. The warnings have been shown already.
fn shorten(report: &mut Value, is_narrow: bool) {
    const MAIN: [&str; 5] = ["id", "mass", "radius", "semi_major_axis", "eccentricity"];
    report["warnings"] = Value::Null;
    report["stability"] = report["stability"]["verdict"].take();
    let planets = report["planets"].as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut);
    planets.filter(|_| is_narrow).for_each(|planet| planet.retain(|key, _| MAIN.contains(&key.as_str())));
}

fn charts(report: &Value) -> Vec<Chart> {
    let planets = Report::deserialize(report).unwrap_or_default().planets;
    let bound = planets.iter().filter(|planet| planet.eccentricity.value() < 1.0);
    let mut orbits =
        Vec::from_iter(bound.map(|planet| (planet.semi_major_axis.value(), planet.eccentricity.value())));
    orbits.sort_by(|(inner, _), (outer, _)| inner.total_cmp(outer));
    let (axes, eccentricities) = orbits.into_iter().unzip();
    let chart = Chart::new("Bound orbits at the end", "semi-major axis", "eccentricity")
        .of_dimensions([AstronomicalUnits::DIMENSION, ""]);
    vec![chart.with(Series::points("bodies", axes, eccentricities))]
}

fn schema() -> Value {
    joined([table_schema::<Settings>(), table_schema::<Contents>()])
}

/// The keys that say what is there. The others are [`Settings`].
#[derive(Deserialize, JsonSchema)]
struct Contents {
    /// The star. The default is the Sun.
    star: Option<StarTable>,
    /// Planets that are listed one by one.
    #[serde(default)]
    planet: Vec<PlanetTable>,
    /// Rings of small bodies.
    #[serde(default)]
    planetesimals: Vec<Planetesimals>,
    /// In place of `star` and `planet`: a file that describes a planetary system.
    system: Option<PathBuf>,
    /// Where on their orbits the planets of that file start.
    start: Option<Start>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct StarTable {
    /// Its mass, in solar masses.
    mass: Option<f64>,
    /// Its radius, in solar radii.
    radius: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct PlanetTable {
    /// Its mass, in Earth masses. The default is 1.
    mass: Option<f64>,
    /// Its radius, in Earth radii. The default is 1.
    radius: Option<f64>,
    /// The semi-major axis of its orbit, in AU.
    semi_major_axis: f64,
    /// The eccentricity of its orbit. The default is 0.
    #[serde(default)]
    eccentricity: f64,
    /// The direction of its closest approach to the star, in radians.
    #[serde(default)]
    periapsis: f64,
    /// Its angle from there, in radians.
    #[serde(default)]
    true_anomaly: f64,
    /// Whether it goes round clockwise.
    #[serde(default)]
    retrograde: bool,
}

/// The seed for the angles of an imported system, unless the scenario has one.
const DEFAULT_SEED: u64 = 42;

fn build(table: &Table, seed: Option<Count>, source: &Source) -> Result<Orbits> {
    let settings = settings(table)?;
    let contents = read::<Contents>(table)?;
    let seed = seed.map_or(DEFAULT_SEED, |seed| seed.0);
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
            warn_of_degrees(&contents.planet);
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
    // A count that is out of range is refused by its ring.
    let counts =
        contents.planetesimals.iter().map(|ring| ring.count).filter(|count| (1.0..=1e7).contains(count));
    check_memory(bodies.len() as f64 + counts.sum::<f64>())?;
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

/// Warns of the first angle that is over a whole turn, as it was most likely meant in degrees.
fn warn_of_degrees(planets: &[PlanetTable]) {
    // A turn may be rounded up to 6.3.
    const TURN: f64 = TAU + 0.02;
    let mut angles = planets.iter().enumerate().flat_map(|(n, planet)| {
        [(n, "periapsis", planet.periapsis), (n, "true_anomaly", planet.true_anomaly)]
    });
    if let Some((n, key, angle)) = angles.find(|(_, _, angle)| angle.is_finite() && angle.abs() > TURN) {
        warn(format!(
            "`orbits.planet.{n}.{key}` is {angle}, which looks like degrees, but all angles are read as radians: \
             {angle}° is {:.4}",
            angle.to_radians()
        ));
    }
}

fn settings(table: &Table) -> Result<Settings> {
    only_keys(table, &Vec::from_iter(keys_in(&schema())))?;
    let contents = table_schema::<Contents>();
    let mut settings = table.clone();
    settings.retain(|key, _| keys_in(&contents).all(|of_contents| of_contents != key));
    read(&settings)
}
