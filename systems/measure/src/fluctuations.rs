//! The heat capacity, from the fluctuations of the potential energy.

use carom_core::internal::*;
use carom_core::{Balance, Bus, Error, Measurement, Result, State, Vector};
use serde::{Deserialize, Serialize};

use crate::bulk::Bulk;
use crate::time_series::{Mean, TimeSeries};

/// The heat capacity at constant volume of a fluid in equilibrium. Every change of the pairs' energy `U` counts.
///
/// With a heat bath it is `D N / 2 + Var U / T²`. Without one it is `c / (1 − Var U / (c T²))`, where `c = D (N − 1) / 2`
/// (Lebowitz, Percus and Verlet 1967). It ends at an edit that takes the fluid to another state, and keeps what it has.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Fluctuations<const D: usize> {
    bulk: Bulk<D>,
    /// The gain of `U` since the start, its square, and the temperature.
    series: TimeSeries<3>,
    gain: f64,
    last_change: f64,
    has_bath: bool,
    is_driven: bool,
    /// Whether time has passed for particles that have no potential energy.
    #[serde(default)]
    has_run_hard: bool,
    /// The gain of `U` when `bulk` was taken.
    #[serde(default)]
    earlier_gain: f64,
    /// The energy that edits have added.
    #[serde(default)]
    added: f64,
    #[serde(default)]
    has_ended: bool,
}

impl<const D: usize> Fluctuations<D> {
    /// The heat capacity of all particles together.
    ///
    /// It fails if work was done, or energy dissipated or put into spin, as the formulas then do not hold.
    pub fn heat_capacity(&self) -> Result<Mean> {
        if self.is_driven {
            return Err(Error::invalid(
                "heat_capacity",
                "needs equilibrium, without work, dissipation or spin",
            ));
        }
        let count = self.bulk.first.count as f64;
        let kinetic = self.bulk.heat_capacity();
        let capacity = |means: Vector<3>| {
            let reduced = (means[1] - means[0] * means[0]) / (means[2] * means[2]);
            if self.has_bath { D as f64 * count / 2.0 + reduced } else { kinetic / (1.0 - reduced / kinetic) }
        };
        // Hard particles without boundaries exchange nothing, so they leave no samples.
        let exact = self.has_run_hard.then_some(Mean { value: kinetic, error: Some(0.0), drifts: false });
        self.series.function_of_means(capacity).or(exact).ok_or_else(|| Error::too_few(0, 1))
    }

    /// Whether the particles have exchanged heat, so that the first formula holds.
    pub fn has_bath(&self) -> bool {
        self.has_bath
    }

    /// Whether it has ended early, as the particles' number or energy, or gravity, was changed.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn restart(&mut self, state: &State<'_, D>) {
        let is_driven = state.space().has_gravity();
        *self = Self { bulk: Bulk::new(state), last_change: state.time(), is_driven, ..Self::default() };
    }

    /// Weighs the present energy with the time since it last changed.
    fn note_wait(&mut self, time: f64) {
        let temperature = self.bulk.temperature().unwrap_or_default();
        self.series.add(time - self.last_change, [self.gain, self.gain * self.gain, temperature]);
        self.last_change = time;
    }

    /// Goes on from the particles as an edit has left them, if they are in much the same state.
    fn follow_edit(&mut self, state: &State<'_, D>) {
        let now = Bulk::new(state);
        let temperature = self.bulk.temperature().unwrap_or_default();
        let stored = now.first.pair_energy - (self.bulk.first.pair_energy + self.gain - self.earlier_gain);
        let warming = now.heat_capacity() * (now.temperature().unwrap_or_default() - temperature);
        // The energy's own fluctuations are about this large.
        let noise = now.heat_capacity().sqrt() * temperature;
        self.added += stored + warming;
        let is_other_state = now.first.count != self.bulk.first.count
            || state.space().has_gravity()
            || (!state.is_hard() && self.added.abs() > 0.1 * noise);
        if is_other_state {
            self.has_ended = true;
            return;
        }
        if stored.abs() + warming.abs() > 1e-9 * noise {
            self.note_wait(state.time());
            self.gain += stored;
        }
        self.bulk = now;
        self.earlier_gain = self.gain;
    }
}

impl<const D: usize> Measurement<D> for Fluctuations<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Balance<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        if state.space().gravity() != Vector::ZERO || state.space().shear_rate() != 0.0 {
            return Err(Error::invalid(
                "kind",
                "is heat_capacity, which is not measured under gravity or shear",
            )
            .with_help(
                "step a bath's temperature from stage to stage, and take the slope of `mean_energy`",
            ));
        }
        self.restart(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        if !self.has_ended {
            self.follow_edit(state);
        }
        let has_nothing = self.series.is_empty() && !self.has_run_hard;
        if has_nothing && (self.has_ended || state.time() == self.last_change) {
            self.restart(state);
        }
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        // With the same number of particles it is the dynamics that have changed.
        if state.count() != self.bulk.first.count {
            self.has_ended = true;
        } else if !self.has_ended {
            self.edited(state);
        }
    }

    fn pause(&mut self, state: &State<'_, D>) {
        let is_running = !self.has_ended && state.count() > 0;
        self.has_run_hard |= is_running && state.is_hard() && state.time() > self.last_change;
    }

    fn observe(&mut self, bus: &Bus<D>, _: &State<'_, D>) {
        if self.has_ended {
            return;
        }
        for event in bus.read::<Balance<D>>() {
            self.note_wait(event.time);
            self.bulk.absorb(event);
            self.gain += event.stored;
            self.has_bath |= event.heat != 0.0;
            self.is_driven |= event.work != 0.0 || event.dissipated != 0.0 || event.spun != 0.0;
        }
    }
}
