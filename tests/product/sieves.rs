//! Sizes from a sieve analysis, and feeds by mass.

use carom::{Simulation, Sizes, Species};

use crate::support::{assert_mean, particles};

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
