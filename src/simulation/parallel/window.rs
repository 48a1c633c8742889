//! All blocks through one window of time.

use std::sync::atomic::{AtomicBool, Ordering};

use carom_core::internal::*;
use carom_core::{Columns, Prediction, Scene, threads};
use carom_predictor::Predictor;
use carom_resolver::Settings;
use rayon::ScopeFifo;
use rayon::prelude::*;

use super::block::{Block, Lengths};
use super::check::{could_have_met, has_unclear_order};
use super::findings::Findings;
use super::plan::Plan;

/// A block hands its thread on after this many steps. So all get on alike while one thread carries out the last window.
const TURN: usize = 8192;
/// A window allows for speeds of this many times the greatest so far.
const HEADROOM: f64 = 1.25;
/// The events for each particle in the first window, the fewest that are worth one, and the most that it keeps in memory.
const FIRST_LENGTH: f64 = 1.0 / 16.0;
const LEAST_LENGTH: f64 = 1.0 / 32.0;
const MOST_LENGTH: f64 = 0.35;
/// Windows are shortened when a copy goes wrong within this many [`Plan::unit`] of its block.
const SPARE: f64 = 0.9;
/// The speeds are looked at again when events have slowed down by this factor.
const COOLED: f64 = 0.75;

/// The true events up to a local time: those of each block, in order.
pub(super) struct Window {
    pub end: f64,
    pub events: Vec<Vec<Prediction>>,
}

pub(super) struct Blocks<const D: usize> {
    pub all: Vec<Block<D>>,
    plan: Plan<D>,
    settings: Settings,
    now: f64,
    /// The events for each particle that the next window is to have.
    length: f64,
    /// No particle has moved further along any axis since the start.
    travelled: f64,
    /// The greatest rate of events since the speeds were last looked at.
    greatest_rate: f64,
}

impl<const D: usize> Blocks<D> {
    /// Cuts a scene up. The predictor is laid out for all of it.
    pub fn new(scene: &Scene<D>, predictor: &Predictor<D>, plan: Plan<D>, settings: Settings) -> Self {
        let (space, now) = (&scene.space, scene.clock.local());
        let empty = Vec::from_iter(
            (0..plan.partition.count()).map(|_| (Block::surroundings(scene), predictor.empty_copy())),
        );
        let all = Columns::borrow(&scene.world, |columns| {
            threads::install(|| {
                let holders_of =
                    |body| plan.partition.locate(space.wrap(space.position_of(body, now)), plan.halo).near;
                let holders: Vec<u64> = columns.bodies.par_iter().map(holders_of).collect();
                let fill =
                    |(index, (scene, predictor))| Block::new(index, scene, predictor, columns, &holders);
                empty.into_par_iter().enumerate().map(fill).collect()
            })
        });
        Self { all, plan, settings, now, length: FIRST_LENGTH, travelled: 0.0, greatest_rate: 0.0 }
    }

    /// Runs the next window. It is `None` if the check fails or the halos have worn thin, and the blocks are then useless.
    pub fn next_window(&mut self) -> Option<Window> {
        self.follow_cooling();
        let Plan { reach, unit, speed, rate, count, .. } = self.plan;
        let (partition, duration) = (&self.plan.partition, self.length * count / rate);
        let (end, fall) = (self.now + duration, partition.space.gravity().max_abs() * duration);
        let furthest = (HEADROOM * speed + fall) * (end - self.now);
        let range = reach + 2.0 * furthest;
        let lengths = Lengths { range, travelled: self.travelled, unit };
        if self.length < LEAST_LENGTH
            || !self.all.par_iter_mut().all(|block| block.assign_roles(partition, self.now, lengths))
        {
            return None;
        }
        let findings = self.run(end)?;
        let fastest = findings.iter().map(|findings| findings.speed).fold(speed, f64::max) + fall;
        let events: usize = findings.iter().map(|findings| findings.events.len()).sum();
        if fastest > HEADROOM * speed + fall || events == 0 || has_unclear_order(&findings) {
            return None;
        }
        let nearest = self.check_and_mend(&findings, end, range + 2.0 * furthest)?;
        let factor = if nearest < SPARE * unit { 0.75 } else { 1.15 };
        self.length = (self.length * factor).min(MOST_LENGTH);
        (self.now, self.travelled) = (end, self.travelled + furthest);
        (self.plan.speed, self.plan.rate) = (fastest, (events as f64 / duration).max(0.7 * rate));
        let events = self.all.iter_mut().zip(findings).map(|(block, findings)| {
            block.findings = findings;
            block.findings.take_events()
        });
        Some(Window { end, events: events.collect() })
    }

    /// Overwrites the copies that have gone wrong, and returns how near to its block the nearest of them was.
    ///
    /// It is `None` if they may have misled a block about its own particles. Copies further apart than `range` cannot have.
    fn check_and_mend(&mut self, findings: &[Findings<D>], end: f64, range: f64) -> Option<f64> {
        let partition = &self.plan.partition;
        let check =
            |block: &mut Block<D>| (block.strays(findings, end), block.mend(findings, partition, end));
        let (strays, distances): (Vec<_>, Vec<_>) = self.all.par_iter_mut().map(check).unzip();
        let nearest = distances.into_iter().fold(f64::INFINITY, f64::min);
        (!could_have_met(&strays.concat(), range, &partition.space)).then_some(nearest)
    }

    /// Finds the greatest speed anew once events have slowed down. The old one would ask for ever wider halos.
    fn follow_cooling(&mut self) {
        self.greatest_rate = self.greatest_rate.max(self.plan.rate);
        if self.plan.rate < COOLED * self.greatest_rate {
            self.greatest_rate = self.plan.rate;
            let speeds = self.all.par_iter_mut().map(|block| block.greatest_speed(self.now));
            self.plan.speed = speeds.reduce(|| 0.0, f64::max);
        }
    }

    /// Runs every block up to a time, unless one has far more to do than was expected, as in a collapse.
    fn run(&mut self, end: f64) -> Option<Vec<Findings<D>>> {
        let most = (20.0 * self.length * self.plan.count) as usize + 4 * self.plan.count as usize;
        let turns = Turns { end, most, settings: &self.settings, is_overrun: AtomicBool::new(false) };
        rayon::scope_fifo(|scope| self.all.iter_mut().for_each(|block| turns.queue(block, scope)));
        (!turns.is_overrun.into_inner()).then(|| self.all.par_iter_mut().map(Block::finish).collect())
    }
}

/// Shares the threads out among the blocks.
struct Turns<'a> {
    end: f64,
    most: usize,
    settings: &'a Settings,
    is_overrun: AtomicBool,
}

impl Turns<'_> {
    fn queue<'a, const D: usize>(&'a self, block: &'a mut Block<D>, scope: &ScopeFifo<'a>) {
        scope.spawn_fifo(move |scope| match block.run(self.end, TURN, self.settings) {
            Some(steps) if steps < self.most => self.queue(block, scope),
            Some(_) => self.is_overrun.store(true, Ordering::Relaxed),
            None => {}
        });
    }
}
