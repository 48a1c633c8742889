//! Curves for each pair of species.

use carom_core::quantities::{Number, Quantity};
use indexmap::IndexMap;

use crate::figures::Series;

/// By the name of one species, and then of the other.
pub(super) type Partials = IndexMap<String, IndexMap<String, Vec<Number>>>;

pub(super) fn collect<'a>(curves: impl IntoIterator<Item = ([&'a str; 2], Vec<Number>)>) -> Partials {
    let mut partials = Partials::new();
    for ([first, second], curve) in curves {
        partials.entry(first.into()).or_default().insert(second.into(), curve);
    }
    partials
}

/// The curve of each pair once, if there are several.
pub(super) fn series(x: &[impl Quantity], values: &Partials, errors: &Partials) -> Vec<Series> {
    fn curve<'a>(partials: &'a Partials, first: &str, second: &str) -> Option<&'a [Number]> {
        Some(partials.get(first)?.get(second)?)
    }
    let mut pairs = Vec::new();
    for (first, partners) in values {
        for (second, y) in partners {
            if first <= second || curve(values, second, first).is_none() {
                let errors = curve(errors, first, second).unwrap_or_default();
                pairs.push(Series::of(&format!("{first} and {second}"), x, y, errors).joined());
            }
        }
    }
    if pairs.len() > 1 { pairs } else { Vec::new() }
}
