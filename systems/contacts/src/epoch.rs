//! The steps of one epoch.

use std::ops::RangeInclusive;

use carom_core::internal::*;
use carom_core::{
    Balance, Body, BoundaryId, Bus, Columns, ContactRules, Error, Network, NetworkSample, ParticleId, Result,
    RoomChange, Scene, Solid, Space, Spin, check, threads,
};
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::books::Books;
use crate::grains::{Grain, Grains, Row, spatial_order};
use crate::impacts::Impacts;
use crate::law::Pass;
use crate::materials::Laws;
use crate::motion::MovingSolid;
use crate::neighbours::{Neighbours, choose_skin, warn_of_wide_skin};
use crate::pairs::Context;
use crate::part::Part;
use crate::saving::History;
use crate::step::{SMALL_OVERLAP, check_given, choose};
use crate::survey::{Energies, View};

/// The steps of an epoch, after which the particles are sorted again.
const EPOCH: u32 = 2048;
/// A source waits for at most this many steps, so that its particles come in batches.
const LONGEST_WAIT: u32 = 128;

/// Moves the particles of a scene by their contacts, through one epoch.
///
/// Its steps are the same however a run is cut into advances. A moment between two of them is only extrapolated to.
pub struct ContactEpoch {
    pub(crate) grains: Grains,
    pub(crate) parts: Vec<Part>,
    pub(crate) solids: Vec<MovingSolid>,
    pub(crate) books: Books,
    pub(crate) laws: Laws,
    pub(crate) space: Space<3>,
    pub(crate) impacts: Option<Impacts>,
    pub(crate) step: f64,
    /// The length of the last step, if an edit has cut it short.
    pub(crate) short_step: Option<f64>,
    skin: f64,
    /// The steps so far, and those that the epoch is to have.
    pub(crate) taken: u32,
    pub(crate) length: u32,
    /// The deepest overlap so far, in radii.
    pub(crate) deepest: f64,
    /// The particles that have entered a sink, and the sinks.
    pub(crate) sunk: Vec<(ParticleId, BoundaryId)>,
    /// The local time at which the neighbours were listed.
    listed: f64,
    level: Level,
}

/// Has each part do some work, side by side if there are several.
fn each<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Send + Sync) {
    if let [only] = items { work(only) } else { threads::install(|| items.par_iter_mut().for_each(work)) }
}

impl ContactEpoch {
    /// Starts an epoch, in a scene at local time zero. It is to end with a step in some range of times, or before.
    pub fn start<const D: usize>(
        scene: &mut Scene<D>,
        solids: Vec<Solid>,
        memory: &mut History,
        until: RangeInclusive<f64>,
        level: Level,
    ) -> Result<Self> {
        let rules = &scene.contact_rules.unwrap_or_default();
        let grains = Grains::of(&scene.state(), spatial_order(&scene.state()))?;
        let laws = Laws::new(scene, rules, &solids, &mut memory.dampings)?;
        // Without particles, any step will do that reaches the next of a source.
        let idle = until.start().clamp(check::SMALLEST, check::LARGEST) / f64::from(LONGEST_WAIT);
        let step = if grains.ids.is_empty() {
            idle
        } else {
            choose(rules.step, D, (&grains, &laws, &solids), memory)
        };
        let mut solver = Self::new(scene, rules, (grains, laws, solids), level);
        let steps_to = |time: f64| (time / step * (1.0 - 1e-12)).ceil().min(EPOCH.into()) as u32;
        solver.step = step;
        solver.length = steps_to(*until.end()).min(steps_to(*until.start()) + LONGEST_WAIT);
        solver.deepest = memory.deepest;
        solver.take_springs(memory, solver.pass(0.0).stamp);
        solver.list_neighbours();
        let (network, energies) = solver.survey(&solver.grains.hot, 0.0, solver.pass(0.0).stamp);
        scene.set_only(network);
        solver.books = Books::new(energies);
        solver.books.open_loads(scene, &solver.solids);
        let mut pass = solver.pass(0.0);
        if std::mem::take(&mut memory.was_cut_short) {
            // The dashpots must not allow for a lag that these velocities lack, if that can come more often than a step.
            pass.step = 0.0;
        }
        solver.find_forces(pass);
        Ok(solver)
    }

    /// Refuses a step in the rules that is unstable for the particles of a scene.
    pub fn check_step<const D: usize>(
        scene: &Scene<D>,
        rules: &ContactRules,
        solids: &[Solid],
        memory: &mut History,
    ) -> Result<()> {
        let state = scene.state();
        let (grains, laws) = (
            Grains::of(&state, state.particles().map(|it| it.0).collect())?,
            Laws::new(scene, rules, solids, &mut memory.dampings)?,
        );
        warn_of_wide_skin(rules.skin, &grains);
        match rules.step {
            Some(step) if !grains.ids.is_empty() => check_given(step, D, (&grains, &laws, solids)),
            _ => Ok(()),
        }
    }

    /// One without springs or lists, that has yet to get its step.
    pub(crate) fn new<const D: usize>(
        scene: &Scene<D>,
        rules: &ContactRules,
        (grains, laws, solids): (Grains, Laws, Vec<Solid>),
        level: Level,
    ) -> Self {
        let (count, mut solids) =
            (grains.ids.len(), Vec::from_iter(solids.into_iter().map(MovingSolid::new)));
        solids.iter_mut().for_each(|solid| solid.move_to(0.0, 0.0));
        Self {
            skin: choose_skin(rules.skin, &grains),
            parts: Part::all(count, threads::install(rayon::current_num_threads)),
            grains,
            solids,
            books: Books::default(),
            laws,
            space: scene.space.resized(),
            impacts: None,
            step: 0.0,
            short_step: None,
            taken: 0,
            length: 0,
            deepest: 0.0,
            sunk: Vec::new(),
            listed: 0.0,
            level,
        }
    }

    /// The local time of the last step.
    pub fn time(&self) -> f64 {
        match self.short_step {
            Some(short) => f64::from(self.taken - 1) * self.step + short,
            None => f64::from(self.taken) * self.step,
        }
    }

    /// Whether the epoch has had all its steps.
    pub fn has_ended(&self) -> bool {
        self.taken >= self.length
    }

    /// Whether an overlap has been too deep for the force law to be trusted.
    pub fn has_deep_overlaps(&self) -> bool {
        self.deepest > SMALL_OVERLAP
    }

    /// The particles that have entered a sink, and the sinks.
    pub fn sunk(&self) -> &[(ParticleId, BoundaryId)] {
        &self.sunk
    }

    /// Takes steps up to the next sample of the network, but none beyond a local time. It returns whether it got there.
    pub fn run(&mut self, end: f64) -> bool {
        // A sample costs several steps, and the more particles there are, the fewer it takes for a good mean.
        let interval = (self.grains.ids.len() / 16).next_power_of_two().clamp(4, 256) as u32;
        let (last, is_parallel) =
            ((self.taken + 1).next_multiple_of(interval).min(self.length), self.parts.len() > 1);
        let mut steps = || {
            while self.taken < last.min(self.length)
                && f64::from(self.taken + 1) * self.step <= end
                && !self.has_failed()
            {
                self.take_step(self.step);
            }
            self.taken >= last.min(self.length) || self.has_failed()
        };
        // From within the pool, handing out a step's work wakes no sleeping thread.
        if is_parallel { threads::install(|| rayon::scope(|_| steps())) } else { steps() }
    }

    fn has_failed(&self) -> bool {
        self.parts.iter().any(|part| part.deepest > 0.7)
    }

    /// Fails if particles are about to pass through each other, or through a boundary. `time` is what the clock reads.
    pub fn check(&self, time: f64, cure: impl FnOnce() -> String) -> Result<()> {
        if !self.has_failed() {
            return Ok(());
        }
        Err(Error::unstable(
            time,
            format!(
                "particles overlap by most of a radius: {}, or lower their speeds and the load on them",
                cure()
            ),
        ))
    }

    /// Takes a step of some length. One that is short must be the last.
    pub(crate) fn take_step(&mut self, step: f64) {
        let kick = self.lag() + 0.5 * step;
        let level = self.level;
        let gravity = self.space.gravity();
        let (Grains { hot, mobilities, .. }, length) =
            (&mut self.grains, self.parts.first().map_or(1, |it| it.rows.len()));
        let mut work =
            smallvec::SmallVec::<[_; 8]>::from_iter(self.parts.iter_mut().zip(hot.chunks_mut(length)));
        each(
            &mut work,
            |(part, grains)| dispatch!(level, simd => part.advance(simd, grains, mobilities, gravity, [kick, step])),
        );
        drop(work);
        self.taken += 1;
        self.short_step = (step != self.step).then_some(step);
        let (time, mut travel) = (self.time(), 0f64);
        for solid in
            self.solids.iter_mut().filter(|it| it.solid.drive.is_some() || it.solid.is_displaced_by_turning)
        {
            solid.piston[1] += kick * solid.piston[2];
            solid.piston[0] += step * solid.piston[1];
            solid.move_to(time, 0.5 * step);
            travel = travel.max(solid.travel(time));
        }
        let moved = self.parts.iter().map(|part| part.moved).fold(0.0, f64::max).sqrt();
        if moved + travel.max(moved + self.space.slip_over(1.0)[0].abs() * (time - self.listed)) > self.skin {
            self.list_neighbours();
        }
        self.find_forces(Pass { step, ..self.pass(0.0) });
        self.find_impacts();
    }

    /// How far the velocities are behind the positions.
    pub(crate) fn lag(&self) -> f64 {
        if self.taken == 0 { 0.0 } else { 0.5 * self.short_step.unwrap_or(self.step) }
    }

    /// For how long the present forces are to act.
    fn kick(&self) -> f64 {
        self.lag() + 0.5 * self.next_step()
    }

    fn next_step(&self) -> f64 {
        if self.short_step.is_some() { 0.0 } else { self.step }
    }

    /// The pass of the present step, some time after it.
    pub(crate) fn pass(&self, wait: f64) -> Pass {
        let (time, stamp) = (self.time() + wait, f64::from(self.taken) + 1.0);
        Pass { model: self.laws.model, time, step: self.step, elapsed: 2.0 * self.lag(), stamp }
    }

    pub(crate) fn list_neighbours(&mut self) {
        let (pass, Self { grains, laws, space, solids, parts, level, skin, listed, .. }) =
            (self.pass(0.0), self);
        let context = Context { grains: &grains.hot, species: &grains.species, laws, space, pass };
        let neighbours = Neighbours::new(&context, *skin);
        let bounds = if solids.iter().any(|it| it.solid.is_displaced_by_turning) {
            neighbours.bounds()
        } else {
            Default::default()
        };
        let margin = [2.0 * *skin; 3].into();
        solids
            .iter_mut()
            .for_each(|solid| solid.note_listing(pass.time, [bounds[0] - margin, bounds[1] + margin], space));
        each(parts, |part| dispatch!(*level, _ => part.list(&neighbours, &context, solids)));
        *listed = pass.time;
    }

    fn find_forces(&mut self, pass: Pass) {
        let kick = self.kick();
        let Self { grains, laws, space, solids, parts, level, .. } = self;
        let context = Context { grains: &grains.hot, species: &grains.species, laws, space, pass };
        each(
            parts,
            |part| dispatch!(*level, simd => part.find_forces(simd, &context, solids, &grains.mobilities, kick)),
        );
        self.books.enter(parts.iter().flat_map(|part| &part.walls.loads), solids, pass.time, kick);
        for part in parts {
            self.deepest = self.deepest.max(part.deepest);
            for [row, sink] in part.walls.sunk.drain(..) {
                let id = grains.ids[row as usize];
                if let Err(place) = self.sunk.binary_search_by_key(&id, |it| it.0) {
                    self.sunk.insert(place, (id, solids[sink as usize].solid.id));
                }
                self.length = self.taken;
            }
        }
    }

    /// The particles some time after the last step.
    pub(crate) fn grains_after(&self, wait: f64) -> Vec<Grain> {
        let (forces, lag) = (self.parts.iter().flat_map(|part| &part.forces[..part.rows.len()]), self.lag());
        let mut later = Vec::with_capacity(self.grains.hot.len());
        for ((grain, &mobility), forces) in self.grains.hot.iter().zip(&self.grains.mobilities).zip(forces) {
            let [linear, angular] = grain.accelerations(forces, mobility, self.space.gravity());
            let travel = (grain.velocity.vector() + linear * (lag + 0.5 * wait)) * wait;
            let add = |row: Row, change| Row::new(row.vector() + change, row.last());
            let (velocity, rim) =
                (add(grain.velocity, linear * (lag + wait)), add(grain.rim, angular * (lag + wait)));
            later.push(Grain { place: add(grain.place, travel), velocity, rim });
        }
        later
    }

    /// The contacts of the particles as they are some time after the last step, by the springs that have this stamp.
    pub(crate) fn survey(&self, grains: &[Grain], wait: f64, stamp: f64) -> (Network, Energies) {
        let pass = Pass { elapsed: 0.0, stamp, ..self.pass(wait) };
        let view = View {
            context: Context {
                grains,
                species: &self.grains.species,
                laws: &self.laws,
                space: &self.space,
                pass,
            },
            ids: &self.grains.ids,
            solids: &self.solids,
            poses: self
                .solids
                .iter()
                .map(|it| it.pose_at(pass.time, 0.0, it.piston_after(wait, self.lag())))
                .collect(),
            is_at_step: wait == 0.0,
        };
        let mut found = Vec::from_iter(self.parts.iter().map(|part| (part, Default::default())));
        each(&mut found, |(part, found)| *found = dispatch!(self.level, simd => view.search(simd, part)));
        view.sum_up(found.into_iter().map(|it| it.1).collect(), &self.grains.mobilities)
    }

    /// Writes the particles and the network into the scene, as they are at its time. With a bus, it also closes the books.
    ///
    /// It returns the shift and the speed of each free piston.
    pub fn show<const D: usize>(
        &mut self,
        scene: &mut Scene<D>,
        bus: Option<&mut Bus<D>>,
    ) -> Vec<(BoundaryId, [f64; 2])> {
        let (now, gravity) = (scene.clock.local(), scene.space.gravity());
        let wait = now - self.time();
        scene.set_only(Network::default());
        let grains = self.grains_after(wait);
        let (network, energies) = self.survey(&grains, wait, self.pass(0.0).stamp + 1.0);
        scene.set_only(network);
        Columns::<D>::borrow(&scene.world, |columns| {
            for (grain, row) in grains
                .iter()
                .zip(&self.grains.ids)
                .filter_map(|(it, &id)| Some((it, scene.directory.row(id).ok()?)))
            {
                // Rows are kept in the frame that falls.
                let (position, velocity) = (
                    grain.place.vector().resized() - gravity * (0.5 * now * now),
                    grain.velocity.vector().resized() - gravity * now,
                );
                columns.bodies[row] = Body { position, time: now, velocity, radius: grain.place.last() };
                columns.grains[row].spin = Spin(grain.rim.vector() * grain.rim.last());
            }
        });
        self.write_loads(scene, wait);
        if let Some(bus) = bus {
            self.close_books(scene, wait, energies, bus);
        }
        let pistons = self.solids.iter().filter(|it| it.solid.piston.is_some());
        pistons.map(|it| (it.solid.id, it.piston_after(wait, self.lag()))).collect()
    }

    /// Brings the boundaries' loads up to some time after the last step.
    pub(crate) fn write_loads<const D: usize>(&self, scene: &Scene<D>, wait: f64) {
        self.books.write_loads(scene, wait - 0.5 * self.next_step(), &self.solids);
    }

    /// Publishes what the boundaries have given and the contacts have taken, up to some time after the last step.
    pub(crate) fn close_books<const D: usize>(
        &mut self,
        scene: &Scene<D>,
        wait: f64,
        energies: Energies,
        bus: &mut Bus<D>,
    ) {
        let time = scene.clock.now().reading();
        let ahead = wait - 0.5 * self.next_step();
        let (loads, dissipated) = self.books.close((scene.clock.local(), ahead), energies, &self.solids);
        for mut load in loads.iter().copied() {
            load.time = time;
            bus.publish(|| load);
        }
        let work = loads.iter().map(|load| load.work).sum();
        bus.publish(|| Balance::<D>::at(time).with_work(work).with_dissipated(dissipated));
        bus.publish(|| NetworkSample);
        // The entropy of a gas does not describe grains in contact.
        bus.publish(|| RoomChange::Uncounted);
    }
}
