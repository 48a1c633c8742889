//! A run's folder.
//!
//! While a run goes on, files only grow. A checkpoint notes their lengths, and resuming cuts them back to those. Files
//! that cannot be cut back, GSD and Parquet, are made from ones that can.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use carom_core::{Frame, Saved};

use super::writers::{self, FileLengths, Writers};
use crate::formats::checkpoint;
use crate::formats::csv::EventRow;
use crate::formats::vtk::{self, Scenery};
use crate::scenario::checkpoint::{self as stored, CHECKPOINT};
use crate::scenario::error::ScenarioError;
use crate::scenario::output::OutputTable;
use crate::scenario::summary::Summary;
use crate::scenario::{domains, results};
use crate::viewer::{REPORT, SUMMARY};

const LOCK: &str = ".lock";

/// Every file that a run can leave. No other is ever removed.
fn own_files() -> impl Iterator<Item = String> {
    let of_domains = domains::BUILT_IN.into_iter().filter_map(|kind| kind.output_file);
    of_domains.chain([CHECKPOINT, SUMMARY, REPORT]).map(String::from).chain(writers::file_names())
}

type Outcome<T = ()> = Result<T, ScenarioError>;

/// The folder of a run that is under way. Frames and events are written on another thread.
pub(super) struct Folder {
    directory: PathBuf,
    /// Keeps a second process out.
    _lock: File,
    writers: Option<Box<Writers>>,
    job: Option<JoinHandle<io::Result<Box<Writers>>>>,
}

impl Folder {
    pub fn create(directory: &Path, settings: &OutputTable, replaces: bool) -> Outcome<Self> {
        fs::create_dir_all(directory).map_err(cannot_write(directory))?;
        let earlier = own_files().map(|name| directory.join(name));
        let earlier = Vec::from_iter(earlier.filter(|path| path.symlink_metadata().is_ok()));
        if !earlier.is_empty() && !replaces {
            return Err(ScenarioError::input(format!("{} holds an earlier run", directory.display()))
                .with_help("choose another folder, go on with `carom resume`, or replace it with --force"));
        }
        let lock = lock(directory)?;
        if earlier.contains(&directory.join(vtk::COLLECTION)) {
            vtk::remove_frames(directory, 0).map_err(cannot_write(directory))?;
        }
        earlier.iter().try_for_each(fs::remove_file).map_err(cannot_write(directory))?;
        Self::reopen(directory, lock, settings, &FileLengths::default())
    }

    pub fn reopen(
        directory: &Path,
        lock: File,
        settings: &OutputTable,
        lengths: &FileLengths,
    ) -> Outcome<Self> {
        let writers = Writers::open(directory, settings, lengths).map_err(cannot_write(directory))?;
        Ok(Self { directory: directory.into(), _lock: lock, writers: Some(Box::new(writers)), job: None })
    }

    /// Removes the summary of an earlier end, as the run goes on.
    pub fn remove_summary(&self) {
        _ = fs::remove_file(self.directory.join(SUMMARY));
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn write_frame(&mut self, frame: Frame, scenery: Scenery, stage: String) -> Outcome {
        self.delegate(frame.dots.len(), move |writers| writers.write_frame(frame, &scenery, &stage))
    }

    pub fn write_events(&mut self, events: Vec<EventRow>) -> Outcome {
        if events.is_empty() {
            Ok(())
        } else {
            self.delegate(events.len(), move |writers| writers.write_events(&events))
        }
    }

    /// Makes all that was written durable, and returns how much that is.
    pub fn flush(&mut self) -> Outcome<FileLengths> {
        let mut writers = self.wait()?;
        let lengths = writers.flush().map_err(cannot_write(&self.directory))?;
        self.writers = Some(writers);
        Ok(lengths)
    }

    pub fn write_checkpoint(&self, saved: &Saved) -> Outcome {
        replace(&self.directory.join(CHECKPOINT), |out| checkpoint::write(out, saved))
    }

    pub fn write_file(&self, name: &str, bytes: &[u8]) -> Outcome {
        replace(&self.directory.join(name), |out| out.write_all(bytes))
    }

    /// Writes the files that are made at the end, the summary last.
    pub fn finish(mut self, summary: &Summary, scenario: &toml::Table) -> Outcome {
        self.wait()?.finish(&self.directory, summary).map_err(cannot_write(&self.directory))?;
        let results = results::of_summary(summary, scenario);
        replace(&self.directory.join(REPORT), |out| {
            crate::viewer::write_report(out, &self.directory, &results)
        })?;
        #[derive(serde::Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            scenario: &'a toml::Table,
        }
        replace(&self.directory.join(SUMMARY), |out| {
            serde_json::to_writer_pretty(&mut *out, &Whole { summary, scenario })?;
            writeln!(out)
        })
    }

    /// Has some work of this many rows done, on another thread if that pays.
    fn delegate(
        &mut self,
        rows: usize,
        work: impl FnOnce(&mut Writers) -> io::Result<()> + Send + 'static,
    ) -> Outcome {
        let mut writers = self.wait()?;
        let job = move || work(&mut writers).map(|()| writers);
        if rows < 500 {
            self.writers = Some(job().map_err(cannot_write(&self.directory))?);
        } else {
            self.job = Some(std::thread::Builder::new().spawn(job).map_err(cannot_write(&self.directory))?);
        }
        Ok(())
    }

    fn wait(&mut self) -> Outcome<Box<Writers>> {
        let writers = self.job.take().and_then(|job| job.join().ok()).or(self.writers.take().map(Ok));
        writers
            .unwrap_or_else(|| Err(io::Error::other("an earlier write failed")))
            .map_err(cannot_write(&self.directory))
    }
}

/// Locks a run's folder, and reads its checkpoint.
pub(super) fn read_checkpoint(directory: &Path) -> Outcome<(File, Saved)> {
    stored::find(directory)?;
    Ok((lock(directory)?, stored::read(directory)?))
}

fn lock(directory: &Path) -> Outcome<File> {
    let file = File::create(directory.join(LOCK)).map_err(cannot_write(directory))?;
    // Some network file systems have no locks, and then there is none.
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => Err(ScenarioError::input(format!(
            "{} is in use by a run that is still going",
            directory.display()
        ))),
        _ => Ok(file),
    }
}

/// Writes a file under another name and then renames it, so that it is always whole.
pub(super) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let draft = path.with_file_name(format!(".{}.draft", path.file_name().unwrap_or_default().display()));
    let outcome = File::create(&draft).and_then(|file| {
        let mut out = io::BufWriter::new(file);
        write(&mut out)?;
        out.into_inner()?.sync_all()?;
        fs::rename(&draft, path)
    });
    outcome.inspect_err(|_| _ = fs::remove_file(&draft)).map_err(cannot_write(path))
}

pub(crate) fn cannot_write(path: &Path) -> impl Fn(io::Error) -> ScenarioError {
    move |error| ScenarioError::failure(format!("cannot write to {}: {error}", path.display()))
}
