//! A particle's next event, where pairs have wells, steps or bonds.

use std::marker::PhantomData;

use carom_core::internal::*;
use carom_core::{
    Cause, Channel, Columns, Deflected, Lanes, Pairs, Prediction, Space, Vector, prefetch, prefetch_at,
};
use fearless_simd::Simd;

use crate::any_search::AnySearch;
use crate::contact::Query;
use crate::edge_candidates::EdgeCandidates;
use crate::first_event::{TimedContact, first_event};
use crate::images::LOOK_AGAIN;
use crate::lanes::padded;
use crate::neighbours::Neighbours;
use crate::pair_predictor::{PredictPairs, Upcoming, earliest, searches};

/// Times each captured partner against the edges of its step, and each other neighbour against the range.
///
/// A bond can so be longer than the search reaches.
pub(crate) struct StepPredictor<S, V, const D: usize> {
    simd: S,
    lanes: PhantomData<fn() -> V>,
    search: AnySearch<D>,
    space: Space<D>,
    /// The lanes know only the nearest image.
    uses_lanes: bool,
    neighbours: Vec<u32>,
    candidates: EdgeCandidates,
    second_contacts: Vec<TimedContact>,
}

impl<S: Simd, V: Lanes<S>, const D: usize> StepPredictor<S, V, D> {
    pub fn new(simd: S, search: AnySearch<D>, space: &Space<D>, count: usize, is_scalar: bool) -> Self {
        Self {
            simd,
            lanes: PhantomData,
            uses_lanes: !is_scalar && search.images().all_shifts() == [Vector::ZERO],
            search,
            space: *space,
            neighbours: Vec::new(),
            candidates: EdgeCandidates::default(),
            second_contacts: vec![TimedContact::UNKNOWN; count],
        }
    }

    #[inline(always)]
    fn predict_one(
        &mut self,
        Deflected { row, cause }: Deflected,
        now: f64,
        columns: &Columns<'_, D>,
        pairs: &Pairs,
    ) -> Prediction {
        let Self { simd, search, space, uses_lanes, neighbours, candidates, second_contacts, .. } = self;
        let (query, index) = (Query::new(row, now, columns, space), row as usize);
        let (kept, keeps) = (second_contacts[index], !search.images().can_see_several());
        if cause == Cause::Invalidated && kept.time >= now && keeps {
            return first_event(search, (kept, TimedContact::UNKNOWN), &query, second_contacts);
        }
        let only_new = match cause {
            Cause::LeftCell(way) if way != LOOK_AGAIN => {
                Some(search.renew(*simd, index, way, space.position_of(query.body, now), neighbours))
                    .filter(|_| keeps)
            }
            _ => None,
        };
        let near = match only_new {
            Some(count) => padded(neighbours, count, row, 8),
            None => search.in_groups(*simd, row, 8, neighbours),
        };
        candidates.collect(*simd, row, near, only_new.is_none(), columns.species, pairs);
        let (mut first, mut second) = if *uses_lanes {
            candidates.earliest_in_lanes::<S, V, D>(*simd, &query, pairs)
        } else {
            candidates.earliest_one_by_one(*simd, &query, pairs, search.images().all_shifts())
        };
        if only_new.is_some() {
            (first, second) = (kept.if_or(kept.is_before(&first, &query), first), TimedContact::UNKNOWN);
        }
        first_event(search, (first, second), &query, second_contacts)
    }
}

impl<S: Simd, V: Lanes<S>, const D: usize> PredictPairs<D> for StepPredictor<S, V, D> {
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> f64 {
        let (simd, Some(pairs)) = (self.simd, columns.pairs.as_deref()) else { return f64::INFINITY };
        let known = out.count();
        self.search.set_time(now);
        simd.vectorize(
            #[inline(always)]
            || {
                for &one in deflected {
                    out.send(self.predict_one(one, now, columns, pairs));
                }
            },
        );
        earliest(&out.queued()[known..])
    }

    fn relocate(&mut self, row: usize, position: Vector<D>) {
        self.search.relocate(self.simd, row, position, &mut self.neighbours);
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

    fn prefetch_row(&self, row: usize, columns: &Columns<'_, D>) {
        self.search.prefetch(row);
        columns.pairs.iter().for_each(|pairs| pairs.prefetch(row));
    }

    fn prefetch(&mut self, Upcoming { near, middle, far }: Upcoming<'_>, columns: &Columns<'_, D>) {
        let Some(pairs) = columns.pairs.as_deref() else { return };
        for row in far.rows() {
            prefetch_at(columns.masses, row);
            prefetch_at(&self.second_contacts, row);
        }
        searches(middle, columns, |row, way| {
            pairs.of(row).iter().step_by(8).for_each(prefetch);
            self.search.prefetch_index(self.simd, row, way);
        });
        if columns.bodies.len() > crate::neighbours::BARELY_CACHED {
            searches(near, columns, |row, way| {
                for &other in self.search.upcoming_neighbours(self.simd, row, way, &mut self.neighbours) {
                    prefetch(&columns.bodies[other as usize]);
                }
            });
        }
    }
}
