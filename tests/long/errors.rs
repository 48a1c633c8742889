//! The errors that a run claims, against the scatter of its results over seeds.

use carom::scenario::Scenario;
use rayon::prelude::*;
use serde_json::Value;

/// Each path is from the last stage to a value. Its error has `_error` where the path has a star.
///
/// With 144 seeds, the scatter itself is known to 6 %. Cheap scenes take more.
fn assert_honest(seeds: u64, scenario: &str, paths: &str) {
    let run = |seed| Scenario::parse(scenario)?.with(&format!("seed={seed}"))?.run();
    let last_stage =
        |seed| run(seed).ok().and_then(|summary| serde_json::to_value(summary.stages.last()).ok());
    let stages: Vec<Value> = (0..seeds).into_par_iter().filter_map(last_stage).collect();
    let mut failures = Vec::new();
    for path in paths
        .split_whitespace()
        .map(|path| format!("/{}", path.replace('.', "/").replace('@', "measurements/")))
    {
        let keys = [path.replace('*', ""), path.replace("/value!", "/error").replace('*', "_error")];
        let read = |stage: &Value, key: &str| stage.pointer(&key.replace('!', ""))?.as_f64();
        let pairs = Vec::from_iter(
            stages.iter().filter_map(|stage| read(stage, &keys[0]).zip(read(stage, &keys[1]))),
        );
        let count = pairs.len() as f64;
        let mean = pairs.iter().map(|&(value, _)| value).sum::<f64>() / count;
        let variance = pairs.iter().map(|&(value, _)| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let ratio = (pairs.iter().map(|&(_, error)| error * error).sum::<f64>() / count / variance).sqrt();
        println!("{path}: claimed over scatter {ratio:.2}, in {count} runs");
        failures.extend((!(0.75..1.25).contains(&ratio) || count < 0.9 * seeds as f64).then_some(path));
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[test]
fn of_a_fluid() {
    assert_honest(
        144,
        "dimensions = 3
        box = { packing_fraction = 0.25, periodic = true }
        species = [{ count = 64 }]
        measure = [
            { kind = 'transport' },
            { kind = 'correlations', every = 0.25 },
            { kind = 'structure_factor', every = 1, range = 8, bins = 4 },
            { kind = 'pair_correlation', every = 0.5, range = 2, bins = 4 },
            { kind = 'bond_order', every = 2, range = 2, bins = 4 },
            { kind = 'pressure_tensor', every = 0.1 },
            { kind = 'clusters', every = 1, distance = 1.1 },
        ]
        stage = [{ time = 10 }, { time = 1000 }]",
        "pressure* compressibility* @transport.viscosity.value! @transport.conductivity.value! @transport.diffusion.value!
        @correlations.mean_squared_displacement*.6 @correlations.velocity*.1 @correlations.self_scattering*.0.0
        @correlations.non_gaussian*.2 @structure_factor.value*.0 @structure_factor.value*.3 @pair_correlation.value*.2
        @pair_correlation.contact_value* @bond_order.global_squared* @bond_order.local* @bond_order.q4*
        @bond_order.correlation*.0 @pressure_tensor.mean*.0.1 @clusters.largest* @clusters.mean_size*",
    );
}

#[test]
fn of_chains_with_wells_in_a_bath() {
    assert_honest(
        144,
        "dimensions = 2
        box = { packing_fraction = 0.2, periodic = true }
        species = [{ count = 24, chain = { length = 4, min = 0.8, max = 1.2 } }]
        interaction = [{ kind = 'square_well', range = 1.5, depth = 0.5 }]
        boundary = [{ kind = 'thermostat', temperature = 1, rate = 0.3 }]
        measure = [{ kind = 'chains', every = 1 }, { kind = 'heat_capacity' }, { kind = 'bond_order', every = 2 }]
        stage = [{ time = 50 }, { time = 2000 }]",
        "pressure* mean_temperature* mean_energy* mean_potential_energy* @chains.gyration_squared*
        @chains.end_to_end_squared* @heat_capacity.capacity* @bond_order.defects* @bond_order.local*",
    );
}

#[test]
fn of_a_gas_between_warm_and_cold_walls() {
    assert_honest(
        576,
        "dimensions = 2
        box = { size = [12, 12], periodic = [false, true] }
        species = [{ count = 40 }]
        boundary = [{ kind = 'wall', face = 'x-', temperature = 2 }, { kind = 'wall', face = 'x+', temperature = 1 }]
        measure = [
            { kind = 'profile', every = 0.5, bins = [3, 1] },
            { kind = 'stress', every = 0.5, bins = [3, 1] },
            { kind = 'flow', point = [0, 6], normal = [0, 1] },
        ]
        stage = [{ time = 200 }, { time = 5000 }]",
        "boundaries.0.pressure* boundaries.0.heat_flux* @profile.cells.0.density* @profile.cells.1.temperature*
        @profile.cells.1.flow*.1 @stress.cells.1.pressure* @stress.cells.1.packing_fraction* @flow.rate*",
    );
}

#[test]
fn of_grains_in_a_drum() {
    assert_honest(
        144,
        "dimensions = 2
        gravity = [0, -1]
        box = { origin = [-8, -8], size = [16, 16] }
        contacts = { model = 'linear', stiffness = 2000 }
        collisions = { restitution = 0.5, friction = 0.5 }
        species = [{ count = 35, radius = 0.42, temperature = 0 }, { count = 35, radius = 0.58, temperature = 0 }]
        boundary = [{ kind = 'sphere', center = [0, 0], radius = 7.9, inside = true, angular_velocity = 0.1, friction = 0.9, restitution = 0.5 }]
        measure = [{ kind = 'contacts', every = 1 }, { kind = 'heap', every = 1, one_sided = true }]
        stage = [{ time = 100 }, { time = 500 }]",
        "@contacts.coordination* @contacts.rattlers* @contacts.normal_force* @contacts.sliding* @heap.angle*",
    );
}
