//! Particles that stay where they are.

use std::f64::consts::PI;

use carom::scenario::Kinds;
use carom::{CollisionRules, Particle, ParticleId, Simulation};

use super::{assert_refused, scenario, summary};
use crate::support::{assert_at, assert_near, number};

const BOUNCE: &str = "dimensions = 2
gravity = [0, -1]
particle = [{ position = [0, 0], fixed = true }, { position = [0, 3] }]
stage = [{ time = 4 }]";

#[test]
fn a_ball_bounces_on_a_fixed_one_which_keeps_its_id_and_takes_the_impulse() {
    let report = summary(BOUNCE, &[]);
    assert_eq!(report["particles"][0]["position"], serde_json::json!([0.0, 0.0]));
    assert_near(number(&report, "particles.1.position.1"), 3.0, 1e-9);
    assert_eq!([number(&report, "count"), number(&report, "particles.1.id")], [2.0, 1.0]);
    assert_eq!(report["stages"][0]["boundaries"][0]["name"], "fixed");
    assert_near(number(&report, "stages.0.boundaries.0.force.1").abs(), 1.0, 1e-9);
}

#[test]
fn they_follow_the_rules_for_collisions_until_a_stage_gives_them_their_own() {
    let speed = |change: &str| {
        number(
            &summary(BOUNCE, &["collisions.restitution=0.9", "stage.0.time=2.1", change]),
            "particles.1.velocity.1",
        )
    };
    assert_near(speed("seed=1"), 2.0 * 0.9 - 0.1, 1e-9);
    assert_near(speed("stage.0.set.collisions.restitution=0.5"), 2.0 * 0.5 - 0.1, 1e-9);
    assert_near(speed("stage.0.set.fixed.restitution=0.7"), 2.0 * 0.7 - 0.1, 1e-9);
}

#[test]
fn a_bead_rests_on_three_fixed_ones_that_stick_in_the_floor_at_the_overlap_of_hertz() {
    let corner = |n: u32| {
        let (sin, cos) = (2.0 * PI * f64::from(n) / 3.0).sin_cos();
        format!("{{ position = [{}, {}, 0], radius = 1e-3, fixed = true }}", 1e-3 * cos, 1e-3 * sin)
    };
    let scene = format!(
        "dimensions = 3
gravity = [0, 0, -9.81]
contacts = {{ youngs_modulus = 1e7, poisson_ratio = 0 }}
collisions = {{ restitution = 0.2 }}
boundary = [{{ kind = 'wall', point = [0, 0, 0], normal = [0, 0, 1] }}]
particle = [{}, {{ position = [0, 0, 1.8e-3], radius = 1e-3, mass = 1e-5 }}]
stage = [{{ time = 0.1 }}]",
        [0, 1, 2].map(corner).join(", ")
    );
    let height = number(&summary(&scene, &[]), "particles.3.position.2");
    let distance = height.hypot(1e-3);
    let force = 4.0 / 3.0 * 0.5e7 * 0.5e-3f64.sqrt() * (2e-3 - distance).powf(1.5);
    assert_near(3.0 * force * height / distance, 9.81e-5, 1e-9);
}

#[test]
fn points_among_a_fixed_species_have_the_mean_free_path_of_a_billiard() {
    let scene = "dimensions = 2
box = { size = [20, 20], periodic = true }
species = [
    { name = 'pins', count = 150, fixed = true },
    { name = 'gas', count = 50, radius = 0, temperature = 0.5, velocities = 'equal_speed' },
]
stage = [{ time = 2000 }]";
    let report = summary(scene, &[]);
    let path = 50.0 * 2000.0 * (49.0f64 / 50.0).sqrt() / number(&report, "stages.0.boundary_hits");
    // Free paths are about exponential, and there are 55,000 of them.
    assert_near(path, PI * (400.0 - 150.0 * PI / 4.0) / (150.0 * PI), 4.0 * path / 55_000f64.sqrt());
    assert_eq!([number(&report, "species.0.count"), number(&report, "species.1.first_id")], [150.0, 150.0]);
    assert_near(number(&report, "energy"), 49.0 * 0.5, 1e-9);
}

#[test]
fn a_script_fixes_more_of_them_and_a_copy_has_them_all() {
    let balls = [0.0, 2.0, 6.0].map(|x| Particle::at([x, 0.0]));
    let builder = Simulation::builder().collision_rules(CollisionRules::default().restitution(0.5));
    let mut row = builder
        .fixed_particles("row", [balls[0]])
        .particles_as("row", [balls[1], balls[2].velocity([-1.0, 0.0])])
        .build()
        .unwrap();
    assert!(row.fix(&[ParticleId(1), ParticleId(7)]).is_err() && row.count() == 2);
    row.fix(&[ParticleId(1)]).unwrap();
    let mut copy = Simulation::<2>::load(&row.save().unwrap(), Kinds::default()).unwrap();
    copy.advance_to(5.0).unwrap();
    assert_at(copy.particle(ParticleId(2)).unwrap().position, [4.0, 0.0], 1e-12);
    assert_eq!(copy.fixed_particles(), [(ParticleId(0), balls[0]), (ParticleId(1), balls[1])]);
    assert_eq!(copy.state().boundaries().count(), 1);
}

#[test]
fn a_stage_drags_them_along() {
    let report = summary(BOUNCE, &["gravity=[0, 0]", "stage.0.set.fixed.velocity=[0, 1]"]);
    assert_near(number(&report, "particles.0.position.1"), 4.0, 1e-12);
    assert_near(number(&report, "particles.1.position.1"), 7.0, 1e-9);
}

#[test]
fn what_they_cannot_do_is_refused() {
    let refused = |assignments: &[&str], phrases: &[&str]| assert_refused(BOUNCE, assignments, phrases);
    refused(&["particle.0.velocity=[1, 0]"], &["particle.0.velocity", "fixed"]);
    refused(&["particle.0.radius=0"], &["particle.0.fixed", "radius"]);
    refused(&["particle.1.position=[0, 0.9]"], &["particle 1", "`fixed`"]);
    refused(&["bond=[{ ids = [0, 1], min = 1, max = 4 }]"], &["bond.0.ids", "fixed"]);
    refused(
        &["interaction=[{ kind = 'square_well', range = 1.5, depth = 1 }]"],
        &["particle.0.fixed", "only hard"],
    );
    refused(
        &["gravity=[0, 0]", "box={ size = [9, 9], periodic = true, shear_rate = 1 }"],
        &["particle.0.fixed", "sheared"],
    );
    refused(
        &["boundary=[{ kind = 'sphere', name = 'fixed', center = [9, 9], radius = 1 }]"],
        &["particle.0.fixed", "taken"],
    );
    refused(&["species=[{ count = 1, fixed = true, temperature = 2 }]"], &["species.0.temperature"]);
    refused(&["stage.0.add=[{ count = 1, fixed = true }]"], &["stage.0.add.0.fixed"]);
    refused(&["stage.0.set.fixed.radius=2"], &["stage.0.set.fixed.radius"]);
    let mut simulation = scenario(BOUNCE, &[]).build::<2>().unwrap();
    assert!(simulation.add_interaction(carom::interaction::NoInteraction).is_err());
}
