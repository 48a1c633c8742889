//! The tree's gravity, and the gas.

use std::f64::consts::{PI, TAU};
use std::sync::Mutex;

use carom::Vector;
use carom::orbits::*;

use crate::orbits::{SUN, elements, planet, system};
use crate::support::assert_near;

/// Notes the accelerations of a force of gravity, and adds none.
struct Spy<F>(F, &'static Mutex<Vec<Vector<2>>>);

impl<F: Force> Force for Spy<F> {
    fn accelerate(&self, bodies: &Bodies<'_>, x: &mut [f64], _: &mut [f64]) {
        let (mut x, mut y) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        self.0.accelerate(bodies, &mut x, &mut y);
        let exact = |at: Vector<2>| {
            bodies
                .iter()
                .filter(|body| body.position != at)
                .map(|body| (body.position - at) * (G * body.mass / (body.position - at).length().powi(3)))
                .sum::<Vector<2>>()
        };
        let error = |(n, body): (usize, Body)| {
            (Vector::from([x[n], y[n]]) - exact(body.position)) / exact(body.position).length()
        };
        *self.1.lock().unwrap() = bodies.iter().enumerate().map(error).collect();
    }
}

#[test]
fn the_tree_converges_on_the_direct_sum_even_with_coincident_and_far_flung_bodies() {
    fn error(force: impl Force + 'static) -> f64 {
        let mut bodies = Planetesimals::new(1500, 1.0, 3.0, 1.0).bodies(SUN, 1, 0).unwrap();
        bodies.extend([bodies[0]; 70].into_iter().chain([planet(1.0, Elements::new(1e30, 0.0))]));
        let mut orbits = system(&bodies, |settings| {
            settings.integrator = Integrator::LeapfrogDkd;
            settings.step = Some(1e-12);
        });
        let errors = &*Box::leak(Box::default());
        orbits.add_force(Spy(force, errors));
        orbits.advance_to(1e-12).unwrap();
        let mut errors = Vec::from_iter(errors.lock().unwrap().iter().map(|error| error.length()));
        errors.sort_by(f64::total_cmp);
        assert!(errors.len() == 1571 && errors[1570].is_finite());
        errors[1400]
    }
    let tree = |opening_angle| error(TreeGravity { opening_angle, softening: 0.0 });
    assert!(error(DirectGravity::default()) < 1e-13 && tree(0.0) < 1e-13);
    // The first term that is left out goes with the square of the angle.
    assert!(tree(0.25) < tree(0.5) / 3.0 && tree(0.5) < 0.05);
}

#[test]
fn gas_drives_migration_damping_and_drag_at_their_rates_until_it_is_gone() {
    let disk = |set: fn(&mut PowerLaw)| {
        let mut disk = PowerLaw::default();
        disk.aspect_ratio = 0.05;
        disk.flaring = 0.0;
        set(&mut disk);
        move |settings: &mut Settings| settings.disk = Some(disk)
    };
    let after = |mut orbits: Orbits, time| {
        orbits.advance_to(time).unwrap();
        assert!(orbits.errors().iter().all(|error| error.abs() < 1e-7));
        elements(&orbits)[0]
    };
    let density = 1700.0 * 1.125e-7;
    let circle = Elements::new(1.0, 0.0);
    let speed = |earths: f64| 2.0 * (1.364 + 0.541 * 1.5) * earths * EARTH_MASS / 0.0025 * density * TAU;
    let drift =
        |earths, set, time| 1.0 - after(system(&[planet(earths, circle)], disk(set)), time).semi_major_axis;
    assert_near(drift(1.0, |_| {}, 500.0) / (500.0 * speed(1.0)), 1.0, 0.01);
    assert_near(
        drift(1.0, |disk| disk.dispersal_time = Some(100.0), 1000.0) / (100.0 * speed(1.0)),
        1.0,
        0.01,
    );
    assert_near(
        drift(
            1.0,
            |disk| {
                disk.dispersal_time = Some(100.0);
                disk.dispersal = Dispersal::Exponential;
            },
            1000.0,
        ) / (100.0 * speed(1.0)),
        1.0,
        0.01,
    );
    let gap = 1.0 + 0.04 * (300.0 * EARTH_MASS).powi(2) / (1e-3 * 0.05f64.powi(5));
    assert_near(drift(300.0, |_| {}, 100.0) / (100.0 * speed(300.0) / gap), 1.0, 0.01);

    let damping_time = 0.05f64.powi(4) / (EARTH_MASS * density * TAU) / 0.780;
    assert_near(
        after(
            system(&[planet(1.0, Elements::new(1.0, 0.02))], disk(|disk| disk.migration = false)),
            damping_time,
        )
        .eccentricity
            * 50.0,
        (-1f64).exp(),
        0.004,
    );

    // A boulder in a headwind of η v, with η = 1.75 h².
    let boulder = Body { mass: 1e-20, radius: 1e-9, ..planet(0.0, circle) };
    let wind = 1.75 * 0.0025 * TAU;
    let braking = 0.44 * PI * 1e-18 * density / (TAU.sqrt() * 0.05) * wind * wind / 2e-20;
    assert_near(
        (1.0 - after(system(&[boulder], disk(|_| {})), 100.0).semi_major_axis)
            / (100.0 * 2.0 * braking / TAU),
        1.0,
        0.01,
    );
}

#[test]
fn a_planet_rests_at_the_inner_edge_on_a_nearly_circular_orbit() {
    let mut disk = PowerLaw::default();
    disk.inner_edge = 0.5;
    disk.surface_density = 17_000.0;
    let mut orbits = system(&[planet(10.0, Elements::new(0.52, 0.0))], |settings| settings.disk = Some(disk));
    for time in [2e3, 1e4] {
        orbits.advance_to(time).unwrap();
        let orbit = elements(&orbits)[0];
        // It touches the gas only near its apoapsis, where the damping pushes it forwards as the migration holds it
        // back. Those balance at 0.868 e = (1.364 + 0.541 s) h², which is e = 0.002.
        assert!(orbit.eccentricity < 0.005, "{orbit:?}");
        assert_near(orbit.semi_major_axis, 0.4995, 0.002);
    }
}

#[test]
fn damping_adds_no_migration_to_a_circular_orbit_beside_a_giant_or_with_any_integrator() {
    let earth = planet(1.0, Elements::new(1.0, 0.0));
    let giant = planet(318.0, Elements::new(0.3, 0.0));
    let cases = [
        (&[earth, giant][..], Integrator::Auto, None),
        (&[earth], Integrator::Leapfrog, Some(1e-3)),
        (&[earth], Integrator::LeapfrogDkd, Some(1e-3)),
        (&[earth], Integrator::Adaptive, None),
    ];
    for (bodies, integrator, step) in cases {
        // The giant opens a gap so deep that the Earth takes nearly all of the torque.
        let torque = |damping: bool| {
            let mut disk = PowerLaw::default();
            disk.viscosity = 1e-7;
            disk.aspect_ratio = 0.05;
            disk.damping = damping;
            let mut orbits = system(bodies, |settings| {
                settings.disk = Some(disk);
                settings.integrator = integrator;
                settings.step = step;
            });
            orbits.advance_to(50.0).unwrap();
            orbits.tally().added_angular_momentum
        };
        // Leaving out the giant's pull would add 0.868 q / (2.18 h²), which is 15 %. Leapfrog's speed is off by
        // (2π step)² / 8, which adds 0.2 %, and 50 orbits average the giant's shaking to about 1 %.
        assert_near(torque(true) / torque(false), 1.0, 0.02);
    }
}
