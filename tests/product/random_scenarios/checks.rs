//! What must hold for any scene, worked out afresh from its particles and by all pairs.

use carom::{Dynamics, Particle, ParticleId, Shape, Simulation, Vector, max_overlap};

use super::draw::Drawn;

/// The interaction of a scenario between two particles, if it has one.
fn interaction<'a>(drawn: &'a Drawn, species: [&str; 2]) -> Option<&'a serde_json::Value> {
    let keys = drawn.keys["interaction"].get(0)?;
    let [a, b] = species;
    let is_named =
        |pair: &serde_json::Value| (pair[0] == a && pair[1] == b) || (pair[0] == b && pair[1] == a);
    keys.get("between").is_none_or(is_named).then_some(keys)
}

/// Two particles that have no bond.
struct Pair<'a> {
    distance: f64,
    /// The sum of the radii.
    contact: f64,
    interaction: Option<&'a serde_json::Value>,
}

fn pairs<'a, const D: usize>(drawn: &'a Drawn, simulation: &Simulation<D>) -> Vec<Pair<'a>> {
    let state = simulation.state();
    let all: Vec<(ParticleId, Particle<D>)> = state.particles().collect();
    let bonds = Vec::from_iter(state.bonds().map(|bond| bond.ids));
    let mut pairs = Vec::new();
    for (n, &(second_id, second)) in all.iter().enumerate() {
        for &(first_id, first) in all[..n].iter().filter(|(id, _)| !bonds.contains(&[*id, second_id])) {
            pairs.push(Pair {
                distance: state.space().nearest_image(first.position - second.position).length(),
                contact: first.radius + second.radius,
                interaction: interaction(drawn, [first_id, second_id].map(|id| state.species(id).unwrap())),
            });
        }
    }
    pairs
}

/// The energy. That of lasting contacts, and that of height along a periodic axis, are taken as the engine gives them.
pub fn energy<const D: usize>(drawn: &Drawn, simulation: &Simulation<D>) -> f64 {
    let state = simulation.state();
    let totals = simulation.totals();
    let gravity = state.space().gravity();
    let sum =
        |of: &dyn Fn(Particle<D>) -> f64| state.particles().map(|(_, particle)| of(particle)).sum::<f64>();
    let moving = sum(&|particle| 0.5 * particle.mass * particle.velocity.length_squared());
    let spinning = sum(&|particle| 0.5 * particle.moment_of_inertia() * particle.spin.length_squared());
    let height = match (0..D).any(|k| state.space().is_periodic(k) && gravity[k] != 0.0) {
        true => totals.potential_energy - totals.pair_energy,
        false => sum(&|particle| -particle.mass * gravity.dot(particle.position)),
    };
    let in_well = |pair: &Pair<'_>| {
        let depth = pair.interaction?.get("depth")?.as_f64()?;
        (pair.distance < 1.5 * pair.contact).then_some(-depth)
    };
    let of_pairs = match simulation.dynamics() {
        Dynamics::Events => pairs(drawn, simulation).iter().filter_map(in_well).sum(),
        _ => totals.pair_energy,
    };
    moving + spinning + height + of_pairs
}

/// Asserts that no two particles overlap, that no bond has broken, and that none is in a boundary or a sink.
pub fn assert_apart<const D: usize>(drawn: &Drawn, simulation: &Simulation<D>) {
    let state = simulation.state();
    let share = if simulation.dynamics() == Dynamics::Events { 1e-9 } else { 0.5 };
    let allowed = share * drawn.units.length;
    for Pair { distance, contact, interaction } in pairs(drawn, simulation) {
        let core = match interaction {
            Some(keys) if keys["kind"] == "none" => 0.0,
            Some(keys) => keys["distance"].as_f64().unwrap_or(contact),
            None => contact,
        };
        assert!(distance > core - allowed, "two particles overlap by {}", core - distance);
    }
    for bond in state.bonds() {
        let [first, second] = bond.ids.map(|id| state.particle(id).unwrap().position);
        let length = state.space().nearest_image(first - second).length();
        assert!((bond.min - allowed..bond.max + allowed).contains(&length), "a bond is {length} long");
    }
    assert!(max_overlap(&state) < allowed, "the deepest overlap is {}", max_overlap(&state));
    for boundary in
        state.boundaries().map(|id| simulation.boundary(id).unwrap()).filter(|boundary| boundary.active)
    {
        // Under contacts a sink is tested at each step, and a particle moves on by a tenth of its radius.
        let depth = |position: Vector<D>| match boundary.shape {
            Shape::Face { .. } => (boundary.point().unwrap() - position).dot(boundary.normal().unwrap()),
            Shape::Sphere { center, radius, inside: true, .. } => (position - center).length() - radius,
            Shape::Sink { region, .. } => {
                let depths = (0..D).map(|k| (position[k] - region.min[k]).min(region.max[k] - position[k]));
                depths.fold(f64::INFINITY, f64::min) - 0.2 * allowed
            }
            _ => 0.0,
        };
        let deepest = state.particles().map(|(_, particle)| depth(particle.position)).fold(0.0, f64::max);
        assert!(deepest < 1e-9 * drawn.units.length, "a particle is {deepest} deep in `{}`", boundary.name);
    }
}

/// Asserts that a change of energy is the sum of a ledger's entries, to the rounding of those.
#[track_caller]
pub fn assert_balance(drawn: &Drawn, [before, after]: [f64; 2], entries: &[f64]) {
    let scale = drawn.units.energy()
        + before.abs()
        + after.abs()
        + entries.iter().map(|entry| entry.abs()).sum::<f64>();
    let unbooked = after - before - entries.iter().sum::<f64>();
    assert!(unbooked.abs() < 1e-9 * scale, "{unbooked} is unbooked, from {before} to {after} by {entries:?}");
}
