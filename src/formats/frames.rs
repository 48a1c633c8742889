//! `frames.bin`: every frame of a run, for the viewer and for rebuilding the GSD file.
//!
//! After eight bytes of magic, each frame is the length of its header and its number of dots (both `u64`), the header
//! and the dots. The header is CBOR, followed by the values of each property that it names, as `f32`, by the
//! two dots and the force of each contact that it counts, and by the two dots of each bond. Dots are `u32` there. All is little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use carom_core::internal::*;
use carom_core::{Dot, Frame, Saved};
use serde::{Deserialize, Serialize};

use super::setting::{Setting, Triangles};

/// Its name in a run's folder.
pub const FRAMES: &str = "frames.bin";
pub const MAGIC: &[u8; 8] = b"CAROMFR1";
/// Id, species and image as whole numbers. Position, velocity, radius, mass, spin and temperature as `f32`.
const DOT_BYTES: usize = 60;

/// A frame without its dots.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Header {
    pub frame: Frame,
    pub stage: String,
    /// Positions are kept from here, where `f32` serves them best.
    pub center: [f64; 3],
    /// Whether the fixed outlines are left out, as they are those of the frame before.
    pub repeats_fixed: bool,
    /// How many contacts the frame shows.
    #[serde(default)]
    pub force_count: usize,
    #[serde(default)]
    pub setting: Setting,
    /// The meshes that no earlier frame has had.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub meshes: Vec<Triangles>,
}

impl Header {
    /// The dots in the precision of the file.
    pub fn pack(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.frame.dots.len() * DOT_BYTES);
        for dot in &self.frame.dots {
            let floats = (0..3).map(|k| dot.position[k] - self.center[k]).chain(dot.velocity).chain([
                dot.radius,
                dot.mass,
                dot.spin,
                dot.temperature,
            ]);
            let words = [dot.id, dot.species]
                .into_iter()
                .chain(dot.image.map(i32::cast_unsigned))
                .chain(floats.map(|value| (value as f32).to_bits()));
            words.for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        }
        bytes
    }

    /// Rounds the properties to the precision of the file.
    pub fn round_properties(&mut self) {
        let values = self.frame.properties.iter_mut().flat_map(|property| &mut property.values);
        values.for_each(|value| *value = f64::from(*value as f32));
    }

    pub fn write(&self, dots: &[u8], out: &mut impl Write) -> io::Result<()> {
        let Saved(mut header) = Saved::of(self).map_err(io::Error::other)?;
        for property in &self.frame.properties {
            let values = (0..self.frame.dots.len()).flat_map(|dot| property.of_dot(dot));
            header.extend(values.flat_map(|value| (value as f32).to_le_bytes()));
        }
        let forces = self.frame.forces.iter().flat_map(|&([a, b], force)| [a, b, force.to_bits()]);
        header.extend(forces.flat_map(u32::to_le_bytes));
        header.extend(self.frame.bonds.as_flattened().iter().flat_map(|dot| dot.to_le_bytes()));
        [header.len(), dots.len() / DOT_BYTES]
            .iter()
            .try_for_each(|&length| out.write_all(&(length as u64).to_le_bytes()))?;
        out.write_all(&header)?;
        out.write_all(dots)?;
        out.flush()
    }
}

/// The dots that were packed, with their positions from the frame's centre.
pub fn unpack(bytes: &[u8]) -> Vec<Dot> {
    let dot = |bytes: &[u8; DOT_BYTES]| {
        let word = |n: usize| u32::from_le_bytes(bytes.as_chunks().0[n]);
        let float = |n: usize| f64::from(f32::from_bits(word(n)));
        let mut dot = Dot::default();
        dot.id = word(0);
        dot.species = word(1);
        dot.image = [2, 3, 4].map(|n| word(n).cast_signed());
        dot.position = [5, 6, 7].map(float);
        dot.velocity = [8, 9, 10].map(float);
        [dot.radius, dot.mass, dot.spin, dot.temperature] = [11, 12, 13, 14].map(float);
        dot
    };
    bytes.as_chunks().0.iter().map(dot).collect()
}

/// Reads a file of frames, which may still be growing.
pub struct FrameReader {
    file: BufReader<File>,
    /// For each whole frame: where its header starts, the header's length, and the number of dots.
    entries: Vec<[u64; 3]>,
}

impl FrameReader {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let mut magic = [0; 8];
        let length = file.get_ref().metadata()?.len();
        file.read_exact(&mut magic)?;
        if &magic != MAGIC {
            return Err(io::Error::other("it is no file of frames that this Carom reads"));
        }
        let mut entries = Vec::new();
        let mut at = 8u64;
        let mut lengths = [[0; 8]; 2];
        while file.read_exact(lengths.as_flattened_mut()).is_ok() {
            let [header, dots] = lengths.map(u64::from_le_bytes);
            let size = header.saturating_add(dots.saturating_mul(DOT_BYTES as u64));
            if size > length.saturating_sub(at + 16) {
                break;
            }
            entries.push([at + 16, header, dots]);
            at += 16 + size;
            file.seek_relative(size as i64)?;
        }
        Ok(Self { file, entries })
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn dots_in(&self, frame: usize) -> usize {
        self.entries.get(frame).map_or(0, |entry| entry[2] as usize)
    }

    /// That of a frame's first bytes, by which another run's frame can be told from it.
    #[cfg(feature = "server")]
    pub fn checksum(&mut self, frame: usize) -> io::Result<u32> {
        let &[at, header, dots] = self.entries.get(frame).ok_or(io::ErrorKind::NotFound)?;
        self.file.seek(SeekFrom::Start(at))?;
        let length = (header + dots * DOT_BYTES as u64).min(1 << 16);
        self.read(length as usize).map(|bytes| crc32fast::hash(&bytes))
    }

    /// A header, without the values of its properties.
    pub fn header(&mut self, frame: usize) -> io::Result<Header> {
        let &[at, length, _] = self.entries.get(frame).ok_or(io::ErrorKind::NotFound)?;
        self.file.seek(SeekFrom::Start(at))?;
        let mut bytes = self.file.by_ref().take(length);
        ciborium::from_reader(&mut bytes as &mut dyn Read).map_err(|_| damaged())
    }

    /// A whole header, and its dots from its centre.
    pub fn frame(&mut self, frame: usize) -> io::Result<(Header, Vec<Dot>)> {
        let mut header = self.header(frame)?;
        let [at, length, _] = self.entries[frame];
        let count = self.dots_in(frame);
        let rest = at + length - self.file.stream_position()?;
        let bytes = self.read(rest as usize)?;
        let mut words = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        for property in &mut header.frame.properties {
            let length = Some(property.width).filter(|&width| width <= 3).ok_or_else(damaged)? * count;
            property.values =
                words.by_ref().take(length).map(|bits| f64::from(f32::from_bits(bits))).collect();
        }
        let forces = Vec::from_iter(words.by_ref().take(header.force_count.saturating_mul(3)));
        header.frame.forces =
            forces.as_chunks().0.iter().map(|&[a, b, force]| ([a, b], f32::from_bits(force))).collect();
        header.frame.bonds = Vec::from_iter(words).as_chunks().0.into();
        if header
            .frame
            .bonds
            .iter()
            .chain(header.frame.forces.iter().map(|(ends, _)| ends))
            .flatten()
            .any(|&dot| dot as usize >= count)
        {
            return Err(damaged());
        }
        Ok((header, unpack(&self.read(count * DOT_BYTES)?)))
    }

    fn read(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.file.read_exact(&mut bytes).map(|()| bytes)
    }
}

fn damaged() -> io::Error {
    io::Error::other("a frame in it is damaged")
}
