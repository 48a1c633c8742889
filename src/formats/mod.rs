//! File formats. Each is one module, with its reader and its writer, and one line in [`FORMATS`].
//!
//! The other modules hold what formats share, and the files that only Carom reads.

pub mod checkpoint;
pub mod csv;
mod dynamo;
mod elements;
pub mod frames;
mod gsd;
pub mod headings;
mod lammps;
mod lines;
pub mod listing;
pub mod mesh;
#[cfg(feature = "parquet")]
mod parquet;
pub mod particles;
mod precision;
pub(crate) mod setting;
mod sph;
pub mod system;
pub mod text;
mod tilt;
pub mod vtk;
mod xyz;

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::Path;

use carom_core::{Dot, Frame};

use frames::Header;
use listing::Listing;
use particles::Overrides;

/// The formats that a scenario can name.
pub const FORMATS: &[&Format] = &[
    &csv::FORMAT,
    &xyz::FORMAT,
    &gsd::FORMAT,
    &lammps::DUMP,
    &lammps::DATA,
    &dynamo::FORMAT,
    &sph::FORMAT,
    &vtk::FORMAT,
    #[cfg(feature = "parquet")]
    &parquet::FORMAT,
];

/// A format of particle files, trajectories or tables.
#[derive(Debug)]
pub struct Format {
    /// Its name in a scenario, and the ending of the files that are written in it.
    pub name: &'static str,
    pub reader: Option<Reader>,
    pub writer: Option<Writer>,
}

/// How particles are read from a format.
#[derive(Debug)]
pub struct Reader {
    /// The endings of the files that are taken to be in it.
    pub endings: &'static [&'static str],
    /// Whether a file can hold several frames to choose from.
    pub has_frames: bool,
    pub read: fn(&Request<'_>) -> Result<Listing, Problem>,
}

/// What is to be read.
pub struct Request<'a> {
    pub path: &'a Path,
    /// Counted from 0, or from the end if it is negative.
    pub frame: i64,
    /// Those of the scenario.
    pub dimensions: usize,
    /// Whether the scenario's box is sheared.
    pub is_sheared: bool,
    /// The columns to pass over.
    pub ignore: &'a [String],
    /// For some of our names of columns, the file's.
    pub columns: &'a BTreeMap<String, String>,
    pub overrides: Overrides,
}

/// What a run writes in a format.
#[derive(Debug)]
pub enum Writer {
    /// A trajectory at full precision, to which each frame is appended. A resume cuts it back.
    Appended(AppendFrame),
    /// A trajectory that cannot be cut back. A resume writes it again from the run's own frames.
    Rebuilt(fn(&Path) -> io::Result<Box<dyn Trajectory>>),
    /// Files for each frame, with a [`vtk::Collection`] that lists them.
    Collection,
    /// The tables, as they grow.
    Tables,
    /// A copy of each table, which is made from its CSV when the run ends.
    Converted(fn(&mut dyn Read, &Path) -> io::Result<()>),
}

/// Writes one frame of a [`Writer::Appended`], given how many came before it.
pub type AppendFrame = fn(&mut dyn Write, &Frame, u64) -> io::Result<()>;

/// An open file of a [`Writer::Rebuilt`].
pub trait Trajectory: Send + Sync {
    /// Adds a frame, whose dots are measured from its centre.
    fn write(&mut self, header: &Header, dots: &[Dot]) -> io::Result<()>;

    /// Makes all that was written durable.
    fn sync(&mut self) -> io::Result<()>;
}

/// What is wrong with a file, as the rest of a sentence that starts with its name.
pub type Problem = String;

impl Request<'_> {
    /// Which of some frames is meant.
    fn choose_frame(&self, count: usize) -> Result<usize, Problem> {
        let frame = self.frame;
        let index = usize::try_from(if frame < 0 { frame + count as i64 } else { frame });
        let index = index.ok().filter(|&index| index < count);
        index.ok_or(format!("it has {count} frames, so there is no frame {frame}"))
    }
}
