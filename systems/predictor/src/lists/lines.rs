//! The storage of neighbour lists: one cache line for each, or several elsewhere for one that has outgrown it.

use std::hint::select_unpredictable;

use carom_core::prefetch_at;
use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u32x16};
use slab::Slab;

use crate::neighbours::EightLists;

/// The places in a line.
pub(super) const PLACES: usize = 16;
/// It marks the last place of a line that holds the key of a spill. No row is this large.
const SPILLED: u32 = 1 << 31;

/// The free places come last, and hold the row of the list's owner. So a list needs no count, and can be screened as it is.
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

/// The place of a row in some lines.
#[inline(always)]
fn find(simd: impl Simd, row: u32, lines: &[[u32; PLACES]]) -> Option<usize> {
    for (number, line) in lines.iter().enumerate() {
        let places = places_of(simd, row, line);
        if places != 0 {
            return Some(number * PLACES + places.trailing_zeros() as usize);
        }
    }
    None
}

/// The length of a list.
#[inline(always)]
fn count(simd: impl Simd, owner: u32, lines: &[[u32; PLACES]]) -> usize {
    let Some((last, full)) = lines.split_last() else { return 0 };
    full.len() * PLACES + (places_of(simd, owner, last) as u16).trailing_zeros() as usize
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

    /// The lines of eight lists. That of one which has spilled has no meaning. Unless it `counts`, all places are in use.
    #[inline(always)]
    pub fn first_lines(&self, simd: impl Simd, owners: &[u32; 8], counts: bool) -> EightLists<'_> {
        let mut lists = EightLists { rows: [&[]; 8], places: PLACES, overfull: 0 };
        let mut used = u32x16::splat(simd, 0);
        let mut lasts = u32x8::splat(simd, 0);
        for (rows, &owner) in lists.rows.iter_mut().zip(owners) {
            let Line(line) = &self.lines[owner as usize];
            *rows = line;
            used |= u32x16::load_array_ref(simd, line) ^ owner;
            lasts |= u32x16::load_array_ref(simd, line).split().1;
        }
        if counts {
            lists.places = (places_of(simd, 0, &used.to_array()) as u16).trailing_zeros() as usize;
        }
        if lasts.simd_ge(SPILLED).any_true() {
            std::hint::cold_path();
            for (lane, rows) in lists.rows.iter().enumerate() {
                lists.overfull |= u64::from(rows[PLACES - 1] >= SPILLED) << lane;
            }
        }
        lists
    }

    #[inline(always)]
    fn of_mut(&mut self, owner: u32) -> &mut [[u32; PLACES]] {
        match self.spill_key(owner) {
            None => std::slice::from_mut(&mut self.lines[owner as usize].0),
            Some(key) => &mut self.spills[key],
        }
    }

    /// Adds a row to a list that lacks it, or else takes it out. It returns whether it was added.
    #[inline(always)]
    pub fn toggle(&mut self, simd: impl Simd, owner: u32, row: u32) -> bool {
        let Line(line) = &mut self.lines[owner as usize];
        if line[PLACES - 1] != owner {
            return self.toggle_in_full(simd, owner, row);
        }
        // A branch would be a coin toss.
        let count = places_of(simd, owner, line).trailing_zeros() as usize;
        let place = (places_of(simd, row, line).trailing_zeros() as usize).min(count);
        let is_new = place == count;
        let last = count - usize::from(!is_new);
        line[place % PLACES] = line[last % PLACES];
        line[last % PLACES] = select_unpredictable(is_new, row, owner);
        is_new
    }

    /// The same for a list that fills its line, or has spilled.
    #[inline(never)]
    fn toggle_in_full(&mut self, simd: impl Simd, owner: u32, row: u32) -> bool {
        simd.vectorize(
            #[inline(always)]
            || {
                let is_new = !self.remove(simd, owner, row);
                if is_new {
                    self.add(simd, owner, row);
                }
                is_new
            },
        )
    }

    /// Adds a row to a list.
    #[inline(always)]
    pub fn add(&mut self, simd: impl Simd, owner: u32, row: u32) {
        let lines = self.of_mut(owner);
        let count = count(simd, owner, lines);
        match lines.as_flattened_mut().get_mut(count) {
            Some(place) => *place = row,
            None => self.add_line(owner)[0] = row,
        }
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

    /// Takes another row out of a list, and returns whether it was there.
    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, owner: u32, row: u32) -> bool {
        let lines = self.of_mut(owner);
        let Some(place) = find(simd, row, lines) else { return false };
        let last = count(simd, owner, lines) - 1;
        let rows = lines.as_flattened_mut();
        rows[place] = rows[last];
        rows[last] = owner;
        if last > 0 && last.is_multiple_of(PLACES) {
            self.remove_line(owner);
        }
        true
    }

    #[cold]
    fn remove_line(&mut self, owner: u32) {
        let Some(key) = self.spill_key(owner) else { return };
        self.spills[key].pop();
        if let [line] = self.spills[key][..] {
            self.set(owner, &[line]);
        }
    }

    /// Replaces a list by as few whole lines as hold it, and at least one.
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
            assert!(dispatch!(Level::new(), simd => lines.toggle(simd, 1, row)));
            assert_eq!(contents(&lines), Vec::from_iter(2..=row));
        }
        for row in 2..60 {
            assert!(!dispatch!(Level::new(), simd => lines.toggle(simd, 1, row)));
            assert_eq!(contents(&lines), Vec::from_iter(row + 1..60));
        }
        assert!(lines.spills.is_empty() && lines.of(0) == [[0; PLACES]]);
    }
}
