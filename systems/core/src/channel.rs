//! The channels of the loop.

use smallvec::SmallVec;

/// A typed queue from one system to the next. The two messages of a collision fit inline.
#[derive(Clone, Debug)]
pub struct Channel<T>(SmallVec<[T; 2]>);

impl<T> Default for Channel<T> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<T: Copy> Channel<T> {
    /// Queues a message.
    #[inline(always)]
    pub fn send(&mut self, message: T) {
        self.0.push(message);
    }

    /// Hands every queued message to `receive`, oldest first.
    #[inline(always)]
    pub fn drain(&mut self, mut receive: impl FnMut(T)) {
        for &message in &self.0 {
            receive(message);
        }
        self.0.clear();
    }
}
