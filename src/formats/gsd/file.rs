//! Checks a GSD file's index, which the reader of `hoomd-gsd` trusts, and panics on if it is damaged.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

const MAGIC: u64 = 0x65DF_65DF_65DF_65DF;
const HEADER: u64 = 256;
const ENTRY: usize = 32;
/// The bytes of a number, by the id of its type.
const SIZES: [u64; 12] = [0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 1];

/// A little-endian number of up to eight bytes.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// `count` items of some size, unless the file ends before them.
fn read(mut file: &File, at: u64, count: u64, size: u64) -> io::Result<Option<Vec<u8>>> {
    if !fits(file.metadata()?.len(), at, count, size) {
        return Ok(None);
    }
    let mut bytes = vec![0; (count * size) as usize];
    file.seek(SeekFrom::Start(at))?;
    file.read_exact(&mut bytes).map(|()| Some(bytes))
}

fn fits(length: u64, at: u64, count: u64, size: u64) -> bool {
    at.saturating_add(count.saturating_mul(size)) <= length
}

/// An index that names only what its file holds, in order.
pub(super) struct Index {
    file: File,
    /// Frame, rows, location, columns, name and type.
    entries: Vec<[u64; 6]>,
}

impl Index {
    /// It is `None` if it is damaged. What is no GSD 2 file gets an empty one, and is left to the reader.
    pub fn read(path: &Path) -> io::Result<Option<Self>> {
        let file = File::open(path)?;
        let header = read(&file, 0, 1, HEADER)?;
        let Some(header) = header.filter(|it| number(&it[..8]) == MAGIC && number(&it[46..48]) == 2) else {
            return Ok(Some(Self { file, entries: Vec::new() }));
        };
        let [index_at, places, names_at, slots] = [8, 16, 24, 32].map(|at| number(&header[at..at + 8]));
        let (Some(index), Some(names)) =
            (read(&file, index_at, places, ENTRY as u64)?, read(&file, names_at, slots, 64)?)
        else {
            return Ok(None);
        };
        let names = names.split(|&byte| byte == 0).take_while(|name| !name.is_empty()).count() as u64;
        let fields =
            |entry: &[u8]| [0..8, 8..16, 16..24, 24..28, 28..30, 30..31].map(|bytes| number(&entry[bytes]));
        let (mut entries, length) =
            (Vec::from_iter(index.chunks_exact(ENTRY).map(fields)), file.metadata()?.len());
        // The index ends at the first entry that has no location.
        let free = entries.split_off(entries.iter().position(|entry| entry[2] == 0).unwrap_or(entries.len()));
        let is_whole = |&[frame, rows, at, columns, name, kind]: &[u64; 6]| {
            let size = SIZES.get(kind as usize).filter(|&&size| size > 0);
            frame < places
                && name < names
                && size.is_some_and(|size| fits(length, at, rows, columns.max(1) * size))
        };
        let is_sound = entries.iter().all(is_whole)
            && entries.is_sorted_by_key(|entry| (entry[0], entry[4]))
            && entries.first().is_none_or(|first| first[4] == 0)
            && free.iter().all(|entry| entry[2] == 0);
        Ok(is_sound.then_some(Self { file, entries }))
    }

    /// The first frame that has a chunk.
    pub fn first_frame(&self) -> u64 {
        self.entries.first().map_or(0, |first| first[0])
    }

    /// A chunk of names, one in each row. The reader would have to know their width when it is compiled.
    pub fn names(&self, frame: u64, chunk: u16) -> Option<Vec<String>> {
        let &[_, rows, at, width, ..] =
            self.entries.iter().find(|it| (it[0], it[4]) == (frame, chunk.into()))?;
        let name = |row: &[u8]| String::from_utf8_lossy(row).trim_end_matches('\0').into();
        Some(read(&self.file, at, rows, width).ok()??.chunks(width.max(1) as usize).map(name).collect())
    }
}
