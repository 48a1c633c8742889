//! Pressure and other averages over time.

use carom_core::{BoundaryHit, Bus, Collision, Measurement, State, Time, Vector};

use crate::Totals;
use crate::blocks::Blocks;

/// Averages from the moment that this is attached. An edit of the particles starts them afresh.
///
/// A value that does not apply, or lacks samples, is `None`.
#[derive(Clone, Debug)]
pub struct Averages<const D: usize> {
    start: Time,
    duration: f64,
    first: Totals<D>,
    volume: Option<f64>,
    collisions: u64,
    boundary_hits: u64,
    /// Σ offset · impulse.
    virial: Blocks,
    momentum: Vector<D>,
    /// The change of the energy in the gas's own frame, and its parts weighted by when they came.
    warming: f64,
    timed_warming: f64,
}

impl<const D: usize> Default for Averages<D> {
    fn default() -> Self {
        Self::starting(Time::default(), Totals::default(), None)
    }
}

impl<const D: usize> Averages<D> {
    fn starting(start: Time, first: Totals<D>, volume: Option<f64>) -> Self {
        // A block must outlast the gas's memory, which is a few collisions for each particle.
        let virial = Blocks::new(0.0, (first.count as u64).max(16));
        Self {
            start,
            duration: 0.0,
            first,
            volume,
            collisions: 0,
            boundary_hits: 0,
            virial,
            momentum: first.momentum,
            warming: 0.0,
            timed_warming: 0.0,
        }
    }

    /// The time covered.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The number of collisions between particles.
    pub fn collisions(&self) -> u64 {
        self.collisions
    }

    /// The number of hits on boundaries.
    pub fn boundary_hits(&self) -> u64 {
        self.boundary_hits
    }

    /// The temperature, averaged exactly over time.
    pub fn mean_temperature(&self) -> Option<f64> {
        let first = self.first.temperature.filter(|_| self.duration > 0.0)?;
        let mean_warming = self.warming - self.timed_warming / self.duration;
        Some((first + 2.0 * mean_warming / (D * (self.first.count - 1)) as f64).max(0.0))
    }

    /// The mean time between one particle's collisions with others.
    pub fn mean_free_time(&self) -> Option<f64> {
        (self.collisions > 0).then(|| self.first.count as f64 * self.duration / (2 * self.collisions) as f64)
    }

    /// The pressure from the virial theorem, `(N T + Σ r·Δp / (D Δt)) / V`.
    pub fn pressure(&self) -> Option<f64> {
        let ideal = self.first.count as f64 * self.mean_temperature()?;
        Some((ideal + self.virial.total() / (D as f64 * self.duration)) / self.volume?)
    }

    /// The standard error of [`Self::pressure`], from 16 to 32 block averages. It needs 16 collisions a particle.
    pub fn pressure_error(&self) -> Option<f64> {
        Some(self.virial.rate_error(self.duration)? / (D as f64 * self.volume?))
    }

    /// The compressibility factor `Z = P V / (N T)`.
    pub fn compressibility(&self) -> Option<f64> {
        Some(self.pressure()? / self.ideal_pressure()?)
    }

    /// The standard error of [`Self::compressibility`].
    pub fn compressibility_error(&self) -> Option<f64> {
        Some(self.pressure_error()? / self.ideal_pressure()?)
    }

    fn ideal_pressure(&self) -> Option<f64> {
        Some(self.first.count as f64 * self.mean_temperature()? / self.volume?).filter(|&ideal| ideal > 0.0)
    }
}

impl<const D: usize> Measurement<D> for Averages<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
        bus.subscribe::<BoundaryHit<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) {
        *self = Self::starting(state.scene().clock.now(), Totals::of(state), state.volume());
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let start = self.start.reading();
        for collision in bus.read::<Collision<D>>() {
            self.collisions += 1;
            self.virial.add(collision.time - start, collision.offset.dot(collision.impulse));
        }
        for hit in bus.read::<BoundaryHit<D>>() {
            // A wall turns drift into heat, and back.
            let drift_gain = (self.momentum + hit.impulse * 0.5).dot(hit.impulse) / self.first.mass;
            self.boundary_hits += 1;
            self.momentum += hit.impulse;
            self.warming -= drift_gain;
            self.timed_warming -= drift_gain * (hit.time - start);
        }
        self.duration = state.scene().clock.now().since(self.start);
    }
}
