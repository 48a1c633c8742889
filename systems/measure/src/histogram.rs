//! Histograms of velocities.

use carom_core::internal::*;
use carom_core::{Error, Particle, Result, State, check};
use serde::{Deserialize, Serialize};

use crate::Selection;
use crate::parallel::{chunks, table};

/// More bins than this are a slip of the pen.
pub(crate) const MOST_BINS: usize = 1_000_000;

pub(crate) fn check_bins(bins: usize) -> Result<()> {
    check::within("bins", bins as f64, 1.0, MOST_BINS as f64)
}

/// What a [`Histogram`] counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Quantity {
    /// The velocity along this axis.
    Velocity(usize),
    /// The speed.
    Speed,
}

impl Quantity {
    fn of<const D: usize>(self, particle: Particle<D>) -> f64 {
        match self {
            Self::Velocity(axis) => particle.velocity[axis],
            Self::Speed => particle.velocity.length(),
        }
    }
}

/// Counts in equal bins. The last bin includes its upper edge.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Histogram {
    /// One more than there are bins.
    pub edges: Vec<f64>,
    /// The particles in each bin.
    pub counts: Vec<u64>,
    /// Those outside the range.
    pub outside: u64,
}

impl Histogram {
    /// With the counts of another that has the same bins.
    pub(crate) fn plus(mut self, other: &Self) -> Self {
        self.counts.iter_mut().zip(&other.counts).for_each(|(total, count)| *total += count);
        Self { outside: self.outside + other.outside, ..self }
    }

    /// With a range that is three times as wide about zero, where it starts or has its middle.
    pub(crate) fn widen(&mut self) {
        let bins = self.counts.len();
        let shift = if self.edges[0] < 0.0 { bins } else { 0 };
        let counts = std::mem::replace(&mut self.counts, vec![0; bins]);
        counts.iter().zip(shift..).for_each(|(count, place)| self.counts[place / 3] += count);
        self.edges.iter_mut().for_each(|edge| *edge *= 3.0);
    }

    /// Counts the selected particles. Without a range, it takes one that holds them all.
    pub fn of<const D: usize>(
        state: &State<'_, D>,
        selection: &Selection<D>,
        quantity: Quantity,
        bins: usize,
        range: Option<[f64; 2]>,
    ) -> Result<Self> {
        selection.validate(state)?;
        check_bins(bins)?;
        if matches!(quantity, Quantity::Velocity(axis) if axis >= D) {
            return Err(Error::invalid("axis", format!("must be less than {D}")));
        }
        let rows = state.rows();
        let values = |chunk| selection.among(&rows, chunk).map(|particle| quantity.of(particle));
        let [low, high] = range.unwrap_or_else(|| {
            let largest = chunks(rows.count(), |chunk| values(chunk).map(f64::abs).fold(0.0, f64::max));
            let largest = largest.into_iter().fold(check::SMALLEST, f64::max);
            [if quantity == Quantity::Speed { 0.0 } else { -largest }, largest]
        });
        if !(low < high && (high - low).is_finite()) {
            return Err(Error::invalid("range", format!("must rise, and is [{low}, {high}]")));
        }
        let bin = |x: f64| {
            if (low..=high).contains(&x) {
                (((x - low) / (high - low) * bins as f64) as usize).min(bins - 1)
            } else {
                bins
            }
        };
        let mut counts = table::<u64>(rows.count(), bins + 1, |chunk, counts| {
            values(chunk).for_each(|x| counts[bin(x)] += 1)
        });
        Error::unless_enough(counts.iter().sum(), 1)?;
        let edges = (0..=bins).map(|n| low + (high - low) * n as f64 / bins as f64).collect();
        Ok(Self { edges, outside: counts.pop().unwrap_or_default(), counts })
    }
}
