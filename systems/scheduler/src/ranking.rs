//! Sorting the predictions of a batch.

use carom_core::{Prediction, ROUNDER, with_vectors};
use fearless_simd::i32x16;
use fearless_simd::prelude::*;

/// Up to this many are ranked by counting. That takes no branch, where a sort's branches are coin tosses.
const MOST_COUNTED: usize = 1 << PLACE_BITS;
const PLACE_BITS: u32 = 9;
/// This many are ranked at once, and against this many others in each turn of the loop.
const GROUP: usize = 16;
const TURN: usize = 4;

/// Room for the work.
#[derive(Debug, Default)]
pub(crate) struct Ranking {
    keys: Vec<i32>,
    order: Vec<u32>,
}

impl Ranking {
    /// The places of some predictions from the earliest to the latest, unless two are all but tied.
    ///
    /// It is the finer the more closely their times fill the span from `start` to `end`.
    pub fn rough_order(&mut self, predictions: &[Prediction], start: f64, end: f64) -> &[u32] {
        let count = predictions.len();
        if count > MOST_COUNTED {
            self.order.clear();
            self.order.extend(0..count as u32);
            self.order.sort_unstable_by_key(|&place| predictions[place as usize].time().to_bits());
        } else {
            self.keys.resize(MOST_COUNTED + GROUP, 0);
            self.order.resize(MOST_COUNTED, 0);
            with_vectors!(simd => self.count(simd, predictions, start, end));
        }
        &self.order[..count]
    }

    #[inline(always)]
    fn count(&mut self, simd: impl Simd, predictions: &[Prediction], start: f64, end: f64) {
        const TICKS: f64 = (1 << (30 - PLACE_BITS)) as f64;
        let count = predictions.len();
        let ticks_per_time = TICKS / (end - start);
        for ((key, prediction), place) in self.keys.iter_mut().zip(predictions).zip(0..) {
            let tick = ((prediction.time() - start) * ticks_per_time + ROUNDER).to_bits() as i32;
            // The low bits make every key different.
            *key = tick << PLACE_BITS | place;
        }
        self.keys[count..count + GROUP].fill(i32::MAX);
        let order = &mut self.order[..MOST_COUNTED];
        for first in (0..count).step_by(GROUP) {
            let group = i32x16::from_slice(simd, &self.keys[first..first + GROUP]);
            let mut ranks = i32x16::splat(simd, 0);
            for others in self.keys[..count.next_multiple_of(TURN)].as_chunks::<TURN>().0 {
                for &other in others {
                    ranks -= group.simd_gt(other).to_vector();
                }
            }
            // The keys that fill up the last group go after all others.
            for (lane, rank) in ranks.to_array().into_iter().enumerate() {
                order[rank as usize % MOST_COUNTED] = (first + lane) as u32;
            }
        }
    }
}
