//! Tables as text.

mod decimal_marks;
mod events;
mod path;
mod read;
mod records;
mod totals;
mod units;
mod write;

pub use events::EventRow;
pub use path::{PathColumn, read_waypoints};
pub use write::{number, text, write_rows};

use super::{Format, Reader, Writer};

pub const FORMAT: Format = Format {
    name: "csv",
    reader: Some(Reader { endings: &["csv", "tsv", "txt", "dat"], has_frames: false, read: read::read }),
    writer: Some(Writer::Tables),
};
