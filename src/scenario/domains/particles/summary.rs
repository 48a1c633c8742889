//! The hard particles' part of a run's summary.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{Particle, ParticleId, Vector};
use carom_measure::max_overlap;

use super::setup::label;
use crate::scenario::summary::{ParticleSummary, SpeciesSummary, Summary};
use crate::simulation::Simulation;

/// Each species' name, and the ids that it started with. One from a particle file can have many runs of them.
type SpeciesIds = [(Option<String>, Range<usize>)];

pub(super) fn summarize<const D: usize>(
    ids: &SpeciesIds,
    simulation: &Simulation<D>,
    lists_particles: bool,
) -> Summary {
    let state = simulation.state();
    let totals = simulation.totals();
    let fixed = simulation.fixed_particles();
    Summary {
        dimensions: D,
        time: state.time(),
        count: totals.count + fixed.len(),
        packing_fraction: totals
            .packing_fraction
            .map(|of_box| of_box / simulation.open_share_of_box())
            .filter(|share| share.is_finite()),
        energy: totals.energy,
        potential_energy: totals.potential_energy,
        momentum: totals.momentum.to_vec(),
        temperature: totals.temperature,
        rotational_temperature: totals.rotational_temperature,
        max_overlap: max_overlap(&state),
        species: species(ids, simulation),
        metadata: serde_json::to_value(simulation.metadata()).unwrap_or_default(),
        particles: lists_particles.then(|| listed(state.particles().chain(fixed))),
        ..Summary::default()
    }
}

fn listed<const D: usize>(
    particles: impl Iterator<Item = (ParticleId, Particle<D>)>,
) -> Vec<ParticleSummary> {
    let mut list = Vec::from_iter(particles.map(|(id, particle)| ParticleSummary {
        id: id.0,
        position: particle.position.to_vec(),
        velocity: particle.velocity.to_vec(),
        spin: particle.spin[if D == 2 { 2 } else { 0 }..].to_vec(),
        radius: particle.radius,
        mass: particle.mass,
    }));
    list.sort_unstable_by_key(|particle| particle.id);
    list
}

fn species<const D: usize>(ids: &SpeciesIds, simulation: &Simulation<D>) -> Vec<SpeciesSummary> {
    let state = simulation.state();
    let totals = simulation.totals();
    let own = |particle: &Particle<D>| particle.velocity - state.space().flow(particle.position);
    let drift = state.particles().map(|(_, particle)| own(&particle) * particle.mass).sum::<Vector<D>>()
        / totals.mass;
    let freedom = D as f64 * (1.0 - 1.0 / totals.count as f64);

    let rows = state.rows();
    let names = &state.scene().species;
    // The first id, the count and the thermal energy.
    let mut sums = vec![Some((None, 0, 0.0)); names.all().len()];
    for row in state.scene().directory.rows() {
        let particle = rows.particle(row);
        if let Some((first, count, heat)) = &mut sums[rows.species(row).index()] {
            first.get_or_insert(rows.id(row).index());
            *count += 1;
            *heat += particle.mass * (own(&particle) - drift).length_squared();
        }
    }
    let fixed = simulation.fixed_by_species();
    let summarize = |(n, (name, ids)): (usize, &(Option<String>, Range<usize>))| {
        let (first, count, heat) = names
            .find(&label(name, n))
            .map_or(Some((None, 0, 0.0)), |species| sums[species.index()].take())?;
        let temperature = (count > 0 && freedom > 0.0).then(|| heat / (freedom * count as f64));
        let fixed = fixed.get(&label(name, n)).map_or(&[][..], Vec::as_slice);
        let first_id = fixed.iter().map(|(id, _)| id.index()).chain(first).min().unwrap_or(ids.start);
        Some(SpeciesSummary { name: name.clone(), first_id, count: count + fixed.len(), temperature })
    };
    ids.iter().enumerate().filter_map(summarize).collect()
}
