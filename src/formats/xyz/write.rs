//! `trajectory.xyz`, as extended XYZ.

use std::io::{self, Write};

use carom_core::Frame;

/// OVITO reads `velo`, `mass` and `radius`, and ASE `momenta` and `masses`. `Z` lets a species have any name.
const PROPERTIES: &str =
    "species:S:1:pos:R:3:Z:I:1:id:I:1:velo:R:3:radius:R:1:mass:R:1:momenta:R:3:masses:R:1";

/// Writes one frame in one piece, at full precision.
pub(super) fn write(out: &mut dyn Write, frame: &Frame) -> io::Result<()> {
    let [low, high] = frame.corners.unwrap_or_else(|| frame.bounds());
    let [x, y, z] = [0, 1, 2].map(|k| if high[k] > low[k] { high[k] - low[k] } else { 1.0 });
    let periodic = frame.periodic.map(|is_periodic| if is_periodic { "T" } else { "F" }).join(" ");
    let (slide, time, mut text) = (frame.slide, frame.time, Vec::new());
    writeln!(text, "{}", frame.dots.len())?;
    write!(
        text,
        "Lattice=\"{x:?} 0.0 0.0 {slide:?} {y:?} 0.0 0.0 0.0 {z:?}\" Origin=\"{:?} {:?} {:?}\" ",
        low[0], low[1], low[2]
    )?;
    writeln!(text, "Properties={PROPERTIES} Time={time:?} pbc=\"{periodic}\"")?;
    let word = |name: &String| {
        if name.is_empty() {
            "_".into()
        } else {
            name.replace(|it: char| it.is_whitespace() || it.is_control() || it == '"', "_")
        }
    };
    let names: Vec<String> = frame.species.iter().map(word).collect();
    for dot in &frame.dots {
        let ([x, y, z], [u, v, w], mass) = (dot.position, dot.velocity, dot.mass);
        let name = names.get(dot.species as usize).map_or("_", String::as_str);
        write!(text, "{name} {x:?} {y:?} {z:?} 0 {} {u:?} {v:?} {w:?} {:?} {mass:?} ", dot.id, dot.radius)?;
        writeln!(text, "{:?} {:?} {:?} {mass:?}", mass * u, mass * v, mass * w)?;
    }
    out.write_all(&text)?;
    out.flush()
}
