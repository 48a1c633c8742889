//! The integrals over time that averages are made of.

use carom_core::Vector;
use serde::{Deserialize, Serialize};

/// The sums over stretches of time that are over.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Segments {
    pub duration: f64,
    /// The integrals of the energy, the potential energy, the temperature T, N T, the volume and the count N.
    pub integrals: Vector<6>,
    /// For how long there was a temperature.
    pub warm: f64,
    /// The energy that came and went with particles.
    pub carried: f64,
    /// Whether the box had no volume in one of them.
    #[serde(default)]
    pub was_open: bool,
}

/// What is sampled in a sheared box.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Sampled {
    pub every: f64,
    pub count: f64,
    pub energy: f64,
    pub temperature: f64,
    /// The energy that nothing else accounts for.
    pub work: f64,
    /// In place of the sums above, which only version 1 checkpoints rely on.
    #[serde(default)]
    pub unbooked: Option<Unbooked>,
}

/// What shear has added to the energy and to the thermal energy, beyond what events account for. It changes slowly
/// even where they change fast, so few samples give its mean.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Unbooked {
    /// The time of the last sample, the two amounts then, and their integrals up to then.
    pub time: f64,
    pub last: Vector<2>,
    pub integral: Vector<2>,
    /// The amounts at the end of the last advance.
    pub end: Vector<2>,
}

impl Unbooked {
    /// By the trapezoidal rule, with these amounts at that time.
    pub fn integral_to(&self, time: f64, amounts: Vector<2>) -> Vector<2> {
        self.integral + (self.last + amounts) * (0.5 * (time - self.time))
    }
}

/// The mean over time of something that changes in steps.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Steps {
    pub change: f64,
    pub timed_change: f64,
}

impl Steps {
    #[inline]
    pub fn add(&mut self, time: f64, step: f64) {
        self.change += step;
        self.timed_change += step * time;
    }

    pub fn mean(&self, first: f64, duration: f64) -> Option<f64> {
        (duration > 0.0).then(|| first + self.change - self.timed_change / duration)
    }
}
