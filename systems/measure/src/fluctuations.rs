//! The heat capacity, from the fluctuations of the potential energy.

use carom_core::internal::*;
use carom_core::{Balance, Bus, Error, Measurement, Result, Saved, State, Vector};
use serde::{Deserialize, Serialize};

use crate::bulk::Bulk;
use crate::time_series::{Mean, TimeSeries};

/// The heat capacity at constant volume of a fluid in equilibrium. Every change of the pairs' energy `U` counts.
///
/// With a heat bath it is `D N / 2 + Var U / T²`. Without one it is `c / (1 − Var U / (c T²))`, where `c = D (N − 1) / 2`
/// (Lebowitz, Percus and Verlet 1967). An edit of the particles starts it afresh.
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
        let (count, kinetic) = (self.bulk.first.count as f64, self.bulk.heat_capacity());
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
}

impl<const D: usize> Measurement<D> for Fluctuations<D> {
    fn checkpoint_entry(&self) -> Option<(&'static str, Result<Saved>)> {
        Some(("carom.heat_capacity", Saved::of(self)))
    }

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
        self.edited(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        let is_driven = state.space().gravity() != Vector::ZERO;
        *self = Self { bulk: Bulk::new(state), last_change: state.time(), is_driven, ..Self::default() };
    }

    fn pause(&mut self, state: &State<'_, D>) {
        let is_hard = state.pairs().is_none() && !state.space().is_soft();
        self.has_run_hard |= is_hard && state.time() > self.last_change;
    }

    fn observe(&mut self, bus: &Bus<D>, _: &State<'_, D>) {
        for event in bus.read::<Balance<D>>() {
            let temperature = self.bulk.temperature().unwrap_or_default();
            self.series.add(event.time - self.last_change, [self.gain, self.gain * self.gain, temperature]);
            self.bulk.absorb(event);
            (self.gain, self.last_change) = (self.gain + event.stored, event.time);
            self.has_bath |= event.heat != 0.0;
            self.is_driven |= event.work != 0.0 || event.dissipated != 0.0 || event.spun != 0.0;
        }
    }
}
