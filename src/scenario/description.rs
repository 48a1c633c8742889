//! A scenario as it was read, with its overrides and options.

use std::path::{Path, PathBuf};

use super::error::ScenarioError;
use super::kinds::Kinds;
use super::source::Source;
use super::stages::RunKeys;

/// A scenario file that has been read, with any overrides. It is checked as a whole when it is run.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) source: Source,
    pub(crate) kinds: Kinds,
    pub(crate) lists_particles: bool,
    pub(crate) directory: Option<PathBuf>,
    pub(crate) replaces: bool,
    pub(crate) saves: bool,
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

    pub(crate) fn of(source: Source) -> Self {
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

    /// Lets the scenario name boundaries, measurements and domains of your own.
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
        self.source.deserialize::<RunKeys>()?.dimensions().map_err(|error| self.source.explain(error))
    }
}
