//! `kind = "pressure_tensor"`: the virial tensor.

use carom_core::quantities::{Number, Pressure, list};
use carom_core::{Particle, Result, State, ball_volume};
use carom_measure::PressureTensor;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::{AXES, component};
use super::{MeasureConfig, Site};
use crate::figures::theory::EquationOfState;
use crate::figures::{Conditions, Figure};
use crate::simulation::Simulation;

/// The pressure tensor, from the virial.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The mean tensor, row by row.
    mean: Vec<Vec<Pressure>>,
    /// Its standard errors.
    mean_error: Vec<Vec<Pressure>>,
    /// Under shear: the stress that resists it, over the normal stress along y.
    #[serde(skip_serializing_if = "Option::is_none")]
    stress_ratio: Option<Number>,
    /// Its standard error.
    #[serde(skip_serializing_if = "Option::is_none")]
    stress_ratio_error: Option<Number>,
    /// Under shear: its rate times d √(ρ / P), with the particles' mean diameter, their material's density and that normal stress.
    #[serde(skip_serializing_if = "Option::is_none")]
    inertial_number: Option<Number>,
}

/// `d √ρ`.
fn inertia<const D: usize>(state: &State<'_, D>) -> f64 {
    let sum = |of: fn(Particle<D>) -> f64| state.particles().map(|(_, particle)| of(particle)).sum::<f64>();
    let diameter = sum(|particle| 2.0 * particle.radius) / state.count() as f64;
    diameter * (sum(|particle| particle.mass) / sum(|particle| ball_volume::<D>(particle.radius))).sqrt()
}

impl MeasureConfig for Config {
    const KIND: &str = "pressure_tensor";
    type Measurement<const D: usize> = PressureTensor<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<PressureTensor<D>> {
        Ok(PressureTensor::new(self.every))
    }

    fn report<const D: usize>(
        &self,
        tensor: &PressureTensor<D>,
        simulation: &Simulation<D>,
    ) -> Option<Report> {
        simulation.warn_of_unknown_cells();
        let mean = tensor.mean().ok()?;
        let state = simulation.state();
        let rate = Some(state.space().shear_rate()).filter(|&rate| rate != 0.0);
        Some(Report {
            stress_ratio: rate.map(|rate| Number(-rate.signum() * mean[0][1] / mean[1][1])),
            stress_ratio_error: rate.map(|_| tensor.error_of_shear_ratio().into()),
            inertial_number: rate.map(|rate| Number(rate.abs() * inertia(&state) / mean[1][1].sqrt())),
            mean: mean.map(|row| list(*row)).into(),
            mean_error: tensor.errors().map(list).into(),
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let size = report.mean.len().min(3);
        let published = EquationOfState::of(conditions);
        for (row, column) in (0..size).flat_map(|row| (row..size).map(move |column| (row, column))) {
            let key = format!("P_{}{}", AXES[row], AXES[column]);
            figure.add(
                &key,
                component(report.mean.get(row), column),
                Some(component(report.mean_error.get(row), column)),
            );
            match &published {
                Some(published) if row == column => figure.expect(&key, published.pressure, published.source),
                Some(_) => figure.expect(&key, Some(0.0), "isotropy"),
                None => {}
            }
        }
    }
}
