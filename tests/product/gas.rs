//! Gases in equilibrium, against published values and closed forms. Tolerances are four standard errors.

use std::f64::consts::PI;

use carom::{Averages, BoundaryHit, Builder, Simulation, Species, Until, Velocities};

use crate::support::{assert_near, gas, mean_and_error, particles, settle};

fn averages<const D: usize>(builder: Builder<D>, collisions: u64) -> Averages<D> {
    let mut simulation = builder.build().unwrap();
    settle(&mut simulation);
    let averages = simulation.measure(Averages::default()).unwrap();
    simulation.advance(Until::collisions(collisions)).unwrap();
    simulation.detach(averages).unwrap()
}

#[test]
fn the_pressure_of_72_discs_is_that_of_li_and_others() {
    // J. Chem. Phys. 157, 234111, for this very number and box. Dividing by N for N − 1 would be 1.2 % off.
    let found = averages(gas::<2>(72, 0.65), 3_000_000);
    let error = found.compressibility_error().unwrap();
    assert!(error < 0.01);
    assert_near(found.compressibility().unwrap(), 6.901074 * PI / (4.0 * 0.65), 4.0 * error);
}

#[test]
fn spheres_follow_the_equation_of_state_of_pieprzyk_and_others() {
    for (density, z, free_time) in [(0.1, 1.239720, 1.232307), (0.7, 5.726960, 0.062494)] {
        let found = averages(gas::<3>(2048, density * PI / 6.0), 500_000);
        // The published values are for an infinite system, from which a finite one differs by about 1 / N.
        let tolerance = 4.0 * found.compressibility_error().unwrap() + (z - 1.0) / 2048.0;
        assert_near(found.compressibility().unwrap(), z, tolerance);
        assert_near(found.mean_free_time().unwrap(), free_time, free_time * tolerance / (z - 1.0));
        assert_near(found.pressure().unwrap(), density * z, density * tolerance);
    }
}

#[test]
fn the_error_bar_is_the_scatter_between_runs() {
    let runs: Vec<_> = (0..100).map(|seed| averages(gas::<2>(50, 0.3).seed(seed), 10_000)).collect();
    let values: Vec<_> = runs.iter().map(|run| run.compressibility().unwrap()).collect();
    let scatter = mean_and_error(&values).1 * 10.0;
    let claimed =
        (runs.iter().map(|run| run.compressibility_error().unwrap().powi(2)).sum::<f64>() / 100.0).sqrt();
    // The scatter of 100 runs is itself known to 1 / √198.
    assert_near(claimed / scatter, 1.0, 4.0 / 198f64.sqrt());
}

#[test]
fn the_force_on_the_walls_is_the_virial_pressure() {
    let mut simulation = gas::<2>(200, 0.3).periodic([false; 2]).build().unwrap();
    let averages = simulation.measure(Averages::default()).unwrap();
    let hits = simulation.subscribe::<BoundaryHit<2>>();
    let side = simulation.state().space().size().unwrap()[0];
    let start = particles(&simulation);
    simulation.advance_by(500.0).unwrap();

    // Clausius: Σ r·p changes by twice the kinetic energy's integral and the virials of all impulses. That is exact.
    let moment = |all: &[carom::Particle<2>]| {
        all.iter()
            .map(|particle| (particle.position - [side / 2.0; 2].into()).dot(particle.velocity))
            .sum::<f64>()
    };
    let of_walls = hits.take().iter().map(|hit| hit.impulse.length()).sum::<f64>() * (side - 1.0) / 2.0;
    let of_pairs = of_walls + moment(&particles(&simulation))
        - moment(&start)
        - 2.0 * simulation.totals().energy * 500.0;
    let averages = simulation.measurement(&averages).unwrap();
    let expected = (200.0 * averages.mean_temperature().unwrap() + of_pairs / (2.0 * 500.0)) / (side * side);
    assert_near(averages.pressure().unwrap(), expected, 1e-10);
}

#[test]
fn the_mean_temperature_is_the_integral_of_the_temperature() {
    let mut simulation = gas::<2>(4, 0.1).periodic([false; 2]).build().unwrap();
    let averages = simulation.measure(Averages::default()).unwrap();
    let mut integral = 0.0;
    for _ in 0..500 {
        let temperature = simulation.totals().temperature.unwrap();
        integral += temperature * simulation.advance(Until::events(1)).unwrap().duration;
    }
    let found = simulation.measurement(&averages).unwrap().mean_temperature().unwrap();
    assert_near(found, integral / simulation.time(), 1e-12);
}

/// Kolmogorov and Smirnov's distance between samples and a distribution, times √N.
pub fn scaled_ks_distance(mut samples: Vec<f64>, cumulative: impl Fn(f64) -> f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    let count = samples.len() as f64;
    let distance = |(n, &x): (usize, &f64)| (cumulative(x) - (n as f64 + 0.5) / count).abs() + 0.5 / count;
    samples.iter().enumerate().map(distance).fold(0.0, f64::max) * count.sqrt()
}

/// Chance alone exceeds this scaled distance once in a thousand times.
pub const KS_LIMIT: f64 = 1.95;

fn relaxes_to_maxwell<const D: usize>() {
    const COUNT: usize = 8000;
    let species = Species::new(COUNT).velocities(Velocities::EqualSpeed);
    let mut simulation = Simulation::<D>::builder()
        .packing_fraction(0.15)
        .periodic([true; D])
        .species(species)
        .build()
        .unwrap();
    // Starting all along one axis also tests that the directions even out.
    simulation
        .update(|_, particle| {
            particle.velocity =
                carom::Vector::unit(0) * particle.velocity.length().copysign(particle.velocity[0])
        })
        .unwrap();
    // Under Maxwell, the energy in any two components is exponential, and their angle is uniform.
    let distances = |simulation: &Simulation<D>, [a, b]: [usize; 2]| {
        let velocities: Vec<_> = particles(simulation)
            .iter()
            .map(|particle| (particle.velocity[a], particle.velocity[b]))
            .collect();
        let energies = velocities.iter().map(|(x, y)| (x * x + y * y) / 2.0).collect();
        let angles = velocities.iter().map(|(x, y)| y.atan2(*x)).collect();
        [
            scaled_ks_distance(energies, |e| 1.0 - (-e).exp()),
            scaled_ks_distance(angles, |angle| angle / (2.0 * PI) + 0.5),
        ]
    };
    assert!(distances(&simulation, [0, 1]).iter().all(|&distance| distance > 10.0 * KS_LIMIT));
    simulation.advance(Until::collisions(25 * COUNT as u64)).unwrap();
    for axis in 0..D {
        let found = distances(&simulation, [axis, (axis + 1) % D]);
        assert!(found.iter().all(|&distance| distance < KS_LIMIT), "{found:?}");
    }
}

#[test]
fn equal_speeds_relax_to_maxwell_and_boltzmann_in_all_directions() {
    relaxes_to_maxwell::<2>();
    relaxes_to_maxwell::<3>();
}

#[test]
fn a_mixture_shares_its_energy_equally() {
    let light = Species::new(2000).temperature(2.0);
    let heavy = Species::new(2000).radius(0.9).mass(10.0).temperature(0.0);
    let mut simulation =
        Simulation::<3>::builder().packing_fraction(0.2).species(light).species(heavy).build().unwrap();
    simulation.advance(Until::collisions(300_000)).unwrap();
    let temperatures: Vec<_> = particles(&simulation)
        .iter()
        .map(|particle| particle.mass * particle.velocity.length_squared() / 3.0)
        .collect();
    for species in temperatures.chunks(2000) {
        let (mean, error) = mean_and_error(species);
        assert_near(mean, 1.0, 4.0 * error);
    }
}
