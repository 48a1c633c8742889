//! What the systems tell each other.

use std::cmp::Ordering;

use crate::{BoundaryId, ParticleId, Vector};

/// The next thing that one particle will do, unless something else gets to it first.
///
/// Predictions are totally ordered: by time, then by kind, then by the ids of those involved.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Prediction {
    time: f64,
    /// Two bits of kind, and two ids of 31 bits.
    rank: u64,
    row: u32,
    event: Event,
}

/// What a [`Prediction`] predicts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The particle leaves the region that its neighbours were sought for. Nothing physical happens.
    Stray {
        /// Which way it leaves, in the search's own terms.
        exit: u32,
    },
    /// It meets another particle.
    Pair {
        /// The other's row.
        partner: u32,
        /// The other's count of events when this was predicted.
        events: u32,
    },
    /// It meets a boundary.
    Boundary {
        /// The index of the system that predicted it.
        system: u16,
        /// The boundary.
        boundary: BoundaryId,
    },
}

impl Prediction {
    /// A prediction with no physical meaning, for testing and timing schedulers.
    #[inline]
    pub fn new(slot: usize, time: f64) -> Self {
        Self::stray(slot as u32, time, 0)
    }

    /// The slot that this prediction fills. There is one for each particle.
    #[inline(always)]
    pub fn slot(&self) -> usize {
        self.row as usize
    }

    /// When it is due: zero or more, never NaN, and infinite if nothing will happen.
    #[inline(always)]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// An [`Event::Stray`]. These go first among ties, since they can bring other events to light.
    #[doc(hidden)]
    #[inline(always)]
    pub fn stray(row: u32, time: f64, exit: u32) -> Self {
        Self { time, rank: u64::from(row), row, event: Event::Stray { exit } }
    }

    /// An [`Event::Pair`]. Both partners give it the same rank.
    #[doc(hidden)]
    #[inline(always)]
    pub fn pair(row: u32, time: f64, ids: [ParticleId; 2], partner: u32, events: u32) -> Self {
        let rank = rank(1, ids[0].0.min(ids[1].0), ids[0].0.max(ids[1].0));
        Self { time, rank, row, event: Event::Pair { partner, events } }
    }

    /// An [`Event::Boundary`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn boundary(row: u32, time: f64, id: ParticleId, system: u16, boundary: BoundaryId) -> Self {
        Self { time, rank: rank(2, id.0, boundary.0), row, event: Event::Boundary { system, boundary } }
    }

    /// What will happen.
    #[doc(hidden)]
    #[inline(always)]
    pub fn event(&self) -> Event {
        self.event
    }

    /// Times are not negative, so their bits sort as they do.
    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.time.abs().to_bits()) << 64 | u128::from(self.rank)
    }
}

#[inline(always)]
fn rank(kind: u64, first: u32, second: u32) -> u64 {
    kind << 62 | u64::from(first) << 31 | u64::from(second)
}

impl Ord for Prediction {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Prediction {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn lt(&self, other: &Self) -> bool {
        self.key() < other.key()
    }
}

impl PartialEq for Prediction {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Prediction {}

/// The earliest prediction, on its way from the scheduler to the resolver.
#[derive(Clone, Copy, Debug)]
pub struct Due(pub Prediction);

/// A particle needs a new prediction.
#[derive(Clone, Copy, Debug)]
pub struct Deflected {
    /// The particle's row.
    pub row: u32,
    /// Why.
    pub cause: Cause,
}

/// Why a particle needs a new prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// Its velocity has just changed.
    Struck,
    /// Its partner was deflected on the way.
    Missed,
    /// Its [`Event::Stray`] has come, with this exit.
    Strayed(u32),
}

/// Two particles collided.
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
    /// The momentum that the particle gained.
    pub impulse: Vector<D>,
}

impl<const D: usize> Collision<D> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn new(time: f64, particles: [ParticleId; 2], offset: Vector<D>, impulse: Vector<D>) -> Self {
        let sign = if particles[0] < particles[1] { 1.0 } else { -1.0 };
        let particles = [particles[0].min(particles[1]), particles[0].max(particles[1])];
        // Adding zero turns −0 into 0, so the bits do not show which partner saw it coming.
        let turn = |vector: Vector<D>| vector * sign + Vector::ZERO;
        Self { time, particles, offset: turn(offset), impulse: turn(impulse) }
    }
}
