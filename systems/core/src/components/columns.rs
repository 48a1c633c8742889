//! The particles' archetype: its components, and its columns as slices.

use hecs::{Archetype, World};

use crate::internal::*;
use crate::{Body, ContactHistory, Pairs, Particle, ParticleId, Space, SpeciesId, Spin, Vector};

/// A particle's id, and a count of its events. A prediction about it holds while the count stands.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct EventCount {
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
pub struct Images<const D: usize>(pub [i32; D]);

/// What rough and inelastic contacts need. Either all particles have it, or none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grain {
    /// The angular velocity.
    pub spin: Spin,
    /// The moment of inertia, or zero for that of a solid body.
    pub inertia: f64,
    /// For the guards against collapse.
    pub history: ContactHistory,
}

impl Grain {
    pub(super) const PLAIN: Self =
        Self { spin: Spin(Vector::ZERO), inertia: 0.0, history: ContactHistory::EMPTY };

    /// Whether a particle has anything that only this component can hold.
    pub fn is_needed<const D: usize>(particle: &Particle<D>) -> bool {
        particle.spin != Spin::default() || particle.inertia.is_some()
    }

    pub(super) fn of<const D: usize>(particle: &Particle<D>) -> Self {
        Self { spin: particle.spin, inertia: particle.inertia.unwrap_or_default(), ..Self::PLAIN }
    }
}

/// A particle from its components, at some position and velocity.
#[inline(always)]
pub(crate) fn assemble<const D: usize>(
    position: Vector<D>,
    velocity: Vector<D>,
    radius: f64,
    mass: Mass,
    grain: Option<&Grain>,
) -> Particle<D> {
    let Grain { spin, inertia, .. } = *grain.unwrap_or(&Grain::PLAIN);
    Particle { position, velocity, radius, mass: mass.0, spin, inertia: (inertia > 0.0).then_some(inertia) }
}

pub(crate) fn archetype<const D: usize>(world: &World) -> Option<&Archetype> {
    world.archetypes().find(|archetype| archetype.has::<Body<D>>() && !archetype.is_empty())
}

/// The particles' components as slices that share one index, the *row*.
pub struct Columns<'a, const D: usize> {
    /// See [`Body`].
    pub bodies: &'a mut [Body<D>],
    /// See [`EventCount`].
    pub event_counts: &'a mut [EventCount],
    /// See [`Mass`].
    pub masses: &'a mut [Mass],
    /// See [`Images`].
    pub images: &'a mut [Images<D>],
    /// See [`SpeciesId`].
    pub species: &'a mut [SpeciesId],
    /// See [`Grain`]. It may be empty.
    pub grains: &'a mut [Grain],
    /// `None` if all pairs are plain hard ones.
    pub pairs: Option<&'a mut Pairs>,
}

impl<const D: usize> Columns<'_, D> {
    /// Lends the columns to `work`. Other entities stay within reach through the world.
    #[inline]
    pub fn borrow<R>(world: &World, work: impl FnOnce(&mut Columns<'_, D>) -> R) -> R {
        let archetype = archetype::<D>(world);
        let mut bodies = archetype.and_then(Archetype::get::<&mut Body<D>>);
        let mut event_counts = archetype.and_then(Archetype::get::<&mut EventCount>);
        let mut masses = archetype.and_then(Archetype::get::<&mut Mass>);
        let mut images = archetype.and_then(Archetype::get::<&mut Images<D>>);
        let mut grains = archetype.and_then(Archetype::get::<&mut Grain>);
        let mut species = archetype.and_then(Archetype::get::<&mut SpeciesId>);
        let mut pairs = Pairs::archetype(world).and_then(Archetype::get::<&mut Pairs>);
        work(&mut Columns {
            pairs: pairs.as_deref_mut().and_then(<[_]>::first_mut),
            species: species.as_deref_mut().unwrap_or_default(),
            grains: grains.as_deref_mut().unwrap_or_default(),
            bodies: bodies.as_deref_mut().unwrap_or_default(),
            event_counts: event_counts.as_deref_mut().unwrap_or_default(),
            masses: masses.as_deref_mut().unwrap_or_default(),
            images: images.as_deref_mut().unwrap_or_default(),
        })
    }

    /// Whether the particle in a row still has this count of events. The row may be gone.
    #[inline(always)]
    pub fn is_unchanged(&self, row: u32, events: u32) -> bool {
        self.event_counts.get(row as usize).is_some_and(|count| count.events == events)
    }

    /// Voids every prediction that names the particle in a row, as an event of its own would.
    #[inline(always)]
    pub fn void_predictions(&mut self, row: usize) {
        let events = &mut self.event_counts[row].events;
        *events = events.wrapping_add(1);
    }

    /// Moves a particle along its flight to `time`, wraps it into the box and counts an event.
    ///
    /// It returns the centre, which is quicker than to read it back.
    #[inline(always)]
    pub fn drift(&mut self, row: usize, time: f64, space: &Space<D>) -> Vector<D> {
        self.void_predictions(row);
        self.move_on(row, time, space)
    }

    /// The same where nothing is predicted.
    #[inline(always)]
    pub fn move_on(&mut self, row: usize, time: f64, space: &Space<D>) -> Vector<D> {
        let body = &mut self.bodies[row];
        let position = body.position_at(time);
        body.position = position;
        body.time = time;
        if space.needs_wrap(position) {
            self.wrap(row, space);
            return self.bodies[row].position;
        }
        position
    }

    #[cold]
    fn wrap(&mut self, row: usize, space: &Space<D>) {
        let body = &mut self.bodies[row];
        let present = space.after(body.time);
        let (position, mut taken) = present.wrap_counting(body.position);
        body.velocity -= present.velocity_of_image(taken.map(|periods| periods as f64).into());
        // Under shear, images count from the whole slide since the start, so that a path can be unwrapped.
        taken[0] = taken[0].wrapping_sub(present.laps_over(taken[1] as i32).into());
        body.position = position;
        for (images, taken) in self.images[row].0.iter_mut().zip(taken) {
            *images = images.wrapping_add(taken as i32);
        }
    }

    /// Brings every particle to `time`, and makes that local time zero. `space` is the one from then on.
    pub fn rebase(&mut self, time: f64, space: &Space<D>) {
        for row in 0..self.bodies.len() {
            let body = &mut self.bodies[row];
            *body = Body {
                position: space.position_of(body, time),
                time: 0.0,
                velocity: space.velocity_of(body, time),
                ..*body
            };
            if space.needs_wrap(body.position) {
                self.wrap(row, space);
            }
        }
        self.grains.iter_mut().for_each(|grain| grain.history.rebase(time));
    }

    /// The particle in a row, as it was after its last event.
    #[inline(always)]
    pub fn read(&self, row: usize, space: &Space<D>) -> Particle<D> {
        let body = &self.bodies[row];
        let mut position = space.position_of(body, body.time);
        let mut velocity = space.velocity_of(body, body.time);
        if space.has_gravity() {
            (position, velocity) = space.after(body.time).wrap_moving(position, velocity);
        }
        assemble(position, velocity, body.radius, self.masses[row], self.grains.get(row))
    }

    /// The same in the frame that falls, which serves where only relative velocities matter.
    #[inline(always)]
    pub fn read_as_stored(&self, row: usize) -> Particle<D> {
        let body = &self.bodies[row];
        assemble(body.position, body.velocity, body.radius, self.masses[row], self.grains.get(row))
    }

    /// Spawns exact copies of some rows, in their order, in a world without particles.
    pub fn copy_to(&self, rows: &[u32], world: &mut World) {
        let rows = rows.iter().map(|&row| row as usize);
        let Self { bodies, event_counts, masses, images, species, grains, .. } = self;
        if grains.is_empty() {
            let parts = |n: usize| (bodies[n], event_counts[n], masses[n], images[n], species[n]);
            world.spawn_batch(rows.map(parts)).for_each(drop);
        } else {
            let parts = |n: usize| (bodies[n], event_counts[n], masses[n], images[n], species[n], grains[n]);
            world.spawn_batch(rows.map(parts)).for_each(drop);
        }
    }

    /// Overwrites a row, at the start of an epoch.
    pub fn write(&mut self, row: usize, particle: &Particle<D>) {
        self.bodies[row] = body(particle);
        self.write_mass_and_spin(row, particle);
    }

    /// Starts a new flight in a row, at a local time.
    pub fn write_flight(&mut self, row: usize, particle: &Particle<D>, time: f64, space: &Space<D>) {
        let position = particle.position - space.gravity() * (0.5 * time * time);
        let velocity = particle.velocity - space.gravity() * time;
        self.bodies[row] = Body { position, time, velocity, radius: particle.radius };
    }

    /// Sets the periodic image of a row whose flight has just been written.
    pub fn write_images(&mut self, row: usize, mut images: [i32; D], space: &Space<D>) {
        images[0] = images[0].wrapping_sub(space.after(self.bodies[row].time).laps_over(images[1]));
        self.images[row] = Images(images);
    }

    /// Overwrites those parts of a row that no flight depends on.
    pub fn write_mass_and_spin(&mut self, row: usize, particle: &Particle<D>) {
        self.masses[row] = Mass(particle.mass);
        if let Some(grain) = self.grains.get_mut(row) {
            *grain = Grain { history: grain.history, ..Grain::of(particle) };
        }
    }
}

pub(super) fn body<const D: usize>(particle: &Particle<D>) -> Body<D> {
    Body { position: particle.position, time: 0.0, velocity: particle.velocity, radius: particle.radius }
}
