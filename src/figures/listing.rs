//! Everything in a report, entry by entry. The terminal and the pages both show this list, so neither can leave a result out.

use carom_core::quantities::{Degrees, Quantity, Radians};
use serde_json::Value;

use super::theory::ENSKOG;
use super::{Reading, Units};

/// A list that is longer than this is only counted.
const MOST_ROWS: usize = 24;

/// The same for the letters of a table that is shown on one line.
const MOST_LETTERS: usize = 200;

/// One key of a report.
#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Number(Reading),
    Detail(Detail),
}

/// A key that is no single number, as text.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Detail {
    pub key: String,
    pub description: String,
    pub dimension: String,
    /// Those of the columns of a table.
    #[serde(skip)]
    column_dimensions: Vec<String>,
    /// Whether a page shows it with the main values.
    pub is_main: bool,
    #[serde(flatten)]
    pub content: Content,
}

impl Detail {
    /// Puts its unit behind its text, or those of its columns into their headings.
    pub fn add_units(&mut self, units: Units) {
        match &mut self.content {
            Content::Text(text) => *text = units.after(std::mem::take(text), &self.dimension),
            Content::Table(rows) => {
                for (heading, dimension) in rows.iter_mut().take(1).flatten().zip(&self.column_dimensions) {
                    *heading = units.heading(heading, dimension);
                }
            }
            Content::LongList(_) | Content::Large(()) => {}
        }
    }
}

#[derive(Clone, Debug, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Content {
    Text(String),
    /// A header, and then the rows.
    Table(Vec<Vec<String>>),
    /// A list with this many entries, which are too many to show.
    LongList(usize),
    /// A table of keys that is too large to show.
    Large(()),
}

/// The entries of a report, in its order. Its `schema` gives their descriptions and dimensions, if it has one.
pub(crate) fn entries(report: &Value, schema: &Value) -> Vec<Entry> {
    let entry = |(key, value): (&String, &Value)| {
        // An error stands beside its value.
        if key
            .strip_suffix("_error")
            .is_some_and(|of| report[of].is_number() && error_beside(report, of).is_some())
        {
            return None;
        }
        let schema = &schema["properties"][key];
        let description = schema["description"].as_str().unwrap_or_default().into();
        let dimension = dimension_in(schema).into();
        Some(match reading(report, key) {
            Some(reading) => Entry::Number(Reading { description, dimension, ..reading }),
            None => {
                let of_columns = &schema["items"]["properties"];
                let content = content(value, of_columns)?;
                let keys = if let Content::Table(rows) = &content { &rows[0][..] } else { &[] };
                let column_dimensions =
                    keys.iter().map(|key| shown_dimension(&of_columns[key]).into()).collect();
                Entry::Detail(Detail {
                    key: key.clone(),
                    description,
                    dimension,
                    column_dimensions,
                    is_main: false,
                    content,
                })
            }
        })
    };
    report.as_object().into_iter().flatten().filter_map(entry).collect()
}

/// That of a number, of the numbers in a list, or of the `value` in a table.
pub(crate) fn dimension_in(schema: &Value) -> &str {
    let inner = schema.get("items").or(schema["properties"].get("value"));
    schema["dimension"].as_str().or(inner.map(dimension_in)).unwrap_or_default()
}

/// That of a column. Its angles are shown in degrees.
fn shown_dimension(schema: &Value) -> &str {
    let dimension = dimension_in(schema);
    if dimension == Radians::DIMENSION { Degrees::DIMENSION } else { dimension }
}

/// The standard error of a number. `energy_error` is none: it is what the time steps have added to the energy.
pub(crate) fn error_beside<'a>(report: &'a Value, key: &str) -> Option<&'a Value> {
    report.get(format!("{key}_error")).filter(|_| key != "energy")
}

/// A number has its error under `KEY_error`, or is a table with a `value` and an `error`.
fn reading(report: &Value, key: &str) -> Option<Reading> {
    let value = &report[key];
    let error = if value.is_object() { value.get("error") } else { error_beside(report, key) };
    let is_in =
        |list: &str| report[list].as_array().is_some_and(|names| names.iter().any(|name| name == key));
    let doubts = [("drifting", "still drifting"), ("too_short", "the stage is too short for an error")];
    Some(Reading {
        key: key.into(),
        value: value.as_f64().or(value["value"].as_f64())?,
        error: error.and_then(Value::as_f64),
        theory: value["enskog"].as_f64().map(|expected| (expected, ENSKOG.into())),
        doubt: doubts.into_iter().find(|(list, _)| is_in(list)).map(|(_, doubt)| doubt),
        ..Reading::default()
    })
}

/// `columns` are the schemas of the keys of its rows, if it is a list of tables.
fn content(value: &Value, columns: &Value) -> Option<Content> {
    Some(match value {
        Value::Null => return None,
        Value::Array(rows) if rows.is_empty() => return None,
        Value::Array(rows) if rows.len() > MOST_ROWS => Content::LongList(rows.len()),
        Value::Array(rows) if rows[0].is_object() => Content::Table(table(rows, columns)),
        Value::Object(_) if brief(value).len() > MOST_LETTERS => Content::Large(()),
        _ => Content::Text(brief(value)),
    })
}

/// With a column for each key that any row has.
fn table(rows: &[Value], columns: &Value) -> Vec<Vec<String>> {
    let keys = super::distinct(rows.iter().filter_map(Value::as_object).flat_map(|row| row.keys()));
    let header = keys.iter().map(|&key| key.clone()).collect();
    let cell = |row: &Value, key: &String| match row[key].as_f64() {
        Some(angle) if dimension_in(&columns[key]) == Radians::DIMENSION => six_digits(angle.to_degrees()),
        _ => brief(&row[key]),
    };
    let body = rows.iter().map(|row| keys.iter().map(|&key| cell(row, key)).collect());
    std::iter::once(header).chain(body).collect()
}

/// A value on one line.
pub(crate) fn brief(value: &Value) -> String {
    match value {
        Value::Number(number) => number.as_f64().map(six_digits).unwrap_or_default(),
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(brief)).join(", ")),
        Value::Object(fields) => {
            Vec::from_iter(fields.iter().map(|(key, value)| format!("{key} {}", brief(value)))).join(", ")
        }
        Value::String(text) => text.clone(),
        Value::Bool(flag) => flag.to_string(),
        Value::Null => "-".into(),
    }
}

/// Six significant digits, without trailing zeros.
pub(crate) fn six_digits(value: f64) -> String {
    let rounded = format!("{value:.5e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
