//! Sums over all particles at one moment.

use carom_core::{State, Vector, ball_volume};

use crate::Selection;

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
        let [mass, energy, filled] = *Selection::All.sum::<Vector<3>>(state, |particle| {
            let energy = 0.5 * particle.mass * particle.velocity.length_squared();
            [particle.mass, energy, ball_volume::<D>(particle.radius)].into()
        });
        let momentum = Selection::All.sum(state, |particle| particle.velocity * particle.mass);
        // A second pass keeps a fast drift from swamping a low temperature.
        let drift = momentum / mass;
        let heat: f64 = Selection::All.sum(state, |it| it.mass * (it.velocity - drift).length_squared());
        Self {
            count,
            mass,
            momentum,
            energy,
            temperature: (count > 1).then(|| heat / (D * (count - 1)) as f64),
            packing_fraction: state.volume().map(|volume| filled / volume).filter(|it| it.is_finite()),
        }
    }
}
