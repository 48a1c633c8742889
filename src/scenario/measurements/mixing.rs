//! `kind = "mixing"`: the entropy of the places of each species.

use carom_core::quantities::{Number, Quantity, Time};
use carom_core::{Result, State, warn};
use carom_measure::Mixing;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site, cells, interval};
use crate::figures::{Chart, Conditions, Figure, Series, numbers};
use crate::scenario::values::Count;
use crate::simulation::Simulation;

/// The entropy of the places of each species.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// The number of cells along each axis.
    bins: Vec<Count>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The entropy that has been gained by the last sample.
    gain: Number,
    /// The scatter of one sample.
    gain_error: Number,
    /// The gain if each species spreads evenly.
    limit: Number,
    /// The time of each sample.
    time: Vec<Time>,
    /// The entropy that has been gained by then.
    entropy: Vec<Number>,
}

impl MeasureConfig for Config {
    const KIND: &str = "mixing";
    type Measurement<const D: usize> = Mixing<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Mixing<D>> {
        Ok(Mixing::new(interval(self.every, site), cells::counts(&self.bins)?))
    }

    fn report<const D: usize>(&self, mixing: &Mixing<D>, simulation: &Simulation<D>) -> Option<Report> {
        let gain = Number(mixing.gain()?);
        let limit = Number(mixing.limit()?);
        if mixing.ignores_density() && has_one_species(&simulation.state()) {
            warn("under gravity only the mixing of different species is measured, and there is but one");
        }
        if mixing.was_exchanged() {
            warn("the entropy of mixing includes the unevenness that sources and sinks make");
        }
        let (time, entropy) = mixing.history().map(|(time, entropy)| (Time(time), Number(entropy))).unzip();
        Some(Report { gain, gain_error: Number(mixing.noise()), limit, time, entropy })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        const EVEN: &str = "the limit, if each species spreads evenly";
        figure.keep_main(|reading| reading.key != "limit");
        figure.expect("gain", report.limit.known(), EVEN);
        let measured = Series::of(
            "measured",
            &report.time,
            &report.entropy,
            &vec![report.gain_error; report.time.len()],
        )
        .joined();
        let limit = Series::theory(EVEN, numbers(&report.time), |_| report.limit.value());
        figure.plot(Chart::new("Entropy of mixing", "time", "entropy gained").with(measured).with(limit));
    }
}

fn has_one_species<const D: usize>(state: &State<'_, D>) -> bool {
    let mut names = state.particles().filter_map(|(id, _)| state.species(id).ok());
    names.next().is_some_and(|first| names.all(|name| name == first))
}
