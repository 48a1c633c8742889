//! Choosing a back end.

use carom_core::{Error, Result};

use crate::Backend;
use crate::cloud::Cloud;
use crate::cpu::Cpu;
use crate::solver::GridSolver;
use crate::step::Scheme;

/// Hands the particles to a back end.
pub(crate) fn start(backend: Backend, scheme: &Scheme, cloud: Cloud) -> Result<Box<dyn GridSolver>> {
    match backend {
        Backend::Cpu => Ok(Box::new(Cpu::new(scheme, cloud))),
        Backend::Gpu => start_gpu(scheme, &cloud),
    }
}

/// The same in the middle of a run, which must not be lost: the processor stands in, and the text says why.
pub(crate) fn restart(
    backend: Backend,
    scheme: &Scheme,
    cloud: Cloud,
) -> (Box<dyn GridSolver>, Option<String>) {
    match (backend == Backend::Gpu).then(|| start_gpu(scheme, &cloud)) {
        Some(Ok(gpu)) => (gpu, None),
        other => {
            let failure = other.and_then(Result::err).as_ref().map(report_failure);
            (Box::new(Cpu::new(scheme, cloud)), failure)
        }
    }
}

/// Warns that the processor takes over from the GPU, and returns the cause.
pub(crate) fn report_failure(error: &Error) -> String {
    let cause = error.clone().within("continuum").to_string();
    carom_core::warn(format!("{cause}; the CPU has taken over"));
    cause
}

#[cfg(feature = "gpu")]
fn start_gpu(scheme: &Scheme, cloud: &Cloud) -> Result<Box<dyn GridSolver>> {
    Ok(Box::new(crate::gpu::GpuWithFallback::new(scheme, cloud)?))
}

#[cfg(not(feature = "gpu"))]
fn start_gpu(_: &Scheme, _: &Cloud) -> Result<Box<dyn GridSolver>> {
    Err(Error::invalid("backend", "is \"gpu\", but this Carom was built without it")
        .with_help("build it with `--features gpu`, or use the Python package's command"))
}
