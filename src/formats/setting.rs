//! What the pages show around the particles of a frame: the solid shapes, the way down, and the units.

use carom_boundary::{Boundary, Mesh, Shape};
use carom_core::internal::*;
use carom_core::{Saved, Vector};
use serde::{Deserialize, Serialize};

/// That of one frame.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Setting {
    pub gravity: [f64; 3],
    pub is_si: bool,
    /// The shapes whose outlines say too little.
    pub solids: Vec<Solid>,
}

/// One obstacle or container.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Solid {
    name: String,
    form: Form,
    /// Whether it would hide the particles, as a container or a thin shell does.
    surrounds: bool,
    is_thermal: bool,
    /// The angular velocity of a round one, which would not show otherwise.
    spin: [f64; 3],
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Form {
    Ball {
        center: [f64; 3],
        radius: f64,
    },
    /// One without a length is endless.
    Revolved {
        center: [f64; 3],
        axis: [f64; 3],
        radii: [f64; 2],
        length: Option<f64>,
        open: bool,
    },
    Mesh {
        /// That of its [`Triangles`].
        key: u32,
        /// Where its own axes point, and where its origin is.
        axes: [[f64; 3]; 3],
        offset: [f64; 3],
        #[serde(skip)]
        mesh: Option<Mesh>,
    },
}

/// A mesh in its own frame, which is stored once.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Triangles {
    pub key: u32,
    /// The corners of a box around it.
    pub bounds: [[f64; 3]; 2],
    /// Each coordinate of each corner, as a `u16` within those.
    pub corners: Saved,
}

impl Setting {
    /// That of some boundaries, under some gravity.
    pub fn of<const D: usize>(boundaries: impl Iterator<Item = Boundary<D>>, gravity: Vector<D>) -> Self {
        let solids = boundaries.filter(|boundary| boundary.active).filter_map(Solid::of).collect();
        Self { gravity: *gravity.resized(), is_si: false, solids }
    }

    /// The triangles of its meshes whose keys are not `known` yet. Those keys then are.
    pub fn new_meshes(&self, known: &mut Vec<u32>) -> Vec<Triangles> {
        let mut new = Vec::new();
        for solid in &self.solids {
            if let Form::Mesh { key, mesh: Some(mesh), .. } = &solid.form
                && !known.contains(key)
            {
                known.push(*key);
                new.push(Triangles::of(*key, mesh));
            }
        }
        new
    }
}

impl Solid {
    fn of<const D: usize>(boundary: Boundary<D>) -> Option<Self> {
        let point = |vector: Vector<D>| *vector.resized::<3>();
        let spin = **boundary.angular_velocity;
        let (form, surrounds) = match boundary.shape {
            Shape::Sphere { center, radius, inside, .. } if spin != [0.0; 3] => {
                (Form::Ball { center: point(center), radius }, inside)
            }
            Shape::Cylinder { center, axis, radius, length, inside, open, .. } => {
                let form = Form::Revolved {
                    center: point(center),
                    axis: point(axis),
                    radii: [radius; 2],
                    length,
                    open,
                };
                (form, open || inside == Some(true))
            }
            Shape::Cone { center, axis, radii, length, inside, open, .. } => {
                let form = Form::Revolved {
                    center: point(center),
                    axis: point(axis),
                    radii,
                    length: Some(length),
                    open,
                };
                (form, open || inside == Some(true))
            }
            Shape::Mesh { mesh, offset, rotation, inside, .. } => {
                let axes = [0, 1, 2].map(|axis| *rotation.apply(Vector::<3>::unit(axis)));
                (
                    Form::Mesh { key: key_of(&mesh), axes, offset: point(offset), mesh: Some(mesh) },
                    inside != Some(false),
                )
            }
            _ => return None,
        };
        let is_thermal = boundary.temperature.is_some() && boundary.accommodation > 0.0;
        Some(Self { name: boundary.name, form, surrounds, is_thermal, spin })
    }
}

/// A checksum of some hundred triangles, spread over the mesh.
fn key_of(mesh: &Mesh) -> u32 {
    let count = mesh.numbered_triangles().count();
    let mut hasher = crc32fast::Hasher::new_with_initial(count as u32);
    for (_, corners) in mesh.numbered_triangles().step_by(count.div_ceil(512).max(1)) {
        corners
            .iter()
            .flat_map(|corner| **corner)
            .for_each(|coordinate| hasher.update(&coordinate.to_le_bytes()));
    }
    hasher.finalize()
}

impl Triangles {
    fn of(key: u32, mesh: &Mesh) -> Self {
        let corners = || mesh.numbered_triangles().flat_map(|(_, corners)| corners);
        let bounds @ [low, high] = [f64::min, f64::max]
            .map(|pick| [0, 1, 2].map(|k| corners().map(|corner| corner[k]).fold(f64::NAN, pick)));
        let shares =
            corners().flat_map(|corner| [0, 1, 2].map(|k| (corner[k] - low[k]) / (high[k] - low[k])));
        let bytes = shares.flat_map(|share| ((share * 65_535.0).round() as u16).to_le_bytes());
        Self { key, bounds, corners: Saved(bytes.collect()) }
    }
}
