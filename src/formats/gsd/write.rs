//! A trajectory as a GSD file.

use std::array::from_fn;
use std::borrow::Cow;
use std::io;
use std::path::Path;

use carom_core::internal::*;
use carom_core::{Dot, DotProperty, Frame};

use super::file::ChunkWriter;
use super::file::Numbers::{self, Bytes, Double, Long, Signed, Single, Unsigned};
use crate::formats::Trajectory;
use crate::formats::frames::Header;
use crate::formats::tilt::TiltedCell;

/// The longest name of a type, with its closing zero.
const NAME: usize = 64;

pub(super) fn create(path: &Path) -> io::Result<Box<dyn Trajectory>> {
    Ok(Box::new(ChunkWriter::create(path, "hoomd", [1, 4])?))
}

impl Trajectory for ChunkWriter {
    /// Writes every chunk, since a missing one would be taken from the first frame.
    fn write(&mut self, Header { frame, center, .. }: &Header, dots: &[Dot]) -> io::Result<()> {
        let sides = sides(frame, dots);
        let cell = TiltedCell::of(frame);
        let tilt = cell.as_ref().map_or(0.0, |cell| cell.shift / sides[1]);
        let mut dots = Cow::from(dots);
        if let Some(cell) = cell {
            dots.to_mut().iter_mut().for_each(|dot| cell.wrap(&mut dot.position, &mut dot.image, [0.0; 2]));
        }
        let dots = &*dots;
        let (names, values): (Vec<_>, Vec<_>) = property_chunks(frame, dots.len()).unzip();
        let mut chunks = vec![
            ("configuration/step", 1, Long(vec![self.frames])),
            ("configuration/dimensions", 1, Bytes(vec![frame.dimensions as u8])),
            (
                "configuration/box",
                1,
                Single([sides[0], sides[1], sides[2], tilt, 0.0, 0.0].map(|value| value as f32).into()),
            ),
            ("log/time", 1, Double(vec![frame.time])),
            ("log/center", 1, Double(center.into())),
            ("log/periodic", 1, Bytes(frame.periodic.map(u8::from).into())),
            ("log/open", 1, Bytes(vec![frame.corners.is_none().into()])),
            ("particles/N", 1, Unsigned(vec![dots.len() as u32])),
        ];
        if !dots.is_empty() {
            let positions = dots.iter().flat_map(|dot| position(dot, frame, sides, tilt));
            chunks.extend(particle_chunks(frame, dots, positions.collect()));
            chunks.extend(rotation_chunks(frame, dots));
            chunks.extend(
                names.iter().zip(values).map(|(name, (width, values))| (name.as_str(), width, values)),
            );
        }
        chunks.push(("bonds/N", 1, Unsigned(vec![frame.bonds.len() as u32])));
        if !frame.bonds.is_empty() {
            chunks.push(("bonds/types", 5, Bytes(b"bond\0".into())));
            chunks.push(("bonds/typeid", 1, Unsigned(vec![0; frame.bonds.len()])));
            chunks.push(("bonds/group", 2, Unsigned(frame.bonds.as_flattened().into())));
        }
        self.write_frame(chunks)
    }

    fn sync(&mut self) -> io::Result<()> {
        ChunkWriter::sync(self)
    }
}

/// The sides of the box.
fn sides(frame: &Frame, dots: &[Dot]) -> [f64; 3] {
    // Readers take every axis as periodic, so open space gets a box with room to spare.
    let around =
        |k: usize| 4.0 * dots.iter().map(|dot| dot.position[k].abs() + dot.radius).fold(0.25, f64::max);
    let side = |k: usize| frame.corners.map_or_else(|| around(k), |[low, high]| high[k] - low[k]);
    from_fn(|k| if k < frame.dimensions { side(k) } else { 0.0 })
}

fn position(dot: &Dot, frame: &Frame, sides: [f64; 3], tilt: f64) -> [f32; 3] {
    let at = dot.position;
    // The box is open at the top, where rounding can put a particle.
    let top = |k: usize| (sides[k] as f32 / 2.0).next_down();
    from_fn(|k| {
        if frame.periodic[k] && (k > 0 || tilt == 0.0) { (at[k] as f32).min(top(k)) } else { at[k] as f32 }
    })
}

fn particle_chunks(frame: &Frame, dots: &[Dot], positions: Vec<f32>) -> Vec<(&'static str, u64, Numbers)> {
    let name = |name: &String| -> [u8; NAME] {
        from_fn(|n| *name.as_bytes()[..name.floor_char_boundary(NAME - 1)].get(n).unwrap_or(&0))
    };
    let floats = |of: fn(&Dot) -> f64| Single(dots.iter().map(|dot| of(dot) as f32).collect());
    let mut chunks = vec![
        ("particles/types", NAME as u64, Bytes(frame.species.iter().flat_map(name).collect())),
        ("particles/typeid", 1, Unsigned(dots.iter().map(|dot| dot.species).collect())),
        ("particles/position", 3, Single(positions)),
        (
            "particles/velocity",
            3,
            Single(dots.iter().flat_map(|dot| dot.velocity.map(|value| value as f32)).collect()),
        ),
        ("particles/image", 3, Signed(dots.iter().flat_map(|dot| dot.image).collect())),
        ("particles/diameter", 1, floats(|dot| 2.0 * dot.radius)),
        ("particles/mass", 1, floats(|dot| dot.mass)),
        ("log/particles/id", 1, Unsigned(dots.iter().map(|dot| dot.id).collect())),
        ("log/particles/spin", 1, floats(|dot| dot.spin)),
    ];
    if dots.iter().any(|dot| dot.temperature > 0.0) {
        chunks.push(("log/particles/temperature", 1, floats(|dot| dot.temperature)));
    }
    chunks
}

/// The dots' other properties, such as the bond order and the optional columns.
fn property_chunks(frame: &Frame, count: usize) -> impl Iterator<Item = (String, (u64, Numbers))> {
    let is_logged =
        |property: &&DotProperty| ![DotProperty::SPIN, DotProperty::INERTIA].contains(&&*property.name);
    frame.properties.iter().filter(is_logged).map(move |property| {
        let values = (0..count).flat_map(|dot| property.of_dot(dot)).map(|value| value as f32);
        (format!("log/particles/{}", property.name), (property.width as u64, Single(values.collect())))
    })
}

/// The moments of inertia and the angular momenta, if the particles can spin.
fn rotation_chunks(frame: &Frame, dots: &[Dot]) -> Vec<(&'static str, u64, Numbers)> {
    let Some(spins) = frame.property(DotProperty::SPIN) else { return Vec::new() };
    let mut moments = Vec::new();
    let mut momenta = Vec::new();
    let own = frame.property(DotProperty::INERTIA);
    for (n, dot) in dots.iter().enumerate() {
        let solid = dot.mass * dot.radius * dot.radius * if frame.dimensions == 2 { 0.5 } else { 0.4 };
        let inertia = own.and_then(|own| own.of_dot(n).next()).unwrap_or(solid);
        moments.extend([0, 1, 2].map(|k| if k == 2 || frame.dimensions == 3 { inertia as f32 } else { 0.0 }));
        // The quaternion 2 L q, where the orientation q is 1.
        momenta.extend([0.0].into_iter().chain(spins.of_dot(n).map(|spin| (2.0 * inertia * spin) as f32)));
    }
    vec![("particles/moment_inertia", 3, Single(moments)), ("particles/angmom", 4, Single(momenta))]
}
