//! The particles' archetype: its components, and its columns as slices.

use hecs::{Archetype, Entity, World};

use crate::{Body, Error, Particle, ParticleId, Result, Space};

/// A particle's id, and a count of its events. A prediction about it holds while the count stands.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The lasting id.
    pub id: ParticleId,
    /// Wraps around.
    pub events: u32,
}

/// A particle's mass.
#[derive(Clone, Copy, Debug)]
pub struct Mass(pub f64);

/// How often a particle was wrapped back through each periodic edge, upwards less downwards.
#[derive(Clone, Copy, Debug)]
pub struct Laps<const D: usize>(pub [i32; D]);

type Components<const D: usize> = (Body<D>, Tally, Mass, Laps<D>);

pub(crate) fn archetype<const D: usize>(world: &World) -> Option<&Archetype> {
    world.archetypes().find(|archetype| archetype.has::<Body<D>>())
}

/// The particles' components as slices that share one index, the *row*.
pub struct Columns<'a, const D: usize> {
    /// See [`Body`].
    pub bodies: &'a mut [Body<D>],
    /// See [`Tally`].
    pub tallies: &'a mut [Tally],
    /// See [`Mass`].
    pub masses: &'a mut [Mass],
    /// See [`Laps`].
    pub laps: &'a mut [Laps<D>],
}

impl<const D: usize> Columns<'_, D> {
    /// Lends the columns to `work`. Other entities stay within reach through the world.
    pub fn borrow<R>(world: &World, work: impl FnOnce(&mut Columns<'_, D>) -> R) -> R {
        let archetype = archetype::<D>(world);
        let mut bodies = archetype.and_then(Archetype::get::<&mut Body<D>>);
        let mut tallies = archetype.and_then(Archetype::get::<&mut Tally>);
        let mut masses = archetype.and_then(Archetype::get::<&mut Mass>);
        let mut laps = archetype.and_then(Archetype::get::<&mut Laps<D>>);
        work(&mut Columns {
            bodies: bodies.as_deref_mut().unwrap_or_default(),
            tallies: tallies.as_deref_mut().unwrap_or_default(),
            masses: masses.as_deref_mut().unwrap_or_default(),
            laps: laps.as_deref_mut().unwrap_or_default(),
        })
    }

    /// Moves a particle along its flight to `time`, wraps it into the box and counts an event.
    #[inline(always)]
    pub fn drift(&mut self, row: usize, time: f64, space: &Space<D>) {
        let body = &mut self.bodies[row];
        (body.position, body.time) = (body.position_at(time), time);
        if space.needs_wrap(body.position) {
            self.wrap(row, space);
        }
        let events = &mut self.tallies[row].events;
        *events = events.wrapping_add(1);
    }

    #[cold]
    fn wrap(&mut self, row: usize, space: &Space<D>) {
        let (position, taken) = space.wrap_counting(self.bodies[row].position);
        self.bodies[row].position = position;
        for (laps, taken) in self.laps[row].0.iter_mut().zip(taken) {
            *laps = laps.wrapping_add(taken as i32);
        }
    }

    /// The particle in a row, as it was after its last event.
    #[inline]
    pub fn read(&self, row: usize) -> Particle<D> {
        let Body { position, velocity, radius, .. } = self.bodies[row];
        Particle { position, velocity, radius, mass: self.masses[row].0 }
    }

    /// Overwrites a row, at the start of an epoch.
    pub fn write(&mut self, row: usize, particle: &Particle<D>) {
        (self.bodies[row], self.masses[row]) = (body(particle), Mass(particle.mass));
    }
}

fn body<const D: usize>(particle: &Particle<D>) -> Body<D> {
    Body { position: particle.position, time: 0.0, velocity: particle.velocity, radius: particle.radius }
}

/// Finds a particle's row and entity by its id, and so is the one place that spawns and despawns them.
#[derive(Clone, Debug, Default)]
pub struct Directory {
    entries: Vec<Option<(Entity, u32)>>,
}

impl Directory {
    /// The number of ids given out, which is also the next id.
    pub fn issued(&self) -> usize {
        self.entries.len()
    }

    /// The row of a particle.
    #[inline]
    pub fn row(&self, id: ParticleId) -> Result<usize> {
        Ok(self.entry(id)?.1 as usize)
    }

    #[inline]
    fn entry(&self, id: ParticleId) -> Result<(Entity, u32)> {
        self.entries.get(id.index()).copied().flatten().ok_or(Error::NoSuchParticle(id))
    }

    /// The rows of all particles, by id.
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.entries.iter().flatten().map(|&(_, row)| row as usize)
    }

    /// Adds particles at the start of an epoch. They take the next ids in turn, and rows in the given order.
    pub fn spawn<const D: usize>(&mut self, world: &mut World, particles: &[Particle<D>], order: &[u32]) {
        let first_id = self.entries.len();
        let first_row = archetype::<D>(world).map_or(0, Archetype::len);
        self.entries.resize(first_id + particles.len(), None);
        let entities = world.spawn_batch(order.iter().map(|&n| -> Components<D> {
            let particle = &particles[n as usize];
            let tally = Tally { id: ParticleId(first_id as u32 + n), events: 0 };
            (body(particle), tally, Mass(particle.mass), Laps([0; D]))
        }));
        for ((entity, &n), row) in entities.zip(order).zip(first_row..) {
            self.entries[first_id + n as usize] = Some((entity, row));
        }
    }

    /// Removes a particle.
    pub fn despawn<const D: usize>(&mut self, world: &mut World, id: ParticleId) -> Result<()> {
        let (entity, row) = self.entry(id)?;
        world.despawn(entity).map_err(|_| Error::NoSuchParticle(id))?;
        self.entries[id.index()] = None;
        // hecs fills the gap with the last row.
        let moved = Columns::<D>::borrow(world, |columns| columns.tallies.get(row as usize).copied());
        if let Some(Some(entry)) = moved.map(|tally| &mut self.entries[tally.id.index()]) {
            entry.1 = row;
        }
        Ok(())
    }
}
