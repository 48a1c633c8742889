//! Following the gas's temperature from messages alone.

use carom_core::{BoundaryHit, State, Vector};

use crate::Totals;

/// The gas as a whole, kept up to date hit by hit in O(1).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bulk<const D: usize> {
    pub first: Totals<D>,
    momentum: Vector<D>,
    /// The gain of energy in the gas's own frame.
    warming: f64,
}

/// What one hit did to the gas.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    /// Of the temperature.
    pub temperature: f64,
    /// `δQ / T`, with `T` the logarithmic mean over the hit, which makes it exact for heat alone.
    pub reduced_heat: f64,
}

impl<const D: usize> Bulk<D> {
    pub fn new(state: &State<'_, D>) -> Self {
        let first = Totals::of(state);
        Self { first, momentum: first.momentum, warming: 0.0 }
    }

    pub fn temperature(&self) -> Option<f64> {
        Some((self.first.temperature? + self.warming / self.heat_capacity()).max(0.0))
    }

    /// Without the drift, one particle's share is missing.
    pub fn heat_capacity(&self) -> f64 {
        (D * self.first.count.saturating_sub(1)) as f64 / 2.0
    }

    #[inline]
    pub fn absorb(&mut self, hit: &BoundaryHit<D>) -> Change {
        let Some(before) = self.temperature() else { return Change { temperature: 0.0, reduced_heat: 0.0 } };
        // A wall turns drift into heat, and back.
        let gain =
            hit.work + hit.heat - (self.momentum + hit.impulse * 0.5).dot(hit.impulse) / self.first.mass;
        self.momentum += hit.impulse;
        self.warming += gain;
        let rise = gain / self.heat_capacity();
        let inverse_mean = || if rise == 0.0 { before.recip() } else { (rise / before).ln_1p() / rise };
        Change {
            temperature: rise,
            reduced_heat: if hit.heat == 0.0 { 0.0 } else { hit.heat * inverse_mean() },
        }
    }
}
