//! The event loop.

use carom_core::{Bus, Cause, Channel, Columns, Deflected, Due, Prediction, Scene, Scheduler};
use carom_predictor::{Predictor, Search};
use carom_resolver::{Counts, Resolver};

/// The loop pauses after this many steps, so that measurements read their messages while those are in the cache.
const BATCH: usize = 1024;

/// With fewer particles than this they all stay in the cache, and prefetching only costs.
const PREFETCH_FROM: usize = 8000;

/// The systems of the loop, and the channels between them.
pub(super) struct Pipeline<const D: usize> {
    predictor: Predictor<D>,
    scheduler: Box<dyn Scheduler>,
    pub counts: Counts,
    /// The local time of the last step. It runs ahead of the clock, which only physical events move.
    frontier: f64,
    /// Steps since the search's layout was last reviewed.
    steps: usize,
}

/// How far one batch may go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// Counted from the start of the epoch. Events at this very time are carried out.
    pub time: f64,
    pub collisions: u64,
    pub events: u64,
}

/// Why a batch ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pause {
    /// It was full, or a count was reached.
    Counted,
    /// The next event lies beyond the time limit.
    Timed,
    /// Nothing will ever happen.
    Idle,
}

impl<const D: usize> Pipeline<D> {
    pub fn new(predictor: Predictor<D>, scheduler: Box<dyn Scheduler>) -> Self {
        Self { predictor, scheduler, counts: Counts::default(), frontier: 0.0, steps: 0 }
    }

    /// Runs one batch.
    ///
    /// ```text
    ///               Prediction             Due               Deflected
    ///   predictor ─────────────▶ scheduler ────▶ resolver ─────────────▶ predictor ...
    ///                                               │ Collision, BoundaryHit
    ///                                               ▼
    ///                                              bus
    /// ```
    pub fn run(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>, limits: Limits) -> Pause {
        let Self { predictor, scheduler, counts, frontier, steps } = self;
        let Scene { world, boundaries, space, clock, .. } = scene;
        let mut resolver = Resolver { space, clock, counts, bus };
        let mut predictions = Channel::<Prediction>::default();
        let mut due = Channel::<Due>::default();
        let mut deflected = Channel::<Deflected>::default();

        Columns::borrow(world, |columns| {
            for _ in 0..BATCH {
                let Some(next) = scheduler.earliest() else { return Pause::Idle };
                if next.time() > limits.time {
                    return Pause::Timed;
                }
                (*frontier, *steps) = (next.time(), *steps + 1);
                prefetch(predictor, &**scheduler, columns);

                due.send(Due(next));
                due.drain(|event| resolver.resolve(event, columns, boundaries, &mut deflected));
                deflected.drain(|it| predictions.send(predictor.predict(it, *frontier, columns, boundaries)));
                predictions.drain(|prediction| scheduler.schedule(prediction));

                if resolver.counts.collisions >= limits.collisions || resolver.counts.events() >= limits.events {
                    break;
                }
            }
            Pause::Counted
        })
    }

    /// Lays out the search and predicts for every particle, from the local time `now`.
    pub fn restart(&mut self, scene: &mut Scene<D>, now: f64) {
        (self.frontier, self.steps) = (now, 0);
        Columns::borrow(&scene.world, |columns| {
            self.scheduler.reset(columns.bodies.len());
            self.predictor.reset(columns.bodies, now);
            for row in 0..columns.bodies.len() as u32 {
                let deflected = Deflected { row, cause: Cause::Missed };
                self.scheduler.schedule(self.predictor.predict(deflected, now, columns, &scene.boundaries));
            }
        });
    }

    /// Now and then, lays out the search again if the particles have outgrown it. No event changes.
    pub fn review_search(&mut self, scene: &mut Scene<D>) {
        let is_outgrown = Columns::borrow(&scene.world, |columns| {
            if self.steps < (2 * columns.bodies.len()).max(16 * BATCH) {
                return false;
            }
            self.steps = 0;
            self.predictor.is_outgrown(columns.bodies, self.frontier)
        });
        if is_outgrown {
            self.restart(scene, self.frontier);
        }
    }

    pub fn search(&self) -> Search {
        self.predictor.search()
    }
}

/// Loads the data of coming events in two steps: the particles first, then the neighbours that they list.
#[inline(always)]
fn prefetch<const D: usize>(predictor: &Predictor<D>, scheduler: &dyn Scheduler, columns: &Columns<'_, D>) {
    if columns.bodies.len() < PREFETCH_FROM {
        return;
    }
    if let Some(coming) = scheduler.upcoming(4) {
        predictor.prefetch_particles(&coming, columns);
    }
    if let Some(coming) = scheduler.upcoming(2) {
        predictor.prefetch_neighbours(&coming, columns);
    }
}
