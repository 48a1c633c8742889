//! Many short lists in one array.

use slab::Slab;

/// Lists of numbers that hold up to `K` of them inline, and spill into vectors beyond that.
///
/// Cells, neighbour lists and calendar buckets are all nearly always short and must never be full.
#[derive(Clone, Debug, Default)]
pub struct Bins<const K: usize> {
    bins: Vec<Bin<K>>,
    spills: Slab<Vec<u32>>,
    /// Emptied spills, kept so that a steady state allocates nothing.
    spare: Vec<Vec<u32>>,
}

/// With more than `K` items, all of them live in the spill whose key is `items[0]`.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
struct Bin<const K: usize> {
    items: [u32; K],
    len: u32,
}

impl<const K: usize> Bins<K> {
    /// `count` empty bins.
    pub fn new(count: usize) -> Self {
        Self { bins: vec![Bin { items: [0; K], len: 0 }; count], spills: Slab::new(), spare: Vec::new() }
    }

    /// The number of bins.
    #[inline]
    pub fn count(&self) -> usize {
        self.bins.len()
    }

    /// The items of a bin, in no particular order.
    #[inline(always)]
    pub fn get(&self, bin: usize) -> &[u32] {
        let Bin { items, len } = &self.bins[bin];
        items.get(..*len as usize).unwrap_or_else(|| &self.spills[items[0] as usize])
    }

    /// Copies the items of some bins into `out` from `at` on, and returns where they end.
    ///
    /// Each bin is one fixed-size copy, so what follows the items is overwritten too. `out` grows as needed.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, bins: [u32; N], out: &mut Vec<u32>, at: usize) -> usize {
        const { assert!((K + 1).is_multiple_of(4), "a bin is copied in whole vectors") };
        // With this much room, and the place masked, no copy needs a check of its own.
        let mask = (N * K).next_power_of_two() - 1;
        let Some(room) = out.get_mut(at..at + mask + K + 1) else {
            return self.gather_slowly(&bins, out, at);
        };
        let (mut end, mut longest) = (0, 0);
        for bin in bins {
            let Bin { items, len } = &self.bins[bin as usize];
            let place = if N == 1 { 0 } else { end & mask };
            room[place..place + K].copy_from_slice(items);
            room[place + K] = *len;
            end += *len as usize;
            longest = if (K + 1).is_power_of_two() { longest | len } else { longest.max(*len) };
        }
        if longest as usize > K { self.gather_slowly(&bins, out, at) } else { at + end }
    }

    #[cold]
    fn gather_slowly(&self, bins: &[u32], out: &mut Vec<u32>, at: usize) -> usize {
        let mut end = at;
        for items in bins.iter().map(|&bin| self.get(bin as usize)) {
            out.resize(out.len().max(end + items.len() + 2 * bins.len() * K + K + 1), 0);
            out[end..][..items.len()].copy_from_slice(items);
            end += items.len();
        }
        end
    }

    /// Adds an item to a bin.
    #[inline(always)]
    pub fn push(&mut self, bin: usize, item: u32) {
        let Bin { items, len } = &mut self.bins[bin];
        match items.get_mut(*len as usize) {
            Some(place) => (*place, *len) = (item, *len + 1),
            None => self.push_spilling(bin, item),
        }
    }

    #[cold]
    fn push_spilling(&mut self, bin: usize, item: u32) {
        let Bin { items, len } = &mut self.bins[bin];
        if *len as usize == K {
            let mut spill = self.spare.pop().unwrap_or_default();
            spill.extend_from_slice(items);
            items[0] = self.spills.insert(spill) as u32;
        }
        self.spills[items[0] as usize].push(item);
        *len += 1;
    }

    /// Takes an item out of a bin, if it is there.
    #[inline]
    pub fn remove(&mut self, bin: usize, item: u32) {
        let Bin { items, len } = &mut self.bins[bin];
        let Some(inline) = items.get(..*len as usize) else { return self.remove_spilled(bin, item) };
        if let Some(place) = inline.iter().position(|&other| other == item) {
            *len -= 1;
            items[place] = items[*len as usize];
        }
    }

    #[cold]
    fn remove_spilled(&mut self, bin: usize, item: u32) {
        let Some(place) = find(self.get(bin), item) else { return };
        let Bin { items, len } = &mut self.bins[bin];
        *len -= 1;
        let key = items[0] as usize;
        self.spills[key].swap_remove(place);
        if *len as usize == K {
            items.copy_from_slice(&self.spills[key]);
            self.retire(key);
        }
    }

    /// Replaces a bin's items.
    #[inline]
    pub fn set(&mut self, bin: usize, items: &[u32]) {
        self.clear(bin);
        let (inline, spilled) = items.split_at(items.len().min(K));
        self.bins[bin].items[..inline.len()].copy_from_slice(inline);
        self.bins[bin].len = inline.len() as u32;
        spilled.iter().for_each(|&item| self.push(bin, item));
    }

    /// Empties a bin.
    #[inline]
    pub fn clear(&mut self, bin: usize) {
        let Bin { items, len } = &mut self.bins[bin];
        if std::mem::take(len) as usize > K {
            let key = items[0] as usize;
            self.retire(key);
        }
    }

    fn retire(&mut self, key: usize) {
        let mut spill = self.spills.remove(key);
        spill.clear();
        self.spare.push(spill);
    }

    /// Starts loading a bin into the cache, or else the last one, which spares a branch.
    #[inline(always)]
    pub fn prefetch(&self, bin: usize) {
        if let Some(bin) = self.bins.get(bin.min(self.bins.len().wrapping_sub(1))) {
            crate::prefetch(bin);
            if K > 16 {
                crate::prefetch(&bin.items[K / 2]);
            }
            if K > 7 {
                crate::prefetch(&bin.len);
            }
        }
    }
}

/// Where an item is. A long list is passed over in blocks, which the compiler vectorises.
#[inline(always)]
fn find(items: &[u32], item: u32) -> Option<usize> {
    const BLOCK: usize = 32;
    let lacks = |block: &&[u32; BLOCK]| block.iter().fold(true, |lacks, &other| lacks & (other != item));
    let passed = BLOCK * items.as_chunks().0.iter().take_while(lacks).count();
    Some(passed + items[passed..].iter().position(|&other| other == item)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bin_keeps_its_items_as_it_spills_and_shrinks() {
        let mut bins = Bins::<3>::new(2);
        let contents = |bins: &Bins<3>| {
            let mut out = vec![99];
            let end = bins.gather([1], &mut out, 1);
            assert_eq!(&out[1..end], bins.get(1));
            out[1..end].sort();
            out[1..end].to_vec()
        };
        for item in 0..80 {
            bins.push(0, 100 + item);
            bins.push(1, item);
            assert_eq!(contents(&bins), Vec::from_iter(0..=item));
        }
        for item in 0..80 {
            bins.remove(1, item);
            assert_eq!(contents(&bins), Vec::from_iter(item + 1..80));
        }
        assert_eq!(bins.get(0), Vec::from_iter(100..180));
    }
}
