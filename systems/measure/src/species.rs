//! The species that a measurement tells apart.

use carom_core::internal::*;
use carom_core::{Rows, SpeciesId, State};

/// With more species, measurements do not tell them apart.
const MOST: usize = 16;

/// Their names, in a mixture. It is empty for a single species, or too many.
pub(crate) fn mixture<const D: usize>(state: &State<'_, D>) -> Vec<String> {
    let has_unnamed = (0..state.count()).any(|row| state.rows().species(row) == SpeciesId::UNNAMED);
    let names = Vec::from_iter(state.scene().species.all().skip(usize::from(!has_unnamed)).map(String::from));
    if (2..=MOST).contains(&names.len()) { names } else { Vec::new() }
}

/// Adds the species that have appeared to a list of them, as far as there is room.
pub(crate) fn add_new_species<const D: usize>(names: &mut Vec<String>, state: &State<'_, D>) {
    for name in mixture(state) {
        if !names.contains(&name) && names.len() < MOST {
            names.push(name);
        }
    }
}

/// For each row, the place of its species among some names.
pub(crate) fn places<const D: usize>(rows: &Rows<'_, D>, names: &[String]) -> Vec<Option<u8>> {
    let places = Vec::from_iter(
        rows.names().all().map(|name| names.iter().position(|known| known == name).map(|n| n as u8)),
    );
    (0..rows.count()).map(|row| places[rows.species(row).index()]).collect()
}

/// The place of a pair of species among all such pairs.
pub(crate) fn pair_index(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

/// Each pair of some number of species, once.
pub(crate) fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |a| (a..count).map(move |b| [a, b]))
}

/// The mean diameter of the particles, unless all are points.
pub fn mean_diameter<const D: usize>(state: &State<'_, D>) -> Option<f64> {
    let sum: f64 = state.particles().map(|(_, particle)| 2.0 * particle.radius).sum();
    (sum > 0.0).then(|| sum / state.count() as f64)
}
