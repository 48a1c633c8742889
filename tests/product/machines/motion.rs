//! Shapes that travel, against closed forms.

use super::{Meshes, assert_refused, scenario, summary};
use crate::support::{assert_near, number};

const STRUCK: &str = "dimensions = 2
particle = [{ position = [3, 0.9] }]
boundary = [{ kind = 'sphere', name = 'ball', center = [0, 0], radius = 1, velocity = [1, 0] }]
stage = [{ time = 3 }]";

#[test]
fn a_travelling_obstacle_strikes_at_the_exact_time_and_books_its_work() {
    // The normal is (0.8, 0.6), and they meet at t = 1.8.
    let by_path = STRUCK.replace("velocity = [1, 0]", "path = [[0, 0, 0], [10, 10, 0]]");
    for scene in [STRUCK, &by_path] {
        let report = summary(scene, &[]);
        assert_near(number(&report, "particles.0.velocity.0"), 1.28, 1e-12);
        assert_near(number(&report, "particles.0.position.1"), 0.9 + 0.96 * 1.2, 1e-12);
        assert_near(number(&report, "stages.0.work"), 1.28, 1e-12);
        assert_near(number(&report, "stages.0.boundaries.0.displacement.0"), 3.0, 1e-12);
    }
}

#[test]
fn an_obstacle_that_pins_a_particle_to_a_wall_ends_the_run_as_jammed() {
    let pinned = scenario(
        STRUCK,
        &["box={ size = [10, 10], origin = [-5, -5] }", "particle.0.position=[3, 0]", "stage.0.time=9"],
    );
    let error = pinned.build::<2>().unwrap().advance_to(9.0).unwrap_err();
    let carom::Error::Jammed { time, .. } = error else { panic!("{error}") };
    assert_near(time, 3.0, 1e-3);
}

#[test]
fn a_path_and_shaking_add_up_and_a_path_ends_at_rest() {
    let scene = "dimensions = 2
contacts = { youngs_modulus = 1e4 }
particle = [{ position = [30, 0] }]
stage = [{ time = 1.5 }, { time = 3 }]
[[boundary]]
kind = 'sphere'
center = [0, 0]
radius = 1
path = [[0, 0, 0], [1, 2, 0], [2, 2, 4]]
amplitude = [0.3, 0]
angular_frequency = 2";
    let report = summary(scene, &[]);
    assert_near(number(&report, "stages.0.boundaries.0.displacement.0"), 2.0 + 0.3 * 3f64.sin(), 1e-9);
    assert_near(number(&report, "stages.0.boundaries.0.displacement.1"), 2.0, 1e-9);
    assert_near(number(&report, "stages.1.boundaries.0.displacement.1"), 4.0, 1e-9);
}

#[test]
fn a_ball_on_a_belt_ends_up_rolling_at_two_sevenths_of_its_speed() {
    let meshes = Meshes::new();
    let scene = meshes.scenario(
        "dimensions = 3
gravity = [0, 0, -9.81]
contacts = { youngs_modulus = 1e7 }
particle = [{ position = [0, 0.1, 0.002], radius = 0.002, mass = 8.4e-5 }]
boundary = [{ kind = 'mesh', file = 'HERE/plate.obj', surface_velocity = [0.7, 0, 0], restitution = 0.3, friction = 0.5 }]
stage = [{ time = 0.2 }]",
    );
    let report = summary(&scene, &[]);
    assert_near(number(&report, "particles.0.velocity.0"), 0.2, 0.002);
    assert_near(number(&report, "stages.0.work"), 8.4e-5 * 0.2 * 0.7, 0.01 * 8.4e-5 * 0.2 * 0.7);
    assert_eq!(number(&report, "stages.0.boundaries.0.displacement.0"), 0.0);
}

const CUBE: &str = "dimensions = 3
contacts = { youngs_modulus = 1e9 }
particle = [{ position = [0.3, 0, 0.605], velocity = [0, 0, -1], radius = 0.1 }]
boundary = [{ kind = 'mesh', file = 'HERE/cube.obj', mass = 3 }]
stage = [{ time = 0.02 }]";

#[test]
fn a_free_cube_takes_an_elastic_blow_with_the_inertia_of_a_uniform_solid() {
    let meshes = Meshes::new();
    let report = summary(&meshes.scenario(CUBE), &[]);
    let inertia = 3.0 / 6.0;
    let impulse = 2.0 / (1.0 + 1.0 / 3.0 + 0.09 / inertia);
    assert_near(number(&report, "particles.0.velocity.2"), impulse - 1.0, 0.005);
    assert_near(number(&report, "stages.0.boundaries.0.velocity.2"), -impulse / 3.0, 0.002);
    assert_near(number(&report, "stages.0.boundaries.0.angular_velocity.1"), 0.3 * impulse / inertia, 0.005);
}

#[test]
fn a_wall_that_holds_a_pressure_gives_an_ideal_gas_its_volume() {
    let scene = "dimensions = 2
box = { size = [10, 40] }
species = [{ count = 200, radius = 0 }]
boundary = [{ kind = 'wall', face = 'y+', pressure = 0.5, mass = 20 }, { kind = 'thermostat', temperature = 1, rate = 0.1 }]
stage = [{ time = 500 }, { time = 20000 }]";
    // The volume scatters by 1/√N, and forgets itself in a time of about 100.
    assert_near(
        number(&summary(scene, &[]), "stages.1.pressure"),
        0.5,
        4.0 * 0.5 / (200.0f64 * 100.0).sqrt(),
    );
}

#[test]
fn motions_that_cannot_be_followed_are_refused_by_their_keys() {
    let backwards = "boundary.0.path=[[0, 0, 0], [2, 1, 0], [1, 2, 0]]";
    assert_refused(&STRUCK.replace(", velocity = [1, 0]", ""), &[backwards], &["boundary.0.path"]);
    assert_refused(STRUCK, &["boundary.0.mass=2"], &["contacts"]);
    assert_refused(STRUCK, &["boundary.0.amplitude=[1, 0]", "boundary.0.angular_frequency=1"], &["contacts"]);
    let meshes = Meshes::new();
    assert_refused(&meshes.scenario(&CUBE.replace("cube", "plate")), &[], &["inertia"]);
    assert_refused(
        &meshes.scenario(CUBE),
        &["boundary.0.path=[[0, 0, 0, 0], [1, 1, 0, 0]]"],
        &["path", "mass"],
    );
}
