//! The sets of particles, and of pairs, that DynamO calls ranges.

use std::collections::BTreeSet;

use super::element::Element;
use crate::formats::Problem;

/// For each of `count` particles, whether an `IDRange` has it.
pub(super) fn members(range: Element<'_>, count: usize) -> Result<Vec<bool>, Problem> {
    let mut members = vec![false; count];
    let last = count.saturating_sub(1);
    let mut open = vec![range];
    while let Some(range) = open.pop().filter(|_| count > 0) {
        match range.expect_type(&["All", "None", "Ranged", "List", "Union"])? {
            "All" => members.fill(true),
            "Ranged" => members
                .get_mut(range.whole("Start", last)?..=range.whole("End", last)?)
                .unwrap_or_default()
                .fill(true),
            "List" => range.children().try_for_each(|id| id.whole("val", last).map(|n| members[n] = true))?,
            "Union" => open.extend(range.children()),
            _ => {}
        }
    }
    Ok(members)
}

/// An `IDPairRange`.
#[derive(Default)]
pub(super) struct PairRange {
    /// Each particle of one set with each of another.
    pub products: Vec<[Vec<bool>; 2]>,
    /// Particles with themselves, which gives them a size.
    own: Vec<Vec<bool>>,
    /// Single pairs, lower particle first.
    pub listed: BTreeSet<[usize; 2]>,
}

impl PairRange {
    pub fn read(range: Element<'_>, count: usize) -> Result<Self, Problem> {
        let mut whole = Self::default();
        let mut open = vec![range];
        let last = count.saturating_sub(1);
        let types =
            ["All", "None", "Single", "Pair", "Self", "Union", "List", "Chains", "Rings", "ChainEnds"];
        while let Some(range) = open.pop() {
            let set = |n: usize| {
                members(range.children().nth(n).ok_or_else(|| range.fault("lacks an `IDRange`"))?, count)
            };
            match range.expect_type(&types)? {
                "None" => {}
                "All" => whole.products.push([vec![true; count], vec![true; count]]),
                "Single" => whole.products.push([set(0)?, set(0)?]),
                "Pair" => whole.products.push([set(0)?, set(1)?]),
                "Self" => whole.own.push(set(0)?),
                "Union" => open.extend(range.children()),
                "List" => {
                    for pair in range.children() {
                        let a = pair.whole("ID1", last)?;
                        let b = pair.whole("ID2", last)?;
                        whole.listed.insert([a.min(b), a.max(b)]);
                    }
                }
                kind => whole.add_chains(range, kind, count)?,
            }
        }
        whole.listed.retain(|[a, b]| a != b);
        Ok(whole)
    }

    fn add_chains(&mut self, range: Element<'_>, kind: &str, count: usize) -> Result<(), Problem> {
        let last = count.saturating_sub(1);
        let start = range.whole("Start", last)?;
        let end = range.whole("End", last)? + 1;
        let length = range.whole("Interval", count)?;
        if length == 0 || end <= start || !(end - start).is_multiple_of(length) {
            return Err(range.fault("has an `Interval` that does not divide its particles"));
        }
        for first in (start..end).step_by(length) {
            self.listed
                .extend((first + 1..first + length).filter(|_| kind != "ChainEnds").map(|n| [n - 1, n]));
            if kind != "Chains" {
                self.listed.insert([first, first + length - 1]);
            }
        }
        Ok(())
    }

    /// Whether it has every pair of particles that are in the same sets as these two.
    pub fn spans(&self, [a, b]: [usize; 2]) -> bool {
        self.products.iter().any(|[first, second]| (first[a] && second[b]) || (first[b] && second[a]))
    }

    /// Whether it has a particle with itself.
    pub fn sizes(&self, particle: usize) -> bool {
        self.spans([particle; 2]) || self.own.iter().any(|set| set[particle])
    }
}
