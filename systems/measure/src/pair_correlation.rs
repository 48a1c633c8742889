//! The pair correlation function.

use carom_core::{Error, Measurement, Result, Space, State, Vector, ball_volume, check};
use serde::{Deserialize, Serialize};

use crate::Balls;
use crate::histogram::check_bins;
use crate::parallel::{Later, table};

/// `g(r)`, averaged over samples. Between walls it falls short of 1 at large `r`, as fewer pairs are that far apart.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct PairCorrelation {
    every: f64,
    range: f64,
    bins: usize,
    counts: Later<Vec<u64>>,
    /// The sum of N (N − 1) / V over the samples.
    ideal: f64,
    shells: Vec<f64>,
}

impl PairCorrelation {
    /// Samples at this interval, in equal bins up to a distance of at most half the periodic box.
    pub fn new(every: f64, range: f64, bins: usize) -> Self {
        Self { every, range, bins, counts: Later::ready(Vec::new()), ideal: 0.0, shells: Vec::new() }
    }

    /// The middle of each bin, and `g` there.
    pub fn values(&self) -> Result<Vec<(f64, f64)>> {
        Error::unless_enough(u64::from(self.ideal > 0.0), 1)?;
        let value = |(n, (&count, shell)): (usize, (&u64, &f64))| {
            ((n as f64 + 0.5) * self.range / self.bins as f64, count as f64 / (self.ideal * shell))
        };
        Ok(self.counts.get().iter().zip(&self.shells).enumerate().map(value).collect())
    }
}

impl<const D: usize> Measurement<D> for PairCorrelation {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        check_bins(self.bins)?;
        check::positive("range", self.range)?;
        state.volume().ok_or_else(|| Error::invalid("box", "is needed to measure a pair correlation"))?;
        if let Some(period) =
            state.space().period().iter().find(|&&period| period > 0.0 && period < 2.0 * self.range)
        {
            return Err(Error::invalid(
                "range",
                format!("must be at most {}, half the periodic box", period / 2.0),
            ));
        }
        let within = |edge: usize| ball_volume::<D>(self.range * edge as f64 / self.bins as f64);
        (self.counts, self.shells) =
            (Later::ready(vec![0; self.bins]), (0..self.bins).map(|n| within(n + 1) - within(n)).collect());
        Ok(())
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let (rows, Some(volume)) = (state.rows(), state.volume()) else { return };
        let (space, range) = (*state.space(), self.range);
        let balls = Vec::from_iter((0..rows.count()).map(|row| (rows.particle(row).position, range / 2.0)));
        self.counts.update(rows.count(), move |counts| add_pairs(&space, balls, range, counts));
        self.ideal += rows.count() as f64 * (rows.count() as f64 - 1.0) / volume;
    }
}

/// Adds pairs to their bins. Balls of half the range overlap by what their distance lacks of it.
fn add_pairs<const D: usize>(space: &Space<D>, balls: Vec<(Vector<D>, f64)>, range: f64, totals: &mut [u64]) {
    let (count, bins, balls) = (balls.len(), totals.len(), Balls::new(space, balls));
    let counts = table::<u64>(count, bins, |chunk, counts| {
        let mut scratch = Vec::new();
        for row in chunk {
            let (centre, radius) = balls.get(row);
            for (_, depth) in balls.overlapping(centre, radius, &mut scratch).filter(|found| found.0 != row) {
                counts[(((1.0 - depth / range) * bins as f64) as usize).min(bins - 1)] += 1;
            }
        }
    });
    totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
}
