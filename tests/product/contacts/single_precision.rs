//! The forces have single precision, which must not show beside a reference that has none.

use carom::{Particle, Vector};

use super::reference::{Setting, bead, pyramid};
use crate::support::{assert_at, assert_near, particles};

/// The solver's balls after some steps, in a scene that is moved by a shift, and then moved back.
fn solved(setting: &Setting, balls: &[Particle<3>], shift: Vector<3>, steps: u32) -> Vec<Particle<3>> {
    let mut solver = setting.solver(balls, shift).unwrap();
    solver.advance_by(f64::from(steps) * setting.step).unwrap();
    let mut balls = particles(&solver);
    balls.iter_mut().for_each(|ball| ball.position -= shift);
    balls
}

/// A glancing blow on a spinning bead, which then hits a third.
fn glancing_blows() -> Vec<Particle<3>> {
    vec![
        bead([0.0, 0.01, 0.0]).velocity([0.2, 0.0, 0.01]).spin([30.0, -50.0, 100.0]),
        bead([1.92e-3, 0.0106, 0.0]).spin([0.0, 80.0, 20.0]),
        bead([3.93e-3, 0.0107, 3e-4]).velocity([-0.05, 0.0, 0.0]).mass(3e-5),
    ]
}

#[test]
fn glass_collides_as_in_the_reference_even_far_from_the_origin() {
    let setting = Setting { damping: 0.0, friction: 0.3, ..Setting::GLASS };
    let expected = setting.reference(&glancing_blows(), 6000);
    assert!(expected[2].velocity[0] > 0.0);
    // At 100 m, doubles are 1.4e-14 m apart, and these overlaps are of 4e-7 m.
    for shift in [0.0, 100.0] {
        let found = solved(&setting, &glancing_blows(), [shift; 3].into(), 6000);
        for (found, expected) in found.iter().zip(&expected) {
            let tolerance = 1e-6 * (1.0 + 0.1 * shift);
            assert_at(found.velocity, *expected.velocity, 0.2 * tolerance);
            assert_at(*found.spin, **expected.spin, 200.0 * tolerance);
        }
    }
}

#[test]
fn a_pile_of_glass_rests_with_the_overlaps_of_the_reference() {
    let expected = Setting::GLASS.reference(&pyramid(), 40_000);
    let sag = pyramid()[13].position[1] - expected[13].position[1];
    assert!((1e-9..1e-8).contains(&sag), "{sag}");
    for shift in [0.0, 1.0] {
        let found = solved(&Setting::GLASS, &pyramid(), [shift; 3].into(), 40_000);
        for (found, expected) in found.iter().zip(&expected) {
            assert_at(found.position, *expected.position, 1e-4 * sag);
        }
    }
}

/// In single precision, a kick of 1e-6 m/s would be lost beside the 30 m/s.
#[test]
fn fast_glass_feels_all_of_gravity() {
    let thrown = [bead([0.0, 10.0, 0.0]).velocity([0.0, -30.0, 0.0])];
    let found = solved(&Setting::GLASS, &thrown, Vector::ZERO, 100_000)[0];
    assert_near((-30.0 - found.velocity[1]) / 0.01, 9.81, 1e-7);
    assert_near(found.position[1], 10.0 - 0.3 - 0.5 * 9.81e-4, 1e-10);
}

/// Single precision tells their velocities to 2e-6 m/s.
#[test]
fn beads_that_fly_together_collide_as_if_they_stood_still() {
    let setting = Setting { gravity: 0.0, ..Setting::GLASS };
    let flight = Vector::from([20.0, 0.0, 0.0]);
    let mut flying = glancing_blows();
    flying.iter_mut().for_each(|ball| ball.velocity += flight);
    let expected = setting.reference(&glancing_blows(), 6000);
    for (found, expected) in solved(&setting, &flying, Vector::ZERO, 6000).iter().zip(&expected) {
        assert_at(found.velocity - flight, *expected.velocity, 1e-5);
    }
}
