//! The keys of a scenario file. `docs/scenarios.md` says what each one means.

use std::path::PathBuf;

use serde::Deserialize;

use super::values::{Count, Numbers, Periodic};
use crate::{Placement, Search, VectorWidth, Velocities};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub dimensions: Count,
    pub seed: Option<Count>,
    #[serde(default)]
    pub scheduler: SchedulerKind,
    #[serde(default)]
    pub search: Search,
    #[serde(default)]
    pub vector_width: VectorWidth,
    #[serde(rename = "box")]
    pub space: Option<BoxTable>,
    #[serde(default)]
    pub species: Vec<SpeciesTable>,
    #[serde(default)]
    pub particle: Vec<ParticleTable>,
    #[serde(default)]
    pub stage: Vec<StageTable>,
    #[serde(default)]
    pub output: OutputTable,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SchedulerKind {
    #[default]
    Calendar,
    Heap,
    Tournament,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct BoxTable {
    pub size: Option<Numbers>,
    pub packing_fraction: Option<f64>,
    pub origin: Option<Numbers>,
    pub periodic: Option<Periodic>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct SpeciesTable {
    pub name: Option<String>,
    pub count: Count,
    pub radius: Option<f64>,
    pub mass: Option<f64>,
    pub temperature: Option<f64>,
    #[serde(default)]
    pub placement: Placement,
    #[serde(default)]
    pub velocities: Velocities,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct ParticleTable {
    pub position: Numbers,
    pub velocity: Option<Numbers>,
    pub radius: Option<f64>,
    pub mass: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct StageTable {
    pub name: Option<String>,
    pub time: Option<f64>,
    pub collisions: Option<Count>,
    pub events: Option<Count>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct OutputTable {
    pub directory: Option<PathBuf>,
}
