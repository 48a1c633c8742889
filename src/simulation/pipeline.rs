//! The event loop.

use std::any::Any;

use carom_core::{
    Bus, CACHED, Cause, Channel, Columns, Deflected, Due, Error, Guards, Prediction, Recall, Result, Scene,
    Scheduler,
};
use carom_predictor::{Predictor, Search, VectorWidth, with_best_instructions};
use carom_resolver::{Counts, Resolver, Trouble};
use carom_scheduler::{BinaryHeap, TournamentTree};

use super::saving::{SavedPipeline, SchedulerKind};

/// The loop pauses after this many steps, so that measurements read their messages while those are in the cache.
const BATCH: usize = 512;
/// Each stage of prefetching works this many events ahead of the loop.
const AHEAD: [usize; 3] = [1, 3, 5];

/// Runs one batch of events.
///
/// ```text
///               Prediction             Due               Deflected
///   predictor ─────────────▶ scheduler ────▶ resolver ─────────────▶ predictor ...
///                                               │ Collision, BoundaryHit
///                                               ▼
///                                              bus
/// ```
fn run<const D: usize>(
    scheduler: &mut impl Scheduler,
    Systems { predictor, counts, frontier, steps, recall, trouble }: &mut Systems<D>,
    Scene { world, directory, roster, boundaries, space, rules, clock }: &mut Scene<D>,
    bus: &mut Bus<D>,
    limits: Limits,
) -> Pause {
    let Limits { noise, guards, is_plain, .. } = &limits;
    let (noise, is_plain, bounce) = (*noise, *is_plain, rules.bounce());
    let mut resolver = Resolver {
        world,
        directory,
        roster,
        recall,
        trouble,
        bounce,
        guards,
        is_plain,
        space,
        noise,
        clock,
        counts,
        bus,
    };
    let mut deflected = Channel::<Deflected>::default();
    let mut predictions = Channel::<Prediction>::default();

    Columns::borrow(world, |columns| {
        with_best_instructions(
            #[inline(always)]
            || {
                for _ in 0..BATCH {
                    let Some(next) = scheduler.earliest() else { return Pause::Idle };
                    if next.time() > limits.time {
                        return Pause::Timed;
                    }
                    (*frontier, *steps) = (next.time(), *steps + 1);
                    if columns.bodies.len() > CACHED {
                        predictor.prefetch(AHEAD.map(|places| scheduler.upcoming(places)), columns);
                    } else {
                        predictor.prefetch_lightly(scheduler.upcoming(2), columns);
                    }

                    let mut due = Channel::default();
                    due.send(Due(next));
                    due.drain(
                        #[inline(always)]
                        |event| resolver.resolve(event, columns, boundaries, &mut deflected),
                    );
                    predictor.predict(&mut deflected, next.time(), columns, boundaries, &mut predictions);
                    predictions.drain(
                        #[inline(always)]
                        |prediction| scheduler.schedule(prediction),
                    );

                    if limits.are_reached(resolver.counts) {
                        break;
                    }
                }
                Pause::Counted
            },
        )
    })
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
    /// See [`Resolver::noise`].
    pub noise: f64,
    pub guards: Guards,
    /// See [`Resolver::is_plain`].
    pub is_plain: bool,
}

impl Limits {
    #[inline(always)]
    fn are_reached(&self, counts: &Counts) -> bool {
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
    fn run(
        &mut self,
        systems: &mut Systems<D>,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: Limits,
    ) -> Pause;
}

impl<S: Any + Scheduler, const D: usize> Queue<D> for S {
    fn run(
        &mut self,
        systems: &mut Systems<D>,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: Limits,
    ) -> Pause {
        run(self, systems, scene, bus, limits)
    }
}

/// What the loop keeps between batches, apart from the scheduler.
pub(crate) struct Systems<const D: usize> {
    predictor: Predictor<D>,
    counts: Counts,
    /// The local time of the last step. It runs ahead of the clock, which only physical events move.
    frontier: f64,
    /// Steps since the search's layout was last reviewed.
    steps: usize,
    recall: Recall,
    trouble: Trouble,
}

/// The systems of the loop.
pub(super) struct Pipeline<const D: usize> {
    scheduler: Box<dyn Queue<D>>,
    systems: Systems<D>,
    /// The row that last had an event in store, where [`Self::has_dispersed`] starts looking.
    busy: usize,
}

impl<const D: usize> Pipeline<D> {
    pub fn new(predictor: Predictor<D>, scheduler: Box<dyn Queue<D>>) -> Self {
        let (counts, recall, trouble) = Default::default();
        Self {
            scheduler,
            busy: 0,
            systems: Systems { predictor, counts, frontier: 0.0, steps: 0, recall, trouble },
        }
    }

    pub fn run(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>, limits: Limits) -> Pause {
        self.scheduler.run(&mut self.systems, scene, bus, limits)
    }

    /// Lays out the search and predicts for every particle, from the local time `now`.
    pub fn restart(&mut self, Scene { world, boundaries, space, .. }: &mut Scene<D>, now: f64) {
        let Systems { predictor, frontier, steps, .. } = &mut self.systems;
        (*frontier, *steps) = (now, 0);
        let (mut deflected, mut predictions) = (Channel::default(), Channel::default());
        Columns::borrow(world, |columns| {
            predictor.reset(space, columns.bodies, now);
            self.scheduler.reset(columns.bodies.len());
            for row in 0..columns.bodies.len() as u32 {
                deflected.send(Deflected { row, cause: Cause::Missed });
                predictor.predict(&mut deflected, now, columns, boundaries, &mut predictions);
                predictions.drain(|prediction| self.scheduler.schedule(prediction));
            }
        });
    }

    /// Now and then, lays out the search again if the particles have outgrown it. No event changes.
    pub fn review_search(&mut self, scene: &mut Scene<D>) {
        let Systems { predictor, frontier, steps, .. } = &mut self.systems;
        let is_outgrown = Columns::borrow(&scene.world, |columns| {
            if *steps < (2 * columns.bodies.len()).max(16_384) {
                return false;
            }
            *steps = 0;
            predictor.is_outgrown(columns.bodies, *frontier)
        });
        if is_outgrown {
            self.restart(scene, self.systems.frontier);
        }
    }

    /// Whether the particles are in open space, and are known to have nothing more in store.
    ///
    /// The queue cannot tell: as a cloud spreads and its search is laid out again, there are always cells to cross.
    pub fn has_dispersed(&mut self, Scene { world, boundaries, space, .. }: &mut Scene<D>) -> bool {
        /// All pairs are tried.
        const MOST: usize = 10_000;
        let (now, busy) = (self.systems.frontier, &mut self.busy);
        let (mut deflected, mut predictions) = (Channel::default(), Channel::<Prediction>::default());
        space.size().is_none()
            && Columns::borrow(world, |columns| {
                let count = columns.bodies.len();
                let predictor = Predictor::new(space, Search::AllPairs, VectorWidth::Auto).ok();
                let Some(mut predictor) = predictor.filter(|_| count <= MOST) else { return false };
                predictor.reset(space, columns.bodies, now);
                (*busy..*busy + count).all(|row| {
                    *busy = row % count;
                    predictions.clear();
                    deflected.send(Deflected { row: *busy as u32, cause: Cause::Missed });
                    predictor.predict(&mut deflected, now, columns, boundaries, &mut predictions);
                    predictions.queued().iter().all(|next| next.time() == f64::INFINITY)
                })
            })
    }

    /// Fails, once, if a boundary system has misbehaved or contacts have collapsed.
    pub fn check(&mut self) -> Result<()> {
        match (self.systems.trouble.faulty.take(), self.systems.trouble.collapsed.take()) {
            (Some(boundary), _) => Err(Error::FaultyBoundary(boundary)),
            (_, Some(time)) => Err(Error::collapsed(time)),
            _ => Ok(()),
        }
    }

    /// Forgets the signs of collapse, as an epoch starts.
    pub fn forget_signs(&mut self) {
        self.systems.trouble.signs = 0;
    }

    pub fn save(&self) -> SavedPipeline {
        let (scheduler, (search, width)) = (&*self.scheduler as &dyn Any, self.systems.predictor.settings());
        let scheduler = match () {
            () if scheduler.is::<BinaryHeap>() => SchedulerKind::Heap,
            () if scheduler.is::<TournamentTree>() => SchedulerKind::Tournament,
            () => SchedulerKind::Calendar,
        };
        SavedPipeline {
            scheduler,
            search,
            width,
            counts: self.systems.counts,
            signs: self.systems.trouble.signs,
        }
    }

    /// Takes on the counts of one that was saved.
    pub fn restore(&mut self, saved: &SavedPipeline) {
        (self.systems.counts, self.systems.trouble.signs) = (saved.counts, saved.signs);
    }

    pub fn counts(&self) -> Counts {
        self.systems.counts
    }

    pub fn search(&self) -> Search {
        self.systems.predictor.search()
    }
}
