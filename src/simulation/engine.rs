//! One timeline for several domains.

use std::any::Any;
use std::fmt;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use carom_core::internal::*;
use carom_core::{Domain, Error, Frame, Progress, Result, Saved, Stop, Time, Until};
use hecs::World;

use super::Simulation;

/// Owns the world and the master clock, and steps [`Domain`]s. It knows no physics.
///
/// The first domain sets the pace, and the others follow it to each time at which one of them looks around.
#[derive(Default)]
pub struct Engine {
    world: World,
    time: Time,
    domains: Vec<Box<dyn Domain>>,
    stride: Stride,
}

/// How far the first domain may lead, so that the others catch up soon enough for an advance to be broken off.
///
/// It goes by the wall clock, which changes no trajectory: domains give the same bits wherever they pause.
#[derive(Clone, Copy)]
struct Stride {
    length: f64,
    /// The least that following has cost, which no shorter stride would save.
    overhead: Duration,
}

impl Default for Stride {
    fn default() -> Self {
        Self { length: 1e-9, overhead: Duration::MAX }
    }
}

impl Stride {
    /// Takes note of what it cost to follow for some time.
    fn adapt(&mut self, followed: f64, cost: Duration) {
        self.overhead = self.overhead.min(cost);
        let aim = Duration::from_millis(50) + 2 * self.overhead;
        if cost > 4 * aim {
            self.length /= 2.0;
        } else if cost < aim {
            self.length = self.length.max(4.0 * followed);
        }
    }
}

/// Lends the world to a domain for some work.
fn lend<R>(world: &mut World, domain: &mut dyn Domain, work: impl FnOnce(&mut dyn Domain) -> R) -> R {
    std::mem::swap(world, domain.world());
    let outcome = work(domain);
    std::mem::swap(world, domain.world());
    outcome
}

impl Engine {
    /// One with no domains yet, whose clock reads `time`. The domains that it gets must be at that time.
    pub fn at(time: f64) -> Self {
        Self::resumed(Time::new(time))
    }

    pub(crate) fn resumed(time: Time) -> Self {
        Self { time, ..Self::default() }
    }

    /// Adds a domain, whose entities move into the engine's world. A [`Simulation`] comes first.
    pub fn add(&mut self, mut domain: impl Domain) -> Result<()> {
        if self.domains.iter().any(|other| other.name() == domain.name())
            || (domain.is_rooted() && !self.domains.is_empty())
        {
            return Err(Error::invalid(domain.name(), "is there already, or has to be the first domain"));
        }
        let own = domain.world();
        if self.domains.is_empty() {
            std::mem::swap(&mut self.world, own);
        }
        for entity in Vec::from_iter(own.iter().map(|entity| entity.entity())) {
            own.take(entity).into_iter().for_each(|taken| _ = self.world.spawn(taken));
        }
        self.domains.push(Box::new(domain));
        Ok(())
    }

    /// Lends out the domain of some type, if there is one. Advance it only through the engine.
    pub fn with<T: Domain, R>(&mut self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.publish();
        let domain = self.domains.iter_mut().find(|domain| (&***domain as &dyn Any).is::<T>())?;
        lend(&mut self.world, &mut **domain, |domain| (domain as &mut dyn Any).downcast_mut().map(work))
    }

    /// The same for the hard particles, which must be there.
    pub(crate) fn with_particles<const D: usize, R>(
        &mut self,
        work: impl FnOnce(&mut Simulation<D>) -> Result<R>,
    ) -> Result<R> {
        self.with(work).unwrap_or_else(|| Err(Error::invalid("engine", "has no hard particles")))
    }

    /// What the master clock reads.
    pub fn time(&self) -> f64 {
        self.time.reading()
    }

    pub(crate) fn now(&self) -> Time {
        self.time
    }

    /// Runs every domain to a limit. Events are counted by the first.
    pub fn advance(&mut self, until: Until) -> Result<Progress> {
        self.advance_with(until, |_| ControlFlow::Continue(()))
    }

    /// Like [`Self::advance`], and calls `report` often, which can break the advance off.
    pub fn advance_with(
        &mut self,
        until: Until,
        mut report: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let Some((leader, followers)) = self.domains.split_first_mut() else {
            return Err(Error::invalid("engine", "has no domain"));
        };
        let start = self.time;
        let mut done = Progress::default();
        loop {
            let look =
                followers.iter().filter_map(|domain| domain.next_look()).map(Time::new).reduce(Time::earlier);
            let wait = (!followers.is_empty()).then(|| self.time.after(self.stride.length));
            let pause = look.into_iter().chain(wait).filter(|&pause| pause > self.time).reduce(Time::earlier);
            let rest = until.rest(start, &done, pause)?;
            let led = lend(&mut self.world, &mut **leader, |domain| {
                domain.lead(rest, self.time, &mut |leg| report(&done.then(leg)))
            });
            // The others also follow one that has failed, so that all can be read at one time.
            self.time = led.as_ref().map_or(leader.reached().unwrap_or(self.time), |led| led.0);
            if look.is_some() {
                lend(&mut self.world, &mut **leader, |domain| domain.publish());
            }
            let started = Instant::now();
            let followed = followers.iter_mut().try_for_each(|follower| {
                lend(&mut self.world, &mut **follower, |domain| {
                    domain.advance_to(self.time.reading(), &mut |_| true).map(drop)
                })
            });
            let (_, leg) = led.and_then(|led| followed.map(|()| led))?;
            self.stride.adapt(leg.duration, started.elapsed());
            done = done.then(&leg);
            done.duration = self.time.since(start);
            if done.stop.is_some() || until.next_pause().is_some_and(|pause| pause <= self.time) {
                return Ok(done);
            }
            if report(&done).is_break() {
                done.stop = Some(Stop::Interrupted);
                return Ok(done);
            }
        }
    }

    /// A picture of all domains as they are now.
    pub fn frame(&mut self) -> Frame {
        let mut frame = Frame::default();
        frame.time = self.time();
        frame.dimensions = 2;
        self.each(|domain| domain.draw(&mut frame));
        frame
    }

    /// Each domain's name and summary.
    pub fn summaries(&mut self) -> Vec<(&'static str, serde_json::Value)> {
        self.each(|domain| domain.summary())
    }

    /// Each domain's name and state.
    pub fn save(&mut self) -> Result<Vec<(String, Saved)>> {
        self.each(|domain| domain.save()).into_iter().map(|(name, saved)| Ok((name.into(), saved?))).collect()
    }

    /// Shows the first domain as it is now to those that look at it.
    fn publish(&mut self) {
        if let [leader, followers @ ..] = &mut self.domains[..]
            && followers.iter().any(|domain| domain.next_look().is_some())
        {
            lend(&mut self.world, &mut **leader, |domain| domain.publish());
        }
    }

    fn each<R>(&mut self, mut work: impl FnMut(&dyn Domain) -> R) -> Vec<(&'static str, R)> {
        self.publish();
        self.domains
            .iter_mut()
            .map(|domain| (domain.name(), lend(&mut self.world, &mut **domain, |domain| work(domain))))
            .collect()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let domains = Vec::from_iter(self.domains.iter().map(|domain| domain.name()));
        f.debug_struct("Engine")
            .field("time", &self.time())
            .field("domains", &domains)
            .finish_non_exhaustive()
    }
}
