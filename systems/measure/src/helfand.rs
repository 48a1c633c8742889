//! Helfand's moments: the integrals over time of the fluxes of momentum, energy and particles.
//!
//! They grow by one term for each flight and one for each collision, so no wrapped position enters them.

use carom_core::internal::*;
use carom_core::{Collision, ParticleId, State, Vector};
use serde::{Deserialize, Serialize};

use crate::temperature::outer;

/// The most kinds of particles whose flows are followed.
pub(crate) const MOST_KINDS: usize = 4;

/// Fluxes, or their integrals.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Fluxes<const D: usize> {
    /// Of momentum, as [`outer`] lays it out.
    pub stress: Vector<9>,
    /// Of energy, and then of the particles of each kind but the first, whose flux follows from the others.
    pub currents: [Vector<D>; MOST_KINDS],
}

impl<const D: usize> Fluxes<D> {
    #[inline]
    pub fn add(&mut self, other: &Self, factor: f64) {
        self.stress += other.stress * factor;
        self.currents.iter_mut().zip(other.currents).for_each(|(own, other)| *own += other * factor);
    }

    #[inline]
    fn add_flight(&mut self, carrier: &Carrier<D>, sign: f64) {
        self.stress += outer(carrier.velocity, carrier.velocity * (sign * carrier.mass));
        self.currents[0] += carrier.velocity * (sign * carrier.energy);
        if let Some(current) = self.currents.get_mut(carrier.kind).filter(|_| carrier.kind > 0) {
            *current += carrier.velocity * sign;
        }
    }
}

/// A particle in the frame of the centre of mass, with half of its pairs' energy.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct Carrier<const D: usize> {
    velocity: Vector<D>,
    mass: f64,
    energy: f64,
    kind: usize,
}

/// The moments since they were last taken.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Helfand<const D: usize> {
    /// By id. Messages come in batches, so the velocities at a collision have to be followed here.
    carriers: Vec<Carrier<D>>,
    flights: Fluxes<D>,
    moments: Fluxes<D>,
    time: f64,
    /// The number of kinds: particles of one species, mass and radius. It stops counting past [`MOST_KINDS`].
    pub kinds: usize,
}

impl<const D: usize> Helfand<D> {
    #[inline]
    pub fn collide(&mut self, collision: &Collision<D>) {
        let Ok([a, b]) = self.carriers.get_disjoint_mut(collision.particles.map(ParticleId::index)) else {
            return;
        };
        self.moments.add(&self.flights, collision.time - self.time);
        self.time = collision.time;
        let impulse = collision.impulse;
        let before = a.velocity + b.velocity;
        let after = [a.velocity + impulse / a.mass, b.velocity - impulse / b.mass];
        // The two share any change of their potential energy, so the one gains what the other loses.
        let gain = 0.25 * impulse.dot(before + after[0] + after[1]);
        for (carrier, velocity, gain) in [(a, after[0], gain), (b, after[1], -gain)] {
            self.flights.add_flight(carrier, -1.0);
            carrier.velocity = velocity;
            carrier.energy += gain;
            self.flights.add_flight(carrier, 1.0);
        }
        self.moments.stress += outer(collision.offset, impulse);
        self.moments.currents[0] += collision.offset * gain;
    }

    /// Returns the moments up to now, and starts again from the particles as they are.
    pub fn take(&mut self, state: &State<'_, D>, drift: Vector<D>) -> Fluxes<D> {
        self.moments.add(&self.flights, state.time() - self.time);
        let rows = state.rows();
        let pairs = state.pairs();
        let mut kinds = Vec::new();
        self.flights = Fluxes::default();
        self.time = state.time();
        self.carriers.resize(state.scene().directory.issued(), Carrier::default());
        for row in state.scene().directory.rows() {
            let particle = rows.particle(row);
            let energy_of = |step: u32| pairs.map_or(0.0, |pairs| pairs.table.steps()[step as usize].energy);
            let velocity = particle.velocity - drift;
            let label = (rows.species(row), particle.mass, particle.radius);
            let kind = kinds.iter().position(|&kind| kind == label).unwrap_or(kinds.len());
            if kind == kinds.len() && kind <= MOST_KINDS {
                kinds.push(label);
            }
            let stored: f64 =
                pairs.iter().flat_map(|pairs| pairs.of(row)).map(|capture| energy_of(capture.step)).sum();
            let energy = 0.5 * (particle.mass * velocity.length_squared() + stored);
            let carrier = Carrier { velocity, mass: particle.mass, energy, kind };
            self.flights.add_flight(&carrier, 1.0);
            self.carriers[rows.id(row).index()] = carrier;
        }
        self.kinds = kinds.len();
        std::mem::take(&mut self.moments)
    }
}
