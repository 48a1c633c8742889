//! Everything in a report, entry by entry. The terminal and the pages both show this list, so neither can leave a result out.

use serde_json::Value;

use super::Reading;
use super::theory::ENSKOG;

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
    #[serde(flatten)]
    pub content: Content,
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
        if key.strip_suffix("_error").is_some_and(|of| report[of].is_number()) {
            return None;
        }
        let schema = &schema["properties"][key];
        let description = schema["description"].as_str().unwrap_or_default().into();
        let dimension = dimension_in(schema).into();
        Some(match reading(report, key) {
            Some(reading) => Entry::Number(Reading { description, dimension, ..reading }),
            None => {
                Entry::Detail(Detail { key: key.clone(), description, dimension, content: content(value)? })
            }
        })
    };
    report.as_object().into_iter().flatten().filter_map(entry).collect()
}

/// That of a number, of the numbers in a list, or of the `value` in a table.
fn dimension_in(schema: &Value) -> &str {
    let inner = schema.get("items").or(schema["properties"].get("value"));
    schema["dimension"].as_str().or(inner.map(dimension_in)).unwrap_or_default()
}

/// A number has its error under `KEY_error`, or is a table with a `value` and an `error`.
fn reading(report: &Value, key: &str) -> Option<Reading> {
    let value = &report[key];
    let error = if value.is_object() { &value["error"] } else { &report[format!("{key}_error")] };
    let is_in =
        |list: &str| report[list].as_array().is_some_and(|names| names.iter().any(|name| name == key));
    let doubts = [("drifting", "still drifting"), ("too_short", "the stage is too short for an error")];
    Some(Reading {
        key: key.into(),
        value: value.as_f64().or(value["value"].as_f64())?,
        error: error.as_f64(),
        theory: value["enskog"].as_f64().map(|expected| (expected, ENSKOG.into())),
        doubt: doubts.into_iter().find(|(list, _)| is_in(list)).map(|(_, doubt)| doubt),
        ..Reading::default()
    })
}

fn content(value: &Value) -> Option<Content> {
    Some(match value {
        Value::Null => return None,
        Value::Array(rows) if rows.is_empty() => return None,
        Value::Array(rows) if rows.len() > MOST_ROWS => Content::LongList(rows.len()),
        Value::Array(rows) if rows[0].is_object() => Content::Table(table(rows)),
        Value::Object(_) if brief(value).len() > MOST_LETTERS => Content::Large(()),
        _ => Content::Text(brief(value)),
    })
}

/// With a column for each key that any row has.
fn table(rows: &[Value]) -> Vec<Vec<String>> {
    let keys = super::distinct(rows.iter().filter_map(Value::as_object).flat_map(|row| row.keys()));
    let header = keys.iter().map(|&key| key.clone()).collect();
    let body = rows.iter().map(|row| keys.iter().map(|&key| brief(&row[key])).collect());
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
