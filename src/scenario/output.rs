//! The `[output]` table.

use std::path::PathBuf;

use carom_core::{Error, Result, check};
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::unknown_choice;
use crate::formats::{FORMATS, Format, Writer};

/// The most frames that a run may ask for.
pub(crate) const MOST_FRAMES: f64 = 1e8;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct OutputTable {
    /// The folder that the run is saved in. Without one, nothing is written.
    pub directory: Option<PathBuf>,
    /// The time between frames.
    pub every: Option<f64>,
    /// Spaces the frames evenly in the logarithm of the time, with this many for each factor of ten.
    pub per_decade: Option<f64>,
    /// The formats of the trajectory and the tables. The default is GSD.
    formats: Option<Vec<String>>,
    /// Whether every collision and hit is logged.
    pub events: bool,
    /// The wall-clock time between checkpoints. The default is 300.
    checkpoint_seconds: Option<f64>,
}

impl OutputTable {
    /// For a run whose stages last this long, as far as is known.
    pub fn validate(&self, duration: f64) -> Result<()> {
        self.every.map_or(Ok(()), |every| check::positive("every", every))?;
        self.per_decade.map_or(Ok(()), |count| check::within("per_decade", count, 0.1, 1e6))?;
        match (self.every, self.per_decade) {
            (None, Some(_)) => {
                Err(Error::invalid("per_decade", "needs `every`, the time of the first frame after t = 0"))
            }
            (Some(every), None) if duration / every > MOST_FRAMES => {
                Err(Error::invalid("every", format!("asks for over {MOST_FRAMES:e} frames"))
                    .with_help("make it longer"))
            }
            _ => check::not_negative("checkpoint_seconds", self.checkpoint_seconds()),
        }
    }

    pub fn checkpoint_seconds(&self) -> f64 {
        self.checkpoint_seconds.unwrap_or(300.0)
    }

    /// Refuses a format that nothing is written in.
    pub fn check_formats(&self) -> Result<()> {
        let known =
            Vec::from_iter(FORMATS.iter().filter(|format| format.writer.is_some()).map(|format| format.name));
        let unknown =
            self.formats.iter().flatten().enumerate().find(|(_, name)| !known.contains(&name.as_str()));
        let Some((n, name)) = unknown else { return Ok(()) };
        let key = format!("formats.{n}");
        if name == "parquet" {
            return Err(Error::invalid(&key, "is \"parquet\", which needs Carom's Cargo feature `parquet`"));
        }
        Err(unknown_choice(&key, name, &known))
    }

    /// The formats that were asked for, each with its writer.
    pub fn writers(&self) -> impl Iterator<Item = (&'static str, &'static Writer)> {
        let is_wanted = |format: &&Format| match &self.formats {
            Some(names) => names.iter().any(|name| name == format.name),
            None => format.name == "gsd",
        };
        FORMATS
            .iter()
            .copied()
            .filter(is_wanted)
            .filter_map(|format| Some((format.name, format.writer.as_ref()?)))
    }

    /// Whether a format shows the contacts and the meshes.
    pub fn wants_scenery(&self) -> bool {
        self.writers().any(|(_, writer)| matches!(writer, Writer::Collection))
    }

    /// Tables are CSV unless only other formats of tables are asked for.
    pub fn wants_csv(&self) -> bool {
        self.writers().any(|(_, writer)| matches!(writer, Writer::Tables))
            || !self.writers().any(|(_, writer)| matches!(writer, Writer::Converted(_)))
    }
}
