//! Predicting in two stages: a screen in single precision, and later the exact time of the one contact that matters.
//!
//! A screen gives a time before which a particle meets no one, and a later one before which it meets no one but a
//! likely partner. Half of these predictions are replaced before they are due. The others are timed exactly as their
//! batch opens. A contact is the particle's next if it comes before the second bound, and otherwise it is screened again.

mod across;
mod batch;
mod cast_lanes;
mod cores;
mod course;
mod keys;
mod one;
mod rebounds;
mod rule;
mod shadows;
mod singles;
mod steps;
mod table;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;

use carom_core::internal::*;
use carom_core::{Channel, Columns, Deflected, Event, Prediction, Rebounds, Space, Vector, prefetch_at};
use fearless_simd::prelude::*;

use crate::boundaries::{Boundaries, ClearBox};
use crate::images::LOOK_AGAIN;
use crate::neighbours::Neighbours;
use crate::pair_predictor::{PredictPairs, Upcoming, earliest};
use batch::Sorted;
pub(crate) use cores::Cores;
use rebounds::Work;
pub(crate) use rule::PairRule;
use rule::Scope;
use shadows::Shadows;
pub(crate) use singles::Singles;
pub(crate) use steps::Steps;

/// The way out of a particle that stays in its region, but whose next event a screen cannot tell.
const LOOK_EXACTLY: u8 = LOOK_AGAIN - 1;
/// That of one which leaves the box in which no boundary is met. The ways out of regions are less than this.
const ASK_BOUNDARIES: u8 = LOOK_AGAIN - 2;

/// Screens the neighbours that a search names. They must be the nearest of their images.
pub(crate) struct Screen<S, V, N, R, const D: usize> {
    simd: S,
    lanes: PhantomData<fn() -> V>,
    search: N,
    rule: R,
    space: Space<D>,
    /// Whether the regions are balls and the flights straight, so that the shadows tell when they leave.
    has_balls: bool,
    /// The largest component of gravity.
    pull: f64,
    shadows: Shadows<D>,
    near: Vec<u32>,
    sorted: Sorted,
    work: Option<Box<Work>>,
    /// Whether a particle has been too fast or too far for a shadow. From then on all are predicted for exactly.
    has_failed: bool,
    /// It rises with each screen, and falls faster with each that could not tell.
    credit: i64,
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> Screen<S, V, N, R, D> {
    /// An exact prediction, one neighbour at a time, costs about as much as this many screens save.
    const COST_OF_DOUBT: i64 = 8;

    /// One whose particles are screened anew after flying the distance `horizon`. It gives the search back if the
    /// box does not suit it.
    pub fn new(
        simd: S,
        search: N,
        rule: R,
        space: &Space<D>,
        bodies: &[carom_core::Body<D>],
        horizon: f64,
    ) -> Result<Self, N> {
        let is_simple = !space.is_sheared() && space.growth().is_none() && !search.images().can_see_several();
        let has_balls = !bodies.is_empty() && search.ball(0).is_some() && !space.has_gravity();
        let fits = bodies.len() < table::MOST_ROWS / 2;
        // The wait in a ball is precise only from near that ball.
        let lag = if has_balls { search.leeway() } else { horizon };
        let shadows = (is_simple && fits).then(|| Shadows::new(space, bodies, horizon, lag, R::SWELLING));
        let Some(shadows) = shadows.flatten() else { return Err(search) };
        Ok(Self {
            has_balls,
            simd,
            lanes: PhantomData,
            search,
            rule,
            space: *space,
            pull: space.gravity().max_abs(),
            shadows,
            near: Vec::new(),
            sorted: Sorted::default(),
            work: None,
            has_failed: false,
            credit: Self::COST_OF_DOUBT * (bodies.len() as i64 + 256),
        })
    }
}

impl<S: Simd, V: Singles<S>, N: Neighbours<D>, R: PairRule<D>, const D: usize> PredictPairs<D>
    for Screen<S, V, N, R, D>
{
    /// Of two that are deflected together, the second sees the first, and that is enough.
    fn predict(
        &mut self,
        deflected: &[Deflected],
        now: f64,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> f64 {
        let &[Deflected { row: one, .. }, Deflected { row: other, .. }] = deflected else {
            return self.predict_each(deflected, now, columns, out);
        };
        let predictions = out.extend_by::<2>(Prediction::BLANK);
        self.simd.vectorize(
            #[inline(always)]
            move || {
                let origin = self.shadows.origin(now);
                self.shadows.hide(one);
                self.shadows.hide(other);
                self.screen(one, origin, None, columns, &mut predictions[0]);
                self.screen(other, origin, None, columns, &mut predictions[1]);
                earliest(predictions)
            },
        )
    }

    fn follow_up(&mut self, due: &Prediction, columns: &Columns<'_, D>, out: &mut Channel<Prediction>) {
        let now = due.time();
        match due.event() {
            Event::Approach => self.time_approaches(&[*due], now, columns, out),
            // The partner has changed course, and has screened this one since.
            Event::Pair { .. } if due.quiet_until() > now => {
                out.send(Prediction::cell_exit(due.slot() as u32, due.quiet_until(), LOOK_AGAIN));
            }
            Event::CellExit { way: LOOK_EXACTLY } => {
                self.credit -= Self::COST_OF_DOUBT;
                self.predict_exactly(due.slot() as u32, now, columns, &mut out.extend(1, *due)[0]);
            }
            _ => self.look_again_at(&[*due], now, columns, out),
        }
    }

    fn refine(
        &mut self,
        batch: &mut Channel<Prediction>,
        span: [f64; 2],
        columns: &Columns<'_, D>,
        boundaries: &mut Boundaries<'_, D>,
        refined: &mut Channel<Prediction>,
    ) {
        self.credit += batch.count() as i64;
        self.simd.vectorize(
            #[inline(always)]
            || self.refine_batch(batch, span, columns, boundaries, refined),
        );
    }

    fn time_exactly(&self, approach: &mut Prediction, now: f64, columns: &Columns<'_, D>) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut outcomes = [*approach; 4];
                self.time_group(&[*approach; 4], now, columns, &mut outcomes);
                *approach = outcomes[0];
            },
        );
    }

    fn takes_rebounds(&self) -> bool {
        R::IS_PLAIN && !self.has_failed
    }

    fn predict_ahead(
        &mut self,
        rebounds: &Rebounds<D>,
        clear: Option<&ClearBox<D>>,
        columns: &Columns<'_, D>,
        out: &mut Channel<Prediction>,
    ) -> usize {
        if !R::IS_PLAIN || self.has_failed || rebounds.count == 0 {
            return 0;
        }
        self.simd.vectorize(
            #[inline(always)]
            move || self.screen_rebounds(rebounds, clear, columns, out),
        )
    }

    fn is_futile(&self) -> bool {
        self.has_failed || self.credit < 0
    }

    fn relocate(&mut self, row: usize, position: Vector<D>) {
        self.search.relocate(self.simd, row, position, &mut self.near);
    }

    fn insert(&mut self, row: usize, position: Vector<D>, radius: f64, _now: f64) {
        self.search.insert(self.simd, row, position, radius);
        self.shadows.add_row(row);
    }

    fn remove(&mut self, row: usize) {
        self.search.remove(self.simd, row);
    }

    fn near(&mut self, point: Vector<D>, range: f64, _now: f64) -> Vec<u32> {
        self.search.near(self.simd, point, range)
    }

    fn expiry(&self) -> f64 {
        f64::INFINITY
    }

    fn prefetch(&mut self, Upcoming { near, middle, far }: Upcoming<'_>, columns: &Columns<'_, D>) {
        for row in far.rows() {
            self.search.prefetch(row);
            prefetch_at(columns.masses, row);
            columns.grains.get(row).into_iter().for_each(carom_core::prefetch);
        }
        for row in middle.rows().into_iter().filter(|&row| row < columns.bodies.len()) {
            self.search.prefetch_index(self.simd, row, None);
        }
        for row in near.rows().into_iter().filter(|&row| row < columns.bodies.len()) {
            self.prefetch_neighbours(row, None, columns);
        }
    }
}
