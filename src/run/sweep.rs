//! Ensembles: one scenario, run for every combination of some values and with several seeds.

use std::io::{self, BufRead};
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use carom_core::{Saved, memory};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::folder::{cannot_write, replace};
use crate::builder::DEFAULT_SEED;
use crate::scenario::checked::CheckedScenario;
use crate::scenario::checkpoint::CHECKPOINT;
use crate::scenario::description::Scenario;
use crate::scenario::domains;
use crate::scenario::error::ScenarioError;
use crate::scenario::files::visit_files;
use crate::scenario::source::{SavedSource, Source};
use crate::scenario::stages::RunKeys;
use crate::viewer::MEMBERS;

const MOST_MEMBERS: usize = 1_000_000;
/// Longer lists are only in the long table.
pub(super) const LONGEST_LIST: usize = 32;

type Outcome<T> = Result<T, ScenarioError>;

/// A grid of scenarios, each with replicas. Members are numbered with the replica running fastest.
///
/// Replica `n` takes the scenario's seed plus `n`.
#[derive(Clone, Debug)]
pub struct Sweep {
    scenario: Scenario,
    axes: Vec<(String, Vec<String>)>,
    replicas: usize,
    /// The checksum of each file that a member has asked about.
    files: std::sync::Arc<std::sync::Mutex<std::collections::HashMap<PathBuf, u32>>>,
}

/// One row for each point of a sweep's grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
#[non_exhaustive]
pub struct SweepTable {
    /// The values that were varied, `replicas` (those that are done), their number of `warnings`, and each number's mean and its `_stderr`.
    pub rows: Vec<Map<String, Value>>,
}

/// What a folder keeps of a member.
#[derive(Deserialize, Serialize)]
struct Record {
    /// All that decides its result.
    identity: String,
    summary: Value,
}

impl Sweep {
    /// With nothing varied yet.
    pub fn new(scenario: Scenario, replicas: usize) -> Outcome<Self> {
        Self { scenario, axes: Vec::new(), replicas, files: Default::default() }.checked()
    }

    /// Varies a key over some values, each written as for [`Scenario::with`].
    pub fn vary(mut self, key: &str, values: Vec<String>) -> Outcome<Self> {
        if self.axes.iter().any(|axis| axis.0 == key)
            || (1..values.len()).any(|n| values[..n].contains(&values[n]))
        {
            return Err(ScenarioError::input(format!("`{key}`, or one of its values, is given twice")));
        }
        for value in &values {
            CheckedScenario::read(&self.scenario.clone().with(&format!("{key}={value}"))?)?;
        }
        let mut seeds = Vec::from_iter(
            values.iter().filter(|_| key == "seed").filter_map(|value| value.parse::<u64>().ok()),
        );
        seeds.sort_unstable();
        if seeds.array_windows().any(|[a, b]| b - a < self.replicas as u64) {
            return Err(ScenarioError::input(
                "the replicas of one `seed` would repeat those of the next".into(),
            )
            .with_help("replicas take the seed plus 0, 1, …, so there is no need to vary it"));
        }
        self.axes.push((key.into(), values));
        self.checked()
    }

    fn checked(self) -> Outcome<Self> {
        match self.count() {
            1..=MOST_MEMBERS => self.scenario.dimensions().map(|_| self),
            count => Err(ScenarioError::input(format!(
                "a sweep needs from 1 to {MOST_MEMBERS} members, not {count}"
            ))),
        }
    }

    /// Refuses a key that would fail every member. Call it once all that varies is given.
    pub(crate) fn check_keys(&self) -> Outcome<()> {
        CheckedScenario::read(&self.member(0)?).map(drop)
    }

    /// The number of members.
    pub fn count(&self) -> usize {
        self.axes.iter().fold(self.replicas, |count, axis| count.saturating_mul(axis.1.len()))
    }

    /// The keys and values of a member, with the last key running fastest.
    fn point(&self, member: usize) -> Vec<(&str, &str)> {
        let stride =
            |n: usize| self.axes[n + 1..].iter().map(|axis| axis.1.len()).product::<usize>() * self.replicas;
        self.axes
            .iter()
            .enumerate()
            .map(|(n, (key, values))| (&**key, &*values[member / stride(n) % values.len()]))
            .collect()
    }

    /// A member's values and its replica, for a person to read.
    pub fn describe(&self, member: usize) -> String {
        String::from_iter(self.point(member).iter().map(|(key, value)| format!("{key}={value}, ")))
            + &format!("replica {}", member % self.replicas)
    }

    /// The scenario of one member. It saves no files of its own.
    pub fn member(&self, member: usize) -> Outcome<Scenario> {
        let scenario =
            self.point(member).iter().try_fold(self.scenario.clone(), |scenario, (key, value)| {
                scenario.with(&format!("{key}={value}"))
            })?;
        let present =
            domains::BUILT_IN.into_iter().filter(|kind| scenario.source.resolved().contains_key(kind.name));
        let default = present.filter_map(|kind| kind.default_seed).next().unwrap_or(DEFAULT_SEED);
        let seed = scenario.source.deserialize::<RunKeys>()?.seed.map_or(default, |seed| seed.0);
        let seed = seed.wrapping_add((member % self.replicas) as u64) & (u64::MAX >> 1);
        Ok(Scenario { saves: false, ..scenario.with(&format!("seed={seed}"))? })
    }

    /// Runs a member, and returns its summary without the wall-clock times. It is `None` if `go_on` said no.
    pub fn run(&self, member: usize, go_on: impl Fn() -> bool) -> Outcome<Option<Value>> {
        let report = |_, _: &_| if go_on() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        // Members that run side by side have to fit into memory together.
        let run = || self.member(member)?.start()?.finish(report);
        let summary = memory::together(|| carom_core::threads::as_one_of_many(run))?;
        let mut value = json!(summary);
        value["stages"]
            .as_array_mut()
            .into_iter()
            .flatten()
            .flat_map(Value::as_object_mut)
            .for_each(|stage| _ = stage.shift_remove("seconds"));
        Ok(summary.is_complete.then_some(value))
    }

    /// What decides a member's result, and the file that is kept for it in a folder.
    fn identity_and_file(&self, directory: &Path, member: usize) -> Outcome<(String, PathBuf)> {
        let source = self.member(member)?.source;
        let mut files = Vec::new();
        visit_files(&mut source.resolved().clone(), |file| {
            files.push(file.map(|path| source.beside(Path::new(path))))
        });
        let checksum = |path: PathBuf| {
            let mut known = self.files.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            *known.entry(path).or_insert_with_key(|path| checksum_of(path).unwrap_or_default())
        };
        let identity = format!(
            "# Carom {}, file {:?}\n{}",
            env!("CARGO_PKG_VERSION"),
            Vec::from_iter(files.into_iter().map(|file| file.map(checksum))),
            source.resolved()
        );
        let reversed = Vec::from_iter(identity.bytes().rev());
        let name =
            format!("{:08x}{:08x}.json", crc32fast::hash(identity.as_bytes()), crc32fast::hash(&reversed));
        Ok((identity, directory.join(MEMBERS).join(name)))
    }

    /// A member's summary, if a folder holds one for exactly this scenario.
    pub fn load(&self, directory: &Path, member: usize) -> Option<Value> {
        let (identity, path) = self.identity_and_file(directory, member).ok()?;
        let record: Record = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        (record.identity == identity).then_some(record.summary)
    }

    /// Keeps a member's summary in a folder.
    pub fn store(&self, directory: &Path, member: usize, summary: Value) -> Outcome<()> {
        let (identity, path) = self.identity_and_file(directory, member)?;
        std::fs::create_dir_all(directory.join(MEMBERS)).map_err(cannot_write(directory))?;
        let outcome = replace(&path, |out| Ok(serde_json::to_writer(out, &Record { identity, summary })?));
        // Another job may have stored the same member at the same moment.
        outcome.or_else(|error| self.load(directory, member).map(drop).ok_or(error))
    }

    /// Keeps the reason why a member has failed in a folder, for the report.
    pub(crate) fn store_failure(&self, directory: &Path, member: usize, reason: &str) -> Outcome<()> {
        let (_, path) = self.identity_and_file(directory, member)?;
        std::fs::create_dir_all(directory.join(MEMBERS)).map_err(cannot_write(directory))?;
        std::fs::write(path.with_extension("failed"), reason).map_err(cannot_write(directory))
    }

    /// That reason, if a folder has it.
    pub(super) fn failure(&self, directory: &Path, member: usize) -> Option<String> {
        std::fs::read_to_string(self.identity_and_file(directory, member).ok()?.1.with_extension("failed"))
            .ok()
    }

    /// Each combination's values by key, and its members.
    pub(super) fn points(&self) -> impl Iterator<Item = (Map<String, Value>, Range<usize>)> {
        let value = |text: &str| text.parse::<toml::Value>().map_or(json!(text), |value| json!(value));
        (0..self.count()).step_by(self.replicas).map(move |first| {
            let values = self.point(first).into_iter().map(|(key, text)| (key.to_string(), value(text)));
            (values.collect(), first..first + self.replicas)
        })
    }

    /// Means and standard errors over the replicas. `summary` gives that of a member, if it is done.
    pub fn table(&self, mut summary: impl FnMut(usize) -> Option<Value>) -> SweepTable {
        let row = |(mut row, members): (Map<_, _>, Range<usize>)| {
            let mut samples = Map::new();
            let mut done = 0;
            let mut warnings = 0;
            for summary in members.filter_map(&mut summary) {
                gather(&summary, "", &mut samples);
                done += 1;
                warnings += summary["warnings"].as_array().map_or(0, Vec::len);
            }
            row.insert("replicas".into(), json!(done));
            row.insert("warnings".into(), json!(warnings));
            for (key, samples) in samples {
                let (mean, error) = mean_and_error(&Vec::from_iter(
                    samples.as_array().into_iter().flatten().filter_map(Value::as_f64),
                ));
                // A varied key, such as a species' temperature, can be the name of a result too.
                let key = if row.contains_key(&key) { format!("measured.{key}") } else { key };
                row.insert(key.clone(), json!(mean));
                row.insert(key + "_stderr", json!(error));
            }
            row
        };
        SweepTable { rows: self.points().map(row).collect() }
    }

    /// As bytes, for another process.
    pub(crate) fn save(&self) -> carom_core::Result<Saved> {
        Saved::of(&(self.scenario.source.save(), &self.axes, self.replicas))
    }

    pub(crate) fn restore(saved: &Saved) -> Outcome<Self> {
        let (source, axes, replicas): (SavedSource, _, _) =
            saved.load().map_err(|error| ScenarioError::engine(error, None))?;
        Self { axes, ..Self::new(Scenario::of(Source::load(source)?), replicas)? }.checked()
    }
}

/// The CRC-32 of a file, which may be larger than memory.
fn checksum_of(path: &Path) -> io::Result<u32> {
    // A folder is that of a stored run.
    let path = if path.is_dir() { &path.join(CHECKPOINT) } else { path };
    let mut file = io::BufReader::new(std::fs::File::open(path)?);
    let mut hasher = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        let length = bytes.len();
        hasher.update(bytes);
        file.consume(length);
    }
    Ok(hasher.finalize())
}

/// Whether a key of a summary holds something to average.
pub(super) fn is_result(key: &str) -> bool {
    !matches!(key, "metadata" | "conditions" | "id" | "first_id")
}

/// Adds each number of a summary to the list under its dotted key. Long lists and the metadata are left out.
fn gather(value: &Value, key: &str, samples: &mut Map<String, Value>) {
    let mut inner = |part: &dyn std::fmt::Display, value| {
        gather(value, format!("{key}.{part}").trim_start_matches('.'), samples)
    };
    match value {
        Value::Object(fields) => {
            fields.iter().filter(|field| is_result(field.0)).for_each(|(name, value)| inner(name, value))
        }
        Value::Array(items) if items.len() <= LONGEST_LIST || key == "stages" => {
            items.iter().enumerate().for_each(|(n, item)| inner(&n, item))
        }
        Value::Number(_) => samples
            .entry(key)
            .or_insert(json!([]))
            .as_array_mut()
            .into_iter()
            .for_each(|list| list.push(value.clone())),
        _ => {}
    }
}

/// The error is NaN for one sample, and both are for none.
pub(super) fn mean_and_error(samples: &[f64]) -> (f64, f64) {
    let Some(first) = samples.first() else { return (f64::NAN, f64::NAN) };
    let count = samples.len() as f64;
    let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / count;
    (mean, (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt())
}
