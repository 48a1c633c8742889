//! `kind = "bond_order"`: ψ₆ of discs, and q₄ and q₆ of spheres.

use carom_core::Result;
use carom_core::quantities::{Length, Number, list};
use carom_measure::BondOrder;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Region, Site, check_bins, interval};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::scenario::values::{Count, needed};
use crate::simulation::Simulation;

/// q₄ and q₆ of the twelve nearest neighbours in a face-centred cubic crystal.
const FCC_Q4: f64 = 0.19094;
const FCC_Q6: f64 = 0.57452;

/// The orientational order: ψ₆ of discs, and q₄ and q₆ of spheres.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// Has the order's correlation measured, up to this distance.
    range: Option<f64>,
    /// The number of bins for that. The default is 80.
    bins: Option<Count>,
    /// The particles to average over. The default is all.
    region: Option<Region>,
    /// Whether the report lists each particle's order at the end.
    #[serde(default)]
    particles: bool,
}

means! {
    /// The square of the order of all particles together: |⟨ψ₆⟩|² or Q₆².
    global_squared, global_squared_error: Number;
    /// The mean order around one particle: ⟨|ψ₆|⟩ or ⟨q₆⟩.
    local, local_error: Number;
    /// The share of the discs that do not have six neighbours.
    defects, defects_error: Number;
    /// The mean q₄ of the spheres.
    q4, q4_error: Number;
    /// The share of the spheres that have seven or more aligned neighbours.
    crystalline, crystalline_error: Number;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// The middle of each bin.
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<Vec<Length>>,
    /// The correlation g₆ of the order at each distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    correlation: Option<Vec<Number>>,
    /// Its standard errors.
    #[serde(skip_serializing_if = "Option::is_none")]
    correlation_error: Option<Vec<Number>>,
    /// The order of each particle, by id.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    particles: IndexMap<String, Vec<Number>>,
}

impl Config {
    fn correlates(&self) -> bool {
        self.range.is_some() || self.bins.is_some()
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "bond_order";
    type Measurement<const D: usize> = BondOrder<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<BondOrder<D>> {
        let order =
            BondOrder::new(interval(self.every, site)).with_selection(site.selection(self.region.as_ref())?);
        if !self.correlates() {
            return Ok(order);
        }
        let bins = self.bins.map_or(80, Count::size);
        check_bins(bins as f64, 500.0)?;
        Ok(order.with_correlation(needed("range", self.range)?, bins))
    }

    fn report<const D: usize>(&self, order: &BondOrder<D>, simulation: &Simulation<D>) -> Option<Report> {
        let shared = Means::default().global_squared(order.global_squared()).local(order.local());
        let means = if D == 2 {
            shared.defects(order.defects())
        } else {
            shared.q4(order.q4()).crystalline(order.crystalline())
        };
        let mut report = Report { means, ..Report::default() };
        if self.correlates() {
            let (distances, values, errors): (Vec<_>, Vec<_>, Vec<_>) =
                order.correlation().into_iter().collect();
            report.distance = Some(list(distances));
            report.correlation = Some(list(values));
            report.correlation_error = Some(list(errors));
        }
        if self.particles {
            report.particles.extend(
                BondOrder::columns(&simulation.state()).map(|(name, values)| (name.into(), list(values))),
            );
        }
        Some(report)
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let is_flat = report.means.defects.is_some();
        let perfect = if is_flat { 1.0 } else { FCC_Q6 };
        let source = if is_flat { "a perfect triangular lattice" } else { "a perfect fcc crystal" };
        figure.expect("local", Some(perfect), source);
        figure.expect("global_squared", Some(perfect * perfect), source);
        figure.expect("q4", Some(FCC_Q4), source);
        let Some((distances, values)) = report.distance.as_ref().zip(report.correlation.as_ref()) else {
            return;
        };
        let measured = Series::of(
            "measured",
            distances,
            values,
            report.correlation_error.as_deref().unwrap_or_default(),
        );
        let positive = (0..measured.y.len()).filter(|&bin| is_flat && measured.y[bin] > 0.0);
        let peak = positive.max_by(|&a, &b| measured.y[a].total_cmp(&measured.y[b]));
        let hexatic =
            peak.and_then(|peak| measured.power_law("slope −1/4, the steepest in a hexatic", peak, -0.25));
        let chart = Chart::new("Correlation of the bond order", "distance r", "g₆").logarithmic([is_flat; 2]);
        figure.plot(chart.with(measured).with_all(hexatic));
    }
}
