//! The files that grow while a run goes on.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use carom_core::{Frame, Saved};
use serde::{Deserialize, Serialize};

use super::frames::{self, FrameReader, Header};
use super::gsd::Gsd;
use super::journal::Journal;
use super::settings::{Format, OutputTable};
use super::tables::{self, EventRow, number, text, write_rows};
use super::{FRAMES, xyz};
use crate::scenario::Summary;

/// How far the files had got at a checkpoint.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Marks {
    frames: u64,
    series: u64,
    xyz: u64,
    events: u64,
    /// The columns of the series, which the first frame fixes.
    columns: Vec<String>,
    /// The checksum of the last fixed outlines.
    fixed: Option<u32>,
}

pub(super) struct Writers {
    settings: OutputTable,
    marks: Marks,
    frames: Journal,
    series: Journal,
    xyz: Option<Journal>,
    events: Option<Journal>,
    gsd: Option<Gsd>,
}

/// A table that is wanted only as Parquet grows in a hidden file.
fn table_file(settings: &OutputTable, table: &str) -> String {
    format!("{}{table}.csv", if settings.has(Format::Csv) { "" } else { "." })
}

impl Writers {
    pub fn open(directory: &Path, settings: &OutputTable, marks: &Marks) -> io::Result<Self> {
        let open = |name: &str, length| Journal::open(&directory.join(name), length);
        let mut writers = Self {
            frames: open(FRAMES, marks.frames)?,
            series: open(&table_file(settings, "series"), marks.series)?,
            xyz: settings.has(Format::Xyz).then(|| open("trajectory.xyz", marks.xyz)).transpose()?,
            events: settings
                .events
                .then(|| open(&table_file(settings, "events"), marks.events))
                .transpose()?,
            gsd: settings
                .has(Format::Gsd)
                .then(|| Gsd::create(&directory.join("trajectory.gsd")))
                .transpose()?,
            settings: settings.clone(),
            marks: marks.clone(),
        };
        if marks.frames == 0 {
            writers.frames.write_all(frames::MAGIC)?;
            writers.events.iter_mut().try_for_each(|events| write_rows(events, [EventRow::header()]))?;
        } else if let Some(gsd) = &mut writers.gsd {
            let mut reader = FrameReader::open(&directory.join(FRAMES))?;
            (0..reader.count())
                .try_for_each(|n| reader.frame(n).and_then(|(header, dots)| gsd.write(&header, &dots)))?;
        }
        Ok(writers)
    }

    pub fn write_frame(&mut self, mut frame: Frame, stage: &str) -> io::Result<()> {
        self.xyz.iter_mut().try_for_each(|out| xyz::write(out, &frame))?;
        self.write_series(&frame, stage)?;
        let checksum = crc32fast::hash(&Saved::of(&frame.fixed).map_err(io::Error::other)?.0);
        let repeats_fixed = self.marks.fixed.replace(checksum) == Some(checksum);
        frame.fixed.retain(|_| !repeats_fixed);
        let center =
            frame.corners.map_or([0.0; 3], |[low, high]| [0, 1, 2].map(|k| (low[k] + high[k]) / 2.0));
        let header = Header { frame, stage: stage.into(), center, repeats_fixed };
        let dots = header.pack();
        header.write(&dots, &mut self.frames)?;
        self.gsd.iter_mut().try_for_each(|gsd| gsd.write(&header, &frames::unpack(&dots)))
    }

    fn write_series(&mut self, frame: &Frame, stage: &str) -> io::Result<()> {
        let columns = &mut self.marks.columns;
        if columns.is_empty() {
            columns.extend(
                ["time", "stage"]
                    .map(String::from)
                    .into_iter()
                    .chain(frame.readings.iter().map(|it| it.0.clone())),
            );
            write_rows(&mut self.series, [columns.clone()])?;
        }
        let reading = |name: &String| {
            frame.readings.iter().find(|it| it.0 == *name).map(|it| number(it.1)).unwrap_or_default()
        };
        write_rows(
            &mut self.series,
            [[number(frame.time), text(stage)].into_iter().chain(columns[2..].iter().map(reading)).collect()],
        )
    }

    pub fn write_events(&mut self, events: &[EventRow]) -> io::Result<()> {
        self.events.iter_mut().try_for_each(|out| write_rows(out, events.iter().map(EventRow::fields)))
    }

    pub fn flush(&mut self) -> io::Result<Marks> {
        let optional = |journal: &mut Option<Journal>| journal.as_mut().map_or(Ok(0), Journal::sync);
        let (xyz, events) = (optional(&mut self.xyz)?, optional(&mut self.events)?);
        Ok(Marks {
            frames: self.frames.sync()?,
            series: self.series.sync()?,
            xyz,
            events,
            ..self.marks.clone()
        })
    }

    pub fn finish(mut self, directory: &Path, summary: &Summary) -> io::Result<()> {
        self.flush()?;
        self.gsd.iter_mut().try_for_each(Gsd::sync)?;
        let parquet = |table: &str| directory.join(format!("{table}.parquet"));
        if let Some(rows) = tables::profiles(summary) {
            let mut table = Vec::new();
            write_rows(&mut table, rows)?;
            self.settings
                .has(Format::Csv)
                .then(|| std::fs::write(directory.join("profiles.csv"), &table))
                .transpose()?;
            self.settings
                .has(Format::Parquet)
                .then(|| tables::to_parquet(&table[..], &parquet("profiles")))
                .transpose()?;
        }
        let grown = ["series"].into_iter().chain(self.settings.events.then_some("events"));
        grown.filter(|_| self.settings.has(Format::Parquet)).try_for_each(|table| {
            tables::to_parquet(
                File::open(directory.join(table_file(&self.settings, table)))?,
                &parquet(table),
            )
        })
    }
}
