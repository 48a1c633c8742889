//! The checkpoint file: eight bytes of magic, the version, the checksum and the length, and then the state.

use std::io::{self, Write};

use carom_core::Saved;

const MAGIC: &[u8; 8] = b"CAROMCKP";
const VERSION: u32 = 3;
const HEADER: usize = 24;

/// Why a checkpoint cannot be read. It displays as the rest of a sentence that starts with the file's name.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("is damaged, or is no checkpoint")]
    Foreign,
    #[error("is of format version {0}, newer than the {VERSION} that this Carom reads")]
    Newer(u32),
    #[error("is damaged: its length or its checksum is wrong")]
    Damaged,
}

fn header(version: u32, state: &[u8]) -> Vec<u8> {
    let checksum = crc32fast::hash(state);
    let length = state.len() as u64;
    [&MAGIC[..], &version.to_le_bytes(), &checksum.to_le_bytes(), &length.to_le_bytes()].concat()
}

pub fn write(out: &mut dyn Write, Saved(state): &Saved) -> io::Result<()> {
    out.write_all(&header(VERSION, state))?;
    out.write_all(state)
}

/// The state in the bytes of a file.
pub fn read(mut bytes: Vec<u8>) -> Result<Saved, Unreadable> {
    let parts = bytes.split_first_chunk::<HEADER>().filter(|(head, _)| head.starts_with(MAGIC));
    let (head, state) = parts.ok_or(Unreadable::Foreign)?;
    let version = u32::from_le_bytes([head[8], head[9], head[10], head[11]]);
    if version > VERSION {
        return Err(Unreadable::Newer(version));
    }
    if version == 0 || head[..] != header(version, state) {
        return Err(Unreadable::Damaged);
    }
    bytes.drain(..HEADER);
    Ok(Saved(bytes))
}
