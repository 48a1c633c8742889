//! Tables as text.

mod events;
mod read;
mod write;

pub use events::EventRow;
pub use write::{number, text, write_rows};

use super::{Format, Reader, Writer};

pub const FORMAT: Format = Format {
    name: "csv",
    reader: Some(Reader { endings: &["csv", "tsv", "txt", "dat"], is_table: true, read: read::read }),
    writer: Some(Writer::Tables),
};
