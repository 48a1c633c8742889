//! Measurements go on through edits, sources and sinks, and need no particles to start.

use carom::measure::{Correlations, Diffusion, Flow, Fluctuations, Mixing, Transport};
use carom::scenario::{Kinds, Scenario, embed};
use carom::{Particle, ParticleId, Simulation};
use serde_json::{Value, json};

use crate::cli::Desk;
use crate::support::{assert_near, gas, number, summary};

/// Every kind that works by events.
const KINDS: [&str; 15] = [
    "kind = 'velocities', every = 0.1",
    "kind = 'histogram', every = 0.1",
    "kind = 'profile', every = 0.1, bins = [2, 2]",
    "kind = 'stress', every = 0.1, bins = [2, 2]",
    "kind = 'pair_correlation', every = 0.1, range = 2",
    "kind = 'diffusion', every = 0.1",
    "kind = 'pressure_tensor', every = 0.1",
    "kind = 'heat_capacity'",
    "kind = 'clusters', every = 0.1, distance = 1.5",
    "kind = 'flow', every = 0.1, point = [3, 0], normal = [1, 0]",
    "kind = 'transport', every = 0.1",
    "kind = 'correlations', every = 0.1",
    "kind = 'structure_factor', every = 0.1",
    "kind = 'bond_order', every = 0.1",
    "kind = 'mixing', every = 0.1, bins = [2, 2]",
];

fn all_kinds() -> String {
    format!("measure = [{}]", KINDS.map(|keys| format!("{{ {keys} }}")).join(", "))
}

/// A script that has started every kind.
fn script(scene: &str) -> (embed::Script<2>, Simulation<2>) {
    let (mut script, mut simulation) = embed::Script::build(&Scenario::parse(scene).unwrap()).unwrap();
    let tables: embed::Table = all_kinds().parse().unwrap();
    for table in tables["measure"].as_array().unwrap() {
        script.measure(&mut simulation, table.as_table().unwrap().clone()).unwrap();
    }
    (script, simulation)
}

fn reports(script: &mut embed::Script<2>, simulation: &mut Simulation<2>) -> Value {
    (0..KINDS.len()).map(|n| script.report(simulation, n, false).unwrap()).collect()
}

#[track_caller]
fn assert_alike(found: &Value, expected: &Value, path: &str) {
    match (found, expected) {
        (Value::Array(items), Value::Array(others)) => {
            assert_eq!(items.len(), others.len(), "{path}");
            for (n, (item, other)) in items.iter().zip(others).enumerate() {
                assert_alike(item, other, &format!("{path}.{n}"));
            }
        }
        (Value::Object(fields), Value::Object(_)) => {
            for (key, field) in fields {
                assert_alike(field, &expected[key], &format!("{path}.{key}"));
            }
        }
        _ => match found.as_f64().zip(expected.as_f64()) {
            Some((a, b)) => assert!((a - b).abs() < 1e-6 * (1.0 + b.abs()), "{path} is {a}, not {b}"),
            None => assert_eq!(found, expected, "{path}"),
        },
    }
}

const WELLS: &str = "dimensions = 2\nbox = { size = [16, 16], periodic = true }
    species = [{ name = 'a', count = 20 }, { name = 'b', count = 20 }]
    interaction = [{ kind = 'square_well', range = 1.3, depth = 0.3 }]";

#[test]
fn an_edit_that_changes_nothing_changes_no_result() {
    let [plain, edited] = [false, true].map(|edits| {
        let (mut script, mut gas) = script(WELLS);
        for _ in 0..8 {
            if edits {
                gas.update(|_, _| {}).unwrap();
            }
            gas.advance_by(0.27).unwrap();
        }
        reports(&mut script, &mut gas)
    });
    assert!(plain.as_array().unwrap().iter().all(Value::is_object));
    assert_alike(&edited, &plain, "");
}

#[test]
fn measurements_load_in_states_in_which_they_could_not_start() {
    let edits: [fn(&mut Simulation<2>); 2] = [
        |gas| gas.set_gravity([0.0, -1.0]).unwrap(),
        |gas| (0..40).for_each(|id| _ = gas.remove(ParticleId(id)).unwrap()),
    ];
    for edit in edits {
        let (mut script, mut gas) = script(WELLS);
        gas.advance_by(1.0).unwrap();
        edit(&mut gas);
        let mut twin = Simulation::load(&gas.save().unwrap(), Kinds::default()).unwrap();
        let mut resumed: embed::Script<2> = serde_json::from_value(json!(script)).unwrap();
        resumed.resume(&mut twin).unwrap();
        gas.advance_by(1.0).unwrap();
        twin.advance_by(1.0).unwrap();
        let original = reports(&mut script, &mut gas);
        assert!(original.as_array().unwrap().iter().all(Value::is_object), "{original}");
        assert_eq!(reports(&mut resumed, &mut twin), original);
    }
}

#[test]
fn a_particle_that_is_moved_by_hand_has_neither_diffused_nor_flowed_nor_mixed() {
    let balls =
        [Particle::at([1.0, 2.0]).velocity([0.0, 1.0]), Particle::at([3.0, 8.0]).velocity([0.0, -1.0])];
    let mut table =
        Simulation::builder().size([10.0; 2]).periodic([true; 2]).particles(balls).build().unwrap();
    let diffusion = table.measure(Diffusion::new(1.0)).unwrap();
    let flow = table.measure(Flow::new([5.0, 0.0], [1.0, 0.0])).unwrap();
    let mixing = table.measure(Mixing::new(1.0, [2, 1])).unwrap();
    let correlations = table.measure(Correlations::new(1.0, [])).unwrap();
    table.advance_by(4.5).unwrap();
    table.update(|id, ball| ball.position[0] += 4.0 * f64::from(id.0)).unwrap();
    table.advance_by(2.5).unwrap();
    let displacements = table.measurement(&diffusion).unwrap().displacements();
    assert_eq!(displacements.len(), 8);
    for (time, square) in displacements {
        assert_near(square, time * time, 1e-9);
    }
    assert_eq!(table.measurement(&flow).unwrap().count(), 0);
    let mixing = table.measurement(&mixing).unwrap();
    assert_eq!(mixing.history().count(), 8);
    assert_near(mixing.gain().unwrap(), 0.0, 1e-12);
    // The lag of 4 was gathered before the edit, and one of 6 would span it.
    let curves = table.measurement(&correlations).unwrap().curves();
    assert_eq!(curves.time, [1.0, 2.0, 3.0, 4.0]);
    for (lag, square) in curves.time.iter().zip(curves.mean_squared_displacement) {
        assert_near(square, lag * lag, 1e-9);
    }
}

#[test]
fn transport_keeps_its_sums_through_an_edit_and_says_so() {
    let mut gas = gas::<3>(32, 0.2).build().unwrap();
    let transport = gas.measure(Transport::default().every(0.5)).unwrap();
    gas.advance_by(20.0).unwrap();
    let before = gas.measurement(&transport).unwrap().diffusion();
    gas.update(|_, particle| particle.velocity = -particle.velocity).unwrap();
    gas.advance_by(1.0).unwrap();
    let transport = gas.measurement(&transport).unwrap();
    assert!(before.lag.len() > 3 && transport.diffusion().slope == before.slope);
    assert!(transport.warnings().iter().any(|warning| warning.contains("edit")));
}

#[test]
fn the_heat_capacity_is_not_mixed_with_that_of_another_state() {
    let mut gas = Scenario::parse(WELLS).unwrap().build::<2>().unwrap();
    let fluctuations = gas.measure(Fluctuations::default()).unwrap();
    gas.advance_by(50.0).unwrap();
    let before = gas.measurement(&fluctuations).unwrap().heat_capacity().unwrap();
    gas.update(|_, particle| particle.velocity = particle.velocity * 2.0).unwrap();
    gas.advance_by(50.0).unwrap();
    let fluctuations = gas.measurement(&fluctuations).unwrap();
    assert!(fluctuations.has_ended() && fluctuations.heat_capacity().unwrap() == before);
}

#[test]
fn every_kind_starts_in_a_box_that_is_empty() {
    let scene = format!(
        "dimensions = 2\nbox = {{ size = [16, 16], periodic = true }}\n{}
        boundary = [
            {{ name = 'tap', kind = 'source', region = {{ min = [0, 0], max = [16, 16] }}, rate = 10, temperature = 1 }},
            {{ name = 'drain', kind = 'sink', region = {{ min = [0, 0], max = [16, 16] }}, active = false }},
        ]
        stage = [{{ time = 4 }}, {{ time = 1, set.tap.active = false, set.drain.active = true }}, {{ time = 1 }}]",
        all_kinds()
    );
    let report = summary(&scene, &[]);
    assert!(report["count"] == 0 && report["complete"] == true);
    let filling = &report["stages"][0]["measurements"];
    for (name, result) in filling.as_object().unwrap() {
        assert_eq!(result.is_null(), name == "heat_capacity", "{name}");
    }
    assert_near(number(filling, "correlations.wavenumbers.0"), std::f64::consts::TAU, 1e-12);
    let wavenumbers = filling["structure_factor"]["wavenumber"].as_array().unwrap();
    assert_near(wavenumbers.last().unwrap().as_f64().unwrap(), 16.0, 16.0 / 80.0);
}

const HOPPER: &str =
    "dimensions = 3\ngravity = [0, 0, -9.81]\ncontacts.youngs_modulus = 1e7\nstage = [{ time = 0.2 }]
    measure = [{ kind = 'flow', point = [0, 0, -0.001], normal = [0, 0, -1] }]
    [[boundary]]\nkind = 'sink'\nregion = { min = [-1, -1, -1], max = [1, 1, -0.005] }
    [[boundary]]\nkind = 'source'\nregion = { min = [0, 0, 0], max = [0.01, 0.01, 0.01] }
    rate = 400\ncount = 20\nradius = 0.001\ndensity = 2500";

#[test]
fn a_hopper_that_has_drained_prints_its_flow() {
    let printed = Desk::with(HOPPER).carom("run s.toml").out;
    assert!(printed.lines().any(|line| line.split_whitespace().eq(["count", "20"])), "{printed}");
    // The default interval is five times that in which one of the source's beads falls by its size.
    let first = number(&summary(HOPPER, &[]), "stages.0.measurements.flow.history.time.0");
    assert_near(first, 5.0 * (0.002f64 / 9.81).sqrt(), 1e-12);
}
