//! Carrying the blocks' events out on the scene itself.

use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Mutex, PoisonError};

use carom_core::internal::*;
use carom_core::{Bus, Channel, Columns, Prediction, Scene, prefetch_at, threads, with_best_instructions};
use carom_resolver::{Resolver, ResolverState, Settings};

use super::window::{Blocks, Window};
use crate::simulation::event_loop::{Limits, Pause, STEPS};

/// The particles of an event are fetched this many events ahead.
const AHEAD: usize = 12;

/// The events of one window, while the blocks work on the next.
pub(super) struct Replay<const D: usize> {
    events: Vec<Prediction>,
    done: usize,
    /// There are no others up to this local time.
    end: f64,
    pub blocks: usize,
    /// The lock only makes it shareable.
    next: Mutex<Receiver<(Window, Blocks<D>)>>,
}

impl<const D: usize> Replay<D> {
    pub fn start(blocks: Blocks<D>, now: f64) -> Self {
        Self {
            events: Vec::new(),
            done: 0,
            end: now.next_down(),
            blocks: blocks.all.len(),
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
            if limits.time <= self.end {
                return Some(Pause::Timed);
            }
            let (Window { end, events }, blocks) = self.wait()?;
            self.next = spawn(blocks);
            (self.events, self.done, self.end) = (merged(events), 0, end);
        }
        let (mut resolver, boundaries) = Resolver::new(scene, bus, memory, settings);
        let (world, mut deflected, Self { events, done, .. }) = (resolver.world(), Channel::default(), self);
        let coming = &events[*done..events.len().min(*done + STEPS / 2)];
        Some(Columns::<D>::borrow(world, |columns| {
            with_best_instructions(
                #[inline(always)]
                || {
                    for event in coming {
                        if event.time() > limits.time {
                            return Pause::Timed;
                        }
                        events.get(*done + AHEAD).into_iter().for_each(|it| prefetch(it, columns));
                        resolver.resolve(event, columns, boundaries, &mut deflected);
                        deflected.take();
                        *done += 1;
                        if limits.room(resolver.counts) == 0 {
                            break;
                        }
                    }
                    Pause::Counted
                },
            )
        }))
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
fn prefetch<const D: usize>(event: &Prediction, columns: &Columns<'_, D>) {
    for row in event.rows() {
        prefetch_at(columns.bodies, row);
        prefetch_at(columns.event_counts, row);
        prefetch_at(columns.masses, row);
        columns.grains.get(row).into_iter().for_each(carom_core::prefetch);
    }
}

/// The events of all blocks in the order of the serial loop: always the least of those that each has next.
fn merged(mut lists: Vec<Vec<Prediction>>) -> Vec<Prediction> {
    if lists.len() < 2 {
        return lists.pop().unwrap_or_default();
    }
    let [a, b] = [lists.split_off(lists.len() / 2), lists].map(merged);
    let (mut all, mut m, mut n) = (Vec::with_capacity(a.len() + b.len()), 0, 0);
    while let (Some(first), Some(second)) = (a.get(m), b.get(n)) {
        let is_first = first < second;
        all.push(*std::hint::select_unpredictable(is_first, first, second));
        (m, n) = (m + usize::from(is_first), n + usize::from(!is_first));
    }
    all.extend(a[m..].iter().chain(&b[n..]));
    all
}
