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
use crate::shared::Shared;

#[pyclass(module = "carom._engine", frozen)]
pub struct Engine(Shared<ScriptedEngine>);

fn no_continuum<T>() -> carom::Result<T> {
    Err(carom::Error::invalid("continuum", "is not in this scenario"))
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, scenario: &Scenario) -> PyResult<Self> {
        let scenario = &scenario.0;
        released(py, || ScriptedEngine::new(scenario))?.map(Shared::new).map(Self).or_raise()
    }

    #[staticmethod]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        ScriptedEngine::load(&Saved(bytes.into())).map(Shared::new).map(Self).or_raise()
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        self.0.write()?.save().map(|saved| saved.0).or_raise()
    }

    fn time(&self) -> PyResult<f64> {
        Ok(self.0.read()?.time())
    }

    fn advance(
        &self,
        py: Python<'_>,
        time: f64,
        is_duration: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<()> {
        let scripted = &mut *self.0.write()?;
        let until = if is_duration { Until::duration(time) } else { Until::time(time) };
        let mut interruption = Interruption::new(progress);
        let outcome =
            released(py, || scripted.engine().advance_with(until, |done| interruption.flow(done.fraction)))?;
        interruption.finish().and(outcome.map(drop).or_raise())
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let scripted = &mut *self.0.write()?;
        let summaries = released(py, || scripted.engine().summaries())?;
        pythonize(
            py,
            &serde_json::Map::from_iter(summaries.into_iter().map(|(name, summary)| (name.into(), summary))),
        )
        .or_raise()
    }

    fn change(&self, py: Python<'_>, name: &str, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        let scripted = &mut *self.0.write()?;
        let keys = table(keys)?;
        released(py, || scripted.change(name, keys))?.or_raise()
    }

    fn export_system<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let system = self.0.write()?.engine().with(|orbits: &mut Orbits| System::of(orbits));
        pythonize(
            py,
            &system.ok_or_else(|| carom::Error::invalid("orbits", "are not in this scenario")).or_raise()?,
        )
        .or_raise()
    }

    fn export_continuum(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Vec<u8>, String)> {
        let scripted = &mut *self.0.write()?;
        let engine = scripted.engine();
        let buffers = released(py, || {
            engine
                .with(|continuum: &mut Continuum<2>| continuum.export())
                .or_else(|| engine.with(|continuum: &mut Continuum<3>| continuum.export()))
        })?;
        let Buffers { particles, grid, json } = buffers.unwrap_or_else(no_continuum).or_raise()?;
        Ok((particles, grid, json))
    }

    fn import_continuum(&self, py: Python<'_>, particles: &[u8], grid: &[u8], json: String) -> PyResult<()> {
        let scripted = &mut *self.0.write()?;
        let engine = scripted.engine();
        let buffers = &Buffers { particles: particles.into(), grid: grid.into(), json };
        let outcome = released(py, || {
            engine
                .with(|continuum: &mut Continuum<2>| continuum.import(buffers))
                .or_else(|| engine.with(|continuum: &mut Continuum<3>| continuum.import(buffers)))
        })?;
        outcome.unwrap_or_else(no_continuum).or_raise()
    }

    fn outlines<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        pythonize(py, &self.0.write()?.engine().frame()).or_raise()
    }

    fn film(&self, py: Python<'_>, every: f64, frames: usize, directory: PathBuf) -> PyResult<()> {
        record(py, Self::load(&self.save()?)?.0.into_inner().engine(), every, frames, &directory)
    }

    fn frame<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let frame = self.0.write()?.engine().frame();
        let dict = PyDict::new(py);
        let dots = || frame.dots.iter();
        let shape = [frame.dots.len(), frame.dimensions];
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
