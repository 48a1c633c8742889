//! What orbits say when they cannot be trusted.

use std::f64::consts::PI;

use carom::domain::Domain;
use carom::orbits::*;

use crate::cli::Desk;
use crate::orbit_systems::{after, moon, point};
use crate::orbits::{giants, planet, system};
use crate::support::{summary, warns};

fn warnings(orbits: &Orbits) -> Vec<String> {
    serde_json::from_value(orbits.summary()["warnings"].clone()).unwrap()
}

/// That a run has one warning with some words in it, or none if they are empty.
#[track_caller]
fn assert_warns(orbits: &Orbits, words: &str) {
    let found = warnings(orbits);
    assert!(
        found.len() == usize::from(!words.is_empty()) && found.iter().all(|warning| warning.contains(words)),
        "{found:?}"
    );
}

#[test]
fn a_step_that_is_too_long_for_the_integrator_is_named_with_its_body() {
    let earth = planet(1.0, Elements::new(1.0, 0.0));
    let comet = point(0.0, Elements::new(17.8, 0.967));
    let companion = planet(300_000.0, Elements::new(23.5, 0.52));
    let far = point(0.0, Elements::new(30.0, 0.0));
    let with_moon = [earth, moon(0.0, 0.0026, false, earth)];
    for (bodies, integrator, step, words) in [
        (&[far, comet], Integrator::Leapfrog, 1e-2, "the orbit of body 1"),
        (&[far, comet], Integrator::Leapfrog, 1e-4, ""),
        (&[far, comet], Integrator::Euler, 1e-4, "the orbit of body 1"),
        (&[far, comet], Integrator::WisdomHolman, 1.0, ""),
        (&with_moon, Integrator::LeapfrogDkd, 1e-3, "the encounter of bodies 0 and 1"),
        (&with_moon, Integrator::LeapfrogDkd, 2e-5, ""),
        (&[earth, planet(1e4, Elements::new(20.0, 0.0))], Integrator::WisdomHolman, 0.03, "to follow body 0"),
        (&[earth, companion], Integrator::Auto, 0.03, ""),
        (&giants(), Integrator::WisdomHolman, 0.02, ""),
    ] {
        assert_warns(
            &after(bodies, 3.0, |settings| {
                settings.integrator = integrator;
                settings.step = Some(step);
            }),
            words,
        );
    }
}

#[test]
fn leapfrog_warns_once_its_small_errors_have_added_up() {
    let run = |time| {
        after(&[point(0.0, Elements::new(1.0, 0.0))], time, |settings| {
            settings.integrator = Integrator::Leapfrog;
            settings.step = Some(2e-3);
        })
    };
    // It lags by 2π (2π step)² / 3 radians in each orbit, which is 3 × 10⁻⁴.
    assert_warns(&run(10.0), "");
    assert_warns(&run(30.0), "the orbit of body 0");
}

#[test]
fn gas_warns_outside_the_range_of_its_formulas() {
    let circle = Elements::new(1.0, 0.0);
    for (body, words) in [
        (planet(1.0, Elements::new(1.0, 0.03)), ""),
        (planet(1e-9, Elements::new(1.0, 0.4)), ""),
        (planet(1.0, Elements::new(1.0, 0.4)), "eccentricity of 0.40"),
        (planet(1.0, Elements { retrograde: true, ..circle }), "against the gas"),
        (planet(1e5, circle), "too heavy"),
    ] {
        assert_warns(&after(&[body], 10.0, |settings| settings.disk = Some(PowerLaw::default())), words);
    }
    for (integrator, words) in [(Integrator::Adaptive, "too long for the gas"), (Integrator::Auto, "")] {
        let set = |settings: &mut Settings| {
            settings.integrator = integrator;
            settings.step = Some(1.0);
            settings.disk = Some(PowerLaw::default());
        };
        assert_warns(&after(&[planet(1.0, circle)], 10.0, set), words);
    }
}

#[test]
fn overlaps_softened_moons_and_collisions_of_points_are_warned_of() {
    let earth = planet(1.0, Elements::new(1.0, 0.0));
    let twins = after(&[earth, earth], 1.0, |_| {});
    assert_warns(&twins, "bodies 0 and 1 start in contact");
    assert_eq!(twins.tally().mergers, 1);
    let pair = [earth, moon(0.0123, 0.0026, false, earth)];
    assert_warns(&after(&pair, 0.1, |settings| settings.hill_fraction = 0.5), "start in contact");
    assert_warns(
        &after(&pair, 0.1, |settings| settings.softening = 1e-3),
        "`softening` changes the orbit of body 1",
    );
    assert_warns(&after(&pair, 0.1, |settings| settings.softening = 1e-5), "");

    let plunging = point(0.0, Elements { true_anomaly: PI, ..Elements::new(2.0, 1.0 - 1e-8) });
    let bodies = [planet(318.0, Elements::new(30.0, 0.0)), plunging];
    let mut orbits = Orbits::new(Star { radius: 0.0, ..Star::SUN }, &bodies, Settings::default()).unwrap();
    orbits.advance_to(10.0).unwrap();
    assert_warns(&orbits, "body 1 came so close");
}

#[test]
fn warnings_outlast_a_checkpoint_and_do_not_depend_on_looking() {
    // It is too fast for the step only near its periapsis, at 1.4 years, and its energy comes back after that.
    let bodies = [planet(1.0, Elements { true_anomaly: PI, ..Elements::new(2.0, 0.9) })];
    let set = |settings: &mut Settings| {
        settings.integrator = Integrator::Leapfrog;
        settings.step = Some(1e-3);
    };
    let mut watched = system(&bodies, set);
    let mut counts = Vec::new();
    for time in [0.5, 2f64.sqrt(), 2.8] {
        watched.advance_to(time).unwrap();
        counts.push(warnings(&watched).len());
        watched = Orbits::load(&watched.save().unwrap()).unwrap();
    }
    assert_eq!(counts, [0, 2, 1]);
    assert_eq!(warnings(&watched), warnings(&after(&bodies, 2.8, set)));
}

#[test]
fn the_terminal_shows_a_warning_once() {
    let desk = Desk::with(
        "orbits = { integrator = 'leapfrog', planet = [{ mass = 0, semi_major_axis = 17.8, eccentricity = 0.967 }] }
        stage = [{ time = 100 }, { time = 100 }]",
    );
    let outcome = desk.carom("run s.toml --out a");
    assert_eq!(outcome.err.matches("too long for the orbit of body 0").count(), 1, "{}", outcome.err);
}

#[test]
fn angles_that_look_like_degrees_are_warned_of() {
    let scenario = "orbits.planet = [{ semi_major_axis = 1 }, { semi_major_axis = 2 }]";
    for (assignment, is_suspect) in [
        ("orbits.planet.1.periapsis=102.9", true),
        ("orbits.planet.1.true_anomaly=-30", true),
        ("orbits.planet.1.true_anomaly=6.2832", false),
        ("orbits.planet.1.periapsis=-4", false),
    ] {
        let report = summary(scenario, &[assignment]);
        let key = assignment.split('=').next().unwrap();
        assert_eq!([warns(&report, "radians"), warns(&report, key)], [is_suspect; 2], "{assignment}");
    }
}
