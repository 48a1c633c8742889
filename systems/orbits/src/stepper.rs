//! One step of any integrator.

use carom_core::{Bus, Error, Result};
use serde::{Deserialize, Serialize};

use crate::collisions::Loss;
use crate::detectors::Chords;
use crate::lanes::vectorized;
use crate::swarm::{Pairs, Swarm};
use crate::{DirectGravity, Force, G, Gravity, Integrator, Settings, TreeGravity, Vec2, adaptive, cross};

/// What has happened to a system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Whole steps.
    pub steps: u64,
    /// Mergers of two bodies.
    pub mergers: u64,
    /// Bodies that have left.
    pub ejections: u64,
    /// Bodies that fell into the star.
    pub star_impacts: u64,
    /// The energy that those three have taken away.
    pub lost_energy: f64,
    /// The work that gas, and forces of your own, have done.
    pub work: f64,
    /// The angular momentum that all of them have added.
    pub added_angular_momentum: f64,
}

/// What an integrator keeps from one step to the next.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Memory {
    pub tally: Tally,
    /// Wisdom-Holman joins the last half of one drift to the first of the next. This is how much is owed.
    pub lag: f64,
    /// The adaptive integrator's next substep, or zero.
    pub substep: f64,
}

/// A system while it is being moved on.
pub(crate) struct Stepper<'a> {
    pub swarm: Swarm,
    pub settings: &'a Settings,
    /// Those other than gravity.
    pub forces: &'a [Box<dyn Force>],
    pub memory: Memory,
    pub bus: &'a mut Bus<2>,
    /// Where the bodies were at the start of the last drift or substep.
    pub before: Pairs,
    pub pulls: Pairs,
    pub pairs: Vec<[usize; 2]>,
    /// The bodies that have gone since it was made.
    pub losses: Vec<Loss>,
    /// The adaptive substeps that it has tried, each counted for every body in it.
    pub attempts: usize,
    /// Whether it is in an encounter of Wisdom and Holman's drift, and `pulls` holds the velocities from before that.
    pub is_drifting: bool,
    /// Whether `pulls` holds the gravity at the present positions.
    knows_pulls: bool,
}

impl<'a> Stepper<'a> {
    pub fn new(
        swarm: Swarm,
        settings: &'a Settings,
        forces: &'a [Box<dyn Force>],
        memory: Memory,
        bus: &'a mut Bus<2>,
    ) -> Self {
        let (before, pulls, pairs, losses, attempts, is_drifting, knows_pulls) = Default::default();
        Self {
            swarm,
            settings,
            forces,
            memory,
            bus,
            before,
            pulls,
            pairs,
            losses,
            attempts,
            is_drifting,
            knows_pulls,
        }
    }

    /// Takes at least one whole step and at most some number, and counts them.
    pub fn take_steps(&mut self, length: f64, most: u64) -> Result<u64> {
        let mut taken =
            if self.can_cruise(length) { vectorized!(simd => self.cruise(simd, length, most)) } else { 0 };
        if taken == 0 {
            self.renew_outgrown();
            self.step(self.memory.tally.steps as f64 * length, length)?;
            taken = 1;
        }
        self.memory.tally.steps += taken;
        Ok(taken)
    }

    /// Takes a step of some length from a time.
    pub fn step(&mut self, time: f64, length: f64) -> Result<()> {
        match self.settings.integrator {
            Integrator::WisdomHolman if vectorized!(simd => self.grazes_star(simd, length)) => {
                self.catch_up(time)?;
                self.step_adaptively(time, length)?;
            }
            Integrator::WisdomHolman => vectorized!(simd => self.wisdom_holman(simd, time, length))?,
            Integrator::Adaptive => self.step_adaptively(time, length)?,
            simple => self.step_simply(simple, time, length),
        }
        self.finish_step(time + length)
    }

    /// Pays the drift that is owed, so that all is at one time.
    pub fn catch_up(&mut self, time: f64) -> Result<()> {
        let lag = std::mem::take(&mut self.memory.lag);
        if lag > 0.0 {
            vectorized!(simd => self.drift_on_conics(simd, time - lag, lag))?;
        }
        self.finish_step(time)
    }

    #[inline]
    fn finish_step(&mut self, time: f64) -> Result<()> {
        let limit = self.settings.ejection_radius.powi(2);
        let Pairs { x, y } = &self.swarm.position;
        if !x.iter().zip(y).fold(true, |is_near, (x, y)| is_near & (x * x + y * y <= limit)) {
            self.eject(time)?;
        }
        self.knows_pulls &= self.swarm.gone.is_empty();
        self.swarm.sweep();
        Ok(())
    }

    fn step_simply(&mut self, integrator: Integrator, time: f64, length: f64) {
        self.before.copy_from(&self.swarm.position);
        match integrator {
            Integrator::Leapfrog => {
                self.kick(time, length / 2.0);
                self.drift(length);
                self.kick(time + length, length / 2.0);
            }
            Integrator::LeapfrogDkd => {
                self.drift(length / 2.0);
                self.kick(time + length / 2.0, length);
                self.drift(length / 2.0);
            }
            _ => {
                self.find_all_pulls();
                self.drift(length);
                self.knows_pulls = true;
                self.kick(time, length);
                self.knows_pulls = false;
            }
        }
        self.collide_all(time + length, length);
    }

    fn drift(&mut self, length: f64) {
        let (star_velocity, swarm) = (self.swarm.star_velocity(), &mut self.swarm);
        (0..swarm.count())
            .for_each(|n| swarm.position.add(n, (swarm.velocity.get(n) - star_velocity) * length));
        self.knows_pulls = false;
    }

    fn kick(&mut self, time: f64, length: f64) {
        if !std::mem::replace(&mut self.knows_pulls, true) {
            self.find_all_pulls();
        }
        self.apply_pulls(length);
        self.apply_forces(time, length);
    }

    /// Puts the bodies' pull on each other into `pulls`.
    pub fn find_pulls(&mut self) {
        self.pulls.zero(self.swarm.count());
        let (bodies, Pairs { x, y }, softening) =
            (self.swarm.view(0.0, 0.0), &mut self.pulls, self.settings.softening);
        match self.settings.gravity {
            Gravity::Direct => DirectGravity { softening }.accelerate(&bodies, x, y),
            Gravity::Tree => {
                TreeGravity { opening_angle: self.settings.opening_angle.unwrap_or(0.5), softening }
                    .accelerate(&bodies, x, y)
            }
        }
    }

    /// The same with the star's.
    fn find_all_pulls(&mut self) {
        self.find_pulls();
        (0..self.swarm.count())
            .for_each(|n| self.pulls.add(n, towards_star(self.swarm.position.get(n), self.swarm.star.mass)));
    }

    #[inline(always)]
    pub fn apply_pulls(&mut self, length: f64) {
        let Pairs { x, y } = &mut self.swarm.velocity;
        x.iter_mut().zip(&self.pulls.x).for_each(|(speed, pull)| *speed += pull * length);
        y.iter_mut().zip(&self.pulls.y).for_each(|(speed, pull)| *speed += pull * length);
    }

    fn other_pulls(&self, time: f64, length: f64) -> Pairs {
        let mut pulls = Pairs::default();
        pulls.zero(self.swarm.count());
        self.forces
            .iter()
            .for_each(|force| force.accelerate(&self.swarm.view(time, length), &mut pulls.x, &mut pulls.y));
        pulls
    }

    /// Kicks with the forces other than gravity, and books exactly what that changes.
    #[inline]
    pub fn apply_forces(&mut self, time: f64, length: f64) {
        if self.forces.is_empty() {
            return;
        }
        let (pulls, swarm, tally) = (self.other_pulls(time, length), &mut self.swarm, &mut self.memory.tally);
        let star_before = swarm.star_velocity();
        for n in 0..swarm.count() {
            let change = pulls.get(n) * length;
            tally.work += swarm.mass[n] * change.dot(swarm.velocity.get(n) + change * 0.5);
            tally.added_angular_momentum += swarm.mass[n] * cross(swarm.position.get(n), change);
            swarm.velocity.add(n, change);
        }
        tally.work +=
            0.5 * swarm.star.mass * (swarm.star_velocity().length_squared() - star_before.length_squared());
    }

    /// Gravity adaptively, between two half kicks of the other forces.
    fn step_adaptively(&mut self, time: f64, length: f64) -> Result<()> {
        self.apply_forces(time, length / 2.0);
        let (everyone, mut substep) = (Vec::from_iter(0..self.swarm.count()), self.memory.substep);
        let rates = |this: &mut Self, members: &[usize], rates: &mut [Vec2]| {
            this.find_all_pulls();
            let star_velocity = this.swarm.star_velocity();
            for (rate, &n) in rates.as_chunks_mut().0.iter_mut().zip(members) {
                *rate = [this.swarm.velocity.get(n) - star_velocity, this.pulls.get(n)];
            }
        };
        self.integrate(everyone, [time, length], &mut substep, rates, Self::collide_all)?;
        self.memory.substep = substep;
        self.apply_forces(time + length, length / 2.0);
        Ok(())
    }

    /// Moves some bodies on in adaptive substeps. `rates` gives each one's rate of position and of velocity.
    pub fn integrate(
        &mut self,
        mut members: Vec<usize>,
        [start, length]: [f64; 2],
        substep: &mut f64,
        rates: impl Fn(&mut Self, &[usize], &mut [Vec2]),
        collide: impl Fn(&mut Self, f64, f64),
    ) -> Result<()> {
        let mut left = length;
        members.iter().for_each(|&n| self.before_at(n));
        collide(self, start, 0.0);
        while left > 0.0 {
            members.retain(|n| !self.swarm.gone.contains(n));
            let mut state = Vec::from_iter(
                members.iter().flat_map(|&n| [self.swarm.position.get(n), self.swarm.velocity.get(n)]),
            );
            let tried =
                if *substep > 0.0 { *substep } else { length }.min(left).min(self.time_to_pass(&members));
            members.iter().for_each(|&n| self.before_at(n));
            let (is_taken, factor) = adaptive::attempt(&mut state, tried, &mut |state, out| {
                self.put(&members, state);
                rates(self, &members, out);
            });
            self.put(&members, &state);
            self.attempts += members.len();
            if !is_taken && tried < 1e-14 * length {
                return Err(Error::unstable(
                    start + length - left,
                    "two bodies came too close to follow: give them a radius, or set `softening`",
                ));
            }
            *substep = if is_taken && tried < *substep && factor > 1.0 { *substep } else { tried * factor };
            if is_taken {
                left -= tried;
                collide(self, start + length - left, tried);
            }
        }
        Ok(())
    }

    fn before_at(&mut self, n: usize) {
        if self.before.x.len() != self.swarm.count() {
            self.before.copy_from(&self.swarm.position);
        }
        self.before.set(n, self.swarm.position.get(n));
    }

    fn put(&mut self, members: &[usize], state: &[Vec2]) {
        for (&n, &[position, velocity]) in members.iter().zip(state.as_chunks().0) {
            self.swarm.position.set(n, position);
            self.swarm.velocity.set(n, velocity);
        }
    }

    /// A time in which no pair closes over half of its distance, so that a substep neither skips a flyby nor bends far
    /// from its chord. Bodies without mass pass through each other unless they have a size.
    fn time_to_pass(&self, members: &[usize]) -> f64 {
        let Swarm { position, velocity, reach, .. } = &self.swarm;
        let pairs =
            members.iter().enumerate().flat_map(|(place, &a)| members[..place].iter().map(move |&b| (a, b)));
        let squared = |(a, b)| {
            let least = 1e-4 * (reach[a] + reach[b]) + self.settings.softening;
            ((position.get(a) - position.get(b)).length_squared() + least * least)
                / (velocity.get(a) - velocity.get(b)).length_squared()
        };
        0.5 * pairs
            .filter(|&(a, b)| reach[a] + reach[b] > 0.0)
            .map(squared)
            .fold(f64::INFINITY, f64::min)
            .sqrt()
    }

    /// Finds the pairs that came within reach since `before`.
    #[inline(always)]
    pub fn find_pairs(&mut self, simd: impl fearless_simd::Simd) {
        Chords { from: &self.before, to: &self.swarm.position, reach: &self.swarm.reach }.find(
            simd,
            self.settings.detector,
            &mut self.pairs,
        );
    }

    fn collide_all(&mut self, time: f64, length: f64) {
        vectorized!(simd => self.find_pairs(simd));
        let (pairs, everyone) = (self.pairs.clone(), 0..self.swarm.count());
        self.merge_contacts(pairs, everyone.clone(), time);
        self.swallow(everyone, time, length);
    }
}

#[inline]
pub(crate) fn towards_star(position: Vec2, mass: f64) -> Vec2 {
    let squared = position.length_squared();
    position * (-G * mass / (squared * squared.sqrt()))
}
