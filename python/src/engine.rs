//! `_engine.Engine`: all the domains of a scenario.

use std::path::PathBuf;

use carom::continuum::{Buffers, Continuum};
use carom::orbits::{Orbits, System};
use carom::scenario::embed::ScriptedEngine;
use carom::{Saved, Until};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;

use crate::errors::{Interruption, OrRaise, released};
use crate::recording::record;
use crate::runs::{Scenario, table};

#[pyclass(module = "carom._engine")]
pub struct Engine(ScriptedEngine);

fn no_continuum<T>() -> carom::Result<T> {
    Err(carom::Error::invalid("continuum", "is not in this scenario"))
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, scenario: &Scenario) -> PyResult<Self> {
        let scenario = &scenario.0;
        released(py, || ScriptedEngine::new(scenario))?.map(Self).or_raise()
    }

    #[staticmethod]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        ScriptedEngine::load(&Saved(bytes.into())).map(Self).or_raise()
    }

    fn save(&mut self) -> PyResult<Vec<u8>> {
        self.0.save().map(|saved| saved.0).or_raise()
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn advance(
        &mut self,
        py: Python<'_>,
        time: f64,
        is_duration: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<()> {
        let (until, mut interruption) = (
            if is_duration { Until::duration(time) } else { Until::time(time) },
            Interruption::new(progress),
        );
        let outcome =
            released(py, || self.0.engine().advance_with(until, |done| interruption.flow(done.fraction)))?;
        interruption.finish().and(outcome.map(drop).or_raise())
    }

    fn summary<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let summaries = released(py, || self.0.engine().summaries())?;
        pythonize(
            py,
            &serde_json::Map::from_iter(summaries.into_iter().map(|(name, summary)| (name.into(), summary))),
        )
        .or_raise()
    }

    fn change(&mut self, py: Python<'_>, name: &str, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        let keys = table(keys)?;
        released(py, || self.0.change(name, keys))?.or_raise()
    }

    fn export_system<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let system = self.0.engine().with(|orbits: &mut Orbits| System::of(orbits));
        pythonize(
            py,
            &system.ok_or_else(|| carom::Error::invalid("orbits", "are not in this scenario")).or_raise()?,
        )
        .or_raise()
    }

    fn export_continuum(&mut self, py: Python<'_>) -> PyResult<(Vec<u8>, Vec<u8>, String)> {
        let engine = self.0.engine();
        let buffers = released(py, || {
            engine
                .with(|it: &mut Continuum<2>| it.export())
                .or_else(|| engine.with(|it: &mut Continuum<3>| it.export()))
        })?;
        let Buffers { particles, grid, json } = buffers.unwrap_or_else(no_continuum).or_raise()?;
        Ok((particles, grid, json))
    }

    fn import_continuum(
        &mut self,
        py: Python<'_>,
        particles: &[u8],
        grid: &[u8],
        json: String,
    ) -> PyResult<()> {
        let (engine, buffers) =
            (self.0.engine(), &Buffers { particles: particles.into(), grid: grid.into(), json });
        let outcome = released(py, || {
            engine
                .with(|it: &mut Continuum<2>| it.import(buffers))
                .or_else(|| engine.with(|it: &mut Continuum<3>| it.import(buffers)))
        })?;
        outcome.unwrap_or_else(no_continuum).or_raise()
    }

    fn outlines<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        pythonize(py, &self.0.engine().frame()).or_raise()
    }

    fn film(&mut self, py: Python<'_>, every: f64, frames: usize, directory: PathBuf) -> PyResult<()> {
        record(py, Self::load(&self.save()?)?.0.engine(), every, frames, &directory)
    }

    fn frame<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (frame, dict) = (self.0.engine().frame(), PyDict::new(py));
        let (dots, shape) = (|| frame.dots.iter(), [frame.dots.len(), frame.dimensions]);
        dict.set_item("time", frame.time)?;
        dict.set_item("species_names", &frame.species)?;
        dict.set_item("species", PyArray1::from_iter(py, dots().map(|dot| i64::from(dot.species))))?;
        dict.set_item("id", PyArray1::from_iter(py, dots().map(|dot| i64::from(dot.id))))?;
        dict.set_item(
            "position",
            PyArray1::from_iter(py, dots().flat_map(|dot| dot.position.into_iter().take(shape[1])))
                .reshape(shape)?,
        )?;
        dict.set_item(
            "velocity",
            PyArray1::from_iter(py, dots().flat_map(|dot| dot.velocity.into_iter().take(shape[1])))
                .reshape(shape)?,
        )?;
        dict.set_item("radius", PyArray1::from_iter(py, dots().map(|dot| dot.radius)))?;
        dict.set_item("mass", PyArray1::from_iter(py, dots().map(|dot| dot.mass)))?;
        dict.set_item("temperature", PyArray1::from_iter(py, dots().map(|dot| dot.temperature)))?;
        Ok(dict)
    }
}
