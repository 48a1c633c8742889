//! What each part of a frame shows.

use carom_core::internal::*;
use carom_core::{Dot, Frame};

use super::poly_data::{Array, Cells, PolyData};

/// The sides of the circles that stand for a ball.
const SIDES: u32 = 48;

/// What the pages and ParaView show besides a [`Frame`].
#[derive(Default)]
pub struct Scenery {
    pub setting: crate::formats::setting::Setting,
    pub contacts: Vec<ContactLine>,
    pub surfaces: Vec<Surface>,
}

/// A lasting contact, from a particle's centre to that of another, or to a boundary.
pub struct ContactLine {
    pub ends: [[f64; 3]; 2],
    /// The force on the particle.
    pub force: [f64; 3],
    pub normal_force: f64,
    pub particle: u32,
    pub other: Option<u32>,
    pub is_sliding: bool,
}

/// A mesh where it is now. The other lists have an entry for each triangle if its wear is measured, and are empty otherwise.
pub struct Surface {
    pub name: String,
    pub triangles: Vec<[[f64; 3]; 3]>,
    pub pressure: Vec<f64>,
    pub impacts: Vec<f64>,
    pub wear: Vec<f64>,
}

pub(super) fn particles(frame: &Frame) -> PolyData {
    let dots = &frame.dots;
    let scalar = |name: &str, of: fn(&Dot) -> f64| Array::floats(name, 1, dots.iter().map(of));
    let mut data = PolyData::new(Cells::Vertices, dots.iter().map(|dot| dot.position).collect());
    data.of_points = vec![
        Array::integers("id", dots.iter().map(|dot| dot.id.into())),
        Array::integers("species", dots.iter().map(|dot| dot.species.into())),
        Array::floats("velocity", 3, dots.iter().flat_map(|dot| dot.velocity)),
        scalar("radius", |dot| dot.radius),
        scalar("mass", |dot| dot.mass),
        scalar("temperature", |dot| dot.temperature),
    ];
    for property in &frame.properties {
        let values = (0..dots.len()).flat_map(|dot| property.of_dot(dot));
        data.of_points.push(Array::floats(&property.name, property.width, values));
    }
    data.of_all.push(Array::texts("species_names", &frame.species));
    data
}

pub(super) fn contacts(all: &[ContactLine]) -> PolyData {
    let mut data = PolyData::new(Cells::Lines, all.iter().flat_map(|contact| contact.ends).collect());
    data.of_cells = vec![
        Array::floats("force", 3, all.iter().flat_map(|contact| contact.force)),
        Array::floats("normal_force", 1, all.iter().map(|contact| contact.normal_force)),
        Array::integers("particle", all.iter().map(|contact| contact.particle.into())),
        Array::integers("other", all.iter().map(|contact| contact.other.map_or(-1, i64::from))),
        Array::integers("sliding", all.iter().map(|contact| contact.is_sliding.into())),
    ];
    data
}

pub(super) fn meshes(all: &[Surface]) -> PolyData {
    let corners = all.iter().flat_map(|surface| surface.triangles.as_flattened());
    let mut data = PolyData::new(Cells::Triangles, corners.copied().collect());
    let measured = |name: &str, of: fn(&Surface) -> &[f64]| {
        let values = all.iter().flat_map(|surface| {
            (0..surface.triangles.len()).map(move |triangle| *of(surface).get(triangle).unwrap_or(&f64::NAN))
        });
        Array::floats(name, 1, values)
    };
    let numbers =
        all.iter().zip(0..).flat_map(|(surface, number)| surface.triangles.iter().map(move |_| number));
    data.of_cells = vec![
        Array::integers("mesh", numbers),
        measured("pressure", |surface| &surface.pressure),
        measured("impacts", |surface| &surface.impacts),
        measured("wear", |surface| &surface.wear),
    ];
    data.of_all
        .push(Array::texts("mesh_names", &Vec::from_iter(all.iter().map(|surface| surface.name.clone()))));
    data
}

pub(super) fn outlines(frame: &Frame) -> PolyData {
    let mut ends = Vec::new();
    let mut add_line = |points: &[[f64; 3]]| ends.extend(points.windows(2).flatten());
    for outline in frame.fixed.iter().chain(&frame.moving) {
        match outline.points[..] {
            [center] if outline.radius > 0.0 => {
                let planes = if frame.dimensions == 2 { 1 } else { 3 };
                (0..planes).for_each(|axis| add_line(&circle(center, outline.radius, axis)));
            }
            _ => add_line(&outline.points),
        }
    }
    PolyData::new(Cells::Lines, ends)
}

/// In the plane of an axis and the next.
fn circle(center: [f64; 3], radius: f64, axis: usize) -> Vec<[f64; 3]> {
    let corner = |number: u32| {
        let (sine, cosine) = (std::f64::consts::TAU * f64::from(number) / f64::from(SIDES)).sin_cos();
        let mut point = center;
        point[axis] += radius * cosine;
        point[(axis + 1) % 3] += radius * sine;
        point
    };
    (0..=SIDES).map(corner).collect()
}
