//! `kind = "pressure_tensor"`: the virial tensor.

use carom_core::Result;
use carom_core::quantities::{Pressure, list};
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
        Some(Report {
            mean: tensor.mean().ok()?.map(|row| list(*row)).into(),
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
