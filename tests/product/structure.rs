//! The structure factor, the contact value, and the order of bonds.

use std::f64::consts::{PI, TAU};

use carom::measure::{BondOrder, StructureFactor};
use carom::{Particle, Simulation, Species, Vector};

use crate::support::{assert_near, gas, number, particles, settle, summary, z};

fn against_direct_sums<const D: usize>() {
    let sides: [f64; D] = std::array::from_fn(|k| [20.0, 7.0][D - 2] + k as f64);
    let builder =
        Simulation::<D>::builder().size(sides).periodic([true; D]).species(Species::new(70).name("a"));
    let mut gas = builder.species(Species::new(31).name("b").radius(0.3)).build().unwrap();
    settle(&mut gas);
    let handle = gas.measure(StructureFactor::new(1.0, 4.0, 10)).unwrap();
    gas.advance_by(0.0).unwrap();
    // For each bin: the wave vectors, and the sums of the whole and of the mixed structure factor.
    let all = particles(&gas);
    let mut bins = [[0.0; 3]; 10];
    for index in 0..31usize.pow(D as u32) {
        let wave =
            Vector::<D>::from_fn(|k| ((index / 31usize.pow(k as u32) % 31) as f64 - 15.0) * TAU / sides[k]);
        let density = |group: &[Particle<D>]| {
            group
                .iter()
                .map(|particle| Vector::from(<[f64; 2]>::from(wave.dot(particle.position).sin_cos())))
                .sum::<Vector<2>>()
        };
        if let Some(bin) = bins.get_mut((wave.length() / 0.4) as usize).filter(|_| wave.length() > 0.0) {
            let mixed = density(&all[..70]).dot(density(&all[70..])) / (70.0f64 * 31.0).sqrt();
            *bin = [bin[0] + 1.0, bin[1] + density(&all).length_squared() / 101.0, bin[2] + mixed];
        }
    }
    let factor = gas.measurement(&handle).unwrap();
    let filled = Vec::from_iter(bins.iter().filter(|bin| bin[0] > 0.0));
    let shells = factor.shells().unwrap();
    let mixed = factor.partials().remove(1);
    assert!(shells.len() == filled.len() && mixed.0 == ["a", "b"]);
    for (n, [count, whole, cross]) in filled.into_iter().enumerate() {
        assert_eq!(2.0 * shells[n].vectors as f64, *count);
        assert_near(shells[n].value, whole / count, 1e-9);
        assert_near(mixed.1[n].value, cross / count, 1e-9);
    }
}

#[test]
fn structure_factors_are_the_direct_sums() {
    against_direct_sums::<2>();
    against_direct_sums::<3>();
}

#[test]
fn the_contact_value_is_that_of_the_published_pressure() {
    let scenario = "dimensions = 3
box = { packing_fraction = 0.3, periodic = true }
species = [{ count = 500 }]
measure = [{ kind = 'pair_correlation', every = 1, range = 2 }]
stage = [{ time = 5 }, { time = 100 }]";
    for (dimensions, expected) in [(2, (z::<2>(0.3) - 1.0) / 0.6), (3, (z::<3>(0.3) - 1.0) / 1.2)] {
        let run = summary(scenario, &[&format!("dimensions={dimensions}")]);
        let of = |key| number(&run["stages"][1]["measurements"]["pair_correlation"], key) / expected;
        assert_near(of("contact_value"), 1.0, 4.0 * of("contact_value_error") + 2.0 / 500.0);
        assert!(of("contact_value_error") < 0.02);
    }
}

/// The order of particles at rest in a periodic box.
fn order<const D: usize>(size: [f64; D], sites: impl Iterator<Item = [f64; D]>) -> BondOrder<D> {
    let builder = Simulation::<D>::builder().size(size).periodic([true; D]);
    let mut crystal = builder.particles(sites.map(|site| Particle::at(site).radius(0.1))).build().unwrap();
    let handle = crystal.measure(BondOrder::new(1.0).with_correlation(2.0, 4)).unwrap();
    crystal.advance_by(0.5).unwrap();
    crystal.detach(handle).unwrap()
}

#[test]
fn perfect_crystals_have_the_tabulated_order() {
    let row = 0.75f64.sqrt();
    let sites = (0..48).map(|n| [f64::from(n % 6) + 0.5 * f64::from(n / 6 % 2), f64::from(n / 6) * row]);
    let discs = order([6.0, 8.0 * row], sites);
    assert_near(discs.global_squared().unwrap().value, 1.0, 1e-12);
    assert_eq!(discs.defects().unwrap().value, 0.0);
    assert!(
        discs.correlation().len() >= 2
            && discs.correlation().iter().all(|&(_, value, ..)| (value - 1.0).abs() < 1e-12)
    );

    let cubic = (0..216).map(|n| [n % 6, n / 6 % 6, n / 36]);
    let spheres = order(
        [6.0; 3],
        cubic.filter(|site| site.iter().sum::<i32>() % 2 == 0).map(|site| site.map(f64::from)),
    );
    // Steinhardt's numbers for the face-centred lattice.
    assert_near(spheres.q4().unwrap().value, (7.0f64 / 192.0).sqrt(), 1e-12);
    assert_near(spheres.local().unwrap().value, (169.0f64 / 512.0).sqrt(), 1e-12);
    assert_near(spheres.global_squared().unwrap().value, 169.0 / 512.0, 1e-12);
    assert_eq!(spheres.crystalline().unwrap().value, 1.0);
}

#[test]
fn discs_in_a_periodic_box_have_six_neighbours_on_average() {
    for (count, fraction) in [(3, 0.1), (10, 0.4), (500, 0.01), (500, 0.7)] {
        let mut discs = gas::<2>(count, fraction).build().unwrap();
        settle(&mut discs);
        let [_, (_, angles), (_, neighbours)] = BondOrder::columns(&discs.state());
        // This is Euler's formula for a torus.
        assert_eq!(neighbours.iter().sum::<f64>(), 6.0 * count as f64);
        assert!(angles.iter().all(|angle| angle.abs() <= PI));
    }
}
