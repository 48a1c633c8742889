//! What the two back ends have in common.

use crate::cloud::Cloud;
use crate::collider::GridCollider;

/// Holds the particles, and moves them on.
pub(crate) trait GridSolver: Send + Sync {
    /// Takes the step with this number, and returns the speed of the fastest signal after it.
    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> f32;

    /// A copy of the particles.
    fn cloud(&self) -> Cloud;

    /// Why its device has failed, if it has, so that it now runs on the processor.
    fn failure(&self) -> Option<&str> {
        None
    }

    /// Destroys its device, if it has one.
    fn destroy_device(&self) {}
}
