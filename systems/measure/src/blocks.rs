//! The error of a rate, from block averages.

use serde::{Deserialize, Serialize};

/// The number of blocks is kept between this and twice this.
const FEWEST: usize = 16;

/// Cuts a stream of timed amounts into blocks of equally many, which double in length as it goes on.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Blocks {
    /// The time and the running total at the start of each block, and at the end of the last full one.
    marks: Vec<(f64, f64)>,
    length: u64,
    left: u64,
    total: f64,
}

impl Default for Blocks {
    fn default() -> Self {
        Self::new(1)
    }
}

impl Blocks {
    /// Blocks from time zero on, never shorter than `length` amounts.
    pub fn new(length: u64) -> Self {
        Self { marks: vec![(0.0, 0.0)], length, left: length, total: 0.0 }
    }

    #[inline]
    pub fn add(&mut self, time: f64, amount: f64) {
        self.total += amount;
        self.left -= 1;
        if self.left == 0 {
            self.marks.push((time, self.total));
            if self.marks.len() > 2 * FEWEST {
                self.marks = self.marks.iter().copied().step_by(2).collect();
                self.length *= 2;
            }
            self.left = self.length;
        }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// The standard error of total over time, after a run of `duration`, once there are enough blocks.
    pub fn rate_error(&self, duration: f64) -> Option<f64> {
        let blocks = self.marks.len() - 1;
        let span = self.marks[blocks].0 - self.marks[0].0;
        let total = self.marks[blocks].1;
        if blocks < FEWEST || span <= 0.0 {
            return None;
        }
        let residual = |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) - total / span * (pair[1].0 - pair[0].0);
        let squares: f64 = self.marks.windows(2).map(|pair| residual(pair).powi(2)).sum();
        // The variance of the total grows in proportion to the time, the unfinished block's included.
        let variance = squares * blocks as f64 / (blocks - 1) as f64 * duration / span;
        Some(variance.sqrt() / duration)
    }
}
