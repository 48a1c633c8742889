//! `kind = "lacey"`: how well one species is mixed with the others.

use carom_core::Result;
use carom_core::quantities::{Number, Time};
use carom_measure::Lacey;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site, cells, interval};
use crate::figures::{Chart, Conditions, Figure, Series, numbers};
use crate::scenario::values::Count;
use crate::simulation::Simulation;

/// Lacey's index of how well one species is mixed with the others.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The name of that species.
    species: String,
    /// The number of cells along each axis.
    bins: Vec<Count>,
    /// With `max`: the lower corner of the cells. By default they fill the box.
    min: Option<Vec<f64>>,
    /// Their upper corner.
    max: Option<Vec<f64>>,
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The index of the last sample: 0 if the species is sorted, and 1 if it is mixed at random.
    index: Number,
    /// The scatter of one sample of a random mixture.
    index_error: Number,
    /// The index at each sample.
    history: History,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct History {
    /// When.
    time: Vec<Time>,
    /// The index then.
    index: Vec<Number>,
}

impl MeasureConfig for Config {
    const KIND: &str = "lacey";
    type Measurement<const D: usize> = Lacey<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Lacey<D>> {
        let lacey = Lacey::new(interval(self.every, site), &self.species, cells::counts(&self.bins)?);
        Ok(match cells::corners::<D>(self.min.as_deref(), self.max.as_deref())? {
            Some([min, max]) => lacey.between(min, max),
            None => lacey,
        })
    }

    fn report<const D: usize>(&self, lacey: &Lacey<D>, _: &Simulation<D>) -> Option<Report> {
        let (time, index) = lacey.history().map(|(time, index)| (Time(time), Number(index))).unzip();
        Some(Report {
            index: lacey.index().map(|index| index.value).into(),
            index_error: lacey.index().map(|index| index.error).into(),
            history: History { time, index },
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let History { time, index } = &report.history;
        let measured = Series::of("measured", time, index, &[]).joined();
        let random = Series::theory("mixed at random", numbers(time), |_| 1.0);
        figure.plot(Chart::new("Lacey's index of mixing", "time", "index").with(measured).with(random));
    }
}
