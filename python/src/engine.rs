//! `_engine.Engine`: all the domains of a scenario.

use std::path::{Path, PathBuf};

use carom::continuum::{Buffers, Continuum};
use carom::orbits::{Orbits, System};
use carom::scenario::{self, embed};
use carom::{Saved, Until};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;

use crate::errors::{OrRaise, Watch, released};
use crate::runs::Scenario;

#[pyclass(module = "carom._engine")]
pub struct Engine(scenario::Scenario, carom::Engine);

fn no_continuum<T>() -> carom::Result<T> {
    Err(carom::Error::invalid("continuum", "is not in this scenario"))
}

/// Runs an engine on, and leaves the report of its frames in a folder.
pub fn film(
    py: Python<'_>,
    engine: carom::Engine,
    every: f64,
    frames: usize,
    directory: &Path,
) -> PyResult<()> {
    let mut watch = Watch::new(None);
    let outcome = released(py, || embed::film(engine, every, frames, directory, &mut || watch.goes_on(0.0)))?;
    watch.finish().and(outcome.or_raise())
}

#[pymethods]
impl Engine {
    #[new]
    fn new(py: Python<'_>, scenario: &Scenario) -> PyResult<Self> {
        let scenario = &scenario.0;
        Ok(Self(scenario.clone(), released(py, || scenario.engine())?.or_raise()?))
    }

    #[staticmethod]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        embed::load_engine(&Saved(bytes.into())).map(|(scenario, engine)| Self(scenario, engine)).or_raise()
    }

    fn save(&mut self) -> PyResult<Vec<u8>> {
        embed::save_engine(&self.0, &mut self.1).map(|saved| saved.0).or_raise()
    }

    fn time(&self) -> f64 {
        self.1.time()
    }

    fn advance(
        &mut self,
        py: Python<'_>,
        time: f64,
        is_duration: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<()> {
        let (until, mut watch) =
            (if is_duration { Until::duration(time) } else { Until::time(time) }, Watch::new(progress));
        let outcome = released(py, || self.1.advance_with(until, |done| watch.flow(done.fraction)))?;
        watch.finish().and(outcome.map(drop).or_raise())
    }

    fn summary<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let summaries = released(py, || self.1.summaries())?;
        pythonize(
            py,
            &serde_json::Map::from_iter(summaries.into_iter().map(|(name, summary)| (name.into(), summary))),
        )
        .or_raise()
    }

    fn change(&mut self, name: &str, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        embed::change_engine(&self.0, &mut self.1, name, crate::simulation::table(keys)?).or_raise()
    }

    fn export_system<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let system = self.1.with(|orbits: &mut Orbits| System::of(orbits));
        pythonize(
            py,
            &system.ok_or_else(|| carom::Error::invalid("orbits", "are not in this scenario")).or_raise()?,
        )
        .or_raise()
    }

    fn export_continuum(&mut self, py: Python<'_>) -> PyResult<(Vec<u8>, Vec<u8>, String)> {
        let engine = &mut self.1;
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
            (&mut self.1, &Buffers { particles: particles.into(), grid: grid.into(), json });
        let outcome = released(py, || {
            engine
                .with(|it: &mut Continuum<2>| it.import(buffers))
                .or_else(|| engine.with(|it: &mut Continuum<3>| it.import(buffers)))
        })?;
        outcome.unwrap_or_else(no_continuum).or_raise()
    }

    fn outlines<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        pythonize(py, &self.1.frame()).or_raise()
    }

    fn film(&mut self, py: Python<'_>, every: f64, frames: usize, directory: PathBuf) -> PyResult<()> {
        film(py, Self::load(&self.save()?)?.1, every, frames, &directory)
    }

    fn frame<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (frame, dict) = (self.1.frame(), PyDict::new(py));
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
