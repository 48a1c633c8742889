//! Units in a header. Carom converts none, so all columns must have the same.

use crate::formats::Problem;
use crate::formats::headings::{Heading, Meaning, Quantity};
use crate::formats::particles::Overrides;
use crate::formats::text::excerpt;

#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    Length,
    Time,
    Mass,
}

/// The units of each dimension. The spellings of one unit are parted by spaces.
const UNITS: [(Dimension, &[&str]); 3] = [
    (
        Dimension::Length,
        &[
            "m meter metre",
            "km kilometer kilometre",
            "dm",
            "cm centimeter centimetre",
            "mm millimeter millimetre",
            "um µm μm micron micrometer micrometre",
            "nm nanometer nanometre",
            "å a ang angstrom ångström",
            "pm",
            "in inch inche",
            "ft foot feet",
            "px pixel",
            "sigma σ",
            "au",
            "bohr",
        ],
    ),
    (
        Dimension::Time,
        &["s sec second", "ms", "us µs μs", "ns", "ps", "fs", "min minute", "h hr hour", "tau τ", "frame"],
    ),
    (
        Dimension::Mass,
        &["kg kilogram", "g gram", "mg milligram", "ug µg μg", "t tonne", "lb pound", "u amu da dalton"],
    ),
];

/// A unit's dimension and its first spelling.
fn look_up(word: &str) -> Option<(Dimension, &'static str)> {
    // `ms` is no plural.
    let singular = word.strip_suffix('s').filter(|rest| rest.len() > 3).unwrap_or(word);
    UNITS.iter().find_map(|&(dimension, units)| {
        let unit = units.iter().find(|unit| unit.split(' ').any(|name| name == word || name == singular))?;
        Some((dimension, unit.split(' ').next()?))
    })
}

/// The words of the unit in a name: in brackets, or at its end as in `radius_mm` and `vx_m_s`.
fn unit_words(name: &str) -> Vec<String> {
    let name = name.to_lowercase().replace("kph", "km/h").replace("mph", "mi/h");
    let words = |text: &str| {
        Vec::from_iter(
            text.split(|letter: char| !letter.is_alphabetic())
                .filter(|word| !word.is_empty())
                .map(String::from),
        )
    };
    if let Some((_, unit)) = name.split_once(['(', '[']) {
        return words(unit);
    }
    // Single letters other than these are more likely indices than units.
    let is_unit = |word: &String| {
        look_up(word).is_some() && word != "in" && (word.len() > 1 || "msg".contains(&**word))
    };
    words(&name).into_iter().skip(1).filter(is_unit).collect()
}

/// The unit that a column has for each dimension.
fn units(name: &str, quantity: Quantity) -> Vec<(Dimension, String)> {
    let mut words = unit_words(name);
    // `ms⁻¹` and `cms-1` are a length over a second.
    if let (Quantity::Velocity(_), [word]) = (quantity, &words[..])
        && let Some(length) = word.strip_suffix('s').filter(|singular| look_up(singular).is_some())
    {
        words = vec![length.into(), "s".into()];
    }
    // A unit that is not in the table still has to be the same throughout.
    let leading = match quantity {
        Quantity::Position(_) | Quantity::Radius | Quantity::Diameter | Quantity::Velocity(_) => {
            Some(Dimension::Length)
        }
        Quantity::Mass => Some(Dimension::Mass),
        _ => None,
    };
    let unit = |(n, word): (usize, String)| match look_up(&word) {
        Some((dimension, unit)) => Some((dimension, unit.into())),
        None => leading.filter(|_| n == 0).map(|dimension| (dimension, word)),
    };
    words.into_iter().enumerate().filter_map(unit).collect()
}

/// Refuses columns in different units, and spins that are not in radians.
pub(super) fn check(headings: &[Heading], overrides: &Overrides) -> Result<(), Problem> {
    let mut first: Vec<(Dimension, String, &str)> = Vec::new();
    for Heading { name, meaning, .. } in headings {
        let &Meaning::Number(quantity) = meaning else { continue };
        let is_turns = |word: &String| {
            ["deg", "rpm", "rps", "rev", "hz", "turn"].iter().any(|unit| word.starts_with(unit))
        };
        if matches!(quantity, Quantity::Spin(_))
            && (name.contains('°') || unit_words(name).iter().any(is_turns))
        {
            return Err(format!("`{}` must be in radians in a unit of time: convert it", excerpt(name)));
        }
        for (dimension, unit) in units(name, quantity).into_iter().filter(|_| !overrides.replace(quantity)) {
            match first.iter().find(|&&(known, ..)| known == dimension) {
                Some((_, other, column)) if *other != unit => {
                    return Err(format!(
                        "the columns `{}` and `{}` have different units, {} and {}: convert one, as Carom takes numbers as they are",
                        excerpt(column),
                        excerpt(name),
                        excerpt(other),
                        excerpt(&unit)
                    ));
                }
                Some(_) => {}
                None => first.push((dimension, unit, name)),
            }
        }
    }
    Ok(())
}
