//! From ids to rows.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use hecs::{Archetype, Entity, World};

use super::columns::{archetype, body};
use super::optional::give;
use crate::{
    Body, ColumnKind, Columns, Error, EventCount, Grain, Images, Mass, Particle, ParticleId, Result,
    SpeciesId,
};

type Components<const D: usize> = (Body<D>, EventCount, Mass, Images<D>, SpeciesId);

/// Finds a particle's row by its id, and so is the one place that spawns and despawns them.
#[derive(Clone, Debug, Default)]
pub struct ParticleIndex {
    /// For each id from `first` on, one more than the row, which takes no more room than that.
    entries: Vec<Option<NonZeroU32>>,
    first: usize,
    /// The rows of earlier ids. Most of those have been removed, as in a flow that runs for ever.
    early: BTreeMap<ParticleId, u32>,
    has_grains: bool,
    /// The other optional columns.
    columns: Vec<ColumnKind>,
}

impl ParticleIndex {
    /// The number of ids given out, which is also the next id.
    pub fn issued(&self) -> usize {
        self.first + self.entries.len()
    }

    /// The row of a particle.
    #[inline]
    pub fn row(&self, id: ParticleId) -> Result<usize> {
        match self.entries.get(id.index().wrapping_sub(self.first)) {
            Some(Some(entry)) => Ok(entry.get() as usize - 1),
            _ => self.early.get(&id).map(|&row| row as usize).ok_or(Error::NoSuchParticle(id)),
        }
    }

    /// Notes a particle's row, or that it has none.
    fn enter(&mut self, id: ParticleId, row: Option<u32>) {
        match (id.index().checked_sub(self.first), row) {
            (Some(place), _) => self.entries[place] = row.and_then(|row| NonZeroU32::new(row + 1)),
            (None, Some(row)) => _ = self.early.insert(id, row),
            (None, None) => _ = self.early.remove(&id),
        }
    }

    /// Counts ids as issued up to some number, in memory that goes with the `count` of particles alone.
    fn issue(&mut self, issued: usize, count: usize) {
        let kept = 8 * count + 4096;
        if issued - self.first > 2 * kept {
            let dropped = self.entries.drain(..(issued - kept - self.first).min(self.entries.len()));
            let alive = dropped
                .zip(self.first as u32..)
                .filter_map(|(entry, id)| Some((ParticleId(id), entry?.get() - 1)));
            self.early.extend(alive);
            self.first = issued - kept;
        }
        self.entries.resize(issued - self.first, None);
    }

    /// The rows of all particles, by id.
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        let later = self.entries.iter().flatten().map(|entry| entry.get() - 1);
        self.early.values().copied().chain(later).map(|row| row as usize)
    }

    /// Adds particles at the start of an epoch. They take the next ids in turn, and rows in the given order.
    ///
    /// `species` gives that of each by its place in the list.
    pub fn spawn<const D: usize>(
        &mut self,
        world: &mut World,
        particles: &[Particle<D>],
        species: &dyn Fn(usize) -> SpeciesId,
        order: &[u32],
    ) {
        if particles.iter().any(Grain::is_needed) {
            self.add_grains::<D>(world);
        }
        let first_id = self.issued();
        let entry = |&n: &u32| (ParticleId(first_id as u32 + n), &particles[n as usize], species(n as usize));
        self.spawn_as(world, order.iter().map(entry), first_id + particles.len());
    }

    /// Adds particles under given ids, after which this many count as `issued`.
    pub(crate) fn spawn_as<'a, const D: usize>(
        &mut self,
        world: &mut World,
        particles: impl Iterator<Item = (ParticleId, &'a Particle<D>, SpeciesId)> + Clone,
        issued: usize,
    ) {
        let first_row = archetype::<D>(world).map_or(0, Archetype::len);
        self.issue(issued, first_row as usize + particles.size_hint().0);
        let parts = particles.clone().map(|(id, particle, species)| -> (Components<D>, Grain) {
            let count = EventCount { id, events: 0 };
            ((body(particle), count, Mass(particle.mass), Images([0; D]), species), Grain::of(particle))
        });
        let mut entities = Vec::new();
        let note = |entity| entities.extend((!self.columns.is_empty()).then_some(entity));
        // Grains are common, and this spares a million of them the move to another archetype.
        if self.has_grains {
            let joined = |((body, count, mass, images, species), grain): (Components<D>, Grain)| {
                (body, count, mass, images, species, grain)
            };
            world.spawn_batch(parts.map(joined)).for_each(note);
        } else {
            world.spawn_batch(parts.map(|(components, _)| components)).for_each(note);
        }
        for column in &self.columns {
            (column.give)(world, &entities);
        }
        for ((id, ..), row) in particles.zip(first_row..) {
            self.enter(id, Some(row));
        }
    }

    /// Whether the particles have a [`Grain`].
    pub fn has_grains(&self) -> bool {
        self.has_grains
    }

    /// Gives every particle a [`Grain`], from now on. They keep their rows.
    pub fn add_grains<const D: usize>(&mut self, world: &mut World) {
        if !std::mem::replace(&mut self.has_grains, true) {
            let particles = entities(world);
            give(world, &particles, Grain::PLAIN);
        }
    }

    /// The optional columns that the particles have, in the order in which they were added.
    pub fn columns(&self) -> &[ColumnKind] {
        &self.columns
    }

    /// Gives every particle an optional column, from now on, unless they have it. They keep their rows.
    pub fn add_column(&mut self, world: &mut World, column: ColumnKind) -> Result<()> {
        if self.columns.iter().any(|other| other.id == column.id) {
            return Ok(());
        }
        column.validate()?;
        if self.columns.iter().any(|other| other.name == column.name) {
            return Err(Error::invalid("column", format!("is {:?}, which is taken", column.name)));
        }
        let particles = entities(world);
        (column.give)(world, &particles);
        self.columns.push(column);
        Ok(())
    }

    /// A particle's entity.
    pub fn entity(&self, world: &World, id: ParticleId) -> Result<Entity> {
        entity_in(world, self.row(id)? as u32).ok_or(Error::NoSuchParticle(id))
    }

    /// Removes a particle.
    pub fn despawn<const D: usize>(&mut self, world: &mut World, id: ParticleId) -> Result<()> {
        let row = self.row(id)?;
        world.despawn(self.entity(world, id)?).map_err(|_| Error::NoSuchParticle(id))?;
        self.enter(id, None);
        // hecs fills the gap with the last row.
        let moved = Columns::<D>::borrow(world, |columns| {
            columns.pairs.iter_mut().for_each(|pairs| pairs.swap_remove(row));
            columns.event_counts.get(row).copied()
        });
        if let Some(count) = moved {
            self.enter(count.id, Some(row as u32));
        }
        Ok(())
    }
}

/// The entities of all particles, by row.
fn entities(world: &World) -> Vec<Entity> {
    world.query::<Entity>().with::<&EventCount>().iter().collect()
}

/// The entity in a row, in O(1): it starts the second batch of that many.
pub(crate) fn entity_in(world: &World, row: u32) -> Option<Entity> {
    world.query::<Entity>().with::<&EventCount>().iter_batched(row.max(1)).nth(row.min(1) as usize)?.next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_flow_keeps_the_index_short_and_finds_those_that_stay() {
        let mut world = World::new();
        let mut index = ParticleIndex::default();
        for id in 0..100_000 {
            index.spawn(&mut world, &[Particle::at([0.0; 2])], &|_| SpeciesId::UNNAMED, &[0]);
            if id % 10_000 != 1 && id > 0 {
                index.despawn::<2>(&mut world, ParticleId(id - 1)).unwrap();
            }
        }
        let ids = Columns::<2>::borrow(&world, |columns| {
            Vec::from_iter(index.rows().map(|row| columns.event_counts[row].id.0))
        });
        assert_eq!(ids, Vec::from_iter((0..10).map(|n| n * 10_000).chain([99_999])));
        assert!(
            index.entries.len() < 10_000
                && index.row(ParticleId(10_000)).is_ok()
                && index.row(ParticleId(7)).is_err()
        );
    }
}
