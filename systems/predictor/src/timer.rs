//! From a particle's neighbours to its next event.

use carom_core::{Cause, Channel, Columns, Deflected, Prediction, Space, Vector, prefetch};
use fearless_simd::{Simd, SimdBase};

use crate::contact::{Contact, Query};
use crate::images::LOOK_AGAIN;
use crate::lanes::{self, BLOCK, Sieve};
use crate::neighbours::{CACHED, Exit, Neighbours};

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
    fn prefetch(&self, sooner: &Prediction, later: &Prediction, columns: &Columns<'_, D>);
}

/// Times the contacts with the neighbours that a search names.
pub(crate) struct Timer<S, N, const D: usize> {
    simd: S,
    search: N,
    space: Space<D>,
    /// Whether the lanes are used. They know only the nearest image.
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

/// What a particle that strays needs to know: which way, and its first contact with its old neighbours.
#[derive(Clone, Copy, Default)]
struct Kept {
    time: f64,
    partner: u32,
    /// The partner's count of events when that contact was timed.
    events: u32,
    way: u8,
}

impl<S: Simd, N: Neighbours<D>, const D: usize> Predict<D> for Timer<S, N, D> {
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

    fn prefetch(&self, sooner: &Prediction, later: &Prediction, columns: &Columns<'_, D>) {
        for row in later.rows() {
            prefetch(&columns.bodies[row]);
            prefetch(&columns.tallies[row]);
            prefetch(&columns.masses[row]);
            columns.grains.get(row).into_iter().for_each(prefetch);
            self.search.prefetch(row);
        }
        prefetch(&self.kept[later.slot()]);
        if columns.bodies.len() > CACHED {
            for row in sooner.rows() {
                self.search.listed(row).iter().for_each(|&other| prefetch(&columns.bodies[other as usize]));
            }
        }
    }
}

impl<S: Simd, N: Neighbours<D>, const D: usize> Timer<S, N, D> {
    pub fn new(simd: S, search: N, space: &Space<D>, count: usize, is_scalar: bool) -> Self {
        let sifts = !is_scalar && search.images().shifts.len() == 1;
        Self {
            simd,
            search,
            space: *space,
            sifts,
            jobs: Default::default(),
            kept: vec![Kept::default(); count],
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
        let Self { simd, search, space, sifts, jobs: [a, b], kept } = self;
        let (first, second) =
            (Query::new(rows[0], now, columns, space), Query::new(rows[1], now, columns, space));
        a.gather(search, &first);
        b.gather(search, &second);
        a.sift::<S, D, true>(*simd, &first, *sifts);
        b.sift::<S, D, true>(*simd, &second, *sifts);
        let shifts = &search.images().shifts;
        let contact_a = a.first_contact::<S, D, true>(*simd, &first, *sifts, shifts);
        let contact_b = b.first_contact::<S, D, true>(*simd, &second, *sifts, shifts);
        out.send(conclude(search, Kept::new(contact_a, &first), &first, kept));
        out.send(conclude(search, Kept::new(contact_b, &second), &second, kept));
    }

    #[inline(always)]
    fn predict_one(
        &mut self,
        Deflected { row, cause }: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
    ) -> Prediction {
        let Self { simd, search, space, sifts, jobs: [job, _], kept } = self;
        let (query, index) = (Query::new(row, now, columns, space), row as usize);
        let mut only_new = None;
        if cause == Cause::Strayed && kept[index].way != LOOK_AGAIN {
            let count = search.renew(
                *simd,
                index,
                kept[index].way,
                space.position_of(query.body, now),
                &mut job.candidates,
            );
            only_new = Some(count).filter(|_| !search.images().is_leashed());
        }
        match only_new {
            Some(count) => job.fill(count, &query),
            None => job.gather(search, &query),
        }
        job.sift::<S, D, false>(*simd, &query, *sifts);
        let contact = job.first_contact::<S, D, false>(*simd, &query, *sifts, &search.images().shifts);
        let mut first = Kept::new(contact, &query);
        if only_new.is_some() && kept[index].is_before(&first, &query) {
            first = kept[index];
        }
        conclude(search, first, &query, kept)
    }
}

/// The particle's `first` contact, unless it leaves its region before that.
#[inline(always)]
fn conclude<const D: usize>(
    search: &impl Neighbours<D>,
    first: Kept,
    query: &Query<'_, D>,
    kept: &mut [Kept],
) -> Prediction {
    let Query { row, body, now, space, .. } = *query;
    let (position, velocity, images) =
        (space.position_of(body, now), space.velocity_of(body, now), search.images());
    if images.is_leashed() || !search.surely_stays(row as usize, position, velocity, first.time - now) {
        let exit = if space.has_gravity() {
            // At the top of its flight, a particle could otherwise cross a face to and fro while no time passes.
            let exit = search.exit_falling(row as usize, position, velocity);
            Exit { wait: exit.wait.max(2.0 * f64::EPSILON * now), ..exit }
        } else {
            search.exit(row as usize, position, velocity)
        };
        let Exit { wait, way } = images.limit(exit, body.velocity);
        if now + wait <= first.time {
            kept[row as usize] = Kept { way, ..first };
            return Prediction::stray(row, now + wait);
        }
    }
    Prediction::pair(row, first.time, [query.id(row), query.id(first.partner)], first.partner, first.events)
}

impl Kept {
    #[inline(always)]
    fn new<const D: usize>(Contact { time, partner }: Contact, query: &Query<'_, D>) -> Self {
        Self { time, partner, events: query.tallies[partner as usize].events, way: 0 }
    }

    #[inline(always)]
    fn is_before<const D: usize>(&self, other: &Self, query: &Query<'_, D>) -> bool {
        self.time < other.time
            || (self.time == other.time && query.id(self.partner) < query.id(other.partner))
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
    fn sift<S: Simd, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        sifts: bool,
    ) {
        if sifts {
            let groups = &self.candidates[..self.count.next_multiple_of(S::f64s::LEN)];
            self.sieve.sift::<S, S::f64s, D, FRESH>(simd, query, groups);
        }
    }

    #[inline(always)]
    fn first_contact<S: Simd, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        sifts: bool,
        shifts: &[Vector<D>],
    ) -> Contact {
        if sifts
            && self.count <= BLOCK
            && let Some(first) = self.sieve.earliest::<S, S::f64s, D, FRESH>(simd, query, &self.candidates)
        {
            return first;
        }
        self.first_contact_slowly(simd, *query, sifts, shifts)
    }

    /// The general case: any number of candidates and images, with ties and grazes.
    #[cold]
    #[inline(never)]
    fn first_contact_slowly<S: Simd, const D: usize>(
        &mut self,
        simd: S,
        query: Query<'_, D>,
        sifts: bool,
        shifts: &[Vector<D>],
    ) -> Contact {
        simd.vectorize(
            #[inline(always)]
            || {
                if !sifts {
                    return query.first_contact(
                        Contact::NEVER,
                        self.candidates[..self.count].iter().copied(),
                        shifts,
                    );
                }
                let mut first = Contact::NEVER;
                for block in self.candidates[..self.count.next_multiple_of(S::f64s::LEN)].chunks(BLOCK) {
                    if self.count > BLOCK {
                        self.sieve.sift::<S, S::f64s, D, false>(simd, &query, block);
                    }
                    first = query.first_contact(first, self.sieve.marked().map(|n| block[n]), shifts);
                }
                first
            },
        )
    }
}
