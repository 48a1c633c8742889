//! What the checkpoint in a run's folder holds, and reading it.

use std::fs;
use std::path::Path;

use carom_core::{Saved, memory};
use serde::{Deserialize, Serialize};

use super::built::SavedDomains;
use super::error::ScenarioError;
use super::source::SavedSource;
use crate::formats::checkpoint::{self, Unreadable};

/// Its name in the folder.
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";

/// `Lengths` are those of the folder's other files.
#[derive(Deserialize, Serialize)]
pub(crate) struct Checkpoint<Lengths> {
    pub source: SavedSource,
    /// How far the run has got.
    #[serde(rename = "place")]
    pub state: Saved,
    #[serde(rename = "cast")]
    pub domains: SavedDomains,
    #[serde(rename = "marks")]
    pub lengths: Lengths,
}

/// Fails unless a folder has one that fits into memory.
pub(crate) fn find(directory: &Path) -> Result<(), ScenarioError> {
    let length = directory.join(CHECKPOINT).metadata().map_err(|error| missing(directory, error))?.len();
    // Its bytes are held as read, and again by each domain's state.
    memory::check(3.0 * length as f64)
        .map_err(|shortage| refusal(directory, format_args!("is too large: reading it {shortage}")))
}

/// That of a folder, as bytes.
pub(crate) fn read(directory: &Path) -> Result<Saved, ScenarioError> {
    let bytes = fs::read(directory.join(CHECKPOINT)).map_err(|error| missing(directory, error))?;
    checkpoint::read(bytes).map_err(|problem| match problem {
        Unreadable::Newer(_) => refusal(directory, problem).with_help("use a newer Carom"),
        _ => refusal(directory, problem),
    })
}

fn missing(directory: &Path, error: std::io::Error) -> ScenarioError {
    refusal(directory, format_args!("cannot be read: {error}"))
        .with_help("name the folder of a run that was saved with --out")
}

fn refusal(directory: &Path, problem: impl std::fmt::Display) -> ScenarioError {
    ScenarioError::input(format!("{} {problem}", directory.join(CHECKPOINT).display()))
}
