//! Many short lists in one array.

use fearless_simd::{Simd, u32x8};
use slab::Slab;

use super::bin_blocks::{BinRoom, ROOM, copy_across, copy_block};
use crate::components::prefetch::hint;

/// Lists of numbers that take `W` words each, and spill into vectors from that many numbers on.
///
/// Cells, neighbour lists and calendar buckets are all nearly always short and must never be full.
#[derive(Clone, Debug, Default)]
pub struct Bins<const W: usize> {
    bins: Vec<Bin<W>>,
    spills: Slab<Vec<u32>>,
    /// Emptied spills, kept so that a steady state allocates nothing.
    spare: Vec<Vec<u32>>,
}

/// It stands for the count of a bin that has spilled, and is more than any block of bins holds.
const SPILLED: u32 = 1 << 16;

/// The items, and last their count. If they do not fit, all of them live in the spill whose key comes first.
///
/// One array is copied in one instruction, where two fields would take three.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub(super) struct Bin<const W: usize>(pub [u32; W]);

impl<const W: usize> Bin<W> {
    #[inline(always)]
    fn parts_mut(&mut self) -> (&mut [u32], &mut u32) {
        let (items, len) = self.0.split_at_mut(W - 1);
        (items, &mut len[0])
    }
}

impl<const W: usize> Bins<W> {
    /// `count` empty bins.
    pub fn new(count: usize) -> Self {
        Self { bins: vec![Bin([0; W]); count], spills: Slab::new(), spare: Vec::new() }
    }

    /// Adds empty bins until there are at least `count`.
    pub fn grow(&mut self, count: usize) {
        self.bins.resize(self.bins.len().max(count), Bin([0; W]));
    }

    /// The number of bins.
    #[inline]
    pub fn count(&self) -> usize {
        self.bins.len()
    }

    /// The items of a bin, in no particular order.
    #[inline(always)]
    pub fn get(&self, bin: usize) -> &[u32] {
        let (items, len) = self.bins[bin].0.split_at(W - 1);
        items.get(..len[0] as usize).unwrap_or_else(|| &self.spills[items[0] as usize])
    }

    /// Copies the items of some bins into `out` from `at` on, and returns where they end.
    ///
    /// Each bin is one fixed-size copy, so what follows the items is overwritten too. `out` grows as needed.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, bins: [u32; N], out: &mut Vec<u32>, at: usize) -> usize {
        const { assert!(W >= 4 && W.is_power_of_two(), "a bin is copied in whole vectors") };
        // With this much room, and the place masked, no copy needs a check of its own.
        let mask = (N * (W - 1)).next_power_of_two() - 1;
        let Some(room) = out.get_mut(at..at + mask + W) else {
            return self.gather_slowly(&bins, out, at);
        };
        let mut end = 0;
        let mut longest = 0;
        for bin in bins {
            let Bin(words) = &self.bins[bin as usize];
            let place = if N == 1 { 0 } else { end & mask };
            room[place..place + W].copy_from_slice(words);
            end += words[W - 1] as usize;
            longest |= words[W - 1];
        }
        if longest as usize >= W { self.gather_slowly(&bins, out, at) } else { at + end }
    }

    #[cold]
    fn gather_slowly(&self, bins: &[u32], out: &mut Vec<u32>, at: usize) -> usize {
        let mut end = at;
        for items in bins.iter().map(|&bin| self.get(bin as usize)) {
            out.resize(out.len().max(end + items.len() + (2 * bins.len() + 1) * W), 0);
            out[end..][..items.len()].copy_from_slice(items);
            end += items.len();
        }
        end
    }

    /// Adds an item to a bin.
    #[inline(always)]
    pub fn push(&mut self, bin: usize, item: u32) {
        let (items, len) = self.bins[bin].parts_mut();
        match items.get_mut(*len as usize) {
            Some(place) => {
                *place = item;
                *len += 1;
            }
            None => self.push_spilling(bin, item),
        }
    }

    #[cold]
    fn push_spilling(&mut self, bin: usize, item: u32) {
        let (items, len) = self.bins[bin].parts_mut();
        if *len as usize == W - 1 {
            let mut spill = self.spare.pop().unwrap_or_default();
            spill.extend_from_slice(items);
            items[0] = self.spills.insert(spill) as u32;
            *len = SPILLED;
        }
        self.spills[items[0] as usize].push(item);
    }

    /// Takes an item out of a bin, if it is there.
    #[inline]
    pub fn remove(&mut self, bin: usize, item: u32) {
        // Without an early end, there is no branch to guess.
        let mut found = 0u64;
        for (place, word) in self.bins[bin].0.into_iter().enumerate() {
            found |= u64::from(word == item) << place;
        }
        let place = found.trailing_zeros() as usize;
        let (items, len) = self.bins[bin].parts_mut();
        let count = *len as usize;
        if count >= W {
            return self.remove_spilled(bin, item);
        }
        if place < count {
            *len -= 1;
            items[place] = items[count - 1];
        }
    }

    #[cold]
    fn remove_spilled(&mut self, bin: usize, item: u32) {
        let Some(place) = find(self.get(bin), item) else { return };
        let (items, len) = self.bins[bin].parts_mut();
        let key = items[0] as usize;
        self.spills[key].swap_remove(place);
        if self.spills[key].len() == W - 1 {
            *len = W as u32 - 1;
            items.copy_from_slice(&self.spills[key]);
            self.retire(key);
        }
    }

    /// Replaces a bin's items.
    #[inline]
    pub fn set(&mut self, bin: usize, items: &[u32]) {
        self.clear(bin);
        let (inline, spilled) = items.split_at(items.len().min(W - 1));
        let (places, len) = self.bins[bin].parts_mut();
        places[..inline.len()].copy_from_slice(inline);
        *len = inline.len() as u32;
        spilled.iter().for_each(|&item| self.push(bin, item));
    }

    /// Empties a bin.
    #[inline]
    pub fn clear(&mut self, bin: usize) {
        let (items, len) = self.bins[bin].parts_mut();
        if std::mem::take(len) as usize >= W {
            let key = items[0] as usize;
            self.retire(key);
        }
    }

    fn retire(&mut self, key: usize) {
        let mut spill = self.spills.remove(key);
        spill.clear();
        self.spare.push(spill);
    }

    /// Starts loading a bin into the cache, if there is one of that number.
    #[inline(always)]
    pub fn prefetch(&self, bin: usize) {
        let first = self.bins.as_ptr().wrapping_add(bin).cast::<u32>();
        hint(first);
        // A large one may lie across two lines.
        if W > 8 {
            hint(first.wrapping_add(W - 1));
        }
    }
}

impl Bins<8> {
    /// [`Self::gather`] from the start of `out`, for the bins whose numbers are each sum of an outer and an inner offset.
    #[inline(always)]
    pub fn gather_block<const N: usize>(
        &self,
        outer: [u32; N],
        inner: [u32; 3],
        out: &mut Vec<u32>,
    ) -> usize {
        match out.first_chunk_mut().and_then(|room| copy_block(&self.bins, outer, inner, room)) {
            Some(count) => count,
            None => self.gather_block_slowly(&outer, inner, out),
        }
    }

    /// Eight gathers at once. Each vector names one bin for each, and each room is filled up with its `filler`.
    ///
    /// It returns their counts. A room that is overfull, or one of whose bins has spilled, has a count beyond its places.
    #[inline(always)]
    pub fn gather_across<S: Simd, const N: usize>(
        &self,
        bins: [u32x8<S>; N],
        fillers: &[u32; 8],
        rooms: &mut [BinRoom; 8],
    ) -> [u32; 8] {
        copy_across(&self.bins, bins, fillers, rooms)
    }

    #[cold]
    fn gather_block_slowly(&self, outer: &[u32], inner: [u32; 3], out: &mut Vec<u32>) -> usize {
        out.resize(out.len().max(ROOM), 0);
        outer.iter().fold(0, |end, first| self.gather(inner.map(|second| first + second), out, end))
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
    use fearless_simd::prelude::*;

    use super::*;

    #[test]
    fn a_bin_keeps_its_items_as_it_spills_and_shrinks() {
        let mut bins = Bins::<4>::new(2);
        let contents = |bins: &Bins<4>| {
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

    #[test]
    fn eight_gathers_at_once_fill_their_rooms_or_say_that_they_cannot() {
        let mut bins = Bins::<8>::new(9);
        for bin in 0..9 {
            (0..bin).for_each(|item| bins.push(bin as usize, 10 * bin + item));
        }
        let mut rooms: [BinRoom; 8] = Default::default();
        let numbers = [[0, 1, 2, 3, 4, 5, 6, 7], [1, 2, 3, 4, 5, 6, 7, 8]];
        let counts = fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
            bins.gather_across(numbers.map(|lanes| u32x8::load_array(simd, lanes)), &[99; 8], &mut rooms)
        });
        for lane in 0..7 {
            let mut items = [bins.get(lane), bins.get(lane + 1)].concat();
            assert_eq!(counts[lane] as usize, items.len());
            items.resize(BinRoom::PLACES, 99);
            assert_eq!(rooms[lane].items(), items);
        }
        assert!(counts[7] as usize > BinRoom::PLACES);
    }
}
