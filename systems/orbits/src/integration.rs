//! The order of a run: reviews of the method, whole steps, test particles and ejections.

use carom_core::Result;
use serde::{Deserialize, Serialize};

use crate::accuracy::{self, FixedStep};
use crate::choice::Survey;
use crate::columns::Columns;
use crate::detectors::Chords;
use crate::ejection::{leavers, may_leave};
use crate::losses::{Loss, LossKind};
use crate::stepper::Stepper;
use crate::test_particles::{Events, Planets};
use crate::warnings::Topic;
use crate::{Body, BodyId, Integrator, Vec2};

/// Reaches follow the bodies' distances from the star after this many steps, or sooner if they grow fast.
const RENEWAL: u64 = 1024;
/// The steps from one review to the next: on the map, and off it, where orbits change faster.
const REVIEWS: [u64; 2] = [1024, 32];
/// The steps after an encounter before the map is tried again.
const PAUSE: u64 = 4;

/// When the steps fall, and how they are taken until the next review.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Schedule {
    pub step: f64,
    /// The time and the count of steps at which the step got its present length.
    #[serde(default)]
    since: (f64, u64),
    #[serde(default)]
    pub next_review: u64,
    #[serde(default)]
    avoids_map: bool,
    /// How often the map has refused a step since the last review.
    #[serde(default)]
    refusals: u64,
}

impl Schedule {
    /// The time after some number of steps.
    pub fn time(&self, steps: u64) -> f64 {
        self.since.0 + steps.saturating_sub(self.since.1) as f64 * self.step
    }
}

/// A whole system while it is being moved on.
pub(crate) struct Integration<'a> {
    pub stepper: Stepper<'a>,
    /// The test particles, if they are moved apart from the others.
    pub particles: Columns,
    pub schedule: Schedule,
    /// The stepper's bodies at the last whole step, if they are known.
    synchronized: Option<Columns>,
}

impl<'a> Integration<'a> {
    pub fn new(stepper: Stepper<'a>, particles: Columns, schedule: Schedule) -> Self {
        Self { stepper, particles, schedule, synchronized: None }
    }

    /// The time of the last whole step.
    pub fn time(&self) -> f64 {
        self.schedule.time(self.stepper.memory.tally.steps)
    }

    /// Takes some of the whole steps that end by a time, and returns whether there was one.
    pub fn take_steps(&mut self, until: f64) -> Result<bool> {
        self.review_if_due();
        let steps = self.stepper.memory.tally.steps;
        let Schedule { step, next_review, .. } = self.schedule;
        if self.schedule.time(steps + 1) > until {
            return Ok(false);
        }
        if steps.is_multiple_of(RENEWAL) {
            (0..self.stepper.columns.count()).for_each(|n| self.stepper.renew_reach(n));
            self.synchronized = None;
        }
        let mut taken = 0;
        if self.particles.count() == 0 {
            let room = (((until - self.time()) / step) as u64).saturating_sub(1);
            let most = room.clamp(1, (RENEWAL - steps % RENEWAL).min(next_review - steps));
            taken = self.step_in_registers(step, most);
        }
        if taken == 0 {
            self.step(self.time(), step)?;
            taken = 1;
        }
        self.stepper.memory.tally.steps += taken;
        self.stepper.effort += taken as usize * (self.stepper.columns.count() + 1);
        // Here too, so that a run is in the same state wherever it is broken off.
        self.review_if_due();
        Ok(true)
    }

    /// Goes on from the last whole step to a time before the next, and brings all to that time. This ends the run.
    pub fn finish(&mut self, time: f64) -> Result<()> {
        let last = self.time();
        if time > last {
            if self.stepper.settings.integrator == Integrator::Auto {
                self.stepper.leave_map(last);
            }
            self.step(last, time - last)?;
        }
        self.stepper.catch_up(time);
        self.check_gas(time);
        Ok(())
    }

    /// Chooses the step and the method anew, and checks those that the user has set.
    #[inline]
    pub fn review_if_due(&mut self) {
        if self.stepper.memory.tally.steps >= self.schedule.next_review {
            self.review();
        }
    }

    fn review(&mut self) {
        let time = self.time();
        let steps = self.stepper.memory.tally.steps;
        let settings = self.stepper.settings;
        let columns = self.synchronized(time);
        let choice = Survey {
            star: columns.star,
            settings,
            bodies: &Vec::from_iter(columns.bodies()),
            particles: &self.particle_bodies(),
            has_forces: !self.stepper.forces.is_empty(),
            is_crowded: self.is_crowded(),
        }
        .choose();
        // Each change of the step costs a little accuracy, so a small one is not made.
        let is_free = settings.integrator == Integrator::Auto || self.schedule.step == 0.0;
        if is_free && !(0.8..2.0).contains(&(choice.step / self.schedule.step)) {
            self.stepper.leave_map(time);
            self.schedule.step = choice.step;
            self.schedule.since = (time, steps);
        }
        let is_off_map = settings.integrator == Integrator::Auto && !choice.uses_map;
        self.schedule.avoids_map = !choice.uses_map;
        self.schedule.refusals = 0;
        self.schedule.next_review = steps + REVIEWS[usize::from(is_off_map)];
        self.check_map();
        self.check_forces(&columns);
        self.check_gas(time);
    }

    /// Whether the map has refused about a third of the steps between two reviews.
    fn is_crowded(&self) -> bool {
        3 * PAUSE * self.schedule.refusals >= REVIEWS[0]
    }

    /// Warns if the map, where the user has asked for it, is in use and too coarse.
    fn check_map(&mut self) {
        let Stepper { columns, settings, memory, warnings, .. } = &mut self.stepper;
        if settings.integrator == Integrator::WisdomHolman && memory.lag > 0.0 {
            warnings.check(Topic::CoarseStep, || accuracy::of_map(columns, 2.0 * memory.lag));
        }
    }

    fn check_forces(&mut self, columns: &Columns) {
        let Stepper { settings, forces, warnings, .. } = &mut self.stepper;
        if settings.integrator != Integrator::Auto && !forces.is_empty() {
            warnings.check(Topic::CoarseForces, || accuracy::of_forces(columns, self.schedule.step));
        }
    }

    fn check_gas(&mut self, time: f64) {
        let Stepper { columns, settings, warnings, .. } = &mut self.stepper;
        let horizon = time + REVIEWS[0] as f64 * self.schedule.step;
        warnings.check(Topic::GasRange, || accuracy::of_gas(columns, settings, time, horizon));
    }

    /// Hands the test particles to the stepper, for good.
    pub fn join_particles(&mut self) {
        if self.particles.count() > 0 {
            self.stepper.catch_up(self.time());
            let columns = &self.stepper.columns;
            let particles = &mut self.particles;
            let star_velocity = columns.star_velocity();
            (0..particles.count()).for_each(|n| particles.velocity.add(n, star_velocity));
            self.stepper.columns =
                Columns::sorted(columns.star, columns.orbiters().chain(particles.orbiters()));
            *particles = Columns::new(particles.star, std::iter::empty());
        }
    }

    /// The test particles, as seen from the star.
    fn particle_bodies(&self) -> Vec<Body> {
        self.particles.orbiters().map(|(_, orbiter)| orbiter.body).collect()
    }

    /// A copy of the stepper's bodies with no drift owed.
    fn synchronized(&mut self, time: f64) -> Columns {
        self.synchronized.take().unwrap_or_else(|| {
            let Stepper { columns, settings, memory, .. } = &self.stepper;
            let mut copy = Stepper::new(columns.clone(), settings, &[], *memory);
            copy.catch_up(time);
            copy.columns
        })
    }

    fn step(&mut self, time: f64, length: f64) -> Result<()> {
        let start = (self.particles.count() > 0).then(|| self.synchronized(time));
        let end_time = time + length;
        self.move_bodies(time, length)?;
        let mut leaving = self.stepper.find_leavers(end_time)?;
        if !leaving.is_empty() && self.stepper.memory.lag > 0.0 {
            self.pause_map(end_time);
            leaving = self.stepper.find_leavers(end_time)?;
        }
        let absorbed = start
            .map_or(Ok(Vec::new()), |start| self.move_particles(&start, time, length, !leaving.is_empty()))?;
        for &n in &leaving {
            self.stepper.eject(n, end_time);
            self.synchronized = None;
        }
        self.stepper.sweep();
        self.absorb(absorbed);
        if let Some(id) = self.stepper.inaccurate.take() {
            self.stepper.warnings.check(Topic::DeepEncounter, || Some(accuracy::of_deep_encounter(id)));
        }
        Ok(())
    }

    fn step_in_registers(&mut self, length: f64, most: u64) -> u64 {
        if self.schedule.avoids_map { 0 } else { self.stepper.step_in_registers(length, most) }
    }

    fn move_bodies(&mut self, time: f64, length: f64) -> Result<()> {
        // So the planets go just as they would without test particles.
        if self.particles.count() > 0 && self.step_in_registers(length, 1) == 1 {
            return Ok(());
        }
        self.stepper.renew_outgrown();
        match self.stepper.settings.integrator {
            Integrator::Auto | Integrator::WisdomHolman => self.map_or_follow(time, length)?,
            Integrator::Adaptive => self.stepper.step_adaptively(time, length)?,
            _ => {
                self.stepper.step_simply(time, length);
                let Stepper { columns, settings, before, pairs, warnings, .. } = &mut self.stepper;
                let chords = Chords { from: before, to: &columns.position, reach: &columns.reach };
                warnings.check(Topic::CoarseStep, || {
                    FixedStep { columns, settings, chords, pairs, length, time: time + length }.warning()
                });
            }
        }
        self.stepper.sweep();
        Ok(())
    }

    fn map_or_follow(&mut self, time: f64, length: f64) -> Result<()> {
        let memory = self.stepper.memory;
        let steps = self.stepper.memory.tally.steps;
        if !self.schedule.avoids_map && steps >= memory.map_from {
            if self.stepper.try_map(time, length) {
                if memory.lag == 0.0 {
                    self.check_map();
                }
                return Ok(());
            }
            self.pause_map(time);
            self.schedule.refusals += 1;
            if self.is_crowded() {
                self.schedule.next_review = steps + 1;
            }
        }
        self.stepper.leave_map(time);
        self.stepper.step_directly(time, length)
    }

    fn pause_map(&mut self, time: f64) {
        self.stepper.leave_map(time);
        self.stepper.memory.map_from = self.stepper.memory.tally.steps + PAUSE;
    }

    /// Takes the test particles through a step that the others have taken. It returns each loss, with the radius that
    /// the particle had.
    fn move_particles(
        &mut self,
        start: &Columns,
        time: f64,
        length: f64,
        has_leavers: bool,
    ) -> Result<Vec<(Loss, f64)>> {
        let settings = self.stepper.settings;
        let time_after = time + length;
        let end = self.synchronized(time_after);
        let Events { mut losses, inaccurate, effort } =
            Planets { start, end: &end, settings, time, length }.move_particles(&mut self.particles)?;
        let radius = settings.ejection_radius;
        if may_leave(&self.particles, || Vec2::ZERO, radius, time_after)? || has_leavers {
            let everyone = Vec::from_iter(end.bodies().chain(self.particle_bodies()));
            // A moon waits for its planet, which the map may show as leaving a step later.
            let leaving = leavers(end.star, &everyone, radius)
                .into_iter()
                .filter(|pair| has_leavers || pair[1] >= end.count());
            for n in leaving.filter_map(|[n, _]| n.checked_sub(end.count())) {
                let body = self.particles.ids[n];
                losses.push((
                    Loss { time: time_after, kind: LossKind::Ejection, body, into: None, energy: 0.0 },
                    0.0,
                ));
                self.particles.remove(n);
            }
            self.particles.sweep();
        }
        self.stepper.effort += effort;
        self.stepper.inaccurate = self.stepper.inaccurate.or(inaccurate);
        self.synchronized = Some(end);
        Ok(losses)
    }

    /// Records the test particles' losses. A planet that has taken one gains in size, and keeps the lower id.
    fn absorb(&mut self, losses: Vec<(Loss, f64)>) {
        let mut renamed: Vec<[BodyId; 2]> = Vec::new();
        for (mut loss, radius) in losses {
            loss.into = loss
                .into
                .map(|id| renamed.iter().fold(id, |id, &[old, new]| if id == old { new } else { id }));
            let columns = &mut self.stepper.columns;
            if let Some(into) = loss.into
                && let Ok(n) = columns.ids.binary_search(&into)
            {
                columns.radius[n] = self.stepper.settings.merging.radius(columns.radius[n], radius);
                columns.reach[n] = columns.reach[n].max(2.0 * columns.radius[n]);
                if loss.body < into {
                    renamed.push([into, loss.body]);
                    columns.ids[n] = loss.body;
                    loss.into = Some(loss.body);
                    loss.body = into;
                    *columns = Columns::sorted(columns.star, columns.orbiters());
                    self.stepper.light_pulls = None;
                }
                self.synchronized = None;
            }
            self.stepper.record(loss);
        }
    }
}
