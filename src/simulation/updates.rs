//! Keeping the updaters and giving them their turns, and removing what sinks have taken.
//!
//! By events, particles come and go one at a time. Under lasting contacts they do so in batches, between epochs.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use carom_core::{BoundaryId, EnergyJump, Error, Result, Saved, Stream, Time};
use serde::{Deserialize, Serialize};

use super::codecs::{Codecs, entry};
use super::sources::SourceUpdater;
use super::updater::{Trigger, When, has_come};
use super::{Editor, Simulation, Updater};

/// An updater that takes this many turns at one moment, without adding or removing a particle, would never let time pass.
const MOST_IDLE_TURNS: u32 = 10_000;

/// The numbers of the updaters' streams start here, beyond those of the boundaries.
const FIRST_STREAM: u64 = 2 << 32;

/// The updaters of a simulation.
#[derive(Default)]
pub(super) struct Updaters<const D: usize> {
    /// The user's own, in the order of their turns. They follow the sources.
    own: Vec<OwnUpdater<D>>,
    /// How many of those there have been, so that each gets a new stream.
    added: u64,
    /// The sources that have had a turn since the boundaries last changed. All their state is in their boundaries.
    sources: BTreeMap<BoundaryId, SourceUpdater<D>>,
    /// The moment of the last turn,
    last_turn: Time,
    /// and how many there have been then since the count of particles changed.
    idle_turns: u32,
}

struct OwnUpdater<const D: usize> {
    name: String,
    /// It is taken out for its turn.
    updater: Option<Box<dyn Updater<D>>>,
    stream: Stream,
}

/// Which updater is meant.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Source(BoundaryId),
    Own(usize),
}

/// An updater that wants a turn.
#[derive(Clone, Copy)]
struct Request {
    slot: Slot,
    when: When,
    has_boundary: bool,
    has_an_end: bool,
}

/// When the next turns are.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The first that is to come at an exact moment.
    pub next_moment: Option<Time>,
    /// The local time from which the first of the others is due, or infinity.
    pub window_opens: f64,
}

/// The user's own updaters in a checkpoint.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct SavedUpdaters {
    own: Vec<SavedUpdater>,
    added: u64,
}

#[derive(Deserialize, Serialize)]
struct SavedUpdater {
    name: String,
    kind: String,
    state: Saved,
    /// The number of its stream, and how many words that has given.
    stream: u64,
    drawn: u64,
}

impl<const D: usize> Updaters<D> {
    /// Has the sources work out afresh where the boundaries let them put particles.
    pub fn forget_sides(&mut self) {
        self.sources.clear();
    }

    pub fn save(&self, codecs: Option<&dyn Codecs<D>>) -> Result<SavedUpdaters> {
        let save = |own: &OwnUpdater<D>| {
            let saved =
                codecs.zip(own.updater.as_deref()).and_then(|(codecs, updater)| codecs.save_updater(updater));
            let (kind, state) = entry("updater", saved)?;
            let Stream(generator) = &own.stream;
            Ok(SavedUpdater {
                name: own.name.clone(),
                kind,
                state,
                stream: generator.get_stream(),
                drawn: generator.get_word_pos() as u64,
            })
        };
        Ok(SavedUpdaters { own: self.own.iter().map(save).collect::<Result<_>>()?, added: self.added })
    }

    pub fn restore(saved: SavedUpdaters, seed: u64, codecs: &dyn Codecs<D>) -> Result<Self> {
        let load = |saved: SavedUpdater| {
            let mut stream = Stream::new(seed, saved.stream);
            stream.0.set_word_pos(saved.drawn.into());
            Ok(OwnUpdater {
                updater: Some(codecs.load_updater(&saved.kind, &saved.state)?),
                name: saved.name,
                stream,
            })
        };
        Ok(Self {
            own: saved.own.into_iter().map(load).collect::<Result<_>>()?,
            added: saved.added,
            ..Self::default()
        })
    }
}

impl<const D: usize> Simulation<D> {
    /// Adds an updater. One that has this name already is replaced, and hands on its place in the order and its random numbers.
    pub fn set_updater(&mut self, name: &str, updater: impl Updater<D>) -> Result<()> {
        updater.boundary().map(|id| self.state().name(id)).transpose()?;
        self.expect_other_turns();
        let Updaters { own, added, .. } = &mut self.updaters;
        let updater: Option<Box<dyn Updater<D>>> = Some(Box::new(updater));
        match own.iter_mut().find(|own| own.name == name) {
            Some(old) => old.updater = updater,
            None => {
                let stream = Stream::new(self.scene.boundary_index.seed(), FIRST_STREAM.wrapping_add(*added));
                *added = added.wrapping_add(1);
                own.push(OwnUpdater { name: name.into(), updater, stream });
            }
        }
        Ok(())
    }

    /// The updater with a name, as its turns have left it.
    pub fn updater<U: Updater<D>>(&self, name: &str) -> Result<&U> {
        let found = self.updater_any(name).and_then(|updater| (updater as &dyn Any).downcast_ref());
        found.ok_or_else(|| Error::invalid("updater", format!("is {name:?}, which names none of this type")))
    }

    /// Removes the updater with a name.
    pub fn remove_updater(&mut self, name: &str) -> Result<()> {
        self.updater_any(name)
            .ok_or_else(|| Error::invalid("updater", format!("is {name:?}, which names none")))?;
        self.updaters.own.retain(|own| own.name != name);
        Ok(())
    }

    pub(crate) fn updater_any(&self, name: &str) -> Option<&dyn Updater<D>> {
        self.updaters.own.iter().find(|own| own.name == name)?.updater.as_deref()
    }

    /// Whether it has updaters of the user's own.
    pub(crate) fn has_updaters(&self) -> bool {
        !self.updaters.own.is_empty()
    }

    /// Whether there are sources or sinks.
    pub(crate) fn has_openings(&self) -> bool {
        carom_boundary::has_openings::<D>(&self.scene.world)
    }

    /// An epoch of steps is laid out for the turns that were known as it started.
    fn expect_other_turns(&mut self) {
        self.detectors.start_afresh();
        if !self.solver().follows_edits() {
            self.suspend();
        }
    }

    /// Those of all updaters, in the order of their turns.
    fn requests(&self) -> Vec<Request> {
        let request = |slot, updater: &dyn Updater<D>| {
            let Trigger(when) = updater.trigger(self)?;
            Some(Request {
                slot,
                when,
                has_boundary: updater.boundary().is_some(),
                has_an_end: updater.has_an_end(self),
            })
        };
        let of_sources =
            self.sources().into_iter().filter_map(|id| request(Slot::Source(id), &SourceUpdater::new(id)));
        let own = self.updaters.own.iter().enumerate();
        of_sources
            .chain(own.filter_map(|(place, own)| request(Slot::Own(place), own.updater.as_deref()?)))
            .collect()
    }

    /// When the next turns are, from now on.
    pub(super) fn schedule(&self) -> Result<Schedule> {
        let clock = &self.scene.clock;
        let mut schedule = Schedule { next_moment: None, window_opens: f64::INFINITY };
        for Request { slot, when, .. } in self.requests() {
            match when {
                When::At(time) | When::Within { earliest: time, .. } if time.is_nan() => {
                    return Err(self.misbehaviour(slot, "has a trigger that is no number"));
                }
                When::At(f64::INFINITY) => {}
                When::At(time) => {
                    let moment = if Time::new(time) > clock.now() { Time::new(time) } else { clock.now() };
                    schedule.next_moment =
                        Some(schedule.next_moment.map_or(moment, |first| first.earlier(moment)));
                }
                When::Within { earliest, .. } => {
                    schedule.window_opens = schedule.window_opens.min(earliest.max(clock.local()))
                }
            }
        }
        Ok(schedule)
    }

    /// The local times between which the next turn is to come, of those that can wait for a step.
    pub(super) fn window_of_updates(&self) -> RangeInclusive<f64> {
        let mut opens = f64::INFINITY;
        let mut closes = f64::INFINITY;
        for request in self.requests() {
            if let When::Within { earliest, latest } = request.when {
                opens = opens.min(earliest);
                closes = closes.min(latest.max(earliest));
            }
        }
        opens..=closes
    }

    /// Whether any updater is yet to have a turn.
    pub(super) fn awaits_updates(&self) -> bool {
        self.schedule()
            .is_ok_and(|schedule| schedule.next_moment.is_some() || schedule.window_opens.is_finite())
    }

    /// Whether all that are would go on for ever.
    pub(super) fn are_updates_steady(&self) -> bool {
        !self.requests().iter().any(|request| request.has_an_end)
    }

    /// The requests whose window is open.
    fn open_requests(&self) -> impl Iterator<Item = Request> + use<D> {
        let now = self.scene.clock.local();
        let is_open = move |request: &Request| matches!(request.when, When::Within { earliest, .. } if has_come(earliest, now));
        self.requests().into_iter().filter(is_open)
    }

    /// In the middle of an epoch: gives one turn to the first updater whose window is open.
    pub(super) fn update_first_due(&mut self) -> Result<()> {
        self.open_requests().next().map_or(Ok(()), |request| self.update_alone(request.slot))
    }

    /// Gives their turns to the updaters that have asked for this very moment.
    pub(super) fn update_at_moment(&mut self) -> Result<()> {
        let now = self.scene.clock.now();
        let is_due = |request: &Request| matches!(request.when, When::At(time) if Time::new(time) <= now);
        while let Some(request) = self.requests().into_iter().find(is_due) {
            if request.has_boundary && !self.solver().follows_edits() {
                self.exchange(&[request.slot])?;
            } else {
                self.update_alone(request.slot)?;
            }
        }
        Ok(())
    }

    /// As an epoch of steps has ended: lets sinks and updaters act, and starts the next.
    pub(super) fn update_between_epochs(&mut self, has_sunk: bool) -> Result<()> {
        let (of_boundaries, others): (Vec<_>, Vec<_>) =
            self.open_requests().partition(|request| request.has_boundary);
        self.observers.deliver(&self.scene.state());
        if has_sunk || !of_boundaries.is_empty() {
            self.exchange(&Vec::from_iter(of_boundaries.iter().map(|request| request.slot)))?;
            if others.is_empty() {
                return Ok(());
            }
        }
        self.suspend();
        let outcome = others.iter().try_for_each(|request| self.give_turns(request.slot));
        self.finish_edits();
        outcome
    }

    fn update_alone(&mut self, slot: Slot) -> Result<()> {
        let outcome = self.give_turn(slot);
        self.part_touching();
        self.finish_edits();
        outcome
    }

    /// Ends the epoch, lets the sinks and some boundaries' updaters act, and books all that as energy which was carried.
    fn exchange(&mut self, slots: &[Slot]) -> Result<()> {
        self.observers.pause(&self.scene.state());
        self.suspend();
        self.remove_sunk();
        let outcome = slots.iter().try_for_each(|&slot| self.give_turns(slot));
        let before = self.edits.energy_before.take();
        self.edits.are_untold = false;
        self.finish_edits();
        if let Some(before) = before {
            let carried = self.totals().energy - before;
            self.observers.bus.publish(|| EnergyJump { edit_work: 0.0, carried });
        }
        self.observers.tell_of_exchange(&self.scene.state(), false);
        outcome
    }

    /// Gives an updater a turn, and more while its window is open. The first can be short of due by a rounding.
    fn give_turns(&mut self, slot: Slot) -> Result<()> {
        self.give_turn(slot)?;
        while self.open_requests().any(|request| request.slot == slot) {
            self.give_turn(slot)?;
        }
        Ok(())
    }

    fn give_turn(&mut self, slot: Slot) -> Result<()> {
        let count = self.count();
        match slot {
            Slot::Source(id) => {
                let mut source = self.updaters.sources.remove(&id).unwrap_or_else(|| SourceUpdater::new(id));
                self.lend_to(&mut source, None)?;
                self.updaters.sources.insert(id, source);
            }
            Slot::Own(place) => {
                let Some(mut updater) = self.updaters.own[place].updater.take() else { return Ok(()) };
                let mut stream = self.updaters.own[place].stream.clone();
                let outcome = self.lend_to(&mut *updater, Some(&mut stream));
                self.updaters.own[place].updater = Some(updater);
                self.updaters.own[place].stream = stream;
                outcome?;
            }
        }
        self.count_turn(slot, self.count() == count)
    }

    /// Has an updater edit the simulation, with its boundary's random numbers or else with its `own`.
    fn lend_to(&mut self, updater: &mut dyn Updater<D>, own: Option<&mut Stream>) -> Result<()> {
        let Some(boundary) = updater.boundary() else {
            return own.map_or(Ok(()), |stream| updater.update(&mut Editor::new(self, None, stream)));
        };
        let entity = self.scene.boundary_index.entity(boundary)?;
        let missing = |_| Error::NoSuchBoundary(boundary);
        let mut stream = Stream::clone(&*self.scene.world.get::<&Stream>(entity).map_err(missing)?);
        let outcome = updater.update(&mut Editor::new(self, Some(boundary), &mut stream));
        *self.scene.world.get::<&mut Stream>(entity).map_err(missing)? = stream;
        outcome
    }

    fn count_turn(&mut self, slot: Slot, was_idle: bool) -> Result<()> {
        let now = self.scene.clock.now();
        let Updaters { last_turn, idle_turns, .. } = &mut self.updaters;
        let turns = if was_idle && *last_turn == now { *idle_turns + 1 } else { 0 };
        *last_turn = now;
        *idle_turns = turns % MOST_IDLE_TURNS;
        if turns == MOST_IDLE_TURNS {
            Err(self.misbehaviour(slot, "does not move its trigger on"))
        } else {
            Ok(())
        }
    }

    fn misbehaviour(&self, slot: Slot, problem: &str) -> Error {
        let name = match slot {
            Slot::Source(id) => self.state().name(id).unwrap_or_default(),
            Slot::Own(place) => self.updaters.own[place].name.clone(),
        };
        Error::invalid("updater", format!("is {name:?}, which {problem}, at time {}", self.time()))
    }

    /// Removes the particles that the last batch has brought to a sink, if the solver can let them go now.
    pub(super) fn drain_sinks(&mut self) {
        if self.remove_sunk() {
            self.finish_edits();
        }
    }

    /// Returns whether there were any.
    fn remove_sunk(&mut self) -> bool {
        let sunk = self.solvers.active(&self.scene).take_sunk(&mut self.scene);
        for &(particle, sink) in &sunk {
            // An edit may have removed it first.
            if self.take_particle(particle, Some(sink)).is_ok() {
                self.count_particles(sink, -1);
            }
        }
        !sunk.is_empty()
    }
}
