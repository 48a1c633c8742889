//! A run's folder.
//!
//! While a run goes on, files only grow. A checkpoint notes their lengths, and resuming cuts them back to those. Files
//! that cannot be cut back, GSD and Parquet, are made from ones that can.

#[path = "../formats/checkpoint.rs"]
mod checkpoint;
#[path = "../formats/frames.rs"]
mod frames;
#[path = "../formats/gsd/write.rs"]
mod gsd;
#[path = "journal.rs"]
mod journal;
#[path = "../scenario/output.rs"]
mod settings;
#[path = "../formats/parquet.rs"]
mod tables;
#[path = "writers.rs"]
mod writers;
#[path = "../formats/xyz/write.rs"]
mod xyz;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use carom_core::{Frame, Saved};

pub(crate) use checkpoint::read_checkpoint;
pub(crate) use frames::{FrameReader, Header};
pub(crate) use gsd::with_causes;
pub(crate) use settings::OutputTable;
pub(crate) use tables::{EventRow, number, text, write_rows};
pub(crate) use writers::Marks;

use crate::scenario::{ScenarioError, Summary};
use writers::Writers;

pub(crate) const FRAMES: &str = "frames.bin";
pub(crate) const SUMMARY: &str = "summary.json";
const CHECKPOINT: &str = "checkpoint.bin";
const REPORT: &str = "report.html";
const SYSTEM: &str = "final-system.json";
const LOCK: &str = ".lock";

/// Every file that a run can leave. No other is ever removed.
const OWN_FILES: [&str; 15] = [
    SYSTEM,
    CHECKPOINT,
    SUMMARY,
    REPORT,
    FRAMES,
    "trajectory.gsd",
    "trajectory.xyz",
    "series.csv",
    "series.parquet",
    "events.csv",
    "events.parquet",
    "profiles.csv",
    "profiles.parquet",
    ".series.csv",
    ".events.csv",
];

type Outcome<T = ()> = Result<T, ScenarioError>;

/// The folder of a run that is under way. Frames and events are written on another thread.
pub(crate) struct Output {
    directory: PathBuf,
    /// Keeps a second process out.
    _lock: File,
    writers: Option<Box<Writers>>,
    job: Option<JoinHandle<io::Result<Box<Writers>>>>,
}

impl Output {
    pub fn create(directory: &Path, settings: &OutputTable, replaces: bool) -> Outcome<Self> {
        fs::create_dir_all(directory).map_err(cannot_write(directory))?;
        let earlier = Vec::from_iter(
            OWN_FILES
                .map(|name| directory.join(name))
                .into_iter()
                .filter(|path| path.symlink_metadata().is_ok()),
        );
        if !earlier.is_empty() && !replaces {
            return Err(ScenarioError::input(format!("{} holds an earlier run", directory.display()))
                .with_help("choose another folder, go on with `carom resume`, or replace it with --force"));
        }
        let lock = lock(directory)?;
        earlier.iter().try_for_each(fs::remove_file).map_err(cannot_write(directory))?;
        Self::reopen(directory, lock, settings, &Marks::default())
    }

    pub fn reopen(directory: &Path, lock: File, settings: &OutputTable, marks: &Marks) -> Outcome<Self> {
        let writers = Writers::open(directory, settings, marks).map_err(cannot_write(directory))?;

        Ok(Self { directory: directory.into(), _lock: lock, writers: Some(Box::new(writers)), job: None })
    }

    /// Removes the summary of an earlier end, as the run goes on.
    pub fn reopen_end(&self) {
        _ = fs::remove_file(self.directory.join(SUMMARY));
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn write_frame(&mut self, frame: Frame, stage: String) -> Outcome {
        self.hand_over(frame.dots.len(), move |writers| writers.write_frame(frame, &stage))
    }

    pub fn write_events(&mut self, events: Vec<EventRow>) -> Outcome {
        if events.is_empty() {
            Ok(())
        } else {
            self.hand_over(events.len(), move |writers| writers.write_events(&events))
        }
    }

    /// Makes all that was written durable, and returns how much that is.
    pub fn flush(&mut self) -> Outcome<Marks> {
        let mut writers = self.wait()?;
        let marks = writers.flush().map_err(cannot_write(&self.directory))?;
        self.writers = Some(writers);
        Ok(marks)
    }

    pub fn write_checkpoint(&self, saved: &Saved) -> Outcome {
        replace(&self.directory.join(CHECKPOINT), |out| checkpoint::write(out, saved))
    }

    pub fn write_system(&self, system: &crate::orbits::System) -> Outcome {
        replace(&self.directory.join(SYSTEM), |out| Ok(serde_json::to_writer_pretty(out, system)?))
    }

    /// Writes the files that are made at the end, the summary last.
    pub fn finish(mut self, summary: &Summary, scenario: &toml::Table, error: Option<&str>) -> Outcome {
        self.wait()?.finish(&self.directory, summary).map_err(cannot_write(&self.directory))?;
        replace(&self.directory.join(REPORT), |out| crate::viewer::write_report(out, &self.directory))?;
        #[derive(serde::Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            error: Option<&'a str>,
            scenario: &'a toml::Table,
        }
        replace(&self.directory.join(SUMMARY), |out| {
            serde_json::to_writer_pretty(&mut *out, &Whole { summary, error, scenario })?;
            writeln!(out)
        })
    }

    /// Has some work of this many rows done, on another thread if that pays.
    fn hand_over(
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

pub(crate) fn lock(directory: &Path) -> Outcome<File> {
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
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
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
