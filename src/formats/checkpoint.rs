//! The checkpoint file: eight bytes of magic, the version, the checksum and the length, and then the state.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use carom_core::Saved;

use super::{CHECKPOINT, Outcome, lock};
use crate::scenario::ScenarioError;

const MAGIC: &[u8; 8] = b"CAROMCKP";
const VERSION: u32 = 2;
const HEADER: usize = 24;

fn header(version: u32, state: &[u8]) -> Vec<u8> {
    [
        &MAGIC[..],
        &version.to_le_bytes(),
        &crc32fast::hash(state).to_le_bytes(),
        &(state.len() as u64).to_le_bytes(),
    ]
    .concat()
}

pub(super) fn write(out: &mut dyn Write, Saved(state): &Saved) -> io::Result<()> {
    out.write_all(&header(VERSION, state))?;
    out.write_all(state)
}

/// Locks a run's folder, and reads its checkpoint.
pub(crate) fn read_checkpoint(directory: &Path) -> Outcome<(File, Saved)> {
    let path = directory.join(CHECKPOINT);
    let refuse = |problem: &str| ScenarioError::input(format!("{} {problem}", path.display()));
    let unreadable = |error| {
        refuse(&format!("cannot be read: {error}"))
            .with_help("name the folder of a run that was saved with --out")
    };
    path.metadata().map_err(unreadable)?;
    let (lock, mut bytes) = (lock(directory)?, std::fs::read(&path).map_err(unreadable)?);
    let Some((head, state)) = bytes.split_first_chunk::<HEADER>().filter(|(head, _)| head.starts_with(MAGIC))
    else {
        return Err(refuse("is damaged, or is no checkpoint"));
    };
    let version = u32::from_le_bytes([head[8], head[9], head[10], head[11]]);
    if version > VERSION {
        return Err(refuse(&format!(
            "is of format version {version}, newer than the {VERSION} that this Carom reads"
        ))
        .with_help("use a newer Carom"));
    }
    if version == 0 || head[..] != header(version, state) {
        return Err(refuse("is damaged: its length or its checksum is wrong"));
    }
    bytes.drain(..HEADER);
    Ok((lock, Saved(bytes)))
}
