//! The keys of the hard particles. `docs/scenarios.md` says what each one means.

use carom_core::{CollisionRules, ContactRules, Vector};
use carom_predictor::{Search, VectorWidth};
use serde::Deserialize;
use toml::{Table, Value};

use crate::builder::{Placement, Velocities};
use crate::scenario::input::InputTable;
use crate::scenario::interactions::BondTable;
use crate::scenario::values::{Count, Periodic};
use crate::simulation::SchedulerKind;

/// The keys of [`ParticleKeys`], which stand at the top of a scenario.
pub const NAMES: [&str; 15] = [
    "gravity",
    "collisions",
    "contacts",
    "scheduler",
    "search",
    "vector_width",
    "box",
    "species",
    "particle",
    "input",
    "interaction",
    "bond",
    "boundary",
    "measure",
    "updater",
];

/// Those of them that any domain uses which meets the boundaries.
pub const SHARED_NAMES: [&str; 3] = ["gravity", "box", "boundary"];

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct ParticleKeys<const D: usize> {
    pub gravity: Option<Vector<D>>,
    #[serde(default)]
    pub collisions: CollisionRules,
    pub contacts: Option<ContactRules>,
    #[serde(default)]
    pub scheduler: SchedulerKind,
    #[serde(default)]
    pub search: Search,
    #[serde(default)]
    pub vector_width: VectorWidth,
    #[serde(rename = "box")]
    pub space: Option<BoxTable<D>>,
    #[serde(default)]
    pub species: Vec<SpeciesTable<D>>,
    #[serde(default)]
    pub particle: Vec<ParticleTable<D>>,
    pub input: Option<InputTable>,
    #[serde(default)]
    pub bond: Vec<BondTable>,
    /// These are read by their `kind`.
    #[serde(default)]
    pub interaction: Vec<Table>,
    #[serde(default)]
    pub boundary: Vec<Table>,
    #[serde(default)]
    pub measure: Vec<Table>,
    #[serde(default)]
    pub updater: Vec<Table>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct BoxTable<const D: usize> {
    pub size: Option<Vector<D>>,
    pub packing_fraction: Option<f64>,
    pub origin: Option<Vector<D>>,
    pub periodic: Option<Periodic>,
    pub shear_rate: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct SpeciesTable<const D: usize> {
    pub name: Option<String>,
    pub count: Count,
    /// A number, or a table for a distribution.
    pub radius: Option<Value>,
    pub mass: Option<f64>,
    pub density: Option<f64>,
    pub inertia: Option<f64>,
    pub region: Option<Corners<D>>,
    pub temperature: Option<f64>,
    #[serde(default)]
    pub placement: Placement,
    #[serde(default)]
    pub velocities: Velocities,
    pub chain: Option<ChainTable>,
    pub youngs_modulus: Option<f64>,
    pub stiffness: Option<f64>,
    pub poisson_ratio: Option<f64>,
    pub rolling_friction: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct ChainTable {
    pub length: Count,
    pub min: Option<f64>,
    pub max: Option<f64>,
    #[serde(default)]
    pub ring: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct ParticleTable<const D: usize> {
    pub species: Option<String>,
    pub position: Vector<D>,
    pub velocity: Option<Vector<D>>,
    pub radius: Option<f64>,
    pub mass: Option<f64>,
    /// A number for a disc, and a list for a sphere.
    pub spin: Option<Value>,
    pub inertia: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Corners<const D: usize> {
    pub min: Vector<D>,
    pub max: Vector<D>,
}
