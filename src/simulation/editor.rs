//! What an updater can do in its turn.

use std::ops::Deref;

use carom_core::internal::*;
use carom_core::{BoundaryId, BoundaryLoad, Column, Material, Particle, ParticleId, Result, Stream};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::Simulation;
use super::places::check_place;
use super::probe::Candidate;

/// A simulation in the turn of an [`Updater`](super::Updater). It reads as the simulation does, and edits single particles.
///
/// An edit that is refused changes nothing. By events, each costs O(1).
pub struct Editor<'a, const D: usize> {
    simulation: &'a mut Simulation<D>,
    /// See [`Updater::boundary`](super::Updater::boundary).
    boundary: Option<BoundaryId>,
    stream: &'a mut Stream,
    /// Whether the measurements have been paused, as they are before any edit between advances.
    has_paused: bool,
}

impl<const D: usize> Deref for Editor<'_, D> {
    type Target = Simulation<D>;

    fn deref(&self) -> &Simulation<D> {
        self.simulation
    }
}

impl<'a, const D: usize> Editor<'a, D> {
    pub(super) fn new(
        simulation: &'a mut Simulation<D>,
        boundary: Option<BoundaryId>,
        stream: &'a mut Stream,
    ) -> Self {
        Self { simulation, boundary, stream, has_paused: false }
    }

    /// Whether a new particle of a species would overlap no other and no boundary. Its place is wrapped into a periodic box.
    pub fn fits(&mut self, species: &str, particle: &Particle<D>) -> bool {
        let position = self.state().space().wrap(particle.position);
        let is_clear = || {
            let nearest = self.scene.clearance(position, particle.radius);
            nearest.is_none_or(|(_, distance)| distance >= particle.radius)
        };
        if particle.validate().is_err() || !is_clear() {
            return false;
        }
        let mut wrapped = *particle;
        wrapped.position = position;
        self.candidate(species, wrapped)
            .and_then(|candidate| self.simulation.probe(&candidate, false))
            .is_ok()
    }

    /// Adds a particle of a species, which may be a new one.
    pub fn add(&mut self, species: &str, particle: Particle<D>) -> Result<ParticleId> {
        let Some(boundary) = self.boundary else { return self.editable().add_as(species, particle) };
        let particle = check_place(&self.scene, self.next_id()?, particle)?;
        let candidate = self.candidate(species, particle)?;
        let fit = self.simulation.probe(&candidate, false)?;
        self.simulation.put_particle(&candidate, fit.captures, Some(boundary));
        self.simulation.count_particles(boundary, 1);
        Ok(candidate.id)
    }

    /// Removes a particle with its bonds, and returns it.
    pub fn remove(&mut self, id: ParticleId) -> Result<Particle<D>> {
        let Some(boundary) = self.boundary else { return self.editable().remove(id) };
        let particle = self.particle(id)?;
        self.simulation.take_particle(id, Some(boundary))?;
        self.simulation.count_particles(boundary, -1);
        Ok(particle)
    }

    /// Replaces a particle's state.
    pub fn set(&mut self, id: ParticleId, particle: Particle<D>) -> Result<()> {
        self.editable().set(id, particle)
    }

    /// Makes a particle one of a species, which may be a new one.
    pub fn set_species(&mut self, id: ParticleId, species: &str) -> Result<()> {
        self.simulation.enter_species(species)?;
        self.editable().set_species(&[id], species)
    }

    /// Sets a particle's value in an optional column.
    pub fn set_column<T: Column>(&mut self, id: ParticleId, value: T) -> Result<()> {
        self.simulation.set_column(id, value)
    }

    /// A random number from 0 up to 1. The updater has a stream of its own, or else that of its boundary.
    pub fn uniform(&mut self) -> f64 {
        self.stream.0.random()
    }

    /// A normally distributed number with mean 0 and variance 1, from the same stream.
    pub fn normal(&mut self) -> f64 {
        self.stream.0.sample(StandardNormal)
    }

    /// That stream, for other distributions.
    pub(super) fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    /// Notes what the particles of a species are made of. It takes effect as lasting contacts start their next epoch.
    pub(super) fn note_material(&mut self, species: &str, material: Material) {
        self.simulation.scene.materials.insert(species.into(), material);
    }

    fn candidate(&mut self, species: &str, particle: Particle<D>) -> Result<Candidate<D>> {
        Ok(Candidate { id: self.next_id()?, particle, species: self.simulation.enter_species(species)? })
    }

    /// The simulation, ready for an edit as one between advances would find it.
    fn editable(&mut self) -> &mut Simulation<D> {
        if !std::mem::replace(&mut self.has_paused, true) {
            let is_published = self.solver().follows_edits();
            let Simulation { observers, scene, .. } = self.simulation;
            observers.deliver(&scene.state());
            observers.unaware(is_published).for_each(|measurement| measurement.pause(&scene.state()));
        }
        self.simulation
    }
}

impl<const D: usize> Simulation<D> {
    /// Tells the ledgers how many particles a boundary has given.
    pub(super) fn count_particles(&mut self, boundary: BoundaryId, particles: i64) {
        let mut load = BoundaryLoad::new(self.time(), boundary);
        load.particles = particles;
        self.observers.bus.publish(|| load);
    }
}
