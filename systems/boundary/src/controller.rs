//! The controller that makes a thermal surface a thermometer.
//!
//! A surface at `T` sends particles off with `(D + 1) T / 2` on average, so no heat flows at the `T` for which that
//! is what they arrive with. The controller sets the surface to that estimate, less a correction that pays back
//! whatever heat has flowed so far. So it leaves even a small gas as warm as it found it.

use carom_core::check;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Heat that has flowed is paid back over about this many hits.
const PAYBACK: f64 = 32.0;
/// The first step takes this many hits, and each of the others twice as many as the one before.
const FIRST_STEP: u64 = 64;

/// What a tuned boundary read at one time.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ContactTemperature {
    /// When.
    #[schemars(with = "carom_core::quantities::Time")]
    pub time: f64,
    /// The temperature at which no heat flows.
    #[schemars(with = "carom_core::quantities::Energy")]
    pub temperature: f64,
    /// Its standard error, if the hits were independent.
    #[schemars(with = "carom_core::quantities::Energy")]
    pub error: f64,
    /// The hits that it rests on: those of this step and the one before.
    pub hits: u64,
    /// The heat that the boundary has given the gas since the tuning began.
    #[schemars(with = "carom_core::quantities::Energy")]
    pub heat: f64,
}

/// The component that tunes a thermal surface. It stays when the tuning ends, for its record.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Controller {
    pub is_on: bool,
    /// For the last step and for this one: the hits, and the sum of the temperatures that they suggest.
    sums: [(u64, f64); 2],
    heat: f64,
    pub latest: Option<ContactTemperature>,
    pub steps: Vec<ContactTemperature>,
}

impl Controller {
    pub fn restart(&mut self) {
        *self = Self { is_on: true, steps: std::mem::take(&mut self.steps), ..Self::default() };
    }

    /// Takes note of a particle that arrives with some energy, and returns the temperature to send it off at.
    pub fn arrive<const D: usize>(&mut self, time: f64, energy: f64) -> f64 {
        let capacity = (D + 1) as f64 / 2.0;
        let [last, this] = &mut self.sums;
        *this = (this.0 + 1, this.1 + energy / capacity);
        let hits = last.0 + this.0;
        let temperature = ((last.1 + this.1) / hits as f64).max(check::SMALLEST);
        let error = temperature / (capacity * hits as f64).sqrt();
        self.latest = Some(ContactTemperature { time, temperature, error, hits, heat: self.heat });
        if this.0 == FIRST_STEP.max(2 * last.0) {
            *last = std::mem::take(this);
            self.steps.extend(self.latest);
        }
        let sent_at = (temperature - self.heat / (PAYBACK * capacity)).max(temperature / 8.0);
        self.heat -= energy;
        sent_at
    }

    /// Takes note of the energy that it leaves with.
    pub fn leave(&mut self, energy: f64) {
        self.heat += energy;
    }
}
