//! A particle at a boundary.

use hecs::{Entity, World};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::components::particle_index::entity_in;
use crate::internal::*;
use crate::{
    BoundaryHit, BoundaryId, Bus, Column, ContactHistory, Guarding, Guards, Message, Particle, ParticleId,
    Space, Spin, Stream, Vector,
};

/// A particle at a boundary, for a [`BoundarySystem`](crate::BoundarySystem) to deal with.
pub struct Hit<'a, const D: usize> {
    parts: HitParts<'a, D>,
    outcome: Option<Outcome<D>>,
    /// The spin that the particle leaves with.
    spin: Spin,
    contact: Option<SolidContact>,
}

/// What a built-in solid surface adds to a hit.
#[derive(Clone, Copy, Debug)]
pub struct SolidContact {
    /// How the guards dealt with it.
    pub guarding: Guarding,
    /// The speed at which the particle approached.
    pub closing: f64,
    /// From the boundary's pivot to the point of contact.
    pub lever: Vector<3>,
}

/// What the resolver knows of a hit.
pub struct HitParts<'a, const D: usize> {
    /// The particle's id.
    pub id: ParticleId,
    /// Its row.
    pub row: usize,
    /// Its state on arrival.
    pub particle: Particle<D>,
    /// The boundary.
    pub boundary: BoundaryId,
    /// The boundary's entity.
    pub entity: Entity,
    /// The local time.
    pub local_time: f64,
    /// What the clock reads.
    pub time: f64,
    /// What the guards remember of the particle.
    pub history: ContactHistory,
    /// The guards against collapse.
    pub guards: &'a Guards,
    /// The box.
    pub space: &'a Space<D>,
    /// All entities.
    pub world: &'a World,
    /// The observation channels.
    pub bus: &'a mut Bus<D>,
    /// Who needs a new prediction.
    pub recall: &'a mut Recall,
}

/// Particles whose predictions a hit has made wrong.
#[derive(Clone, Debug, Default)]
pub struct Recall {
    /// These,
    pub some: Vec<ParticleId>,
    /// or everyone.
    pub all: bool,
}

#[derive(Clone, Copy)]
struct Outcome<const D: usize> {
    velocity: Vector<D>,
    surface_velocity: Vector<D>,
    exchange: Exchange,
}

/// How to book the change of a particle's energy in the surface's own frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exchange {
    /// There is none.
    Elastic,
    /// As heat.
    Thermal,
    /// As dissipated.
    Inelastic,
}

impl<'a, const D: usize> Hit<'a, D> {
    /// The particle's id.
    pub fn id(&self) -> ParticleId {
        self.parts.id
    }

    /// The particle as it arrives.
    pub fn particle(&self) -> Particle<D> {
        self.parts.particle
    }

    /// The boundary.
    pub fn boundary(&self) -> BoundaryId {
        self.parts.boundary
    }

    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.parts.time
    }

    /// The local time, as predictions count it.
    pub fn local_time(&self) -> f64 {
        self.parts.local_time
    }

    /// The box, with its gravity.
    pub fn space(&self) -> &'a Space<D> {
        self.parts.space
    }

    /// One of the boundary's components.
    pub fn component<T: hecs::Component>(&self) -> Option<hecs::RefMut<'a, T>> {
        self.parts.world.get::<&mut T>(self.parts.entity).ok()
    }

    /// The particle's value in an optional column, to read or to change. It is `None` if the simulation lacks the column.
    pub fn column<T: Column>(&self) -> Option<hecs::RefMut<'a, T>> {
        self.parts.world.get::<&mut T>(entity_in(self.parts.world, self.parts.row as u32)?).ok()
    }

    /// Mirrors the particle's velocity in a surface at rest.
    pub fn reflect(&mut self, normal: impl Into<Vector<D>>) {
        let velocity = self.parts.particle.velocity;
        let normal = normal.into();
        let mirrored = velocity - normal * (2.0 * velocity.dot(normal) / normal.length_squared());
        self.deflect(mirrored, Vector::ZERO, Exchange::Elastic);
    }

    /// Gives the particle a new velocity. The work done on it is the impulse times `surface_velocity`.
    pub fn deflect(
        &mut self,
        velocity: impl Into<Vector<D>>,
        surface_velocity: impl Into<Vector<D>>,
        exchange: Exchange,
    ) {
        self.outcome =
            Some(Outcome { velocity: velocity.into(), surface_velocity: surface_velocity.into(), exchange });
    }

    /// Gives the particle a new spin, along with the velocity from [`Self::deflect`].
    pub fn set_spin(&mut self, spin: impl Into<Spin>) {
        self.spin = spin.into();
    }

    /// A random number from 0 up to 1, from the boundary's own stream.
    pub fn uniform(&mut self) -> f64 {
        self.draw(RngExt::random)
    }

    /// A normally distributed number with mean 0 and variance 1, from the boundary's own stream.
    pub fn normal(&mut self) -> f64 {
        self.draw(|rng| rng.sample(StandardNormal))
    }

    fn draw(&mut self, sample: impl FnOnce(&mut ChaCha8Rng) -> f64) -> f64 {
        // Every boundary is spawned with a stream.
        self.component::<Stream>().map_or(0.0, |mut stream| sample(&mut stream.0))
    }

    /// Publishes a message of any type to its subscribers.
    pub fn publish<T: Message>(&mut self, message: T) {
        self.parts.bus.publish(|| message);
    }

    /// Has another particle's flight predicted again, because this hit has changed what it will meet.
    pub fn recall(&mut self, particle: ParticleId) {
        self.parts.recall.some.push(particle);
    }

    /// Has every flight predicted again, at a cost of O(N).
    pub fn recall_all(&mut self) {
        self.parts.recall.all = true;
    }
}

/// What only the systems need of [`Hit`].
#[easy_ext::ext(HitExt)]
pub impl<'a, const D: usize> Hit<'a, D> {
    /// A hit that no boundary has acted on yet.
    #[inline(always)]
    fn new(parts: HitParts<'a, D>) -> Self {
        Self { spin: parts.particle.spin, parts, outcome: None, contact: None }
    }

    /// Whether anyone subscribes to a type of message.
    #[inline]
    fn is_heard<T: Message>(&mut self) -> bool {
        self.parts.bus.is_open::<T>()
    }

    /// The guards against collapse.
    #[inline]
    fn guards(&self) -> &'a Guards {
        self.parts.guards
    }

    /// What they remember of the particle.
    #[inline]
    fn history(&mut self) -> &mut ContactHistory {
        &mut self.parts.history
    }

    /// Says that it is a contact with a solid surface.
    #[inline]
    fn set_contact(&mut self, contact: SolidContact) {
        self.contact = Some(contact);
    }

    /// What was said so.
    #[inline]
    fn contact(&self) -> Option<SolidContact> {
        self.contact
    }

    /// The spin that the particle leaves with.
    #[inline]
    fn new_spin(&self) -> Spin {
        self.spin
    }

    /// The speed at which the particle approached a surface whose normal is taken to lie along its impulse.
    fn closing_along_impulse(&self) -> Option<f64> {
        let Outcome { velocity, surface_velocity, .. } = self.outcome?;
        let before = self.parts.particle.velocity;
        (velocity != before).then(|| (surface_velocity - before).dot((velocity - before).normalized()))
    }

    /// The energy that went into spin.
    #[inline]
    fn spun(&self) -> f64 {
        let particle = &self.parts.particle;
        0.5 * particle.moment_of_inertia() * (*self.spin - *particle.spin).dot(*self.spin + *particle.spin)
    }

    /// The message about this hit, unless the particle was left alone.
    #[inline(always)]
    fn report(&self) -> Option<BoundaryHit<D>> {
        let Outcome { velocity, surface_velocity, exchange } = self.outcome?;
        let Particle { position, velocity: before, mass, .. } = self.parts.particle;
        let impulse = (velocity - before) * mass;
        let gain_in_its_frame = impulse.dot((velocity + before) * 0.5 - surface_velocity) + self.spun();
        Some(BoundaryHit {
            time: self.parts.time,
            particle: self.parts.id,
            boundary: self.parts.boundary,
            position,
            velocity,
            impulse,
            work: impulse.dot(surface_velocity),
            heat: if exchange == Exchange::Thermal { gain_in_its_frame } else { 0.0 },
            dissipated: if exchange == Exchange::Inelastic { -gain_in_its_frame } else { 0.0 },
            exchange,
            volume: None,
        })
    }
}
