//! GSD, in HOOMD's schema.

mod file;
mod read;
mod write;

use super::{Format, Reader, Writer};

pub const FORMAT: Format = Format {
    name: "gsd",
    reader: Some(Reader { endings: &["gsd"], is_table: false, read: read::read }),
    writer: Some(Writer::Rebuilt(write::create)),
};
