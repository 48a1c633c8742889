//! Which step each pair is on.
//!
//! That is state, and no function of the positions: a pair at an edge can be on either side of it.

use hecs::{Archetype, World};

use super::captures::{Capture, CaptureList};
use crate::internal::*;
use crate::{PairTable, Particle, Space, SpeciesId};

/// Why two particles cannot be where they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conflict {
    /// Their cores overlap by this much.
    Overlap(f64),
    /// Their bond does not allow this distance.
    BrokenBond(f64),
}

/// The one component that holds the potentials and the captured pairs. Pairs that are far apart take no memory.
#[derive(Clone, Debug)]
pub struct Pairs {
    /// What the steps are.
    pub table: PairTable,
    /// By row. Each pair is listed with both partners.
    captures: Vec<CaptureList>,
    /// How many pairs are on each step, from which the energy follows without any drift.
    counts: Vec<u64>,
}

impl Pairs {
    /// For this many rows, all far apart.
    pub fn new(table: PairTable, rows: usize) -> Self {
        Self { table, captures: vec![CaptureList::default(); rows], counts: Vec::new() }
    }

    pub(crate) fn archetype(world: &World) -> Option<&Archetype> {
        world.archetypes().find(|archetype| archetype.has::<Self>() && !archetype.is_empty())
    }

    /// The partners of a row.
    #[inline(always)]
    pub fn of(&self, row: usize) -> &[Capture] {
        self.captures[row].as_slice()
    }

    /// The same, filled up to whole blocks with partners that are no rows.
    #[inline(always)]
    pub fn blocks_of(&self, row: usize) -> &[[Capture; Capture::BLOCK]] {
        self.captures[row].blocks()
    }

    /// Starts loading where those are kept into the cache.
    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        crate::prefetch_at(&self.captures, row);
    }

    /// Each captured pair once: the lower row, and its capture of the higher.
    pub fn all(&self) -> impl Iterator<Item = (usize, Capture)> {
        let rows = self.captures.iter().enumerate();
        rows.flat_map(|(row, list)| {
            list.as_slice()
                .iter()
                .filter(move |capture| capture.partner as usize > row)
                .map(move |&capture| (row, capture))
        })
    }

    /// Their number.
    pub fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Their energy.
    pub fn energy(&self) -> f64 {
        self.counts
            .iter()
            .zip(self.table.steps())
            .fold(0.0, |sum, (&count, step)| sum + count as f64 * step.energy)
    }

    /// The step that two rows are on, if they are captured.
    #[inline(always)]
    pub fn step(&self, a: usize, b: usize) -> Option<u32> {
        let found = self.captures[a].step_of(b as u32);
        (found != 0).then_some(found)
    }

    /// Whether a step is that of a bond.
    pub fn is_bond(&self, step: u32) -> bool {
        self.table.steps()[step as usize].potential.is_none()
    }

    /// The rows that one has bonds with.
    pub fn bonded_to(&self, row: usize) -> impl Iterator<Item = usize> {
        let bonds = self.of(row).iter().filter(|capture| self.is_bond(capture.step));
        bonds.map(|capture| capture.partner as usize)
    }

    /// The same, if it is that of a bond.
    pub fn bond(&self, a: usize, b: usize) -> Option<u32> {
        self.step(a, b).filter(|&step| self.is_bond(step))
    }

    /// Puts two rows that are not captured on a step.
    #[inline]
    pub fn capture(&mut self, a: usize, b: usize, step: u32) {
        self.captures[a].push(Capture { partner: b as u32, step });
        self.captures[b].push(Capture { partner: a as u32, step });
        if self.counts.len() <= step as usize {
            self.counts.resize(step as usize + 1, 0);
        }
        self.counts[step as usize] += 1;
    }

    /// Forgets the step of two rows, if they are on one.
    #[inline]
    pub fn release(&mut self, a: usize, b: usize) {
        if let Some(step) = self.captures[a].remove(b as u32).and(self.captures[b].remove(a as u32)) {
            self.counts[step as usize] -= 1;
        }
    }

    /// Replaces all partners of a row, which may be the next one.
    pub fn replace(&mut self, row: usize, captures: &[Capture]) {
        self.captures.resize(self.captures.len().max(row + 1), CaptureList::default());
        while let Some(&Capture { partner, .. }) = self.of(row).last() {
            self.release(row, partner as usize);
        }
        captures.iter().for_each(|capture| self.capture(row, capture.partner as usize, capture.step));
    }

    /// Removes a row, and puts the last in its place.
    pub(crate) fn swap_remove(&mut self, row: usize) {
        self.replace(row, &[]);
        let last = self.captures.len() - 1;
        let moved = self.of(last).to_vec();
        self.replace(last, &[]);
        self.replace(row, &moved);
        self.captures.pop();
    }

    /// The step that two particles are on by their distance, or `None` if they are far apart.
    ///
    /// On an edge, to rounding, they are on the side that they move to. `bond` is the step of their bond.
    pub fn locate<const D: usize>(
        &self,
        space: &Space<D>,
        [(a, own), (b, other)]: [(&Particle<D>, SpeciesId); 2],
        bond: Option<u32>,
    ) -> Result<Option<u32>, Conflict> {
        let (offset, slip) = space.image(a.position - b.position, Default::default());
        let contact = a.radius + b.radius;
        let distance = offset.length();
        let rounding =
            1024.0 * f64::EPSILON * space.scale().max(a.position.max_abs()).max(b.position.max_abs());
        if let Some(bond) = bond {
            let [min, max] = self.table.edges()[bond as usize].at(contact);
            let holds = (min - distance).max(distance - max) <= rounding + 1e-10 * max;
            return if holds { Ok(Some(bond)) } else { Err(Conflict::BrokenBond(distance)) };
        }
        let potential = self.table.between(own, other);
        let core = potential.core_distance().at(contact);
        if core - distance > rounding + space.tolerated_overlap() * core {
            return Err(Conflict::Overlap(core - distance));
        }
        let approaches = offset.dot(a.velocity - b.velocity - slip) < 0.0;
        let ahead = core.max(distance + if approaches { -rounding } else { rounding });
        let level = potential.edges().partition_point(|step| step.0.at(contact) > ahead) as u32;
        Ok((level > 0).then(|| self.table.outermost(own)[other.index()] + level))
    }

    /// The captures of one particle that is, or is to be, in a row. It looks at some `others`, each with its row.
    ///
    /// An error names the row that it is in conflict with.
    pub fn locate_all<const D: usize>(
        &self,
        space: &Space<D>,
        row: usize,
        particle: &Particle<D>,
        species: SpeciesId,
        others: impl Iterator<Item = (usize, (Particle<D>, SpeciesId))>,
    ) -> Result<Vec<Capture>, (usize, Conflict)> {
        let own = (particle, species);
        let mut found = Vec::new();
        for (partner, (other, species)) in others.filter(|&(partner, _)| partner != row) {
            let bond = (row < self.captures.len()).then(|| self.bond(row, partner)).flatten();
            let step = self.locate(space, [own, (&other, species)], bond).map_err(|why| (partner, why))?;
            found.extend(step.map(|step| Capture { partner: partner as u32, step }));
        }
        Ok(found)
    }
}
