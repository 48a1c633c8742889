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

#[path = "boundaries/key_users.rs"]
mod audience;
#[path = "boundaries/mod.rs"]
mod boundaries;
#[path = "built.rs"]
mod cast;
#[path = "domains/particles/mod.rs"]
mod director;
#[doc(hidden)]
#[path = "../run/embed.rs"]
pub mod embed;
#[path = "error.rs"]
mod error;
#[path = "domains/particles/tables.rs"]
mod file;
#[path = "kinds.rs"]
mod kinds;
#[path = "measurements/mod.rs"]
mod meters;
#[path = "domains/orbits.rs"]
mod orbits;
#[path = "../run/frame_schedule.rs"]
mod pace;
#[path = "../run/mod.rs"]
mod run;
#[path = "domains/particles/setup.rs"]
mod setup;
#[path = "source.rs"]
mod source;
#[path = "domains/particles/stage.rs"]
mod stage;
#[path = "summary.rs"]
mod summary;
#[path = "../run/sweep.rs"]
mod sweep;
#[path = "../formats/system.rs"]
pub(crate) mod system;
#[path = "values.rs"]
mod values;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

pub use error::ScenarioError;
pub use kinds::Kinds;
pub use run::Run;
pub use stage::{BoundarySummary, StageSummary};
pub use summary::{ParticleSummary, SpeciesSummary, Summary};
pub use sweep::{Sweep, SweepTable};

use crate::{Engine, Error, Simulation};
use file::Outline;
use source::Source;

/// A scenario file that has been read, with any overrides. It is checked as a whole when it is run.
#[derive(Clone, Debug)]
pub struct Scenario {
    source: Source,
    kinds: Kinds,
    lists_particles: bool,
    directory: Option<PathBuf>,
    replaces: bool,
    saves: bool,
}

impl Scenario {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        Source::read(path.as_ref()).map(Self::of)
    }

    /// Reads TOML text.
    pub fn parse(text: &str) -> Result<Self, ScenarioError> {
        Source::parse("scenario", text.into()).map(Self::of)
    }

    fn of(source: Source) -> Self {
        Self {
            source,
            kinds: Kinds::default(),
            lists_particles: false,
            directory: None,
            replaces: false,
            saves: true,
        }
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

    /// Has the run saved in a folder, in place of its `output.directory`.
    pub fn with_directory(self, directory: impl Into<PathBuf>) -> Self {
        Self { directory: Some(directory.into()), ..self }
    }

    /// Lets the run replace an earlier one in its folder.
    pub fn with_force(self) -> Self {
        Self { replaces: true, ..self }
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> Result<usize, ScenarioError> {
        match self.source.deserialize::<Outline>()?.dimensions.map_or(2, |count| count.size()) {
            dimensions @ (2 | 3) => Ok(dimensions),
            other => {
                Err(self.source.explain(Error::invalid("dimensions", format!("must be 2 or 3, not {other}"))))
            }
        }
    }

    /// Builds a scenario of hard particles alone, as it is before the first stage, for you to run.
    pub fn build<const D: usize>(&self) -> Result<Simulation<D>, ScenarioError> {
        match self.dimensions()? {
            given if given == D => Ok(cast::build_only_particles(self)?.1),
            given => Err(self
                .source
                .explain(Error::invalid("dimensions", format!("is {given}, but {D} are asked for")))),
        }
    }

    /// The same for a scenario with any domains.
    pub fn engine(&self) -> Result<Engine, ScenarioError> {
        Ok(cast::Cast::new(self, None)?.engine)
    }

    /// Checks and builds everything, and makes its folder if it has one.
    pub fn start(&self) -> Result<Run, ScenarioError> {
        Run::start(self)
    }

    /// Starts it, and runs its stages.
    pub fn run(&self) -> Result<Summary, ScenarioError> {
        self.start()?.finish(|_, _| ControlFlow::Continue(()))
    }

    /// Refuses unknown keys and wrong types, without building anything.
    fn check_keys(&self) -> Result<(), ScenarioError> {
        if self.dimensions()? == 2 {
            self.source.deserialize::<file::File<2>>().map(drop)
        } else {
            self.source.deserialize::<file::File<3>>().map(drop)
        }
    }

    /// The folder to save the run in. The scenario's own is relative to its file.
    fn directory(&self) -> Result<Option<PathBuf>, ScenarioError> {
        let own = self.source.deserialize::<Outline>()?.output.directory;
        Ok(self
            .directory
            .clone()
            .or(own.map(|directory| self.source.beside(&directory)))
            .filter(|_| self.saves))
    }
}
