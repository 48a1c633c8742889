//! A chain of eight hard beads, by simple sampling: each chain is drawn afresh, and dropped if it overlaps itself.

use std::array::from_fn;
use std::f64::consts::TAU;

use rand::{Rng, RngExt};

use crate::fluid::{Vector, difference, dot};

const BEADS: usize = 8;
const SHORTEST_BOND: f64 = 0.99;
const LONGEST_BOND: f64 = 1.01;
const CHAINS: usize = 4_000_000;

/// The squared radii of gyration of many chains.
pub fn squared_radii(rng: &mut impl Rng) -> Vec<f64> {
    let chains = std::iter::repeat_with(|| draw(rng)).flatten();
    chains.take(CHAINS).map(|beads| squared_radius(&beads)).collect()
}

fn draw(rng: &mut impl Rng) -> Option<[Vector; BEADS]> {
    let mut beads = [[0.0; 3]; BEADS];
    for n in 1..BEADS {
        let bond = bond(rng);
        beads[n] = from_fn(|k| beads[n - 1][k] + bond[k]);
        if beads[..n - 1].iter().any(|&other| squared_distance(beads[n], other) < 1.0) {
            return None;
        }
    }
    Some(beads)
}

/// A point that is uniform in the shell between the two lengths.
fn bond(rng: &mut impl Rng) -> Vector {
    let length = rng.random_range(SHORTEST_BOND.powi(3)..LONGEST_BOND.powi(3)).cbrt();
    let height: f64 = rng.random_range(-1.0..1.0);
    let angle = rng.random_range(0.0..TAU);
    let across = (1.0 - height * height).sqrt();
    [across * angle.cos(), across * angle.sin(), height].map(|component| length * component)
}

fn squared_radius(beads: &[Vector; BEADS]) -> f64 {
    let centre = from_fn(|k| beads.iter().map(|bead| bead[k]).sum::<f64>() / BEADS as f64);
    beads.iter().map(|&bead| squared_distance(bead, centre)).sum::<f64>() / BEADS as f64
}

fn squared_distance(a: Vector, b: Vector) -> f64 {
    let offset = difference(a, b);
    dot(offset, offset)
}
