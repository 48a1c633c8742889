//! The earlier of a particle's next contact and its exit from its region.

use std::hint::select_unpredictable;

use carom_core::internal::*;
use carom_core::{Body, Prediction, Space};

use crate::contact::{NextContact, Query};
use crate::exit::Exit;
use crate::neighbours::Neighbours;

/// A contact that holds while its partner keeps its course.
///
/// The predictors keep the one that comes after a particle's pending event, among the neighbours that it has timed. So
/// one that leaves its cell need only time its new neighbours, and one whose partner has changed course need time none.
/// Whoever else has changed course since then has timed it in turn.
#[derive(Clone, Copy)]
pub(crate) struct TimedContact {
    pub time: f64,
    pub partner: u32,
    /// The partner's count of events when that contact was timed.
    events: u32,
}

/// The particle's `first` contact, unless it leaves its region before that.
#[inline(always)]
pub(crate) fn first_event<const D: usize>(
    search: &impl Neighbours<D>,
    (first, second): (TimedContact, TimedContact),
    query: &Query<'_, D>,
    second_contacts: &mut [TimedContact],
) -> Prediction {
    let Query { row, now, .. } = *query;
    let Exit { wait, way } = exit(search, query, first.time);
    let meeting = Prediction::pair(
        row,
        first.time,
        [query.id(row), query.id(first.partner)],
        first.partner,
        first.events,
    );
    // A branch would be unpredictable at the end of a long chain, and would keep the next event waiting.
    let leaves = now + wait <= first.time;
    second_contacts[row as usize] = first.if_or(leaves, second);
    Prediction::cell_exit(row, now + wait, way).if_or(leaves, meeting)
}

/// How the particle leaves its region, or has to look at other images.
#[inline(always)]
fn exit<const D: usize>(search: &impl Neighbours<D>, query: &Query<'_, D>, contact: f64) -> Exit {
    let Query { row, body, now, space, .. } = *query;
    search.limit_to_images(exit_from_region(search, row, body, [now, contact], space), body)
}

/// How a particle leaves its region, from `now` on. Any time after its next `contact` is as good as another.
#[inline(always)]
pub(crate) fn exit_from_region<const D: usize>(
    search: &impl Neighbours<D>,
    row: u32,
    body: &Body<D>,
    [now, contact]: [f64; 2],
    space: &Space<D>,
) -> Exit {
    let row = row as usize;
    let (position, velocity) = (space.position_of(body, now), space.velocity_of(body, now));
    if !space.has_gravity() {
        search.exit(row, position, velocity)
    } else if search.surely_stays(row, position, velocity, contact - now) {
        Exit { wait: f64::INFINITY, way: 0 }
    } else {
        // At the top of its flight, a particle could otherwise cross a face to and fro while no time passes.
        let exit = search.exit_falling(row, position, velocity);
        Exit { wait: exit.wait.max(2.0 * f64::EPSILON * now), ..exit }
    }
}

impl TimedContact {
    pub const UNKNOWN: Self = Self { time: NextContact::UNKNOWN.time, partner: 0, events: 0 };

    #[inline(always)]
    pub fn new<const D: usize>(NextContact { time, partner }: NextContact, query: &Query<'_, D>) -> Self {
        Self { time, partner, events: query.event_counts[partner as usize].events }
    }

    /// See [`Prediction::if_or`].
    #[inline(always)]
    pub fn if_or(self, condition: bool, other: Self) -> Self {
        Self {
            time: f64::from_bits(select_unpredictable(condition, self.time.to_bits(), other.time.to_bits())),
            partner: select_unpredictable(condition, self.partner, other.partner),
            events: select_unpredictable(condition, self.events, other.events),
        }
    }

    #[inline(always)]
    pub fn is_before<const D: usize>(&self, other: &Self, query: &Query<'_, D>) -> bool {
        (self.time < other.time)
            | ((self.time == other.time) & (query.id(self.partner) < query.id(other.partner)))
    }
}
