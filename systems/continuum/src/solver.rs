//! What the two back ends have in common.

use carom_core::Result;

use crate::Backend;
use crate::cloud::Cloud;
use crate::collider::GridCollider;
use crate::cpu::Cpu;
use crate::step::Scheme;

/// Holds the particles, and moves them on.
pub(crate) trait Solver: Send + Sync {
    /// Takes the step with this number, and returns the speed of the fastest signal after it.
    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> Result<f32>;

    /// A copy of the particles.
    fn cloud(&self) -> Result<Cloud>;
}

pub(crate) fn start(backend: Backend, scheme: &Scheme, cloud: Cloud) -> Result<Box<dyn Solver>> {
    match backend {
        Backend::Cpu => Ok(Box::new(Cpu::new(scheme, cloud))),
        #[cfg(feature = "gpu")]
        Backend::Gpu => Ok(Box::new(crate::gpu::Gpu::new(scheme, &cloud)?)),
        #[cfg(not(feature = "gpu"))]
        Backend::Gpu => {
            Err(carom_core::Error::invalid("backend", "is \"gpu\", but this Carom was built without it")
                .with_help("build it with `--features gpu`, or use the Python package's command"))
        }
    }
}
