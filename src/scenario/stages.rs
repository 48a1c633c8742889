//! The keys that every scenario has, whatever its domains: its stages, its output and its seed.

use std::collections::BTreeMap;

use carom_core::{Dynamics, Error, Progress, Result, Stop, Until, check};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::output::OutputTable;
use super::values::{Count, each, needed};
use crate::simulation::{GrowthTarget, without_end};

/// The keys of a scenario that belong to no domain.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct RunKeys {
    /// 2 for discs, and 3 for spheres.
    pub dimensions: Option<Count>,
    /// The seed of all random numbers.
    pub seed: Option<Count>,
    /// The units that all numbers are in. They only label the results, and nothing is converted.
    pub units: Option<UnitSystem>,
    /// The stages, which run in turn.
    #[serde(default)]
    pub stage: Vec<StageTable>,
    /// What is saved, and where.
    #[serde(default)]
    pub output: OutputTable,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) enum UnitSystem {
    /// Metres, kilograms and seconds.
    #[serde(rename = "SI", alias = "si")]
    Si,
}

impl RunKeys {
    pub const NAMES: [&str; 5] = ["dimensions", "seed", "units", "stage", "output"];

    /// What the results are labelled with.
    #[cfg(feature = "server")]
    pub fn units(&self) -> crate::figures::Units {
        crate::figures::Units { is_si: self.units.is_some(), dimensions: self.dimensions().unwrap_or(2) }
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> Result<usize> {
        match self.dimensions.map_or(2, Count::size) {
            dimensions @ (2 | 3) => Ok(dimensions),
            other => Err(Error::invalid("dimensions", format!("must be 2 or 3, not {other}"))),
        }
    }

    /// The durations of those stages that have one.
    pub fn durations(&self) -> impl Iterator<Item = f64> {
        self.stage.iter().filter_map(|stage| stage.time)
    }

    /// Where each stage ends. It checks the output too, which like the stages matters only to a whole run.
    pub fn limits(&self) -> Result<Vec<Until>> {
        let limits = each("stage", &self.stage, StageTable::until)?;
        self.output.validate(self.durations().sum()).map_err(|error| error.within("output"))?;
        Ok(limits)
    }
}

/// The changes of one stage: for the name of each boundary or domain, its new keys.
pub(crate) type Changes = BTreeMap<String, Table>;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct StageTable {
    /// Its name in the summary.
    pub name: Option<String>,
    /// Ends it after this much simulated time.
    pub time: Option<f64>,
    /// Ends it after this many collisions between particles.
    pub collisions: Option<Count>,
    /// Ends it after this many collisions and boundary hits together.
    pub events: Option<Count>,
    /// How the particles are moved.
    pub dynamics: Option<Dynamics>,
    /// Has all radii grow, by this share of their first size in a unit of time.
    pub growth_rate: Option<f64>,
    /// Ends it at a target.
    #[serde(default)]
    pub until: TargetTable,
    /// For the name of a boundary or an updater, or for `collisions` or `contacts`: the keys that change as it starts.
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub set: Changes,
    /// The acceleration of gravity, from this stage on.
    pub gravity: Option<Vec<f64>>,
    /// Particles that are added as it starts, each table with the keys of a species.
    #[serde(default)]
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub add: Vec<Table>,
}

/// The `until` of a stage: where its growth ends, or the relative error `of` a result that it is to reach.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct TargetTable {
    /// The packing fraction at which a growth ends.
    pub packing_fraction: Option<f64>,
    /// The Z at which a growth ends.
    pub compressibility: Option<f64>,
    /// The result whose error is watched, such as `pressure` or `transport.viscosity`.
    pub of: Option<String>,
    /// The relative error that it is to reach.
    pub error: Option<f64>,
}

impl TargetTable {
    pub fn of_growth(&self) -> Vec<GrowthTarget> {
        let fraction = self.packing_fraction.map(GrowthTarget::PackingFraction);
        fraction.into_iter().chain(self.compressibility.map(GrowthTarget::Compressibility)).collect()
    }

    fn validate(&self, grows: bool) -> Result<()> {
        self.of_growth().into_iter().try_for_each(GrowthTarget::validate)?;
        if !grows && !self.of_growth().is_empty() {
            let key = if self.packing_fraction.is_some() { "packing_fraction" } else { "compressibility" };
            return Err(Error::invalid(key, "is the target of a growth, so the stage needs a `growth_rate`"));
        }
        if self.of.is_none() && self.error.is_none() {
            return Ok(());
        }
        if grows {
            return Err(Error::invalid("error", "cannot be reached while the particles grow"));
        }
        needed("of", self.of.as_ref())?;
        check::within("error", needed("error", self.error)?, 1e-9, 1.0)
    }
}

impl StageTable {
    /// The progress of the whole stage, from that of its legs, which can stop for reasons of their own.
    pub fn whole_progress(&self, mut done: Progress, duration: f64) -> Progress {
        let limits = [
            (self.collisions, done.collisions, Stop::Collisions),
            (self.events, done.collisions + done.boundary_hits, Stop::Events),
        ];
        let limits = limits.map(|(limit, count, stop)| {
            limit.map(|limit| (count as f64 / limit.0 as f64, (count >= limit.0).then_some(stop)))
        });
        let shares =
            limits.iter().flatten().map(|limit| limit.0).chain(self.time.map(|time| duration / time));
        done.duration = duration;
        done.fraction = shares.fold(0.0, |most, share| share.min(1.0).max(most));
        let own = done.stop.filter(|stop| matches!(stop, Stop::Time | Stop::Target | Stop::Stalled));
        done.stop = own.or(limits.iter().flatten().find_map(|limit| limit.1));
        done
    }

    /// The first of its keys that only hard particles know.
    pub fn particle_key(&self) -> Option<&'static str> {
        let keys = [
            ("dynamics", self.dynamics.is_some()),
            ("growth_rate", self.growth_rate.is_some()),
            ("until", self.has_target()),
            ("gravity", self.gravity.is_some()),
            ("add", !self.add.is_empty()),
        ];
        keys.into_iter().find(|&(_, is_given)| is_given).map(|(key, _)| key)
    }

    /// Whether it changes anything as it starts.
    pub fn makes_changes(&self) -> bool {
        !self.set.is_empty() || self.gravity.is_some() || !self.add.is_empty()
    }

    /// Whether it has a limit of time or of events.
    pub fn has_limit(&self) -> bool {
        self.time.is_some() || self.collisions.or(self.events).is_some()
    }

    fn has_target(&self) -> bool {
        self.until != TargetTable::default()
    }

    fn until(&self) -> Result<Until> {
        self.growth_rate.map_or(Ok(()), |rate| check::positive("growth_rate", rate))?;
        self.until.validate(self.growth_rate.is_some()).map_err(|error| error.within("until"))?;
        self.time.map_or(Ok(()), |time| check::not_negative("time", time))?;
        let limits = [
            self.time.map(Until::duration),
            self.collisions.map(|count| Until::collisions(count.0)),
            self.events.map(|count| Until::events(count.0)),
        ];
        limits.into_iter().flatten().reduce(Until::or).or(self.has_target().then(without_end)).ok_or_else(
            || {
                Error::invalid("time", "is missing, so the stage would never end")
                    .with_help("give it a `time`, a number of `collisions` or a number of `events`")
            },
        )
    }
}
