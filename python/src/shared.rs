//! State that Python code can reach while a method is still working on it: from a gate's rule, or from another thread.

use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// It never waits, as a rule would wait for the advance that has called it.
pub struct Shared<T>(RwLock<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(RwLock::new(value))
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn read(&self) -> PyResult<RwLockReadGuard<'_, T>> {
        self.0.try_read().or_else(refuse)
    }

    pub fn write(&self) -> PyResult<RwLockWriteGuard<'_, T>> {
        self.0.try_write().or_else(refuse)
    }
}

fn refuse<G>(error: TryLockError<G>) -> PyResult<G> {
    match error {
        // The panic has reached Python as an exception already.
        TryLockError::Poisoned(poisoned) => Ok(poisoned.into_inner()),
        TryLockError::WouldBlock => Err(PyRuntimeError::new_err(
            "the simulation is in the middle of an advance, so a gate's rule or another thread cannot read or change it \
             (a rule gets the particle's id, position and velocity as arguments; read anything else between advances)",
        )),
    }
}
