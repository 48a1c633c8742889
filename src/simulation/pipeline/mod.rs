//! The event loop's systems while it pauses: starting them, saving them, and handing the events to several threads.

mod rows;

use std::any::Any;

use carom_core::internal::*;
use carom_core::{Bus, Columns, Error, Result, Scene};
use carom_predictor::{Predictor, Search, VectorWidth};
use carom_resolver::{Counts, Settings};
use carom_scheduler::{BinaryHeap, CalendarQueue, Queue, TournamentTree};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::event_loop::{Limits, Pause, Systems};
use super::parallel::Parallel;
use rows::Slots;

/// The schedulers that are built in.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SchedulerKind {
    #[default]
    Calendar,
    Heap,
    Tournament,
}

impl SchedulerKind {
    pub fn queue(self) -> Box<dyn Queue> {
        match self {
            Self::Calendar => Box::new(CalendarQueue::default()),
            Self::Heap => Box::new(BinaryHeap::default()),
            Self::Tournament => Box::new(TournamentTree::default()),
        }
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct SavedPipeline {
    pub scheduler: SchedulerKind,
    pub search: Search,
    pub width: VectorWidth,
    pub counts: Counts,
    pub signs: u32,
}

/// The systems of the loop, on one thread or on several.
pub(super) struct Pipeline<const D: usize> {
    systems: Systems<D>,
    pub parallel: Parallel<D>,
    /// Whether an edit has left the search and the predictions behind.
    is_outdated: bool,
    slots: Slots,
}

impl<const D: usize> Pipeline<D> {
    pub fn new(predictor: Predictor<D>, scheduler: Box<dyn Queue>) -> Self {
        Self {
            systems: Systems::new(predictor, scheduler),
            parallel: Parallel::default(),
            is_outdated: true,
            slots: Slots::default(),
        }
    }

    /// Runs the loop to its next pause.
    pub fn run(
        &mut self,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> Pause {
        if self.is_outdated {
            self.restart(scene, scene.clock.local());
        }
        if self.parallel.start_if_it_pays(scene, &mut self.systems, limits, settings) {
            self.systems.forget(0, scene.clock.local());
        }
        if self.parallel.is_on() {
            match self.parallel.run(scene, bus, &mut self.systems, limits, settings) {
                Some(pause) => return pause,
                None => self.predict_all(scene, scene.clock.local()),
            }
        }
        let expiry = self.systems.predictor.expiry();
        let until_expiry = Limits { time: limits.time.min(expiry), ..*limits };
        let pause = self.systems.run(scene, bus, &until_expiry, settings);
        self.systems.memory.new_bonds.drain(..).for_each(|bond| scene.spawn_bond(bond));
        if pause == Pause::Timed && expiry < limits.time {
            self.predict_all(scene, expiry);
            return Pause::Counted;
        }
        pause
    }

    /// Starts afresh from the local time `now`, as an epoch does.
    pub fn restart(&mut self, scene: &mut Scene<D>, now: f64) {
        self.parallel.restart(now, self.systems.memory.counts);
        self.predict_all(scene, now);
    }

    /// Lays out the search and predicts for every particle.
    fn predict_all(&mut self, Scene { world, boundaries, space, .. }: &mut Scene<D>, now: f64) {
        self.is_outdated = false;
        Columns::borrow(world, |columns| {
            self.systems.predictor.reset(space, columns, boundaries, now);
            self.systems.forget(self.slots.lay_out(columns.bodies.len()), now);
            self.systems.predict(&mut (0..columns.bodies.len() as u32), now, columns, boundaries);
        });
    }

    /// Now and then, lays out the search again if the particles have outgrown it or its screen. No event changes.
    pub fn review_search(&mut self, scene: &mut Scene<D>) {
        let Systems { predictor, frontier, .. } = &mut self.systems;
        let is_outgrown = Columns::borrow(&scene.world, |columns| {
            if frontier.steps < (3 * columns.bodies.len()).max(32_768) {
                return false;
            }
            frontier.steps = 0;
            predictor.is_outgrown(columns.bodies, frontier.time)
        });
        if (is_outgrown || predictor.screens_in_vain()) && !self.parallel.is_on() && !self.is_outdated {
            self.predict_all(scene, self.systems.frontier.time);
        }
    }

    /// Fails, once, if a boundary system has misbehaved or contacts have collapsed.
    pub fn check(&mut self) -> Result<()> {
        match (self.systems.memory.faults.faulty.take(), self.systems.memory.faults.collapsed.take()) {
            (Some(boundary), _) => Err(Error::FaultyBoundary(boundary)),
            (_, Some(time)) => Err(Error::collapsed(time)),
            _ => Ok(()),
        }
    }

    /// Forgets the signs of collapse, as an epoch starts.
    pub fn forget_signs(&mut self) {
        self.systems.memory.faults.signs = 0;
    }

    pub fn to_saved(&self) -> SavedPipeline {
        let scheduler = &*self.systems.scheduler as &dyn Any;
        let (search, width) = self.systems.predictor.settings();
        let scheduler = match () {
            () if scheduler.is::<BinaryHeap>() => SchedulerKind::Heap,
            () if scheduler.is::<TournamentTree>() => SchedulerKind::Tournament,
            () => SchedulerKind::Calendar,
        };
        SavedPipeline {
            scheduler,
            search,
            width,
            counts: self.systems.memory.counts,
            signs: self.systems.memory.faults.signs,
        }
    }

    /// Takes on the counts of one that was saved.
    pub fn take_counts(&mut self, saved: &SavedPipeline) {
        self.systems.memory.counts = saved.counts;
        self.systems.memory.faults.signs = saved.signs;
    }

    pub fn counts(&self) -> Counts {
        self.systems.memory.counts
    }

    pub fn vector_width(&self) -> VectorWidth {
        self.systems.predictor.settings().1
    }

    pub fn search(&self) -> Search {
        self.systems.predictor.search()
    }
}
