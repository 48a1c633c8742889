//! What a run reports. The fields are the keys of the JSON summary.

use std::collections::HashMap;

use serde::Serialize;

use super::meters::SpeciesIds;
use super::stage::StageSummary;
use crate::{ParticleId, Simulation, max_overlap};

/// The end of a run. A value that does not apply, or lacks samples, is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// 2 or 3.
    pub dimensions: usize,
    /// Whether every stage ran to its end.
    #[serde(rename = "complete")]
    pub is_complete: bool,
    /// Every warning that the run has given, in order.
    pub warnings: Vec<String>,
    /// What the clock reads.
    pub time: f64,
    /// The number of particles.
    pub count: usize,
    /// The share of the box that they fill.
    pub packing_fraction: Option<f64>,
    /// Their energy.
    pub energy: f64,
    /// Their momentum.
    pub momentum: Vec<f64>,
    /// Their temperature, without their drift.
    pub temperature: Option<f64>,
    /// The same for their spin.
    pub rotational_temperature: Option<f64>,
    /// The deepest overlap with a particle or a boundary.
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
    pub particles: Option<Vec<ParticleSummary>>,
}

/// One species at the end of a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SpeciesSummary {
    /// Its name in the scenario.
    pub name: Option<String>,
    /// The id of its first particle. The others follow, unless a particle file mixes them.
    pub first_id: usize,
    /// The number of its particles.
    pub count: usize,
    /// Its temperature. The mean over all particles is the gas's.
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

impl Summary {
    pub(super) fn new<const D: usize>(
        ids: &SpeciesIds,
        simulation: &Simulation<D>,
        lists_particles: bool,
    ) -> Self {
        let (state, totals) = (simulation.state(), simulation.totals());
        let particles = state.particles().map(|(id, particle)| ParticleSummary {
            id: id.0,
            position: particle.position.to_vec(),
            velocity: particle.velocity.to_vec(),
            spin: particle.spin[if D == 2 { 2 } else { 0 }..].to_vec(),
            radius: particle.radius,
            mass: particle.mass,
        });
        Self {
            dimensions: D,
            time: state.time(),
            count: totals.count,
            packing_fraction: totals.packing_fraction,
            energy: totals.energy,
            momentum: totals.momentum.to_vec(),
            temperature: totals.temperature,
            rotational_temperature: totals.rotational_temperature,
            max_overlap: max_overlap(&state),
            species: species(ids, simulation),
            metadata: serde_json::to_value(simulation.metadata()).unwrap_or_default(),
            particles: lists_particles.then(|| particles.collect()),
            ..Self::default()
        }
    }
}

fn species<const D: usize>(ids: &SpeciesIds, simulation: &Simulation<D>) -> Vec<SpeciesSummary> {
    let (state, totals) = (simulation.state(), simulation.totals());
    let own = |it: &crate::Particle<D>| it.velocity - state.space().flow(it.position);
    let drift = state.particles().map(|(_, it)| own(&it) * it.mass).sum::<crate::Vector<D>>() / totals.mass;
    let freedom = D as f64 * (1.0 - 1.0 / totals.count as f64);

    let heat = |id: usize| {
        state.particle(ParticleId(id as u32)).map_or(0.0, |it| it.mass * (own(&it) - drift).length_squared())
    };
    let (mut found, mut places) = (Vec::new(), HashMap::new());
    for (name, ids) in ids {
        let place = name.as_ref().map_or(found.len(), |name| *places.entry(name).or_insert(found.len()));
        if place == found.len() {
            found.push((name.clone(), ids.start, 0, 0.0));
        }
        let (_, first_id, count, sum) = &mut found[place];
        (*first_id, *count) = (ids.start.min(*first_id), *count + ids.len());
        *sum += ids.clone().map(heat).sum::<f64>();
    }
    let summarize = |(name, first_id, count, heat): (_, _, usize, f64)| {
        let temperature = (count > 0 && freedom > 0.0).then(|| heat / (freedom * count as f64));
        SpeciesSummary { name, first_id, count, temperature }
    };
    found.into_iter().map(summarize).collect()
}
