//! When each particle came.

use std::collections::BTreeMap;

use carom_core::{ParticleId, ParticleIndex};
use serde::{Deserialize, Serialize};

/// The time of the first id of each batch that came together. Earlier ids were there from time zero.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct Births(BTreeMap<ParticleId, Option<f64>>);

impl Births {
    /// Those of a checkpoint that has not kept them.
    pub fn unknown() -> Self {
        Self(BTreeMap::from([(ParticleId(0), None)]))
    }

    /// The time at which a particle came, if that is known.
    pub fn of(&self, id: ParticleId) -> Option<f64> {
        self.0.range(..=id).next_back().map_or(Some(0.0), |(_, &time)| time)
    }

    /// The same births, on a clock that starts at some time.
    pub fn counted_from(mut self, start: f64) -> Self {
        self.0.entry(ParticleId(0)).or_insert(Some(0.0));
        self.0.values_mut().flatten().for_each(|time| *time -= start);
        self
    }

    /// Takes note of the last `added` particles of an index, which now has some `count`.
    pub fn note(&mut self, time: f64, added: usize, count: usize, index: &ParticleIndex) {
        let first = ParticleId((index.issued() - added) as u32);
        if self.of(first) != Some(time) {
            self.0.insert(first, Some(time));
        }
        if self.0.len() > 2 * count + 1024 {
            self.forget_the_gone(index);
        }
    }

    /// Drops the batches that have left, so that an endless flow takes no more memory than its particles.
    fn forget_the_gone(&mut self, index: &ParticleIndex) {
        let ends = Vec::from_iter(self.0.keys().skip(1).map(|id| id.0).chain([index.issued() as u32]));
        let mut ends = ends.into_iter();
        // A gap that earlier batches have left can be long, and a batch that is kept in vain does no harm.
        let is_alive = |first: u32, end: u32| {
            end - first > 4096 || (first..end).any(|id| index.row(ParticleId(id)).is_ok())
        };
        self.0.retain(|first, _| is_alive(first.0, ends.next().unwrap_or(first.0)));
    }
}
