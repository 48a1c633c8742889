//! From a particle's neighbours to its next event.

use std::marker::PhantomData;

use carom_core::internal::*;
use carom_core::{
    CACHED, Cause, Channel, Columns, Deflected, Event, Lanes, Prediction, Rebounds, Space, Vector,
    prefetch_at,
};
use fearless_simd::Simd;

use crate::boundaries::{Boundaries, ClearBox};
use crate::contact::{NextContact, Query};
use crate::first_event::{TimedContact, first_event};
use crate::growing;
use crate::images::{ImageRange, LOOK_AGAIN};
use crate::lanes::{self, BLOCK, Screening};
use crate::neighbours::Neighbours;

/// A [`PairPredictor`] for any search and instruction set.
pub(crate) trait PredictPairs<const D: usize>: Send + Sync {
    /// Sends each particle's first contact, or its exit from its region if that comes sooner, or bounds on those.
    ///
    /// It returns the earliest of their times.
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> f64;

    /// Sends the prediction that follows one which is due, but is no physical event.
    fn follow_up(&mut self, due: &Prediction, columns: &Columns<'_, D>, out: &mut Channel<Prediction>) {
        let cause = match due.event() {
            Event::CellExit { way } => Cause::LeftCell(way),
            Event::Pair { .. } => Cause::Invalidated,
            _ => Cause::Outdated,
        };
        self.predict(&[Deflected { row: due.slot() as u32, cause }], due.time(), columns, out);
    }

    /// See [`crate::Predictor::refine`]. Without a screen, predictions are exact as they are.
    fn refine(
        &mut self,
        batch: &mut Channel<Prediction>,
        _span: [f64; 2],
        columns: &Columns<'_, D>,
        _boundaries: &mut Boundaries<'_, D>,
        refined: &mut Channel<Prediction>,
    ) {
        if columns.bodies.len() > CACHED {
            for row in batch.queued().iter().flat_map(Prediction::rows) {
                prefetch_at(columns.bodies, row);
                prefetch_at(columns.event_counts, row);
                self.prefetch_row(row, columns);
            }
        }
        refined.send_all(batch.take());
    }

    /// Starts loading what else it reads of a row, for the provided [`Self::refine`].
    fn prefetch_row(&self, _row: usize, _columns: &Columns<'_, D>) {}

    /// See [`crate::Predictor::time_exactly`]. Only a screen predicts approaches.
    fn time_exactly(&self, _approach: &mut Prediction, _now: f64, _columns: &Columns<'_, D>) {}

    /// Whether [`Self::predict_ahead`] is of any use.
    fn takes_rebounds(&self) -> bool {
        false
    }

    /// See [`crate::Predictor::predict_ahead`]. No boundary is met within the `clear` box.
    fn predict_ahead(
        &mut self,
        _rebounds: &Rebounds<D>,
        _clear: Option<&ClearBox<D>>,
        _columns: &Columns<'_, D>,
        _out: &mut Channel<Prediction>,
    ) -> usize {
        0
    }

    /// Whether it screens in vain, so that one without a screen would be faster.
    fn is_futile(&self) -> bool {
        false
    }

    /// See [`Neighbours::relocate`].
    fn relocate(&mut self, row: usize, position: Vector<D>);

    /// See [`Neighbours::insert`].
    fn insert(&mut self, row: usize, position: Vector<D>, radius: f64, now: f64);

    /// See [`Neighbours::remove`].
    fn remove(&mut self, row: usize);

    /// See [`Neighbours::near`].
    fn near(&mut self, point: Vector<D>, range: f64, now: f64) -> Vec<u32>;

    /// See [`Neighbours::expiry`].
    fn expiry(&self) -> f64;

    /// See [`crate::Predictor::prefetch`].
    fn prefetch(&mut self, upcoming: Upcoming<'_>, columns: &Columns<'_, D>);
}

/// The earliest time among some predictions.
#[inline(always)]
pub(crate) fn earliest(predictions: &[Prediction]) -> f64 {
    predictions
        .iter()
        .map(Prediction::time)
        .fold(f64::INFINITY, |least, time| if time < least { time } else { least })
}

/// Three of the coming events. Each has more of what it needs fetched as it comes nearer.
#[derive(Clone, Copy)]
pub struct Upcoming<'a> {
    /// Its neighbours are fetched,
    pub near: &'a Prediction,
    /// the index that names those,
    pub middle: &'a Prediction,
    /// and its own particles.
    pub far: &'a Prediction,
}

/// Times the contacts with the neighbours that a search names.
pub(crate) struct PairPredictor<S, V, N, const D: usize> {
    simd: S,
    lanes: PhantomData<fn() -> V>,
    search: N,
    space: Space<D>,
    /// Whether the lanes are used where they can be: they know only the nearest image.
    uses_lanes: bool,
    candidates: [Candidates; 2],
    second_contacts: Vec<TimedContact>,
}

/// The candidates for one particle's next contact.
#[derive(Default)]
struct Candidates {
    /// Padded with the particle itself.
    rows: Vec<u32>,
    count: usize,
    screening: Screening,
}

impl<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize> PredictPairs<D> for PairPredictor<S, V, N, D> {
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> f64 {
        let simd = self.simd;
        self.search.set_time(now);
        if let [Deflected { row: a, cause: Cause::Collided }, Deflected { row: b, cause: Cause::Collided }] =
            *deflected
        {
            return simd.vectorize(
                #[inline(always)]
                move || self.predict_pair([a, b], now, columns, out),
            );
        }
        let known = out.count();
        for &one in deflected {
            simd.vectorize(
                #[inline(always)]
                || out.send(self.predict_one(one, now, columns)),
            );
        }
        earliest(&out.queued()[known..])
    }

    fn relocate(&mut self, row: usize, position: Vector<D>) {
        self.search.relocate(self.simd, row, position, &mut self.candidates[0].rows);
    }

    fn insert(&mut self, row: usize, position: Vector<D>, radius: f64, now: f64) {
        self.search.set_time(now);
        self.search.insert(self.simd, row, position, radius);
        self.second_contacts.resize(self.second_contacts.len().max(row + 1), TimedContact::UNKNOWN);
    }

    fn remove(&mut self, row: usize) {
        self.search.remove(self.simd, row);
    }

    fn near(&mut self, point: Vector<D>, range: f64, now: f64) -> Vec<u32> {
        self.search.set_time(now);
        self.search.near(self.simd, point, range)
    }

    fn expiry(&self) -> f64 {
        self.search.expiry()
    }

    fn prefetch_row(&self, row: usize, _: &Columns<'_, D>) {
        self.search.prefetch(row);
    }

    fn prefetch(&mut self, Upcoming { near, middle, far }: Upcoming<'_>, columns: &Columns<'_, D>) {
        for row in far.rows() {
            prefetch_at(columns.masses, row);
            columns.grains.get(row).into_iter().for_each(carom_core::prefetch);
            prefetch_at(&self.second_contacts, row);
        }
        prefetch_at(columns.event_counts, self.second_contacts[middle.slot()].partner as usize);
        searches(
            middle,
            columns,
            #[inline(always)]
            |row, way| self.search.prefetch_index(self.simd, row, way),
        );
        searches(
            near,
            columns,
            #[inline(always)]
            |row, way| {
                for &other in
                    self.search.upcoming_neighbours(self.simd, row, way, &mut self.candidates[0].rows)
                {
                    prefetch_at(columns.bodies, other as usize);
                    prefetch_at(columns.event_counts, other as usize);
                }
            },
        );
    }
}

/// Visits the particles whose neighbours an event will need, each with its way out if it leaves its cell.
#[inline(always)]
pub(crate) fn searches<const D: usize>(
    event: &Prediction,
    columns: &Columns<'_, D>,
    mut visit: impl FnMut(usize, Option<u8>),
) {
    match event.event() {
        // A prediction that is void can name a row that is gone.
        _ if event.slot() >= columns.bodies.len() => {}
        // One whose partner has changed course has kept its next contact.
        Event::Pair { partner, events } if !columns.is_unchanged(partner, events) => {}
        Event::Pair { .. } => event.rows().into_iter().for_each(|row| visit(row, None)),
        Event::CellExit { way } if way != LOOK_AGAIN => visit(event.slot(), Some(way)),
        _ => visit(event.slot(), None),
    }
}

impl<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize> PairPredictor<S, V, N, D> {
    pub fn new(simd: S, search: N, space: &Space<D>, count: usize, is_scalar: bool) -> Self {
        Self {
            simd,
            lanes: PhantomData,
            search,
            space: *space,
            uses_lanes: !is_scalar,
            candidates: Default::default(),
            second_contacts: vec![TimedContact::UNKNOWN; count],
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
    ) -> f64 {
        let Self { simd, search, space, uses_lanes, candidates: [a, b], second_contacts, .. } = self;
        let (first, second) =
            (Query::new(rows[0], now, columns, space), Query::new(rows[1], now, columns, space));
        a.gather(search, &first);
        b.gather(search, &second);
        let images = search.images();
        let uses_lanes = *uses_lanes && images.are_simple([first.body, second.body]);
        a.screen::<S, V, N, D, true>(*simd, &first, uses_lanes);
        b.screen::<S, V, N, D, true>(*simd, &second, uses_lanes);
        let contacts_a = a.contacts::<S, V, N, D, true>(*simd, &first, uses_lanes, images);
        let contacts_b = b.contacts::<S, V, N, D, true>(*simd, &second, uses_lanes, images);
        let predictions = out.extend_by::<2>(Prediction::BLANK);
        predictions[0] = first_event(search, contacts_a, &first, second_contacts);
        predictions[1] = first_event(search, contacts_b, &second, second_contacts);
        earliest(predictions)
    }

    #[inline(always)]
    fn predict_one(
        &mut self,
        Deflected { row, cause }: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
    ) -> Prediction {
        let Self { simd, search, space, uses_lanes, candidates: [candidates, _], second_contacts, .. } = self;
        let (query, index) = (Query::new(row, now, columns, space), row as usize);
        if cause == Cause::Invalidated
            && second_contacts[index].time >= now
            && !search.images().sees_several_images(query.body)
        {
            return first_event(
                search,
                (second_contacts[index], TimedContact::UNKNOWN),
                &query,
                second_contacts,
            );
        }
        let mut only_new = None;
        if let Cause::LeftCell(way) = cause
            && way != LOOK_AGAIN
        {
            let count =
                search.renew(*simd, index, way, space.position_of(query.body, now), &mut candidates.rows);
            only_new = Some(count).filter(|_| !search.images().sees_several_images(query.body));
        }
        match only_new {
            Some(count) => candidates.fill(count, &query),
            None => candidates.gather(search, &query),
        }
        let images = search.images();
        let uses_lanes = *uses_lanes && images.are_simple([query.body]);
        candidates.screen::<S, V, N, D, false>(*simd, &query, uses_lanes);
        let (mut first, mut second) =
            candidates.contacts::<S, V, N, D, false>(*simd, &query, uses_lanes, images);
        if only_new.is_some() {
            first = second_contacts[index].if_or(second_contacts[index].is_before(&first, &query), first);
            second = TimedContact::UNKNOWN;
        }
        first_event(search, (first, second), &query, second_contacts)
    }
}

impl Candidates {
    #[inline(always)]
    fn gather<const D: usize>(&mut self, search: &impl Neighbours<D>, query: &Query<'_, D>) {
        let count = search.gather(query.row as usize, &mut self.rows);
        self.fill(count, query);
    }

    /// Takes on the first `count` of the candidates.
    #[inline(always)]
    fn fill<const D: usize>(&mut self, count: usize, query: &Query<'_, D>) {
        self.count = count;
        lanes::pad(&mut self.rows, count, query.row);
    }

    /// Screens the first block, which is nearly always the only one.
    #[inline(always)]
    fn screen<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        uses_lanes: bool,
    ) {
        if uses_lanes && query.space.growth().is_none() {
            let groups = &self.rows[..self.count.next_multiple_of(V::LEN)];
            self.screening.screen::<S, V, D, FRESH>(simd, query, groups, N::IS_SHEARED);
        }
    }

    /// The first contact, and the second if it is known.
    #[inline(always)]
    fn contacts<S: Simd, V: Lanes<S>, N: Neighbours<D>, const D: usize, const FRESH: bool>(
        &mut self,
        simd: S,
        query: &Query<'_, D>,
        uses_lanes: bool,
        images: &ImageRange<D>,
    ) -> (TimedContact, TimedContact) {
        let found = match query.space.growth() {
            _ if !uses_lanes || self.count > BLOCK => None,
            None => self.screening.earliest::<S, V, D, FRESH>(simd, query, &self.rows),
            Some(growth) => {
                let groups = &self.rows[..self.count.next_multiple_of(V::LEN)];
                growing::first_contacts::<S, V, D>(simd, *query, growth, groups).map(Into::into)
            }
        };
        let (first, second) = match found {
            Some(found) => found,
            None => {
                (self.first_contact_slowly::<S, V, D>(simd, *query, uses_lanes, images), NextContact::UNKNOWN)
            }
        };
        (TimedContact::new(first, query), TimedContact::new(second, query))
    }

    /// The general case: any number of candidates and images, with ties and grazes.
    #[cold]
    #[inline(never)]
    fn first_contact_slowly<S: Simd, V: Lanes<S>, const D: usize>(
        &mut self,
        simd: S,
        query: Query<'_, D>,
        uses_lanes: bool,
        images: &ImageRange<D>,
    ) -> NextContact {
        simd.vectorize(
            #[inline(always)]
            || {
                if !uses_lanes || query.space.growth().is_some() {
                    return query.first_contact(
                        NextContact::NEVER,
                        self.rows[..self.count].iter().copied(),
                        images,
                    );
                }
                let mut first = NextContact::NEVER;
                for (n, block) in self.rows[..self.count.next_multiple_of(V::LEN)].chunks(BLOCK).enumerate() {
                    if n > 0 {
                        self.screening.screen::<S, V, D, false>(
                            simd,
                            &query,
                            block,
                            query.space.is_sheared(),
                        );
                    }
                    first = query.first_contact(first, self.screening.marked().map(|n| block[n]), images);
                }
                first
            },
        )
    }
}
