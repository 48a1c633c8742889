//! `carom._engine`: the engine for the Python package, which is the interface that users see.

mod arrays;
mod engine;
mod errors;
mod gate;
mod recording;
mod runs;
mod scripted;
mod simulation;

use pyo3::prelude::*;

/// As in the `carom` command: it asks for huge pages, which large runs gain from.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _engine {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::errors::{RunError, TooFewSamplesError};
    #[pymodule_export]
    use crate::runs::{Scenario, Sweep, main, resume};
    #[pymodule_export]
    use crate::simulation::{Replay, Simulation};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
