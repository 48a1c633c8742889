//! From a particle's neighbours to its next event.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use carom_core::{Cause, Channel, Columns, Deflected, Event, Prediction, Space, prefetch};
use fearless_simd::Simd;

use crate::contact::{Contact, Query};
use crate::exit::Exit;
use crate::images::{Images, LOOK_AGAIN};
use crate::lanes::{self, BLOCK, Lanes, Sieve};
use crate::neighbours::Neighbours;

/// A [`Timer`] for any search and instruction set.
pub(crate) trait Predict<const D: usize>: Send + Sync {
    /// Sends each particle's first contact, or its exit from its region if that comes sooner.
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    );

    /// See [`crate::Predictor::prefetch`].
    fn prefetch(&mut self, upcoming: [&[Prediction]; 3], columns: &Columns<'_, D>);

    /// See [`crate::Predictor::prefetch_lightly`].
    fn prefetch_lightly(&self, first: &Prediction, last: &Prediction, columns: &Columns<'_, D>);
}

/// Times the contacts with the neighbours that a search names.
pub(crate) struct Timer<S, V, N, const D: usize> {
    simd: S,
    lanes: PhantomData<fn() -> V>,
    search: N,
    space: Space<D>,
    /// Whether the lanes are used where they can be: they know only the nearest image.
    sifts: bool,
    jobs: [Job; 2],
    kept: Vec<Kept>,
}

/// One prediction in the making.
#[derive(Default)]
struct Job {
    /// Padded with the particle itself.
    candidates: Vec<u32>,
    count: usize,
    sieve: Sieve,
}

/// The contact that comes after a particle's pending event, among the neighbours that it has timed.
///
/// So one that strays need only time its new neighbours, and one whose partner has changed course need time none.
/// Whoever else has changed course since then has timed it in turn.
#[derive(Clone, Copy)]
struct Kept {
    time: f64,
    partner: u32,
    /// The partner's count of events when that contact was timed.
    events: u32,
}

impl<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize> Predict<D> for Timer<S, V, N, D> {
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) {
        let simd = self.simd;
        self.search.set_time(now);
        if let [Deflected { row: a, cause: Cause::Struck }, Deflected { row: b, cause: Cause::Struck }] =
            *deflected
        {
            return simd.vectorize(
                #[inline(always)]
                move || self.predict_pair([a, b], now, columns, out),
            );
        }
        for &one in deflected {
            simd.vectorize(
                #[inline(always)]
                || out.send(self.predict_one(one, now, columns)),
            );
        }
    }

    fn prefetch_lightly(&self, first: &Prediction, last: &Prediction, columns: &Columns<'_, D>) {
        for &row in [first.rows(), last.rows()].as_flattened() {
            prefetch(&columns.bodies[row]);
            self.search.prefetch(row);
        }
    }

    fn prefetch(&mut self, [near, middle, far]: [&[Prediction]; 3], columns: &Columns<'_, D>) {
        for row in far.iter().flat_map(Prediction::rows) {
            prefetch(&columns.bodies[row]);
            prefetch(&columns.tallies[row]);
            prefetch(&columns.masses[row]);
            columns.grains.get(row).into_iter().for_each(prefetch);
            self.search.prefetch(row);
            prefetch(&self.kept[row]);
        }
        for event in middle {
            prefetch(&columns.tallies[self.kept[event.slot()].partner as usize]);
            searches(
                event,
                columns,
                #[inline(always)]
                |row, way| self.search.prefetch_index(row, way),
            );
        }
        for event in near {
            searches(
                event,
                columns,
                #[inline(always)]
                |row, way| {
                    for &other in self.search.foresee(row, way, &mut self.jobs[0].candidates) {
                        prefetch(&columns.bodies[other as usize]);
                        prefetch(&columns.tallies[other as usize]);
                    }
                },
            );
        }
    }
}

/// Visits the particles whose neighbours an event will need, each with its way out if it strays.
#[inline(always)]
fn searches<const D: usize>(
    event: &Prediction,
    columns: &Columns<'_, D>,
    mut visit: impl FnMut(usize, Option<u8>),
) {
    match event.event() {
        // One whose partner has changed course has kept its next contact.
        Event::Pair { partner, events } if columns.tallies[partner as usize].events != events => {}
        Event::Pair { .. } => event.rows().into_iter().for_each(|row| visit(row, None)),
        Event::Stray { way } if way != LOOK_AGAIN => visit(event.slot(), Some(way)),
        _ => visit(event.slot(), None),
    }
}

impl<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize> Timer<S, V, N, D> {
    pub fn new(simd: S, search: N, space: &Space<D>, count: usize, is_scalar: bool) -> Self {
        Self {
            simd,
            lanes: PhantomData,
            search,
            space: *space,
            sifts: !is_scalar,
            jobs: Default::default(),
            kept: vec![Kept::UNKNOWN; count],
        }
    }

    /// Answers for the two partners of a collision.
    ///
    /// Each step is a long chain of arithmetic. Taking the partners in turns lets the processor overlap theirs.
    #[inline(always)]
    fn predict_pair(
        &mut self,
        rows: [u32; 2],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) {
        let Self { simd, search, space, sifts, jobs: [a, b], kept, .. } = self;
        let (first, second) =
            (Query::new(rows[0], now, columns, space), Query::new(rows[1], now, columns, space));
        a.gather(search, &first);
        b.gather(search, &second);
        let images = search.images();
        let sifts = N::HAS_LANES && *sifts && images.are_simple([first.body, second.body]);
        a.sift::<S, V, D, true>(*simd, &first, sifts);
        b.sift::<S, V, D, true>(*simd, &second, sifts);
        let contacts_a = a.contacts::<S, V, D, true>(*simd, &first, sifts, images);
        let contacts_b = b.contacts::<S, V, D, true>(*simd, &second, sifts, images);
        out.send(conclude(search, contacts_a, &first, kept));
        out.send(conclude(search, contacts_b, &second, kept));
    }

    #[inline(always)]
    fn predict_one(
        &mut self,
        Deflected { row, cause }: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
    ) -> Prediction {
        let Self { simd, search, space, sifts, jobs: [job, _], kept, .. } = self;
        let (query, index) = (Query::new(row, now, columns, space), row as usize);
        if cause == Cause::Jilted && kept[index].time >= now && !search.images().is_leashed(query.body) {
            return conclude(search, (kept[index], Kept::UNKNOWN), &query, kept);
        }
        let mut only_new = None;
        if let Cause::Strayed(way) = cause
            && way != LOOK_AGAIN
        {
            let count =
                search.renew(*simd, index, way, space.position_of(query.body, now), &mut job.candidates);
            only_new = Some(count).filter(|_| !search.images().is_leashed(query.body));
        }
        match only_new {
            Some(count) => job.fill(count, &query),
            None => job.gather(search, &query),
        }
        let images = search.images();
        let sifts = N::HAS_LANES && *sifts && images.are_simple([query.body]);
        job.sift::<S, V, D, false>(*simd, &query, sifts);
        let (mut first, mut second) = job.contacts::<S, V, D, false>(*simd, &query, sifts, images);
        if only_new.is_some() {
            first = kept[index].if_or(kept[index].is_before(&first, &query), first);
            second = Kept::UNKNOWN;
        }
        conclude(search, (first, second), &query, kept)
    }
}

/// The particle's `first` contact, unless it leaves its region before that.
#[inline(always)]
fn conclude<const D: usize>(
    search: &impl Neighbours<D>,
    (first, second): (Kept, Kept),
    query: &Query<'_, D>,
    kept: &mut [Kept],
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
    // A branch would be a coin toss at the end of a long chain, and would keep the next event waiting.
    let strays = now + wait <= first.time;
    kept[row as usize] = first.if_or(strays, second);
    Prediction::stray(row, now + wait, way).if_or(strays, meeting)
}

/// How the particle leaves its region. Any time after its next `contact` is as good as another.
#[inline(always)]
fn exit<const D: usize>(search: &impl Neighbours<D>, query: &Query<'_, D>, contact: f64) -> Exit {
    let (Query { body, now, space, .. }, row) = (*query, query.row as usize);
    let (position, velocity) = (space.position_of(body, now), space.velocity_of(body, now));
    let exit = if !space.has_gravity() {
        search.exit(row, position, velocity)
    } else if search.surely_stays(row, position, velocity, contact - now) {
        Exit { wait: f64::INFINITY, way: 0 }
    } else {
        // At the top of its flight, a particle could otherwise cross a face to and fro while no time passes.
        let exit = search.exit_falling(row, position, velocity);
        Exit { wait: exit.wait.max(2.0 * f64::EPSILON * now), ..exit }
    };
    search.images().limit(exit, body)
}

impl Kept {
    const UNKNOWN: Self = Self { time: Contact::UNKNOWN.time, partner: 0, events: 0 };

    #[inline(always)]
    fn new<const D: usize>(Contact { time, partner }: Contact, query: &Query<'_, D>) -> Self {
        Self { time, partner, events: query.tallies[partner as usize].events }
    }

    /// See [`Prediction::if_or`].
    #[inline(always)]
    fn if_or(self, condition: bool, other: Self) -> Self {
        Self {
            time: f64::from_bits(select_unpredictable(condition, self.time.to_bits(), other.time.to_bits())),
            partner: select_unpredictable(condition, self.partner, other.partner),
            events: select_unpredictable(condition, self.events, other.events),
        }
    }

    #[inline(always)]
    fn is_before<const D: usize>(&self, other: &Self, query: &Query<'_, D>) -> bool {
        (self.time < other.time)
            | ((self.time == other.time) & (query.id(self.partner) < query.id(other.partner)))
    }
}

impl Job {
    #[inline(always)]
    fn gather<const D: usize>(&mut self, search: &impl Neighbours<D>, query: &Query<'_, D>) {
        let count = search.gather(query.row as usize, &mut self.candidates);
        self.fill(count, query);
    }

    /// Takes on the first `count` of the candidates.
    #[inline(always)]
    fn fill<const D: usize>(&mut self, count: usize, query: &Query<'_, D>) {
        self.count = count;
        lanes::pad(&mut self.candidates, count, query.row);
    }

    /// Sifts the first block, which is nearly always the only one.
    #[inline(always)]
    fn sift<S: Simd, V: Lanes<S>, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        sifts: bool,
    ) {
        if sifts {
            self.sieve.sift::<S, V, D, FRESH>(
                simd,
                query,
                &self.candidates[..self.count.next_multiple_of(V::LEN)],
            );
        }
    }

    /// The first contact, and the second if it is known.
    #[inline(always)]
    fn contacts<S: Simd, V: Lanes<S>, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        sifts: bool,
        images: &Images<D>,
    ) -> (Kept, Kept) {
        if sifts
            && self.count <= BLOCK
            && let Some((first, second)) =
                self.sieve.earliest::<S, V, D, FRESH>(simd, query, &self.candidates)
        {
            return (Kept::new(first, query), Kept::new(second, query));
        }
        (Kept::new(self.first_contact_slowly::<S, V, D>(simd, *query, sifts, images), query), Kept::UNKNOWN)
    }

    /// The general case: any number of candidates and images, with ties and grazes.
    #[cold]
    #[inline(never)]
    fn first_contact_slowly<S: Simd, V: Lanes<S>, const D: usize>(
        &mut self,
        simd: S,
        query: Query<'_, D>,
        sifts: bool,
        images: &Images<D>,
    ) -> Contact {
        simd.vectorize(
            #[inline(always)]
            || {
                if !sifts {
                    return query.first_contact(
                        Contact::NEVER,
                        self.candidates[..self.count].iter().copied(),
                        images,
                    );
                }
                let mut first = Contact::NEVER;
                for (n, block) in
                    self.candidates[..self.count.next_multiple_of(V::LEN)].chunks(BLOCK).enumerate()
                {
                    if n > 0 {
                        self.sieve.sift::<S, V, D, false>(simd, &query, block);
                    }
                    first = query.first_contact(first, self.sieve.marked().map(|n| block[n]), images);
                }
                first
            },
        )
    }
}
