//! Sums over all particles at one moment.

use carom_core::{Particle, State, Vector, ball_volume};

use crate::parallel::chunks;

/// Energy, momentum and temperature at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals<const D: usize> {
    /// The number of particles.
    pub count: usize,
    /// Their mass.
    pub mass: f64,
    /// Their momentum.
    pub momentum: Vector<D>,
    /// Their kinetic energy.
    pub energy: f64,
    /// `Σ m c² / (D (N − 1))`, with `c` measured from the mean velocity, which takes up one particle's
    /// degrees of freedom. It needs two particles.
    pub temperature: Option<f64>,
    /// The share of the box that they fill, if there is one.
    pub packing_fraction: Option<f64>,
}

impl<const D: usize> Totals<D> {
    /// Adds up the particles.
    pub fn of(state: &State<'_, D>) -> Self {
        let count = state.count();
        let [mass, energy, filled] = *sum(state, |particle| {
            let energy = 0.5 * particle.mass * particle.velocity.length_squared();
            [particle.mass, energy, ball_volume::<D>(particle.radius)].into()
        });
        let momentum = sum(state, |particle| particle.velocity * particle.mass);
        // A second pass keeps a fast drift from swamping a low temperature.
        let drift = momentum / mass;
        let [heat] =
            *sum(state, |particle| [particle.mass * (particle.velocity - drift).length_squared()].into());
        Self {
            count,
            mass,
            momentum,
            energy,
            temperature: (count > 1).then(|| heat / (D * (count - 1)) as f64),
            packing_fraction: state.volume().map(|volume| filled / volume),
        }
    }
}

fn sum<const D: usize, const N: usize>(
    state: &State<'_, D>,
    terms: impl Fn(Particle<D>) -> Vector<N> + Sync,
) -> Vector<N> {
    let rows = state.rows();
    chunks(rows.count(), |chunk| chunk.map(|row| terms(rows.particle(row))).sum()).into_iter().sum()
}
