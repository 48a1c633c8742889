//! Forces from outside, and periodic boxes that are strained or hold a pressure.

use std::f64::consts::PI;

use super::{assert_refused, scenario, summary};
use crate::support::{assert_near, number};

const SINKING: &str = "dimensions = 3
gravity = [0, 0, -9.81]
contacts = { youngs_modulus = 1e6 }
particle = [{ position = [0, 0, 0], radius = 5e-4, mass = 1.309e-6 }]
force = [{ kind = 'drag', density = 1260, viscosity = 1.4, velocity = [0.001, 0, 0] }]
stage = [{ time = 0.01 }, { time = 0.01 }]";

#[test]
fn a_bead_sinks_in_glycerol_at_the_speed_of_stokes_and_drifts_with_it() {
    let report = summary(SINKING, &[]);
    let weight = (1.309e-6 - 1260.0 * 4.0 / 3.0 * PI * 5e-4f64.powi(3)) * 9.81;
    let speed = weight / (6.0 * PI * 1.4 * 5e-4);
    // At Re = 0.0004, Schiller and Naumann add 0.07 %.
    assert_near(number(&report, "particles.0.velocity.2"), -speed, 1e-3 * speed);
    assert_near(number(&report, "particles.0.velocity.0"), 0.001, 1e-9);
    assert_near(number(&report, "stages.1.dissipated"), weight * speed * 0.01, 2e-3 * weight * speed * 0.01);
}

#[test]
fn a_constant_force_acts_on_its_species_or_in_its_region_alone() {
    let scene = "dimensions = 2
contacts = { youngs_modulus = 1e6 }
particle = [{ position = [0, 0], species = 'pushed', mass = 2 }, { position = [0, 5] }]
force = [{ kind = 'constant', force = [4, 0], region = { species = 'pushed' } }]
stage = [{ time = 2 }]";
    let report = summary(scene, &[]);
    assert_near(number(&report, "particles.0.position.0"), 4.0, 1e-6);
    assert_near(number(&report, "stages.0.work"), 16.0, 1e-4);
    assert_eq!(number(&report, "particles.1.position.0"), 0.0);

    let report = summary(scene, &["force.0.region={ min = [-1, -1], max = [1, 1] }"]);
    assert_near(number(&report, "particles.0.velocity.0"), 2.0, 0.01);
}

/// A square lattice of discs that just touch, with linear springs: each contact bears `P a` at the spacing `a`.
fn lattice() -> String {
    let site = |n: usize| format!("{{ position = [{}.5, {}.5] }}", n % 4, n / 4);
    format!(
        "dimensions = 2
box = {{ size = [4, 4], periodic = true }}
contacts = {{ model = 'linear', stiffness = 1e4 }}
collisions = {{ restitution = 0.3, friction = 0.5 }}
particle = [{}]
stage = [{{ time = 20 }}, {{ time = 0.5 }}]",
        Vec::from_iter((0..16).map(site)).join(", ")
    )
}

#[test]
fn a_box_holds_a_lattice_at_the_spacing_that_its_springs_give_and_books_their_energy() {
    let report = summary(&lattice(), &["box.pressure=50"]);
    let spacing: f64 = 1.0 / (1.0 + 50.0 / 1e4);
    let stored = 32.0 * 0.5 * 1e4 * (1.0 - spacing).powi(2);
    assert_near(number(&report, "stages.1.pressure"), 50.0, 0.05);
    assert_near(number(&report, "stages.1.volume"), 16.0 * spacing * spacing, 2e-4);
    let kept = number(&report, "stages.0.work") - number(&report, "stages.0.dissipated");
    assert_near(kept, stored, 0.01 * stored);
}

#[test]
fn a_box_is_strained_along_one_axis_while_it_holds_the_stress_along_the_other() {
    let loaded = scenario(&lattice(), &["box.pressure=30", "box.strain_rate=[0, -2e-4]"]);
    let mut simulation = loaded.build::<2>().unwrap();
    simulation.advance(carom::Until::time(20.0)).unwrap();
    let [low, high] = simulation.state().corners().unwrap();
    let [width, height] = *((high - low) / 4.0);
    assert_near(height, (-4e-3f64).exp(), 1e-6);
    assert_near(1e4 * (1.0 - width) / height, 30.0, 0.3);
}

#[test]
fn a_lattice_that_is_compressed_along_one_axis_has_the_stress_and_the_angle_of_its_springs() {
    let compress = "stage.1={ time = 20, set.box.strain_rate = [0, -0.001] }";
    let report = summary(
        &lattice(),
        &["box.pressure=[50, 50]", compress, "measure=[{ kind = 'stress_strain', every = 0.1 }]"],
    );
    let curve = |path: &str| number(&report, &format!("stages.1.measurements.stress_strain.{path}"));
    let start = 1.0 / (1.0 + 50.0 / 1e4);
    let stress = |time: f64| {
        let height = start * (-0.001 * time).exp();
        1e4 * (1.0 - height) / (1.0 - 50.0 * height / 1e4)
    };
    assert_near(curve("history.strain.1.200"), 1.0 - (-0.02f64).exp(), 1e-5);
    assert_near(curve("history.stress.1.200"), stress(20.0), 0.5);
    let angle = |time: f64| ((stress(time) - 50.0) / (stress(time) + 50.0)).asin().to_degrees();
    assert_near(curve("friction_angle"), angle(15.0), 0.1);
    assert_near(curve("peak_friction_angle"), angle(19.5), 0.1);
    assert!(report["stages"][0]["measurements"]["stress_strain"]["friction_angle"].is_null());
}

#[test]
fn a_box_that_is_stretched_without_end_stops_the_run() {
    let error = scenario(&lattice(), &["box.strain_rate=1", "stage.0.time=1000"]).run().unwrap_err();
    assert!(error.message().contains("lower `strain_rate`"), "{error}");
}

#[test]
fn a_box_under_load_refuses_an_obstacle_and_gravity_and_goes_on() {
    let mut simulation = scenario(&lattice(), &["box.pressure=30"]).build::<2>().unwrap();
    let error = simulation.add_boundary(carom::Boundary::sphere([1.0, 1.0], 0.1)).unwrap_err();
    assert!(error.to_string().contains("flat walls alone"), "{error}");
    simulation.advance_to(0.1).unwrap();
    let error = simulation.set_gravity([0.0, -1.0]).unwrap_err();
    assert!(error.to_string().contains("along which gravity pulls"), "{error}");
}

#[test]
fn a_stage_changes_what_the_box_holds() {
    let report = summary(&lattice(), &["box.pressure=50", "stage.0.set.box.pressure=[20, 20]"]);
    assert_near(number(&report, "stages.1.pressure"), 20.0, 0.02);
}

#[test]
fn loads_that_make_no_sense_are_refused_before_the_run() {
    let lattice = lattice();
    let refused = |assignments: &[&str], phrases: &[&str]| assert_refused(&lattice, assignments, phrases);
    refused(&["box.pressure=-1"], &["box.pressure"]);
    refused(&["box.pressure=[1, 1, 1]"], &["box.pressure"]);
    refused(&["box.pressure=1", "box.strain_rate=1"], &["box.strain_rate", "along x"]);
    refused(&["box.pressure=1", "box.strain_rate=[1, 1]"], &["box.pressure", "no periodic axis"]);
    refused(&["box.pressure=1", "box.periodic=false"], &["box.pressure", "not periodic"]);
    refused(&["box.pressure=1", "gravity=[0, -1]"], &["box.pressure", "gravity"]);
    refused(&["box.pressure=1", "stage.1.dynamics='events'"], &["stage.1.dynamics", "box.pressure"]);
    refused(&["box.pressure=1", "stage.1.gravity=[0, -1]"], &["box.pressure", "gravity"]);
    refused(&["stage.1.set.box.size=[5, 5]"], &["stage.1.set.box.size"]);
    assert_refused(SINKING, &["force.0.viscosity=0"], &["force.0.viscosity"]);
    assert_refused(SINKING, &["force.0.kind='lift'"], &["force.0.kind", "drag"]);
    assert_refused(SINKING, &["force.0.region={ species = 'chaff' }"], &["force.0.region.species"]);
    assert_refused(SINKING, &["stage.1.dynamics='events'"], &["stage.1.dynamics", "force"]);
    assert_refused(&SINKING.replace("contacts =", "# "), &[], &["force", "contacts"]);
}
