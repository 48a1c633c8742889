//! `kind = "stress"`: the stress tensor and the packing fraction in cells.

use carom_core::Result;
use carom_core::quantities::{Length, Number, Pressure, list};
use carom_measure::{StressCell, StressProfile};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::{AXES, GridCell, Slabs, component};
use super::{MeasureConfig, Site, cells, check_bins, interval};
use crate::figures::{Conditions, Figure, Series};
use crate::scenario::values::{Count, given};
use crate::simulation::Simulation;

/// The stress tensor and the packing fraction in a grid of cells.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// The number of cells along each axis.
    bins: Vec<Count>,
    /// With `max`: the lower corner of the grid. The default is that of the box.
    min: Option<Vec<f64>>,
    /// Its upper corner.
    max: Option<Vec<f64>>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// Each cell, with x counting fastest.
    cells: Vec<Cell>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Cell {
    /// Its middle.
    center: Vec<Length>,
    /// The share of it that particles fill.
    packing_fraction: Number,
    /// The mean of the normal stresses.
    pressure: Pressure,
    /// The stress tensor, row by row. Compression is positive.
    stress: Vec<Vec<Pressure>>,
    /// The standard error of the packing fraction.
    packing_fraction_error: Number,
    /// That of the pressure.
    pressure_error: Pressure,
    /// The share of it that boundaries leave open, if they shut any cell off.
    #[serde(skip_serializing_if = "Option::is_none")]
    open_share: Option<Number>,
}

impl<const D: usize> From<StressCell<D>> for Cell {
    fn from(cell: StressCell<D>) -> Self {
        Self {
            center: list(*cell.center),
            packing_fraction: cell.packing_fraction.into(),
            pressure: cell.pressure.into(),
            stress: cell.stress.into_iter().map(|row| list(*row)).collect(),
            packing_fraction_error: cell.packing_fraction_error.into(),
            pressure_error: cell.pressure_error.into(),
            open_share: cell.open_share.map(Number),
        }
    }
}

impl GridCell for Cell {
    fn center(&self) -> &Vec<Length> {
        &self.center
    }

    fn open_share(&self) -> Option<Number> {
        self.open_share
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "stress";
    type Measurement<const D: usize> = StressProfile<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<StressProfile<D>> {
        let profile = StressProfile::new(interval(self.every, site), cells::counts(&self.bins)?);
        check_bins(cells::total_count(&self.bins), 3000.0)?;
        let corners = cells::corners::<D>(self.min.as_deref(), self.max.as_deref())?;
        Ok(given(profile, corners, |profile, [min, max]| profile.between(min, max)))
    }

    fn report<const D: usize>(
        &self,
        profile: &StressProfile<D>,
        simulation: &Simulation<D>,
    ) -> Option<Report> {
        simulation.warn_of_unknown_cells();
        Some(Report { cells: list(profile.cells()) })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        for slabs in Slabs::all(&report.cells, &self.bins) {
            let pressure = slabs.series("pressure", |cell| cell.pressure, |cell| cell.pressure_error);
            let normal_stress = |axis: usize| {
                slabs.series(
                    &AXES[axis].repeat(2),
                    |cell| component(cell.stress.get(axis), axis),
                    |_| Pressure::default(),
                )
            };
            let filled =
                slabs.series("measured", |cell| cell.packing_fraction, |cell| cell.packing_fraction_error);
            let weight = weight_above(conditions, slabs.axis, &filled);
            figure.plot(
                slabs
                    .chart("Stress", "stress")
                    .with(pressure)
                    .with_all((0..3).map(normal_stress))
                    .with_all(weight),
            );
            figure.plot(slabs.chart("Packing fraction", "packing fraction").with(filled));
        }
        // A grid of one cell has values, and no curve.
        if let [cell] = &report.cells[..] {
            figure.add("packing_fraction", cell.packing_fraction, Some(cell.packing_fraction_error));
            figure.add("pressure", cell.pressure, Some(cell.pressure_error));
        }
    }
}

/// The weight of the particles in the slabs above each middle, per area. Without walls to bear it, that is the stress.
fn weight_above(conditions: &Conditions, axis: usize, filled: &Series) -> Option<Series> {
    let gravity = *conditions.gravity.get(axis).filter(|&&pull| pull != 0.0 && !conditions.periodic)?;
    let [first, second, ..] = filled.x[..] else { return None };
    let unit = conditions.material_density? * gravity.abs() * (second - first);
    let total = filled.y.iter().sum::<f64>();
    let mut below = 0.0;
    let weights = filled.y.iter().map(|fraction| {
        below += fraction;
        unit * if gravity < 0.0 { total - below + fraction / 2.0 } else { below - fraction / 2.0 }
    });
    let label = format!("{0}{0}, the weight above", AXES[axis]);
    Some(Series::expected(&label, filled.x.clone(), weights.collect()))
}
