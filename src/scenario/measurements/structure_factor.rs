//! `kind = "structure_factor"`: S(k).

use carom_core::quantities::{Number, Wavenumber, list};
use carom_core::{Result, warn};
use carom_measure::{Shell, StructureFactor};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::partials::Partials;
use super::{MeasureConfig, Site, check_bins, partials, usual_time};
use crate::figures::theory::{Fluid, PERCUS_YEVICK};
use crate::figures::{Chart, Conditions, Figure, Series, numbers};
use crate::scenario::values::{Count, given};
use crate::simulation::Simulation;

/// The structure factor S(k).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// The greatest wavenumber. By default it follows the size of the particles.
    range: Option<f64>,
    /// The number of bins. The default is 80.
    bins: Option<Count>,
    /// The most wave vectors in a bin.
    vectors: Option<Count>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The mean length of the wave vectors in each bin.
    wavenumber: Vec<Wavenumber>,
    /// S there.
    value: Vec<Number>,
    /// Its standard errors.
    value_error: Vec<Number>,
    /// The number of wave vectors in each bin.
    vectors: Vec<usize>,
    /// S for each pair of species.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    partial: Partials,
    /// Its standard errors.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    partial_error: Partials,
}

impl MeasureConfig for Config {
    const KIND: &str = "structure_factor";
    type Measurement<const D: usize> = StructureFactor;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<StructureFactor> {
        let bins = self.bins.map_or(80, Count::size);
        check_bins(bins as f64, 700.0)?;
        // A sample costs as much as a hundred collisions for each particle.
        let every = self.every.unwrap_or_else(|| 20.0 * usual_time(site));
        let factor = match self.range {
            Some(range) => StructureFactor::new(every, range, bins),
            None => StructureFactor::with_usual_range(every, bins),
        };
        Ok(given(factor, self.vectors.map(Count::size), StructureFactor::vectors))
    }

    fn report<const D: usize>(&self, factor: &StructureFactor, simulation: &Simulation<D>) -> Option<Report> {
        if factor.is_thinned() && self.vectors.is_none() {
            warn(
                "the structure factor takes only some of the wave vectors, so it can miss a crystal's peaks: set `vectors`, the most in a bin",
            );
        }
        if (0..D).all(|k| !simulation.state().space().is_periodic(k)) {
            warn("the structure factor of a box without a periodic axis includes the layers at its walls");
        }
        let shells = factor.shells().ok()?;
        let values = |shells: &[Shell]| list(shells.iter().map(|shell| shell.value));
        let errors = |shells: &[Shell]| list(shells.iter().map(|shell| shell.error));
        let by_species = factor.partials();
        Some(Report {
            wavenumber: list(shells.iter().map(|shell| shell.wavenumber)),
            value: values(&shells),
            value_error: errors(&shells),
            vectors: shells.iter().map(|shell| shell.vectors).collect(),
            partial: partials::collect(by_species.iter().map(|(species, shells)| (*species, values(shells)))),
            partial_error: partials::collect(
                by_species.iter().map(|(species, shells)| (*species, errors(shells))),
            ),
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let wavenumbers = numbers(&report.wavenumber);
        let measured = Series::of("measured", &wavenumbers, &report.value, &report.value_error);
        let mut chart = Chart::new("S(k)", "wavenumber k", "S").with(measured);
        if let Some(fluid) = Fluid::of(conditions) {
            let label = format!("S(0), {}", fluid.published.source);
            chart = chart.with_all(
                fluid
                    .structure_factor()
                    .map(|curve| Series::theory(PERCUS_YEVICK, wavenumbers.clone(), curve)),
            );
            chart = chart.with_all(
                fluid.long_wave_structure().map(|limit| Series::theory(&label, vec![0.0], |_| limit)),
            );
        }
        figure.plot(chart.with(Series::theory("ideal gas", wavenumbers, |_| 1.0)));
        let by_species = partials::series(&report.wavenumber, &report.partial, &report.partial_error);
        figure.plot(Chart::new("S(k) by species", "wavenumber k", "S").with_all(by_species));
    }
}
