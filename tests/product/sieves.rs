//! Sizes from a sieve analysis, and feeds by mass.

use carom::{Boundary, Dynamics, Simulation, Sizes, Source, Species};

use crate::contacts::beads;
use crate::support::{assert_mean, assert_near, number, particles, summary, warns};

const DIAMETERS: [f64; 5] = [0.5e-3, 1e-3, 2e-3, 2.5e-3, 4e-3];
/// No particle is in the first fraction, nor in the third.
const PASSING: [f64; 5] = [0.0, 0.0, 0.3, 0.3, 1.0];
const GRAVEL: Sizes = Sizes::Sieve { diameters: &DIAMETERS, passing: &PASSING };

#[test]
fn the_shares_of_the_mass_that_pass_are_those_of_the_grading_chart() {
    fn test<const D: usize>() {
        let gravel = Species::new(20_000).sizes(GRAVEL).density(2500.0).temperature(0.0);
        let all = particles(&Simulation::builder().size([3.0; D]).species(gravel).build().unwrap());
        // The last two are halfway between two sieves, in the logarithm.
        let chart = [(2e-3, 0.3), (2.5e-3, 0.3), (2e-6f64.sqrt(), 0.15), (1e-5f64.sqrt(), 0.65)];
        for (diameter, share) in chart {
            let excess = all
                .iter()
                .map(|particle| particle.mass * (f64::from(2.0 * particle.radius < diameter) - share));
            assert_mean(&Vec::from_iter(excess), 0.0, 0.0);
        }
        let is_in_a_fraction =
            |diameter| (1e-3..=2e-3).contains(&diameter) || (2.5e-3..=4e-3).contains(&diameter);
        assert!(all.iter().all(|particle| is_in_a_fraction(2.0 * particle.radius)));
    }
    test::<2>();
    test::<3>();
}

#[test]
fn a_wrong_analysis_is_refused_with_its_cause() {
    let refusal = |diameters: &'static [f64], passing: &'static [f64]| {
        let species = Species::new(1).sizes(Sizes::Sieve { diameters, passing });
        Simulation::builder().size([30.0; 2]).species(species).build().unwrap_err().to_string()
    };
    for (message, words) in [
        (refusal(&[], &[]), "radius.diameters` must name at least two"),
        (refusal(&[1.0, 2.0], &[0.0]), "radius.passing` has 1 shares, for 2"),
        (refusal(&[0.0, 2.0], &[0.0, 1.0]), "radius.diameters`"),
        (refusal(&[2.0, 1.0], &[1.0, 0.0]), "must rise, but 1 follows 2"),
        (refusal(&[1.0, 2.0, 3.0, 4.0], &[0.0, 0.6, 0.4, 1.0]), "must not fall, but 0.4 follows 0.6"),
        (refusal(&[1.0, 2.0, 3.0], &[0.0, f64::NAN, 1.0]), "radius.passing`"),
        (refusal(&[1.0, 2.0], &[0.0, 100.0]), "not from 0 to 100"),
        (refusal(&[1.0, 2.0], &[0.05, 1.0]), "not from 0.05 to 1"),
    ] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_feed_by_mass_is_right_to_within_one_particle_however_the_sizes_vary() {
    let wide = Sizes::LogNormal { mean: 1e-3, deviation: 4e-4 };
    for dynamics in [Dynamics::Events, Dynamics::Contacts] {
        for sizes in [GRAVEL, wide, Sizes::Equal(1e-3)] {
            let source = Source::by_mass(0.02, sizes).density(2500.0);
            let inlet = Boundary::source([0.0; 3], [0.1, 0.02, 0.1], source).velocity([0.0, -0.5, 0.0]);
            let mut feed = beads::<3>().dynamics(dynamics).boundary(inlet).build().unwrap();
            for _ in 0..5 {
                feed.advance_by(0.04).unwrap();
                let masses = particles(&feed).into_iter().map(|particle| particle.mass);
                let heaviest = masses.clone().fold(0.0, f64::max);
                // By contacts, a source may be a hundredth behind.
                assert_near(masses.sum(), 0.02 * feed.time(), heaviest + 0.01 * 0.02 * feed.time());
            }
        }
    }
}

#[test]
fn a_stage_can_put_one_kind_of_rate_in_the_place_of_the_other() {
    let scene = "dimensions = 2
        box = { size = [60, 60] }
        boundary = [{ kind = 'source', name = 'tap', region = { min = [0, 0], max = [60, 60] }, mass_rate = 6, mass = 2 }]
        stage = [{ time = 10 }, { time = 10, set.tap.rate = 1 }, { time = 10, set.tap.mass_rate = 4 }]";
    let report = summary(scene, &[]);
    let given = |stage: usize| {
        let accounts = report["stages"][stage]["boundaries"].as_array().unwrap();
        number(accounts.iter().find(|account| account["name"] == "tap").unwrap(), "particles")
    };
    assert_eq!([given(0), given(1), given(2)], [30.0, 10.0, 20.0]);
    assert!(warns(&summary(scene, &["boundary.0.region.max=[1, 1]"]), "its `mass_rate` of 6"));
}
