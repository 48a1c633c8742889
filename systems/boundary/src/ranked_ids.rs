//! Finding the n-th lowest id, while particles come and go.

use carom_core::ParticleId;

/// The ids of the particles, in order. Each change takes O(log N).
#[derive(Debug, Default)]
pub(crate) struct RankedIds {
    /// Those that were removed stay in this list.
    listed: Vec<ParticleId>,
    /// A Fenwick tree over the list: entry `n`, from 1 on, counts the removed ones among the `span(n)` that end there.
    tree: Vec<u32>,
    removed: usize,
}

fn span(entry: usize) -> usize {
    entry & entry.wrapping_neg()
}

impl RankedIds {
    /// The ids must be in order.
    pub fn new(listed: Vec<ParticleId>) -> Self {
        Self { tree: vec![0; listed.len() + 1], listed, removed: 0 }
    }

    pub fn count(&self) -> usize {
        self.listed.len() - self.removed
    }

    /// The id that has `rank` lower ones.
    pub fn get(&self, mut rank: usize) -> ParticleId {
        if self.removed == 0 {
            return self.listed[rank];
        }
        let mut passed = 0;
        for step in (0..=self.listed.len().ilog2()).rev().map(|power| 1 << power) {
            let present = self.tree.get(passed + step).map(|&removed| step - removed as usize);
            if let Some(present) = present.filter(|&present| present <= rank) {
                passed += step;
                rank -= present;
            }
        }
        self.listed[passed]
    }

    /// Adds an id that is higher than all others.
    pub fn push(&mut self, id: ParticleId) {
        self.listed.push(id);
        let entry = self.listed.len();
        let children = (0..span(entry).ilog2()).map(|power| self.tree[entry - (1 << power)]);
        self.tree.push(children.sum());
    }

    /// Removes an id that is there.
    pub fn remove(&mut self, id: ParticleId) {
        let mut entry = self.listed.partition_point(|&other| other <= id);
        while (1..self.tree.len()).contains(&entry) {
            self.tree[entry] += 1;
            entry += span(entry);
        }
        self.removed += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_those_of_a_plain_list() {
        let mut plain = Vec::from_iter((0..37).map(ParticleId));
        let mut ranked = RankedIds::new(plain.clone());
        for new in 37..300 {
            if new % 3 != 0 {
                ranked.remove(plain.remove(new as usize * 7 % plain.len()));
            }
            ranked.push(ParticleId(new));
            plain.push(ParticleId(new));
            assert_eq!(Vec::from_iter((0..ranked.count()).map(|rank| ranked.get(rank))), plain);
        }
    }
}
