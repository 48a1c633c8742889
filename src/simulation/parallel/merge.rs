//! The events of all blocks in the order of the serial loop: always the least of those that each has next.

use std::hint::select_unpredictable;

use carom_core::Prediction;

/// About this many are merged at a time, so that they stay in the cache.
const STRETCH: usize = 4096;

/// The events of each block that are yet to be merged.
#[derive(Default)]
pub(super) struct Merge {
    lists: Vec<Vec<Prediction>>,
    starts: Vec<usize>,
}

impl Merge {
    pub fn new(lists: Vec<Vec<Prediction>>) -> Self {
        Self { starts: vec![0; lists.len()], lists }
    }

    /// The next stretch. It is empty only after the last, and never ends among events at one time.
    pub fn next_stretch(&mut self) -> Vec<Prediction> {
        let share = STRETCH / self.lists.len().max(1);
        let ends = self.lists.iter().zip(&self.starts).filter_map(|(list, start)| list.get(start + share));
        let end = ends.map(Prediction::time).fold(f64::INFINITY, f64::min);
        let mut parts = Vec::new();
        for (list, start) in self.lists.iter().zip(&mut self.starts) {
            let rest = &list[*start..];
            let count = rest.partition_point(|event| event.time() <= end);
            parts.push(&rest[..count]);
            *start += count;
        }
        merged(&parts)
    }
}

fn merged(lists: &[&[Prediction]]) -> Vec<Prediction> {
    match lists {
        [] => Vec::new(),
        [only] => only.to_vec(),
        [one, other] => merged_pair(one, other),
        _ => {
            let (early, late) = lists.split_at(lists.len() / 2);
            merged_pair(&merged(early), &merged(late))
        }
    }
}

fn merged_pair(mut one: &[Prediction], mut other: &[Prediction]) -> Vec<Prediction> {
    let mut all = Vec::with_capacity(one.len() + other.len());
    while let (Some(first), Some(second)) = (one.first(), other.first()) {
        let is_first = first < second;
        all.push(*select_unpredictable(is_first, first, second));
        one = &one[usize::from(is_first)..];
        other = &other[usize::from(!is_first)..];
    }
    all.extend(one.iter().chain(other));
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_hold_all_events_in_order_and_keep_ties_together() {
        let list = |block: usize, count: usize| {
            Vec::from_iter((0..count).map(|number| Prediction::new(5 * number + block, (number / 7) as f64)))
        };
        let lists = vec![list(0, 9000), list(1, 0), list(2, 3000), list(3, 12_000), list(4, 1)];
        let mut all = lists.concat();
        all.sort();
        let mut merge = Merge::new(lists);
        let stretches = std::iter::repeat_with(|| merge.next_stretch());
        let stretches = Vec::from_iter(stretches.take_while(|stretch| !stretch.is_empty()));
        assert!(stretches.len() > 3);
        assert!(stretches.is_sorted_by(|one, next| one[one.len() - 1].time() < next[0].time()));
        assert_eq!(stretches.concat(), all);
    }
}
