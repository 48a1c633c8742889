//! The lists in the summaries of a sweep's members, such as g(r) and profiles, averaged bin by bin.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::sweep::{LONGEST_LIST, is_result, mean_and_error};

/// The keys that say where or when the entries of a list are, beside it or in each of its records.
const COORDINATES: [&str; 4] = ["center", "distance", "time", "end"];

/// One quantity in one summary. What a bin lacks is NaN.
#[derive(Clone, Default)]
struct List {
    positions: Vec<[f64; 3]>,
    values: Vec<f64>,
    /// The lowest and the highest edge, if the values are a histogram's counts.
    range: Option<[f64; 2]>,
}

/// One bin of one quantity, over the replicas that have a value there.
pub(super) struct Bin<'a> {
    pub quantity: &'a str,
    pub index: usize,
    pub position: [f64; 3],
    pub replicas: usize,
    pub mean: f64,
    pub error: f64,
}

/// Each quantity's list from each replica.
#[derive(Default)]
pub(super) struct Lists(BTreeMap<String, Vec<List>>);

impl Lists {
    pub fn add(&mut self, summary: &Value) {
        self.add_value(summary, "", &List::default());
    }

    /// `bins` are the positions that the nearest table around the value gives to lists.
    fn add_value(&mut self, value: &Value, key: &str, bins: &List) {
        let items = match value {
            Value::Object(fields) => return self.add_fields(fields, key, bins),
            Value::Array(items) => items,
            _ => return,
        };
        let is_binned = bins.positions.len() == items.len() && !items.is_empty();
        let has_positions = items.first().and_then(position).is_some();
        if key != "stages" && (is_binned || has_positions || items.len() > LONGEST_LIST) {
            let own = List {
                positions: items.iter().map(|item| position(item).unwrap_or([f64::NAN; 3])).collect(),
                ..List::default()
            };
            self.add_columns(
                &Vec::from_iter(items),
                key,
                if is_binned && !has_positions { bins } else { &own },
            );
        }
        // Records can hold lists of their own, as each sample of a histogram does.
        for (n, item) in items.iter().enumerate().filter(|(_, item)| item.is_object()) {
            self.add_value(item, &format!("{key}.{n}"), bins);
        }
    }

    fn add_fields(&mut self, fields: &Map<String, Value>, key: &str, outer: &List) {
        let own = bins_of(fields);
        let is_axis = |name: &str| name == "edges" || COORDINATES.contains(&name);
        for (name, value) in fields.iter().filter(|(name, _)| is_result(name) && !is_axis(name)) {
            let key = format!("{key}.{name}");
            self.add_value(value, key.trim_start_matches('.'), own.as_ref().unwrap_or(outer));
        }
    }

    /// Adds a quantity for each number that the entries of a list hold, in records, vectors or tensors.
    fn add_columns(&mut self, entries: &[&Value], key: &str, bins: &List) {
        let mut part = |name: &dyn std::fmt::Display, pick: &dyn Fn(&Value) -> &Value| {
            self.add_columns(
                &Vec::from_iter(entries.iter().map(|&entry| pick(entry))),
                &format!("{key}.{name}"),
                bins,
            );
        };
        match entries.iter().find(|entry| !entry.is_null()) {
            Some(Value::Object(fields)) => fields
                .keys()
                .filter(|name| is_result(name) && !COORDINATES.contains(&name.as_str()))
                .for_each(|name| part(name, &|entry| &entry[name])),
            Some(Value::Array(vector)) if vector.len() <= 3 => {
                (0..vector.len()).for_each(|k| part(&k, &|entry| &entry[k]));
            }
            Some(Value::Number(_)) => {
                let values = entries.iter().map(|entry| number(entry)).collect();
                self.0.entry(key.into()).or_default().push(List { values, ..bins.clone() });
            }
            _ => {}
        }
    }

    /// Every bin of every quantity in turn.
    pub fn bins(&mut self) -> impl Iterator<Item = Bin<'_>> {
        self.0.values_mut().for_each(|lists| give_same_bins(lists));
        self.0.iter().flat_map(|(quantity, lists)| {
            let length = lists.iter().map(|list| list.values.len()).max().unwrap_or(0);
            (0..length).map(move |index| {
                let average = |pick: &dyn Fn(&List) -> f64| {
                    let reaching = lists.iter().filter(|list| index < list.values.len());
                    let samples = Vec::from_iter(reaching.map(pick).filter(|value| !value.is_nan()));
                    (samples.len(), mean_and_error(&samples))
                };
                let (replicas, (mean, error)) = average(&|list| list.values[index]);
                let position = [0, 1, 2].map(|k| average(&|list| list.positions[index][k]).1.0);
                Bin { quantity, index, position, replicas, mean, error }
            })
        })
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// Where or when a record is.
fn position(record: &Value) -> Option<[f64; 3]> {
    match COORDINATES.iter().find_map(|name| record.get(name))? {
        Value::Number(x) => Some([x.as_f64()?, f64::NAN, f64::NAN]),
        point => Some([0, 1, 2].map(|k| number(&point[k]))),
    }
}

/// The positions that a table gives to the lists in it.
fn bins_of(fields: &Map<String, Value>) -> Option<List> {
    if let Some(cells) = fields.get("cells").and_then(Value::as_array) {
        return Some(List {
            positions: cells.iter().map(position).collect::<Option<_>>()?,
            ..List::default()
        });
    }
    let numbers = |name: &str| Some(Vec::from_iter(fields.get(name)?.as_array()?.iter().map(number)));
    let (places, range) = match numbers("edges") {
        Some(edges) => {
            let middles = edges.array_windows().map(|[low, high]| (low + high) / 2.0).collect();
            (middles, Some([*edges.first()?, *edges.last()?]))
        }
        None => (COORDINATES.into_iter().find_map(numbers)?, None),
    };
    Some(List {
        positions: places.iter().map(|&x| [x, f64::NAN, f64::NAN]).collect(),
        values: Vec::new(),
        range,
    })
}

/// Moves histograms that chose their own ranges to the widest, sharing out each bin's count by overlap.
fn give_same_bins(lists: &mut [List]) {
    let span = |list: &&List| list.range.map_or(0.0, |[low, high]| high - low);
    let widest = lists.iter().max_by(|a, b| span(a).total_cmp(&span(b))).cloned().unwrap_or_default();
    let Some([low, high]) = widest.range else { return };
    let count = widest.values.len();
    for list in lists {
        let Some([from, to]) = list.range.filter(|_| list.range != widest.range) else { continue };
        // One of its own edges, in units of the new bins.
        let edge = |n: usize| {
            (from + (to - from) * n as f64 / list.values.len() as f64 - low) / (high - low) * count as f64
        };
        let mut values = vec![0.0; count];
        for (n, value) in list.values.iter().enumerate() {
            let start = edge(n);
            let end = edge(n + 1);
            for bin in start as usize..(end.ceil() as usize).min(count) {
                values[bin] += value * (end.min(bin as f64 + 1.0) - start.max(bin as f64)) / (end - start);
            }
        }
        *list = List { values, ..widest.clone() };
    }
}
