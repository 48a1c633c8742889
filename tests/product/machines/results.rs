//! Wear, the spectrum of impacts and the times of residence, against closed forms.

use super::{Meshes, assert_refused, summary};
use crate::support::{assert_near, number};

const ON_A_BELT: &str = "dimensions = 3
gravity = [0, 0, -9.81]
contacts = { youngs_modulus = 1e7 }
particle = [{ position = [0, 0.3, 0.002], radius = 0.002, mass = 8.4e-5 }]
boundary = [{ kind = 'mesh', name = 'belt', file = 'HERE/plate.obj', surface_velocity = [0.7, 0, 0], restitution = 0.3, friction = 0.5 }]
measure = [{ kind = 'wear', boundary = 'belt', coefficient = 1e-9 }]
stage = [{ time = 0.5 }]";

#[test]
fn a_ball_that_skids_on_a_belt_wears_its_own_triangle_by_the_work_of_friction_over_its_coefficient() {
    let meshes = Meshes::new();
    let report = summary(&meshes.scenario(ON_A_BELT), &[]);
    let wear = &report["stages"][0]["measurements"]["wear"];
    // Friction takes m v² / 7 until the ball rolls.
    let volume = 1e-9 * 8.4e-5 * 0.49 / 7.0 / 0.5;
    assert_near(number(wear, "volume"), volume, 0.02 * volume);
    let own = usize::from(number(wear, "triangles.center.0.1") < 0.0);
    let weight = 8.4e-5 * 9.81;
    assert_near(number(wear, &format!("triangles.pressure.{own}")), weight / 2.0, 0.002 * weight);
    assert_near(number(wear, &format!("triangles.depth.{own}")), volume / 2.0, 0.01 * volume);
    assert_eq!(number(wear, &format!("triangles.pressure.{}", 1 - own)), 0.0);
}

#[test]
fn an_oblique_hit_wears_alike_by_events_and_by_contacts() {
    let meshes = Meshes::new();
    let scene = meshes.scenario(
        "dimensions = 3
contacts = { youngs_modulus = 1e9 }
particle = [{ position = [0, 0.5, 0.101], velocity = [3, 0, -1], radius = 0.1 }]
boundary = [{ kind = 'mesh', name = 'plate', file = 'HERE/plate.obj', friction = 0.1 }]
measure = [{ kind = 'wear', boundary = 'plate' }]
stage = [{ time = 0.01 }]",
    );
    for dynamics in ["stage.0.dynamics='events'", "stage.0.dynamics='contacts'"] {
        let wear = &summary(&scene, &[dynamics])["stages"][0]["measurements"]["wear"];
        // The normal impulse is 2, and the slip falls steadily with it from 3 to 2.3.
        assert_near(number(wear, "volume"), 5.3, 0.05);
        assert_eq!(wear["impacts"], 1);
    }
}

#[test]
fn the_impacts_of_a_gas_have_the_mean_energy_of_its_temperature() {
    let scene = "dimensions = 3
box = { size = [12, 12, 12] }
species = [{ count = 150 }, { count = 150, mass = 5 }]
measure = [{ kind = 'impacts' }]
stage = [{ time = 20 }, { time = 100 }]";
    let stage = &summary(scene, &[])["stages"][1];
    let impacts = &stage["measurements"]["impacts"];
    // Their energies are distributed exponentially, whatever the masses.
    let temperature = number(stage, "temperature");
    let error = temperature / number(impacts, "count").sqrt();
    assert_near(number(impacts, "mean_energy"), temperature, 4.0 * error + temperature / 300.0);
    let pairs = impacts["spectrum"]["between_particles"].as_array().unwrap();
    assert_eq!(stage["collisions"], pairs.iter().map(|count| count.as_u64().unwrap()).sum::<u64>());
}

const FALLING: &str = "dimensions = 2
gravity = [0, -2]
contacts = { youngs_modulus = 1e6 }
particle = [{ position = [20, 4], mass = 3, species = 'early' }]
boundary = [
    { kind = 'source', name = 'feed', region = { min = [0, 8.9], max = [10, 9.1] }, rate = 0.5, radius = 0.0999, temperature = 0, count = 3 },
    { kind = 'sink', name = 'drain', region = { min = [-5, -5], max = [25, 0] } },
]
measure = [{ kind = 'residence', sink = 'drain' }]
stage = [{ time = 12 }]";

#[test]
fn a_sink_records_the_time_that_each_particle_took_to_fall() {
    for dynamics in ["stage.0.dynamics='events'", "stage.0.dynamics='contacts'"] {
        let report = summary(FALLING, &[dynamics]);
        let residence = &report["stages"][0]["measurements"]["residence"];
        assert_eq!(residence["count"], 4);
        assert_eq!(residence["records"]["species"][0], "early");
        assert_near(number(residence, "records.time.0"), 2.0, 0.01);
        assert_near(number(residence, "records.residence.3"), 3.0, 0.02);
        assert_near(number(residence, "mean"), 2.5, 0.02);
        assert_near(number(residence, "standard_deviation"), 0.5, 0.02);
        assert_near(number(residence, "distribution.share.0"), 0.5, 1e-12);
    }
}

#[test]
fn a_measurement_of_the_wrong_kind_of_boundary_is_refused() {
    assert_refused(FALLING, &["measure.0.sink='feed'"], &["measure.0.sink", "no sink"]);
    assert_refused(
        FALLING,
        &["measure.0={ kind = 'wear', boundary = 'drain' }"],
        &["measure.0.boundary", "no mesh"],
    );
}
