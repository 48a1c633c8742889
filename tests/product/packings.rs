//! Distributions of sizes, regions, and packings that are grown.

use carom::{Boundary, Particle, Placement, Simulation, Sizes, Species};

use crate::support::{assert_mean, assert_near, overlap_of_all_pairs, particles};

#[test]
fn radii_have_the_mean_and_the_spread_that_was_asked_for() {
    // Cutting a normal distribution at three deviations leaves 0.9733 of its variance.
    for (sizes, variance) in [
        (Sizes::Uniform { min: 0.2, max: 0.8 }, 0.03),
        (Sizes::Normal { mean: 0.5, deviation: 0.1 }, 0.009733),
        (Sizes::LogNormal { mean: 0.5, deviation: 0.2 }, 0.04),
    ] {
        let species = Species::new(5000).sizes(sizes).density(2.0).temperature(3.0);
        let gas = Simulation::<2>::builder().packing_fraction(0.3).species(species).build().unwrap();
        let all = particles(&gas);
        let totals = gas.totals();
        assert_mean(&Vec::from_iter(all.iter().map(|particle| particle.radius)), 0.5, 0.0);
        assert_mean(
            &Vec::from_iter(all.iter().map(|particle| (particle.radius - 0.5).powi(2))),
            variance,
            0.0,
        );
        // Small and large ones are equally warm.
        assert_mean(
            &Vec::from_iter(
                all.iter()
                    .filter(|particle| particle.radius < 0.4)
                    .map(|particle| particle.mass * particle.velocity.length_squared()),
            ),
            6.0,
            0.0,
        );
        assert_near(totals.mass / gas.state().volume().unwrap(), 0.6, 1e-12);
        assert!(totals.momentum.length() < 1e-10 && carom::max_overlap(&gas.state()) == 0.0);
    }
}

#[test]
fn every_placement_keeps_to_its_region_and_clear_of_what_is_there() {
    for (placement, count) in [(Placement::Random, 50), (Placement::Lattice, 70), (Placement::Growth, 90)] {
        let species = Species::new(count).placement(placement).region([0.0, 2.0], [10.0, 12.0]);
        let builder = Simulation::builder()
            .size([30.0; 2])
            .periodic([true, false])
            .particle(Particle::at([29.5, 7.0]).radius(1.5));
        let gas = builder
            .boundary(Boundary::sphere([5.0, 7.0], 1.0))
            .species(Species::new(100))
            .species(species)
            .build()
            .unwrap();
        let is_inside = |particle: &Particle<2>| {
            (0.499..9.501).contains(&particle.position[0]) && (2.499..11.501).contains(&particle.position[1])
        };
        assert!(particles(&gas)[101..].iter().all(is_inside) && gas.count() == 101 + count);
        assert!(overlap_of_all_pairs(&gas) < 1e-12 && carom::max_overlap(&gas.state()) < 1e-10);
    }
}

#[test]
fn a_mixture_that_fits_no_lattice_is_grown() {
    let builder = Simulation::<2>::builder().packing_fraction(0.82).periodic([true; 2]);
    let mut glass =
        builder.species(Species::new(100)).species(Species::new(100).radius(0.7)).build().unwrap();
    assert_eq!(overlap_of_all_pairs(&glass), 0.0);
    glass.advance_by(0.1).unwrap();
}

#[test]
fn spheres_that_are_grown_jam_near_random_close_packing() {
    let species = Species::new(400).placement(Placement::Growth);
    let grow = |fraction| {
        Simulation::<3>::builder()
            .packing_fraction(fraction)
            .periodic([true; 3])
            .species(species.clone())
            .build()
    };
    assert_eq!(overlap_of_all_pairs(&grow(0.63).unwrap()), 0.0);
    let refusal = grow(0.70).unwrap_err().to_string();
    assert_near(refusal.rsplit(' ').next().unwrap().parse().expect(&refusal), 0.64, 0.012);
}
