//! The text of a scenario, the overrides on top of it, and the way back from a key to its line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use carom_core::{Error, ParticleId};
use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::error::{Excerpt, ScenarioError, with_real_key};
use crate::formats::text::read_text;

/// A scenario is written by hand, or lists a few hundred thousand particles at the most.
const LARGEST_FILE: u64 = 64 << 20;

const DEEPEST_KEY: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    name: String,
    text: String,
    table: Table,
    /// Each override, as it was given.
    assignments: Vec<String>,
}

/// What a checkpoint keeps of it.
#[derive(serde::Deserialize, serde::Serialize)]
pub(crate) struct SavedSource {
    name: String,
    text: String,
    assignments: Vec<String>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, ScenarioError> {
        let name = path.display().to_string();
        let text = read_text(path, LARGEST_FILE)
            .map_err(|problem| ScenarioError::input(format!("cannot read {name}: {problem}")))?;
        Self::parse(&name, text)
    }

    pub fn save(&self) -> SavedSource {
        SavedSource {
            name: self.name.clone(),
            text: self.text.clone(),
            assignments: self.assignments.clone(),
        }
    }

    pub fn load(saved: SavedSource) -> Result<Self, ScenarioError> {
        let mut source = Self::parse(&saved.name, saved.text)?;
        saved.assignments.iter().try_for_each(|assignment| source.assign(assignment))?;
        Ok(source)
    }

    /// The scenario with its overrides.
    pub fn resolved(&self) -> &Table {
        &self.table
    }

    pub fn parse(name: &str, text: String) -> Result<Self, ScenarioError> {
        // Each short value becomes tokens, a node with its span, and a table's entry.
        carom_core::memory::check(100.0 * text.len() as f64).map_err(|shortage| {
            ScenarioError::input(format!("{name} is too large: reading it {shortage}"))
                .with_help("put particles in an [input] file")
        })?;
        match text.parse() {
            Ok(table) => Ok(Self { name: name.into(), text, table, assignments: Vec::new() }),
            Err(error) => Err(ScenarioError::syntax(&error, name, &text)),
        }
    }

    /// A copy with other stages. It has no text, so its errors show no lines.
    pub fn with_stages(&self, stages: Vec<Value>) -> Self {
        let mut table = self.table.clone();
        table.insert("stage".into(), stages.into());
        Self { name: self.name.clone(), text: String::new(), table, assignments: Vec::new() }
    }

    /// A path that is relative to the scenario's file.
    pub fn beside(&self, path: &Path) -> PathBuf {
        Path::new(&self.name).parent().unwrap_or(Path::new("")).join(path)
    }

    /// Sets a key. A value that is not TOML is taken as a string, so that `scheduler=heap` needs no quotes.
    pub fn assign(&mut self, assignment: &str) -> Result<(), ScenarioError> {
        let refuse = |problem: String| ScenarioError::input(format!("cannot set `{assignment}`: {problem}"));
        let Some((key, value)) = assignment.split_once('=').map(|(key, value)| (key.trim(), value.trim()))
        else {
            return Err(
                refuse("it has no `=`".into()).with_help("write KEY=VALUE, such as species.0.count=500")
            );
        };
        if key.split('.').count() > DEEPEST_KEY {
            return Err(refuse(format!("the key has over {DEEPEST_KEY} parts")));
        }
        let mut root = Value::Table(self.table.clone());
        let place = key.split('.').try_fold(&mut root, descend).map_err(refuse)?;
        *place = value.parse().unwrap_or_else(|_| Value::String(value.into()));
        if let Value::Table(table) = root {
            self.table = table;
        }
        self.assignments.push(format!("{key}={value}"));
        Ok(())
    }

    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, ScenarioError> {
        super::values::read(&self.table).map_err(|error| self.explain(error))
    }

    /// Adds the place in the file, or the override, that an error comes from.
    pub fn explain(&self, error: Error) -> ScenarioError {
        let error = with_real_key(error, &self.table);
        let keys = match &error {
            Error::Invalid { key, .. } => vec![key.clone()],
            Error::Overlap { first, second, .. } => {
                vec![first, second].into_iter().map(position_key).collect()
            }
            Error::Outside { particle, .. } => vec![position_key(particle)],
            _ => Vec::new(),
        };
        let excerpt = keys.first().and_then(|key| self.assignment_of(key)).or_else(|| {
            let document = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
            Excerpt::new(&self.name, &self.text, keys.iter().filter_map(|key| span(&document, key)).collect())
        });
        ScenarioError::engine(error, excerpt)
    }

    /// The last override that touches a key.
    fn assignment_of(&self, key: &str) -> Option<Excerpt> {
        let touches = |assignment: &&String| {
            let assigned = assignment.split('=').next().unwrap_or_default();
            assigned.split('.').zip(key.split('.')).all(|(a, b)| a == b)
        };
        let assignment = self.assignments.iter().rfind(touches)?;
        Excerpt::new("--set", assignment, std::iter::once(0..assignment.len()).collect())
    }
}

fn position_key(id: &ParticleId) -> String {
    format!("particle.{id}.position")
}

/// One step along a dotted key. A missing table is made, and a list can grow by one.
fn descend<'a>(value: &'a mut Value, part: &str) -> Result<&'a mut Value, String> {
    let blank = || Value::Table(Table::new());
    if part == "0" && *value == blank() {
        *value = Value::Array(Vec::new());
    }
    match value {
        _ if part.is_empty() => Err("the key has an empty part".into()),
        Value::Table(table) => Ok(table.entry(part).or_insert_with(blank)),
        Value::Array(list) => {
            let length = list.len();
            let index = part.parse::<usize>().ok().filter(|&index| index <= length);
            let index =
                index.ok_or(format!("`{part}` is no index into a list of {length}, which counts from 0"))?;
            list.resize_with(length.max(index + 1), blank);
            Ok(&mut list[index])
        }
        other => Err(format!("`{part}` is looked for in {other}, which is no table")),
    }
}

/// Where a dotted key is written, or else the nearest table around it that is.
fn span(document: &DeValue<'_>, key: &str) -> Option<Range<usize>> {
    let mut value = document;
    let mut found = None;
    for part in key.split('.') {
        let (start, inner) = match value {
            DeValue::Table(table) => match table.iter().find(|(name, _)| name.get_ref() == part) {
                Some((name, inner)) => (name.span().start, inner),
                None => break,
            },
            DeValue::Array(list) => match part.parse().ok().and_then(|index: usize| list.get(index)) {
                Some(inner) => (inner.span().start, inner),
                None => break,
            },
            _ => break,
        };
        value = inner.get_ref();
        found = Some(start.min(inner.span().start)..inner.span().end);
    }
    found
}
