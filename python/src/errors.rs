//! Errors, warnings and Ctrl-C, as Python expects them.

use std::cell::RefCell;
use std::ffi::CString;
use std::time::{Duration, Instant};

use carom::Error;
use carom::scenario::ScenarioError;
use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyRuntimeWarning, PyValueError};
use pyo3::prelude::*;

create_exception!(
    carom,
    RunError,
    PyRuntimeError,
    "The run could not go on: a jam, a collapse or a full disk."
);
create_exception!(
    carom,
    TooFewSamplesError,
    PyValueError,
    "A statistic was asked of too few particles or events."
);

/// Turns the engine's errors into Python's.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let message = error.help().map_or(error.to_string(), |help| format!("{error} ({help})"));
            match error {
                Error::TooFewSamples { .. } => TooFewSamplesError::new_err(message),
                _ if error.is_bad_input() => PyValueError::new_err(message),
                _ => RunError::new_err(message),
            }
        })
    }
}

impl<T> OrRaise<T> for Result<T, ScenarioError> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let message =
                error.help().map_or(error.message().into(), |help| format!("{} ({help})", error.message()));
            if error.is_bad_input() { PyValueError::new_err(message) } else { RunError::new_err(message) }
        })
    }
}

impl<T> OrRaise<T> for Result<T, pythonize::PythonizeError> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| PyValueError::new_err(error.to_string()))
    }
}

/// Keeps the engine's warnings until Python can take them.
struct Warnings;

thread_local! {
    /// The engine warns on the thread that called it, so a warning is issued by the call that it is about.
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

impl log::Log for Warnings {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("carom") && metadata.level() <= log::Level::Warn
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            WARNINGS.with_borrow_mut(|warnings| warnings.push(record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

/// Drops the warnings that are waiting on this thread, because a summary carries them.
pub fn drop_warnings() {
    WARNINGS.take();
}

/// Does some work with the GIL released, and then issues its warnings.
pub fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    // Not at import, so that the command line can have a logger of its own.
    if log::set_logger(&Warnings).is_ok() {
        log::set_max_level(log::LevelFilter::Warn);
    }
    let outcome = py.detach(work);
    for warning in WARNINGS.take() {
        let text = CString::new(warning.replace('\0', "\\0")).unwrap_or_default();
        PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &text, 2)?;
    }
    Ok(outcome)
}

/// Looks for Ctrl-C now and then while the GIL is released, and reports progress.
pub struct Interruption {
    progress: Option<Py<PyAny>>,
    looked: Instant,
    error: Option<PyErr>,
}

impl Interruption {
    pub fn new(progress: Option<Py<PyAny>>) -> Self {
        Self { progress, looked: Instant::now(), error: None }
    }

    pub fn goes_on(&mut self, fraction: f64) -> bool {
        if self.looked.elapsed() > Duration::from_millis(50) && self.error.is_none() {
            let look = |py: Python<'_>| {
                py.check_signals().and_then(|()| {
                    self.progress.iter().try_for_each(|callback| callback.call1(py, (fraction,)).map(drop))
                })
            };
            self.error = Python::attach(look).err();
            self.looked = Instant::now();
        }
        self.error.is_none()
    }

    pub fn flow(&mut self, fraction: f64) -> std::ops::ControlFlow<()> {
        if self.goes_on(fraction) {
            std::ops::ControlFlow::Continue(())
        } else {
            std::ops::ControlFlow::Break(())
        }
    }

    /// Raises what stopped the work, if anything did.
    pub fn finish(self) -> PyResult<()> {
        self.error.map_or(Ok(()), Err)
    }
}
