//! `trajectory.dump`, as LAMMPS's `dump custom` would write it.

use std::io::{self, Write};

use carom_core::Frame;
use carom_core::internal::*;

use crate::formats::tilt::TiltedCell;

pub(super) const COLUMNS: &str = "id type x y z vx vy vz radius mass ix iy iz";

/// Writes one frame in one piece, at full precision. Its number stands for the time step.
///
/// Species go by their numbers, as ASE refuses a column of names.
pub(super) fn write(out: &mut dyn Write, frame: &Frame, number: u64) -> io::Result<()> {
    let mut text = Vec::new();
    writeln!(text, "ITEM: TIME\n{:?}\nITEM: TIMESTEP\n{number}", frame.time)?;
    writeln!(text, "ITEM: NUMBER OF ATOMS\n{}", frame.dots.len())?;
    write_box(&mut text, frame)?;
    write!(text, "ITEM: ATOMS {COLUMNS}")?;
    for property in &frame.properties {
        let axes = if property.width == 1 { &[""][..] } else { &["x", "y", "z"] };
        axes.iter().try_for_each(|axis| write!(text, " {}{axis}", property.name))?;
    }
    writeln!(text)?;
    // Each domain counts its own ids, and LAMMPS counts from 1.
    let are_distinct = frame.dots.is_sorted_by(|a, b| a.id < b.id);
    let tilted = TiltedCell::of(frame).zip(frame.corners);
    for (n, mut dot) in frame.dots.iter().copied().enumerate() {
        if let Some((cell, [low, high])) = &tilted {
            cell.wrap(&mut dot.position, &mut dot.image, [(low[0] + high[0]) / 2.0, low[1]]);
        }
        let [x, y, z] = dot.position;
        let [u, v, w] = dot.velocity;
        let [i, j, k] = dot.image;
        write!(text, "{} {} ", if are_distinct { dot.id as usize } else { n } + 1, dot.species + 1)?;
        write!(text, "{x:?} {y:?} {z:?} {u:?} {v:?} {w:?} {:?} {:?} {i} {j} {k}", dot.radius, dot.mass)?;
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

/// Shear is a tilt, and open space is a box that is fitted around the particles.
fn write_box(text: &mut Vec<u8>, frame: &Frame) -> io::Result<()> {
    let [mut low, mut high] = frame.corners.unwrap_or_else(|| frame.bounds());
    for k in (0..3).filter(|&k| low[k] >= high[k]).collect::<Vec<_>>() {
        low[k] -= 0.5;
        high[k] += 0.5;
    }
    let closed = if frame.corners.is_some() { "ff" } else { "ss" };
    // LAMMPS wants the third axis of a plane to be periodic.
    let flags =
        [0, 1, 2].map(|k| if frame.periodic[k] || k >= frame.dimensions { "pp" } else { closed }).join(" ");
    let Some(cell) = TiltedCell::of(frame) else {
        writeln!(text, "ITEM: BOX BOUNDS {flags}")?;
        return (0..3).try_for_each(|k| writeln!(text, "{:?} {:?}", low[k], high[k]));
    };
    // LAMMPS refuses a tilt that rounding has made over half the width.
    let most = (0.5 * (high[0] - low[0]) - 8.0 * f64::EPSILON * low[0].abs().max(high[0].abs())).max(0.0);
    let tilt = cell.shift.min(most).max(-most);
    writeln!(text, "ITEM: BOX BOUNDS xy xz yz {flags}")?;
    writeln!(text, "{:?} {:?} {tilt:?}", low[0] + tilt.min(0.0), high[0] + tilt.max(0.0))?;
    (1..3).try_for_each(|k| writeln!(text, "{:?} {:?} 0.0", low[k], high[k]))
}
