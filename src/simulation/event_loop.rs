//! The event loop.

use std::any::Any;
use std::ops::ControlFlow;

use carom_core::{
    Bus, CACHED, Cause, Channel, Columns, Deflected, Due, Installed, Prediction, Scene, Scheduler,
    with_best_instructions,
};
use carom_predictor::Predictor;
use carom_resolver::{Counts, Resolver, ResolverState, Settings};

/// The loop pauses after this many steps, so that measurements read their messages while those are in the cache.
pub(super) const BATCH: usize = 512;
/// Each stage of prefetching works this many events ahead of the loop.
const AHEAD: [usize; 3] = [1, 3, 5];

/// The systems of the loop, with the channels between them.
///
/// ```text
///               Prediction             Due               Deflected
///   predictor ─────────────▶ scheduler ────▶ resolver ─────────────▶ predictor ...
///                                               │ Collision, BoundaryHit
///                                               ▼
///                                         bus ──▶ measurements, after each batch
/// ```
pub(super) struct Loop<'a, S, const D: usize> {
    predictor: &'a mut Predictor<D>,
    scheduler: &'a mut S,
    pub resolver: Resolver<'a, D>,
    boundaries: &'a mut [Installed<D>],
    deflected: Channel<Deflected>,
    predictions: Channel<Prediction>,
    frontier: &'a mut Frontier,
}

impl<S: Scheduler, const D: usize> Loop<'_, S, D> {
    /// Carries out the earliest event, makes ready for the next, and returns what it has carried out.
    #[inline(always)]
    pub fn step(&mut self, columns: &mut Columns<'_, D>, limits: &Limits) -> ControlFlow<Pause, Prediction> {
        // Each particle has one prediction in the queue. Take the earliest.
        let Some(next) = self.scheduler.earliest() else { return ControlFlow::Break(Pause::Idle) };
        if next.time() > limits.time {
            return ControlFlow::Break(Pause::Timed);
        }
        *self.frontier = Frontier { time: next.time(), steps: self.frontier.steps + 1 };
        self.prefetch(columns);

        // Resolve it, and publish it for the measurements.
        self.resolver.resolve(Due(next), columns, self.boundaries, &mut self.deflected);

        // Predict for those whom it has deflected, and schedule that.
        self.predictor.predict(
            &mut self.deflected,
            next.time(),
            columns,
            self.boundaries,
            &mut self.predictions,
        );
        self.predictions.drain(
            #[inline(always)]
            |prediction| self.scheduler.schedule(prediction),
        );

        if limits.are_reached(self.resolver.counts) {
            ControlFlow::Break(Pause::Counted)
        } else {
            ControlFlow::Continue(next)
        }
    }

    /// See [`Scheduler::upcoming`].
    #[inline(always)]
    pub fn upcoming(&self, places: usize) -> &[Prediction] {
        self.scheduler.upcoming(places)
    }

    /// Starts loading what the coming events need.
    #[inline(always)]
    fn prefetch(&mut self, columns: &Columns<'_, D>) {
        if columns.bodies.len() > CACHED {
            self.predictor.prefetch(AHEAD.map(|places| self.scheduler.upcoming(places)), columns);
        } else {
            self.predictor.prefetch_lightly(self.scheduler.upcoming(2), columns);
        }
    }
}

/// How far one batch may go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Counted from the start of the epoch. Events at this very time are carried out.
    pub time: f64,
    pub collisions: u64,
    pub events: u64,
    /// For [`Counts::all`].
    pub all: u64,
    /// The local time at which the whole advance ends, if it is known.
    pub horizon: f64,
}

impl Limits {
    #[inline(always)]
    pub fn are_reached(&self, counts: &Counts) -> bool {
        (counts.collisions >= self.collisions) | (counts.events() >= self.events) | (counts.all() >= self.all)
    }
}

/// Why a batch ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pause {
    /// It was full, or a count was reached.
    Counted,
    /// The next event lies beyond the time limit.
    Timed,
    /// Nothing will ever happen.
    Idle,
}

/// Any scheduler, with a copy of the loop compiled around it. So only a batch costs a dynamic call.
pub(crate) trait Queue<const D: usize>: Any + Scheduler {
    /// Runs one batch of steps.
    fn run(
        &mut self,
        systems: &mut Systems<D>,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> Pause;
}

impl<S: Any + Scheduler, const D: usize> Queue<D> for S {
    fn run(
        &mut self,
        systems: &mut Systems<D>,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> Pause {
        systems.with_loop(
            self,
            scene,
            bus,
            settings,
            #[inline(always)]
            |systems, columns| {
                for _ in 0..BATCH {
                    if let ControlFlow::Break(pause) = systems.step(columns, limits) {
                        return pause;
                    }
                }
                Pause::Counted
            },
        )
    }
}

/// What the loop keeps between batches, apart from the scheduler.
pub(crate) struct Systems<const D: usize> {
    pub(super) predictor: Predictor<D>,
    pub(super) memory: ResolverState,
    pub(super) frontier: Frontier,
}

impl<const D: usize> Systems<D> {
    pub(super) fn new(predictor: Predictor<D>) -> Self {
        Self { predictor, memory: ResolverState::default(), frontier: Frontier::default() }
    }

    /// Wires the loop up for some work.
    #[inline(always)]
    pub(super) fn with_loop<S: Scheduler, R>(
        &mut self,
        scheduler: &mut S,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        settings: &Settings,
        work: impl FnOnce(&mut Loop<'_, S, D>, &mut Columns<'_, D>) -> R,
    ) -> R {
        let Self { predictor, memory, frontier } = self;
        let (resolver, boundaries) = Resolver::new(scene, bus, memory, settings);
        let world = resolver.world();
        let mut systems = Loop {
            predictor,
            scheduler,
            resolver,
            boundaries,
            deflected: Channel::default(),
            predictions: Channel::default(),
            frontier,
        };
        Columns::borrow(world, |columns| {
            with_best_instructions(
                #[inline(always)]
                || work(&mut systems, columns),
            )
        })
    }

    /// Predicts afresh for some rows, from the local time `now`.
    pub(super) fn predict(
        &mut self,
        rows: &mut dyn Iterator<Item = u32>,
        now: f64,
        columns: &Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        scheduler: &mut dyn Scheduler,
    ) {
        let mut deflected = Channel::default();
        let mut predictions = Channel::default();
        for row in rows {
            deflected.send(Deflected { row, cause: Cause::Outdated });
            self.predictor.predict(&mut deflected, now, columns, boundaries, &mut predictions);
            predictions.drain(|prediction| scheduler.schedule(prediction));
        }
    }
}

/// How far the loop has got.
#[derive(Clone, Copy, Default)]
pub(super) struct Frontier {
    /// The local time of the last step. It runs ahead of the clock, which only physical events move.
    pub time: f64,
    /// Steps since the search's layout was last reviewed.
    pub steps: usize,
}
