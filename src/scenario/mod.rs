//! Scenario files: a simulation and its stages, in TOML.
//!
//! ```
//! use carom::scenario::Scenario;
//!
//! let text = "dimensions = 2
//!     box = { size = [20, 20] }
//!     species = [{ count = 100 }]
//!     stage = [{ time = 5 }]";
//! let summary = Scenario::parse(text)?.with("seed=3")?.run()?;
//! assert_eq!(summary.time, 5.0);
//! # Ok::<(), carom::scenario::ScenarioError>(())
//! ```

mod boundaries;
mod error;
mod file;
mod kinds;
mod meters;
mod run;
mod setup;
mod source;
mod stage;
mod summary;
mod values;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

pub use error::ScenarioError;
pub use kinds::Kinds;
pub use stage::{BoundarySummary, StageSummary};
pub use summary::{ParticleSummary, SpeciesSummary, Summary};

use crate::{Error, Progress, Simulation};
use file::Outline;
use source::Source;

/// A scenario file that has been read, with any overrides. It is checked as a whole when it is run.
#[derive(Clone, Debug)]
pub struct Scenario {
    source: Source,
    kinds: Kinds,
    lists_particles: bool,
}

impl Scenario {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        Ok(Self { source: Source::read(path.as_ref())?, kinds: Kinds::default(), lists_particles: false })
    }

    /// Reads TOML text.
    pub fn parse(text: &str) -> Result<Self, ScenarioError> {
        Ok(Self {
            source: Source::parse("scenario", text.into())?,
            kinds: Kinds::default(),
            lists_particles: false,
        })
    }

    /// Overrides one key, given as `seed=3` or `species.0.count=500`.
    pub fn with(mut self, assignment: &str) -> Result<Self, ScenarioError> {
        self.source.assign(assignment)?;
        Ok(self)
    }

    /// Lets the scenario name boundaries and measurements of your own.
    pub fn with_kinds(self, kinds: Kinds) -> Self {
        Self { kinds, ..self }
    }

    /// Has the summary list the final particles.
    pub fn with_particles(self) -> Self {
        Self { lists_particles: true, ..self }
    }

    /// Builds the simulation as it is before the first stage, for you to run.
    pub fn build<const D: usize>(&self) -> Result<Simulation<D>, ScenarioError> {
        let outcome = match self.outline()?.dimensions.size() {
            given if given == D => run::build(&self.source.deserialize()?, &self.kinds),
            given => Err(Error::invalid("dimensions", format!("is {given}, but {D} are asked for"))),
        };
        outcome.map(|built| built.0).map_err(|error| self.source.explain(error))
    }

    /// Builds the simulation and runs its stages.
    pub fn run(&self) -> Result<Summary, ScenarioError> {
        self.run_with(|_, _| ControlFlow::Continue(()))
    }

    /// Like [`Self::run`], and calls `report` often with the index of the stage and its progress.
    ///
    /// Breaking off ends the run, with a summary of what it has done.
    pub fn run_with(
        &self,
        mut report: impl FnMut(usize, &Progress) -> ControlFlow<()>,
    ) -> Result<Summary, ScenarioError> {
        let summary = match self.outline()?.dimensions.0 {
            2 => run::run::<2>(&self.source.deserialize()?, &self.kinds, self.lists_particles, &mut report),
            3 => run::run::<3>(&self.source.deserialize()?, &self.kinds, self.lists_particles, &mut report),
            other => Err(Error::invalid("dimensions", format!("must be 2 or 3, not {other}"))),
        };
        summary.map_err(|error| self.source.explain(error))
    }

    pub(crate) fn stage_count(&self) -> Result<usize, ScenarioError> {
        Ok(self.outline()?.stage.len())
    }

    /// The folder that the scenario asks to be saved in, which is relative to its file.
    pub(crate) fn directory(&self) -> Result<Option<PathBuf>, ScenarioError> {
        Ok(self.outline()?.output.directory.map(|directory| self.source.beside(&directory)))
    }

    fn outline(&self) -> Result<Outline, ScenarioError> {
        self.source.deserialize()
    }
}
