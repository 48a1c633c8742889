//! The observation channels.

use std::any::Any;

use crate::{Balance, BoundaryHit, BoundaryLoad, Collision, Impact, LoggedEvent};

/// Anything that can be published: every `Copy` type is one.
pub trait Message: Any + Copy + Send + Sync {}

impl<T: Any + Copy + Send + Sync> Message for T {}

/// One buffer for each type of message that has a subscriber, read and emptied in batches.
#[derive(Default)]
pub struct Bus<const D: usize> {
    // The engine's own messages are found at compile time.
    collisions: Option<Vec<Collision<D>>>,
    hits: Option<Vec<BoundaryHit<D>>>,
    balances: Option<Vec<Balance<D>>>,
    log: Option<Vec<LoggedEvent<D>>>,
    loads: Option<Vec<BoundaryLoad>>,
    impacts: Option<Vec<Impact>>,
    others: Vec<Box<dyn Buffer>>,
}

trait Buffer: Any + Send + Sync {
    fn clear(&mut self);
}

impl<T: Message> Buffer for Option<Vec<T>> {
    fn clear(&mut self) {
        self.iter_mut().for_each(Vec::clear);
    }
}

impl<const D: usize> Bus<D> {
    /// Opens the channel for `T`. Until then its messages are not even built.
    pub fn subscribe<T: Message>(&mut self) {
        match self.buffer_mut::<T>() {
            Some(buffer) => *buffer = buffer.take().or(Some(Vec::new())),
            None => self.others.push(Box::new(Some(Vec::<T>::new()))),
        }
    }

    /// Publishes the message that `build` returns, if anyone subscribes to its type.
    #[inline(always)]
    pub fn publish<T: Message>(&mut self, build: impl FnOnce() -> T) {
        if let Some(Some(buffer)) = self.buffer_mut::<T>() {
            buffer.push(build());
        }
    }

    /// The messages of this batch, oldest first.
    pub fn read<T: Message>(&self) -> &[T] {
        let own: [&dyn Any; 6] =
            [&self.collisions, &self.hits, &self.balances, &self.log, &self.loads, &self.impacts];
        let mut buffers = own.into_iter().chain(self.others.iter().map(|other| &**other as &dyn Any));
        buffers.find_map(|buffer| buffer.downcast_ref::<Option<Vec<T>>>()?.as_deref()).unwrap_or_default()
    }

    #[inline(always)]
    fn buffer_mut<T: Message>(&mut self) -> Option<&mut Option<Vec<T>>> {
        if let Some(buffer) = (&mut self.collisions as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        if let Some(buffer) = (&mut self.hits as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        if let Some(buffer) = (&mut self.balances as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        if let Some(buffer) = (&mut self.log as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        if let Some(buffer) = (&mut self.loads as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        if let Some(buffer) = (&mut self.impacts as &mut dyn Any).downcast_mut() {
            return Some(buffer);
        }
        self.others.iter_mut().find_map(|other| (&mut **other as &mut dyn Any).downcast_mut())
    }
}

/// What only the systems need of [`Bus`].
#[easy_ext::ext(BusExt)]
pub impl<const D: usize> Bus<D> {
    /// Whether anyone subscribes to `T`.
    #[inline(always)]
    fn is_open<T: Message>(&mut self) -> bool {
        matches!(self.buffer_mut::<T>(), Some(Some(_)))
    }

    /// The messages of this batch, for a sender of many at once. It is `None` if no one subscribes to them.
    #[inline(always)]
    fn buffer<T: Message>(&mut self) -> Option<&mut Vec<T>> {
        self.buffer_mut::<T>()?.as_mut()
    }

    /// Ends a batch.
    fn clear(&mut self) {
        self.collisions.clear();
        self.hits.clear();
        self.balances.clear();
        self.log.clear();
        self.loads.clear();
        self.impacts.clear();
        self.others.iter_mut().for_each(|other| other.clear());
    }
}
