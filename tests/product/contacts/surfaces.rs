//! Contacts with boundaries that are curved, creased, doubled or fast.

use carom::{Boundary, Builder, ContactRules, Mesh, Particle, Simulation, Vector};

use super::{G, beads};
use crate::support::{assert_at, assert_near, particles};

/// A strip along z, between two points in the plane of x and y.
fn strip([x, y]: [f64; 2], [u, v]: [f64; 2]) -> [[[f64; 3]; 3]; 2] {
    [[[x, y, -0.05], [u, v, -0.05], [u, v, 0.05]], [[x, y, -0.05], [u, v, 0.05], [x, y, 0.05]]]
}

fn mesh(strips: &[[[[f64; 3]; 3]; 2]]) -> Boundary<3> {
    Boundary::mesh(Mesh::new(strips.concat()).unwrap(), [0.0; 3])
}

/// A ball of 5 mm that is about to land at some x.
fn landing(x: f64, step: Option<f64>) -> Builder<3> {
    let mut rules = ContactRules::hertz(1e7, 0.3);
    rules.step = step;
    let ball = Particle::at([x, 0.0065, 0.001]).velocity([0.0, -0.2, 0.0]).radius(0.005).mass(1.309e-3);
    Simulation::builder().contacts(rules).particle(ball)
}

fn after_landing(builder: Builder<3>) -> Particle<3> {
    let mut run = builder.build().unwrap();
    run.advance_by(0.02).unwrap();
    particles(&run)[0]
}

#[test]
fn no_crease_or_ridge_gives_a_ball_energy() {
    for degrees in [-20.0, -2.0, 0.1, 1.0, 4.0, 10.0, 30.0] {
        let rise = 0.05 * f64::tan(f64::to_radians(degrees));
        let sides = [strip([-0.05, rise], [0.0; 2]), strip([0.0; 2], [0.05, rise])];
        for x in [0.0, 3e-5, 3e-4] {
            let builder = || landing(x, Some(1e-6));
            let in_one = after_landing(builder().boundary(mesh(&sides)));
            let in_two = after_landing(builder().boundary(mesh(&sides[..1])).boundary(mesh(&sides[1..])));
            assert!(in_one.velocity[1] > 0.0);
            assert_near(in_one.velocity.length(), 0.2, 2e-5);
            assert_at(in_two.velocity, *in_one.velocity, 1e-6);
        }
    }
}

#[test]
fn a_seam_and_a_doubled_floor_act_as_one_plane() {
    let rough = |boundary: Boundary<3>| boundary.restitution(0.5).friction(0.3);
    let floor = || Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]);
    let expected = after_landing(landing(2e-4, Some(1e-5)).boundary(rough(floor())));
    assert_at(expected.velocity, [0.0, 0.1, 0.0], 1e-3);
    let left = rough(mesh(&[strip([-0.05, 0.0], [0.0; 2])]));
    let right = rough(mesh(&[strip([0.0; 2], [0.05, 0.0])]));
    for [earlier, later] in [[left.clone(), right.clone()], [right.clone(), left], [floor(), right]] {
        let found = after_landing(landing(2e-4, Some(1e-5)).boundary(earlier).boundary(later));
        assert_at(found.velocity, *expected.velocity, 1e-9);
    }
}

#[test]
fn a_ball_comes_to_rest_in_a_funnel() {
    let slope = 30f64.to_radians().tan();
    let funnel = Boundary::funnel([0.0, 0.0175, 0.0], [0.0, 1.0, 0.0], [0.005 * slope, 0.03 * slope], 0.025);
    let ball = Particle::at([2e-4, 0.012, 1e-4]).radius(0.005).mass(1.309e-3);
    let mut plug = beads().boundary(funnel.restitution(0.3).friction(0.3)).particle(ball).build().unwrap();
    plug.advance_by(3.0).unwrap();
    let ball = particles(&plug)[0];
    assert_at(ball.position, [0.0, 0.01, 0.0], 1e-4);
    assert!(ball.velocity.length() < 1e-5, "{ball:?}");
}

/// It rolls on both, round the neck between them, so it has the energy of its fall.
#[test]
fn a_fine_bead_rolls_out_from_between_two_large_spheres() {
    let large = |x: f64| Boundary::sphere([x, 0.0, 0.0], 0.005).restitution(0.5).friction(0.5);
    let neck = (0.00525f64.powi(2) - 0.005f64.powi(2)).sqrt();
    let bead =
        Particle::at(Vector::from([0.0, 0.04f64.cos(), 0.04f64.sin()]) * neck).radius(2.5e-4).mass(1.636e-7);
    let builder = beads().contacts(ContactRules::linear(1e4)).boundary(large(-0.005)).boundary(large(0.005));
    let mut run = builder.particle(bead).build().unwrap();
    let energy = run.totals().energy;
    run.advance_by(0.06).unwrap();
    let fall = bead.position[1] - particles(&run)[0].position[1];
    assert!(fall > 1e-6, "{fall}");
    assert_near(run.totals().energy, energy, 0.01 * bead.mass * G * fall);
    run.advance_by(0.14).unwrap();
    assert!(particles(&run)[0].position[1] < -0.01);
}

#[test]
fn a_fast_blade_hits_a_bead_or_ends_the_run() {
    let hit_with = |modulus: f64| {
        let blade = Boundary::segment([0.0, 0.0], [0.25, 0.0]).angular_velocity(550.0).restitution(0.5);
        let bead = Particle::at([0.0, 0.2]).radius(1e-3).mass(1.047e-5);
        let builder = Simulation::builder().contacts(ContactRules::hertz(modulus, 0.3));
        let mut mill = builder.boundary(blade).particle(bead).build().unwrap();
        mill.advance_by(0.003).map(|_| particles(&mill)[0].velocity.length())
    };
    assert!(hit_with(5e6).unwrap_err().to_string().contains("overlap"));
    assert_near(hit_with(7e10).unwrap() / 110.0, 1.5, 0.03);
}
