//! `kind = "diffusion"`: the mean squared displacement.

use carom_core::{Error, Result, warn};
use carom_measure::Diffusion;
use serde_json::json;
use toml::Table;

use super::{Reporter, Site, attach};
use crate::scenario::values::{only_keys, required};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &["every"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let every: f64 = required(table, "every")?;
    attach(simulation, Diffusion::new(every), |diffusion, simulation| {
        let (time, squares): (Vec<_>, Vec<_>) = diffusion.displacements().into_iter().unzip();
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
        Some(json!({ "coefficient": coefficient.ok(), "time": time, "mean_squared_displacement": squares }))
    })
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
