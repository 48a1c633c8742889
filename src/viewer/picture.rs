//! Frames in the form that the page draws.

use std::io;
use std::ops::Range;

use base64::Engine;
use carom_core::quantities::{
    AngularVelocity, Energy, Force, Length, Mass, Pressure, Quantity, Speed, Temperature, Time, Torque,
    Volume,
};
use carom_core::{Dot, Frame, Outline, Vector};
use serde::Serialize;
use serde_json::{Value, json};

use super::extent::Extent;
use crate::figures::Units;
use crate::formats::frames::{FrameReader, Header};
use crate::formats::setting::{Setting, Triangles};

const SPEED_BINS: usize = 32;
const SLABS: usize = 24;

/// What a page needs of some frames, apart from their pictures.
#[derive(Default, Serialize)]
pub(super) struct Index {
    /// The time, the stage and the readings of each.
    pub rows: Vec<Value>,
    /// The fixed outlines, with the frame from which each set holds.
    pub fixed: Vec<Value>,
    pub meshes: Vec<Value>,
}

pub(super) fn index(reader: &mut FrameReader, frames: Range<usize>) -> io::Result<Index> {
    let mut index = Index::default();
    for n in frames {
        let Header { frame, stage, repeats_fixed, setting, meshes, .. } = reader.header(n)?;
        index.rows.push(json!({ "time": frame.time, "stage": stage, "readings": readings(&frame) }));
        if !repeats_fixed {
            index.fixed.push(json!({ "from": n, "outlines": outlines(&frame.fixed, &setting) }));
        }
        index.meshes.extend(meshes.into_iter().map(mesh));
    }
    Ok(index)
}

pub(crate) fn mesh(Triangles { key, bounds, corners }: Triangles) -> Value {
    json!({ "key": key, "bounds": bounds, "corners": base64(corners.0) })
}

/// Those that the solids of a setting do not stand for.
pub(crate) fn outlines<'a>(all: &'a [Outline], setting: &Setting) -> Vec<&'a Outline> {
    all.iter().filter(|outline| outline.style != "edge" || setting.solids.is_empty()).collect()
}

/// A frame's readings by name, to the nine digits that are plenty for a plot.
pub(crate) fn readings(frame: &Frame) -> Value {
    let short = |value: f64| format!("{value:.8e}").parse().unwrap_or(value);
    frame.readings.iter().map(|(name, value)| (name.clone(), short(*value))).collect()
}

/// One frame of a file.
pub(super) fn picture(reader: &mut FrameReader, number: usize, most_dots: usize) -> io::Result<Value> {
    let (Header { mut frame, stage, center, setting, .. }, dots) = reader.frame(number)?;
    frame.dots = dots;
    frame.dots.iter_mut().for_each(|dot| dot.position = *(Vector::from(dot.position) + center.into()));
    let mut picture = draw(&frame, &setting, most_dots);
    picture["number"] = number.into();
    picture["stage"] = stage.into();
    Ok(picture)
}

fn base64(bytes: impl IntoIterator<Item = u8>) -> String {
    base64::prelude::BASE64_STANDARD.encode(Vec::from_iter(bytes))
}

/// A frame, with at most about this many of its dots.
///
/// Each is five `u16` (x, y, z, radius and speed), a byte that the page fills with a column, and one for the species.
pub(crate) fn draw(frame: &Frame, setting: &Setting, most_dots: usize) -> Value {
    let speed = |dot: &Dot| Vector::from(dot.velocity).length();
    let most = |of: &dyn Fn(&Dot) -> f64| frame.dots.iter().map(of).fold(0.0, f64::max);
    let Extent { core, whole: [low, high], left_out } = Extent::of(frame);
    let radius = most(&|dot| dot.radius);
    let fastest = most(&speed);
    let shown = sample(&frame.dots, most_dots);
    let mut bytes = Vec::new();
    for dot in shown.iter().map(|&n| &frame.dots[n]) {
        let shares = (0..3)
            .map(|k| (dot.position[k] - low[k]) / (high[k] - low[k]))
            .chain([dot.radius / radius, speed(dot) / fastest]);
        shares.for_each(|share| bytes.extend(((share * 65_535.0).round() as u16).to_le_bytes()));
        bytes.extend([0, dot.species as u8]);
    }
    // Mostly the ids count up from zero, and need not be sent.
    let ids = shown.iter().map(|&n| frame.dots[n].id);
    let ids = (!ids.clone().eq(0..shown.len() as u32)).then(|| base64(ids.flat_map(u32::to_le_bytes)));
    let [from, to] = frame.corners.unwrap_or([low, high]);
    // Fixed particles are at rest, and no part of the gas.
    let gas = Vec::from_iter(frame.dots.iter().filter(|dot| dot.velocity != [0.0; 3]));
    let (flow, temperature) = flow_and_temperature(gas.iter().copied(), frame.dimensions);
    let typical = typical_speed(&frame.dots);
    let profiles = (0..frame.dimensions)
        .map(|k| profile(&gas, frame.dimensions, k, [from[k], to[k]], temperature, typical));
    json!({
        "time": frame.time, "dimensions": frame.dimensions, "count": frame.dots.len(), "periodic": frame.periodic,
        "corners": frame.corners, "low": low, "high": high, "radius": radius, "speed": fastest, "typical": typical,
        "species": frame.species, "moving": outlines(&frame.moving, setting), "columns": columns(frame, &shown),
        "speeds": speeds(&gas, flow, temperature), "profiles": Vec::from_iter(profiles),
        "bonds": base64(bonds(frame, most_dots)), "forces": base64(forces(frame, most_dots)),
        "dots": base64(bytes), "ids": ids, "core": core, "leftOut": left_out,
        "gravity": setting.gravity, "solids": setting.solids, "units": units(frame, setting),
    })
}

/// The unit of each kind of number that a page shows of its own accord, as far as it is known.
fn units(frame: &Frame, setting: &Setting) -> Value {
    if frame.readings.iter().any(|(name, _)| name == "orbits.count") {
        return json!({ "time": "yr", "length": "AU", "speed": "AU/yr", "mass": "M☉" });
    }
    let units = Units { is_si: setting.is_si, dimensions: frame.dimensions };
    let kinds = [
        ("time", Time::DIMENSION),
        ("length", Length::DIMENSION),
        ("volume", Volume::DIMENSION),
        ("speed", Speed::DIMENSION),
        ("acceleration", "L T^-2"),
        ("spin", AngularVelocity::DIMENSION),
        ("mass", Mass::DIMENSION),
        ("inertia", "M L^2"),
        ("energy", Energy::DIMENSION),
        ("power", "M L^2 T^-3"),
        ("force", Force::DIMENSION),
        ("torque", Torque::DIMENSION),
        ("pressure", Pressure::DIMENSION),
        ("temperature", Temperature::DIMENSION),
    ];
    kinds
        .into_iter()
        .map(|(kind, dimension)| (kind, units.of(dimension)))
        .filter(|(_, unit)| !unit.is_empty())
        .collect()
}

/// What else the dots can be coloured by. Each column has its `range`, and within that a byte for each dot that is shown.
fn columns(frame: &Frame, shown: &[usize]) -> Value {
    let mut columns = json!({});
    let mut add = |name: &str, value: &dyn Fn(usize) -> f64| {
        let values = Vec::from_iter(shown.iter().map(|&n| value(n)));
        let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
        let bytes = values.iter().map(|value| (255.0 * (value - low) / (high - low)).round() as u8);
        if low.is_finite() && high.is_finite() {
            columns[name] = json!({ "range": [low, high], "values": (high > low).then(|| base64(bytes)) });
        }
    };
    let dots = &frame.dots;
    // Only the pieces of a continuum have a temperature.
    add("temperature", &|n| if dots[n].temperature > 0.0 { dots[n].temperature } else { f64::NAN });
    add("spin", &|n| dots[n].spin);
    for property in frame.properties.iter().filter(|property| property.width == 1 || frame.dimensions == 3) {
        for (k, axis) in ["_x", "_y", "_z"].into_iter().enumerate().take(property.width) {
            let name = format!("{}{}", property.name, if property.width > 1 { axis } else { "" });
            add(&name, &|n| property.values.get(n * property.width + k).copied().unwrap_or(f64::NAN));
        }
    }
    (0..frame.dimensions).for_each(|k| add(["vx", "vy", "vz"][k], &|n| dots[n].velocity[k]));
    add("radius", &|n| dots[n].radius);
    add("mass", &|n| dots[n].mass);
    columns
}

/// Whether a line between two dots is drawn. One across a periodic edge is not, and a sample of the dots has none.
fn is_drawn(ends: [u32; 2], frame: &Frame, most_dots: usize) -> bool {
    let [a, b] = ends.map(|n| frame.dots[n as usize].position);
    let [low, high] = frame.corners.unwrap_or_default();
    frame.dots.len() <= most_dots
        && (0..3).all(|k| !frame.periodic[k] || (a[k] - b[k]).abs() < 0.5 * (high[k] - low[k]))
}

/// The two dots of each bond, as `u32`.
fn bonds(frame: &Frame, most_dots: usize) -> Vec<u8> {
    let shown = frame.bonds.iter().filter(|&&ends| is_drawn(ends, frame, most_dots));
    shown.flatten().flat_map(|dot| dot.to_le_bytes()).collect()
}

/// The two dots of each contact, and its force in quarters of the mean, as `u32`. In 3D, weak ones would hide the chains.
fn forces(frame: &Frame, most_dots: usize) -> Vec<u8> {
    let least = if frame.dimensions == 3 { 1.5 } else { 0.125 };
    let shown =
        frame.forces.iter().filter(|&&(ends, force)| force >= least && is_drawn(ends, frame, most_dots));
    shown
        .flat_map(|&([a, b], force)| [a, b, (4.0 * force).round().min(24.0) as u32])
        .flat_map(u32::to_le_bytes)
        .collect()
}

/// The places of about this many dots, evenly. A rare species, such as balls in water, is kept whole.
fn sample(dots: &[Dot], most: usize) -> Vec<usize> {
    let stride = dots.len().div_ceil(most).max(1);
    let mut counts = [0; 256];
    dots.iter().for_each(|dot| counts[dot.species as usize % 256] += 1);
    (0..dots.len())
        .filter(|n| n % stride == 0 || counts[dots[*n].species as usize % 256] <= most / 50)
        .collect()
}

/// The root mean square.
pub(crate) fn typical_speed(dots: &[Dot]) -> f64 {
    (dots.iter().map(|dot| Vector::from(dot.velocity).length_squared()).sum::<f64>()
        / dots.len().max(1) as f64)
        .sqrt()
}

/// The mean velocity of some dots, and their temperature about it.
fn flow_and_temperature<'a>(
    dots: impl Iterator<Item = &'a Dot> + Clone,
    dimensions: usize,
) -> (Vector<3>, f64) {
    let flow = dots.clone().map(|dot| Vector::from(dot.velocity) * dot.mass).sum::<Vector<3>>()
        / dots.clone().map(|dot| dot.mass).sum();
    let heat: f64 =
        dots.clone().map(|dot| dot.mass * (Vector::from(dot.velocity) - flow).length_squared()).sum();
    (flow, heat / (dimensions as f64 * (dots.count() as f64 - 1.0)))
}

/// The density of `|v − flow| / √(T / m)` from 0 to 4.5, which in equilibrium is Maxwell's for any mixture.
fn speeds(dots: &[&Dot], flow: Vector<3>, temperature: f64) -> Vec<f32> {
    let width = 4.5 / SPEED_BINS as f64;
    let mut counts = [0u32; SPEED_BINS + 1];
    for dot in dots {
        counts[(((Vector::from(dot.velocity) - flow).length() * (dot.mass / temperature).sqrt() / width)
            as usize)
            .min(SPEED_BINS)] += 1;
    }
    counts[..SPEED_BINS]
        .iter()
        .map(|&count| (f64::from(count) / (width * dots.len() as f64)) as f32)
        .collect()
}

/// For each slab across an axis: its middle, and its density, temperature and flow along x, relative to the mean density,
/// the temperature of the `whole` and its typical `speed`.
fn profile(
    dots: &[&Dot],
    dimensions: usize,
    axis: usize,
    [from, to]: [f64; 2],
    whole: f64,
    speed: f64,
) -> Vec<[f32; 4]> {
    let count = (dots.len() / 25).clamp(4, SLABS);
    let mut slabs = vec![Vec::new(); count];
    dots.iter().for_each(|&dot| {
        slabs[(((dot.position[axis] - from) / (to - from) * count as f64) as usize).min(count - 1)].push(dot)
    });
    let slab = |(n, slab): (usize, &Vec<&Dot>)| {
        let (flow, temperature) = flow_and_temperature(slab.iter().copied(), dimensions);
        let temperature = if slab.len() > 1 { temperature } else { f64::NAN };
        [
            from + (n as f64 + 0.5) * (to - from) / count as f64,
            (slab.len() * count) as f64 / dots.len() as f64,
            temperature / whole,
            flow[0] / speed,
        ]
        .map(|value| value as f32)
    };
    slabs.iter().enumerate().map(slab).collect()
}
