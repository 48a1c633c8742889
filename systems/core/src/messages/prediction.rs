//! What the systems of the loop tell each other.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use crate::internal::*;
use crate::{BoundaryId, Encounter, EncounterKind, ParticleId};

/// The next thing that one particle will do, unless something else gets to it first.
///
/// Predictions are totally ordered: by time, then by kind, then by the ids of those involved.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Prediction {
    /// The bits of the time. It is not negative, so they sort as it does.
    time: u64,
    /// Two bits of kind, and two ids of 31 bits.
    rank: u64,
    /// The particle's row, and above it the partner's, or its own again. Whole words are copied without a stall.
    rows: u64,
    /// The partner's count of events, the index of a boundary system, or one more than the way out of a cell.
    detail: u64,
}

/// What a [`Prediction`] predicts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The particle leaves the cell or the shell that its neighbours were sought for. Nothing physical happens.
    CellExit {
        /// Which way, as its search counts them.
        way: u8,
    },
    /// A boundary system wants to be asked about it again. Nothing physical happens.
    Recheck,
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
        system: u32,
        /// The boundary.
        boundary: BoundaryId,
    },
}

impl Prediction {
    /// A prediction with no physical meaning, for testing and timing schedulers.
    #[inline]
    pub fn new(slot: usize, time: f64) -> Self {
        Self::cell_exit(slot as u32, if time > 0.0 { time } else { 0.0 }, 0)
    }

    /// The slot that this prediction fills. There is one for each particle.
    #[inline(always)]
    pub fn slot(&self) -> usize {
        self.rows as u32 as usize
    }

    /// When it is due: zero or more, never NaN, and infinite if nothing will happen.
    #[inline(always)]
    pub fn time(&self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.rank)
    }
}

/// What only the systems need of [`Prediction`].
#[easy_ext::ext(PredictionExt)]
pub impl Prediction {
    /// An [`Event::CellExit`]. These go first among ties, since they can bring other events to light.
    #[inline(always)]
    fn cell_exit(row: u32, time: f64, way: u8) -> Self {
        Self {
            time: time.to_bits(),
            rank: rank(CELL_EXIT, 0, row),
            rows: rows(row, row),
            detail: u64::from(way) + 1,
        }
    }

    /// An [`Event::Pair`]. Both partners give it the same rank.
    #[inline(always)]
    fn pair(row: u32, time: f64, ids: [ParticleId; 2], partner: u32, events: u32) -> Self {
        let rank = rank(PAIR, ids[0].0.min(ids[1].0), ids[0].0.max(ids[1].0));
        Self { time: time.to_bits(), rank, rows: rows(row, partner), detail: events.into() }
    }

    /// An [`Event::Boundary`] or an [`Event::Recheck`], from the system with this index.
    #[inline(always)]
    fn encounter(row: u32, id: ParticleId, system: u32, encounter: Encounter) -> Self {
        let time = encounter.time();
        let boundary = encounter.boundary();
        let kind = encounter.kind();
        let (rank, detail) = match (kind, boundary) {
            (EncounterKind::Solid, Some(boundary)) => (rank(SOLID, id.0, boundary.0), system),
            (EncounterKind::Permeable, Some(boundary)) => (rank(PERMEABLE, id.0, boundary.0), system),
            // After an exit at the same time, which must not be lost.
            _ => (rank(CELL_EXIT, 1, row), 0),
        };
        Self { time: time.abs().to_bits(), rank, rows: rows(row, row), detail: detail.into() }
    }

    /// This one or else the `other`, without a branch.
    #[inline(always)]
    fn if_or(self, condition: bool, other: Self) -> Self {
        let pick = |own, other| select_unpredictable(condition, own, other);
        Self {
            time: pick(self.time, other.time),
            rank: pick(self.rank, other.rank),
            rows: pick(self.rows, other.rows),
            detail: pick(self.detail, other.detail),
        }
    }

    /// The same event, where its particles have other rows.
    #[inline(always)]
    fn in_rows(self, [own, partner]: [u32; 2]) -> Self {
        Self { rows: rows(own, partner), ..self }
    }

    /// The same event, as if it had been predicted when any partner had this count of events.
    #[inline(always)]
    fn predicted_at(self, events: u32) -> Self {
        Self { detail: if self.rank >> 62 == PAIR { events.into() } else { self.detail }, ..self }
    }

    /// What will happen.
    #[inline(always)]
    fn event(&self) -> Event {
        match self.rank >> 62 {
            PAIR => Event::Pair { partner: self.rows()[1] as u32, events: self.detail as u32 },
            CELL_EXIT if self.detail == 0 => Event::Recheck,
            CELL_EXIT => Event::CellExit { way: (self.detail - 1) as u8 },
            _ => Event::Boundary {
                system: self.detail as u32,
                boundary: BoundaryId(self.rank as u32 & (u32::MAX >> 1)),
            },
        }
    }

    /// The rows of those involved. An event of one particle names it twice.
    #[inline(always)]
    fn rows(&self) -> [usize; 2] {
        [self.slot(), (self.rows >> 32) as usize]
    }
}

// The kinds, in the order that breaks ties.
const CELL_EXIT: u64 = 0;
const PAIR: u64 = 1;
const SOLID: u64 = 2;
const PERMEABLE: u64 = 3;

#[inline(always)]
fn rank(kind: u64, first: u32, second: u32) -> u64 {
    kind << 62 | u64::from(first) << 31 | u64::from(second)
}

#[inline(always)]
fn rows(own: u32, partner: u32) -> u64 {
    u64::from(partner) << 32 | u64::from(own)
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
        (self.time == other.time) & (self.rank == other.rank)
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
    Collided,
    /// Its partner has changed course.
    Invalidated,
    /// Anything else that it was going to meet may have changed.
    Outdated,
    /// Its [`Event::CellExit`] has come, with this way out.
    LeftCell(u8),
}
