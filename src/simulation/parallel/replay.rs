//! Carrying the blocks' events out on the scene itself.

use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Mutex, PoisonError};

use carom_core::internal::*;
use carom_core::{
    Bus, Channel, Columns, Event, Installed, Prediction, Scene, prefetch_at, threads, with_best_instructions,
};
use carom_resolver::{Partners, Resolver, ResolverState, Settings};

use super::merge::Merge;
use super::window::{Blocks, Window};
use crate::simulation::event_loop::{Limits, Pause, STEPS};

/// The particles of an event are fetched this many events ahead.
const AHEAD: usize = 12;

/// The events of one window, while the blocks work on the next.
pub(super) struct Replay<const D: usize> {
    /// A stretch of them, how many of those are done, and the rest.
    events: Vec<Prediction>,
    done: usize,
    rest: Merge,
    /// There are no others up to this local time.
    end: f64,
    pub blocks: usize,
    /// The mass of all particles, if that is the same. A plain collision then reads only its bodies.
    common_mass: Option<f64>,
    /// The lock only makes it shareable.
    next: Mutex<Receiver<(Window, Blocks<D>)>>,
}

impl<const D: usize> Replay<D> {
    pub fn start(blocks: Blocks<D>, now: f64, common_mass: Option<f64>) -> Self {
        Self {
            events: Vec::new(),
            done: 0,
            rest: Merge::default(),
            end: now.next_down(),
            blocks: blocks.all.len(),
            common_mass,
            next: spawn(blocks),
        }
    }

    /// Runs to the next pause. It is `None` if the blocks have given up, and all their true events are done.
    pub fn run(
        &mut self,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        memory: &mut ResolverState,
        limits: &Limits,
        settings: &Settings,
    ) -> Option<Pause> {
        if self.done == self.events.len() {
            self.events = self.rest.next_stretch();
            self.done = 0;
        }
        if self.events.is_empty() {
            if limits.time <= self.end {
                return Some(Pause::Timed);
            }
            let (Window { end, events }, blocks) = self.wait()?;
            self.next = spawn(blocks);
            self.rest = Merge::new(events);
            self.events = self.rest.next_stretch();
            self.end = end;
        }
        let (mut resolver, boundaries) = Resolver::new(scene, bus, memory, settings);
        // A subscription can end plain collisions while the blocks go on.
        let mass = self.common_mass.filter(|_| settings.is_plain);
        Some(Columns::<D>::borrow(resolver.world(), |columns| {
            with_best_instructions(
                #[inline(always)]
                || self.carry_out(&mut resolver, columns, boundaries, limits, mass),
            )
        }))
    }

    /// Carries out events of the present stretch up to the next pause.
    #[inline(always)]
    fn carry_out(
        &mut self,
        resolver: &mut Resolver<'_, D>,
        columns: &mut Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        limits: &Limits,
        common_mass: Option<f64>,
    ) -> Pause {
        let mut deflected = Channel::default();
        let most = limits.room(resolver.counts).min(STEPS as u64 / 2) as usize;
        for event in self.events[self.done..].iter().take(most) {
            if event.time() > limits.time {
                return Pause::Timed;
            }
            if let Some(later) = self.events.get(self.done + AHEAD) {
                prefetch(later, columns, common_mass.is_some());
            }
            if let (Some(mass), Event::Pair { .. }) = (common_mass, event.event()) {
                let partners = Partners { rows: event.rows(), ids: event.ids(), masses: [mass; 2] };
                resolver.collide_partners(partners, event.time(), columns);
            } else {
                resolver.resolve(event, columns, boundaries, &mut deflected);
                deflected.take();
            }
            self.done += 1;
        }
        Pause::Counted
    }

    /// A thread of the pool takes turns at the blocks meanwhile.
    fn wait(&mut self) -> Option<(Window, Blocks<D>)> {
        let next = self.next.get_mut().unwrap_or_else(PoisonError::into_inner);
        loop {
            match next.try_recv() {
                Err(TryRecvError::Empty) => match rayon::yield_now() {
                    Some(rayon::Yield::Executed) => {}
                    Some(rayon::Yield::Idle) => std::thread::yield_now(),
                    None => return next.recv().ok(),
                },
                outcome => return outcome.ok(),
            }
        }
    }
}

/// Starts the next window. If it fails, the blocks are dropped and the channel closes.
fn spawn<const D: usize>(mut blocks: Blocks<D>) -> Mutex<Receiver<(Window, Blocks<D>)>> {
    let (sender, receiver) = mpsc::channel();
    threads::spawn(move || {
        if let Some(window) = blocks.next_window() {
            _ = sender.send((window, blocks));
        }
    });
    receiver.into()
}

#[inline(always)]
fn prefetch<const D: usize>(event: &Prediction, columns: &Columns<'_, D>, only_bodies: bool) {
    for row in event.rows() {
        prefetch_at(columns.bodies, row);
        if !only_bodies {
            prefetch_at(columns.event_counts, row);
            prefetch_at(columns.masses, row);
            columns.grains.get(row).into_iter().for_each(carom_core::prefetch);
        }
    }
}
