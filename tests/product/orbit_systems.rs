//! Systems that are not one star with a few light planets, under the default integrator.
//!
//! Values with many digits are from REBOUND's IAS15. Others are checked against the adaptive integrator.

use std::f64::consts::{PI, TAU};

use carom::Saved;
use carom::domain::Domain;
use carom::orbits::*;

use crate::orbits::{SUN, elements, giants, planet, system};
use crate::support::{assert_at, assert_near};

const ONE_SUN: f64 = 1.0 / EARTH_MASS;

pub fn point(earths: f64, orbit: Elements) -> Body {
    Body { radius: 0.0, ..planet(earths, orbit) }
}

/// A point on a circle about a host.
pub fn moon(earths: f64, distance: f64, retrograde: bool, host: Body) -> Body {
    let orbit = Elements { retrograde, ..Elements::new(distance, 0.0) };
    let own = Body::on_orbit(earths * EARTH_MASS, 0.0, orbit, Star { mass: host.mass, radius: 0.0 }).unwrap();
    Body { position: host.position + own.position, velocity: host.velocity + own.velocity, ..own }
}

/// The centre of mass of the Sun and a companion.
fn binary(companion: Body) -> Body {
    let mass = 1.0 + companion.mass;
    let share = companion.mass / (1.0 + companion.mass);
    Body { mass, radius: 0.0, position: companion.position * share, velocity: companion.velocity * share }
}

fn ring(count: usize, inner: f64, outer: f64, earths: f64) -> Vec<Body> {
    Planetesimals::new(count, inner, outer, earths).bodies(SUN, 1, 0).unwrap()
}

fn jupiter() -> Body {
    Body { radius: 11.0 * EARTH_RADIUS, ..planet(318.0, Elements::new(5.2, 0.0)) }
}

pub fn after(bodies: &[Body], time: f64, set: impl FnOnce(&mut Settings)) -> Orbits {
    let mut orbits = system(bodies, set);
    orbits.subscribe::<Ejection>();
    orbits.advance_to(time).unwrap();
    orbits
}

fn adaptive(settings: &mut Settings) {
    settings.integrator = Integrator::Adaptive;
    settings.step = Some(0.1);
}

#[track_caller]
fn assert_agree(found: &Orbits, expected: &Orbits, tolerance: f64) {
    assert_eq!(found.bodies().len(), expected.bodies().len());
    for (found, expected) in found.bodies().iter().zip(expected.bodies()) {
        assert_at(found.1.position, *expected.1.position, tolerance);
    }
}

#[test]
fn a_planet_in_a_binary_keeps_its_orbit_with_mass_or_without_and_at_any_step() {
    let companion = planet(300_000.0, Elements::new(23.5, 0.52));
    for (earths, step) in [(1.0, None), (0.0, None), (1.0, Some(0.03)), (0.0, Some(5.0))] {
        let orbit =
            elements(&after(&[planet(earths, Elements::new(1.0, 0.0)), companion], 2000.0, |settings| {
                settings.step = step
            }))[0];
        assert_near(orbit.eccentricity, 0.0408, 2e-4);
        assert_near(orbit.semi_major_axis, 0.9988, 2e-4);
    }
}

#[test]
fn planets_about_both_stars_and_moons_go_as_under_the_adaptive_integrator() {
    let companion = planet(0.5 * ONE_SUN, Elements::new(0.2, 0.3));
    let earth = planet(1.0, Elements::new(1.0, 0.02));
    let circumbinary =
        [companion, moon(100.0, 1.2, false, binary(companion)), moon(0.0, 2.5, true, binary(companion))];
    let moons = [earth, moon(0.0123, 0.0026, false, earth), moon(0.0, 0.0007, true, earth), jupiter()];
    let lone_moon = [earth, moon(0.0, 0.0026, false, earth), jupiter()];
    for (bodies, tolerance) in [(&circumbinary[..], 1e-4), (&moons, 1e-6), (&lone_moon, 1e-6)] {
        let expected = after(bodies, 3.0, adaptive);
        for step in [None, Some(0.01), Some(0.7)] {
            assert_agree(&after(bodies, 3.0, |settings| settings.step = step), &expected, tolerance);
        }
    }
}

#[test]
fn a_comet_keeps_its_orbit_among_any_number_of_far_bodies_and_on_the_tree() {
    let orbit = Elements { true_anomaly: 3.0, ..Elements::new(2.0, 0.95) };
    for (count, earths) in [(99, 0.0), (99, 1e-9), (450, 1e-9)] {
        let bodies = [&[jupiter(), point(earths, orbit)], &ring(count, 30.0, 40.0, earths)[..]].concat();
        for (integrator, gravity) in
            [(Integrator::Auto, Gravity::Direct), (Integrator::WisdomHolman, Gravity::Tree)]
        {
            let orbits = after(&bodies, 100.0, |settings| {
                settings.integrator = integrator;
                settings.gravity = gravity;
                settings.step = Some(0.05);
            });
            assert_near(elements(&orbits)[1].semi_major_axis, 1.999476, 1e-5);
        }
    }
}

#[test]
fn scattering_giants_keep_their_energy() {
    let giant = |n: i32| {
        let orbit =
            Elements { true_anomaly: 2.4 * f64::from(n), ..Elements::new(0.4 * 1.35f64.powi(n), 0.0) };
        Body { radius: 11.0 * EARTH_RADIUS, ..planet(1665.0, orbit) }
    };
    let orbits = after(&Vec::from_iter((0..10).map(giant)), 1000.0, |_| {});
    assert!(
        orbits.bodies().len() < 8 && orbits.errors().iter().all(|error| error.abs() < 1e-5),
        "{:?}",
        orbits.errors()
    );
}

#[test]
fn the_corrector_takes_the_maps_error_of_first_order_in_the_masses() {
    let exact = after(&giants(), 20.005, adaptive).bodies()[0].1.position;
    let [corrected, plain] = [Integrator::Auto, Integrator::WisdomHolman].map(|integrator| {
        let orbits = after(&giants(), 20.005, |settings| {
            settings.integrator = integrator;
            settings.step = Some(0.02);
        });
        (orbits.bodies()[0].1.position - exact).length()
    });
    // What is left is smaller by about the mass ratio, which is 10⁻³.
    assert!(corrected < plain / 30.0, "{corrected} {plain}");
}

#[test]
fn the_step_follows_a_planet_that_migrates_inwards() {
    let mut disk = PowerLaw::default();
    disk.surface_density = 1.7e5;
    disk.aspect_ratio = 0.05;
    disk.flaring = 0.0;
    // With this slope the axis falls at one speed, which is a hundred times that in the minimum-mass nebula.
    let orbits =
        after(&[planet(1.0, Elements::new(1.0, 0.0))], 1450.0, |settings| settings.disk = Some(disk));
    let axis = elements(&orbits)[0].semi_major_axis;
    assert_near(axis, 1.0 - 1450.0 * 6.28e-4, 0.01);
    assert!(orbits.step() < axis.powf(1.5) / 20.0, "{}", orbits.step());
}

#[test]
fn bodies_without_mass_leave_the_planets_bits_alone() {
    let dust = ring(300, 0.8, 2.2, 0.0);
    for integrator in [Integrator::Auto, Integrator::WisdomHolman] {
        let set = |settings: &mut Settings| {
            settings.integrator = integrator;
            settings.step = Some(0.02);
        };
        let alone = after(&giants(), 30.01, set);
        let dusty = after(&[&giants()[..], &dust].concat(), 30.01, set);
        assert!(dusty.tally().mergers > 0);
        assert_eq!(alone.bodies(), dusty.bodies()[..2]);
    }
}

#[test]
fn a_body_without_mass_can_hit_a_planet_another_such_body_or_the_star() {
    let circle = |axis, retrograde| Elements { retrograde, true_anomaly: 1.0, ..Elements::new(axis, 0.0) };
    let bodies = [
        planet(0.0, circle(1.0, true)),
        Body { radius: 1e-3, ..planet(0.0, circle(3.0, true)) },
        planet(1.0, circle(1.0, false)),
        point(0.0, circle(3.0, false)),
        point(0.0, Elements { true_anomaly: PI, ..Elements::new(2.0, 0.9999) }),
    ];
    let orbits = after(&bodies, 1.9, |_| {});
    let losses = orbits.summary()["losses"].clone();
    for (n, (time, body, into)) in
        [(0.3408, 2, Some(0)), (2f64.sqrt(), 4, None), (1.7711, 3, Some(1))].into_iter().enumerate()
    {
        assert_near(losses[n]["time"].as_f64().unwrap(), time, 1e-3);
        assert_eq!((losses[n]["body"].as_u64(), losses[n]["into"].as_u64()), (Some(body), into));
    }
    let (id, earth) = orbits.bodies()[0];
    assert_eq!((id, earth.mass), (BodyId(0), EARTH_MASS));
    assert_near(earth.radius / EARTH_RADIUS, 2f64.sqrt(), 1e-12);
}

/// A constant push along x.
struct Push;

impl Force for Push {
    fn accelerate(&self, _: &Bodies<'_>, x: &mut [f64], _: &mut [f64]) {
        x.iter_mut().for_each(|pull| *pull += 1e-2);
    }
}

#[test]
fn a_force_of_your_own_acts_on_bodies_without_mass() {
    let mut orbits = after(&[point(0.0, Elements::new(1.0, 0.0)), jupiter()], 1.0, |_| {});
    orbits.add_force(Push);
    orbits.advance_to(11.0).unwrap();
    // A constant force makes the eccentricity grow at 3 f / (2 v).
    assert_near(elements(&orbits)[0].eccentricity, 10.0 * 1.5e-2 / TAU, 5e-4);
}

#[test]
fn what_is_bound_stays_however_fast_it_moves_beyond_the_ejection_radius() {
    let far = planet(10.0, Elements::new(120.0, 0.0));
    let close = planet(ONE_SUN, Elements::new(0.2, 0.0));
    let wide = planet(ONE_SUN, Elements::new(400.0, 0.0));
    let passing = planet(2.0 * ONE_SUN, Elements { true_anomaly: -1.0, ..Elements::new(-0.05, 1000.0) });
    for bodies in [
        [far, moon(0.0123, 0.0023, false, far)],
        [far, moon(0.0, 0.0023, true, far)],
        [close, moon(1.0, 150.0, false, binary(close))],
        [wide, moon(1.0, 1.0, false, wide)],
        [passing, planet(1.0, Elements { periapsis: PI, ..Elements::new(150.0, 0.0) })],
    ] {
        for set in [|_: &mut Settings| {}, adaptive] {
            assert_eq!(after(&bodies, 3.0, set).tally().ejections, 0, "{bodies:?}");
        }
    }
}

#[test]
fn a_planet_leaves_together_with_its_moons() {
    let leaving = planet(300.0, Elements::new(-1.0, 3.0));
    let moons = [moon(0.0, 0.004, false, leaving), moon(3.0, 0.015, true, leaving)];
    let expected =
        after(&[leaving], 17.0, |settings| settings.step = Some(0.01)).messages::<Ejection>()[0].time;
    for count in [1, 2] {
        let bodies = [&moons[..count], &[leaving, planet(1.0, Elements::new(0.5, 0.0))]].concat();
        let orbits = after(&bodies, 17.0, |_| {});
        let times = Vec::from_iter(orbits.messages::<Ejection>().iter().map(|ejection| ejection.time));
        assert_eq!(times, vec![times[0]; count + 1]);
        assert_near(times[0], expected, 0.3);
        assert_near(orbits.errors()[0], 0.0, 1e-6);
    }
}

#[test]
fn stability_knows_of_moons_binaries_and_bodies_without_mass() {
    let verdict = |bodies: &[Body]| system(bodies, |_| {}).stability().verdict;
    let earth = planet(1.0, Elements::new(1.0, 0.0));
    // The Earth's Hill radius is 0.01 AU.
    assert_eq!(verdict(&[earth, moon(0.0123, 0.0026, false, earth)]), Verdict::Stable);
    assert_eq!(verdict(&[earth, moon(0.0123, 0.006, true, earth)]), Verdict::Stable);
    assert_eq!(verdict(&[earth, moon(0.0123, 0.006, false, earth)]), Verdict::Unstable);
    // For equal stars on a circle, the zones end at 0.27 and begin at 2.4 of their distance.
    let twin = planet(ONE_SUN, Elements::new(10.0, 0.0));
    for (inner, outer, expected) in
        [(2.0, 32.0, Verdict::Stable), (3.5, 32.0, Verdict::Unstable), (2.0, 18.0, Verdict::Unstable)]
    {
        assert_eq!(
            verdict(&[twin, planet(1.0, Elements::new(inner, 0.0)), moon(1.0, outer, false, binary(twin))]),
            expected
        );
    }
    // Their orbits may cross each other, but not a planet's.
    assert_eq!(verdict(&ring(50, 2.0, 2.1, 0.0)), Verdict::Stable);
    let crossing = point(0.0, Elements::new(1.5, 0.5));
    assert_eq!(verdict(&[&[earth, crossing], &ring(50, 1.2, 1.3, 0.0)[..]].concat()), Verdict::Unstable);
}

#[test]
fn cuts_checkpoints_and_threads_change_no_bit_while_the_method_changes() {
    let scattering = [0.0, 2.0, 4.0]
        .map(|n| planet(300.0, Elements { true_anomaly: n, ..Elements::new(1.0 + n / 6.0, 0.05) }));
    let bodies =
        [&ring(600, 0.7, 3.0, 0.0)[..], &scattering, &[moon(0.0, 0.01, false, scattering[2])]].concat();
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let whole = pool(1).install(|| after(&bodies, 60.0, |_| {}));
    let mut cut = system(&bodies, |_| {});
    let mut steps = Vec::new();
    pool(3).install(|| {
        for n in 1..=80 {
            cut.advance_to(0.75 * f64::from(n)).unwrap();
            steps.push(cut.summary()["step"].clone());
            cut = Orbits::load(&cut.save().unwrap()).unwrap();
        }
    });
    steps.dedup();
    assert!(steps.len() > 1 && whole.tally().mergers > 0);
    assert!(cut.summary() == whole.summary());
}

/// The file holds these bodies after 0.1 years, as Carom 0.1 saved them, with a step of 0.002.
#[test]
fn a_checkpoint_of_version_1_resumes_in_the_middle_of_an_encounter() {
    let bodies = [
        planet(1.0, Elements::new(1.0, 0.0)),
        planet(0.0123, Elements::new(1.08, 0.0717)),
        point(0.0, Elements::new(0.5, 0.2)),
    ];
    let mut resumed = Orbits::load(&Saved(include_bytes!("../fixtures/moon-version-1.bin").into())).unwrap();
    resumed.advance_to(0.4).unwrap();
    // The Moon is 2.6 × 10⁻³ AU from the Earth.
    assert_agree(&resumed, &after(&bodies, 0.4, adaptive), 2e-6);
}

#[test]
fn undisturbed_test_particles_follow_their_ellipses_to_rounding_at_any_step() {
    // They have a size and their orbits cross, and the last passes at two radii of the star. All are back after 8 years.
    let orbits = [
        Elements::new(1.0, 0.0),
        Elements { periapsis: 1.0, true_anomaly: 2.0, ..Elements::new(4.0, 0.9) },
        Elements { periapsis: 4.0, true_anomaly: 3.0, ..Elements::new(1.0, 0.99) },
    ];
    let bodies = orbits.map(|orbit| planet(0.0, orbit));
    for integrator in [Integrator::Auto, Integrator::WisdomHolman] {
        for step in [None, Some(0.01), Some(0.104), Some(0.37), Some(11.0)] {
            let end = after(&bodies, 64.0, |settings| {
                settings.integrator = integrator;
                settings.step = step;
            });
            assert_eq!(end.bodies().len(), 3);
            for ((_, found), start) in end.bodies().iter().zip(bodies) {
                let error = (found.position - start.position).length();
                assert!(error < 1e-9, "{error:e} at a step of {step:?}");
            }
        }
    }
}

/// Equal planets on circles, some mutual Hill radii apart.
fn evenly_spaced(count: u32, earths: f64, separation: f64) -> Vec<Body> {
    let half_gap = 0.5 * separation * (2.0 * earths * EARTH_MASS / 3.0).cbrt();
    let ratio = (1.0 + half_gap) / (1.0 - half_gap);
    let orbit =
        |n: u32| Elements { true_anomaly: 2.4 * f64::from(n), ..Elements::new(ratio.powi(n as i32), 0.0) };
    (0..count).map(|n| planet(earths, orbit(n))).collect()
}

#[test]
fn three_planets_need_more_room_than_two() {
    let judge =
        |count, earths, separation| system(&evenly_spaced(count, earths, separation), |_| {}).stability();
    assert_eq!(judge(2, 1.0, 5.0).verdict, Verdict::Stable);
    assert_eq!(judge(2, 1.0, 5.0).resonance_overlap, None);
    assert_eq!(
        [5.0, 8.5, 12.0].map(|gap| judge(5, 1.0, gap).verdict),
        [Verdict::Unstable, Verdict::Marginal, Verdict::Stable]
    );
    // For equal, light planets, Petit et al. have the overlap at δ = (m / M)^(1/4), where δ is half of 1 − α. What
    // that leaves out is of the order of 1 − α, which is 0.01.
    let light = evenly_spaced(3, 1e-3, 8.0);
    let [inner, outer] = [0, 1].map(|n| light[n].position.length());
    let expected = (1e-3 * EARTH_MASS).powf(0.25) / (0.5 * (1.0 - inner / outer));
    assert_near(judge(3, 1e-3, 8.0).resonance_overlap.unwrap() / expected, 1.0, 0.01);
}

#[test]
fn packed_planets_meet_as_their_verdict_says_and_the_verdict_remembers_it() {
    for (count, earths, separation, verdict) in [
        (5, 1.0, 4.5, Verdict::Unstable),
        (3, 10.0, 3.8, Verdict::Unstable),
        (5, 1.0, 12.0, Verdict::Stable),
        (3, 100.0, 8.0, Verdict::Stable),
    ] {
        let mut orbits =
            system(&evenly_spaced(count, earths, separation), |settings| settings.hill_fraction = 1.0);
        assert_eq!(orbits.stability().verdict, verdict);
        orbits.advance_to(1e4).unwrap();
        assert_eq!(orbits.tally().mergers > 0, verdict == Verdict::Unstable, "{count} at {separation}");
        assert_eq!(orbits.stability().verdict, verdict);
    }
    let earth = planet(1.0, Elements::new(1.0, 0.0));
    let merged = after(&[earth, earth], 1.0, |_| {}).stability();
    assert_eq!([merged.verdict, merged.present], [Verdict::Unstable, Verdict::Stable]);
}

#[test]
fn a_drifting_orbit_worsens_the_verdict_unless_gas_drives_it() {
    // Euler's method adds 2 (2π)² step to the logarithm of a circle's radius in each year.
    let earth = [planet(1.0, Elements::new(1.0, 0.0))];
    for (time, verdict) in [(2.0, Verdict::Stable), (15.0, Verdict::Marginal), (50.0, Verdict::Unstable)] {
        let orbits = after(&earth, time, |settings| {
            settings.integrator = Integrator::Euler;
            settings.step = Some(1e-4);
        });
        let stability = Orbits::load(&orbits.save().unwrap()).unwrap().stability();
        assert_eq!([stability.verdict, stability.present], [verdict, Verdict::Stable]);
    }

    let mut disk = PowerLaw::default();
    disk.surface_density = 1.7e5;
    let migrated =
        after(&[planet(1.0, Elements::new(1.0, 0.0))], 300.0, |settings| settings.disk = Some(disk));
    assert!(elements(&migrated)[0].semi_major_axis < 0.8);
    assert_eq!(migrated.stability().verdict, Verdict::Stable);
}
