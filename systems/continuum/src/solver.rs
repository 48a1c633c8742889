//! What the two back ends have in common.

use carom_core::Result;

use crate::cloud::Cloud;
use crate::collider::GridCollider;

/// Holds the particles, and moves them on.
pub(crate) trait Solver: Send + Sync {
    /// Takes the step with this number, and returns the speed of the fastest signal after it.
    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> Result<f32>;

    /// A copy of the particles.
    fn cloud(&self) -> Result<Cloud>;
}
