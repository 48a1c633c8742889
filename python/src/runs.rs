//! Whole scenarios, sweeps and the command line.

use std::ffi::OsString;
use std::path::PathBuf;

use carom::Saved;
use carom::scenario::{self, Kinds, Run, ScenarioError, embed};
use pyo3::prelude::*;
use pythonize::pythonize;
use serde_json::Value;

use crate::errors::{Interruption, OrRaise, drop_warnings, released};

type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// A dictionary as a table of a scenario.
pub fn table(keys: &Bound<'_, PyAny>) -> PyResult<embed::Table> {
    pythonize::depythonize(keys).or_raise()
}

/// A value as a scenario would spell it.
fn spelt(value: &Bound<'_, PyAny>) -> PyResult<String> {
    Ok(pythonize::depythonize::<embed::Value>(value).or_raise()?.to_string())
}

#[pyclass(module = "carom._engine", frozen)]
pub struct Scenario(pub scenario::Scenario);

#[pymethods]
impl Scenario {
    /// From a path or a dictionary, with some keys overridden.
    #[new]
    fn new(source: &Bound<'_, PyAny>, overrides: Vec<(String, Bound<'_, PyAny>)>) -> PyResult<Self> {
        let scenario = match source.extract::<PathBuf>() {
            Ok(path) => scenario::Scenario::read(std::path::absolute(path)?),
            Err(_) => embed::scenario(&table(source)?),
        };
        let with = |scenario: scenario::Scenario, (key, value): &(String, _)| {
            scenario.with(&format!("{key}={}", spelt(value)?)).or_raise()
        };
        overrides.iter().try_fold(scenario.or_raise()?, with).map(Self)
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        out: Option<PathBuf>,
        force: bool,
        particles: bool,
        progress: Option<Py<PyAny>>,
    ) -> Object<'py> {
        let scenario = out.into_iter().fold(self.0.clone(), scenario::Scenario::with_directory);
        finish(
            py,
            || if force { scenario.with_force().start() } else { scenario.start() },
            particles,
            progress,
        )
    }
}

#[pyfunction]
pub fn resume<'py>(
    py: Python<'py>,
    directory: PathBuf,
    time: Option<f64>,
    particles: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    finish(
        py,
        || time.into_iter().try_fold(Run::resume(directory, Kinds::default())?, Run::extend),
        particles,
        progress,
    )
}

/// Returns the summary, the scenario's `[[measure]]` tables, and the run's folder.
fn finish<'py>(
    py: Python<'py>,
    open: impl FnOnce() -> Result<Run, ScenarioError> + Send,
    particles: bool,
    progress: Option<Py<PyAny>>,
) -> Object<'py> {
    let mut interruption = Interruption::new(progress);
    let outcome = released(py, || {
        // A listed particle is copied into JSON values, and from there into Python's.
        let run =
            open().and_then(|run| if particles { embed::with_particles(run, 3000.0) } else { Ok(run) })?;
        let stages = run.stage_count() as f64;
        let tables = embed::measure_tables(&run);
        let directory = run.directory().map(PathBuf::from);
        let summary = run.finish(|stage, done| interruption.flow((stage as f64 + done.fraction) / stages))?;
        Ok::<_, ScenarioError>((summary, tables, directory))
    })?;
    interruption.finish()?;
    let (summary, tables, directory) = outcome.or_raise()?;
    let report = |value: Value| pythonize(py, &value).or_raise();
    Ok((report(serde_json::json!(summary))?, report(tables)?, directory).into_pyobject(py)?.into_any())
}

/// The plots of one measurement in one stage of a summary, which is given as JSON with its `scenario`.
#[pyfunction]
pub fn charts<'py>(py: Python<'py>, summary: &str, stage: usize, name: &str) -> Object<'py> {
    pythonize(py, &embed::charts(&serde_json::from_str(summary).unwrap_or_default(), stage, name)).or_raise()
}

/// The report of such a summary, without a player.
#[pyfunction]
pub fn results_page(summary: &str) -> String {
    embed::results_page(serde_json::from_str(summary).unwrap_or_default())
}

/// Summaries go in and out as JSON, which keeps their bits.
#[pyclass(module = "carom._engine", frozen)]
pub struct Sweep(scenario::Sweep);

#[pymethods]
impl Sweep {
    #[new]
    fn new(
        scenario: &Scenario,
        vary: Vec<(String, Vec<Bound<'_, PyAny>>)>,
        replicas: usize,
    ) -> PyResult<Self> {
        let add = |sweep: scenario::Sweep, (key, values): &(String, Vec<_>)| {
            sweep.vary(key, values.iter().map(spelt).collect::<PyResult<_>>()?).or_raise()
        };
        let sweep =
            vary.iter().try_fold(scenario::Sweep::new(scenario.0.clone(), replicas).or_raise()?, add)?;
        embed::check_keys(&sweep).or_raise().map(|()| Self(sweep))
    }

    #[staticmethod]
    fn restore(bytes: &[u8]) -> PyResult<Self> {
        embed::load_sweep(&Saved(bytes.into())).map(Self).or_raise()
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        embed::save_sweep(&self.0).map(|saved| saved.0).or_raise()
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn describe(&self, member: usize) -> String {
        self.0.describe(member)
    }

    /// `poll` is called now and then, and stops the member by raising.
    fn run(&self, py: Python<'_>, member: usize, poll: Option<Py<PyAny>>) -> PyResult<String> {
        let interruption = std::sync::Mutex::new(Interruption::new(poll));
        let go_on = || interruption.lock().is_ok_and(|mut interruption| interruption.goes_on(0.0));
        // This may be another process, so the sweep itself issues the warnings of a member that is done.
        let outcome = released(py, || self.0.run(member, go_on).inspect(|_| drop_warnings()))?;
        interruption.into_inner().map_or(Ok(()), Interruption::finish)?;
        Ok(outcome.or_raise()?.unwrap_or_default().to_string())
    }

    fn load(&self, directory: PathBuf, member: usize) -> Option<String> {
        self.0.load(&directory, member).map(|summary| summary.to_string())
    }

    fn store(&self, directory: PathBuf, member: usize, summary: &str) -> PyResult<()> {
        self.0.store(&directory, member, serde_json::from_str(summary).unwrap_or(Value::Null)).or_raise()
    }

    fn store_failure(&self, directory: PathBuf, member: usize, reason: &str) -> PyResult<()> {
        embed::store_failure(&self.0, &directory, member, reason).or_raise()
    }

    /// The table, which is also written to a folder, with the long table, if one is named.
    fn table<'py>(
        &self,
        py: Python<'py>,
        summaries: Vec<Option<String>>,
        directory: Option<PathBuf>,
    ) -> Object<'py> {
        let summary = |member: usize| serde_json::from_str(summaries.get(member)?.as_ref()?).ok();
        let table = self.0.table(summary);
        if let Some(directory) = directory {
            table
                .write(&directory.join("table.csv"))
                .and_then(|()| self.0.write_lists(&directory, summary))
                .and_then(|()| self.0.write_report(&directory, summary))
                .or_raise()?;
        }
        pythonize(py, &table).or_raise()
    }
}

#[pyfunction]
pub fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| carom::cli::main(arguments, Kinds::default()))
}
