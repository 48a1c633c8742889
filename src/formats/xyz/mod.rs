//! Plain and extended XYZ.

mod read;
mod write;

use super::{Format, Reader, Writer};

pub const FORMAT: Format = Format {
    name: "xyz",
    reader: Some(Reader { endings: &["xyz", "extxyz"], is_table: false, read: read::read }),
    writer: Some(Writer::Appended(write::write)),
};
