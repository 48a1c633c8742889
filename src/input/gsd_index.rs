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

/// The first frame with a chunk, if the index names only what the file holds, in order.
///
/// What is no GSD 2 file is left to the reader.
pub(super) fn first_frame(path: &Path) -> io::Result<Option<u64>> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let fits = |at: u64, count: u64, size: u64| at.saturating_add(count.saturating_mul(size)) <= length;
    let mut read = |at: u64, count: u64, size: u64| -> io::Result<Option<Vec<u8>>> {
        if !fits(at, count, size) {
            return Ok(None);
        }
        let mut bytes = vec![0; (count * size) as usize];
        file.seek(SeekFrom::Start(at))?;
        file.read_exact(&mut bytes).map(|()| Some(bytes))
    };
    let Some(header) = read(0, 1, HEADER)?.filter(|it| number(&it[..8]) == MAGIC && number(&it[46..48]) == 2)
    else {
        return Ok(Some(0));
    };
    let [index_at, entries, names_at, slots] = [8, 16, 24, 32].map(|at| number(&header[at..at + 8]));
    let (Some(index), Some(names)) = (read(index_at, entries, ENTRY as u64)?, read(names_at, slots, 64)?)
    else {
        return Ok(None);
    };
    let names = names.split(|&byte| byte == 0).take_while(|name| !name.is_empty()).count() as u64;
    // Frame, rows, location, columns, name and type. The index ends at the first that has no location.
    let fields =
        |entry: &[u8]| [0..8, 8..16, 16..24, 24..28, 28..30, 30..31].map(|bytes| number(&entry[bytes]));
    let all = Vec::from_iter(index.chunks_exact(ENTRY).map(fields));
    let (used, free) = all.split_at(all.iter().position(|entry| entry[2] == 0).unwrap_or(all.len()));
    let is_whole = |&[frame, rows, at, columns, name, kind]: &[u64; 6]| {
        let size = SIZES.get(kind as usize).filter(|&&size| size > 0);
        frame < entries && name < names && size.is_some_and(|size| fits(at, rows, columns.max(1) * size))
    };
    let key = |entry: &[u64; 6]| (entry[0], entry[4]);
    let is_sound = used.iter().all(is_whole)
        && used.is_sorted_by_key(key)
        && used.first().is_none_or(|first| key(first).1 == 0)
        && free.iter().all(|entry| entry[2] == 0);
    Ok(is_sound.then(|| used.first().map_or(0, |first| key(first).0)))
}
