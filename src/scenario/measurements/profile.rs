//! `kind = "profile"`: density, flow and temperature in cells.

use carom_core::quantities::{Energy, Length, Number, NumberDensity, Speed, list};
use carom_core::{Result, check, warn};
use carom_measure::{Profile, ProfileCell};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::{AXES, GridCell, Slabs, component};
use super::{MeasureConfig, Site, cells, check_bins};
use crate::figures::{Conditions, Figure, Series};
use crate::scenario::values::{Count, given};
use crate::simulation::Simulation;

/// The density, the flow and the temperature in a grid of cells.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
    /// The number of cells along each axis.
    bins: Vec<Count>,
    /// With `max`: the lower corner of the grid. The default is that of the box.
    min: Option<Vec<f64>>,
    /// Its upper corner.
    max: Option<Vec<f64>>,
    /// From 0 to 1: the weight with which the temperatures are blended with the readings of tuned boundaries.
    blend: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// Each cell, with x counting fastest.
    cells: Vec<Cell>,
    /// The blended temperature of each.
    blended_temperature: Option<Vec<Energy>>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Cell {
    /// Its middle.
    center: Vec<Length>,
    /// The particles that were found in it, over all samples.
    count: u64,
    /// Their number density.
    density: NumberDensity,
    /// Their mean velocity.
    flow: Option<Vec<Speed>>,
    /// Their temperature, without that flow.
    temperature: Energy,
    /// The standard error of the density.
    density_error: NumberDensity,
    /// That of the flow.
    flow_error: Option<Vec<Speed>>,
    /// That of the temperature.
    temperature_error: Energy,
    /// The share of it that boundaries leave open, if they shut any cell off.
    #[serde(skip_serializing_if = "Option::is_none")]
    open_share: Option<Number>,
}

impl<const D: usize> From<ProfileCell<D>> for Cell {
    fn from(cell: ProfileCell<D>) -> Self {
        Self {
            center: list(*cell.center),
            count: cell.count,
            density: cell.density.into(),
            flow: cell.flow.map(|flow| list(*flow)),
            temperature: cell.temperature.into(),
            density_error: cell.density_error.into(),
            flow_error: cell.flow_error.map(|error| list(*error)),
            temperature_error: cell.temperature_error.into(),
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
    const KIND: &str = "profile";
    type Measurement<const D: usize> = Profile<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Profile<D>> {
        self.blend.map_or(Ok(()), |blend| check::share("blend", blend))?;
        let profile = Profile::new(self.every, cells::counts(&self.bins)?);
        check_bins(cells::total_count(&self.bins), 2200.0)?;
        let corners = cells::corners::<D>(self.min.as_deref(), self.max.as_deref())?;
        Ok(given(profile, corners, |profile, [min, max]| profile.between(min, max)))
    }

    fn report<const D: usize>(&self, profile: &Profile<D>, simulation: &Simulation<D>) -> Option<Report> {
        simulation.warn_of_unknown_cells();
        let is_probe = |&id: &_| {
            simulation.boundary(id).is_ok_and(|boundary| boundary.tune)
                && simulation.contact_temperature(id).is_ok()
        };
        let cells = profile.cells();
        let probes = Vec::from_iter(simulation.state().boundaries().filter(is_probe));
        let blended = self
            .blend
            .and_then(|weight| simulation.temperature_field(&probes).ok()?.blend(&cells, weight).ok());
        if self.blend.is_some() && probes.is_empty() && simulation.time() > 0.0 {
            warn("`blend` has no effect, as no boundary is tuned and has a reading");
        }
        Some(Report { cells: list(cells), blended_temperature: blended.map(list) })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        for slabs in Slabs::all(&report.cells, &self.bins) {
            let density = slabs.series("measured", |cell| cell.density, |cell| cell.density_error);
            let theory = barometric_law(conditions, slabs.axis, &density);
            figure.plot(slabs.chart("Density", "number density").with(density).with_all(theory));
            let by_count = slabs.weighted_by(|cell| cell.count as f64);
            let temperature =
                by_count.series("measured", |cell| cell.temperature, |cell| cell.temperature_error);
            figure.plot(slabs.chart("Temperature", "temperature").with(temperature));
            let flow = |axis: usize| {
                by_count.series(
                    AXES[axis],
                    |cell| component(cell.flow.as_ref(), axis),
                    |cell| component(cell.flow_error.as_ref(), axis),
                )
            };
            figure.plot(slabs.chart("Flow", "mean velocity").with_all((0..3).map(flow)));
        }
        // A grid of one cell has values, and no curve.
        if let [cell] = &report.cells[..] {
            figure.add("count", cell.count, None);
            figure.add("density", cell.density, Some(cell.density_error));
            figure.add("temperature", cell.temperature, Some(cell.temperature_error));
        }
    }
}

/// The density of an ideal gas of one mass at one temperature, with as many particles in the slabs as were found there.
fn barometric_law(conditions: &Conditions, axis: usize, density: &Series) -> Option<Series> {
    let is_ideal = conditions.hard && conditions.elastic && conditions.undriven;
    let gravity = *conditions.gravity.get(axis).filter(|&&pull| pull != 0.0 && is_ideal)?;
    // In a dense layer the particles' own size holds them up.
    let ball = conditions.packing_fraction? * conditions.volume? / conditions.count();
    density.y.iter().all(|density| density * ball < 0.1).then_some(())?;
    let slope = conditions.common(|species| species.mass)? * gravity / conditions.temperature?;
    let bottom = if slope < 0.0 { density.x.first()? } else { density.x.last()? };
    let factor = |height: f64| (slope * (height - bottom)).exp();
    let scale = density.y.iter().sum::<f64>() / density.x.iter().map(|&height| factor(height)).sum::<f64>();
    Some(Series::theory("barometric law of an ideal gas", density.x.clone(), |height| scale * factor(height)))
}
