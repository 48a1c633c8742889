//! Following the gas's temperature from messages alone.

use carom_core::{Balance, Particle, ParticleChange, State, Vector};
use serde::{Deserialize, Serialize};

use crate::Totals;

/// The gas as a whole, kept up to date hit by hit in O(1).
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Bulk<const D: usize> {
    pub first: Totals<D>,
    /// The momentum, less what the weight has added since the start.
    momentum: Vector<D>,
    weight: Vector<D>,
    start: f64,
    /// The gain of energy in the gas's own frame.
    warming: f64,
    /// How many changes of single particles it has followed since it added all of them up.
    #[serde(default)]
    followed: usize,
}

impl<const D: usize> Bulk<D> {
    pub fn new(state: &State<'_, D>) -> Self {
        let first = Totals::of(state);
        Self {
            first,
            momentum: first.momentum,
            weight: state.space().gravity() * first.mass,
            start: state.time(),
            warming: 0.0,
            followed: 0,
        }
    }

    /// One that starts just after a change, without a look at the other particles.
    ///
    /// Of the totals, it has only the count, the mass, the momentum and the temperature. It is `None` once rounding may
    /// have built up, or if most of the heat has gone with one particle.
    pub fn after(&self, change: &ParticleChange<D>, gravity: Vector<D>) -> Option<Self> {
        let Totals { count, mass, .. } = self.first;
        let heat = self.temperature()? * self.heat_capacity();
        let momentum = self.momentum + self.weight * (change.time - self.start);
        let mut sums = Sums { count: count as f64, mass, momentum, heat };
        change.before.into_iter().for_each(|particle| sums.add(&particle, -1.0));
        change.after.into_iter().for_each(|particle| sums.add(&particle, 1.0));
        let is_mere_drift = heat * mass <= 1e-20 * momentum.length_squared();
        let has_lost_digits = sums.mass < 1e-3 * mass || (sums.heat < 1e-3 * heat && !is_mere_drift);
        if self.followed >= count / 4 || has_lost_digits || !sums.heat.is_finite() {
            return None;
        }
        let first = Totals {
            count: sums.count as usize,
            mass: sums.mass,
            momentum: sums.momentum,
            temperature: Some(2.0 * sums.heat.max(0.0) / (D as f64 * (sums.count - 1.0))),
            ..Totals::default()
        };
        Some(Self {
            first,
            momentum: first.momentum,
            weight: gravity * first.mass,
            start: change.time,
            warming: 0.0,
            followed: self.followed + 1,
        })
    }

    pub fn temperature(&self) -> Option<f64> {
        self.temperature_after(self.warming)
    }

    /// The first temperature, raised by some energy. It is `None` if that leaves little but rounding.
    pub fn temperature_after(&self, warming: f64) -> Option<f64> {
        let first = self.first.temperature?;
        Some((first + warming / self.heat_capacity()).max(0.0)).filter(|&now| now >= 1e-12 * first)
    }

    /// Without the drift, one particle's share is missing.
    pub fn heat_capacity(&self) -> f64 {
        (D * self.first.count.saturating_sub(1)) as f64 / 2.0
    }

    /// Books an event, and returns by how much it has warmed the gas. Gravity alone does not: it pulls all alike.
    #[inline]
    pub fn absorb(&mut self, event: &Balance<D>) -> f64 {
        let mut gain = event.work + event.heat - event.dissipated - event.spun - event.stored;
        if event.is_hit {
            // A wall turns drift into heat, and back.
            let momentum = self.momentum + self.weight * (event.time - self.start);
            gain -= (momentum + event.impulse * 0.5).dot(event.impulse) / self.first.mass;
            self.momentum += event.impulse;
        }
        self.warming += gain;
        gain
    }
}

/// Sums over the particles.
struct Sums<const D: usize> {
    count: f64,
    mass: f64,
    momentum: Vector<D>,
    /// The kinetic energy about the mean velocity.
    heat: f64,
}

impl<const D: usize> Sums<D> {
    /// Adds a particle or, with a `sign` of −1, takes it out. This is Welford's update of a variance.
    fn add(&mut self, particle: &Particle<D>, sign: f64) {
        let mass = sign * particle.mass;
        let relative = particle.velocity - self.momentum / self.mass;
        self.heat += 0.5 * relative.length_squared() * mass * self.mass / (self.mass + mass);
        self.count += sign;
        self.mass += mass;
        self.momentum += particle.velocity * mass;
    }
}
