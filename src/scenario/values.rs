//! Reading tables and keys, and values that people write in more than one way.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use carom_core::{Error, Result, Sizes, Spin, Vector};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, DeserializeOwned, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_path_to_error::Segment;

use super::error::{missing, reword, unknown_key, wrong_length};

/// A whole number of zero or more, which may be written as `1e6`.
#[derive(Clone, Copy, Debug, JsonSchema)]
pub(crate) struct Count(#[schemars(with = "f64")] pub u64);

impl Count {
    pub fn size(self) -> usize {
        self.0.try_into().unwrap_or(usize::MAX)
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        deserializer.deserialize_any(Count(0))
    }
}

impl Visitor<'_> for Count {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number from 0 to 1e19")
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self, E> {
        Ok(Self(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self, E> {
        value.try_into().map(Self).map_err(|_| E::invalid_value(Unexpected::Signed(value), &self))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self, E> {
        let is_whole = (0.0..=1e19).contains(&value) && value.fract() == 0.0;
        is_whole
            .then_some(Self(value as u64))
            .ok_or_else(|| E::invalid_value(Unexpected::Float(value), &self))
    }
}

/// Reads a table, with errors in the manual's words.
pub(crate) fn read<T: DeserializeOwned>(table: &toml::Table) -> Result<T> {
    serde_path_to_error::deserialize(table.clone()).map_err(|error| {
        let parts = error.path().iter().map(|segment| match segment {
            Segment::Seq { index } => index.to_string(),
            other => other.to_string(),
        });
        reword(&parts.collect::<Vec<_>>().join("."), error.inner().message())
    })
}

/// Reads the value of one key.
pub(crate) fn read_value<T: DeserializeOwned>(key: &str, value: &toml::Value) -> Result<T> {
    let mut only: BTreeMap<String, T> = read(&toml::Table::from_iter([(key.into(), value.clone())]))?;
    needed(key, only.remove(key))
}

/// A `radius`: a number, or a table for a distribution.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Radius(toml::Value);

impl Radius {
    pub fn sizes(&self) -> Result<Sizes> {
        if self.0.is_table() {
            read_value("radius", &self.0)
        } else {
            read_value("radius", &self.0).map(Sizes::Equal)
        }
    }
}

impl JsonSchema for Radius {
    fn schema_name() -> Cow<'static, str> {
        "Radius".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let number = |description: &str| json_schema!({ "type": "number", "description": description });
        let list = |description: &str| json_schema!({ "type": "array", "items": { "type": "number" }, "description": description });
        json_schema!({
            "type": ["number", "object"],
            "properties": {
                "distribution": { "enum": ["uniform", "normal", "log_normal", "sieve", "power_law"], "description": "How the radii are distributed." },
                "min": number("The least radius of a uniform distribution or a power law."),
                "max": number("The greatest radius of a uniform distribution or a power law."),
                "exponent": number("The power of the radius that its probability density goes as."),
                "mean": number("The mean radius of a normal or log-normal distribution."),
                "deviation": number("The standard deviation of the radii in such a distribution."),
                "diameters": list("The openings of the sieves of an analysis, from the finest to the coarsest."),
                "passing": list("The share of the mass that passes each of those, from 0 up to 1."),
            },
            "additionalProperties": false,
        })
    }
}

/// A value that may be a number or a list.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct NumberOrList(pub toml::Value);

impl JsonSchema for NumberOrList {
    fn schema_name() -> Cow<'static, str> {
        "NumberOrList".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["number", "array"] })
    }
}

/// A value that may be text or a list.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct TextOrList(pub toml::Value);

impl JsonSchema for TextOrList {
    fn schema_name() -> Cow<'static, str> {
        "TextOrList".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "array"] })
    }
}

/// Reads an angular velocity: a number for a disc, and a list for a sphere.
pub(crate) fn read_spin<const D: usize>(key: &str, NumberOrList(value): &NumberOrList) -> Result<Spin> {
    if D == 2 { read_value::<f64>(key, value).map(Spin::from) } else { read_value(key, value).map(Spin) }
}

/// Takes a key whose value is text out of a table.
pub(crate) fn take_text(table: &mut toml::Table, key: &str) -> Result<Option<String>> {
    match table.remove(key) {
        Some(toml::Value::String(text)) => Ok(Some(text)),
        Some(other) => Err(Error::invalid(key, format!("must be text in quotes, not {other}"))),
        None => Ok(None),
    }
}

/// A key that must be given.
pub(crate) fn needed<T>(key: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| missing(key))
}

/// Reads each table of a list, and names the one at fault.
pub(crate) fn each<T, U>(list: &str, tables: &[T], read: impl Fn(&T) -> Result<U>) -> Result<Vec<U>> {
    let read = |(n, table)| read(table).map_err(|error| error.within(format_args!("{list}.{n}")));
    tables.iter().enumerate().map(read).collect()
}

/// Applies a setting if it was given, so that defaults live in one place: the Rust API.
pub(crate) fn given<T, V>(target: T, value: Option<V>, set: impl FnOnce(T, V) -> T) -> T {
    match value {
        Some(value) => set(target, value),
        None => target,
    }
}

/// Refuses a name that an earlier table of a list has.
pub(crate) fn check_unique<'a>(list: &str, names: impl Iterator<Item = Option<&'a str>>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match names
        .enumerate()
        .find_map(|(n, name)| name.filter(|&name| !seen.insert(name)).map(|name| (n, name)))
    {
        Some((n, name)) => {
            Err(Error::invalid(format!("{list}.{n}.name"), format!("is {name:?}, which is taken")))
        }
        None => Ok(()),
    }
}

/// Reads a key of a table, if it is there.
pub(crate) fn optional<T: DeserializeOwned>(table: &toml::Table, key: &str) -> Result<Option<T>> {
    table.get(key).map(|value| read_value(key, value)).transpose()
}

/// Reads a key that must be there.
pub(crate) fn required<T: DeserializeOwned>(table: &toml::Table, key: &str) -> Result<T> {
    needed(key, optional(table, key)?)
}

/// Overwrites a value by that of a key, if the key was given.
pub(crate) fn update<T>(value: &mut T, new: Option<T>) {
    if let Some(new) = new {
        *value = new;
    }
}

/// The same for a value that need not be there.
pub(crate) fn update_optional<T>(value: &mut Option<T>, new: Option<T>) {
    update(value, new.map(Some));
}

/// Refuses any key of a table but these.
pub(crate) fn only_keys(table: &toml::Table, known: &[&str]) -> Result<()> {
    table.keys().find(|key| !known.contains(&key.as_str())).map_or(Ok(()), |key| Err(unknown_key(key, known)))
}

/// A copy of a value whose fields are the keys of a table, with some of them set.
pub(crate) fn with_keys<T: Serialize + DeserializeOwned>(value: &T, keys: &toml::Table) -> Result<T> {
    let unfit = |error| Error::invalid("kind", format!("has fields that TOML cannot hold: {error}"));
    let mut fields = toml::Table::try_from(value).map_err(unfit)?;
    fields.extend(keys.clone());
    read(&fields)
}

/// One flag for all axes, or one for each.
#[derive(Clone, Debug, JsonSchema)]
#[schemars(untagged)]
pub(crate) enum Periodic {
    All(bool),
    Each(Vec<bool>),
}

impl Periodic {
    pub fn axes<const D: usize>(&self) -> Result<[bool; D]> {
        match self {
            Self::All(all) => Ok([*all; D]),
            Self::Each(each) => one_for_each_axis("periodic", each),
        }
    }
}

impl<'de> Deserialize<'de> for Periodic {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        deserializer.deserialize_any(Self::All(false))
    }
}

impl<'de> Visitor<'de> for Periodic {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("true, false, or a list with one of them for each axis")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Self, E> {
        Ok(Self::All(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Self::Each)
    }
}

/// A point or a direction, from a list that was read before the number of dimensions was known.
pub(crate) fn vector<const D: usize>(key: &str, components: &[f64]) -> Result<Vector<D>> {
    one_for_each_axis(key, components).map(Vector::from)
}

pub(crate) fn one_for_each_axis<T: Copy, const D: usize>(key: &str, values: &[T]) -> Result<[T; D]> {
    values.try_into().map_err(|_| wrong_length(key, values.len(), D))
}

/// The text of a value, if it is one, for changing it.
pub(crate) fn text_mut(value: &mut toml::Value) -> Option<&mut String> {
    if let toml::Value::String(text) = value { Some(text) } else { None }
}
