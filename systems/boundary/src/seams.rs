//! Which triangles of a mesh meet at which edges, across the cracks that rounding leaves.

use std::collections::HashMap;

use carom_core::Vector;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

type Point = Vector<3>;

/// One side of a triangle, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Side {
    /// The numbers of its ends, the lower first.
    ends: [u32; 2],
    pub triangle: u32,
}

impl Side {
    fn new([from, to]: [u32; 2], triangle: u32) -> Self {
        Self { ends: [from.min(to), from.max(to)], triangle }
    }
}

/// The sides of all triangles, sorted so that those on one edge follow each other.
pub(crate) struct Seams {
    vertices: Vec<Point>,
    sides: Vec<Side>,
}

impl Seams {
    /// Joins the triangles. A crack that is narrower than `tolerance` counts as closed.
    pub fn new(triangles: impl Iterator<Item = [Point; 3]>, tolerance: f64) -> Self {
        let mut vertices = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |corner: Point| {
            *numbers.entry(corner.map(f64::to_bits)).or_insert_with(|| {
                vertices.push(corner);
                vertices.len() as u32 - 1
            })
        };
        let mut triangles = Vec::from_iter(triangles.map(|corners| corners.map(&mut number)));
        let mut seams = Self { vertices, sides: sides_of(&triangles) };
        if seams.is_even() {
            return seams;
        }
        let welded = seams.weld(tolerance);
        for corner in triangles.as_flattened_mut() {
            *corner = welded[*corner as usize];
        }
        seams.sides = sides_of(&triangles);
        seams.split_at_loose_vertices(tolerance);
        seams
    }

    /// For each edge, the sides that lie on it.
    pub fn edges(&self) -> impl Iterator<Item = &[Side]> {
        self.sides.chunk_by(|a, b| a.ends == b.ends)
    }

    /// Whether the triangles pair up at every edge.
    pub fn is_even(&self) -> bool {
        self.edges().all(|edge| !is_loose(edge))
    }

    /// An index of the ends of the loose edges. Only these can be at a crack.
    fn loose_vertices(&self) -> RTree<GeomWithData<[f64; 3], u32>> {
        let mut ends =
            Vec::from_iter(self.edges().filter(|edge| is_loose(edge)).flat_map(|edge| edge[0].ends));
        ends.sort_unstable();
        ends.dedup();
        let entry = |number: u32| GeomWithData::new(*self.vertices[number as usize], number);
        RTree::bulk_load(ends.into_iter().map(entry).collect())
    }

    /// For each vertex, the one that stands for it and for all loose ones that only rounding parts from it.
    fn weld(&self, tolerance: f64) -> Vec<u32> {
        let loose = self.loose_vertices();
        let mut welded = vec![None; self.vertices.len()];
        for vertex in &loose {
            if welded[vertex.data as usize].is_none() {
                for near in loose.locate_within_distance(*vertex.geom(), tolerance * tolerance) {
                    welded[near.data as usize].get_or_insert(vertex.data);
                }
            }
        }
        welded.into_iter().zip(0..).map(|(other, own)| other.unwrap_or(own)).collect()
    }

    /// Cuts each loose edge at the loose vertices on it, where one long side meets several short ones.
    fn split_at_loose_vertices(&mut self, tolerance: f64) {
        let loose = self.loose_vertices();
        let mut sides = Vec::with_capacity(self.sides.len());
        for edge in self.edges() {
            if !is_loose(edge) {
                sides.extend_from_slice(edge);
                continue;
            }
            for &ends in self.vertices_along(edge[0].ends, &loose, tolerance).array_windows() {
                sides.extend(edge.iter().map(|side| Side::new(ends, side.triangle)));
            }
        }
        sides.sort_unstable();
        self.sides = sides;
    }

    /// The ends of an edge, and between them the loose vertices on it, in order.
    fn vertices_along(
        &self,
        ends: [u32; 2],
        loose: &RTree<GeomWithData<[f64; 3], u32>>,
        tolerance: f64,
    ) -> Vec<u32> {
        let [from, to] = ends.map(|end| self.vertices[end as usize]);
        let along = to - from;
        let low = Point::from_fn(|k| from[k].min(to[k]) - tolerance);
        let high = Point::from_fn(|k| from[k].max(to[k]) + tolerance);
        let mut stops = vec![(0.0, ends[0]), (1.0, ends[1])];
        for vertex in loose.locate_in_envelope(AABB::from_corners(*low, *high)) {
            let offset = Point::from(*vertex.geom()) - from;
            let share = offset.dot(along) / along.length_squared();
            let is_between = share > 0.0 && share < 1.0 && !ends.contains(&vertex.data);
            if is_between && (offset - along * share).length() <= tolerance {
                stops.push((share, vertex.data));
            }
        }
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.into_iter().map(|(_, vertex)| vertex).collect()
    }
}

/// Whether a triangle at an edge is left without a partner.
fn is_loose(edge: &[Side]) -> bool {
    edge.len() % 2 == 1
}

/// The sorted sides of the triangles that have three different corners.
fn sides_of(triangles: &[[u32; 3]]) -> Vec<Side> {
    let mut sides = Vec::with_capacity(3 * triangles.len());
    for (&[a, b, c], triangle) in triangles.iter().zip(0..) {
        if a != b && b != c && c != a {
            sides.extend([[a, b], [b, c], [c, a]].map(|ends| Side::new(ends, triangle)));
        }
    }
    sides.sort_unstable();
    sides
}
