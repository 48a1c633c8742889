//! File formats. Each is one module, with its reader and its writer, and one line in [`FORMATS`].
//!
//! The other modules hold what formats share, and the files that only Carom reads.

pub mod checkpoint;
pub mod csv;
pub mod frames;
mod gsd;
pub mod listing;
mod parquet;
mod sph;
pub mod system;
pub mod text;
mod xyz;

use std::io::{self, Read, Write};
use std::path::Path;

use carom_core::{Dot, Frame};

use frames::Header;
use listing::Listing;

/// The formats that a scenario can name.
pub const FORMATS: [&Format; 5] = [&csv::FORMAT, &xyz::FORMAT, &gsd::FORMAT, &sph::FORMAT, &parquet::FORMAT];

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
    /// A table has named columns and one frame. Other formats have frames to choose from.
    pub is_table: bool,
    pub read: fn(&Request<'_>) -> Result<Listing, Problem>,
}

/// What is to be read.
pub struct Request<'a> {
    pub path: &'a Path,
    /// Counted from 0, or from the end if it is negative.
    pub frame: i64,
    /// The columns of a table to pass over.
    pub ignore: &'a [String],
}

/// What a run writes in a format.
#[derive(Debug)]
pub enum Writer {
    /// A trajectory at full precision, to which each frame is appended. A resume cuts it back.
    Appended(AppendFrame),
    /// A trajectory that cannot be cut back. A resume writes it again from the run's own frames.
    Rebuilt(fn(&Path) -> io::Result<Box<dyn Trajectory>>),
    /// The tables, as they grow.
    Tables,
    /// A copy of each table, which is made from its CSV when the run ends.
    Converted(fn(&mut dyn Read, &Path) -> io::Result<()>),
}

/// Writes one frame of a [`Writer::Appended`].
pub type AppendFrame = fn(&mut dyn Write, &Frame) -> io::Result<()>;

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
    /// The text of the file.
    fn text(&self) -> Result<String, Problem> {
        const LARGEST_FILE: u64 = 2 << 30;
        text::read_text(self.path, LARGEST_FILE)
    }

    /// Which of some frames is meant.
    fn choose_frame(&self, count: usize) -> Result<usize, Problem> {
        let frame = self.frame;
        let index = usize::try_from(if frame < 0 { frame + count as i64 } else { frame });
        let index = index.ok().filter(|&index| index < count);
        index.ok_or(format!("it has {count} frames, so there is no frame {frame}"))
    }
}
