//! What a run reports. The fields are the keys of the JSON summary.

use serde::Serialize;

use super::file::{File, StageTable};
use crate::{Averages, Progress, Simulation, State, Stop, max_overlap, published_compressibility};

/// The end of a run. A value that does not apply, or lacks samples, is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// 2 or 3.
    pub dimensions: usize,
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
    /// The deepest overlap with a particle or a boundary.
    pub max_overlap: f64,
    /// Each species, in file order.
    pub species: Vec<SpeciesSummary>,
    /// Each stage that ran.
    pub stages: Vec<StageSummary>,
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
    /// The id of its first particle. The others follow.
    pub first_id: usize,
    /// The number of its particles.
    pub count: usize,
    /// Its temperature. The mean over all particles is the gas's.
    pub temperature: Option<f64>,
}

/// One stage, measured from its own start.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StageSummary {
    /// Its name in the scenario.
    pub name: Option<String>,
    /// Why it ended.
    pub stop: Option<Stop>,
    /// The simulated time that it took.
    pub duration: f64,
    /// The wall-clock time that it took.
    pub seconds: f64,
    /// Collisions between particles.
    pub collisions: u64,
    /// Hits on boundaries.
    pub boundary_hits: u64,
    /// The energy at its end.
    pub energy: f64,
    /// The temperature, averaged over time.
    pub mean_temperature: Option<f64>,
    /// The mean time between one particle's collisions.
    pub mean_free_time: Option<f64>,
    /// The pressure, from the virial theorem.
    pub pressure: Option<f64>,
    /// Its standard error, from block averages.
    pub pressure_error: Option<f64>,
    /// The compressibility factor `Z = P V / (N T)`.
    pub compressibility: Option<f64>,
    /// Its standard error.
    pub compressibility_error: Option<f64>,
    /// The literature's value, for a periodic fluid of equal particles.
    pub published_compressibility: Option<f64>,
    /// Where that comes from.
    pub published_source: Option<&'static str>,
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
    /// Its radius.
    pub radius: f64,
    /// Its mass.
    pub mass: f64,
}

impl Summary {
    pub(super) fn new<const D: usize>(
        file: &File,
        simulation: &Simulation<D>,
        stages: Vec<StageSummary>,
        lists_particles: bool,
    ) -> Self {
        let (state, totals) = (simulation.state(), simulation.totals());
        let particles = state.particles().map(|(id, particle)| ParticleSummary {
            id: id.0,
            position: particle.position.to_vec(),
            velocity: particle.velocity.to_vec(),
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
            max_overlap: max_overlap(&state),
            species: species(file, simulation),
            stages,
            particles: lists_particles.then(|| particles.collect()),
        }
    }
}

fn species<const D: usize>(file: &File, simulation: &Simulation<D>) -> Vec<SpeciesSummary> {
    let (state, totals) = (simulation.state(), simulation.totals());
    let drift = totals.momentum / totals.mass;
    let freedom = D as f64 * (1.0 - 1.0 / totals.count as f64);
    let mut next_id = file.particle.len();
    let mut particles = state.particles().skip(next_id).map(|(_, particle)| particle);
    let summarize = |table: &super::file::SpeciesTable| {
        let (first_id, count) = (next_id, table.count.size());
        next_id += count;
        let heat: f64 =
            particles.by_ref().take(count).map(|it| it.mass * (it.velocity - drift).length_squared()).sum();
        let temperature = (count > 0 && freedom > 0.0).then(|| heat / (freedom * count as f64));
        SpeciesSummary { name: table.name.clone(), first_id, count, temperature }
    };
    file.species.iter().map(summarize).collect()
}

impl StageSummary {
    pub(super) fn new<const D: usize>(
        table: &StageTable,
        progress: &Progress,
        seconds: f64,
        averages: &Averages<D>,
        simulation: &Simulation<D>,
    ) -> Self {
        let totals = simulation.totals();
        let fraction = totals.packing_fraction.filter(|_| is_simple_fluid(&simulation.state()));
        let published = fraction.and_then(published_compressibility::<D>);
        Self {
            name: table.name.clone(),
            stop: progress.stop,
            duration: progress.duration,
            seconds,
            collisions: progress.collisions,
            boundary_hits: progress.boundary_hits,
            energy: totals.energy,
            mean_temperature: averages.mean_temperature(),
            mean_free_time: averages.mean_free_time(),
            pressure: averages.pressure(),
            pressure_error: averages.pressure_error(),
            compressibility: averages.compressibility(),
            compressibility_error: averages.compressibility_error(),
            published_compressibility: published.map(|it| it.value),
            published_source: published.map(|it| it.source),
        }
    }
}

/// Whether the published equations of state describe this: many particles of one size, and no boundary.
fn is_simple_fluid<const D: usize>(state: &State<'_, D>) -> bool {
    let rows = state.rows();
    let radius = |row: usize| rows.particle(row).radius;
    rows.count() >= 32
        && state.scene().boundaries.is_empty()
        && (1..rows.count()).all(|row| radius(row) == radius(0))
}
