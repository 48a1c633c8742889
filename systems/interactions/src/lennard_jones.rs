//! The Lennard-Jones potential, as steps.

use carom_core::{Error, Interaction, Potential, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Hard;

/// `4ε ((σ/r)¹² − (σ/r)⁶)` up to a cutoff, turned into steps.
///
/// Their edges are evenly spaced in `asinh(U / ε)` on both sides of the minimum, so they are finest where pairs are
/// found. Each has the mean of the potential over its volume. They end where `U` is 60 ε, and there is a core.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct LennardJones {
    /// The depth ε of the minimum.
    #[serde(default = "one")]
    epsilon: f64,
    /// The distance σ at which the energy is zero.
    #[serde(default = "one")]
    sigma: f64,
    /// The distance beyond which there is no energy. The default is 2.5 σ.
    cutoff: Option<f64>,
    /// The number of steps. The default is 24.
    #[schemars(with = "Option<f64>")]
    steps: Option<usize>,
    /// Whether it is shifted to be zero at the cutoff.
    #[serde(default)]
    shift: bool,
    #[serde(default)]
    #[schemars(skip)]
    core: Hard,
}

fn one() -> f64 {
    1.0
}

/// The energy at the core, over ε.
const HIGHEST: f64 = 60.0;

impl LennardJones {
    /// One with 24 steps, which is cut off at 2.5 σ.
    pub fn new(epsilon: f64, sigma: f64) -> Self {
        Self { epsilon, sigma, cutoff: None, steps: None, shift: false, core: Hard::default() }
    }

    /// Sets the distance beyond which the energy is zero.
    pub fn cutoff(self, cutoff: f64) -> Self {
        Self { cutoff: Some(cutoff), ..self }
    }

    /// Sets the number of steps.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Sets whether it is shifted to be zero at the cutoff.
    pub fn shift(self, shift: bool) -> Self {
        Self { shift, ..self }
    }

    /// Sets the core.
    pub fn core(self, core: Hard) -> Self {
        Self { core, ..self }
    }
}

/// In units of σ and ε, as all that follows.
fn energy(distance: f64) -> f64 {
    let attraction = power(distance, -6);
    4.0 * attraction * (attraction - 1.0)
}

/// Rust's own functions have the same bits everywhere, and so then has a run.
fn power(base: f64, exponent: i32) -> f64 {
    libm::pow(base, exponent.into())
}

/// A coordinate that is zero at the minimum, and grows outwards.
fn coordinate(distance: f64) -> f64 {
    (libm::asinh(energy(distance)) + libm::asinh(1.0)).copysign(power(distance, 6) - 2.0)
}

/// The reverse.
fn distance_at(coordinate: f64) -> f64 {
    let root = (1.0 + libm::sinh(coordinate.abs() - libm::asinh(1.0))).max(0.0).sqrt();
    libm::pow(2.0 / (1.0 - root.copysign(coordinate)), 1.0 / 6.0)
}

/// The mean energy of the shell between two distances.
fn mean_energy<const D: usize>(inner: f64, outer: f64) -> f64 {
    let integral = |exponent: i32| {
        let raised = exponent + D as i32;
        (power(outer, raised) - power(inner, raised)) / f64::from(raised)
    };
    4.0 * (integral(-12) - integral(-6)) / integral(0)
}

impl<const D: usize> Interaction<D> for LennardJones {
    fn potential(&self) -> Result<Potential> {
        let Self { epsilon, sigma, .. } = *self;
        let cutoff = self.cutoff.unwrap_or(2.5 * sigma);
        let count = self.steps.unwrap_or(24);
        check::positive("epsilon", epsilon)
            .and(check::positive("sigma", sigma))
            .and(check::positive("cutoff", cutoff))?;
        check::within("steps", count as f64, 2.0, 1000.0)?;
        if !(sigma..=100.0 * sigma).contains(&cutoff) {
            return Err(Error::invalid(
                "cutoff",
                format!("must be a distance from 1 to 100 `sigma`, not {cutoff}"),
            ));
        }
        let last = -libm::asinh(HIGHEST) - libm::asinh(1.0);
        let first = coordinate(cutoff / sigma);
        // The well is what holds a liquid together, so a step there is a third as high as one up the repulsive side.
        let stretch = |coordinate: f64| if coordinate > 0.0 { 3.0 } else { 1.0 };
        let edge = |n: usize| {
            let stretched =
                first * stretch(first) + (last - first * stretch(first)) * n as f64 / count as f64;
            if n == 0 { cutoff / sigma } else { distance_at(stretched / stretch(stretched)) }
        };
        let shift = if self.shift { energy(cutoff / sigma) } else { 0.0 };
        let step = |n: usize| (sigma * edge(n), epsilon * (mean_energy::<D>(edge(n + 1), edge(n)) - shift));
        Ok(self.core.bare()?.core_at_least(sigma * edge(count)).steps((0..count).map(step)))
    }

    fn changes_species(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use carom_core::internal::*;

    use super::*;

    #[test]
    fn the_steps_have_the_second_virial_coefficient_of_the_smooth_potential() {
        for (count, tolerance) in [(24, 0.01), (200, 2e-4)] {
            let potential = Interaction::<3>::potential(&LennardJones::new(1.0, 1.0).steps(count)).unwrap();
            let stepped = |r: f64| {
                potential.edges().iter().rfind(|(edge, _)| edge.fixed > r).map_or(0.0, |&(_, energy)| energy)
            };
            let coefficient = |energy: &dyn Fn(f64) -> f64| {
                let distances = (0..250_000).map(|n| (f64::from(n) + 0.5) * 1e-5);
                distances.map(|r| r * r * (1.0 - (-energy(r) / 1.2).exp())).sum::<f64>()
            };
            let ratio = coefficient(&stepped) / coefficient(&energy);
            assert!((ratio - 1.0).abs() < tolerance, "{count} steps give {ratio}");
        }
    }
}
