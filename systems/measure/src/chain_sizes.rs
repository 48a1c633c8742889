//! The sizes of chains and other molecules.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{Measurement, Particle, State, Vector};
use serde::{Deserialize, Serialize};

use crate::time_series::{Mean, TimeSeries};

/// Molecules of at most this many lengths are also averaged apart.
const MOST_LENGTHS: usize = 64;

/// The radius of gyration and the end-to-end distance of what bonds hold together, averaged over molecules and samples.
///
/// A network that reaches its own periodic image has no size, and is left out.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct ChainSizes {
    every: f64,
    all: Sums,
    by_length: BTreeMap<usize, Sums>,
}

/// The number of molecules and their `R_g²`, and the number of linear ones and their `R_e²`.
type Sums = TimeSeries<4>;

/// The mean size of some molecules.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChainSize {
    /// How many there are, on average.
    pub count: f64,
    /// The mean square distance of their mass from its centre.
    pub gyration_squared: Option<Mean>,
    /// The mean square distance between the ends of those that are linear.
    pub end_to_end_squared: Option<Mean>,
}

impl ChainSizes {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self { every, all: Sums::default(), by_length: BTreeMap::new() }
    }

    /// That of all molecules.
    pub fn all(&self) -> ChainSize {
        size_of(&self.all)
    }

    /// That for each number of beads, since the first such molecule was seen.
    pub fn by_length(&self) -> impl Iterator<Item = (usize, ChainSize)> {
        self.by_length.iter().map(|(&length, sums)| (length, size_of(sums)))
    }
}

fn size_of(sums: &Sums) -> ChainSize {
    ChainSize {
        count: sums.mean(0).map_or(0.0, |mean| mean.value),
        gyration_squared: sums.function_of_means(|means| means[1] / means[0]),
        end_to_end_squared: sums.function_of_means(|means| means[3] / means[2]),
    }
}

impl<const D: usize> Measurement<D> for ChainSizes {
    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let mut found = BTreeMap::<usize, Vector<4>>::new();
        let mut is_seen = vec![false; state.count()];
        let mut places = vec![Vector::ZERO; state.count()];
        for root in state.scene().directory.rows() {
            if let Some(beads) =
                molecule(state, root, &mut is_seen, &mut places).filter(|beads| beads.len() > 1)
            {
                *found.entry(beads.len()).or_default() += sums(&beads);
            }
        }
        self.all.add(1.0, found.values().copied().sum::<Vector<4>>());
        for &length in found.keys() {
            (self.by_length.len() < MOST_LENGTHS).then(|| self.by_length.entry(length).or_default());
        }
        self.by_length
            .iter_mut()
            .for_each(|(length, sums)| sums.add(1.0, found.get(length).copied().unwrap_or_default()));
    }
}

/// The beads that bonds join to a row, unwrapped, each with its number of bonds. It is `None` for a network without end.
fn molecule<const D: usize>(
    state: &State<'_, D>,
    root: usize,
    is_seen: &mut [bool],
    places: &mut [Vector<D>],
) -> Option<Vec<(Particle<D>, usize)>> {
    let rows = state.rows();
    let pairs = state.pairs()?;
    let mut open = Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
    let mut beads = Vec::new();
    let mut partners = Vec::new();
    let mut is_finite = true;
    while let Some(row) = open.pop() {
        let particle = rows.particle(row);
        partners.clear();
        partners.extend(pairs.bonded_to(row));
        // The order of the captures is not kept by a checkpoint, and would show in the rounding.
        partners.sort_unstable();
        for &other in &partners {
            let place =
                places[row] + state.space().nearest_image(rows.particle(other).position - particle.position);
            if std::mem::replace(&mut is_seen[other], true) {
                is_finite &= (place - places[other]).length() < 0.5 * state.space().shortest_period();
            } else {
                places[other] = place;
                open.push(other);
            }
        }
        beads.push((Particle::at(places[row]).mass(particle.mass), partners.len()));
    }
    is_finite.then_some(beads)
}

fn sums<const D: usize>(beads: &[(Particle<D>, usize)]) -> Vector<4> {
    let mass: f64 = beads.iter().map(|(bead, _)| bead.mass).sum();
    let centre = beads.iter().map(|(bead, _)| bead.position * bead.mass).sum::<Vector<D>>() / mass;
    let gyration =
        beads.iter().map(|(bead, _)| bead.mass * (bead.position - centre).length_squared()).sum::<f64>()
            / mass;
    match Vec::from_iter(beads.iter().filter(|&&(_, bonds)| bonds != 2))[..] {
        [(a, 1), (b, 1)] => [1.0, gyration, 1.0, (a.position - b.position).length_squared()].into(),
        _ => [1.0, gyration, 0.0, 0.0].into(),
    }
}
