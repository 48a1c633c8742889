//! A boundary whose rule is a Python function.

use std::cell::RefCell;
use std::sync::Arc;

use carom::boundary::{BoundarySystem, Edit, Encounter, Exchange, Flight, Hit, Sheet};
use carom::scenario::Kinds;
use carom::{ParticleId, Saved, State, Vector};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

thread_local! {
    /// What a rule raised, for the advance that called it to raise again.
    pub static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

pub fn kinds() -> Kinds {
    Kinds::default().boundary::<2, Gate<2>>("python.gate").boundary::<3, Gate<3>>("python.gate")
}

/// A plane that asks a function what to do with each particle that crosses it.
#[derive(Deserialize, Serialize)]
pub struct Gate<const D: usize> {
    pub point: Vector<D>,
    pub normal: Vector<D>,
    pub rule: Rule,
}

/// It is saved as a pickle.
pub struct Rule(pub Arc<Py<PyAny>>);

impl<const D: usize> BoundarySystem<D> for Gate<D> {
    fn follow_edit(&mut self, _: Edit, _: &State<'_, D>) -> Option<Vec<ParticleId>> {
        Some(Vec::new())
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        Sheet::new(self.point, self.normal).crossing(flight)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let particle = hit.particle();
        let ask = |py: Python<'_>| -> PyResult<Option<[f64; D]>> {
            let answer = self
                .rule
                .0
                .call1(py, (hit.id().0, particle.position.to_vec(), particle.velocity.to_vec()))?;
            let wrong = |_| {
                PyValueError::new_err(format!(
                    "a gate's rule must return None, or a velocity of {D} components"
                ))
            };
            answer
                .extract::<Option<Vec<f64>>>(py)?
                .map(|velocity| velocity.try_into().map_err(wrong))
                .transpose()
        };
        // A velocity that is no number stops the run, and is not taken on.
        let answer = Python::attach(ask).unwrap_or_else(|error| {
            RAISED.with_borrow_mut(|raised| _ = raised.get_or_insert(error));
            Some([f64::NAN; D])
        });
        answer.into_iter().for_each(|velocity| hit.deflect(velocity, Vector::ZERO, Exchange::Thermal));
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pickle =
            |py: Python<'_>| py.import("pickle")?.call_method1("dumps", (&*self.0,))?.extract::<Vec<u8>>();
        Saved(Python::attach(pickle).map_err(ser::Error::custom)?).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let Saved(bytes) = Saved::deserialize(deserializer)?;
        let unpickle =
            |py: Python<'_>| py.import("pickle")?.call_method1("loads", (bytes,)).map(Bound::unbind);
        Python::attach(unpickle).map(|rule| Self(Arc::new(rule))).map_err(de::Error::custom)
    }
}
