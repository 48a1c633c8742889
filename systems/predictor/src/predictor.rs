//! The predictor system.

use carom_core::{
    Body, BoundarySystem, Cause, Columns, Deflected, Event, Flight, Prediction, Result, Space, prefetch,
};
use fearless_simd::{Level, dispatch};

use crate::contact::{Contact, Query};
use crate::images::LOOK_AGAIN;
use crate::lanes::{self, MOST_LANES, VectorWidth};
use crate::layout::{Built, Layout, Search};
use crate::neighbours::Neighbours;

/// Answers each [`Deflected`] with the particle's next [`Prediction`].
#[derive(Debug)]
pub struct Predictor<const D: usize> {
    choice: Search,
    layout: Layout<D>,
    search: Built<D>,
    timer: Timer<D>,
}

/// The part of the predictor that is the same for every search.
#[derive(Debug)]
struct Timer<const D: usize> {
    space: Space<D>,
    level: Option<Level>,
    candidates: Vec<u32>,
    /// Each row's first contact, kept so that a particle that strays need only time its new neighbours.
    kept: Vec<Kept>,
}

#[derive(Clone, Copy, Debug)]
struct Kept {
    time: f64,
    partner: u32,
    events: u32,
}

/// Runs `$body` with `$search` bound to whichever search is built.
macro_rules! with_search {
    ($built:expr, $search:ident => $body:expr) => {
        match $built {
            Built::Cells($search) => $body,
            Built::Lists($search) => $body,
            Built::AllPairs($search) => $body,
        }
    };
}

impl<const D: usize> Predictor<D> {
    /// A predictor for no particles yet.
    pub fn new(space: &Space<D>, choice: Search, width: VectorWidth) -> Result<Self> {
        let layout = Layout::new(space, &[], 0.0);
        let timer = Timer { space: *space, level: width.level()?, candidates: Vec::new(), kept: Vec::new() };
        Ok(Self { choice, layout, search: layout.build(Search::AllPairs, &[], 0.0), timer })
    }

    /// Lays the search out afresh. Every row then needs a new prediction, as [`Cause::Missed`].
    pub fn reset(&mut self, bodies: &[Body<D>], now: f64) {
        self.layout = Layout::new(&self.timer.space, bodies, now);
        // Free the old search first, so that there are never two in memory.
        self.search = self.layout.build(Search::AllPairs, &[], now);
        self.search = self.layout.build(self.choice, bodies, now);
        self.timer.kept.resize(bodies.len(), Kept { time: f64::INFINITY, partner: 0, events: 0 });
    }

    /// Whether a [`Self::reset`] would pay for itself.
    pub fn is_outgrown(&self, bodies: &[Body<D>], now: f64) -> bool {
        self.layout.is_outgrown(bodies, now)
    }

    /// The search in use, which is never [`Search::Auto`].
    pub fn search(&self) -> Search {
        match self.search {
            Built::Cells(_) => Search::Cells,
            Built::Lists(_) => Search::Lists,
            Built::AllPairs(_) => Search::AllPairs,
        }
    }

    /// The first thing that a particle will do after `now`.
    #[inline]
    pub fn predict(
        &mut self,
        deflected: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
        boundaries: &[Box<dyn BoundarySystem<D>>],
    ) -> Prediction {
        let mut first = with_search!(&mut self.search, search => self.timer.predict(search, deflected, now, columns));
        let row = deflected.row;
        for (index, system) in boundaries.iter().enumerate() {
            if let Some(encounter) = system.predict(&Flight { body: &columns.bodies[row as usize] }) {
                let id = columns.tallies[row as usize].id;
                first = first.min(Prediction::boundary(row, encounter.time, id, index as u16, encounter.boundary));
            }
        }
        first
    }

    /// Starts loading what a coming event is sure to read.
    #[inline]
    pub fn prefetch_particles(&self, coming: &Prediction, columns: &Columns<'_, D>) {
        for row in involved(coming) {
            prefetch(&columns.bodies[row]);
            prefetch(&columns.tallies[row]);
            prefetch(&columns.masses[row]);
            prefetch(&self.timer.kept[row]);
            with_search!(&self.search, search => search.prefetch(row));
        }
    }

    /// Starts loading the neighbours of those in a coming event, whose own data should be at hand by now.
    #[inline]
    pub fn prefetch_neighbours(&self, coming: &Prediction, columns: &Columns<'_, D>) {
        for row in involved(coming) {
            for &other in with_search!(&self.search, search => search.listed(row)) {
                prefetch(&columns.bodies[other as usize]);
            }
        }
    }
}

/// The rows of an event. One that involves a single particle names it twice.
#[inline(always)]
fn involved(prediction: &Prediction) -> [usize; 2] {
    let row = prediction.slot();
    [row, if let Event::Pair { partner, .. } = prediction.event() { partner as usize } else { row }]
}

impl<const D: usize> Timer<D> {
    /// The particle's first contact, or its exit from its region if that comes sooner.
    #[inline(never)]
    fn predict(
        &mut self,
        search: &mut impl Neighbours<D>,
        Deflected { row, cause }: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
    ) -> Prediction {
        let (bodies, tallies, index) = (&*columns.bodies, &*columns.tallies, row as usize);
        let body = &bodies[index];
        let position = body.position_at(now);
        let (count, are_all) = self.gather(search, index, cause, position);

        let mut exit = search.exit(index, position, body.velocity);
        if search.images().is_leashed() {
            exit = search.images().limit(exit, body.velocity);
        }

        let query = Query { body, bodies, tallies, space: &self.space, now };
        let shifts = &search.images().shifts;
        let Contact { time, partner } = match self.level {
            Some(level) if shifts.len() == 1 => first_contact(level, &query, &mut self.candidates, count, row),
            _ => query.first_contact(&self.candidates[..count], shifts),
        };
        let found = Kept { time, partner, events: tallies[partner as usize].events };
        let meeting = |kept: Kept| {
            let ids = [tallies[index].id, tallies[kept.partner as usize].id];
            Prediction::pair(row, kept.time, ids, kept.partner, kept.events)
        };
        let kept = &mut self.kept[index];
        if are_all || found.time < kept.time || (found.time == kept.time && meeting(found) < meeting(*kept)) {
            *kept = found;
        }
        if kept.time < now + exit.wait { meeting(*kept) } else { Prediction::stray(row, now + exit.wait, exit.way) }
    }

    /// Collects the candidates to time. Returns their number, and whether they are all the neighbours.
    #[inline(always)]
    fn gather(
        &mut self,
        search: &mut impl Neighbours<D>,
        row: usize,
        cause: Cause,
        position: carom_core::Vector<D>,
    ) -> (usize, bool) {
        if let Cause::Strayed(way) = cause
            && way != LOOK_AGAIN
        {
            let count = search.renew(row, way, position, &mut self.candidates);
            if !search.images().is_leashed() {
                return (count, false);
            }
        }
        (search.gather(row, &mut self.candidates), true)
    }
}

/// Pads the candidates with the particle itself, and times them with the processor's vectors.
#[inline(always)]
fn first_contact<const D: usize>(
    level: Level,
    query: &Query<'_, D>,
    candidates: &mut Vec<u32>,
    count: usize,
    row: u32,
) -> Contact {
    if candidates.len() < count + MOST_LANES {
        candidates.resize(count + MOST_LANES, row);
    }
    candidates[count..count + MOST_LANES].fill(row);
    if query.body.time == query.now {
        dispatch!(level, simd => lanes::first_contact::<_, D, true>(simd, query, candidates, count))
    } else {
        dispatch!(level, simd => lanes::first_contact::<_, D, false>(simd, query, candidates, count))
    }
}
