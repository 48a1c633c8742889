//! Planetary systems, and the engine that they run on. `python/tests` compares trajectories with REBOUND's.

use std::f64::consts::{PI, TAU};

use carom::Vector;
use carom::domain::Domain;
use carom::orbits::*;
use proptest::prelude::*;

use crate::cli::Desk;
use crate::refusals::messages;
use crate::support::{assert_at, assert_near, cases, example};

pub const SUN: Star = Star::SUN;
const INTEGRATORS: [Integrator; 5] = [
    Integrator::WisdomHolman,
    Integrator::Leapfrog,
    Integrator::LeapfrogDkd,
    Integrator::Adaptive,
    Integrator::Auto,
];

pub fn planet(earths: f64, orbit: Elements) -> Body {
    Body::on_orbit(earths * EARTH_MASS, EARTH_RADIUS, orbit, SUN).unwrap()
}

pub fn system(bodies: &[Body], set: impl FnOnce(&mut Settings)) -> Orbits {
    let mut settings = Settings::default();
    set(&mut settings);
    Orbits::new(SUN, bodies, settings).unwrap()
}

pub fn giants() -> [Body; 2] {
    [
        planet(300.0, Elements::new(1.0, 0.1)),
        planet(100.0, Elements { true_anomaly: 2.0, ..Elements::new(1.9, 0.05) }),
    ]
}

pub fn elements(orbits: &Orbits) -> Vec<Elements> {
    orbits.bodies().iter().map(|(_, body)| body.elements(orbits.star())).collect()
}

/// The time since periapsis, by Kepler's equation.
fn age(orbit: Elements, pull: f64) -> f64 {
    let e = orbit.eccentricity;
    let half = (orbit.true_anomaly / 2.0).tan();
    let stretched = ((1.0 - e) / (1.0 + e)).abs().sqrt() * half;
    let mean = if e < 1.0 {
        2.0 * stretched.atan() - e * (2.0 * stretched.atan()).sin()
    } else {
        e * (2.0 * stretched.atanh()).sinh() - 2.0 * stretched.atanh()
    };
    mean * (orbit.semi_major_axis.abs().powi(3) / pull).sqrt()
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn elements_come_back_and_a_lone_planet_keeps_to_keplers_equation(
        closest in 0.1..3.0f64, kind in 0..3usize, share in 0.01..0.97f64, periapsis in 0.0..6.0f64, true_anomaly in 0.0..1.5f64,
        retrograde: bool, step in 0.003..3.0f64,
    ) {
        let eccentricity = [0.0, share, 1.0 + 3.0 * share][kind];
        let orbit = Elements { periapsis: periapsis * f64::from(kind > 0), true_anomaly, retrograde, ..Elements::new(closest / (1.0 - eccentricity), eccentricity) };
        let numbers = |elements: Elements| Vector::from([elements.semi_major_axis / orbit.semi_major_axis, elements.eccentricity, elements.periapsis, elements.true_anomaly, elements.retrograde.into()]);
        assert_at(numbers(planet(300.0, orbit).elements(SUN)), *numbers(orbit), 1e-11);

        let mut alone = system(&[planet(300.0, orbit)], |settings| (settings.step, settings.ejection_radius) = (Some(step), 1e9));
        alone.advance_to(3.3).unwrap();
        let (pull, end) = (G * (1.0 + 300.0 * EARTH_MASS), alone.bodies()[0].1);
        let angle = (end.position[1].atan2(end.position[0]) - orbit.periapsis) * if retrograde { -1.0 } else { 1.0 };
        let lag = age(Elements { true_anomaly: angle, ..orbit }, pull) - age(orbit, pull) - 3.3;
        let period = TAU * (orbit.semi_major_axis.powi(3) / pull).sqrt();
        assert_near(if kind < 2 { lag - (lag / period).round() * period } else { lag }, 0.0, 1e-8);
        assert_near(alone.errors()[0], 0.0, 1e-10);
    }
}

#[test]
fn each_integrator_has_its_order_and_all_but_euler_keep_angular_momentum() {
    let run = |integrator, step| {
        let mut pair = system(&giants(), |settings| {
            settings.integrator = integrator;
            settings.step = Some(step);
        });
        pair.advance_to(2.0).unwrap();
        (pair.bodies()[0].1.position, pair.errors()[1].abs())
    };
    let exact = run(Integrator::Adaptive, 0.5).0;
    assert!((run(Integrator::Adaptive, 0.01).0 - exact).length() < 1e-11);
    for (integrator, step, order) in INTEGRATORS[..3]
        .iter()
        .map(|&integrator| (integrator, 4e-3, 2.0))
        .chain([(Integrator::Euler, 1e-5, 1.0)])
    {
        let [coarse, fine] = [step, step / 2.0].map(|step| run(integrator, step));
        assert_near(((coarse.0 - exact).length() / (fine.0 - exact).length()).log2(), order, 0.02);
        assert_eq!(fine.1 < 1e-13, integrator != Integrator::Euler);
    }
}

#[test]
fn looking_saving_and_the_detector_never_change_a_trajectory() {
    let mut ring = Planetesimals::new(150, 0.9, 1.1, 30.0);
    ring.eccentricity = Some(0.05);
    let bodies = ring.bodies(SUN, 1, 0).unwrap();
    for integrator in [Integrator::Auto, Integrator::WisdomHolman, Integrator::Leapfrog] {
        let build = |detector| {
            system(&bodies, |settings| {
                settings.integrator = integrator;
                settings.detector = detector;
                settings.hill_fraction = 0.5;
            })
        };
        let mut whole = build(Detector::Direct);
        whole.advance_to(3.0).unwrap();
        assert!(whole.tally().mergers > 20);
        for detector in [Detector::RadialBins, Detector::Tree] {
            let mut cut = build(detector);
            for time in [0.001, 0.37, 1.0, 1.01, 3.0] {
                cut.advance_to(time).unwrap();
                assert!(cut.bodies().len() <= 150);
                cut = Orbits::load(&cut.save().unwrap()).unwrap();
            }
            assert!(cut.summary() == whole.summary(), "{integrator:?} {detector:?}");
        }
    }
}

#[test]
fn a_few_bodies_go_the_same_way_in_registers_as_in_the_general_code() {
    for count in 1..=8 {
        let orbit = |n| Elements { periapsis: f64::from(n), ..Elements::new(0.5 * 1.6f64.powi(n), 0.1) };
        let bodies = Vec::from_iter((0..count).map(|n| planet(f64::from(10 + 10 * n), orbit(n))));
        let [mut quick, mut cut, mut general] =
            [(); 3].map(|()| system(&bodies, |settings| settings.softening = 0.01));
        // Any force of your own rules the registers out.
        general.add_force(DirectGravity { softening: 1e30 });
        (1..=300).for_each(|n| cut.advance_to(f64::from(n) / 15.0).unwrap());
        quick.advance_to(20.0).and(general.advance_to(20.0)).unwrap();
        assert_eq!(quick.bodies(), cut.bodies());
        // Roundings of the period add up along the orbit, with the square of the 2,000 steps at worst.
        for (a, b) in quick.bodies().iter().zip(general.bodies()) {
            assert_at(a.1.position, *b.1.position, 4e6 * f64::EPSILON);
        }
    }
}

#[test]
fn mergers_keep_mass_momentum_and_the_lower_id_and_go_closest_first() {
    // The middle one touches both. With the nearer it makes a body that no longer reaches the other.
    let at = |x: f64, mass: f64| Body {
        mass,
        radius: 1e-3,
        position: [5.0 + x, 0.0].into(),
        velocity: [0.0, 2.8 + x].into(),
    };
    let row = [at(-1.9e-3, 1e-9), at(0.0, 1e-9), at(1.5e-3, 9e-9)];
    for (integrator, order) in INTEGRATORS
        .into_iter()
        .flat_map(|integrator| [[0, 1, 2], [2, 1, 0], [1, 0, 2]].map(|order| (integrator, order)))
    {
        for (merging, radius) in [(Merging::Area, 2f64.sqrt()), (Merging::Volume, 2f64.cbrt())] {
            let mut orbits = system(&order.map(|n| row[n]), |settings| {
                settings.integrator = integrator;
                settings.merging = merging;
                settings.step = Some(1e-7);
            });
            orbits.subscribe::<Merger>();
            orbits.advance_to(1e-7).unwrap();
            let mut pair = Vec::from_iter((0..3).filter(|&id| order[id as usize] > 0).map(BodyId));
            let merger = orbits.messages::<Merger>()[0];
            let body = orbits.bodies().into_iter().find(|&(id, _)| id == pair[0]).unwrap().1;
            assert_eq!((orbits.tally().mergers, Some(merger.lost), merger.kept), (1, pair.pop(), pair[0]));
            assert_at(
                Vector::from([body.mass * 1e8, body.radius * 1e3, body.velocity[1]]),
                [1.0, radius, 2.8 + 1.35e-3],
                1e-9,
            );
            assert!(
                merger.energy == orbits.tally().lost_energy
                    && orbits.errors().iter().all(|error| error.abs() < 1e-9)
            );
        }
    }
}

#[test]
fn a_contact_within_a_step_counts_and_so_do_the_star_and_the_way_out() {
    for integrator in INTEGRATORS {
        let head_on = [false, true].map(|retrograde| {
            planet(1.0, Elements { retrograde, true_anomaly: 1.0, ..Elements::new(1.0, 0.0) })
        });
        let diving =
            planet(10.0, Elements { true_anomaly: PI, periapsis: 1.0, ..Elements::new(2.0, 0.9999) });
        let leaving = planet(10.0, Elements { periapsis: 4.0, ..Elements::new(-5.0, 2.0) });
        let far = planet(10.0, Elements::new(50.0, 0.0));
        let mut orbits = system(&[head_on[0], head_on[1], diving, leaving, far], |settings| {
            settings.integrator = integrator;
            settings.step = Some(2e-4);
            settings.ejection_radius = 9.0;
        });
        orbits.subscribe::<Merger>();
        orbits.subscribe::<StarImpact>();
        orbits.subscribe::<Ejection>();
        orbits.advance_to(3.0).unwrap();
        assert_near(orbits.messages::<Merger>()[0].time, 0.5 - 1.0 / TAU, 1e-3);
        // The merged body has no speed left, and falls in too.
        assert_eq!(
            Vec::from_iter(orbits.messages::<StarImpact>().iter().map(|impact| impact.body.0)),
            [0, 2],
            "{integrator:?}"
        );
        assert_near(orbits.messages::<StarImpact>()[1].time, 2f64.sqrt(), 2e-3);
        assert_eq!((orbits.messages::<Ejection>()[0].body, orbits.bodies().len()), (BodyId(3), 1));
        assert_near(orbits.star().mass, 1.0 + 12.0 * EARTH_MASS, 1e-15);
        // Fixed steps cannot follow the last of a fall.
        assert!(
            matches!(integrator, Integrator::Leapfrog | Integrator::LeapfrogDkd)
                || orbits.errors()[0].abs() < 1e-5,
            "{:?}",
            orbits.errors()
        );
    }
}

#[test]
fn a_body_falls_in_at_its_first_periapsis_inside_the_star_however_long_the_step() {
    let cases =
        [0.5, 0.9, 0.999, 1.5, 40.0].into_iter().flat_map(|e| [0.7, 0.99, 1.03].map(|depth| (e, depth)));
    for ((eccentricity, depth), step) in cases.flat_map(|case| [3e-5, 1e-3, 0.07].map(|step| (case, step))) {
        let closest = depth * (SUN.radius + EARTH_RADIUS);
        let true_anomaly = -0.97 * (-1.0f64 / eccentricity).max(-1.0).acos();
        let orbit = Elements { true_anomaly, ..Elements::new(closest / (1.0 - eccentricity), eccentricity) };
        let mut alone = system(&[planet(0.0, orbit)], |settings| settings.step = Some(step));
        alone.subscribe::<StarImpact>();
        let due = -age(orbit, G);
        alone.advance_to(due + 2.0 * step).unwrap();
        assert_eq!(alone.tally().star_impacts, u64::from(depth < 1.0), "{orbit:?} {step}");
        // It touches before the periapsis, by less than it takes to go round the star's surface.
        alone.messages::<StarImpact>().iter().for_each(|impact| assert_near(impact.time, due, step + 3e-4));
    }
}

#[test]
fn stability_has_the_published_thresholds() {
    for (ratio, deficit) in [(0.5, 0.0952519), (0.7, 0.0286087), (0.9, 0.00269902)] {
        assert_near(critical_deficit(ratio, 1.0) / deficit, 1.0, 2e-6);
    }
    let judge = |outer: f64, eccentricity: f64| {
        let bodies = [
            planet(1.0, Elements::new(1.0, 0.0)),
            planet(1.0, Elements::new(outer, 0.0)),
            planet(300.0, Elements::new(30.0, eccentricity)),
        ];
        system(&bodies, |_| {}).stability()
    };
    let apart = judge(1.0455, 0.0);
    let close = judge(1.0435, 0.0);
    assert!(apart.pairs[0].separation > 12f64.sqrt() && close.pairs[0].separation < 12f64.sqrt());
    assert_eq!(
        [apart, close, judge(1.5, 0.1)].map(|stability| stability.verdict),
        [Verdict::Stable, Verdict::Unstable, Verdict::Marginal]
    );
    // Mars fails Hill's test against Jupiter, and has lasted.
    let giant = planet(318.0, Elements::new(5.2, 0.05));
    let [far, near] =
        [1.52, 4.0].map(|axis| system(&[planet(0.1, Elements::new(axis, 0.09)), giant], |_| {}).stability());
    assert_eq!(
        (far.pairs[0].hill_stable, far.verdict, near.verdict),
        (false, Verdict::Marginal, Verdict::Unstable)
    );
}

#[test]
fn a_merger_far_out_on_an_eccentric_orbit_is_found_at_any_step() {
    let bodies = [
        planet(100.0, Elements::new(10.0, 0.95)),
        planet(1e-3, Elements { true_anomaly: 2.014, ..Elements::new(19.8, 0.0) }),
    ];
    for (integrator, step) in [Integrator::WisdomHolman, Integrator::Adaptive, Integrator::Auto]
        .into_iter()
        .flat_map(|integrator| [0.02, 0.017, 0.001].map(|step| (integrator, step)))
    {
        let mut orbits = system(&bodies, |settings| {
            settings.integrator = integrator;
            settings.step = Some(step);
            settings.hill_fraction = 1.0;
        });
        orbits.advance_to(20.0).unwrap();
        assert_eq!(orbits.tally().mergers, 1, "{integrator:?} at {step}");
    }
}

#[test]
fn a_merger_of_giants_costs_the_map_what_it_costs_the_adaptive_integrator() {
    let giant = |orbit| Body::on_orbit(1000.0 * EARTH_MASS, 11.0 * EARTH_RADIUS, orbit, SUN).unwrap();
    let bodies =
        [Elements::new(1.0, 0.0), Elements { true_anomaly: 0.26, ..Elements::new(1.15, 0.0) }].map(giant);
    let [map, exact] = [Integrator::WisdomHolman, Integrator::Adaptive].map(|integrator| {
        let mut orbits = system(&bodies, |settings| settings.integrator = integrator);
        orbits.advance_to(1.5).unwrap();
        let losses = Orbits::load(&orbits.save().unwrap()).unwrap().summary()["losses"].clone();
        assert!(losses[0]["kind"] == "merger" && losses[0]["body"] == 1 && losses[0]["into"] == 0);
        assert_near(losses[0]["energy"].as_f64().unwrap(), orbits.tally().lost_energy, 1e-15);
        orbits
    });
    assert!(map.errors()[0].abs() < 1e-5 && exact.errors()[0].abs() < 1e-10, "{:?}", map.errors());
}

#[test]
fn the_examples_catch_a_resonance_grow_planets_and_stir_a_disk() {
    let run = |name: &str, time: &str| {
        example(name).with(&format!("stage.0.time={time}")).unwrap().run().unwrap().domains["orbits"].clone()
    };
    let axes = ["12000", "16000"]
        .map(|time| run("resonance", time))
        .map(|report| [0, 1].map(|n| report["planets"][n]["semi_major_axis"].as_f64().unwrap()));
    axes.iter().for_each(|[inner, outer]| assert_near((outer / inner).powf(1.5), 1.5, 0.01));
    assert!(axes[1][0] < axes[0][0] - 0.03);

    let embryos = run("embryos", "5000");
    assert!(
        (2..=12).contains(&embryos["planets"].as_array().unwrap().len())
            && embryos["energy_error"].as_f64().unwrap().abs() < 1e-4,
        "{embryos}"
    );
    let disk = run("planetesimals", "0.5");
    assert!(
        disk["planets"].as_array().unwrap().len() > 9900
            && disk["energy_error"].as_f64().unwrap().abs() < 1e-5
    );
}

#[test]
fn a_system_file_makes_a_round_trip_and_starts_where_it_is_told() {
    let desk = Desk::with("orbits.system = 'system.json'\nstage = [{ time = 0 }]");
    let planets = [(1.0, 0.7, 0.2), (300.0, 5.0, 0.05), (15.0, 20.0, 0.0)];
    let planets = planets.map(|(mass, semi_major_axis, eccentricity)| SystemPlanet {
        mass,
        radius: 2.0,
        semi_major_axis,
        eccentricity,
        retrograde: mass > 100.0,
    });
    let system = System { star_mass: 0.8, star_radius: 0.7, planets: planets.into() };
    std::fs::write(desk.0.path().join("system.json"), format!("\u{feff}{}", serde_json::json!(system)))
        .unwrap();
    assert_eq!(desk.summary("run s.toml --out a"), desk.summary("run s.toml --set seed=42"));
    assert_ne!(desk.summary("run s.toml"), desk.summary("run s.toml --set seed=1"));
    let numbers = |planet: &SystemPlanet| {
        Vector::from([
            planet.mass,
            planet.radius,
            planet.semi_major_axis,
            planet.eccentricity,
            planet.retrograde.into(),
        ])
    };
    let back = System::read(desk.0.path().join("a/final-system.json")).unwrap();
    back.planets
        .iter()
        .zip(&planets)
        .for_each(|(found, expected)| assert_at(numbers(found), *numbers(expected), 1e-12));

    let placed = |start| system.place(start, 42).unwrap().1;
    assert_near(placed(Start::Periapsis)[0].position.length(), 0.56, 1e-14);
    assert_near(placed(Start::Apoapsis)[0].position.length(), 0.84, 1e-14);
    assert_at(placed(Start::Spread)[1].position.normalized(), [-0.5, 0.75f64.sqrt()], 1e-14);
}

#[test]
fn a_saved_run_of_orbits_can_be_resumed() {
    let desk = Desk::with(include_str!("../../examples/scenarios/embryos.toml"));
    let expected = desk.summary("run s.toml --set stage=[{time=10.01},{time=20}]");
    desk.summary("run s.toml --set stage.0.time=10.01 --out a");
    assert!(desk.summary("resume a --time 20") == expected);
}

#[test]
fn wrong_orbits() {
    let good = "[orbits]\nstep = 0.01\nplanet = [{ semi_major_axis = 1 }]\ndisk = { slope = 1 }\n\n[[stage]]\ntime = 1\n";
    insta::assert_snapshot!(messages(
        good,
        &[
            ("step = 0.01", "step = 0"),
            ("step = 0.01", "stepp = 1"),
            ("step = 0.01", "integrator = 'rk4'"),
            ("step = 0.01", "opening_angle = 0.5"),
            ("step = 0.01", "star.mass = -1"),
            ("step = 0.01", "system = 'missing.json'"),
            ("step = 0.01", "planetesimals = [{ count = 1e12, inner = 1, outer = 2, total_mass = 1 }]"),
            ("step = 0.01", "planetesimals = [{ count = 9, inner = 1e-3, outer = 2e-3, total_mass = 1 }]"),
            ("step = 0.01", "step = 1e-20"),
            ("axis = 1", "axis = 1, eccentricity = 1"),
            ("axis = 1", "axis = 1e-3"),
            ("axis = 1", "axis = 1, mass = -2"),
            ("slope = 1", "dispersal = 'exponential'"),
            ("time = 1", "collisions = 1"),
            ("[orbits]", "gravity = [0, -1]\n[orbits]"),
        ]
    ));
}
