//! Tables as Parquet.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Format, Writer};

pub const FORMAT: Format = Format { name: "parquet", reader: None, writer: Some(Writer::Converted(convert)) };

#[derive(Clone, Copy)]
enum Column {
    Text,
    Whole,
    Real,
}

/// A column's name and type. A heading may give the type, as `name:text` or `name:whole`.
fn column_of(heading: &str) -> (String, Column) {
    let (name, column) = match (heading, heading.rsplit_once(':')) {
        (_, Some((name, "text"))) => (name, Column::Text),
        (_, Some((name, "whole"))) => (name, Column::Whole),
        ("stage" | "measure" | "kind" | "boundary" | "quantity", _) => (heading, Column::Text),
        ("particle" | "partner" | "count" | "bin" | "replicas", _) => (heading, Column::Whole),
        _ => (heading, Column::Real),
    };
    (name.into(), column)
}

/// Writes one of our CSV tables as Parquet, a group of rows at a time.
fn convert(table: &mut dyn io::Read, path: &Path) -> io::Result<()> {
    const GROUP: usize = 1 << 16;
    let mut reader = csv::Reader::from_reader(table);
    let columns = Vec::from_iter(reader.headers()?.iter().map(column_of));
    let fields = columns.iter().map(|(name, kind)| {
        let column =
            |physical| Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        match kind {
            Column::Text => column(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
            Column::Whole => column(Physical::INT64),
            Column::Real => column(Physical::DOUBLE),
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
        for (n, (_, kind)) in columns.iter().enumerate() {
            let (Some(column), fields) = (
                group.next_column()?,
                rows.iter().map(|row| Some(&row[n]).filter(|field| !field.is_empty())),
            ) else {
                break;
            };
            match kind {
                Column::Text => write_column::<ByteArrayType>(
                    column,
                    fields.map(|field| field.map(|text| text.strip_prefix('\'').unwrap_or(text).into())),
                ),
                Column::Whole => write_column::<Int64Type>(column, fields.map(|field| field?.parse().ok())),
                Column::Real => write_column::<DoubleType>(column, fields.map(|field| field?.parse().ok())),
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
