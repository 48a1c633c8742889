//! Stages that grow the particles.

use std::ops::ControlFlow;

use carom::scenario::{Kinds, Run, Scenario};
use carom::{GrowthTarget, Species};

use crate::cli::Desk;
use crate::refusals::messages;
use crate::support::{assert_near, gas, number, overlap_of_all_pairs, particles, summary, warns, z};

#[test]
fn slow_growth_follows_the_equation_of_state_and_ends_on_its_target() {
    let mut fluid = gas::<3>(300, 0.2).build().unwrap();
    let packing = fluid.grow(1e-3, GrowthTarget::PackingFraction(0.4)).unwrap();
    assert_near(packing.packing_fraction, 0.4, 1e-12);
    assert_near(particles(&fluid)[0].radius, 0.5 * 2f64.cbrt(), 1e-12);
    assert_near(fluid.totals().temperature.unwrap(), 1.0, 1e-12);
    assert!(overlap_of_all_pairs(&fluid) < 1e-12 && packing.contact_number.is_none());
    let path = packing.path_packing_fraction.iter().zip(&packing.path_compressibility);
    let ratios = Vec::from_iter(path.map(|(&fraction, found)| found / z::<3>(fraction)));
    assert!(ratios.len() > 20);
    crate::support::assert_mean(&ratios, 1.0, 2.0 / 300.0);
}

#[test]
fn a_jam_is_nearly_isostatic() {
    let mut spheres = gas::<3>(100, 0.3).build().unwrap();
    let packing = spheres.grow(0.02, GrowthTarget::Compressibility(1e9)).unwrap();
    let held = 100.0 * (1.0 - packing.rattlers.unwrap());
    // A true jam has one contact for each degree of freedom but the three of the whole, and one for the radius. No more can
    // close, and growth at a finite rate leaves a few open.
    let open = (3.0 * held - 2.0 - packing.contact_number.unwrap() * held / 2.0).round();
    assert!((0.0..=4.0).contains(&open), "{open} contacts are open");
    assert_near(packing.packing_fraction, 0.64, 0.02);
    assert!(overlap_of_all_pairs(&spheres) < 1e-12);

    let mut discs =
        gas::<2>(40, 0.3).periodic([false; 2]).species(Species::new(40).radius(0.7)).build().unwrap();
    let packing = discs.grow(0.02, GrowthTarget::Compressibility(1e9)).unwrap();
    assert!((0.78..0.85).contains(&packing.packing_fraction), "{packing:?}");
    assert_near(packing.contact_number.unwrap(), 3.8, 0.2);
    assert!(carom::max_overlap(&discs.state()) < 1e-12);
}

/// Colloids of a micrometre.
const COLLOIDS: &str = "dimensions = 2
box = { packing_fraction = 0.4, periodic = true }
species = [{ count = 30, radius = 5e-7, mass = 5e-16, temperature = 4e-21 }]
measure = [{ kind = 'bond_order', every = 1e-3 }]
stage = [{ growth_rate = 20, until = { packing_fraction = 0.7 } }, { time = 0.01 }]
";

#[test]
fn four_discs_in_a_square_jam_at_a_quarter_of_pi() {
    let changes = ["box.periodic=false", "species.0.count=4", "box.packing_fraction=0.1", "stage.1.time=0"];
    let run = summary(COLLOIDS, &[&changes[..], &["stage.0.until.packing_fraction=0.9"]].concat());
    assert_near(number(&run, "packing_fraction"), std::f64::consts::FRAC_PI_4, 1e-6);
    assert!(warns(&run, "ended early"));
}

#[test]
fn a_growth_keeps_its_books_and_its_bits_with_frames_and_across_a_resume() {
    let desk = Desk::with(COLLOIDS);
    let whole = desk.summary("run s.toml --particles");
    assert_near(number(&whole, "packing_fraction"), 0.7, 1e-12);
    let of = |key| number(&whole["stages"][0], key);
    assert!(of("work") > 0.0 && (of("heat") / of("work") + 1.0).abs() < 1e-9);

    let folder = desk.0.path().join("cut");
    let scenario = Scenario::parse(COLLOIDS).unwrap().with("output.every=1e-4").unwrap();
    let run = scenario.with(&format!("output.directory='{}'", folder.display())).unwrap().start().unwrap();
    let mut calls = 0;
    let after = |calls: &mut i32, most| {
        *calls += 1;
        if *calls > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    assert!(!run.finish(|_, _| after(&mut calls, 20)).unwrap().is_complete);
    calls = 0;
    let again = Run::resume(&folder, Kinds::default()).unwrap();
    assert!(!again.finish(|_, _| after(&mut calls, 20)).unwrap().is_complete);
    assert!(desk.summary("resume cut --particles") == whole);
}

#[test]
fn a_stage_with_only_a_target_has_frames_on_its_way() {
    const GAS: &str =
        "dimensions = 2\nbox = { packing_fraction = 0.3, periodic = true }\nspecies = [{ count = 64 }]";
    let frames = |stage: &str| {
        let desk = Desk::with(&format!("{GAS}\nstage = [{stage}]"));
        assert!(desk.summary("run s.toml --particles --out run") == desk.summary("run s.toml --particles"));
        std::fs::read_to_string(desk.0.path().join("run/series.csv")).unwrap().lines().count() - 1
    };
    // The radii grow by a factor of √2, which is 102.6 steps of 1.5^(1/120). The two ends have a frame too.
    assert_eq!(frames("{ growth_rate = 0.01, until = { packing_fraction = 0.6 } }"), 104);
    assert!(frames("{ until = { of = 'pressure', error = 0.003 } }") > 10);
}

#[test]
fn what_cannot_grow_is_refused() {
    const END: &str = "until = { packing_fraction = 0.7 }";
    insta::assert_snapshot!(messages(
        COLLOIDS,
        &[
            ("growth_rate = 20", "growth_rate = -1"),
            ("growth_rate = 20, ", ""),
            (END, "until = { packing_fraction = 1.5 }"),
            (END, "until = { compressibility = 1e12 }"),
            (END, "until = { of = 'pressure', error = 0.1 }"),
            ("dimensions = 2", "dimensions = 2\ngravity = [0, -1]"),
            ("dimensions = 2", "dimensions = 2\ncollisions = { restitution = 0.5 }"),
            (
                "dimensions = 2",
                "dimensions = 2\ninteraction = [{ kind = 'square_well', range = 1.5, depth = 1e-21 }]"
            ),
            ("time = 0.01", "until = { of = 'presure', error = 0.1 }"),
            ("time = 0.01", "until = { of = 'pressure' }"),
        ]
    ));
}
