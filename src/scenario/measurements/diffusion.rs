//! `kind = "diffusion"`: the mean squared displacement.

use carom_core::quantities::{Diffusivity, LengthSquared, Time, list};
use carom_core::{Error, Result, warn};
use carom_measure::Diffusion;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site};
use crate::figures::theory::{APPROXIMATE, Langevin};
use crate::figures::{Chart, Conditions, Figure, Series, theory};
use crate::simulation::Simulation;

/// The mean squared displacement since the first sample, and its slope.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The diffusion coefficient.
    coefficient: Option<Estimate>,
    /// The time since the first sample.
    time: Vec<Time>,
    /// ⟨Δr²⟩ at each.
    mean_squared_displacement: Vec<LengthSquared>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Estimate {
    /// The best value.
    value: Diffusivity,
    /// Its standard error.
    error: Diffusivity,
}

impl MeasureConfig for Config {
    const KIND: &str = "diffusion";
    type Measurement<const D: usize> = Diffusion<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Diffusion<D>> {
        Ok(Diffusion::new(self.every))
    }

    fn report<const D: usize>(&self, diffusion: &Diffusion<D>, simulation: &Simulation<D>) -> Option<Report> {
        let (times, squares): (Vec<_>, Vec<_>) = diffusion.displacements().into_iter().unzip();
        if diffusion.was_cut() {
            warn(
                "diffusion follows only the particles that were there at its first sample and have stayed, but others came or went",
            );
        }
        let coefficient = diffusion.coefficient();
        match &coefficient {
            Ok(_) => warn_of_confinement(simulation, squares.last().copied().unwrap_or_default()),
            Err(Error::TooFewSamples { .. }) => {}
            Err(error) => warn(error.to_string()),
        }
        let coefficient =
            coefficient.ok().map(|slope| Estimate { value: slope.value.into(), error: slope.error.into() });
        Some(Report { coefficient, time: list(times), mean_squared_displacement: list(squares) })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let measured = Series::of("measured", &report.time, &report.mean_squared_displacement, &[]).joined();
        let freedom = conditions.count() * conditions.dimensions as f64;
        let errors = measured.y.iter().map(|square| square * (2.0 / freedom).sqrt()).collect();
        let theory = Langevin::of(conditions, None)
            .map(|walker| Series::theory(walker.source, measured.x.clone(), |lag| walker.displacement(lag)));
        let chart = Chart::new("Mean squared displacement", "time", "⟨Δr²⟩")
            .note("The errors are those of independent random walks.");
        let chart = if theory.is_some() { chart.note(APPROXIMATE) } else { chart };
        figure.plot(chart.with(measured.errors(errors)).with_all(theory));
        if let Some((value, source)) = theory::diffusion(conditions, None) {
            figure.expect("coefficient", Some(value), source);
        }
    }
}

/// Warns if the particles have spread far enough for walls to hold them back.
fn warn_of_confinement<const D: usize>(simulation: &Simulation<D>, mean_square: f64) {
    let state = simulation.state();
    let Some([low, high]) = state.corners() else { return };
    // Between walls the slope falls short by about 1.6 times the spread along that axis over their distance.
    let is_near = |k: usize| (mean_square / D as f64).sqrt() > 0.03 * (high[k] - low[k]);
    if (0..D).any(|k| !state.space().is_periodic(k) && is_near(k)) {
        warn("walls hold the particles back, so the diffusion coefficient is too low: make the box periodic");
    }
}
