//! Choosing a back end.

use carom_core::Result;

use crate::Backend;
use crate::cloud::Cloud;
use crate::cpu::Cpu;
use crate::solver::Solver;
use crate::step::Scheme;

/// Hands the particles to a back end.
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
