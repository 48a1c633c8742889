//! The files that grow while a run goes on.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use carom_core::{Frame, Saved};
use serde::{Deserialize, Serialize};

use super::journal::Journal;
use super::profiles::profiles;
use crate::formats::csv::{EventRow, number, text, write_rows};
use crate::formats::frames::{self, FRAMES, FrameReader, Header};
use crate::formats::vtk::{self, Collection, Scenery};
use crate::formats::{AppendFrame, FORMATS, Trajectory, Writer};
use crate::scenario::output::OutputTable;
use crate::scenario::summary::Summary;

/// How far the files had got at a checkpoint.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct FileLengths {
    frames: u64,
    /// How many frames that is. Only formats that came with it need it.
    #[serde(default)]
    frame_count: u64,
    series: u64,
    events: u64,
    /// The columns of the series, which the first frame fixes.
    columns: Vec<String>,
    /// The checksum of the last fixed outlines.
    fixed: Option<u32>,
    /// The keys of the meshes that the frames have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    meshes: Vec<u32>,
    /// Of the trajectories that are appended to, by the names of their formats.
    #[serde(flatten)]
    trajectories: BTreeMap<String, u64>,
}

pub(super) struct Writers {
    settings: OutputTable,
    lengths: FileLengths,
    frames: Journal,
    series: Journal,
    events: Option<Journal>,
    appended: Vec<(&'static str, AppendFrame, Journal)>,
    rebuilt: Vec<Box<dyn Trajectory>>,
    collection: Option<Collection>,
}

/// The name of every file that they can leave.
pub(super) fn file_names() -> impl Iterator<Item = String> {
    let of_formats = FORMATS.iter().flat_map(|format| {
        let stems: &[&str] = match format.writer {
            Some(Writer::Appended(_) | Writer::Rebuilt(_)) => &["trajectory"],
            Some(Writer::Tables) => &["series", "events", "profiles", ".series", ".events"],
            Some(Writer::Converted(_)) => &["series", "events", "profiles"],
            Some(Writer::Collection) | None => &[],
        };
        stems.iter().map(|stem| format!("{stem}.{}", format.name))
    });
    of_formats.chain([FRAMES.into(), vtk::COLLECTION.into()])
}

/// A table that is not wanted as CSV grows in a hidden file.
fn table_file(settings: &OutputTable, table: &str) -> String {
    format!("{}{table}.csv", if settings.wants_csv() { "" } else { "." })
}

impl Writers {
    pub fn open(directory: &Path, settings: &OutputTable, lengths: &FileLengths) -> io::Result<Self> {
        let open = |name: &str, length| Journal::open(&directory.join(name), length);
        let mut writers = Self {
            frames: open(FRAMES, lengths.frames)?,
            series: open(&table_file(settings, "series"), lengths.series)?,
            events: settings
                .events
                .then(|| open(&table_file(settings, "events"), lengths.events))
                .transpose()?,
            appended: Vec::new(),
            rebuilt: Vec::new(),
            collection: None,
            settings: settings.clone(),
            lengths: lengths.clone(),
        };
        for (format, writer) in settings.writers() {
            let name = format!("trajectory.{format}");
            let length = *lengths.trajectories.get(format).unwrap_or(&0);
            match *writer {
                Writer::Appended(append) => writers.appended.push((format, append, open(&name, length)?)),
                Writer::Rebuilt(create) => writers.rebuilt.push(create(&directory.join(name))?),
                Writer::Collection => {
                    writers.collection = Some(Collection::open(directory, length, lengths.frame_count)?)
                }
                Writer::Tables | Writer::Converted(_) => {}
            }
        }
        if lengths.frames == 0 {
            writers.frames.write_all(frames::MAGIC)?;
            writers.events.iter_mut().try_for_each(|events| write_rows(events, [EventRow::header()]))?;
        } else if !writers.rebuilt.is_empty() {
            writers.rebuild(FrameReader::open(&directory.join(FRAMES))?)?;
        }
        Ok(writers)
    }

    fn rebuild(&mut self, mut reader: FrameReader) -> io::Result<()> {
        (0..reader.count()).try_for_each(|n| {
            let (header, dots) = reader.frame(n)?;
            self.rebuilt.iter_mut().try_for_each(|trajectory| trajectory.write(&header, &dots))
        })
    }

    pub fn write_frame(&mut self, mut frame: Frame, scenery: &Scenery, stage: &str) -> io::Result<()> {
        let number = self.lengths.frame_count;
        self.collection.iter_mut().try_for_each(|collection| collection.write(&frame, scenery, number))?;
        self.appended.iter_mut().try_for_each(|(_, append, out)| append(out, &frame, number))?;
        self.lengths.frame_count += 1;
        self.write_series(&frame, stage)?;
        let checksum = crc32fast::hash(&Saved::of(&frame.fixed).map_err(io::Error::other)?.0);
        let repeats_fixed = self.lengths.fixed.replace(checksum) == Some(checksum);
        frame.fixed.retain(|_| !repeats_fixed);
        let center =
            frame.corners.map_or([0.0; 3], |[low, high]| [0, 1, 2].map(|k| (low[k] + high[k]) / 2.0));
        let mut header = Header {
            force_count: frame.forces.len(),
            frame,
            stage: stage.into(),
            center,
            repeats_fixed,
            setting: scenery.setting.clone(),
            meshes: scenery.setting.new_meshes(&mut self.lengths.meshes),
        };
        header.round_properties();
        let dots = header.pack();
        header.write(&dots, &mut self.frames)?;
        self.rebuilt.iter_mut().try_for_each(|trajectory| trajectory.write(&header, &frames::unpack(&dots)))
    }

    fn write_series(&mut self, frame: &Frame, stage: &str) -> io::Result<()> {
        let columns = &mut self.lengths.columns;
        if columns.is_empty() {
            columns.extend(
                ["time", "stage"]
                    .map(String::from)
                    .into_iter()
                    .chain(frame.readings.iter().map(|(name, _)| name.clone())),
            );
            write_rows(&mut self.series, [columns.clone()])?;
        }
        let reading = |name: &String| {
            frame
                .readings
                .iter()
                .find(|(other, _)| other == name)
                .map(|&(_, value)| number(value))
                .unwrap_or_default()
        };
        write_rows(
            &mut self.series,
            [[number(frame.time), text(stage)].into_iter().chain(columns[2..].iter().map(reading)).collect()],
        )
    }

    pub fn write_events(&mut self, events: &[EventRow]) -> io::Result<()> {
        self.events.iter_mut().try_for_each(|out| write_rows(out, events.iter().map(EventRow::fields)))
    }

    pub fn flush(&mut self) -> io::Result<FileLengths> {
        let trajectories =
            self.appended.iter_mut().map(|(format, _, out)| Ok((format.to_string(), out.sync()?)));
        let collection =
            self.collection.iter_mut().map(|collection| Ok((vtk::FORMAT.name.into(), collection.sync()?)));
        Ok(FileLengths {
            trajectories: trajectories.chain(collection).collect::<io::Result<_>>()?,
            events: self.events.as_mut().map_or(Ok(0), Journal::sync)?,
            frames: self.frames.sync()?,
            series: self.series.sync()?,
            ..self.lengths.clone()
        })
    }

    pub fn finish(mut self, directory: &Path, summary: &Summary) -> io::Result<()> {
        self.flush()?;
        self.rebuilt.iter_mut().try_for_each(|trajectory| trajectory.sync())?;
        if let Some(rows) = profiles(summary) {
            let mut table = Vec::new();
            write_rows(&mut table, rows)?;
            if self.settings.wants_csv() {
                std::fs::write(directory.join("profiles.csv"), &table)?;
            }
            self.convert(directory, "profiles", &|| Ok(Box::new(&table[..])))?;
        }
        ["series"].into_iter().chain(self.settings.events.then_some("events")).try_for_each(|table| {
            self.convert(directory, table, &|| {
                Ok(Box::new(File::open(directory.join(table_file(&self.settings, table)))?))
            })
        })
    }

    /// Writes a table, which `open` gives as CSV, in each other format of tables.
    fn convert<'a>(
        &self,
        directory: &Path,
        table: &str,
        open: &dyn Fn() -> io::Result<Box<dyn Read + 'a>>,
    ) -> io::Result<()> {
        self.settings.writers().try_for_each(|(format, writer)| match writer {
            Writer::Converted(convert) => convert(&mut open()?, &directory.join(format!("{table}.{format}"))),
            _ => Ok(()),
        })
    }
}
