//! Surfaces made of triangles.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use carom_core::internal::*;
use carom_core::{Error, Result, Saved, Vector, check, memory};
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use crate::bodies::Bodies;
use crate::patch::Patch;
use crate::patches::Patches;
use crate::uniform_solid::{Moments, UniformSolid};

type Point = Vector<3>;

/// Triangles, for a [`Boundary`](crate::Boundary). Faces, edges and corners are solid from both sides, so neither the order
/// of the corners matters nor whether neighbours share them. Copies share the triangles.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) patches: Arc<Patches>,
    /// The edges that show its form best.
    drawn: Arc<OnceLock<Vec<[Point; 2]>>>,
    bodies: Arc<OnceLock<Bodies>>,
    /// The file that it was read from, and the factor on that file's lengths.
    origin: Option<(String, f64)>,
}

/// A mesh in a checkpoint.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SavedMesh(Saved, Option<(String, f64)>);

impl Mesh {
    /// A mesh of at least one triangle, each given by its corners.
    pub fn new(mut triangles: Vec<[[f64; 3]; 3]>) -> Result<Self> {
        triangles.as_flattened().iter().try_for_each(|&corner| check::vector("mesh", corner.into()))?;
        memory::check(700.0 * triangles.len() as f64)
            .map_err(|shortage| shortage.blame("mesh", "has too many triangles: it"))?;
        // Sorted corners, without −0, show which triangles and edges are the same.
        triangles.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|coordinate| *coordinate += 0.0);
        triangles
            .iter_mut()
            .for_each(|corners| corners.sort_unstable_by_key(|corner| corner.map(f64::to_bits)));
        triangles.sort_unstable_by_key(|corners| corners.map(|corner| corner.map(f64::to_bits)));
        triangles.dedup();
        triangles.retain(|[first, _, last]| first != last);
        if triangles.is_empty() {
            return Err(Error::invalid("mesh", "has no triangles"));
        }
        let patches = Patches::new(
            triangles.into_iter().map(|corners| Patch::triangle(corners.map(Vector::from))).collect(),
        );
        Ok(Self { patches: Arc::new(patches), drawn: Arc::default(), bodies: Arc::default(), origin: None })
    }

    /// The corners of each triangle, with the number that its wear goes by. They are sorted, and none comes twice.
    pub fn numbered_triangles(&self) -> impl Iterator<Item = (usize, [Vector<3>; 3])> {
        self.patches.all.iter().enumerate().filter_map(|(number, patch)| {
            if let Patch::Triangle { corners, .. } = *patch { Some((number, corners)) } else { None }
        })
    }

    fn triangles(&self) -> impl Iterator<Item = ([Point; 3], Point)> {
        self.patches.all.iter().filter_map(|patch| {
            if let Patch::Triangle { corners, normal } = *patch { Some((corners, normal)) } else { None }
        })
    }

    pub(crate) fn save(&self) -> SavedMesh {
        SavedMesh(
            Saved::of_floats(self.triangles().flat_map(|(corners, _)| corners).flat_map(|corner| *corner)),
            self.origin.clone(),
        )
    }

    pub(crate) fn restore(SavedMesh(floats, origin): SavedMesh) -> Result<Self> {
        Self::new(Vec::from_iter(floats.floats()).as_chunks().0.as_chunks().0.into())
            .map(|mesh| Self { origin, ..mesh })
    }

    /// The edges to draw: its rims and creases, and as many others as there is room for.
    pub(crate) fn drawn_edges(&self) -> &[[Point; 2]] {
        const MOST: usize = 600;
        self.drawn.get_or_init(|| {
            let mut all = BTreeMap::<_, (usize, Point, f64)>::new();
            for ([a, b, c], normal) in
                self.triangles().filter(|(corners, _)| corners[0] != corners[1] && corners[1] != corners[2])
            {
                for ends in [[a, b], [b, c], [a, c]] {
                    let (count, first, cosine) =
                        all.entry(ends.map(|end| end.map(f64::to_bits))).or_insert((0, normal, 0.0));
                    *cosine = if *count == 1 { first.dot(normal).abs() } else { 0.0 };
                    *count += 1;
                }
            }
            let spread = |range: std::ops::Range<f64>| {
                let edges = Vec::from_iter(
                    all.iter()
                        .filter(|(_, edge)| range.contains(&edge.2))
                        .map(|(ends, _)| ends.map(|end| end.map(f64::from_bits).into())),
                );
                let stride = edges.len().div_ceil(MOST).max(1);
                edges.into_iter().step_by(stride)
            };
            spread(0.0..0.9).chain(spread(0.9..1.0 - 1e-9)).collect()
        })
    }

    /// Its closed bodies, which are worked out when they are first needed.
    pub(crate) fn bodies(&self) -> &Bodies {
        self.bodies.get_or_init(|| Bodies::new(&self.patches))
    }

    /// The solid that it bounds, if it is closed. The side of each triangle that is solid says how it counts.
    pub(crate) fn uniform_solid(&self) -> Option<UniformSolid> {
        (self.bodies().open_edges == 0).then_some(())?;
        let [low, high] = self.patches.bounds;
        let middle = (low + high) * 0.5;
        let mut moments = Moments::about(middle);
        for (corners @ [a, b, c], normal) in self.triangles() {
            let area = 0.5 * (b - a).cross(c - a).length();
            let step = normal * (1e-4 * area.sqrt()).min(1e-6 * (high - low).length());
            let is_solid = |side: Point| f64::from(self.encloses((a + b + c) / 3.0 + side, false));
            let outwards = is_solid(-step) - is_solid(step);
            moments.add_simplex(outwards * area * (a - middle).dot(normal) / 3.0, &corners);
        }
        moments.solid()
    }

    /// Whether a point is within it, for a mesh that has the particles `inside` or outside.
    pub(crate) fn encloses(&self, point: Point, inside: bool) -> bool {
        if inside {
            self.bodies().have_room_at(&self.patches, point)
        } else {
            self.bodies().are_solid_at(&self.patches, point)
        }
    }
}

/// What only files and scenarios need of a [`Mesh`].
#[easy_ext::ext(MeshExt)]
pub impl Mesh {
    /// Notes the file that it was read from, and the factor on that file's lengths.
    fn with_origin(self, file: String, scale: f64) -> Mesh {
        Self { origin: Some((file, scale)), ..self }
    }

    /// What was noted so.
    fn origin(&self) -> Option<(String, f64)> {
        self.origin.clone()
    }
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.patches, &other.patches) || self.triangles().eq(other.triangles())
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh").field("triangles", &self.patches.all.len()).finish_non_exhaustive()
    }
}

/// Only what it is, for summaries.
impl Serialize for Mesh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if let Some((file, scale)) = &self.origin {
            map.serialize_entry("file", file)?;
            map.serialize_entry("scale", scale)?;
        }
        map.serialize_entry("triangles", &self.patches.all.len())?;
        map.end()
    }
}
