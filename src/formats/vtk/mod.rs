//! A time series for ParaView: a collection file, and a folder with a few files for each frame.

mod parts;
mod poly_data;

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use carom_core::Frame;

pub use parts::{ContactLine, Scenery, Surface};

use super::{Format, Writer};

pub const FORMAT: Format = Format { name: "vtk", reader: None, writer: Some(Writer::Collection) };

/// The file that ParaView opens.
pub const COLLECTION: &str = "trajectory.pvd";
const FOLDER: &str = "vtk";
const PARTS: [&str; 4] = ["particles", "contacts", "meshes", "outlines"];
const HEAD: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
const FOOT: &str = "</Collection>\n</VTKFile>\n";

/// The open collection of a run. It is whole after each frame.
pub struct Collection {
    directory: PathBuf,
    file: File,
    /// Of the file without its foot.
    length: u64,
    unsynced: Vec<PathBuf>,
}

fn file_name(part: &str, frame: u64) -> String {
    format!("{FOLDER}/{part}_{frame:06}.vtp")
}

/// Removes the files of the frames from some number on, and no others.
pub fn remove_frames(directory: &Path, first: u64) -> io::Result<()> {
    for frame in first.. {
        let paths = PARTS.map(|part| directory.join(file_name(part, frame)));
        let present = Vec::from_iter(paths.into_iter().filter(|path| path.exists()));
        if present.is_empty() {
            break;
        }
        present.into_iter().try_for_each(fs::remove_file)?;
    }
    Ok(())
}

impl Collection {
    /// Cuts it back to the `length` that it had after some number of `frames`.
    pub fn open(directory: &Path, length: u64, frames: u64) -> io::Result<Self> {
        fs::create_dir_all(directory.join(FOLDER))?;
        remove_frames(directory, frames)?;
        let file =
            OpenOptions::new().create(true).write(true).truncate(false).open(directory.join(COLLECTION))?;
        if file.metadata()?.len() < length {
            return Err(io::Error::other(format!("{COLLECTION} is shorter than it was at the checkpoint")));
        }
        file.set_len(length)?;
        let mut collection = Self { directory: directory.into(), file, length, unsynced: Vec::new() };
        collection.append(if length == 0 { HEAD } else { "" })?;
        Ok(collection)
    }

    /// Adds the frame with some number. Every frame has all parts, even empty ones, so that ParaView keeps their settings.
    pub fn write(&mut self, frame: &Frame, scenery: &Scenery, number: u64) -> io::Result<()> {
        let contents = [
            parts::particles(frame),
            parts::contacts(&scenery.contacts),
            parts::meshes(&scenery.surfaces),
            parts::outlines(frame),
        ];
        let mut entries = String::new();
        for (index, (part, data)) in PARTS.into_iter().zip(contents).enumerate() {
            let name = file_name(part, number);
            let path = self.directory.join(&name);
            fs::write(&path, data.to_xml())?;
            self.unsynced.push(path);
            let time = frame.time;
            entries += &format!(
                "<DataSet timestep=\"{time:?}\" part=\"{index}\" name=\"{part}\" file=\"{name}\"/>\n"
            );
        }
        self.append(&entries)
    }

    /// Makes all that was written durable, and returns the length to go on from.
    pub fn sync(&mut self) -> io::Result<u64> {
        self.unsynced
            .drain(..)
            .try_for_each(|path| OpenOptions::new().write(true).open(path)?.sync_data())?;
        self.file.sync_data().map(|()| self.length)
    }

    fn append(&mut self, text: &str) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.length))?;
        self.length += text.len() as u64;
        self.file.write_all([text, FOOT].concat().as_bytes())
    }
}
