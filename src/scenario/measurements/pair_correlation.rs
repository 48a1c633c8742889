//! `kind = "pair_correlation"`: g(r).

use carom_core::quantities::{Length, Number, list};
use carom_core::{Result, warn};
use carom_measure::PairCorrelation;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::partials::Partials;
use super::{MeasureConfig, Site, check_bins, partials};
use crate::figures::theory::{Fluid, PERCUS_YEVICK};
use crate::figures::{Chart, Conditions, Figure, Series, numbers};
use crate::scenario::values::Count;
use crate::simulation::Simulation;

/// The pair correlation function g(r).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
    /// The greatest distance.
    range: f64,
    /// The number of bins. The default is 80.
    bins: Option<Count>,
}

means! {
    /// g at contact.
    contact_value, contact_value_error: Number;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// The middle of each bin.
    distance: Vec<Length>,
    /// g there.
    value: Vec<Number>,
    /// Its standard errors.
    value_error: Vec<Number>,
    /// g for each pair of species.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    partial: Partials,
}

impl MeasureConfig for Config {
    const KIND: &str = "pair_correlation";
    type Measurement<const D: usize> = PairCorrelation;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<PairCorrelation> {
        let bins = self.bins.map_or(80, Count::size);
        check_bins(bins as f64, 500.0)?;
        Ok(PairCorrelation::new(self.every, self.range, bins))
    }

    fn report<const D: usize>(
        &self,
        correlation: &PairCorrelation,
        simulation: &Simulation<D>,
    ) -> Option<Report> {
        simulation.warn_of_thin_container();
        let open = simulation.open_share_of_box();
        if open < 1.0 {
            warn(format!(
                "boundaries leave the particles only {:.0} % of the box, but g(r) is relative to an ideal gas in the \
                 whole box: at short distances, multiply it by {open:.2}",
                100.0 * open
            ));
        }
        let bins = correlation.values().ok()?;
        let (distance, value) =
            bins.into_iter().map(|(distance, value)| (Length(distance), Number(value))).unzip();
        Some(Report {
            means: Means::default().contact_value(correlation.contact_value()),
            distance,
            value,
            value_error: list(correlation.errors()),
            partial: partials::collect(
                correlation.partials().into_iter().map(|(species, values)| (species, list(values))),
            ),
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let distances = numbers(&report.distance);
        let measured = Series::of("measured", &distances, &report.value, &report.value_error);
        let mut chart = Chart::new("g(r)", "distance r", "g").with(measured);
        if let Some(fluid) = Fluid::of(conditions) {
            figure.expect("contact_value", Some(fluid.contact_value()), fluid.published.source);
            let curve = fluid.pair_correlation(distances.last().copied().unwrap_or_default());
            let label = format!("at contact, {}", fluid.published.source);
            chart =
                chart.with_all(curve.map(|curve| Series::theory(PERCUS_YEVICK, distances.clone(), curve)));
            chart = chart.with(Series::theory(&label, vec![fluid.diameter], |_| fluid.contact_value()));
        }
        figure.plot(chart.with(Series::theory("ideal gas", distances, |_| 1.0)));
        let by_species = partials::series(&report.distance, &report.partial, &Partials::new());
        figure.plot(Chart::new("g(r) by species", "distance r", "g").with_all(by_species));
    }
}
