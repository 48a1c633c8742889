//! The channels of the loop.

/// A typed queue from one system to the next.
#[derive(Clone, Debug)]
pub struct Channel<T> {
    /// The queued messages, and after them old ones. Those make room that can be overwritten without a check for each.
    room: Vec<T>,
    length: usize,
}

impl<T> Default for Channel<T> {
    fn default() -> Self {
        Self { room: Vec::new(), length: 0 }
    }
}

impl<T: Copy> Channel<T> {
    /// Queues a message.
    #[inline(always)]
    pub fn send(&mut self, message: T) {
        *self.extend_by(message) = [message];
    }

    /// Queues some number of messages that are yet to be written. They may be the `blank`, or any old ones.
    #[inline(always)]
    pub fn extend(&mut self, count: usize, blank: T) -> &mut [T] {
        let start = self.length;
        self.length += count;
        if self.room.len() < self.length {
            self.grow(blank);
        }
        &mut self.room[start..self.length]
    }

    /// The same for a number that is known in advance.
    #[inline(always)]
    pub fn extend_by<const N: usize>(&mut self, blank: T) -> &mut [T; N] {
        // The mask changes nothing, but shows that the sum cannot overflow.
        let start = self.length & (usize::MAX >> 1);
        self.length = start + N;
        if self.room.len() < start + N {
            self.grow(blank);
        }
        &mut self.room[start..start + N].as_chunks_mut().0[0]
    }

    #[cold]
    fn grow(&mut self, blank: T) {
        self.room.resize(self.length, blank);
    }

    /// Sends each of some messages to this channel if it passes a test, and otherwise to the `other`.
    ///
    /// There is no branch to guess.
    #[inline(always)]
    pub fn send_or(&mut self, other: &mut Self, messages: &[T], mut test: impl FnMut(&T) -> bool) {
        // In rooms of a fixed size, no place needs a check of its own.
        const ROOM: usize = 64;
        for some in messages.chunks(ROOM) {
            let passed = self.extend_by::<ROOM>(some[0]);
            let failed = other.extend_by::<ROOM>(some[0]);
            let mut passes = 0;
            let mut failures = 0;
            for message in some {
                let has_passed = test(message);
                passed[passes % ROOM] = *message;
                failed[failures % ROOM] = *message;
                passes += usize::from(has_passed);
                failures += usize::from(!has_passed);
            }
            self.length -= ROOM - passes;
            other.length -= ROOM - failures;
        }
    }

    /// The queued messages, oldest first.
    #[inline(always)]
    pub fn queued(&self) -> &[T] {
        &self.room[..self.length]
    }

    /// The queued messages, for their sender to amend.
    #[inline(always)]
    pub fn queued_mut(&mut self) -> &mut [T] {
        &mut self.room[..self.length]
    }

    /// The number of queued messages.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.length
    }

    /// Takes back all but the oldest `count`.
    #[inline(always)]
    pub fn truncate(&mut self, count: usize) {
        self.length = self.length.min(count);
    }

    /// Takes the queued messages, oldest first.
    #[inline(always)]
    pub fn take(&mut self) -> &[T] {
        &self.room[..std::mem::take(&mut self.length)]
    }
}
