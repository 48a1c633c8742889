//! `carom._engine`: the engine for the Python package, which is the interface that users see.

#[path = "../../src/cli/allocator.rs"]
mod allocator;
mod arrays;
mod engine;
mod errors;
mod gate;
mod recording;
mod runs;
mod scripted;
mod shared;
mod simulation;

use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

/// Measurements go on in the background after an advance. A forked child has no thread to finish them.
fn finish_jobs_before_fork(module: &Bound<'_, PyModule>) -> PyResult<()> {
    #[pyfunction]
    fn finish_jobs() {
        carom::scenario::embed::finish_jobs();
    }
    let py = module.py();
    // Windows has no fork.
    let Some(register) = py.import("os")?.getattr_opt("register_at_fork")? else { return Ok(()) };
    register.call((), Some(&[("before", wrap_pyfunction!(finish_jobs, module)?)].into_py_dict(py)?)).map(drop)
}

#[pymodule]
mod _engine {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::errors::{RunError, TooFewSamplesError};
    #[pymodule_export]
    use crate::runs::{Scenario, Sweep, charts, main, results_page, resume};
    #[pymodule_export]
    use crate::simulation::{Replay, Simulation};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::allocator::return_memory_soon();
        super::finish_jobs_before_fork(module)?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
