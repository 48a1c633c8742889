//! `kind = "flow"`: what passes a plane.

use carom_core::Result;
use carom_core::quantities::{Mass, MassRate, Rate, Time};
use carom_measure::Flow;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site, interval};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::scenario::values::vector;
use crate::simulation::Simulation;

/// What passes a plane.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// A point on the plane.
    point: Vec<f64>,
    /// The direction across it that counts as positive.
    normal: Vec<f64>,
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
}

means! {
    /// The net number of particles that pass in a unit of time.
    rate, rate_error: Rate;
    /// The same for their mass.
    mass_rate, mass_rate_error: MassRate;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// The net number of particles that have passed.
    count: i64,
    /// Their mass.
    mass: Mass,
    /// Those two at each sample.
    history: History,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct History {
    /// When.
    time: Vec<Time>,
    /// The net number of particles that have passed by then.
    count: Vec<i64>,
    /// Their mass.
    mass: Vec<Mass>,
}

impl MeasureConfig for Config {
    const KIND: &str = "flow";
    type Measurement<const D: usize> = Flow<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Flow<D>> {
        let flow = Flow::new(vector::<D>("point", &self.point)?, vector::<D>("normal", &self.normal)?);
        Ok(flow.every(interval(self.every, site)))
    }

    fn report<const D: usize>(&self, flow: &Flow<D>, _: &Simulation<D>) -> Option<Report> {
        let means = Means::default()
            .rate(flow.rates().map(|[of_count, _]| of_count))
            .mass_rate(flow.rates().map(|[_, of_mass]| of_mass));
        let (time, count, mass) =
            flow.history().map(|(time, count, mass)| (Time(time), count, Mass(mass))).collect();
        Some(Report {
            means,
            count: flow.count(),
            mass: Mass(flow.mass()),
            history: History { time, count, mass },
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let passed = Series::of("measured", &report.history.time, &report.history.mass, &[]).joined();
        figure.plot(Chart::new("Mass that has crossed the plane", "time", "mass").with(passed));
    }
}
