//! The keys of the hard particles.

use carom_core::{CollisionRules, ContactRules, Vector};
use carom_predictor::{Search, VectorWidth};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use crate::builder::{Lattice, Placement, Velocities};
use crate::scenario::input::InputTable;
use crate::scenario::interactions::BondTable;
use crate::scenario::values::{Count, NumberOrList, Periodic, Radius};
use crate::simulation::SchedulerKind;

/// The keys of [`ParticleKeys`], which stand at the top of a scenario.
pub const NAMES: [&str; 16] = [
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
    "force",
    "measure",
    "updater",
];

/// Those of them that any domain uses which meets the boundaries.
pub const SHARED_NAMES: [&str; 3] = ["gravity", "box", "boundary"];

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct ParticleKeys<const D: usize> {
    /// The acceleration of gravity.
    pub gravity: Option<Vector<D>>,
    /// The rules for collisions between particles.
    #[serde(default)]
    pub collisions: CollisionRules,
    /// The rules for lasting contacts. With this table, stages move the particles by contacts unless they say otherwise.
    pub contacts: Option<ContactRules>,
    /// The event queue. It changes the speed and never the result.
    #[serde(default)]
    pub scheduler: SchedulerKind,
    /// The neighbour search. It changes the speed and never the result.
    #[serde(default)]
    pub search: Search,
    /// The number of SIMD lanes. It changes the speed and never the result.
    #[serde(default)]
    pub vector_width: VectorWidth,
    /// The box. Without one, the particles are in open space.
    #[serde(rename = "box")]
    pub space: Option<BoxTable<D>>,
    /// Particles that are placed by their count.
    #[serde(default)]
    pub species: Vec<SpeciesTable<D>>,
    /// Particles that are listed one by one.
    #[serde(default)]
    pub particle: Vec<ParticleTable<D>>,
    /// Particles from a file, or the state of a stored run.
    pub input: Option<InputTable>,
    /// Bonds between two particles each.
    #[serde(default)]
    pub bond: Vec<BondTable>,
    /// Potentials between the particles. The last that names a pair counts.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub interaction: Vec<Table>,
    /// Walls, obstacles, heat baths, sources and sinks.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub boundary: Vec<Table>,
    /// Constant forces, and the drag of a fluid. They need lasting contacts.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub force: Vec<Table>,
    /// What each stage measures, besides its averages.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub measure: Vec<Table>,
    /// What changes the particles on a schedule. Its kinds are those that a program registers.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub updater: Vec<Table>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct BoxTable<const D: usize> {
    /// The lengths of its sides.
    pub size: Option<Vector<D>>,
    /// In place of `size`: makes a square or a cube of which the particles fill this share.
    pub packing_fraction: Option<f64>,
    /// Its lower corner. The default is zero.
    pub origin: Option<Vector<D>>,
    /// One flag for all axes, or one for each. An axis that is not periodic has a wall on both faces.
    pub periodic: Option<Periodic>,
    /// The rate of Lees-Edwards shear.
    pub shear_rate: Option<f64>,
    /// The pressure that it holds: one for all periodic axes together, or a list with one for each axis. 0 holds none.
    pub pressure: Option<NumberOrList>,
    /// The share by which its sides grow in a unit of time: one for all periodic axes, or a list with one for each axis.
    pub strain_rate: Option<NumberOrList>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct SpeciesTable<const D: usize> {
    /// Its name in summaries and interactions.
    pub name: Option<String>,
    /// The number of its particles. It is needed unless a `lattice` gives it.
    pub count: Option<Count>,
    /// Puts a particle on each site of a lattice that fills the region.
    pub lattice: Option<LatticeTable<D>>,
    /// Their radius: a number, or a table for a distribution. The default is 0.5.
    pub radius: Option<Radius>,
    /// The mass of each. The default is 1.
    pub mass: Option<f64>,
    /// In place of `mass`: that for each unit of a particle's area or volume.
    pub density: Option<f64>,
    /// The moment of inertia of each. The default is that of a solid body.
    pub inertia: Option<f64>,
    /// The corners of a box that they start wholly within. The default is the whole box.
    pub region: Option<Corners<D>>,
    /// Their temperature at the start. The default is 1.
    pub temperature: Option<f64>,
    /// How their places are chosen.
    #[serde(default)]
    pub placement: Placement,
    /// How their velocities are distributed.
    #[serde(default)]
    pub velocities: Velocities,
    /// Bonds them into chains.
    pub chain: Option<ChainTable>,
    /// Whether they stay where they are placed, with all other particles that have this species' name.
    #[serde(default)]
    pub fixed: bool,
    /// Young's modulus, for Hertz's contacts. The default is that of `[contacts]`.
    pub youngs_modulus: Option<f64>,
    /// The stiffness of linear contacts. The default is that of `[contacts]`.
    pub stiffness: Option<f64>,
    /// Poisson's ratio. The default is that of `[contacts]`.
    pub poisson_ratio: Option<f64>,
    /// The coefficient of rolling friction. The default is that of `[contacts]`.
    pub rolling_friction: Option<f64>,
    /// The coefficient of twisting friction. The default is that of `[contacts]`.
    pub twisting_friction: Option<f64>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct LatticeTable<const D: usize> {
    /// The kind of crystal.
    pub kind: Lattice,
    /// The number of its rectangular unit cells along each axis.
    pub cells: Vec<Count>,
    /// Shifts the sites, in cells. The default is zero.
    pub offset: Option<Vector<D>>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct ChainTable {
    /// The number of beads in each chain.
    pub length: Count,
    /// The least length of a bond.
    pub min: Option<f64>,
    /// The greatest length of a bond.
    pub max: Option<f64>,
    /// Whether the last bead is bonded to the first.
    #[serde(default)]
    pub ring: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct ParticleTable<const D: usize> {
    /// The name of its species.
    pub species: Option<String>,
    /// Its centre.
    pub position: Vector<D>,
    /// Its velocity. The default is zero.
    pub velocity: Option<Vector<D>>,
    /// Its radius. The default is 0.5, and 0 makes a point.
    pub radius: Option<f64>,
    /// Its mass. The default is 1.
    pub mass: Option<f64>,
    /// Its angular velocity: a number for a disc, and a vector for a sphere.
    pub spin: Option<NumberOrList>,
    /// Its moment of inertia. The default is that of a solid body.
    pub inertia: Option<f64>,
    /// Whether it stays where it is, whatever pushes it.
    #[serde(default)]
    pub fixed: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Corners<const D: usize> {
    /// The lower corner.
    pub min: Vector<D>,
    /// The upper corner.
    pub max: Vector<D>,
}
