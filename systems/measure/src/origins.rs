//! Time origins for lags that double, in memory that grows with the logarithm of the time.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

/// Level l keeps the last few of every 2^l-th sample, newest first.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Origins<T> {
    levels: Vec<VecDeque<T>>,
    samples: u64,
}

impl<T: Clone> Origins<T> {
    /// Whether it has had no sample.
    pub fn is_empty(&self) -> bool {
        self.samples == 0
    }

    /// Shows a new sample to each level that takes it, with that level's earlier ones. A level keeps `depth` of them.
    pub fn add(&mut self, sample: T, depth: usize, mut compare: impl FnMut(usize, &VecDeque<T>, &T)) {
        let top = if self.samples == 0 { 0 } else { self.samples.trailing_zeros() as usize };
        while self.levels.len() <= top {
            // The level below still has the first sample, at its far end.
            self.levels.push(self.levels.last().and_then(VecDeque::back).cloned().into_iter().collect());
        }
        for (level, earlier) in self.levels.iter_mut().enumerate().take(top + 1) {
            compare(level, earlier, &sample);
            earlier.truncate(depth - 1);
            earlier.push_front(sample.clone());
        }
        self.samples += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_decades_take_twenty_levels_whose_lags_double() {
        for depth in [2, 3] {
            let mut origins = Origins::<u64>::default();
            for time in 0..1_000_000 {
                origins.add(time, depth, |level, earlier, now| {
                    assert_eq!(earlier.len(), depth.min((now >> level) as usize));
                    assert!(earlier.iter().zip(1..).all(|(then, steps)| now - then == steps << level));
                });
            }
            assert_eq!(origins.levels.len(), 20);
        }
    }
}
