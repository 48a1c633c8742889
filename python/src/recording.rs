//! Reports of a simulation or an engine that is run on for some frames.

use std::path::Path;

use carom::scenario::embed;
use pyo3::prelude::*;

use crate::errors::{Interruption, OrRaise, released};

/// Runs an engine on, and leaves the report of its frames in a folder.
pub fn record(
    py: Python<'_>,
    engine: &mut carom::Engine,
    every: f64,
    frames: usize,
    directory: &Path,
) -> PyResult<()> {
    let mut interruption = Interruption::new(None);
    let outcome =
        released(py, || embed::record(engine, every, frames, directory, &mut || interruption.goes_on(0.0)))?;
    interruption.finish().and(outcome.or_raise())
}
