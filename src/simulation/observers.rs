//! Measurements and subscriptions.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use carom_core::internal::*;
use carom_core::{
    Bus, Dynamics, Error, Measurement, Message, Need, Result, RoomChange, Saved, State, Time, check,
};
use serde::{Deserialize, Serialize};
use slab::Slab;

use super::Simulation;

/// Gives the kind and the state of one measurement.
type Encode<'a, const D: usize> = dyn Fn(&dyn Measurement<D>) -> Result<(String, Saved)> + 'a;

/// The key to a measurement that is attached to a simulation.
pub struct Handle<M> {
    pub(crate) key: Key,
    kind: PhantomData<fn() -> M>,
}

/// A handle to a measurement of any type.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Key {
    slot: usize,
    /// Tells it from a handle with the same slot in another simulation.
    serial: u64,
}

static SERIALS: AtomicU64 = AtomicU64::new(0);

impl<M> Handle<M> {
    pub(crate) fn new(key: Key) -> Self {
        Self { key, kind: PhantomData }
    }
}

impl<M> fmt::Debug for Handle<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handle").field(&self.key.slot).finish()
    }
}

impl<M> Serialize for Handle<M> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.key.serialize(serializer)
    }
}

impl<'de, M> Deserialize<'de> for Handle<M> {
    fn deserialize<T: serde::Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        Key::deserialize(deserializer).map(Self::new)
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct SavedMeasurement {
    key: Key,
    kind: String,
    state: Saved,
    samples: Option<Samples>,
}

/// Collects every message of one type until it is dropped. It grows until [`Inbox::take`] empties it.
#[derive(Debug)]
pub struct Inbox<T>(Arc<Mutex<Vec<T>>>);

impl<T> Inbox<T> {
    /// The messages since the last call, oldest first.
    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// The measurement that fills an [`Inbox`].
struct InboxWriter<T>(Weak<Mutex<Vec<T>>>);

impl<T: Message, const D: usize> Measurement<D> for InboxWriter<T> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<T>();
    }

    fn observe(&mut self, bus: &Bus<D>, _state: &State<'_, D>) {
        if let Some(inbox) = self.0.upgrade() {
            inbox.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(bus.read());
        }
    }
}

struct Attached<const D: usize> {
    measurement: Box<dyn Measurement<D>>,
    serial: u64,
    /// For the writer of an inbox, which is detached once that is gone.
    inbox: Option<Weak<dyn Any + Send + Sync>>,
    samples: Option<Samples>,
}

/// When a measurement takes its samples.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Samples {
    start: Time,
    interval: f64,
    taken: u64,
    next: Time,
}

impl Samples {
    fn new(start: Time, interval: f64) -> Self {
        Self { start, interval, taken: 0, next: start }
    }

    fn count_one(&mut self) {
        self.taken += 1;
        self.next = self.start.after_intervals(self.taken as f64, self.interval);
    }
}

/// The bus, and those who read it.
#[derive(Default)]
pub(super) struct Observers<const D: usize> {
    pub bus: Bus<D>,
    attached: Slab<Attached<D>>,
}

impl<const D: usize> Observers<D> {
    /// Hands the batch to every measurement, and ends it.
    pub fn deliver(&mut self, state: &State<'_, D>) {
        self.attached.iter_mut().for_each(|(_, attached)| attached.measurement.observe(&self.bus, state));
        self.bus.clear();
        let before = self.attached.len();
        self.attached
            .retain(|_, attached| attached.inbox.as_ref().is_none_or(|inbox| inbox.strong_count() > 0));
        if self.attached.len() < before {
            self.reopen_channels();
        }
    }

    /// The measurements that have to be told of a change. If it `is_published`, some know of it already.
    pub fn unaware(&mut self, is_published: bool) -> impl Iterator<Item = &mut dyn Measurement<D>> {
        let all = self.attached.iter_mut().map(|(_, attached)| &mut *attached.measurement);
        all.filter(move |measurement| !(is_published && measurement.follows_particles()))
    }

    /// Tells them of new particles or new dynamics, which no ideal gas's entropy accounts for.
    pub fn tell_of_exchange(&mut self, state: &State<'_, D>, is_published: bool) {
        self.deliver(state);
        self.unaware(is_published).for_each(|measurement| measurement.exchanged(state));
        self.bus.publish(|| RoomChange::Uncounted);
        self.deliver(state);
    }

    /// Whether a measurement of some type is attached.
    pub fn has<M: Any>(&self) -> bool {
        self.attached.iter().any(|(_, attached)| (&*attached.measurement as &dyn Any).is::<M>())
    }

    /// Whether any measurement has some need.
    pub fn need(&self, need: Need) -> bool {
        self.attached.iter().any(|(_, attached)| attached.measurement.needs().contains(&need))
    }

    pub fn pause(&mut self, state: &State<'_, D>) {
        self.attached.iter_mut().for_each(|(_, attached)| attached.measurement.pause(state));
    }

    /// When the next sample is due.
    pub fn next_sample(&self) -> Option<Time> {
        self.attached.iter().filter_map(|(_, attached)| Some(attached.samples?.next)).reduce(Time::earlier)
    }

    /// Takes the samples that are due by `time`.
    pub fn sample(&mut self, time: Time, state: &State<'_, D>) {
        for (_, Attached { measurement, samples, .. }) in &mut self.attached {
            if let Some(samples) = samples.as_mut().filter(|samples| samples.next <= time) {
                measurement.sample(state);
                samples.count_one();
            }
        }
    }

    fn attach<M: Measurement<D>>(&mut self, measurement: M, samples: Option<Samples>) -> Handle<M> {
        measurement.subscribe(&mut self.bus);
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        let slot = self.attached.insert(Attached {
            measurement: Box::new(measurement),
            serial,
            inbox: None,
            samples,
        });
        Handle::new(Key { slot, serial })
    }

    pub fn save(&self, encode: &Encode<'_, D>) -> Result<Vec<SavedMeasurement>> {
        let save = |(slot, attached): (usize, &Attached<D>)| {
            let (kind, state) = encode(&*attached.measurement)?;
            Ok(SavedMeasurement {
                key: Key { slot, serial: attached.serial },
                kind,
                state,
                samples: attached.samples,
            })
        };
        self.attached.iter().filter(|(_, attached)| attached.inbox.is_none()).map(save).collect()
    }

    pub fn restore(
        &mut self,
        saved: Vec<SavedMeasurement>,
        decode: impl Fn(&str, &Saved) -> Result<Box<dyn Measurement<D>>>,
    ) -> Result<()> {
        let load = |SavedMeasurement { key, kind, state, samples }| {
            SERIALS.fetch_max(key.serial.saturating_add(1), Ordering::Relaxed);
            Ok((
                key.slot,
                Attached { measurement: decode(&kind, &state)?, serial: key.serial, inbox: None, samples },
            ))
        };
        self.attached = saved.into_iter().map(load).collect::<Result<_>>()?;
        self.reopen_channels();
        Ok(())
    }

    /// Leaves open just the channels that are read.
    fn reopen_channels(&mut self) {
        self.bus = Bus::default();
        self.attached.iter().for_each(|(_, attached)| attached.measurement.subscribe(&mut self.bus));
    }

    fn find(&self, key: Key) -> Result<&Attached<D>> {
        self.attached
            .get(key.slot)
            .filter(|attached| attached.serial == key.serial)
            .ok_or_else(foreign_handle)
    }
}

fn foreign_handle() -> Error {
    Error::invalid("handle", "belongs to another simulation")
}

impl<const D: usize> Simulation<D> {
    /// Attaches a measurement, which watches from now on. It is refused unless its [needs](Measurement::needs) are met.
    pub fn measure<M: Measurement<D>>(&mut self, measurement: M) -> Result<Handle<M>> {
        self.measure_as("a measurement", self.dynamics(), measurement)
    }

    /// The same for one of some `kind`, with particles that are about to get some dynamics.
    pub(crate) fn measure_as<M: Measurement<D>>(
        &mut self,
        kind: &str,
        dynamics: Dynamics,
        mut measurement: M,
    ) -> Result<Handle<M>> {
        for need in measurement.needs() {
            need.check(kind, &self.state(), dynamics)?;
        }
        // Only then are the forces those of the particles as they are.
        if self.solver().has_overlaps() {
            self.finish_edits();
        }
        measurement.start(&self.scene.state())?;
        let interval = measurement.interval();
        interval.map_or(Ok(()), |interval| check::positive("every", interval))?;
        self.tell_of_edits();
        let mut samples = interval.map(|interval| Samples::new(self.scene.clock.now(), interval));
        if let Some(samples) = &mut samples {
            measurement.sample(&self.scene.state());
            samples.count_one();
        }
        Ok(self.observers.attach(measurement, samples))
    }

    /// An attached measurement, up to date.
    pub fn measurement<M: Measurement<D>>(&self, handle: &Handle<M>) -> Result<&M> {
        self.measurement_any(handle.key)?.downcast_ref().ok_or_else(foreign_handle)
    }

    pub(crate) fn measurement_any(&self, key: Key) -> Result<&dyn Any> {
        Ok(&*self.observers.find(key)?.measurement)
    }

    /// Ends a measurement, and hands it back.
    pub fn detach<M: Measurement<D>>(&mut self, handle: Handle<M>) -> Result<M> {
        self.detach_any(handle.key)?.downcast().map(|boxed| *boxed).map_err(|_| foreign_handle())
    }

    pub(crate) fn detach_any(&mut self, key: Key) -> Result<Box<dyn Any>> {
        self.observers.find(key)?;
        self.tell_of_edits();
        let measurement = self.observers.attached.remove(key.slot).measurement;
        self.observers.reopen_channels();
        Ok(measurement)
    }

    /// Collects the messages of one type, such as [`Collision`](crate::Collision), from now on.
    pub fn subscribe<T: Message>(&mut self) -> Inbox<T> {
        let inbox = Arc::new(Mutex::new(Vec::new()));
        let weak = Arc::downgrade(&inbox);
        let handle = self.observers.attach(InboxWriter(weak.clone()), None);
        self.observers.attached[handle.key.slot].inbox = Some(weak);
        Inbox(inbox)
    }
}
