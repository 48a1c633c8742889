//! The keys of a scenario file. `docs/scenarios.md` says what each one means.

use std::collections::BTreeMap;

use serde::Deserialize;

use toml::{Table, Value};

use super::values::{Count, Periodic};
use crate::continuum::Setup;
use crate::input::InputTable;
use crate::output::OutputTable;
use crate::simulation::SchedulerKind;
use crate::{CollisionRules, Placement, Search, Vector, VectorWidth, Velocities};

/// The keys that can be read before the dimension is known.
#[derive(Clone, Debug, Deserialize)]
pub(super) struct Outline {
    pub dimensions: Option<Count>,
    pub seed: Option<Count>,
    #[serde(default)]
    pub stage: Vec<StageTable>,
    #[serde(default)]
    pub output: OutputTable,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File<const D: usize> {
    pub dimensions: Option<Count>,
    pub orbits: Option<Table>,
    pub continuum: Option<Setup<D>>,
    pub seed: Option<Count>,
    pub gravity: Option<Vector<D>>,
    #[serde(default)]
    pub collisions: CollisionRules,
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
    /// These are read by their `kind`.
    #[serde(default)]
    pub boundary: Vec<Table>,
    #[serde(default)]
    pub measure: Vec<Table>,
    #[serde(default)]
    pub stage: Vec<StageTable>,
    #[serde(default)]
    pub output: OutputTable,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct BoxTable<const D: usize> {
    pub size: Option<Vector<D>>,
    pub packing_fraction: Option<f64>,
    pub origin: Option<Vector<D>>,
    pub periodic: Option<Periodic>,
    pub shear_rate: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct SpeciesTable<const D: usize> {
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
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct ParticleTable<const D: usize> {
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
pub(super) struct Corners<const D: usize> {
    pub min: Vector<D>,
    pub max: Vector<D>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct StageTable {
    pub name: Option<String>,
    pub time: Option<f64>,
    pub collisions: Option<Count>,
    pub events: Option<Count>,
    /// For each boundary's name, the keys to change.
    #[serde(default)]
    pub set: BTreeMap<String, Table>,
}
