//! States that a plain mean would mistake: settled, driven, conducting, crystalline and thin.

use std::f64::consts::LN_2;

use carom::measure::BondOrder;
use carom::{Particle, Simulation};
use serde_json::json;

use crate::support::{assert_near, number, summary, warns};

#[test]
fn thin_periodic_crystals_have_the_tabulated_order() {
    // One cell of each lattice, which has Steinhardt's q₄ and q₆.
    let height = (8.0f64 / 3.0).sqrt();
    let hcp = [[0.0, 0.0, 0.0], [0.5, 0.5, 0.0], [0.5, 1.0 / 6.0, 0.5], [0.0, 2.0 / 3.0, 0.5]];
    let fcc = [[0.0, 0.0, 0.0], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]];
    for (cell, sites, q4, q6) in
        [([1.0, 3f64.sqrt(), height], hcp, 0.09722, 0.48476), ([2f64.sqrt(); 3], fcc, 0.19094, 0.57452)]
    {
        for counts in [[1, 1, 1], [5, 3, 1], [1, 4, 1]] {
            let ball = |n: usize| {
                let whole = [n / 4 % counts[0], n / 4 / counts[0], 0];
                Particle::at([0, 1, 2].map(|k| (whole[k] as f64 + sites[n % 4][k] + 0.1) * cell[k]))
                    .radius(0.2)
            };
            let size = [0, 1, 2].map(|k| counts[k] as f64 * cell[k]);
            let balls = (0..4 * counts[0] * counts[1]).map(ball);
            let mut crystal =
                Simulation::builder().size(size).periodic([true; 3]).particles(balls).build().unwrap();
            let order = crystal.measure(BondOrder::new(1.0)).unwrap();
            let order = crystal.measurement(&order).unwrap();
            assert_near(order.q4().unwrap().value, q4, 1e-5);
            assert_near(order.local().unwrap().value, q6, 1e-5);
            assert_eq!(order.crystalline().unwrap().value, 1.0);
        }
    }
    for columns in [1, 9] {
        let disc = |n: u32| {
            Particle::at([0.1 + 0.5 * f64::from(n), 0.1 + 0.75f64.sqrt() * f64::from(n % 2)]).radius(0.2)
        };
        let builder = Simulation::builder().size([f64::from(columns), 3f64.sqrt()]).periodic([true; 2]);
        let mut strip = builder.particles((0..2 * columns).map(disc)).build().unwrap();
        let order = strip.measure(BondOrder::new(1.0)).unwrap();
        let order = strip.measurement(&order).unwrap();
        assert_near(order.local().unwrap().value, 1.0, 1e-12);
        assert_eq!(order.defects().unwrap().value, 0.0);
    }
}

#[test]
fn settling_is_no_demixing() {
    let scene = "dimensions = 2\nbox.size = [60, 60]\ngravity = [0, -0.1]\nstage = [{ time = 1500 }]
        species = [{ name = 'red', count = 200 }, { name = 'blue', count = 200 }]
        boundary = [{ kind = 'wall', face = 'y-', temperature = 1 }]
        measure = [{ kind = 'mixing', bins = [2, 4], every = 100 }]";
    let halves = [
        "species.0.region={ min = [0, 0], max = [30, 60] }",
        "species.1.region={ min = [30, 0], max = [60, 60] }",
    ];
    for (changes, gain) in [(&[][..], 0.0), (&halves, 400.0 * LN_2)] {
        let mixing = &summary(scene, changes)["stages"][0]["measurements"]["mixing"];
        assert_near(number(mixing, "gain"), gain, 4.0 * number(mixing, "gain_error"));
        assert_near(number(mixing, "limit"), gain, 4.0 * number(mixing, "gain_error"));
    }
    assert!(warns(&summary(scene, &["species=[{ count = 50 }]", "stage.0.time=1"]), "there is but one"));
}

#[test]
fn a_steady_flow_does_not_drift_but_one_that_speeds_up_does() {
    let channel = "dimensions = 2\nbox = { size = [20, 15], periodic = [true, false] }\ngravity = [0.02, 0]
        species = [{ count = 100 }]\nstage = [{ time = 200 }, { time = 1500 }]
        boundary = [{ kind = 'wall', face = 'y-', temperature = 1 }, { kind = 'wall', face = 'y+', temperature = 1 }]
        measure = [{ kind = 'averages' }]";
    let steady = &summary(channel, &[])["stages"][1];
    for report in [steady, &steady["measurements"]["averages"]] {
        assert_eq!([&report["drifting"], &report["too_short"]], [&json!([]); 2]);
    }
    let falling = summary(channel, &["boundary=[]", "stage.1.time=200"]);
    assert!(falling["stages"][1]["drifting"].as_array().unwrap().contains(&json!("mean_potential_energy")));
}

#[test]
fn the_total_entropy_production_has_the_share_of_the_baths() {
    let scene = "dimensions = 2\nbox.size = [40, 40]\nspecies = [{ count = 200, radius = 0.1 }]\nstage = [{ time = 600 }]
        boundary = [{ kind = 'thermostat', temperature = 4, rate = 0.05 }]";
    // A gas of heat capacity C that a bath warms from 1 to T makes C (ln T − (T − 1) / 4).
    let stage = &summary(scene, &[])["stages"][0];
    let end = number(stage, "temperature");
    // The drift of the whole gas holds a few more degrees of freedom.
    assert_near(number(stage, "total_entropy_production"), 200.0 * (end.ln() - (end - 1.0) / 4.0), 5.0);
    // Between two baths, heat Q makes Q (1/T₁ − 1/T₂), while the gas stays as it is but for fluctuations of √C.
    let walls = "boundary=[{ kind = 'wall', face = 'x-', temperature = 2 }, { kind = 'wall', face = 'x+', temperature = 1 }]";
    let stage = &summary(scene, &[walls, "stage=[{ time = 500 }, { time = 5000 }]"])["stages"][1];
    let made = 0.5 * number(stage, "boundaries.0.heat");
    assert!(made > 1000.0);
    assert_near(number(stage, "total_entropy_production"), made, 4.0 * 200f64.sqrt());
    let lossy = summary(scene, &["collisions.restitution=0.9", "stage.0.time=10"]);
    assert!(lossy["stages"][0]["total_entropy_production"].is_null());
}

#[test]
fn a_lattice_that_has_not_melted_is_warned_of() {
    let is_warned = |dimensions: usize, fraction: f64, species: &str, collisions: f64| {
        let scene = format!(
            "dimensions = {dimensions}\nbox = {{ packing_fraction = {fraction}, periodic = true }}
            species = [{{ {species} }}]\nstage = [{{ collisions = 10 }}, {{ collisions = {collisions} }}]"
        );
        warns(&summary(&scene, &[]), "crystal")
    };
    assert!(is_warned(3, 0.51, "count = 500", 5e4));
    assert!(is_warned(3, 0.6, "count = 6912", 1e4));
    assert!(is_warned(2, 0.73, "count = 224", 5e4));
    assert!(!is_warned(3, 0.46, "count = 256", 3e5));
    assert!(!is_warned(2, 0.66, "count = 224", 5e4));
    assert!(!is_warned(3, 0.51, "count = 256, placement = 'growth'", 1e4));
    assert!(!is_warned(3, 0.6, "count = 256, placement = 'lattice'", 1e4));
}
