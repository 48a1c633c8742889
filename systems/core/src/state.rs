//! Reading a simulation without disturbing it.

use hecs::{Archetype, ArchetypeColumn, World};

use crate::columns::archetype;
use crate::{Body, BoundarySystem, Clock, Directory, Mass, Particle, ParticleId, Result, Space, Tally};

/// Everything that decides what happens next. Searches and queues can be rebuilt from it at any time.
pub struct Scene<const D: usize> {
    /// The particles and boundaries.
    pub world: World,
    /// Where each particle is in the world.
    pub directory: Directory,
    /// The systems that run the boundaries.
    pub boundaries: Vec<Box<dyn BoundarySystem<D>>>,
    /// The box.
    pub space: Space<D>,
    /// The time.
    pub clock: Clock,
}

impl<const D: usize> Scene<D> {
    /// A view of the present.
    pub fn state(&self) -> State<'_, D> {
        let archetype = archetype::<D>(&self.world);
        State {
            scene: self,
            bodies: archetype.and_then(Archetype::get::<&Body<D>>),
            tallies: archetype.and_then(Archetype::get::<&Tally>),
            masses: archetype.and_then(Archetype::get::<&Mass>),
        }
    }
}

/// A read-only view of a simulation at one moment.
pub struct State<'a, const D: usize> {
    scene: &'a Scene<D>,
    bodies: Option<ArchetypeColumn<'a, Body<D>>>,
    tallies: Option<ArchetypeColumn<'a, Tally>>,
    masses: Option<ArchetypeColumn<'a, Mass>>,
}

impl<'a, const D: usize> State<'a, D> {
    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.scene.clock.now().reading()
    }

    /// The box.
    pub fn space(&self) -> &'a Space<D> {
        &self.scene.space
    }

    /// The area or volume of the box, or `None` in open space.
    pub fn volume(&self) -> Option<f64> {
        Some(self.scene.space.size()?.iter().product())
    }

    /// The number of particles.
    pub fn count(&self) -> usize {
        self.rows().count()
    }

    /// One particle, with its position inside the box.
    pub fn particle(&self, id: ParticleId) -> Result<Particle<D>> {
        Ok(self.rows().particle(self.scene.directory.row(id)?))
    }

    /// Every particle, by id, with its position inside the box.
    pub fn particles(&self) -> impl Iterator<Item = (ParticleId, Particle<D>)> + Clone {
        let rows = self.rows();
        self.scene.directory.rows().map(move |row| (rows.id(row), rows.particle(row)))
    }

    /// What this is a view of.
    #[doc(hidden)]
    pub fn scene(&self) -> &'a Scene<D> {
        self.scene
    }

    /// The particles by row, in a form that threads can share.
    #[doc(hidden)]
    pub fn rows(&self) -> Rows<'_, D> {
        Rows {
            bodies: self.bodies.as_deref().unwrap_or_default(),
            tallies: self.tallies.as_deref().unwrap_or_default(),
            masses: self.masses.as_deref().unwrap_or_default(),
            space: &self.scene.space,
            now: self.scene.clock.local(),
        }
    }
}

/// The particles by row, extrapolated to the present as they are read.
#[derive(Clone, Copy)]
pub struct Rows<'a, const D: usize> {
    bodies: &'a [Body<D>],
    tallies: &'a [Tally],
    masses: &'a [Mass],
    space: &'a Space<D>,
    now: f64,
}

impl<const D: usize> Rows<'_, D> {
    /// The number of rows.
    pub fn count(&self) -> usize {
        self.bodies.len()
    }

    /// The id of the particle in a row.
    pub fn id(&self, row: usize) -> ParticleId {
        self.tallies[row].id
    }

    /// The particle in a row.
    #[inline(always)]
    pub fn particle(&self, row: usize) -> Particle<D> {
        let body = &self.bodies[row];
        let position = self.space.wrap(body.position_at(self.now));
        Particle { position, velocity: body.velocity, radius: body.radius, mass: self.masses[row].0 }
    }
}
