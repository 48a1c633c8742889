//! The distances at which two bodies are in a close encounter, and in contact.

use crate::columns::Columns;
use crate::{Body, Settings, Star};

/// Half the distance within which a body is in a close encounter. Two of them cover any contact, with room to spare.
pub(crate) fn reach(body: &Body, star: Star, hill_fraction: f64) -> f64 {
    (2.0 * hill_fraction.max(1.0) * body.position.length() * star.hill_share(body.mass))
        .max(2.0 * body.radius)
}

/// For a unit of mass, the cube of the share of a body's distance that its reach must not fall below.
///
/// That is two thirds of a fresh one, which still covers any contact.
pub(crate) fn least_reach(star: Star, hill_fraction: f64) -> f64 {
    (4.0 / 3.0 * hill_fraction.max(1.0)).powi(3) / (3.0 * star.mass)
}

/// The distance at which two bodies merge, where their mean distance from the star is `from_star`.
pub(crate) fn contact_distance(
    Columns { mass, radius, star, .. }: &Columns,
    settings: &Settings,
    [a, b]: [usize; 2],
    from_star: f64,
) -> f64 {
    let hill =
        if settings.hill_fraction > 0.0 { star.hill_share(mass[a] + mass[b]) * from_star } else { 0.0 };
    (radius[a] + radius[b]).max(settings.hill_fraction * hill)
}
