//! The files of a sweep's tables.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use serde_json::{Map, Value};

use super::folder::{cannot_write, replace};
use super::sweep::{Sweep, SweepTable};
use super::sweep_lists::{Bin, Lists};
use crate::formats::Writer;
use crate::formats::csv::{number, text, write_rows};
use crate::scenario::error::ScenarioError;
use crate::scenario::stages::RunKeys;

/// The columns of the long table, after those of the varied keys.
const LONG: [&str; 8] = ["quantity", "bin", "x", "y", "z", "replicas", "mean", "stderr"];

fn field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(name) => text(name),
        other if other.is_f64() => other.as_f64().map(number).unwrap_or_default(),
        other => other.to_string(),
    }
}

impl SweepTable {
    /// Writes it as CSV.
    pub fn write(&self, path: &Path) -> Result<(), ScenarioError> {
        let columns: Map<String, Value> =
            self.rows.iter().flat_map(|row| row.keys().map(|key| (key.clone(), Value::Null))).collect();
        let fields = |row: &Map<String, Value>| {
            columns.keys().map(|key| row.get(key).map(field).unwrap_or_default()).collect()
        };
        let header = columns.keys().map(|key| text(key)).collect();
        replace(path, |out| write_rows(out, std::iter::once(header).chain(self.rows.iter().map(fields))))
    }
}

impl Sweep {
    /// Writes the long table of the lists in the summaries to a folder: `lists.csv`, and `lists.parquet` if the
    /// scenario's formats name Parquet. `summary` gives that of a member, if it is done.
    pub fn write_lists(
        &self,
        directory: &Path,
        mut summary: impl FnMut(usize) -> Option<Value>,
    ) -> Result<(), ScenarioError> {
        let table = directory.join("lists.csv");
        let keys = self.points().next().map(|point| point.0).unwrap_or_default();
        replace(&table, |out| {
            write_rows(
                &mut *out,
                [keys.keys().map(|key| text(key)).chain(LONG.map(String::from)).collect()],
            )?;
            self.points().try_for_each(|(values, members)| {
                let mut lists = Lists::default();
                members.filter_map(&mut summary).for_each(|summary| lists.add(&summary));
                write_rows(&mut *out, lists.bins().map(|bin| long_row(&values, &bin)))
            })
        })?;
        for (name, writer) in self.member(0)?.source.deserialize::<RunKeys>()?.output.writers() {
            if let Writer::Converted(convert) = writer {
                let path = table.with_extension(name);
                let rows = self.with_types(&table, &keys);
                rows.and_then(|mut rows| convert(&mut rows, &path)).map_err(cannot_write(&path))?;
            }
        }
        Ok(())
    }

    /// The long table, with headings that give the type of each varied key.
    fn with_types(&self, table: &Path, keys: &Map<String, Value>) -> io::Result<impl Read> {
        let heading = |key: &String| {
            let all = |test: fn(&Value) -> bool| self.points().all(|(values, _)| test(&values[key]));
            let suffix = if all(Value::is_i64) {
                ":whole"
            } else if all(Value::is_number) {
                ""
            } else {
                ":text"
            };
            format!("{key}{suffix}")
        };
        let mut header = Vec::new();
        let mut rows = io::BufReader::new(File::open(table)?);
        write_rows(&mut header, [keys.keys().map(heading).chain(LONG.map(String::from)).collect()])?;
        rows.skip_until(b'\n')?;
        Ok(io::Cursor::new(header).chain(rows))
    }
}

fn long_row(values: &Map<String, Value>, bin: &Bin<'_>) -> Vec<String> {
    let [x, y, z] = bin.position.map(number);
    let own = [
        text(bin.quantity),
        bin.index.to_string(),
        x,
        y,
        z,
        bin.replicas.to_string(),
        number(bin.mean),
        number(bin.error),
    ];
    values.values().map(field).chain(own).collect()
}
