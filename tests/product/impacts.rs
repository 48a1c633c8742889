//! Single impacts by lasting contacts: the eight benchmarks of Chung and Ooi (Granular Matter 13, 643), against closed forms.

use std::f64::consts::PI;

use carom::{
    Boundary, Builder, CollisionRules, ContactRules, Material, Particle, ParticleId, Simulation, Vector,
};

use crate::support::{assert_at, assert_near, particles};

/// Young's modulus, Poisson's ratio and the density.
type Solid = [f64; 3];

const GLASS: Solid = [4.8e10, 0.2, 2800.0];
const LIMESTONE: Solid = [2e10, 0.25, 2500.0];
const ALUMINIUM: Solid = [7e10, 0.3, 2699.0];
const ALUMINA: Solid = [3.8e11, 0.23, 4000.0];
const STEEL: Solid = [2.08e11, 0.3, 7850.0];
const NYLON: Solid = [2.5e9, 0.4, 1000.0];

fn sphere([_, _, density]: Solid, radius: f64, height: f64) -> Particle<3> {
    Particle::at([0.0, height, 0.0]).radius(radius).mass(4.0 / 3.0 * PI * radius.powi(3) * density)
}

fn scene([modulus, ratio, _]: Solid, restitution: f64, friction: f64) -> Builder<3> {
    let rules = CollisionRules::default().restitution(restitution).friction(friction);
    Simulation::builder().contacts(ContactRules::hertz(modulus, ratio)).collision_rules(rules)
}

/// Hertz's greatest overlap, greatest force and duration, from the reduced mass, radius and modulus.
fn hertz(mass: f64, radius: f64, modulus: f64, speed: f64) -> [f64; 3] {
    let overlap = (15.0 * mass * speed * speed / (16.0 * modulus * radius.sqrt())).powf(0.4);
    [overlap, 4.0 / 3.0 * modulus * radius.sqrt() * overlap.powf(1.5), 2.943_275 * overlap / speed]
}

/// Follows an impact in a thousand looks, and compares it with Hertz's.
fn assert_hertz(mut impact: Simulation<3>, reach: f64, expected: [f64; 3]) {
    let mut found = [0f64; 3];
    for _ in 0..1100 {
        impact.advance_by(expected[2] / 1000.0).unwrap();
        for contact in impact.state().contacts() {
            found = [
                found[0].max(reach - contact.offset.length()),
                found[1].max(contact.force.length()),
                impact.time(),
            ];
        }
    }
    (0..3).for_each(|n| assert_near(found[n] / expected[n], 1.0, 0.003));
}

#[test]
fn two_equal_spheres_meet_as_hertz_found() {
    for solid @ [modulus, ratio, _] in [GLASS, LIMESTONE] {
        let pair =
            [1.0, -1.0].map(|side| sphere(solid, 0.01, 0.01 * side).velocity([0.0, -10.0 * side, 0.0]));
        let expected = hertz(pair[0].mass / 2.0, 0.005, modulus / (2.0 * (1.0 - ratio * ratio)), 20.0);
        let rules = ContactRules::hertz(modulus, ratio).step(expected[2] / 200.0);
        assert_hertz(
            scene(solid, 1.0, 0.35).contacts(rules).particles(pair).build().unwrap(),
            0.02,
            expected,
        );
    }
}

#[test]
fn a_sphere_meets_a_plane_of_another_material_likewise() {
    let ball = sphere(ALUMINIUM, 0.1, 0.1).velocity([0.0, -0.2, 0.0]);
    let floor = Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]).material(Material::elastic(STEEL[0], 0.25));
    let modulus = (0.91 / ALUMINIUM[0] + 0.9375 / STEEL[0]).recip();
    let impact = scene(ALUMINIUM, 1.0, 0.0).particle(ball).boundary(floor).build().unwrap();
    assert_hertz(impact, 0.1, hertz(ball.mass, 0.1, modulus, 0.2));
}

/// A sphere as it leaves a floor of its own material.
fn bounce(builder: Builder<3>, ball: Particle<3>, restitution: f64, friction: f64) -> Particle<3> {
    let floor = Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]).restitution(restitution).friction(friction);
    let mut impact = builder.particle(ball).boundary(floor).build().unwrap();
    impact.advance_by(0.2 * ball.radius / ball.velocity[1].abs()).unwrap();
    particles(&impact)[0]
}

#[test]
fn the_restitution_comes_back_at_any_speed_and_in_both_models() {
    for rules in [ContactRules::hertz(ALUMINA[0], ALUMINA[1]), ContactRules::linear(1e8)] {
        for (restitution, speed) in [0.1, 0.2, 0.4, 0.6, 0.8, 1.0]
            .into_iter()
            .flat_map(|restitution| [(restitution, 3.9), (restitution, 0.2)])
        {
            let ball = sphere(ALUMINA, 0.0025, 0.002_500_37).velocity([0.0, -speed, 0.0]);
            let after = bounce(Simulation::builder().contacts(rules), ball, restitution, 0.0);
            assert_near(after.velocity[1] / speed, restitution, 0.004);
        }
    }
}

/// Compares a bounce with Coulomb's impulse if the sphere slides throughout. Otherwise it has less, and gains no energy.
fn assert_oblique(solid: Solid, ball: Particle<3>, restitution: f64, friction: f64) {
    let after = bounce(scene(solid, 1.0, 0.0), ball, restitution, friction);
    let slip = ball.velocity[0] + ball.spin[2] * ball.radius;
    let push = -(1.0 + restitution) * ball.velocity[1];
    let change = after.velocity[0] - ball.velocity[0];
    let limit = friction * push;
    // The lever ends in the middle of the overlap, which is at most Hertz's.
    let [modulus, ratio, _] = solid;
    let [overlap, ..] =
        hertz(ball.mass, ball.radius, modulus / (2.0 * (1.0 - ratio * ratio)), -ball.velocity[1]);
    let turn = (after.spin[2] - ball.spin[2]) * ball.radius;
    assert_near(turn, 2.5 * change, 2.5 * limit * 0.5 * overlap / ball.radius);
    if slip.abs() > 3.6 * limit {
        assert_at(
            after.velocity,
            [ball.velocity[0] - limit * slip.signum(), -restitution * ball.velocity[1], 0.0],
            0.004 * push,
        );
    } else {
        let energy = |particle: &Particle<3>| {
            particle.velocity.length_squared() + 0.4 * (particle.spin.length() * particle.radius).powi(2)
        };
        assert!(
            change * slip < 0.0 && change.abs() < 1.004 * limit && energy(&after) < 1.004 * energy(&ball)
        );
    }
}

#[test]
fn oblique_impacts_at_one_speed() {
    for angle in [5f64, 15.0, 35.0, 60.0, 80.0].map(f64::to_radians) {
        assert_oblique(
            ALUMINA,
            sphere(ALUMINA, 0.0025, 0.0025).velocity([3.9 * angle.sin(), -3.9 * angle.cos(), 0.0]),
            0.98,
            0.092,
        );
    }
}

#[test]
fn oblique_impacts_at_one_normal_speed() {
    for sideways in [0.1, 3.0, 12.0, 70.0] {
        assert_oblique(STEEL, sphere(STEEL, 1e-5, 1e-5).velocity([sideways, -5.0, 0.0]), 1.0, 0.3);
    }
}

#[test]
fn impacts_of_a_spinning_sphere() {
    for (solid, spin) in
        [ALUMINIUM, NYLON].into_iter().flat_map(|material| [0.1, 2.0, 5.0, 20.0].map(|spin| (material, spin)))
    {
        assert_oblique(
            solid,
            sphere(solid, 0.1, 0.1).velocity([0.0, -0.2, 0.0]).spin([0.0, 0.0, spin]),
            0.5,
            0.4,
        );
    }
}

#[test]
fn spheres_that_spin_like_gears_feel_no_friction() {
    for spin in [0.175, 25.0] {
        let gear = |side: f64| {
            sphere(ALUMINIUM, 0.1, 0.1 * side).velocity([0.0, -0.2 * side, 0.0]).spin([0.0, 0.0, spin * side])
        };
        let mut impact = scene(ALUMINIUM, 0.5, 0.4).particles([gear(1.0), gear(-1.0)]).build().unwrap();
        impact.advance_by(0.01).unwrap();
        let after = impact.particle(ParticleId(0)).unwrap();
        // The restitution comes back within 0.004, of a speed of 0.2.
        assert_at(after.velocity, [0.0, 0.1, 0.0], 0.004 * 0.2);
        assert_near(after.spin[2], spin, 1e-12);
    }
}

#[test]
fn a_small_spinning_sphere_slides_on_a_large_heavy_one() {
    let small = sphere(NYLON, 0.1, 0.6).velocity([0.0, -0.2, 0.0]).spin([0.0, 0.0, 20.0]);
    let large = sphere([0.0, 0.0, 1e6], 0.5, 0.0);
    let mut impact = scene(NYLON, 0.5, 0.4).particles([small, large]).build().unwrap();
    impact.advance_by(0.02).unwrap();
    let after = impact.particle(ParticleId(0)).unwrap();
    assert_at(after.velocity, [-0.12, 0.1, 0.0], 1e-3);
    assert_near(after.spin[2], 17.0, 0.02);
    assert_at(impact.totals().momentum - Vector::unit(1) * (-0.2 * small.mass), [0.0; 3], 1e-12);
}
