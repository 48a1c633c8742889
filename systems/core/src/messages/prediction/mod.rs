//! What a particle will do next, in four words.

mod lanes;

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use crate::internal::*;
use crate::{BoundaryId, Columns, Encounter, EncounterKind, ParticleId};
pub use lanes::PredictionLanes;

/// The next thing that one particle will do unless something else gets to it first, or a time before which it does nothing.
///
/// Predictions are totally ordered: by time, then by kind, then by the ids of those involved.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Prediction {
    /// The bits of the time. It is not negative, so they sort as it does.
    time: u64,
    /// Two bits of kind, and two ids of 31 bits. An exit or an approach has a [`Bounds::second`] and a way instead.
    rank: u64,
    /// The particle's row, and above it the partner's, or its own again. Whole words are copied without a stall.
    rows: u64,
    /// The bits of the next bound, the index of a boundary system, or the partner's count of events below a rough bound.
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
    /// It may meet another particle, and no sooner than this. That is yet to be timed exactly.
    Approach,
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

/// What a screen knows of the contacts of a particle, or of several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds<T = f64, R = u32> {
    /// It has no contact before this time,
    pub first: T,
    /// and none before this one,
    pub second: T,
    /// except with the particle in this row.
    pub partner: R,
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
    /// It fills the room that predictions are about to be written to.
    const BLANK: Self = Self { time: 0, rank: 0, rows: 0, detail: 0 };

    /// An [`Event::CellExit`]. These go first among ties, since they can bring other events to light.
    #[inline(always)]
    fn cell_exit(row: u32, time: f64, way: u8) -> Self {
        let rank = u64::from(row) << WAY_BITS | u64::from(way);
        Self { time: time.to_bits(), rank, rows: rows(row, row), detail: 0 }
    }

    /// The earlier of an [`Event::CellExit`], which keeps the bounds, and an [`Event::Approach`].
    #[inline(always)]
    fn bounded(row: u32, exit: f64, way: u8, Bounds { first, second, partner }: Bounds) -> Self {
        // Unlike `f64::min`, these are one instruction each.
        let time = if exit < first { exit } else { first };
        let other = if exit > first { exit } else { first };
        let next = if other < second { other } else { second };
        let way =
            u64::from(way) | (u64::from(first < exit) * APPROACH) | (u64::from(exit <= second) * EXIT_NEXT);
        let rank = second.to_bits() >> (WAY_BITS + 2) << WAY_BITS | way;
        Self { time: time.to_bits(), rank, rows: rows(row, partner), detail: next.to_bits() }
    }

    /// The bounds that such an exit has kept.
    #[inline(always)]
    fn kept_bounds(&self) -> Bounds {
        let first = f64::from_bits(self.detail);
        let second = f64::from_bits(self.rank >> WAY_BITS << (WAY_BITS + 2));
        Bounds { first, second: if second > first { second } else { first }, partner: self.rows()[1] as u32 }
    }

    /// For an [`Event::Approach`]: the time before which the particle does nothing but meet its partner.
    #[inline(always)]
    fn next_bound(&self) -> f64 {
        f64::from_bits(self.detail)
    }

    /// The same approach, with another such time.
    #[inline(always)]
    fn with_next_bound(self, time: f64) -> Self {
        Self { detail: time.to_bits(), rank: self.rank & !EXIT_NEXT, ..self }
    }

    /// The time by which the particle will have been predicted for again.
    #[inline(always)]
    fn horizon(&self) -> f64 {
        f64::from_bits(select_unpredictable(self.is_approach(), self.detail, self.time))
    }

    /// Whether it is an [`Event::Approach`], without a branch.
    #[inline(always)]
    fn is_approach(&self) -> bool {
        self.rank & (7 << 61 | APPROACH) == APPROACH
    }

    /// The way out, if it is an [`Event::CellExit`].
    #[inline(always)]
    fn way(&self) -> Option<u8> {
        (self.rank & (7 << 61 | APPROACH) == 0).then_some(self.rank as u8)
    }

    /// Whether it is an [`Event::Pair`] with a partner that had this count of events, without a branch.
    #[inline(always)]
    fn is_contact_with(&self, events: u32) -> bool {
        self.detail & !QUIET == CONTACT | u64::from(events)
    }

    /// For an [`Event::Pair`]: a time before which the particle does nothing else. It is zero if none is known.
    #[inline(always)]
    fn quiet_until(&self) -> f64 {
        f64::from_bits(self.detail & QUIET)
    }

    /// Whether something physical happens. It does not if a partner has changed course.
    #[inline(always)]
    fn is_physical<const D: usize>(&self, columns: &Columns<'_, D>) -> bool {
        match self.event() {
            Event::Pair { partner, events } => columns.is_unchanged(partner, events),
            Event::Boundary { .. } => true,
            _ => false,
        }
    }

    /// An [`Event::Pair`]. Both partners give it the same rank.
    #[inline(always)]
    fn pair(row: u32, time: f64, ids: [ParticleId; 2], partner: u32, events: u32) -> Self {
        let rank = rank(PAIR, ids[0].0.min(ids[1].0), ids[0].0.max(ids[1].0));
        Self { time: time.to_bits(), rank, rows: rows(row, partner), detail: CONTACT | u64::from(events) }
    }

    /// The ids of such a pair, the lower first.
    #[inline(always)]
    fn ids(&self) -> [ParticleId; 2] {
        let id = |bits: u64| ParticleId(bits as u32 & (u32::MAX >> 1));
        [id(self.rank >> 31), id(self.rank)]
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
            _ => (RECHECK | u64::from(row), 0),
        };
        Self { time: time.abs().to_bits(), rank, rows: rows(row, row), detail: detail.into() }
    }

    /// Makes its time infinite if a condition holds, without a branch.
    #[inline(always)]
    fn cancel_if(&mut self, condition: bool) {
        self.time = select_unpredictable(condition, f64::INFINITY.to_bits(), self.time);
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

    /// What will happen.
    #[inline(always)]
    fn event(&self) -> Event {
        match self.rank >> 62 {
            PAIR => Event::Pair { partner: self.rows()[1] as u32, events: self.detail as u32 },
            UNPHYSICAL if self.rank >= RECHECK => Event::Recheck,
            UNPHYSICAL if self.rank & APPROACH != 0 => Event::Approach,
            UNPHYSICAL => Event::CellExit { way: self.rank as u8 },
            _ => Event::Boundary {
                system: self.detail as u32,
                boundary: BoundaryId(self.rank as u32 & (u32::MAX >> 1)),
            },
        }
    }

    /// The rows of those involved. An event of one particle names it twice, or has a partner of no meaning.
    #[inline(always)]
    fn rows(&self) -> [usize; 2] {
        [self.slot(), (self.rows >> 32) as usize]
    }
}

// The kinds, in the order that breaks ties.
const UNPHYSICAL: u64 = 0;
const PAIR: u64 = 1;
const SOLID: u64 = 2;
const PERMEABLE: u64 = 3;

// The bits of the rank that tell the unphysical events apart.
const RECHECK: u64 = 1 << 61;
const APPROACH: u64 = 1 << 8;
/// It marks an approach whose next bound is an exit.
const EXIT_NEXT: u64 = 1 << 9;
const WAY_BITS: u32 = 10;
/// It marks the detail of a pair. No time has this bit.
const CONTACT: u64 = 1 << 63;
/// There, these bits are those of a time, rounded down.
const QUIET: u64 = (u64::MAX << 32) & !CONTACT;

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
