//! Scenes at the limits of a measurement or a method: each comes out right, or `null`, or with a warning.

mod slips;

use std::f64::consts::LN_2;

use carom::measure::{Diffusion, Entropy, PairCorrelation};
use carom::scenario::{Scenario, Summary};
use carom::{Boundary, Particle, Simulation, Species};
use serde_json::{Value, json};

use crate::cli::Desk;
use crate::support::{assert_mean, assert_near};

fn run(text: &str) -> Summary {
    Scenario::parse(&format!("dimensions = 2\n{text}")).unwrap().run().unwrap()
}

#[track_caller]
fn assert_warns(summary: &Summary, words: &str) {
    assert!(summary.warnings.len() == 1 && summary.warnings[0].contains(words), "{:?}", summary.warnings);
}

const HALF_FULL: &str = "box = { size = [80, 40] }
    species = [{ count = 300, radius = 0.1, region = { min = [0, 0], max = [40, 40] } }]
    measure = [{ kind = 'entropy' }]";

/// The temperature leaves out the drift, which holds about one particle's share of the energy.
const DRIFT: f64 = 5.0;

#[test]
fn a_wall_that_jumps_back_makes_a_free_expansion() {
    let wall = "boundary = [{ name = 'lid', kind = 'wall', face = 'x+', position = 40 }]";
    for before in ["", "{ time = 30 },"] {
        let summary =
            run(&format!("{HALF_FULL}\n{wall}\nstage = [{before} {{ time = 900, set.lid.position = 80 }}]"));
        let stage = summary.stages.last().unwrap();
        assert_near(stage.entropy_production.unwrap(), 300.0 * LN_2, DRIFT);
        assert_eq!(stage.measurements["entropy"]["window"]["production"], json!(stage.entropy_production));
    }
    let builder = Simulation::builder().size([80.0, 40.0]).species(Species::new(300).radius(0.1));
    let mut gas = builder.boundary(Boundary::wall([40.0, 0.0], [-1.0, 0.0]).name("lid")).build().unwrap();
    let entropy = gas.measure(Entropy::default()).unwrap();
    gas.advance_by(10.0).unwrap();
    let lid = gas.state().find_boundary("lid").unwrap();
    gas.remove_boundary(lid).unwrap();
    assert_near(gas.measurement(&entropy).unwrap().total().unwrap().production(), 300.0 * LN_2, DRIFT);
}

#[test]
fn entropy_is_null_where_the_volume_misses_the_change() {
    let segment = "boundary = [{ name = 'door', kind = 'segment', from = [40, 0], to = [40, 40] }]
        stage = [{ time = 5 }, { time = 5, set.door.to = [40, 1] }, { time = 5 }]";
    let known = |summary: &Summary| {
        Vec::from_iter(summary.stages.iter().map(|stage| stage.entropy_production.is_some()))
    };
    assert_eq!(known(&run(&format!("{HALF_FULL}\n{segment}"))), [false, false, true]);
    let tilted = "boundary = [{ name = 'ram', kind = 'wall', point = [79, 39], normal = [-1, -1] }]
        stage = [{ time = 500 }, { time = 5 }, { time = 5, set.ram.velocity = [-0.1, 0] }]";
    assert_eq!(known(&run(&format!("{HALF_FULL}\n{tilted}"))), [false, true, false]);
}

#[test]
fn the_entropy_of_a_uniform_gas_is_not_trusted_in_an_atmosphere() {
    let warming = |gravity: f64, more: &str| {
        run(&format!(
            "gravity = [0, {gravity}]\nbox.size = [40, 40]\nspecies = [{{ count = 100, radius = 0.1 }}]\n{more}
            boundary = [{{ kind = 'wall', face = 'y-', temperature = 2 }}]\nstage = [{{ time = 50 }}]"
        ))
    };
    // The box is two scale heights tall, or 0.004.
    let tall = warming(-0.05, "");
    let low = warming(-1e-4, "measure = [{ kind = 'entropy' }]");
    assert!(tall.stages[0].entropy_production.is_none() && tall.warnings.is_empty());
    assert!(low.stages[0].entropy_production.is_some() && low.warnings.is_empty());
    assert_warns(&warming(-0.05, "measure = [{ kind = 'entropy' }]"), "uniform gas");
}

#[test]
fn a_drift_is_taken_out_only_of_a_gas_that_flows() {
    let last = |builder: carom::Builder<2>, velocities: &[[f64; 2]]| {
        let ball =
            |(n, &velocity): (usize, &[f64; 2])| Particle::at([5.0, 2.0 + 3.0 * n as f64]).velocity(velocity);
        let mut gas =
            builder.size([10.0; 2]).particles(velocities.iter().enumerate().map(ball)).build().unwrap();
        let diffusion = gas.measure(Diffusion::new(0.5)).unwrap();
        gas.advance_by(20.0).unwrap();
        let diffusion = gas.detach(diffusion).unwrap();
        assert!(diffusion.coefficient().is_err());
        diffusion.displacements().last().unwrap().1
    };
    let periodic = || Simulation::builder().periodic([true; 2]);
    assert_near(last(periodic(), &[[1.0, 0.0]]), 400.0, 1e-9);
    assert_near(last(periodic(), &[[1.0, 0.0], [3.0, 0.0]]), 400.0, 1e-9);
    // Between walls 9 apart, both are 2 from their start after going 20.
    assert_near(last(Simulation::builder(), &[[1.0, 0.0], [1.0, 0.0]]), 4.0, 1e-9);
    // A fence across the periodic box turns both back, and holds them to its frame.
    let fence = Boundary::segment([0.0, 0.0], [0.0, 10.0]);
    assert_near(last(periodic().boundary(fence), &[[1.0, 0.0], [1.0, 0.0]]), 4.0, 1e-9);
}

#[test]
fn there_is_no_diffusion_coefficient_without_diffusion() {
    let diffuse = |space: &str, time: f64| {
        let summary = run(&format!(
            "box = {{ {space} }}\nspecies = [{{ count = 400 }}]\nstage = [{{ time = {time} }}]
            measure = [{{ kind = 'diffusion', every = {} }}]",
            time / 20.0
        ));
        (summary.stages[0].measurements["diffusion"]["coefficient"].clone(), summary)
    };
    for (space, time, words) in [
        ("packing_fraction = 0.01, periodic = true", 2.0, "too short"),
        ("packing_fraction = 0.1", 3000.0, "held in place"),
    ] {
        let (coefficient, summary) = diffuse(space, time);
        assert_eq!(coefficient, Value::Null);
        assert_warns(&summary, words);
    }
    assert_warns(&diffuse("packing_fraction = 0.3", 30.0).1, "too low");
    let (coefficient, summary) = diffuse("packing_fraction = 0.3, periodic = true", 30.0);
    assert!(coefficient["value"].is_f64() && summary.warnings.is_empty());
}

#[test]
fn the_pair_correlation_of_a_thin_gas_is_one_between_walls() {
    fn check<const D: usize>(periodic: [bool; D]) {
        let sample = |seed| {
            let builder = Simulation::builder().size([10.0; D]).periodic(periodic).seed(seed);
            let mut gas = builder.species(Species::new(1000).radius(0.0)).build().unwrap();
            let correlation = gas.measure(PairCorrelation::new(1.0, 5.0, 10)).unwrap();
            gas.detach(correlation).unwrap().values().unwrap()
        };
        let samples = Vec::from_iter((0..12).map(sample));
        for bin in [3, 9] {
            assert_mean(&Vec::from_iter(samples.iter().map(|values| values[bin].1)), 1.0, 0.0);
        }
    }
    check([false; 2]);
    check([false, true, false]);
}

#[test]
fn a_slow_shear_has_the_mean_temperature_of_no_shear() {
    let mean = |rate: f64| {
        let text = format!(
            "box = {{ packing_fraction = 0.3, periodic = true, shear_rate = {rate:e} }}
            collisions = {{ restitution = 0.5 }}\nspecies = [{{ count = 100 }}]\nstage = [{{ time = 1 }}]"
        );
        run(&text).stages[0].mean_temperature.unwrap()
    };
    assert!(mean(0.0) < 0.8);
    assert_near(mean(1e-12), mean(0.0), 1e-6);
}

#[test]
fn a_gas_that_cools_to_rounding_says_so() {
    let summary =
        run("box = { packing_fraction = 0.12, periodic = true }\ncollisions = { restitution = 0.5 }
        species = [{ count = 60 }]\nstage = [{ collisions = 1e6 }]");
    assert_warns(&summary, "cooled to the limit");
    assert_eq!((summary.stages[0].pressure, summary.stages[0].entropy_production), (None, None));
}

#[test]
fn scenes_beyond_a_method_are_warned_of() {
    let gas = "species = [{ count = 20 }]\nstage = [{ time = 5 }]";
    for (text, words) in [
        ("box = { size = [1e12, 1e12] }", "rounding"),
        ("gravity = [0, -1]\nbox = { size = [20, 20] }\nboundary = [{ kind = 'wall', face = 'y+', mass = 9 }]", "weight"),
        (
            "gravity = [0, -99]\nbox = { size = [20, 3] }\nboundary = [{ kind = 'wall', face = 'y-', restitution = 0.3 }]
            collisions = { restitution = 0.3, tangential_restitution = 0 }",
            "[contacts]",
        ),
    ] {
        assert_warns(&run(&format!("{text}\n{gas}")), words);
    }
}

const IDLE_KEY: &str = "dimensions = 2
box = { size = [20, 20] }
species = [{ count = 20 }]
boundary = [{ kind = 'wall', face = 'x+', angular_frequency = 1, amplitude = 0 }]
measure = [{ kind = 'profile', every = 1, bins = [1, 1], blend = 0.5 }]
stage = [{ time = 1 }, { time = 1 }]";

#[test]
fn warnings_are_on_the_terminal_in_the_summary_and_kept_by_a_resume() {
    let desk = Desk::with(IDLE_KEY);
    for arguments in ["run s.toml --out saved --json", "resume saved --time 1 --json"] {
        let outcome = desk.carom(arguments);
        let summary: Value = serde_json::from_str(&outcome.out).unwrap();
        let printed = Vec::from_iter(outcome.err.lines().filter_map(|line| line.strip_prefix("warning: ")));
        assert_eq!(summary["warnings"], json!(printed));
        assert!(printed.len() == 2 && printed[0].contains("amplitude") && printed[1].contains("blend"));
    }
}

#[test]
fn a_sweep_counts_the_warnings_of_each_row() {
    let desk = Desk::with(IDLE_KEY);
    let rows =
        desk.carom("sweep s.toml --vary boundary.0.angular_frequency=0,1 --replicas 3 --threads 2 --json");
    let rows: Value = serde_json::from_str(&rows.out).unwrap();
    assert_eq!([&rows[0]["warnings"], &rows[1]["warnings"]], [3, 6]);
    assert!(desk.carom("sweep s.toml").out.contains("warnings"));
}
