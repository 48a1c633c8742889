//! What a run reports. The fields are the keys of the JSON summary.

use std::collections::BTreeMap;

use carom_boundary::ContactTemperature;
use carom_core::quantities::{
    AngularVelocity, Energy, Force, HeatFlux, Length, Momentum, Number, Pressure, Seconds, Speed, Time,
    Torque, Volume,
};
use carom_core::{Dynamics, Stop};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::ScenarioError;
use crate::figures::Conditions;
use crate::simulation::Packing;

/// The end of a run. A value that does not apply, or lacks samples, is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    /// 2 or 3.
    pub dimensions: usize,
    /// Whether every stage ran to its end.
    #[serde(rename = "complete")]
    pub is_complete: bool,
    /// What ended the run early, if anything went wrong.
    pub error: Option<String>,
    /// Every warning that the run has given, in order.
    pub warnings: Vec<String>,
    /// `"SI"`, if the scenario says that its numbers are in those units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<String>,
    /// What the clock reads.
    #[schemars(with = "Time")]
    pub time: f64,
    /// The number of particles.
    pub count: usize,
    /// The share that they fill of the box, or of what containers and obstacles leave of it.
    #[schemars(with = "Number")]
    pub packing_fraction: Option<f64>,
    /// Their energy.
    #[schemars(with = "Energy")]
    pub energy: f64,
    /// The part of that which is of pairs and of height.
    #[schemars(with = "Energy")]
    pub potential_energy: f64,
    /// Their momentum.
    #[schemars(with = "Vec<Momentum>")]
    pub momentum: Vec<f64>,
    /// Their temperature, without their drift.
    #[schemars(with = "Energy")]
    pub temperature: Option<f64>,
    /// The same for their spin.
    #[schemars(with = "Energy")]
    pub rotational_temperature: Option<f64>,
    /// The deepest overlap with a particle or a boundary.
    #[schemars(with = "Length")]
    pub max_overlap: f64,
    /// Each `[[species]]` in turn, and then those that a particle file names.
    pub species: Vec<SpeciesSummary>,
    /// Each stage that ran.
    pub stages: Vec<StageSummary>,
    /// The fields of [`Metadata`](crate::Metadata).
    pub metadata: serde_json::Value,
    /// The summary of each domain other than the hard particles, by its name.
    #[serde(flatten)]
    pub domains: serde_json::Map<String, serde_json::Value>,
    /// The particles by id, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Vec<Value>>")]
    pub particles: Option<Vec<ParticleSummary>>,
}

impl Summary {
    /// A copy without the list of particles, which can be very large, and without the metadata.
    pub(crate) fn without_particles(&self) -> Self {
        Self {
            error: self.error.clone(),
            warnings: self.warnings.clone(),
            units: self.units.clone(),
            momentum: self.momentum.clone(),
            species: self.species.clone(),
            stages: self.stages.clone(),
            domains: self.domains.clone(),
            metadata: Value::Null,
            particles: None,
            ..*self
        }
    }

    /// With the error that has ended its run, if one has.
    pub(crate) fn ended_by(self, outcome: &Result<(), ScenarioError>) -> Self {
        match outcome {
            Ok(()) => self,
            Err(error) => Self { is_complete: false, error: Some(error.message().into()), ..self },
        }
    }
}

/// One species at the end of a run.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SpeciesSummary {
    /// Its name in the scenario.
    pub name: Option<String>,
    /// The id of its first particle. The others follow, unless a particle file mixes them or they were added later.
    pub first_id: usize,
    /// The number of its particles.
    pub count: usize,
    /// Its temperature. The mean over all particles is the gas's.
    #[schemars(with = "Energy")]
    pub temperature: Option<f64>,
}

/// One particle at the end of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ParticleSummary {
    /// Its lasting id.
    pub id: u32,
    /// Its centre, inside the box.
    pub position: Vec<f64>,
    /// Its velocity.
    pub velocity: Vec<f64>,
    /// Its spin: one number for a disc, which JSON shows without a list.
    #[serde(serialize_with = "one_or_many")]
    pub spin: Vec<f64>,
    /// Its radius.
    pub radius: f64,
    /// Its mass.
    pub mass: f64,
}

fn one_or_many<S: serde::Serializer>(values: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    if let [value] = values { value.serialize(serializer) } else { values.serialize(serializer) }
}

/// One stage, measured from its own start.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StageSummary {
    /// Its name in the scenario.
    pub name: Option<String>,
    /// Why it ended.
    pub stop: Option<Stop>,
    /// Those of the run's warnings that came first in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The simulated time that it took.
    #[schemars(with = "Time")]
    pub duration: f64,
    /// The wall-clock time that it took.
    #[schemars(with = "Seconds")]
    pub seconds: f64,
    /// The most threads that have carried its events.
    #[serde(default)]
    pub threads: usize,
    /// Collisions between particles.
    pub collisions: u64,
    /// Hits on boundaries.
    pub boundary_hits: u64,
    /// Contacts that a guard against collapse has changed.
    pub guarded_contacts: u64,
    /// The energy at its end.
    #[schemars(with = "Energy")]
    pub energy: f64,
    /// The part of that which is of pairs and of height.
    #[serde(default)]
    #[schemars(with = "Energy")]
    pub potential_energy: Option<f64>,
    /// The temperature at its end.
    #[schemars(with = "Energy")]
    pub temperature: Option<f64>,
    /// The same for spin.
    #[schemars(with = "Energy")]
    pub rotational_temperature: Option<f64>,
    /// The energy, averaged over time.
    #[schemars(with = "Energy")]
    pub mean_energy: Option<f64>,
    /// The potential energy, averaged over time.
    #[serde(default)]
    #[schemars(with = "Energy")]
    pub mean_potential_energy: Option<f64>,
    /// The temperature, averaged over time.
    #[schemars(with = "Energy")]
    pub mean_temperature: Option<f64>,
    /// The standard error of the mean energy.
    #[serde(default)]
    #[schemars(with = "Energy")]
    pub mean_energy_error: Option<f64>,
    /// That of the mean potential energy.
    #[serde(default)]
    #[schemars(with = "Energy")]
    pub mean_potential_energy_error: Option<f64>,
    /// That of the mean temperature.
    #[serde(default)]
    #[schemars(with = "Energy")]
    pub mean_temperature_error: Option<f64>,
    /// The means that rose or fell by far more than their fluctuations explain.
    #[serde(default)]
    pub drifting: Vec<String>,
    /// Those that have no error, as the stage is too short beside their correlation time.
    #[serde(default)]
    pub too_short: Vec<String>,
    /// What its growth has led to, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub growth: Option<Packing>,
    /// The mean time between one particle's collisions.
    #[schemars(with = "Time")]
    pub mean_free_time: Option<f64>,
    /// The pressure, from the virial theorem.
    #[schemars(with = "Pressure")]
    pub pressure: Option<f64>,
    /// Its standard error.
    #[schemars(with = "Pressure")]
    pub pressure_error: Option<f64>,
    /// The compressibility factor `Z = P V / (N T)`.
    #[schemars(with = "Number")]
    pub compressibility: Option<f64>,
    /// Its standard error.
    #[schemars(with = "Number")]
    pub compressibility_error: Option<f64>,
    /// The literature's value, for a periodic fluid of equal particles.
    #[schemars(with = "Number")]
    pub published_compressibility: Option<f64>,
    /// Where that comes from.
    pub published_source: Option<String>,
    /// The box's area or volume at its end, less what containers and obstacles shut off.
    #[schemars(with = "Volume")]
    pub volume: Option<f64>,
    /// The work that the boundaries did on the gas.
    #[schemars(with = "Energy")]
    pub work: f64,
    /// The heat that they gave it.
    #[schemars(with = "Energy")]
    pub heat: f64,
    /// The energy that inelastic contacts took.
    #[schemars(with = "Energy")]
    pub dissipated: f64,
    /// Under contacts: the energy that the error of the time steps made, over the greatest kinetic energy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Number")]
    pub energy_error: Option<f64>,
    /// That kinetic energy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Energy")]
    pub greatest_kinetic_energy: Option<f64>,
    /// The energy that sources brought with their particles, less that which sinks took.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Energy")]
    pub carried: Option<f64>,
    /// The part of `work` that updaters and the stage's own changes did, such as a new gravity or added particles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Energy")]
    pub edit_work: Option<f64>,
    /// How the particles were moved, in a scenario that has rules for contacts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dynamics: Option<Dynamics>,
    /// The time step of lasting contacts, at its end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Time")]
    pub step: Option<f64>,
    /// The ideal-gas entropy that was gained, less `Σ δQ / T` at the gas's temperature: that made within the gas.
    #[schemars(with = "Number")]
    pub entropy_production: Option<f64>,
    /// The same with the excess entropy, for a fluid of one size.
    #[schemars(with = "Number")]
    pub entropy_production_with_excess: Option<f64>,
    /// The entropy that the gas and the heat baths have gained together. It needs hard, smooth, elastic particles.
    #[serde(default)]
    #[schemars(with = "Number")]
    pub total_entropy_production: Option<f64>,
    /// Each boundary that was met, and each shape that moves, by id.
    pub boundaries: Vec<BoundarySummary>,
    /// The report of each `[[measure]]`, by its name.
    pub measurements: BTreeMap<String, Value>,
    /// What a report needs to set theory beside those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Value>")]
    pub(crate) conditions: Option<Conditions>,
}

/// What one boundary gave the gas in one stage.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BoundarySummary {
    /// Its id.
    pub id: u32,
    /// Its name.
    pub name: String,
    /// The hits on it.
    pub hits: u64,
    /// The particles that a source has added or, with a minus sign, that a sink has removed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub particles: Option<i64>,
    /// The momentum that the gas gained.
    #[schemars(with = "Vec<Momentum>")]
    pub impulse: Vec<f64>,
    /// The mean force of the particles on it.
    #[serde(default)]
    #[schemars(with = "Vec<Force>")]
    pub force: Option<Vec<f64>>,
    /// Their mean torque about its pivot: a number in two dimensions, and three in three.
    #[serde(default)]
    #[schemars(with = "Torque")]
    pub torque: Option<Value>,
    /// The standard errors of that force,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Vec<Force>")]
    pub force_error: Option<Vec<f64>>,
    /// and of that torque.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Torque")]
    pub torque_error: Option<Value>,
    /// The temperature that it has been given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Energy")]
    pub temperature: Option<f64>,
    /// How far its motion has taken its pivot since the run started, or a flat wall along its normal.
    #[serde(default)]
    #[schemars(with = "Vec<Length>")]
    pub displacement: Vec<f64>,
    /// Its velocity at the end.
    #[serde(default)]
    #[schemars(with = "Vec<Speed>")]
    pub velocity: Vec<f64>,
    /// Its angular velocity then: a number in two dimensions, and three in three.
    #[serde(default)]
    #[schemars(with = "AngularVelocity")]
    pub angular_velocity: Option<Value>,
    /// The work done on the gas.
    #[schemars(with = "Energy")]
    pub work: f64,
    /// The heat that the gas took up.
    #[schemars(with = "Energy")]
    pub heat: f64,
    /// The energy that the gas lost to it.
    #[schemars(with = "Energy")]
    pub dissipated: f64,
    /// The normal force for each unit of area, on a wall across an axis.
    #[schemars(with = "Pressure")]
    pub pressure: Option<f64>,
    /// The heat for each unit of area and time.
    #[schemars(with = "HeatFlux")]
    pub heat_flux: Option<f64>,
    /// The standard error of the pressure.
    #[serde(default)]
    #[schemars(with = "Pressure")]
    pub pressure_error: Option<f64>,
    /// That of the heat flux.
    #[serde(default)]
    #[schemars(with = "HeatFlux")]
    pub heat_flux_error: Option<f64>,
    /// The latest reading, if it is tuned.
    pub contact_temperature: Option<ContactTemperature>,
}
