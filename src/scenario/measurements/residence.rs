//! `kind = "residence"`: the particles that sinks take, and for how long each has been there.

use carom_boundary::Shape;
use carom_core::quantities::{Mass, Number, Time};
use carom_core::{Error, Result, warn};
use carom_measure::{Residence, SinkRecord};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::scenario::boundaries::named;
use crate::simulation::Simulation;

/// The particles that sinks take, and the distribution of their times of residence.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The name of one sink. By default all count.
    sink: Option<String>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The number of particles that have left.
    count: u64,
    /// Their mass.
    mass: Mass,
    /// Their mean time of residence, by mass.
    mean: Time,
    /// Its standard deviation, by mass.
    standard_deviation: Time,
    /// The cumulative distribution.
    distribution: Distribution,
    /// Each particle, in the order in which they left.
    records: Records,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Distribution {
    /// A time of residence.
    residence: Vec<Time>,
    /// The share of the mass that has stayed no longer.
    share: Vec<Number>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Records {
    /// When it left.
    time: Vec<Time>,
    /// Its id.
    id: Vec<u32>,
    /// The name of its species.
    species: Vec<String>,
    /// Its mass.
    mass: Vec<Mass>,
    /// For how long it had been there.
    residence: Vec<Time>,
}

/// A time of residence, and the share of all mass that has had it.
struct Stay {
    time: f64,
    share: f64,
}

/// Those of the records that have one, by rising time.
fn stays(records: &[SinkRecord]) -> Vec<Stay> {
    let known = || records.iter().filter_map(|record| Some((record.residence?, record.mass)));
    let total: f64 = known().map(|(_, mass)| mass).sum();
    let mut stays = Vec::from_iter(known().map(|(time, mass)| Stay { time, share: mass / total }));
    stays.sort_by(|a, b| a.time.total_cmp(&b.time));
    stays
}

impl Distribution {
    /// At up to 200 times, of which the last is the longest.
    fn of(stays: &[Stay]) -> Self {
        let mut distribution = Self::default();
        let mut share = 0.0;
        for group in stays.chunks(stays.len().div_ceil(200).max(1)) {
            share += group.iter().map(|stay| stay.share).sum::<f64>();
            distribution.residence.push(group.last().map(|stay| stay.time).into());
            distribution.share.push(share.into());
        }
        distribution
    }
}

impl Records {
    fn of(records: &[SinkRecord]) -> Self {
        Self {
            time: records.iter().map(|record| record.time.into()).collect(),
            id: records.iter().map(|record| record.particle.0).collect(),
            species: records.iter().map(|record| record.species.clone()).collect(),
            mass: records.iter().map(|record| record.mass.into()).collect(),
            residence: records.iter().map(|record| record.residence.into()).collect(),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "residence";
    type Measurement<const D: usize> = Residence;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Residence> {
        // One that was loaded has its own sink, which may be gone.
        let Some(name) = self.sink.as_ref().filter(|_| site.loaded.is_none()) else {
            return Ok(Residence::default());
        };
        let id = named(site, "sink", name)?;
        if !matches!(site.boundary(id)?.shape, Shape::Sink { .. } | Shape::Custom) {
            return Err(Error::invalid("sink", format!("is {name:?}, which is no sink")));
        }
        Ok(Residence::at(id))
    }

    fn report<const D: usize>(&self, residence: &Residence, _: &Simulation<D>) -> Option<Report> {
        let records = residence.records();
        let stays = stays(records);
        if stays.len() < records.len() {
            warn(
                "the times of residence leave out particles from a checkpoint that has not kept when they came",
            );
        }
        let mean = (!stays.is_empty()).then(|| stays.iter().map(|stay| stay.share * stay.time).sum::<f64>());
        let variance =
            |mean: f64| stays.iter().map(|stay| stay.share * (stay.time - mean).powi(2)).sum::<f64>();
        Some(Report {
            count: records.len() as u64,
            mass: records.iter().fold(0.0, |mass, record| mass + record.mass).into(),
            mean: mean.into(),
            standard_deviation: mean.map(|mean| variance(mean).sqrt()).into(),
            distribution: Distribution::of(&stays),
            records: Records::of(records),
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let Distribution { residence, share } = &report.distribution;
        let chart = Chart::new("Times of residence", "time of residence", "share of the mass that has left");
        figure.plot(chart.with(Series::of("measured", residence, share, &[]).joined()));
    }
}
