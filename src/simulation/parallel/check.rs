//! The check that the events of each block's own particles are the true ones.
//!
//! Suppose that no particle outruns some speed. Then a block's own particles can only meet those that start within a known
//! range of it. Suppose too that the block has copies of all those, and compares their events with those that their owners
//! have found. A copy whose events differ has *gone astray*.
//!
//! Now take the first event that is wrong or missing among any block's own particles. Its partner must be a copy that had
//! gone astray before. The block that owns that partner was still right about it. So its copy of the first particle had
//! either gone astray too, or does so now, by having the true event and not the false one. Thus no event is wrong unless
//! two blocks each have a stray copy of a particle of the other, and those two are near enough to meet.

use carom_core::{Prediction, Space, Vector};

use super::findings::{Findings, Record, Trace};

/// With more stray copies than this, some would surely be near each other.
const MOST_STRAYS: usize = 2000;

/// A copy whose events were not those that its owner has found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stray<const D: usize> {
    /// The block that has the copy,
    pub holder: usize,
    /// and the one that owns the particle.
    pub owner: usize,
    /// Where the copy has ended.
    pub position: Vector<D>,
}

/// Whether any two could hide a wrong event. Copies that end further apart along an axis than `range` have not met.
pub(super) fn could_have_met<const D: usize>(strays: &[Stray<D>], range: f64, space: &Space<D>) -> bool {
    let are_partners = |one: &Stray<D>, other: &Stray<D>| {
        one.holder == other.owner
            && one.owner == other.holder
            && space.nearest_image(one.position - other.position).max_abs() <= range
    };
    strays.len() > MOST_STRAYS || strays.iter().any(|one| strays.iter().any(|other| are_partners(one, other)))
}

/// Whether an event could have brought another about at the same instant, in another block. Their ranks do not order those.
pub(super) fn has_unclear_order<const D: usize>(findings: &[Findings<D>]) -> bool {
    let has_event_at = |events: &[Prediction], time: f64| {
        events.binary_search_by(|event| event.time().total_cmp(&time)).is_ok()
    };
    let mut ties = findings.iter().flat_map(|block| &block.ties);
    ties.any(|&time| findings.iter().filter(|block| has_event_at(&block.events, time)).count() > 1)
}

/// The events of some particles, sorted by their rows in the scene, to be read once in that order.
pub(super) struct Histories<'a, const D: usize> {
    entries: Vec<Entry<'a, D>>,
    read: usize,
}

/// One particle's part in an event.
#[derive(PartialEq)]
pub(super) struct Entry<'a, const D: usize> {
    row: u32,
    partner: u32,
    after: Record<'a, D>,
}

impl<'a, const D: usize> Histories<'a, D> {
    pub fn new(lists: impl Iterator<Item = &'a Trace<D>>) -> Self {
        let mut entries = Vec::new();
        for Trace { after, partners } in lists {
            let pairs = after.rows.iter().zip(partners).enumerate();
            entries.extend(pairs.map(|(place, (&row, &partner))| Entry {
                row,
                partner,
                after: after.get(place),
            }));
        }
        entries.sort_by_key(|entry| entry.row);
        Self { entries, read: 0 }
    }

    /// Those of a row, in order. It must come after the last that was asked for.
    pub fn of(&mut self, row: u32) -> &[Entry<'a, D>] {
        let start = self.read + self.entries[self.read..].iter().take_while(|entry| entry.row < row).count();
        self.read = start + self.entries[start..].iter().take_while(|entry| entry.row == row).count();
        &self.entries[start..self.read]
    }
}
