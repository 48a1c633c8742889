//! Tables: the time series, the profiles and the event log, as CSV and as Parquet.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use carom_core::{Departure, LoggedEvent, Partner, State};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::scenario::Summary;

const TEXTS: [&str; 4] = ["stage", "measure", "kind", "boundary"];
const WHOLE: [&str; 3] = ["particle", "partner", "count"];

/// A name as a field that no spreadsheet takes for a formula.
pub(crate) fn text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) { format!("'{name}") } else { name.into() }
}

/// A number that reads back exactly, or an empty field.
pub(crate) fn number(value: f64) -> String {
    if value.is_finite() { format!("{value:?}") } else { String::new() }
}

pub(crate) fn write_rows(out: impl Write, rows: impl IntoIterator<Item = Vec<String>>) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(out);
    rows.into_iter().try_for_each(|row| writer.write_record(row))?;
    writer.flush()
}

/// An event of any dimension.
pub(crate) struct EventRow {
    time: f64,
    boundary: Option<String>,
    impulse: [f64; 3],
    /// Id, and then position, velocity and spin.
    particles: [Option<(u32, [[f64; 3]; 3])>; 2],
}

impl EventRow {
    pub fn new<const D: usize>(event: &LoggedEvent<D>, state: &State<'_, D>) -> Self {
        let numbers =
            |it: &Departure<D>| (it.id.0, [*it.position.resized(), *it.velocity.resized(), *it.spin.0]);
        let mut particles = event.departures().map(numbers);
        let boundary = if let Partner::Boundary(id) = event.partner { state.name(id).ok() } else { None };
        Self {
            time: event.time,
            boundary,
            impulse: *event.impulse.resized(),
            particles: [particles.next(), particles.next()],
        }
    }

    pub(super) fn header() -> Vec<String> {
        let vectors = ["", "v", "spin_", "impulse_", "partner_", "partner_v", "partner_spin_"];
        let components =
            vectors.iter().flat_map(|prefix| ["x", "y", "z"].map(|axis| format!("{prefix}{axis}")));
        ["time", "kind", "particle", "partner", "boundary"]
            .map(String::from)
            .into_iter()
            .chain(components)
            .collect()
    }

    pub(super) fn fields(&self) -> Vec<String> {
        let [first, second] = self.particles.map(|it| it.map_or([[f64::NAN; 3]; 3], |it| it.1));
        let [particle, partner] = self.particles.map(|it| it.map(|it| it.0.to_string()).unwrap_or_default());
        let kind = if self.boundary.is_some() { "boundary" } else { "collision" };
        let labels = [
            number(self.time),
            kind.into(),
            particle,
            partner,
            text(self.boundary.as_deref().unwrap_or_default()),
        ];
        labels
            .into_iter()
            .chain(first.into_iter().chain([self.impulse]).chain(second).flatten().map(number))
            .collect()
    }
}

/// The header and the rows of every profile in a summary, if there is one.
pub(super) fn profiles(summary: &Summary) -> Option<Vec<Vec<String>>> {
    let columns = [
        ("x", "/center/0"),
        ("y", "/center/1"),
        ("z", "/center/2"),
        ("density", "/density"),
        ("vx", "/flow/0"),
        ("vy", "/flow/1"),
        ("vz", "/flow/2"),
        ("temperature", "/temperature"),
    ];
    let mut rows = vec![
        ["stage", "measure", "count"]
            .into_iter()
            .chain(columns.map(|column| column.0))
            .map(String::from)
            .collect(),
    ];
    for (n, stage) in summary.stages.iter().enumerate() {
        for (name, cells) in
            stage.measurements.iter().filter_map(|(name, report)| Some((name, report["cells"].as_array()?)))
        {
            rows.extend(cells.iter().map(|cell| {
                let labels = [
                    text(&stage.name.clone().unwrap_or(format!("stage {}", n + 1))),
                    text(name),
                    cell["count"].to_string(),
                ];
                let values = columns.map(|column| {
                    cell.pointer(column.1).and_then(|it| it.as_f64()).map(number).unwrap_or_default()
                });
                labels.into_iter().chain(values).collect()
            }));
        }
    }
    (rows.len() > 1).then_some(rows)
}

/// Writes one of our CSV tables as Parquet, a group of rows at a time.
pub(super) fn to_parquet(table: impl io::Read, path: &Path) -> io::Result<()> {
    const GROUP: usize = 1 << 16;
    let mut reader = csv::Reader::from_reader(table);
    let names: Vec<String> = reader.headers()?.iter().map(String::from).collect();
    let fields = names.iter().map(|name| {
        let column =
            |physical| Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        match &&**name {
            name if TEXTS.contains(name) => {
                column(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String))
            }
            name if WHOLE.contains(name) => column(Physical::INT64),
            _ => column(Physical::DOUBLE),
        }
        .build()
        .map(Arc::new)
    });
    let schema = Type::group_type_builder("table").with_fields(fields.collect::<Result<_, _>>()?).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = SerializedFileWriter::new(File::create(path)?, Arc::new(schema), Arc::new(properties))?;
    loop {
        let rows = reader.records().take(GROUP).collect::<Result<Vec<_>, _>>()?;
        if rows.is_empty() {
            return Ok(writer.close().map(drop)?);
        }
        let mut group = writer.next_row_group()?;
        for (n, name) in names.iter().enumerate() {
            let (Some(column), fields) =
                (group.next_column()?, rows.iter().map(|row| Some(&row[n]).filter(|it| !it.is_empty())))
            else {
                break;
            };
            match &&**name {
                name if TEXTS.contains(name) => write_column::<ByteArrayType>(
                    column,
                    fields.map(|it| it.map(|it| it.strip_prefix('\'').unwrap_or(it).into())),
                ),
                name if WHOLE.contains(name) => {
                    write_column::<Int64Type>(column, fields.map(|it| it?.parse().ok()))
                }
                _ => write_column::<DoubleType>(column, fields.map(|it| it?.parse().ok())),
            }?;
        }
        group.close()?;
    }
}

fn write_column<T: DataType>(
    mut column: SerializedColumnWriter<'_>,
    values: impl Iterator<Item = Option<T::T>>,
) -> io::Result<()> {
    let mut levels = Vec::new();
    let values: Vec<_> = values.inspect(|value| levels.push(i16::from(value.is_some()))).flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&levels), None)?;
    Ok(column.close()?)
}
