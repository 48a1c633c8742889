//! The `[output]` table.

use std::path::PathBuf;

use carom_core::{Error, Result, check};
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(crate) struct OutputTable {
    pub directory: Option<PathBuf>,
    pub every: Option<f64>,
    pub per_decade: Option<f64>,
    formats: Option<Vec<Format>>,
    pub events: bool,
    checkpoint_seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Format {
    Gsd,
    Xyz,
    Csv,
    Parquet,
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
            (Some(every), None) if duration / every > 1e8 => {
                Err(Error::invalid("every", "asks for over 1e8 frames").with_help("make it longer"))
            }
            _ => check::not_negative("checkpoint_seconds", self.checkpoint_seconds()),
        }
    }

    pub fn checkpoint_seconds(&self) -> f64 {
        self.checkpoint_seconds.unwrap_or(300.0)
    }

    /// Tables are CSV unless only Parquet is asked for.
    pub(super) fn has(&self, format: Format) -> bool {
        let formats = self.formats.as_deref().unwrap_or(&[Format::Gsd]);
        formats.contains(&format) || (format == Format::Csv && !formats.contains(&Format::Parquet))
    }
}
