//! Running the loop from one pause to the next.

use std::ops::ControlFlow;

use carom_core::{
    Bus, Cause, Columns, Deflected, Installed, Prediction, Rebounds, Scene, with_best_instructions,
};
use carom_predictor::Predictor;
use carom_resolver::{Counts, Resolver, ResolverState, Settings};
use carom_scheduler::Queue;

use super::{Channels, Frontier, Loop, Pause};

/// The loop pauses after about this many steps, so that measurements read their messages while those are in the cache.
pub(in crate::simulation) const STEPS: usize = 2048;

/// How far one run of the loop may go.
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
    /// How many more events there can be before a count might be passed.
    #[inline(always)]
    pub fn room(&self, counts: &Counts) -> u64 {
        let collisions = self.collisions.saturating_sub(counts.collisions);
        collisions.min(self.events.saturating_sub(counts.events())).min(self.all.saturating_sub(counts.all()))
    }
}

/// What the loop keeps while it pauses.
pub(crate) struct Systems<const D: usize> {
    pub(in crate::simulation) predictor: Predictor<D>,
    pub(in crate::simulation) scheduler: Box<dyn Queue>,
    pub(in crate::simulation) memory: ResolverState,
    pub(in crate::simulation) frontier: Frontier,
    channels: Channels,
    rebounds: Box<Rebounds<D>>,
}

impl<const D: usize> Systems<D> {
    pub(in crate::simulation) fn new(predictor: Predictor<D>, scheduler: Box<dyn Queue>) -> Self {
        Self {
            predictor,
            scheduler,
            memory: ResolverState::default(),
            frontier: Frontier::default(),
            channels: Channels::default(),
            rebounds: Box::default(),
        }
    }

    /// Runs the loop to its next pause.
    pub(in crate::simulation) fn run(
        &mut self,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> Pause {
        let last_step = self.frontier.steps + STEPS;
        self.with_loop(
            scene,
            bus,
            settings,
            #[inline(always)]
            |systems, columns| {
                loop {
                    let left = last_step.saturating_sub(systems.frontier.steps) as u64;
                    let steps = limits.room(systems.resolver.counts).min(left).min(STEPS as u64 / 4);
                    if steps == 0 {
                        return Pause::Counted;
                    }
                    if let ControlFlow::Break(pause) =
                        systems.take_steps(steps as usize, columns, limits.time, &mut ())
                    {
                        return pause;
                    }
                }
            },
        )
    }

    /// Wires the loop up for some work.
    #[inline(always)]
    pub(in crate::simulation) fn with_loop<R>(
        &mut self,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        settings: &Settings,
        work: impl FnOnce(&mut Loop<'_, D>, &mut Columns<'_, D>) -> R,
    ) -> R {
        let Self { predictor, scheduler, memory, frontier, channels, rebounds } = self;
        let takes_rebounds = settings.is_plain && predictor.takes_rebounds();
        let (resolver, boundaries) = Resolver::new(scene, bus, memory, settings);
        let world = resolver.world();
        // The loop holds the channels itself, so that it need not look up where they are.
        let mut systems = Loop {
            predictor,
            scheduler: &mut **scheduler,
            resolver,
            boundaries,
            channels: std::mem::take(channels),
            rebounds,
            takes_rebounds,
            frontier: *frontier,
        };
        let outcome = Columns::borrow(world, |columns| {
            with_best_instructions(
                #[inline(always)]
                || work(&mut systems, columns),
            )
        });
        *channels = systems.channels;
        *frontier = systems.frontier;
        outcome
    }

    /// Forgets all predictions, and makes room for this many from the local time `now` on.
    pub(in crate::simulation) fn forget(&mut self, slots: usize, now: f64) {
        self.frontier = Frontier { time: now, steps: 0 };
        self.channels = Channels::default();
        self.scheduler.reset(slots);
    }

    /// Predicts afresh for some rows, each named once, from the local time `now`.
    pub(in crate::simulation) fn predict(
        &mut self,
        rows: &mut dyn Iterator<Item = u32>,
        now: f64,
        columns: &mut Columns<'_, D>,
        boundaries: &mut [Installed<D>],
    ) {
        self.frontier.time = now;
        for row in rows {
            columns.void_predictions(row as usize);
            let Channels { deflected, predictions, agenda, .. } = &mut self.channels;
            self.scheduler.schedule_all(predictions.take());
            deflected.send(Deflected { row, cause: Cause::Outdated });
            self.predictor.predict(deflected, now, columns, boundaries, predictions);
            agenda.take_urgent(predictions, 0, columns, |_| {});
        }
    }

    /// Empties the slot of a row that is gone.
    pub(in crate::simulation) fn vacate(&mut self, row: usize) {
        self.channels.predictions.send(Prediction::new(row, f64::INFINITY));
    }
}
