//! GSD's file layer: named arrays of numbers, called chunks, for each frame. Version 2 is written, and 1 is read too.
//!
//! A header points to a list of names, and to an index with one entry for each chunk. The index is sorted by frame,
//! in version 2 also by name, and ends at the first entry that has no location. All is little-endian.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use carom_core::memory;

use crate::formats::Problem;

const MAGIC: u64 = 0x65DF_65DF_65DF_65DF;
const HEADER: u64 = 256;
const ENTRY: u64 = 32;
/// The list of names is allocated in slots of this many bytes. In version 1, each name has one.
const SLOT: u64 = 64;
/// The bytes of a number, by the id of its type.
const SIZES: [u64; 12] = [0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 1];

/// One chunk in the index.
#[derive(Clone, Copy)]
struct Entry {
    frame: u64,
    rows: u64,
    location: u64,
    columns: u64,
    name: u64,
    kind: u64,
}

impl Entry {
    fn read(bytes: &[u8]) -> Self {
        let [frame, rows, location, columns, name, kind] =
            [0..8, 8..16, 16..24, 24..28, 28..30, 30..31].map(|field| whole(&bytes[field]));
        Self { frame, rows, location, columns, name, kind }
    }

    fn bytes(self) -> impl Iterator<Item = u8> {
        let last = self.columns | self.name << 32 | self.kind << 48;
        [self.frame, self.rows, self.location, last].into_iter().flat_map(u64::to_le_bytes)
    }

    /// The bytes of one of its numbers, if its type is known.
    fn size(self) -> Option<u64> {
        SIZES.get(self.kind as usize).copied().filter(|&size| size > 0)
    }
}

/// A whole number of up to eight bytes.
fn whole(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

fn fits(length: u64, at: u64, count: u64, size: u64) -> bool {
    at.saturating_add(count.saturating_mul(size)) <= length
}

/// `count` items of some size, unless the file ends before them.
fn read_at(mut file: &File, at: u64, count: u64, size: u64) -> io::Result<Option<Vec<u8>>> {
    if !fits(file.metadata()?.len(), at, count, size) {
        return Ok(None);
    }
    // Numbers are widened to double precision beside the bytes.
    memory::check(3.0 * (count * size) as f64)
        .map_err(|shortage| io::Error::other(format!("reading it {shortage}")))?;
    let mut bytes = vec![0; (count * size) as usize];
    file.seek(SeekFrom::Start(at))?;
    file.read_exact(&mut bytes).map(|()| Some(bytes))
}

fn read_names(list: &[u8], version: u64) -> Vec<String> {
    let names = match version {
        2 => Vec::from_iter(list.split(|&byte| byte == 0)),
        _ => list.chunks(SLOT as usize).filter_map(|slot| slot.split(|&byte| byte == 0).next()).collect(),
    };
    names
        .into_iter()
        .take_while(|name| !name.is_empty())
        .map(|name| String::from_utf8_lossy(name).into())
        .collect()
}

/// An open file whose index names only what it holds.
pub(super) struct Chunks {
    file: File,
    names: Vec<String>,
    entries: Vec<Entry>,
}

const DAMAGED: &str = "it is damaged or cut short: its index does not match its contents";

impl Chunks {
    pub fn open(path: &Path) -> Result<Self, Problem> {
        let file = File::open(path).map_err(|error| error.to_string())?;
        let read = |at, count, size| read_at(&file, at, count, size).map_err(|error| error.to_string());
        let header = read(0, 1, HEADER)?.filter(|header| whole(&header[..8]) == MAGIC);
        let header = header.ok_or("it is no GSD file, or is cut short")?;
        let version = whole(&header[46..48]);
        if version > 2 {
            return Err(format!("it is of GSD version {version}, and only versions up to 2 can be read"));
        }
        let [index_at, places, names_at, slots] = [8, 16, 24, 32].map(|at| whole(&header[at..at + 8]));
        let (index, names) =
            read(index_at, places, ENTRY)?.zip(read(names_at, slots, SLOT)?).ok_or(DAMAGED)?;
        let names = read_names(&names, version);
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        let mut entries = Vec::from_iter(index.chunks_exact(ENTRY as usize).map(Entry::read));
        let free =
            entries.split_off(entries.iter().position(|entry| entry.location == 0).unwrap_or(entries.len()));
        let is_whole = |entry: &Entry| {
            let holds = |size| fits(length, entry.location, entry.rows, entry.columns.max(1) * size);
            entry.frame < places && entry.name < names.len() as u64 && entry.size().is_some_and(holds)
        };
        let is_sound = entries.iter().all(is_whole)
            && entries.is_sorted_by_key(|entry| (entry.frame, if version == 2 { entry.name } else { 0 }))
            && entries.first().is_none_or(|first| first.name == 0)
            && free.iter().all(|entry| entry.location == 0);
        is_sound.then_some(Self { file, names, entries }).ok_or(DAMAGED.into())
    }

    pub fn frame_count(&self) -> usize {
        self.entries.last().map_or(0, |last| last.frame as usize + 1)
    }

    /// The entries of a frame, and then those of the first, which stand in for missing ones in HOOMD's schema.
    fn entries(&self, frame: usize) -> impl Iterator<Item = Entry> {
        let start = |frame: usize| self.entries.partition_point(|entry| entry.frame < frame as u64);
        [frame, 0].into_iter().flat_map(move |frame| &self.entries[start(frame)..start(frame + 1)]).copied()
    }

    /// The name, the rows and the columns of each chunk that holds for a frame.
    pub fn contents(&self, frame: usize) -> Vec<(&str, u64, u64)> {
        let mut entries = Vec::from_iter(self.entries(frame));
        entries.sort_by_key(|entry| entry.name);
        entries.dedup_by_key(|entry| entry.name);
        entries.iter().map(|entry| (&*self.names[entry.name as usize], entry.rows, entry.columns)).collect()
    }

    /// A chunk of a frame, with its bytes.
    fn find(&self, frame: usize, name: &str) -> Result<Option<(Entry, Vec<u8>)>, Problem> {
        let Some(entry) = self.entries(frame).find(|entry| self.names[entry.name as usize] == name) else {
            return Ok(None);
        };
        let row = entry.columns * entry.size().unwrap_or_default();
        let bytes =
            read_at(&self.file, entry.location, entry.rows, row).map_err(|error| error.to_string())?;
        Ok(Some((entry, bytes.ok_or(DAMAGED)?)))
    }

    /// The numbers of a chunk, of any type, row by row.
    pub fn numbers(&self, frame: usize, name: &str, columns: u64) -> Result<Option<Vec<f64>>, Problem> {
        let Some((entry, bytes)) = self.find(frame, name)? else { return Ok(None) };
        if entry.columns != columns {
            return Err(format!("its `{name}` has {} columns, where {columns} are needed", entry.columns));
        }
        let size = entry.size().unwrap_or(1);
        let number = |bytes: &[u8]| match (entry.kind, whole(bytes)) {
            (5..=8, bits) => ((bits << (64 - 8 * size)).cast_signed() >> (64 - 8 * size)) as f64,
            (9, bits) => f32::from_bits(bits as u32).into(),
            (10, bits) => f64::from_bits(bits),
            (_, bits) => bits as f64,
        };
        Ok(Some(bytes.chunks_exact(size as usize).map(number).collect()))
    }

    /// A chunk with one text in each row.
    pub fn texts(&self, frame: usize, name: &str) -> Result<Vec<String>, Problem> {
        let Some((entry, bytes)) = self.find(frame, name)? else { return Ok(Vec::new()) };
        let text = |row: &[u8]| String::from_utf8_lossy(row).trim_end_matches('\0').into();
        Ok(bytes.chunks(entry.columns.max(1) as usize).map(text).collect())
    }
}

/// The numbers of a chunk that is to be written.
pub(super) enum Numbers {
    Bytes(Vec<u8>),
    Unsigned(Vec<u32>),
    Long(Vec<u64>),
    Signed(Vec<i32>),
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Numbers {
    /// The id of their type, and their bytes.
    fn encode(self) -> (u64, Vec<u8>) {
        match self {
            Self::Bytes(bytes) => (1, bytes),
            Self::Unsigned(numbers) => (3, numbers.into_iter().flat_map(u32::to_le_bytes).collect()),
            Self::Long(numbers) => (4, numbers.into_iter().flat_map(u64::to_le_bytes).collect()),
            Self::Signed(numbers) => (7, numbers.into_iter().flat_map(i32::to_le_bytes).collect()),
            Self::Single(numbers) => (9, numbers.into_iter().flat_map(f32::to_le_bytes).collect()),
            Self::Double(numbers) => (10, numbers.into_iter().flat_map(f64::to_le_bytes).collect()),
        }
    }
}

/// Writes a file frame by frame. The index names only what has been written, so it can be read at any time.
pub(super) struct ChunkWriter {
    file: File,
    length: u64,
    names: Vec<String>,
    /// Where the index is, how many entries it has room for, and how many it has.
    index_at: u64,
    places: u64,
    entries: u64,
    pub frames: u64,
}

impl ChunkWriter {
    /// The first index follows the header, and the list of names follows that.
    const FIRST_PLACES: u64 = 128;
    const NAMES_AT: u64 = HEADER + Self::FIRST_PLACES * ENTRY;
    /// Room for far more names than a trajectory has.
    const SLOTS: u64 = 32;

    pub fn create(path: &Path, schema: &str, [major, minor]: [u64; 2]) -> io::Result<Self> {
        let index_at = HEADER;
        let places = Self::FIRST_PLACES;
        let versions = major << 16 | minor | 2 << 48;
        let numbers = [MAGIC, index_at, places, Self::NAMES_AT, Self::SLOTS, versions];
        let mut start = Vec::from_iter(numbers.into_iter().flat_map(u64::to_le_bytes));
        for text in ["Carom", schema] {
            start.extend(text.bytes().chain(std::iter::repeat(0)).take(SLOT as usize));
        }
        let length = Self::NAMES_AT + Self::SLOTS * SLOT;
        start.resize(length as usize, 0);
        let mut file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
        file.write_all(&start)?;
        Ok(Self { file, length, names: Vec::new(), index_at, places, entries: 0, frames: 0 })
    }

    /// Adds a frame. Each chunk has a name and a number of columns.
    pub fn write_frame(&mut self, chunks: Vec<(&str, u64, Numbers)>) -> io::Result<()> {
        let mut entries = Vec::new();
        let mut data = Vec::new();
        let known = self.names.len();
        for (name, columns, numbers) in chunks {
            let id = self.names.iter().position(|known| known == name).unwrap_or(self.names.len());
            if id == self.names.len() {
                self.names.push(name.into());
            }
            let (kind, bytes) = numbers.encode();
            let location = self.length + data.len() as u64;
            let rows = bytes.len() as u64 / (columns * SIZES[kind as usize]);
            entries.push(Entry { frame: self.frames, rows, location, columns, name: id as u64, kind });
            data.extend(bytes);
        }
        self.write_at(self.length, &data)?;
        if self.names.len() > known {
            let list = self.names.join("\0");
            if list.len() as u64 >= Self::SLOTS * SLOT {
                return Err(io::Error::other(
                    "the particles have more columns than a GSD file has room to name",
                ));
            }
            self.write_at(Self::NAMES_AT, list.as_bytes())?;
        }
        entries.sort_by_key(|entry| entry.name);
        self.make_room(entries.len() as u64)?;
        let bytes = Vec::from_iter(entries.iter().flat_map(|entry| entry.bytes()));
        self.write_at(self.index_at + self.entries * ENTRY, &bytes)?;
        self.entries += entries.len() as u64;
        self.frames += 1;
        Ok(())
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_all()
    }

    /// Copies a full index to the end of the file, with twice the room.
    fn make_room(&mut self, more: u64) -> io::Result<()> {
        if self.entries + more <= self.places {
            return Ok(());
        }
        let index = read_at(&self.file, self.index_at, self.entries, ENTRY)?;
        let mut index = index.ok_or(io::ErrorKind::UnexpectedEof)?;
        self.index_at = self.length;
        self.places = 2 * (self.entries + more);
        index.resize((self.places * ENTRY) as usize, 0);
        self.write_at(self.index_at, &index)?;
        self.write_at(8, [self.index_at, self.places].map(u64::to_le_bytes).as_flattened())
    }

    fn write_at(&mut self, at: u64, bytes: &[u8]) -> io::Result<()> {
        self.length = self.length.max(at + bytes.len() as u64);
        self.file.seek(SeekFrom::Start(at))?;
        self.file.write_all(bytes)
    }
}
