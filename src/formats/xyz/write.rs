//! `trajectory.xyz`, as extended XYZ.

use std::io::{self, Write};

use carom_core::Frame;
use carom_core::internal::*;

use crate::formats::text::word;

/// OVITO reads `velo`, `mass` and `radius`, and ASE `momenta` and `masses`. `Z` lets a species have any name.
const PROPERTIES: &str =
    "species:S:1:pos:R:3:Z:I:1:id:I:1:velo:R:3:radius:R:1:mass:R:1:momenta:R:3:masses:R:1";

/// Writes one frame in one piece, at full precision.
pub(super) fn write(out: &mut dyn Write, frame: &Frame, _number: u64) -> io::Result<()> {
    let mut text = Vec::new();
    writeln!(text, "{}", frame.dots.len())?;
    write_comment(&mut text, frame)?;
    let names = Vec::from_iter(frame.species.iter().map(|name| word(name)));
    for (n, dot) in frame.dots.iter().enumerate() {
        let [x, y, z] = dot.position;
        let [u, v, w] = dot.velocity;
        let mass = dot.mass;
        let name = names.get(dot.species as usize).map_or("_", String::as_str);
        write!(text, "{name} {x:?} {y:?} {z:?} 0 {} {u:?} {v:?} {w:?} {:?} {mass:?} ", dot.id, dot.radius)?;
        write!(text, "{:?} {:?} {:?} {mass:?}", mass * u, mass * v, mass * w)?;
        frame
            .properties
            .iter()
            .flat_map(|property| property.of_dot(n))
            .try_for_each(|value| write!(text, " {value:?}"))?;
        writeln!(text)?;
    }
    out.write_all(&text)?;
    out.flush()
}

fn write_comment(text: &mut Vec<u8>, frame: &Frame) -> io::Result<()> {
    let [low, high] = frame.corners.unwrap_or_else(|| frame.bounds());
    let [x, y, z] = [0, 1, 2].map(|k| if high[k] > low[k] { high[k] - low[k] } else { 1.0 });
    let periodic = frame.periodic.map(|is_periodic| if is_periodic { "T" } else { "F" }).join(" ");
    let slide = frame.slide;
    let time = frame.time;
    // Open space has no lattice, which would be read back as walls.
    if frame.corners.is_some() {
        write!(text, "Lattice=\"{x:?} 0.0 0.0 {slide:?} {y:?} 0.0 0.0 0.0 {z:?}\" ")?;
        write!(text, "Origin=\"{:?} {:?} {:?}\" ", low[0], low[1], low[2])?;
    }
    write!(text, "Properties={PROPERTIES}")?;
    frame
        .properties
        .iter()
        .try_for_each(|property| write!(text, ":{}:R:{}", property.name, property.width))?;
    writeln!(text, " Time={time:?} pbc=\"{periodic}\"")
}
