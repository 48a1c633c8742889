//! Sums over all particles at one moment.

use carom_core::internal::*;
use carom_core::{Pairs, State, Vector, ball_volume};
use serde::{Deserialize, Serialize};

use crate::Selection;
use crate::parallel::chunks;

/// Energy, momentum and temperature at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Totals<const D: usize> {
    /// The number of particles.
    pub count: usize,
    /// Their mass.
    pub mass: f64,
    /// Their momentum.
    pub momentum: Vector<D>,
    /// Their energy: of motion, of spin and of position.
    pub energy: f64,
    /// The part of that which is in spin.
    pub rotational_energy: f64,
    /// The part that is of position: that of the pairs, and `−Σ m g·x`. Along a periodic axis, `x` is not wrapped.
    pub potential_energy: f64,
    /// That of the pairs alone, with the elastic energy of lasting contacts.
    #[serde(default)]
    pub pair_energy: f64,
    /// `Σ I ω²` for each degree of freedom: one for a disc, three for a sphere and none for a point.
    pub rotational_temperature: Option<f64>,
    /// `Σ m c² / (D (N − 1))`, with `c` measured from the mean velocity, which takes up one particle's
    /// degrees of freedom. It needs two particles.
    pub temperature: Option<f64>,
    /// The share of the box that they fill, if there is one.
    pub packing_fraction: Option<f64>,
}

impl<const D: usize> Totals<D> {
    /// Adds up the particles.
    pub fn of(state: &State<'_, D>) -> Self {
        let rows = state.rows();
        let gravity = state.space().gravity();
        let count = state.count();
        let terms = |row: usize| {
            let particle = rows.particle(row);
            let momentum = particle.velocity * particle.mass;
            let own = (particle.velocity - rows.space().flow(particle.position)) * particle.mass;
            let potential =
                if gravity == Vector::ZERO { 0.0 } else { -particle.mass * gravity.dot(rows.unwrapped(row)) };
            let moving = 0.5 * momentum.dot(particle.velocity);
            let spinning = 0.5 * particle.moment_of_inertia() * particle.spin.length_squared();
            let scalars = [
                particle.mass,
                moving,
                spinning,
                potential,
                ball_volume::<D>(particle.radius),
                f64::from(particle.radius > 0.0),
            ];
            Vector::<12>::from_fn(|n| {
                if n < 6 {
                    scalars[n]
                } else if n < 9 {
                    momentum.resized::<3>()[n - 6]
                } else {
                    own.resized::<3>()[n - 9]
                }
            })
        };
        let sums: Vector<12> = chunks(count, |chunk| chunk.map(terms).sum()).into_iter().sum();
        let [mass, moving, rotational_energy, potential_energy, filled, spinners, ..] = *sums;
        let pair_energy =
            state.pairs().map_or(0.0, Pairs::energy) + state.network().map_or(0.0, |network| network.energy);
        let potential_energy = potential_energy + pair_energy;
        // A second pass keeps a fast drift from swamping a low temperature.
        let drift = Vector::from_fn(|k| sums[9 + k] / mass);
        let heat: f64 = Selection::All
            .sum(state, |particle| particle.mass * (particle.velocity - drift).length_squared());
        Self {
            count,
            mass,
            momentum: Vector::from_fn(|k| sums[6 + k]),
            energy: moving + rotational_energy + potential_energy,
            rotational_energy,
            potential_energy,
            pair_energy,
            temperature: (count > 1).then(|| heat / (D * (count - 1)) as f64),
            rotational_temperature: (spinners > 0.0)
                .then(|| 2.0 * rotational_energy / (spinners * (2 * D - 3) as f64)),
            packing_fraction: state
                .volume()
                .map(|volume| filled / volume)
                .filter(|fraction| fraction.is_finite()),
        }
    }
}
