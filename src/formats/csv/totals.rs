//! Rows that sum up a table.

use crate::formats::headings::{Heading, Meaning, Quantity, plain};
use crate::formats::listing::{Column, Listing};
use crate::formats::precision::Digits;
use crate::formats::text::number;

const LABELS: [&str; 16] = [
    "total",
    "totals",
    "subtotal",
    "grandtotal",
    "sum",
    "sums",
    "mean",
    "average",
    "avg",
    "summe",
    "gesamt",
    "ergebnis",
    "mittelwert",
    "somme",
    "totale",
    "suma",
];

/// Whether the first thing in a row is a word such as "Total".
pub(super) fn is_labelled(headings: &[Heading], fields: &[String]) -> bool {
    let first = fields.iter().position(|field| !field.is_empty());
    let is_species = |n: usize| headings.get(n).is_some_and(|heading| heading.meaning == Meaning::Species);
    let mut places = (0..fields.len()).filter(|&n| Some(n) == first || is_species(n));
    places.any(|n| fields[n].starts_with(char::is_alphabetic) && LABELS.contains(&&*plain(&fields[n])))
}

/// Whether each number of a row is the sum of those above it, and not by chance.
///
/// The last corner of a square is the sum of the other three, so a few positions alone prove nothing.
pub(super) fn adds_up(headings: &[Heading], fields: &[String], above: &Listing) -> bool {
    let places = (0..headings.len()).filter(|&n| matches!(headings[n].meaning, Meaning::Number(_)));
    let mut stands_out = false;
    let mut is_telling = above.count() >= 5;
    for (n, column) in places.zip(&above.columns) {
        let field = fields.get(n).map_or(String::new(), |field| field.replacen(',', ".", 1));
        match number(&field, 0) {
            _ if field.is_empty() => is_telling = true,
            Ok(total) if is_sum(total, &field, column) => {
                stands_out |= column.values.iter().all(|value| value.abs() < total.abs());
                is_telling |=
                    matches!(column.quantity, Quantity::Radius | Quantity::Diameter | Quantity::Mass);
            }
            _ => return false,
        }
    }
    above.count() >= 2 && stands_out && is_telling
}

fn is_sum(total: f64, field: &str, Column { values, digits, .. }: &Column) -> bool {
    let mut own = Digits::default();
    own.see(field);
    let allowed: f64 = values.iter().map(|&value| digits.error(value) + 1e-12 * value.abs()).sum();
    (values.iter().sum::<f64>() - total).abs() <= allowed + own.most(*digits).error(total)
}
