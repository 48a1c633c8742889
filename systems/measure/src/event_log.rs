//! The event log, and replay from it.

use std::borrow::Cow;

use carom_core::internal::*;
use carom_core::{
    Bus, Error, LoggedEvent, Measurement, Particle, ParticleChange, ParticleId, Result, Space, State, check,
};
use serde::{Deserialize, Serialize};

/// Every collision and hit from the moment that it is attached, and the particles as they were then.
///
/// It grows by about 200 bytes for each event. After an edit it takes a copy of what has changed, so replay goes on.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct EventLog<const D: usize> {
    events: Vec<LoggedEvent<D>>,
    keyframes: Vec<Keyframe<D>>,
    end: f64,
}

/// The particles at one time, before the event with this index.
#[derive(Clone, Debug, Deserialize, Serialize)]
struct Keyframe<const D: usize> {
    index: usize,
    time: f64,
    space: Space<D>,
    particles: Vec<(ParticleId, Particle<D>)>,
    /// If it is about just one particle, which it lacks if that was removed.
    #[serde(default)]
    only: Option<ParticleId>,
}

/// A place in an [`EventLog`], which starts at its beginning and only moves on.
#[derive(Clone, Debug)]
pub struct Replay<'a, const D: usize> {
    log: Cow<'a, EventLog<D>>,
    time: f64,
    next_event: usize,
    next_keyframe: usize,
    /// By id: each particle after its last event, and when that was.
    flights: Vec<Option<(f64, Particle<D>)>>,
}

impl<const D: usize> EventLog<D> {
    /// The events, oldest first.
    pub fn events(&self) -> &[LoggedEvent<D>] {
        &self.events
    }

    /// A replay, at the initial state.
    pub fn replay(&self) -> Replay<'_, D> {
        Replay::new(Cow::Borrowed(self))
    }

    /// The same, as a replay that owns the log.
    pub fn into_replay(self) -> Replay<'static, D> {
        Replay::new(Cow::Owned(self))
    }

    /// The time and the particles at the start, after each `interval`, and at the end.
    pub fn frames(
        &self,
        interval: f64,
    ) -> Result<impl Iterator<Item = (f64, Vec<(ParticleId, Particle<D>)>)>> {
        check::positive("interval", interval)?;
        let mut replay = self.replay();
        let start = replay.time;
        let times = (0u64..)
            .map(move |n| start + n as f64 * interval)
            .take_while(move |&time| time < self.end - 1e-9 * interval);
        Ok(times.chain([self.end]).filter_map(move |time| {
            replay.advance_to(time).ok().map(|()| (time, replay.particles().collect()))
        }))
    }
}

impl<'a, const D: usize> Replay<'a, D> {
    fn new(log: Cow<'a, EventLog<D>>) -> Self {
        let mut replay = Self { log, time: 0.0, next_event: 0, next_keyframe: 0, flights: Vec::new() };
        replay.load_next_keyframe();
        replay.load_keyframes(replay.time);
        replay
    }

    /// What its clock reads.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Moves on to just after the next event, and returns that.
    pub fn next_event(&mut self) -> Option<LoggedEvent<D>> {
        let event = *self.log.events.get(self.next_event)?;
        self.load_keyframes(f64::INFINITY);
        for departure in event.departures() {
            if let Some(Some((time, particle))) = self.flights.get_mut(departure.id.index()) {
                *time = event.time;
                particle.position = departure.position;
                particle.velocity = departure.velocity;
                particle.spin = departure.spin;
            }
        }
        self.time = event.time.max(self.time);
        self.next_event += 1;
        Some(event)
    }

    /// Moves on to a time, up to the end of the log. Events at that very time are carried out.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        if !(self.time..=self.log.end).contains(&time) {
            return Err(Error::invalid(
                "time",
                format!("must be from {} to {}, not {time}", self.time, self.log.end),
            ));
        }
        // An event's time can read a rounding later than the clock that it led up to.
        while self
            .log
            .events
            .get(self.next_event)
            .is_some_and(|event| event.time <= time || time == self.log.end)
        {
            self.next_event();
        }
        self.load_keyframes(time);
        self.time = time;
        Ok(())
    }

    /// Every particle as it is now, by id.
    pub fn particles(&self) -> impl Iterator<Item = (ParticleId, Particle<D>)> {
        let keyframe = self.log.keyframes[..self.next_keyframe].last();
        let space = keyframe.map_or(Space::OPEN, |keyframe| keyframe.space.after(self.time - keyframe.time));
        (0..).zip(&self.flights).filter_map(move |(id, flight)| {
            let (since, mut particle) = (*flight)?;
            let gravity = space.gravity();
            let elapsed = self.time - since;
            let position = particle.position + (particle.velocity + gravity * (0.5 * elapsed)) * elapsed;
            (particle.position, particle.velocity) =
                space.wrap_moving(position, particle.velocity + gravity * elapsed);
            Some((ParticleId(id), particle))
        })
    }

    /// Takes on the edits that were made before the next event, up to a time.
    fn load_keyframes(&mut self, time: f64) {
        while self
            .log
            .keyframes
            .get(self.next_keyframe)
            .is_some_and(|keyframe| keyframe.index <= self.next_event && keyframe.time <= time)
        {
            self.load_next_keyframe();
        }
    }

    fn load_next_keyframe(&mut self) {
        let Some(keyframe) = self.log.keyframes.get(self.next_keyframe) else { return };
        match keyframe.only {
            Some(id) => {
                self.flights.resize(self.flights.len().max(id.index() + 1), None);
                self.flights[id.index()] = None;
            }
            None => self.flights = vec![None; keyframe.particles.last().map_or(0, |last| last.0.index() + 1)],
        }
        keyframe
            .particles
            .iter()
            .for_each(|&(id, particle)| self.flights[id.index()] = Some((keyframe.time, particle)));
        self.time = keyframe.time;
        self.next_keyframe += 1;
    }
}

impl<const D: usize> Measurement<D> for EventLog<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<LoggedEvent<D>>();
        bus.subscribe::<ParticleChange<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        *self = Self::default();
        self.edited(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        let index = self.events.len();
        let time = state.time();
        // Edits before anything has happened are part of the initial state.
        self.keyframes.pop_if(|last| (last.index, last.time) == (index, time));
        self.keyframes.push(Keyframe {
            index,
            time,
            space: *state.space(),
            particles: state.particles().collect(),
            only: None,
        });
        self.end = time;
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        self.events.extend_from_slice(bus.read());
        for &ParticleChange { time, id, .. } in bus.read::<ParticleChange<D>>() {
            let particles = Vec::from_iter(state.particle(id).map(|particle| (id, particle)));
            let index = self.events.len();
            self.keyframes.push(Keyframe { index, time, space: *state.space(), particles, only: Some(id) });
        }
        self.end = state.time();
    }
}
