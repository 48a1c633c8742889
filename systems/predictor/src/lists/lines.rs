//! The storage of neighbour lists: one cache line for each, or several elsewhere for one that has outgrown it.

use carom_core::prefetch_at;
use fearless_simd::prelude::*;
use fearless_simd::u32x16;
use slab::Slab;

/// The places in a line.
pub(super) const PLACES: usize = 16;
/// It marks the last place of a line that holds the key of a spill. No row is this large.
const SPILLED: u32 = 1 << 31;

/// A free place holds the row of the list's owner. So a list needs no count, and can be screened as it is.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Line([u32; PLACES]);

/// A list of rows for each row, in no order.
#[derive(Debug)]
pub(super) struct Lines {
    lines: Vec<Line>,
    spills: Slab<Vec<[u32; PLACES]>>,
}

/// A bit for each place of a line that holds a row.
#[inline(always)]
pub(super) fn places_of(simd: impl Simd, row: u32, line: &[u32; PLACES]) -> u64 {
    let (early, late) = u32x16::load_array_ref(simd, line).split();
    early.simd_eq(row).to_bitmask() | late.simd_eq(row).to_bitmask() << 8
}

impl Lines {
    /// Empty lists for some number of rows.
    pub fn new(count: usize) -> Self {
        Self { lines: (0..count as u32).map(|row| Line([row; PLACES])).collect(), spills: Slab::new() }
    }

    /// Adds empty lists until there are at least `count`.
    pub fn grow(&mut self, count: usize) {
        self.lines.extend((self.lines.len()..count).map(|row| Line([row as u32; PLACES])));
    }

    #[inline(always)]
    fn spill_key(&self, owner: u32) -> Option<usize> {
        self.lines[owner as usize].0[PLACES - 1].checked_sub(SPILLED).map(|key| key as usize)
    }

    /// The lines of a list.
    #[inline(always)]
    pub fn of(&self, owner: u32) -> &[[u32; PLACES]] {
        match self.spill_key(owner) {
            None => std::slice::from_ref(&self.lines[owner as usize].0),
            Some(key) => &self.spills[key],
        }
    }

    /// The line of a list, and whether that has spilled. The line then has no meaning.
    #[inline(always)]
    pub fn first_line(&self, owner: u32) -> (&[u32; PLACES], bool) {
        let Line(line) = &self.lines[owner as usize];
        (line, line[PLACES - 1] >= SPILLED)
    }

    #[inline(always)]
    fn of_mut(&mut self, owner: u32) -> &mut [[u32; PLACES]] {
        match self.spill_key(owner) {
            None => std::slice::from_mut(&mut self.lines[owner as usize].0),
            Some(key) => &mut self.spills[key],
        }
    }

    /// Puts a row into the first free place of a list.
    #[inline(always)]
    pub fn add(&mut self, simd: impl Simd, owner: u32, row: u32) {
        for line in self.of_mut(owner) {
            let first_free = places_of(simd, owner, line).trailing_zeros();
            if let Some(place) = line.get_mut(first_free as usize) {
                *place = row;
                return;
            }
        }
        self.add_line(owner)[0] = row;
    }

    #[cold]
    fn add_line(&mut self, owner: u32) -> &mut [u32; PLACES] {
        let key = self.spill_key(owner).unwrap_or_else(|| {
            let Line(line) = &mut self.lines[owner as usize];
            let key = self.spills.insert(vec![*line]);
            line[PLACES - 1] = SPILLED | key as u32;
            key
        });
        // Most spills stay at two lines, and a vector would make room for four.
        let spill = &mut self.spills[key];
        spill.reserve_exact(1 + spill.len() / 4);
        spill.push_mut([owner; PLACES])
    }

    /// Takes a row out of a list.
    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, owner: u32, row: u32) {
        for line in self.of_mut(owner) {
            let found = places_of(simd, row, line).trailing_zeros();
            if let Some(place) = line.get_mut(found as usize) {
                *place = owner;
                return;
            }
        }
    }

    /// Replaces a list by whole lines, of which there is at least one.
    #[inline(always)]
    pub fn set(&mut self, owner: u32, lines: &[[u32; PLACES]]) {
        match (lines, self.spill_key(owner)) {
            ([line], key) => {
                _ = key.map(|key| self.spills.remove(key));
                self.lines[owner as usize] = Line(*line);
            }
            (_, Some(key)) => lines.clone_into(&mut self.spills[key]),
            (_, None) => {
                let key = self.spills.insert(lines.to_vec());
                self.lines[owner as usize].0[PLACES - 1] = SPILLED | key as u32;
            }
        }
    }

    /// Starts loading a list into the cache, if there is one of that number.
    #[inline(always)]
    pub fn prefetch(&self, owner: usize) {
        prefetch_at(&self.lines, owner);
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn a_list_keeps_its_rows_as_it_spills_and_shrinks() {
        let mut lines = Lines::new(2);
        let contents = |lines: &Lines| {
            let mut rows = Vec::from_iter(lines.of(1).as_flattened().iter().copied().filter(|&row| row != 1));
            rows.sort_unstable();
            rows
        };
        for row in 2..60 {
            dispatch!(Level::new(), simd => lines.add(simd, 1, row));
            assert_eq!(contents(&lines), Vec::from_iter(2..=row));
        }
        for row in 2..60 {
            dispatch!(Level::new(), simd => lines.remove(simd, 1, row));
            assert_eq!(contents(&lines), Vec::from_iter(row + 1..60));
        }
        lines.set(1, &[[7; PLACES]]);
        assert!(lines.spills.is_empty() && lines.of(0) == [[0; PLACES]]);
    }
}
