//! What the resolver tells measurements.

use serde::{Deserialize, Serialize};

use crate::{BoundaryId, Exchange, Particle, ParticleId, Spin, Vector};

/// Two particles collided: at their cores, at the edge of a step, or at the end of a bond.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collision<const D: usize> {
    /// When.
    pub time: f64,
    /// The partners, lower id first.
    pub particles: [ParticleId; 2],
    /// From the second partner's centre to the first one's.
    pub offset: Vector<D>,
    /// The momentum that the first partner gained, and the second lost.
    pub impulse: Vector<D>,
}

/// A particle hit a boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryHit<const D: usize> {
    /// When.
    pub time: f64,
    /// The particle.
    pub particle: ParticleId,
    /// The boundary.
    pub boundary: BoundaryId,
    /// The particle's centre.
    pub position: Vector<D>,
    /// Its new velocity.
    pub velocity: Vector<D>,
    /// The momentum that it gained.
    pub impulse: Vector<D>,
    /// The work done on it: the impulse times the surface's velocity.
    pub work: f64,
    /// The heat that it took up: its gain of energy in the surface's own frame.
    pub heat: f64,
    /// The energy that it lost there to an inelastic surface.
    pub dissipated: f64,
    /// What kind of hit it was.
    pub exchange: Exchange,
    /// The box's area or volume at this moment, or `None` in open space.
    pub volume: Option<f64>,
}

/// What only the systems need of [`Collision`].
#[easy_ext::ext(CollisionExt)]
pub impl<const D: usize> Collision<D> {
    /// One whose first particle has the lower id, and in whose vectors no zero is negative.
    #[inline(always)]
    fn in_order(time: f64, particles: [ParticleId; 2], offset: Vector<D>, impulse: Vector<D>) -> Self {
        Self { time, particles, offset, impulse }
    }

    /// A collision with this offset between the centres, and this impulse.
    #[inline(always)]
    fn new(time: f64, particles: [ParticleId; 2], offset: Vector<D>, impulse: Vector<D>) -> Self {
        let sign = if particles[0] < particles[1] { 1.0 } else { -1.0 };
        let particles = [particles[0].min(particles[1]), particles[0].max(particles[1])];
        // Adding zero turns −0 into 0, so the bits do not show which partner saw it coming.
        let turn = |vector: Vector<D>| vector * sign + Vector::ZERO;
        Self { time, particles, offset: turn(offset), impulse: turn(impulse) }
    }
}

/// One particle was changed, added or removed: by an edit, a source or a sink.
///
/// It is sent while the particles move by events, in a batch of its own. An edit of many particles sends none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParticleChange<const D: usize> {
    /// When.
    pub time: f64,
    /// The particle.
    pub id: ParticleId,
    /// What it was, unless it is new. Its position is not wrapped into a periodic box.
    pub before: Option<Particle<D>>,
    /// What it is now, unless it is gone. Its position is not wrapped either.
    pub after: Option<Particle<D>>,
    /// The energy that all particles together have gained.
    pub energy: f64,
    /// The part of that which is of height and of pairs.
    pub potential_energy: f64,
    /// The source or the sink, if it was one.
    pub boundary: Option<BoundaryId>,
}

/// What only the systems need of [`ParticleChange`].
#[easy_ext::ext(ParticleChangeExt)]
pub impl<const D: usize> ParticleChange<D> {
    /// An edit, by which the pairs have gained some energy.
    fn new(
        time: f64,
        id: ParticleId,
        [before, after]: [Option<Particle<D>>; 2],
        gravity: Vector<D>,
        pair_energy: f64,
    ) -> Self {
        let gain = |of: &dyn Fn(Particle<D>) -> f64| after.map_or(0.0, of) - before.map_or(0.0, of);
        let potential_energy = pair_energy - gain(&|particle| particle.mass * gravity.dot(particle.position));
        let moving = gain(&|particle| 0.5 * particle.mass * particle.velocity.length_squared());
        let spinning = gain(&|particle| 0.5 * particle.moment_of_inertia() * particle.spin.length_squared());
        let energy = moving + spinning + potential_energy;
        Self { time, id, before, after, energy, potential_energy, boundary: None }
    }
}

/// The energy has jumped, by changes that no [`ParticleChange`] tells of.
#[derive(Clone, Copy, Debug, Default)]
pub struct EnergyJump {
    /// What edits have added.
    pub edit_work: f64,
    /// What sources have brought, less what sinks have taken.
    pub carried: f64,
}

/// The room that the gas has was changed by something other than a wall's motion along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum RoomChange {
    /// The box's volume has jumped from this.
    Jump(f64),
    /// An obstacle or a tilted wall has moved or gone, which the box's volume does not show.
    Uncounted,
}

/// An entry of the event log: a collision or a hit, with all that it changed.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct LoggedEvent<const D: usize> {
    /// When.
    pub time: f64,
    /// The particle, or of two the one with the lower id.
    pub particle: Departure<D>,
    /// What it met.
    pub partner: Partner<D>,
    /// The momentum that `particle` gained.
    pub impulse: Vector<D>,
}

/// What a particle met.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum Partner<const D: usize> {
    /// Another particle.
    Particle(Departure<D>),
    /// A boundary.
    Boundary(BoundaryId),
}

/// A particle as it leaves an event.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Departure<const D: usize> {
    /// Its id.
    pub id: ParticleId,
    /// Its centre, inside the box.
    pub position: Vector<D>,
    /// Its new velocity.
    pub velocity: Vector<D>,
    /// Its new spin.
    pub spin: Spin,
}

/// What only the systems need of [`Departure`].
#[easy_ext::ext(DepartureExt)]
pub impl<const D: usize> Departure<D> {
    /// How this particle leaves an event.
    fn new(id: ParticleId, Particle { position, velocity, spin, .. }: Particle<D>) -> Self {
        Self { id, position, velocity, spin }
    }
}

impl<const D: usize> LoggedEvent<D> {
    /// The one or two particles that it changed.
    pub fn departures(&self) -> impl Iterator<Item = &Departure<D>> {
        let other = if let Partner::Particle(other) = &self.partner { Some(other) } else { None };
        std::iter::once(&self.particle).chain(other)
    }
}

/// What only the systems need of [`LoggedEvent`].
#[easy_ext::ext(LoggedEventExt)]
pub impl<const D: usize> LoggedEvent<D> {
    /// An event between a particle and its partner.
    fn new(time: f64, particle: Departure<D>, partner: Partner<D>, impulse: Vector<D>) -> Self {
        Self { time, particle, partner, impulse }
    }
}
