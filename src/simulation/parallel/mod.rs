//! One trajectory on several threads, in the bits of the serial run.
//!
//! The box is cut into [blocks](block). Each runs the ordinary loop on copies of its own particles and of a halo around
//! them, for a [window](window) of time. A [check] then shows whether the events of its own particles were the true ones.
//! If so, the ordinary resolver carries them out on the scene itself, in order, while the blocks work on the next window.
//! So the scene, the counts and the messages never see anything but the serial run, and can pause at any event.

mod block;
mod check;
mod findings;
mod merge;
mod partition;
mod plan;
mod replay;
mod window;

use carom_core::{Bus, Columns, Scene, threads};
use carom_resolver::{Counts, Settings};

use super::event_loop::{Limits, Pause, Systems};
use plan::{Plan, Prospect, Tuning};
use replay::Replay;
use window::Blocks;

/// Blocks that last for fewer events than this for each particle have not paid.
const SHORT_LIFE: f64 = 4.0;

/// Decides when to use several threads, and runs the events while they do.
#[derive(Default)]
pub(super) struct Parallel<const D: usize> {
    replay: Option<Replay<D>>,
    tuning: Tuning,
    /// The count of events when the serial loop or the blocks last started.
    start: u64,
    /// The local time and that count when the rate was last taken.
    last_look: (f64, u64),
    /// The count of events at which to think about starting.
    next_look: u64,
    /// How many sets of blocks in a row have not paid.
    short_lives: u32,
    threads: usize,
}

impl<const D: usize> Parallel<D> {
    pub fn is_on(&self) -> bool {
        self.replay.is_some()
    }

    pub fn take_threads(&mut self) -> usize {
        std::mem::take(&mut self.threads).max(1)
    }

    /// Drops the blocks, as the scene has changed.
    pub fn restart(&mut self, now: f64, counts: Counts) {
        (self.replay, self.start, self.next_look) = (None, counts.all(), 0);
        self.last_look = (now, counts.all());
    }

    /// Takes the events over from the serial loop where that pays, and says whether it has.
    pub fn start_if_it_pays(
        &mut self,
        scene: &mut Scene<D>,
        systems: &mut Systems<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> bool {
        let counts = systems.memory.counts;
        if self.is_on() || counts.all() < self.next_look {
            return false;
        }
        let count = Columns::<D>::borrow(&scene.world, |columns| columns.bodies.len());
        self.next_look = if count < self.tuning.fewest { u64::MAX } else { counts.all() + count as u64 / 32 };
        let rate = self.take_rate(scene.clock.local(), counts);
        // Blocks are sized by the rate, which rises steeply as particles first leave a lattice.
        let is_steady = (rate / std::mem::replace(&mut self.tuning.rate, rate) - 1.0).abs() < 0.25;
        let prospect = self.prospect(scene, counts, limits);
        if count >= self.tuning.fewest && is_steady && self.tuning.pays(prospect) {
            let has_plan = self.cut_up(prospect, scene, systems, settings);
            if !has_plan {
                self.next_look = counts.all() + 64 * count as u64;
            }
        }
        self.is_on()
    }

    fn prospect(&self, scene: &Scene<D>, counts: Counts, limits: &Limits) -> Prospect {
        let count = scene.state().count() as f64;
        let counted = (limits.collisions - counts.collisions).min(limits.events - counts.events());
        let ahead = (counted as f64).min((limits.horizon - scene.clock.local()) * self.tuning.rate);
        Prospect { behind: (counts.all() - self.start) as f64 / count, ahead: ahead / count }
    }

    /// The events in a unit of time, since it was last asked.
    fn take_rate(&mut self, now: f64, counts: Counts) -> f64 {
        let (then, before) = std::mem::replace(&mut self.last_look, (now, counts.all()));
        (counts.all() - before) as f64 / (now - then)
    }

    /// Starts new blocks from the scene as it is, if their gain pays for that. It says whether the scene suits blocks at all.
    fn cut_up(
        &mut self,
        prospect: Prospect,
        scene: &mut Scene<D>,
        systems: &mut Systems<D>,
        settings: &Settings,
    ) -> bool {
        let Some(plan) = Plan::new(scene, threads::for_events(), &self.tuning) else { return false };
        self.tuning.gain = plan.gain;
        if !self.tuning.pays(prospect) {
            return true;
        }
        let now = scene.clock.local();
        Columns::borrow(&scene.world, |columns| systems.predictor.lay_out(&scene.space, columns, now));
        self.threads = self.threads.max(plan.partition.count());
        let blocks = Blocks::new(scene, &systems.predictor, plan, *settings);
        self.replay = Some(Replay::start(blocks, now, common_mass(scene)));
        self.start = systems.memory.counts.all();
        true
    }

    /// Runs events up to the next pause. It is `None` if the serial loop has to take over.
    pub fn run(
        &mut self,
        scene: &mut Scene<D>,
        bus: &mut Bus<D>,
        systems: &mut Systems<D>,
        limits: &Limits,
        settings: &Settings,
    ) -> Option<Pause> {
        let replay = self.replay.as_mut()?;
        if let Some(pause) = replay.run(scene, bus, &mut systems.memory, limits, settings) {
            self.threads = self.threads.max(replay.blocks);
            return Some(pause);
        }
        self.replay = None;
        let counts = systems.memory.counts;
        let count = scene.state().count() as f64;
        self.tuning.rate = self.take_rate(scene.clock.local(), counts);
        let prospect = self.prospect(scene, counts, limits);
        let life = prospect.behind;
        self.tuning.learn(life);
        self.short_lives = if life < SHORT_LIFE { self.short_lives + 1 } else { 0 };
        if self.short_lives < 2 && life > 0.0 {
            self.cut_up(prospect, scene, systems, settings);
        }
        if self.is_on() {
            return Some(Pause::Counted);
        }
        self.start = counts.all();
        self.next_look = counts.all() + (self.tuning.rest(self.short_lives) * count) as u64;
        None
    }
}

/// The mass of every particle, if all have the same.
fn common_mass<const D: usize>(scene: &Scene<D>) -> Option<f64> {
    Columns::<D>::borrow(&scene.world, |Columns { masses, .. }| {
        let first = masses.first()?.0;
        masses.iter().all(|mass| mass.0 == first).then_some(first)
    })
}

#[cfg(test)]
impl<const D: usize> super::Simulation<D> {
    /// Uses threads whether they pay or not, with a halo that never widens.
    pub(crate) fn always_use_threads(&mut self, halo: f64) {
        self.solvers.events.parallel.tuning = Tuning {
            fewest: 0,
            least_gain: 0.0,
            start_cost: f64::NEG_INFINITY,
            halo,
            widening: 1.0,
            ..Tuning::default()
        };
    }
}
