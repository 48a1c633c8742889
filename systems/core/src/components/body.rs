//! The hot component.

use crate::Vector;

/// Where a particle was after its last event, and how it moves on: one cache line.
///
/// Only a physical event or a new epoch rewrites it. Contact times depend on nothing else, so
/// they have the same bits whenever, and by whichever search, they are worked out.
///
/// Under gravity it is given in the frame that falls freely from the start of the epoch. There every flight is
/// straight, so pairs need not know of gravity. [`Space::position_of`](crate::internal::SpaceExt::position_of) leads back.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Body<const D: usize> {
    /// The centre at `time`.
    pub position: Vector<D>,
    /// The time of the last event, counted from the start of the epoch.
    pub time: f64,
    /// The velocity at `time`.
    pub velocity: Vector<D>,
    /// Zero for a point.
    pub radius: f64,
}

impl<const D: usize> Body<D> {
    /// The centre at another time, not wrapped into the box.
    #[inline(always)]
    pub fn position_at(&self, time: f64) -> Vector<D> {
        self.position + self.velocity * (time - self.time)
    }
}
