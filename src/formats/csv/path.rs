//! A boundary's path from a table, as spreadsheets and loggers save it.

use std::path::Path;

use carom_boundary::{Waypoint, check_next};
use carom_core::warn;

use super::decimal_marks::DecimalMarks;
use super::records::{LONGEST_TITLE, Record, records, with_units, without_comments};
use crate::formats::Problem;
use crate::formats::headings::plain;
use crate::formats::text::{excerpt, number, read_text};

const LARGEST: u64 = 256 << 20;
const DELIMITERS: &[u8] = b",;\t| ";

/// What a column of a path holds.
#[derive(Clone, Copy, PartialEq)]
pub enum PathColumn {
    Time,
    Displacement(usize),
    Rotation(usize),
    /// It numbers the rows, or has no name.
    Ignored,
}

impl PathColumn {
    fn named(name: &str) -> Option<Self> {
        let name = plain(name.trim_end_matches("_rad").trim_end_matches("_s").trim_end_matches("_m"));
        let of_axis = |(k, axis): (usize, &str)| match name.strip_suffix(axis).or(name.strip_prefix(axis))? {
            "" | "d" | "u" | "displacement" => Some(Self::Displacement(k)),
            "r" | "rot" | "rotation" | "angle" => Some(Self::Rotation(k)),
            _ => None,
        };
        match &*name {
            "t" | "time" => Some(Self::Time),
            "angle" | "rotation" => Some(Self::Rotation(2)),
            "" | "id" | "index" | "unnamed0" => Some(Self::Ignored),
            _ => ["x", "y", "z"].into_iter().enumerate().find_map(of_axis),
        }
    }

    /// Those of rows that have no header: the time, the displacement, and perhaps the rotation.
    pub fn in_order(count: usize, dimensions: usize) -> Option<Vec<Self>> {
        let displacements = (0..dimensions).map(Self::Displacement);
        let rotations = (if dimensions == 2 { 2 } else { 0 }..3).map(Self::Rotation);
        let all = Vec::from_iter([Self::Time].into_iter().chain(displacements).chain(rotations));
        (count == 1 + dimensions || count == all.len()).then(|| all[..count].to_vec())
    }

    /// The waypoint of a row.
    pub fn waypoint(columns: &[Self], values: &[f64]) -> Waypoint {
        let mut waypoint = Waypoint::new(0.0, [0.0; 3]);
        for (column, &value) in columns.iter().zip(values) {
            match *column {
                Self::Time => waypoint.time = value,
                Self::Displacement(axis) => waypoint.displacement[axis] = value,
                Self::Rotation(axis) => waypoint.rotation[axis] = value,
                Self::Ignored => {}
            }
        }
        waypoint
    }
}

/// How a table is laid out.
struct Layout {
    delimiter: u8,
    columns: Vec<PathColumn>,
    /// The header, which has no fields if there is none.
    header: Record,
}

/// Reads the waypoints of a file.
pub fn read_waypoints(file: &Path, dimensions: usize) -> Result<Vec<Waypoint>, Problem> {
    let whole = read_text(file, LARGEST)?;
    let text = without_comments(&whole);
    let header = with_header(&text).or_else(|| with_header(&whole));
    let layout = match header {
        Some((delimiter, header)) => Layout { delimiter, columns: columns_of(&header, file)?, header },
        None => without_header(&text, dimensions).ok_or("it has no header with the column `time`")?,
    };
    let mut marks = DecimalMarks::default();
    let mut waypoints: Vec<Waypoint> = Vec::new();
    for record in records(&text, layout.delimiter) {
        let (line, fields) = record?;
        if line <= layout.header.0 || fields == layout.header.1 || fields.iter().all(String::is_empty) {
            continue;
        }
        let waypoint = PathColumn::waypoint(&layout.columns, &layout.values(line, &fields, &mut marks)?);
        let start = Waypoint::new(0.0, [0.0; 3]);
        if !waypoints.is_empty() || waypoint != start {
            check_next(waypoints.last().unwrap_or(&start), &waypoint)
                .map_err(|problem| format!("line {line} is a row {problem}"))?;
        }
        waypoints.push(waypoint);
    }
    marks.check(layout.delimiter).map(|()| waypoints)
}

impl Layout {
    fn values(&self, line: usize, fields: &[String], marks: &mut DecimalMarks) -> Result<Vec<f64>, Problem> {
        let width = self.columns.len();
        if fields.iter().skip(width).any(|field| !field.is_empty()) {
            let count = fields.len();
            return Err(format!(
                "line {line} has {count} fields for {width} columns: decimal commas need semicolons between the fields"
            ));
        }
        let value =
            |(place, column): (usize, &PathColumn)| match fields.get(place).filter(|field| !field.is_empty())
            {
                _ if *column == PathColumn::Ignored => Ok(0.0),
                Some(field) => number(&marks.with_point(field, line)?, line),
                None => Err(format!("line {line} has no value in column {}", place + 1)),
            };
        self.columns.iter().enumerate().map(value).collect()
    }
}

/// The first record that names the time and a motion, with its delimiter.
fn with_header(text: &str) -> Option<(u8, Record)> {
    let is_header = |(_, fields): &Record| {
        let columns = Vec::from_iter(fields.iter().filter_map(|field| PathColumn::named(field)));
        let is_motion =
            |column: &PathColumn| matches!(column, PathColumn::Displacement(_) | PathColumn::Rotation(_));
        columns.contains(&PathColumn::Time) && columns.iter().any(is_motion)
    };
    DELIMITERS.iter().find_map(|&delimiter| {
        let (line, fields) =
            records(text, delimiter).take(LONGEST_TITLE).map_while(Result::ok).find(is_header)?;
        Some((delimiter, (line, with_units(&fields, delimiter))))
    })
}

fn without_header(text: &str, dimensions: usize) -> Option<Layout> {
    // A comma comes last, as it may mark decimals.
    b";\t| ,".iter().find_map(|&delimiter| {
        let (_, fields) = records(text, delimiter).next()?.ok()?;
        let mut marks = DecimalMarks::default();
        fields.iter().all(|field| marks.with_point(field, 0).is_ok()).then_some(())?;
        Some(Layout {
            delimiter,
            columns: PathColumn::in_order(fields.len(), dimensions)?,
            header: (0, Vec::new()),
        })
    })
}

fn columns_of((line, names): &Record, file: &Path) -> Result<Vec<PathColumn>, Problem> {
    let mut columns = Vec::new();
    for name in names {
        let refuse = |problem: &str| format!("line {line}: the column `{}` {problem}", excerpt(name));
        let column = PathColumn::named(name)
            .ok_or_else(|| refuse("is unknown: a path has time, x, y, z, and rx, ry, rz or an angle"))?;
        if column != PathColumn::Ignored && columns.contains(&column) {
            return Err(refuse("says again what an earlier one does"));
        }
        let unit = name
            .split_once(['(', '['])
            .map(|(_, unit)| unit.trim_end_matches([')', ']']).trim().to_lowercase());
        match (column, unit.as_deref()) {
            (PathColumn::Ignored, _) | (_, None | Some("s" | "m" | "rad" | "sec" | "-")) => {}
            (PathColumn::Rotation(_), _) => return Err(refuse("must be in radians")),
            _ => warn(format!(
                "{}: no unit is converted, so `{}` must have that of the scenario",
                file.display(),
                excerpt(name)
            )),
        }
        columns.push(column);
    }
    Ok(columns)
}
