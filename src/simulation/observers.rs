//! Measurements and subscriptions.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use carom_core::{Bus, Error, Measurement, Message, Result, State};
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

    pub fn restart(&mut self, state: &State<'_, D>) {
        self.attached.iter_mut().for_each(|(_, it)| it.measurement.start(state));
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
    pub fn measure<M: Measurement<D>>(&mut self, mut measurement: M) -> Handle<M> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        measurement.subscribe(&mut self.observers.bus);
        measurement.start(&self.scene.state());
        let serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        let key = self.observers.attached.insert(Attached {
            measurement: Box::new(measurement),
            serial,
            inbox: None,
        });
        Handle { key, serial, kind: PhantomData }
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
        let handle = self.measure(Courier(weak.clone()));
        self.observers.attached[handle.key].inbox = Some(weak);
        Inbox(inbox)
    }
}
