//! A fluid with square wells of range 1.5 and depth 1, by Metropolis's method.

use rand::{Rng, RngExt};

use crate::fluid::{COUNT, Vector, dot, lattice, separation};

const RANGE: f64 = 1.5;
const TEMPERATURE: f64 = 2.0;
const LONGEST_MOVE: f64 = 0.2;
const WARM_UP: usize = 2000;
const SWEEPS: usize = 100_000;

/// The potential energy of a particle after each sweep.
pub fn energies(rng: &mut impl Rng) -> Vec<f64> {
    let mut positions = lattice();
    let mut energy: f64 = (0..COUNT).map(|n| 0.5 * energy_at(positions[n], n, &positions)).sum();
    let sweep = |_| {
        for n in 0..COUNT {
            let trial =
                positions[n].map(|coordinate| coordinate + rng.random_range(-LONGEST_MOVE..LONGEST_MOVE));
            let change = energy_at(trial, n, &positions) - energy_at(positions[n], n, &positions);
            if rng.random::<f64>() < (-change / TEMPERATURE).exp() {
                positions[n] = trial;
                energy += change;
            }
        }
        energy / COUNT as f64
    };
    Vec::from_iter((0..WARM_UP + SWEEPS).map(sweep)).split_off(WARM_UP)
}

/// That of one particle with all others, if it were at some place.
fn energy_at(place: Vector, own: usize, positions: &[Vector]) -> f64 {
    let mut wells = 0;
    let mut cores = 0;
    for &other in positions[..own].iter().chain(&positions[own + 1..]) {
        let offset = separation(place, other);
        wells += i32::from(dot(offset, offset) < RANGE * RANGE);
        cores += i32::from(dot(offset, offset) < 1.0);
    }
    if cores > 0 { f64::INFINITY } else { -f64::from(wells) }
}
