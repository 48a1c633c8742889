//! Measurements and subscriptions.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use carom_core::{Bus, Error, Measurement, Message, Result, State, Time, check};
use slab::Slab;

use super::Simulation;

/// The key to a measurement that is attached to a simulation.
pub struct Handle<M> {
    key: usize,
    /// Tells it from a handle with the same key in another simulation.
    serial: u64,
    kind: PhantomData<fn() -> M>,
}

impl<M> fmt::Debug for Handle<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handle").field(&self.key).finish()
    }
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
struct Courier<T>(Weak<Mutex<Vec<T>>>);

impl<T: Message, const D: usize> Measurement<D> for Courier<T> {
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
    /// For a courier: it is detached once this is gone.
    inbox: Option<Weak<dyn Any + Send + Sync>>,
    samples: Option<Samples>,
}

/// When a measurement takes its samples.
#[derive(Clone, Copy, Debug)]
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
        // Rounded to 15 digits, three intervals of 0.1 end with a stage of 0.3, and not just after it.
        let offset = self.taken as f64 * self.interval;
        self.next = self.start.after(format!("{offset:.14e}").parse().unwrap_or(offset));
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
        self.attached.iter_mut().for_each(|(_, it)| it.measurement.observe(&self.bus, state));
        self.bus.clear();
        let before = self.attached.len();
        self.attached.retain(|_, it| it.inbox.as_ref().is_none_or(|inbox| inbox.strong_count() > 0));
        if self.attached.len() < before {
            self.reopen_channels();
        }
    }

    pub fn tell_of_edits(&mut self, state: &State<'_, D>) {
        self.attached.iter_mut().for_each(|(_, it)| it.measurement.edited(state));
    }

    pub fn pause(&mut self, state: &State<'_, D>) {
        self.attached.iter_mut().for_each(|(_, it)| it.measurement.pause(state));
    }

    /// When the next sample is due.
    pub fn next_sample(&self) -> Option<Time> {
        self.attached.iter().filter_map(|(_, it)| Some(it.samples?.next)).reduce(Time::earlier)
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
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        measurement.subscribe(&mut self.bus);
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        let key = self.attached.insert(Attached {
            measurement: Box::new(measurement),
            serial,
            inbox: None,
            samples,
        });
        Handle { key, serial, kind: PhantomData }
    }

    /// Leaves open just the channels that are read.
    fn reopen_channels(&mut self) {
        self.bus = Bus::default();
        self.attached.iter().for_each(|(_, it)| it.measurement.subscribe(&mut self.bus));
    }

    fn find<M>(&self, handle: &Handle<M>) -> Result<&Attached<D>> {
        self.attached.get(handle.key).filter(|it| it.serial == handle.serial).ok_or_else(foreign_handle)
    }
}

fn foreign_handle() -> Error {
    Error::invalid("handle", "belongs to another simulation")
}

impl<const D: usize> Simulation<D> {
    /// Attaches a measurement, which watches from now on.
    pub fn measure<M: Measurement<D>>(&mut self, mut measurement: M) -> Result<Handle<M>> {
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
        let measurement: &dyn Any = &*self.observers.find(handle)?.measurement;
        measurement.downcast_ref().ok_or_else(foreign_handle)
    }

    /// Ends a measurement, and hands it back.
    pub fn detach<M: Measurement<D>>(&mut self, handle: Handle<M>) -> Result<M> {
        self.observers.find(&handle)?;
        let measurement: Box<dyn Any> = self.observers.attached.remove(handle.key).measurement;
        self.observers.reopen_channels();
        measurement.downcast().map(|boxed| *boxed).map_err(|_| foreign_handle())
    }

    /// Collects the messages of one type, such as [`Collision`](crate::Collision), from now on.
    pub fn subscribe<T: Message>(&mut self) -> Inbox<T> {
        let inbox = Arc::new(Mutex::new(Vec::new()));
        let weak = Arc::downgrade(&inbox);
        let handle = self.observers.attach(Courier(weak.clone()), None);
        self.observers.attached[handle.key].inbox = Some(weak);
        Inbox(inbox)
    }
}
