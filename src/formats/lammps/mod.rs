//! LAMMPS's text dumps and data files.

mod data;
mod dump;
mod write;

use super::headings::Quantity;
use super::listing::Listing;
use super::{Format, Problem, Reader, Writer};

pub const DUMP: Format = Format {
    name: "dump",
    reader: Some(Reader {
        endings: &["dump", "lammpstrj", "lammpsdump"],
        has_frames: true,
        read: dump::read,
    }),
    writer: Some(Writer::Appended(write::write)),
};

pub const DATA: Format = Format {
    name: "data",
    reader: Some(Reader { endings: &["data", "lmp"], has_frames: false, read: data::read }),
    writer: None,
};

/// Far more than the sections of a data file, or the items of a dump's frame.
const MOST_SECTIONS: usize = 1000;

/// Notes where LAMMPS differs from Carom, for a file that it wrote.
fn follow_conventions(listing: &mut Listing) {
    // Only its spheres have a size, and only they spin.
    listing.turns_as_spheres =
        listing.column(Quantity::Radius).or(listing.column(Quantity::Diameter)).is_some();
    listing.shears_from_bottom = true;
}

/// The fields of a row, and its line.
type Row<'a> = (usize, Vec<&'a str>);

/// Sorts rows by the id in one of their fields, since LAMMPS writes them in the order of its memory.
fn sort_by_id(rows: &mut [(usize, &str)], field: usize) -> Result<(), Problem> {
    let id = |row: &(usize, &str)| row.1.split_whitespace().nth(field).and_then(|id| id.parse::<u64>().ok());
    rows.sort_by_cached_key(id);
    if let Some((line, _)) = rows.first().filter(|row| id(row).is_none()) {
        return Err(format!("line {line} has no whole number for its `id`"));
    }
    // Atoms without ids all have 0.
    match rows.windows(2).find(|pair| id(&pair[0]) == id(&pair[1]) && id(&pair[0]) != Some(0)) {
        Some(pair) => Err(format!("lines {} and {} have the same `id`", pair[0].0, pair[1].0)),
        None => Ok(()),
    }
}

fn split<'a>(&(line, row): &(usize, &'a str)) -> Row<'a> {
    (line, row.split_whitespace().collect())
}
