//! Running totals that are kept at even steps. The blocks between them give the errors of means.

use carom_core::Vector;
use carom_core::internal::*;
use serde::{Deserialize, Serialize};

use crate::time_series::{Mean, TimeSeries};

/// The number of blocks is kept between half of this and this.
pub(crate) const MOST: usize = 128;
/// A table with more totals gets no errors, as its marks would take over 50 MB.
const WIDEST: usize = 50_000;

/// The totals of a table, after even numbers of samples.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Marks {
    rows: Vec<Vec<f64>>,
    doublings: u32,
    /// The totals that they count from, unless those are zero.
    first: Vec<f64>,
}

impl Marks {
    /// Offers the totals of some number of samples. Marks that have missed the first sample take none.
    pub fn note(&mut self, samples: u64, totals: impl FnOnce() -> Vec<f64>) {
        if Some(samples) != (self.rows.len() as u64 + 1).checked_shl(self.doublings) {
            return;
        }
        self.rows.extend(Some(totals()).filter(|row| row.len() <= WIDEST));
        if self.rows.len() == MOST {
            self.rows = self.rows.drain(..).skip(1).step_by(2).collect();
            self.doublings += 1;
        }
    }

    /// The same for totals that also grow between samples. They count from the first sample, which has no time before it.
    pub fn note_since_first(&mut self, samples: u64, totals: impl FnOnce() -> Vec<f64>) {
        match samples {
            0 => {}
            1 => self.first = Some(totals()).filter(|row| row.len() <= WIDEST).unwrap_or_default(),
            _ if self.first.is_empty() => {}
            _ => self.note(samples - 1, totals),
        }
    }

    /// The standard error of a function of some totals, which must not change if all are scaled alike.
    pub fn error<const N: usize>(
        &self,
        columns: [usize; N],
        function: impl Fn(Vector<N>) -> f64,
    ) -> Option<f64> {
        let pick = |row: &[f64]| Vector::from(columns.map(|n| row.get(n).copied().unwrap_or_default()));
        let totals = self.rows.iter().map(|row| (1.0, pick(row) - pick(&self.first)));
        TimeSeries::of_totals(totals).function_of_means(function)?.error
    }

    /// That of the ratio of two.
    pub fn error_of_ratio(&self, above: usize, below: usize) -> Option<f64> {
        self.error([above, below], |totals| totals[0] / totals[1])
    }
}

/// Totals at even times from zero on. However a run is cut into advances, it gets the same ones.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct TimedMarks<const N: usize> {
    /// At a spacing of zero, it takes no marks.
    spacing: f64,
    totals: Vec<Vector<N>>,
}

impl<const N: usize> TimedMarks<N> {
    pub fn new(spacing: f64) -> Self {
        Self { spacing, totals: Vec::new() }
    }

    pub fn is_kept(&self) -> bool {
        self.spacing > 0.0
    }

    /// The time of the next mark, if that comes before some time.
    #[inline]
    pub fn due_before(&self, time: f64) -> Option<f64> {
        Some((self.totals.len() + 1) as f64 * self.spacing).filter(|&next| next < time && next > 0.0)
    }

    #[cold]
    pub fn push(&mut self, totals: Vector<N>) {
        self.totals.push(totals);
        if self.totals.len() == MOST {
            self.totals = self.totals.drain(..).skip(1).step_by(2).collect();
            self.spacing *= 2.0;
        }
    }

    /// A function of the rates of these totals, after the first of them has been increased by other marks' total.
    pub fn joined_with(&self, other: &TimedMarks<1>, function: impl Fn(Vector<N>) -> f64) -> Option<Mean> {
        let both = self.totals.iter().zip(&other.totals).filter(|_| self.spacing == other.spacing);
        TimeSeries::of_totals(both.map(|(&own, other)| (self.spacing, own + other.resized())))
            .function_of_means(function)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_error_is_that_of_independent_samples_and_needs_all_of_them() {
        let error = |seed: u64, first: u64| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let mut marks = Marks::default();
            let mut sum = 0.0;
            for samples in first..=3000 {
                sum += rng.random_range(0.0..1.0);
                marks.note(samples, || vec![samples as f64, sum]);
            }
            marks.error_of_ratio(1, 0)
        };
        let variance = (0..100).map(|seed| error(seed, 1).unwrap().powi(2)).sum::<f64>() / 100.0;
        assert!(((variance * 12.0 * 3000.0).sqrt() - 1.0).abs() < 0.15, "{variance}");
        assert_eq!(error(0, 2), None);
    }
}
