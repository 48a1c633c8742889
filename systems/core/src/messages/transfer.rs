//! The messages that events and lasting contacts both send.

use serde::{Deserialize, Serialize};

use crate::internal::*;
use crate::{BoundaryHit, BoundaryId, ParticleId, SpeciesId, State, Touched, Vector};

/// A particle has come into contact with another, or with a solid boundary.
///
/// By events it is a collision of two cores or a hit. Under lasting contacts it is the first step of a contact.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// When.
    pub time: f64,
    /// The particle, or of two the one with the lower id.
    pub particle: ParticleId,
    /// What it has met.
    pub partner: Touched,
    /// The speed at which the two surfaces approached, along their normal.
    pub speed: f64,
}

/// What only the systems need of [`Impact`].
#[easy_ext::ext(ImpactExt)]
pub impl Impact {
    /// One between two partners in either order.
    #[inline]
    fn new(time: f64, particle: ParticleId, partner: Touched, speed: f64) -> Self {
        match partner {
            Touched::Particle(other) if other < particle => {
                Self { time, particle: other, partner: Touched::Particle(particle), speed }
            }
            _ => Self { time, particle, partner, speed },
        }
    }
}

/// What one boundary has given the particles: in one hit, or by lasting contacts since the last such message.
///
/// The sum of these messages is the boundary's whole account. In two dimensions, z is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BoundaryLoad {
    /// Up to when.
    pub time: f64,
    /// The boundary.
    pub boundary: BoundaryId,
    /// 1 for a hit, which a [`BoundaryHit`] tells of too, and otherwise 0.
    pub hits: u32,
    /// The particles that a source has added, or with a minus sign those that a sink has taken.
    pub particles: i64,
    /// The momentum.
    pub impulse: Vector<3>,
    /// The sum of the single impulses' lengths.
    pub absolute_impulse: f64,
    /// The angular momentum about the boundary's pivot.
    pub angular_impulse: Vector<3>,
    /// The work.
    pub work: f64,
    /// The heat.
    pub heat: f64,
    /// The energy that the particles have lost to it.
    pub dissipated: f64,
}

/// What only the systems need of [`BoundaryLoad`].
#[easy_ext::ext(BoundaryLoadExt)]
pub impl BoundaryLoad {
    /// One in which nothing is given.
    fn new(time: f64, boundary: BoundaryId) -> Self {
        Self { time, boundary, ..Self::default() }
    }

    /// That of one hit.
    #[inline]
    fn of_hit<const D: usize>(hit: &BoundaryHit<D>, angular_impulse: Vector<3>) -> Self {
        Self {
            time: hit.time,
            boundary: hit.boundary,
            hits: 1,
            particles: 0,
            impulse: hit.impulse.resized(),
            absolute_impulse: hit.impulse.length(),
            angular_impulse,
            work: hit.work,
            heat: hit.heat,
            dissipated: hit.dissipated,
        }
    }
}

/// What one part of a shape, such as a triangle, has borne: in one hit, or by lasting contacts since the last such message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct PatchLoad {
    /// The boundary.
    pub boundary: BoundaryId,
    /// The number of the part.
    pub patch: u32,
    /// The contacts that have begun on it.
    pub impacts: u64,
    /// The normal force, summed over time,
    pub normal_impulse: f64,
    /// and over the distance that the particles have slid.
    pub sliding_load: f64,
}

/// A sink has taken a particle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outflow {
    /// When.
    pub time: f64,
    /// The sink.
    pub sink: BoundaryId,
    /// The particle.
    pub particle: ParticleId,
    /// Its mass.
    pub mass: f64,
    /// For how long it has been there. It is not known for one from a checkpoint of an earlier release.
    pub residence: Option<f64>,
    species: SpeciesId,
}

impl Outflow {
    /// The name of the particle's species, in the simulation that it has left.
    pub fn species<'a, const D: usize>(&self, state: &State<'a, D>) -> &'a str {
        state.scene().species.all().nth(self.species.index()).unwrap_or_default()
    }
}

/// What only the systems need of [`Outflow`].
#[easy_ext::ext(OutflowExt)]
pub impl Outflow {
    /// That of the particle in a row, which came at some time.
    fn of<const D: usize>(row: usize, sink: BoundaryId, birth: Option<f64>, state: &State<'_, D>) -> Self {
        let rows = state.rows();
        Self {
            time: state.time(),
            sink,
            particle: rows.id(row),
            mass: rows.particle(row).mass,
            residence: birth.map(|birth| state.time() - birth),
            species: rows.species(row),
        }
    }
}

/// A change of the energy of all particles together.
///
/// By events, each hit sends one, and so does each collision that is not smooth and elastic. Lasting contacts send one
/// every few steps, for the time since the last, with just the `work`, the energy that was `dissipated`, and the `error`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Balance<const D: usize> {
    /// When.
    pub time: f64,
    /// The momentum that a hit gave them.
    pub impulse: Vector<D>,
    /// The work that boundaries, external forces, the box or a growth did on them.
    pub work: f64,
    /// The heat that they took up.
    pub heat: f64,
    /// The energy that they lost.
    pub dissipated: f64,
    /// The energy that the time steps of lasting contacts have made by their error.
    pub error: f64,
    /// The energy that went into spin.
    pub spun: f64,
    /// The potential energy that pairs gained.
    pub stored: f64,
    /// Whether it was a hit.
    pub is_hit: bool,
    /// For a hit in a box, the volume of that.
    pub volume: Option<f64>,
}

/// What only the systems need of [`Balance`].
#[easy_ext::ext(BalanceExt)]
pub impl<const D: usize> Balance<D> {
    /// One in which nothing changes.
    #[inline(always)]
    fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    /// That of a hit, which has put some energy into spin.
    #[inline(always)]
    fn of_hit(hit: &BoundaryHit<D>, spun: f64) -> Self {
        let BoundaryHit { time, impulse, work, heat, dissipated, volume, .. } = *hit;
        Self { time, impulse, work, heat, dissipated, error: 0.0, spun, stored: 0.0, is_hit: true, volume }
    }

    /// Sets the work.
    #[inline(always)]
    fn with_work(self, work: f64) -> Self {
        Self { work, ..self }
    }

    /// Sets the heat.
    #[inline(always)]
    fn with_heat(self, heat: f64) -> Self {
        Self { heat, ..self }
    }

    /// Sets the energy that was lost.
    #[inline(always)]
    fn with_dissipated(self, dissipated: f64) -> Self {
        Self { dissipated, ..self }
    }

    /// Sets the energy that went into spin.
    #[inline(always)]
    fn with_spun(self, spun: f64) -> Self {
        Self { spun, ..self }
    }

    /// Sets the energy that pairs gained.
    #[inline(always)]
    fn with_stored(self, stored: f64) -> Self {
        Self { stored, ..self }
    }
}
