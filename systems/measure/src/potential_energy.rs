//! Following the potential energy from messages alone.

use carom_core::{Balance, Vector};
use serde::{Deserialize, Serialize};

use crate::Totals;

/// The energy of the pairs changes in steps. That of height follows the centre of mass, which falls between hits.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct PotentialEnergy<const D: usize> {
    gravity: Vector<D>,
    /// The time of the last change, since the start.
    time: f64,
    /// Its integral up to then, and then its value and its first two derivatives.
    terms: [f64; 4],
}

impl<const D: usize> PotentialEnergy<D> {
    pub fn new(first: &Totals<D>, gravity: Vector<D>) -> Self {
        let terms = [
            0.0,
            first.potential_energy,
            -gravity.dot(first.momentum),
            -first.mass * gravity.length_squared(),
        ];
        Self { gravity, time: 0.0, terms }
    }

    #[inline]
    pub fn book(&mut self, event: &Balance<D>, time: f64) {
        let slowing = self.gravity.dot(event.impulse);
        if event.stored != 0.0 || slowing != 0.0 {
            let [integral, value, slope, curvature] = self.terms_at(time);
            self.time = time;
            self.terms = [integral, value + event.stored, slope - slowing, curvature];
        }
    }

    /// Its value at a time.
    pub fn at(&self, time: f64) -> f64 {
        self.terms_at(time)[1]
    }

    /// Its mean from the start up to a time.
    pub fn mean(&self, time: f64) -> Option<f64> {
        (time > 0.0).then(|| self.terms_at(time)[0] / time)
    }

    #[inline]
    fn terms_at(&self, time: f64) -> [f64; 4] {
        let wait = time - self.time;
        let [integral, value, slope, curvature] = self.terms;
        [
            integral + wait * (value + wait * (0.5 * slope + wait * curvature * (1.0 / 6.0))),
            value + wait * (slope + 0.5 * wait * curvature),
            slope + wait * curvature,
            curvature,
        ]
    }
}
