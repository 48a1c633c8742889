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

    /// Queues several.
    #[inline(always)]
    pub fn send_all(&mut self, messages: &[T]) {
        if let Some(&first) = messages.first() {
            self.extend(messages.len(), first).copy_from_slice(messages);
        }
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

    /// Queues the messages that some work appends to a vector.
    #[inline(always)]
    pub fn fill<R>(&mut self, work: impl FnOnce(&mut Vec<T>) -> R) -> R {
        self.room.truncate(self.length);
        let outcome = work(&mut self.room);
        self.length = self.room.len();
        outcome
    }

    /// Sends those of its messages that pass a test to another channel. The rest stay, in any order.
    #[inline(always)]
    pub fn divert(&mut self, other: &mut Self, mut test: impl FnMut(&T) -> bool) {
        let messages = &mut self.room[..self.length];
        // A branch for each message would often be guessed wrong.
        for start in (0..messages.len()).step_by(64).rev() {
            let some = &messages[start..messages.len().min(start + 64)];
            let mut passes = some.iter().fold(0u64, |passes, message| 2 * passes + u64::from(test(message)));
            let last = start + some.len() - 1;
            for diverted in other.extend(passes.count_ones() as usize, some[0]) {
                let place = last - passes.trailing_zeros() as usize;
                passes &= passes - 1;
                self.length -= 1;
                *diverted = messages[place];
                messages[place] = messages[self.length];
            }
        }
    }

    /// The queued messages, oldest first unless some have been diverted.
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

    /// Takes the queued messages.
    #[inline(always)]
    pub fn take(&mut self) -> &[T] {
        &self.room[..std::mem::take(&mut self.length)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_message_is_diverted_or_stays() {
        for count in [0, 1, 63, 64, 65, 200] {
            for divisor in [1, 3, 1000] {
                let mut channel = Channel::default();
                let mut other = Channel::default();
                channel.fill(|room| room.extend(1..=count));
                channel.divert(&mut other, |number| number % divisor == 0);
                channel.queued_mut().sort_unstable();
                other.queued_mut().sort_unstable();
                let (diverted, kept): (Vec<u32>, _) = (1..=count).partition(|number| number % divisor == 0);
                assert_eq!(other.take(), diverted);
                assert_eq!(channel.take(), kept);
            }
        }
    }
}
