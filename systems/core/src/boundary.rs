//! The plug-in trait for boundaries.

use std::fmt;

use hecs::World;

use crate::{Body, BoundaryHit, ParticleId, Vector};

/// A boundary's lasting name. The low face of axis `k` is `2k`, and the high one `2k + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoundaryId(pub u32);

impl fmt::Display for BoundaryId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Predicts and resolves what particles do at one kind of boundary.
pub trait BoundarySystem<const D: usize>: Send + Sync {
    /// Reads the system's entities. It is called before any prediction, and again after every change.
    fn prepare(&mut self, world: &World);

    /// The first boundary that a particle meets, if nothing else gets to it first.
    fn predict(&self, flight: &Flight<'_, D>) -> Option<Encounter>;

    /// Carries out a predicted encounter.
    fn resolve(&mut self, hit: &mut Hit<D>);

    /// The boundary that a ball reaches deepest into, by name, and how deep. A gap is a negative depth.
    fn intrusion(&self, centre: Vector<D>, radius: f64) -> Option<(&str, f64)>;
}

/// A particle's free flight since its last event.
#[derive(Clone, Copy, Debug)]
pub struct Flight<'a, const D: usize> {
    /// The start of the flight.
    pub body: &'a Body<D>,
}

/// When a flight meets a boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encounter {
    /// Counted from the start of the epoch, as the flight is.
    pub time: f64,
    /// The boundary.
    pub boundary: BoundaryId,
}

/// A particle at a boundary.
#[derive(Clone, Copy, Debug)]
pub struct Hit<const D: usize> {
    /// The boundary.
    pub boundary: BoundaryId,
    /// The particle's velocity, to be changed.
    pub velocity: Vector<D>,
}

impl<const D: usize> Hit<D> {
    /// The message that reports this hit.
    pub fn report(&self, time: f64, particle: ParticleId, before: &Body<D>, mass: f64) -> BoundaryHit<D> {
        let impulse = (self.velocity - before.velocity) * mass;
        BoundaryHit { time, particle, boundary: self.boundary, position: before.position, impulse }
    }
}
