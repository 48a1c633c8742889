//! The hard particles' part of a run's summary.

use std::collections::HashMap;

use carom_core::{Particle, ParticleId, Vector};
use carom_measure::max_overlap;

use crate::scenario::measurements::SpeciesIds;
use crate::scenario::summary::{ParticleSummary, SpeciesSummary, Summary};
use crate::simulation::Simulation;

pub(super) fn summarize<const D: usize>(
    ids: &SpeciesIds,
    simulation: &Simulation<D>,
    lists_particles: bool,
) -> Summary {
    let (state, totals) = (simulation.state(), simulation.totals());
    let particles = state.particles().map(|(id, particle)| ParticleSummary {
        id: id.0,
        position: particle.position.to_vec(),
        velocity: particle.velocity.to_vec(),
        spin: particle.spin[if D == 2 { 2 } else { 0 }..].to_vec(),
        radius: particle.radius,
        mass: particle.mass,
    });
    Summary {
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
        ..Summary::default()
    }
}

fn species<const D: usize>(ids: &SpeciesIds, simulation: &Simulation<D>) -> Vec<SpeciesSummary> {
    let (state, totals) = (simulation.state(), simulation.totals());
    let own = |it: &Particle<D>| it.velocity - state.space().flow(it.position);
    let drift = state.particles().map(|(_, it)| own(&it) * it.mass).sum::<Vector<D>>() / totals.mass;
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
