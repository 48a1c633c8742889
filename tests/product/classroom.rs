//! The examples for a class, the entropy of mixing, and the changes that a stage can make to the particles.

use std::f64::consts::LN_2;

use carom::measure::Mixing;
use carom::scenario::{Kinds, Scenario};
use carom::{Simulation, Species};
use serde_json::Value;

use crate::support::{assert_near, example, gas, mean_and_error, number, particles, summary, warns};

fn run_example(name: &str) -> Value {
    serde_json::to_value(example(name).run().unwrap()).unwrap()
}

#[test]
fn a_free_expansion_keeps_its_energy_halves_its_pressure_and_gains_n_ln_2() {
    let report = run_example("free-expansion");
    let [closed, open] = [0, 1].map(|n| &report["stages"][n]);
    assert_near(number(open, "energy"), number(closed, "energy"), 1e-9);
    // The discs' own area adds 1.3 %, and the rush into the vacuum takes a few per cent of the second stage.
    assert_near(number(closed, "pressure") / number(open, "pressure"), 2.0, 0.06);
    let mixing = &open["measurements"]["mixing"];
    assert_near(number(mixing, "gain"), 1000.0 * LN_2, 4.0 * number(mixing, "gain_error"));
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn two_gases_gain_n_ln_2_as_they_mix() {
    let report = run_example("mixing");
    for (stage, gain) in [(0, 0.0), (1, 1200.0 * LN_2)] {
        let mixing = &report["stages"][stage]["measurements"]["mixing"];
        assert_near(number(mixing, "gain"), gain, 4.0 * number(mixing, "gain_error"));
        assert_near(number(mixing, "limit"), 1200.0 * LN_2, 4.0 * number(mixing, "gain_error"));
    }
}

#[test]
fn the_entropy_of_an_even_gas_is_zero_and_scatters_as_claimed() {
    let (gains, limits, errors): (Vec<_>, Vec<_>, Vec<_>) = (0..200)
        .map(|seed| {
            let mut gas = gas::<3>(400, 0.001).seed(seed).build().unwrap();
            let mixing = gas.measure(Mixing::new(100.0, [3, 2, 2])).unwrap();
            gas.advance_by(100.0).unwrap();
            let mixing = gas.measurement(&mixing).unwrap();
            (mixing.gain().unwrap(), mixing.limit().unwrap(), mixing.noise())
        })
        .collect();
    let (limit, error) = mean_and_error(&limits);
    assert_near(limit, 0.0, 4.0 * error);
    // The scatter of 200 samples of this distribution is known to 6 %.
    assert_near(mean_and_error(&gains).1 * 200f64.sqrt() / errors[0], 1.0, 0.24);
}

#[test]
fn a_long_history_of_mixing_is_thinned_and_survives_a_checkpoint() {
    let mut gas = gas::<2>(40, 0.1).build().unwrap();
    let mixing = gas.measure(Mixing::new(0.01, [2, 1])).unwrap();
    gas.advance_by(30.0).unwrap();
    let mut twin = Simulation::<2>::load(&gas.save().unwrap(), Kinds::default()).unwrap();
    let [history, resumed] = [&mut gas, &mut twin].map(|simulation| {
        simulation.advance_by(30.0).unwrap();
        Vec::from_iter(simulation.measurement(&mixing).unwrap().history())
    });
    assert!(history == resumed && history.len() == 1501);
    history.array_windows().for_each(|[a, b]| assert_near(b.0 - a.0, 0.04, 1e-9));
}

const BOX: &str = "dimensions = 2\nbox.size = [30, 30]\nspecies = [{ name = 'gas', count = 100 }]\n";

#[test]
fn coarse_counts_and_a_half_empty_box_are_warned_of() {
    let report = summary(BOX, &["measure=[{ kind = 'mixing', bins = [5, 5] }]", "stage.0.time=1"]);
    assert!(warns(&report, "fewer `bins`"));
    let half = [
        "species.0.region={ min = [0, 0], max = [15, 30] }",
        "boundary=[{ kind = 'segment', from = [15, 0], to = [15, 30] }]",
    ];
    assert!(warns(&summary(BOX, &[half[0], half[1], "stage.0.time=50"]), "fills only a part of the box"));
    assert!(!warns(&summary(BOX, &[half[1], "stage.0.time=50"]), "box"));
}

#[test]
fn a_stage_changes_gravity_and_adds_particles_as_a_program_does() {
    let stages = "stage = [{ time = 2 }, { time = 3, gravity = [0, -1], add = [{ name = 'gas', count = 5 }, { count = 7, mass = 2 }] }]";
    let report = Scenario::parse(&format!("{BOX}{stages}")).unwrap().with_particles().run().unwrap();
    let mut gas = Scenario::parse(BOX).unwrap().build::<2>().unwrap();
    gas.advance_by(2.0).unwrap();
    gas.set_gravity([0.0, -1.0]).unwrap();
    gas.add_species(Species::new(5).name("gas")).unwrap();
    gas.add_species(Species::new(7).mass(2.0)).unwrap();
    gas.advance_by(3.0).unwrap();
    let places = report.particles.unwrap().into_iter().map(|particle| particle.position);
    assert!(places.eq(particles(&gas).iter().map(|particle| particle.position.to_vec())));
    let species = Vec::from_iter(
        report
            .species
            .iter()
            .map(|species| (species.name.as_deref().unwrap(), species.first_id, species.count)),
    );
    assert_eq!(species, [("gas", 0, 105), ("added", 105, 7)]);
}

#[test]
fn bad_changes_are_refused_before_the_first_stage() {
    for (keys, words) in [
        ("gravity = [0, 0, 1]", "stage.1.gravity"),
        ("gravity = [0, nan]", "stage.1.gravity"),
        ("add = [{ cout = 1 }]", "stage.1.add.0.cout"),
        ("add = [{ count = 1, mass = -1 }]", "stage.1.add.0.mass"),
        ("add = [{ count = 1, stiffness = 1 }]", "only for lasting contacts"),
    ] {
        let scenario = Scenario::parse(&format!("{BOX}stage = [{{ time = 1e15 }}, {{ time = 1, {keys} }}]"));
        let error = scenario.unwrap().start().unwrap_err();
        assert!(error.is_bad_input() && error.message().contains(words), "{error}");
    }
    let error = example("balls-in-water").with("stage.0.gravity=[0, 0]").unwrap().start().unwrap_err();
    assert!(error.message().contains("continuum"), "{error}");
}

#[test]
fn added_particles_and_the_cells_of_mixing_follow_a_piston() {
    let scene = format!(
        "{BOX}measure = [{{ kind = 'mixing', bins = [4, 1] }}]
        boundary = [{{ kind = 'wall', face = 'x+', velocity = [0.02, 0], temperature = 1 }}]
        stage = [{{ time = 1500 }}, {{ time = 0, add = [{{ count = 100 }}] }}]"
    );
    let report =
        serde_json::to_value(Scenario::parse(&scene).unwrap().with_particles().run().unwrap()).unwrap();
    let mixing = &report["stages"][0]["measurements"]["mixing"];
    assert_near(number(mixing, "gain"), 100.0 * LN_2, 4.0 * number(mixing, "gain_error"));
    let beyond =
        (100..200).filter(|id| number(&report, &format!("particles.{id}.position.0")) > 30.0).count();
    assert_near(beyond as f64, 50.0, 20.0);
}
