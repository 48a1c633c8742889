//! The closed bodies of a mesh, and which of them hold a point.
//!
//! A *closed surface* is any set of triangles that pair up at every edge. A ray from a point within it crosses it an odd
//! number of times, however its triangles are wound. A *body* is a set of triangles that hang together by their edges, and
//! it holds the points that are within any closed surface of its triangles. Two blocks that share a face are one body with
//! three such surfaces, and a sheet with a rim has none.
//!
//! A body can have very many closed surfaces, so 64 of them are drawn at random, one for each bit of the triangles' marks.
//! A point that the body holds is within each of these with a chance of one half, and so is missed with one of 2⁻⁶⁴.

use carom_core::{Stream, Vector};
use rand::RngExt;

use crate::patch::Patch;
use crate::patches::Patches;
use crate::seams::Seams;

type Point = Vector<3>;

/// Directions that no drawing has, so that points on a lattice or on an axis see no seam edge on.
const RAYS: [[f64; 3]; 3] = [
    [0.937_171, 0.291_543, 0.191_317],
    [-0.231_719, 0.957_311, -0.173_923],
    [0.217_937, -0.271_351, -0.937_793],
];

/// What the triangles of a mesh enclose.
pub(crate) struct Bodies {
    /// For each triangle: which of the drawn surfaces it is in,
    marks: Vec<u64>,
    /// and the number of its body.
    body_of: Vec<u32>,
    /// The corners of a box around each body.
    bounds: Vec<[Point; 2]>,
    /// Whether the whole mesh is one closed surface.
    is_even: bool,
    /// Whether it has any closed surface.
    pub has_any: bool,
    /// How many edges have a triangle on only one side.
    pub open_edges: usize,
}

/// What a ray from a point finds.
#[derive(PartialEq)]
struct Sounding {
    /// The bodies that hold the point, in order.
    holders: Vec<u32>,
    has_odd_crossings: bool,
}

impl Bodies {
    /// Those of some patches, which are all triangles.
    pub fn new(patches: &Patches) -> Self {
        let count = patches.all.len();
        let [low, high] = patches.bounds;
        // Files have six digits or more. The second limit is for a small part that is far from the origin.
        let tolerance = (1e-5 * low.max_abs().max(high.max_abs())).min(1e-3 * (high - low).max_abs());
        let seams = Seams::new(patches.all.iter().filter_map(Patch::corners), tolerance);
        let marks = draw_surfaces(&seams, count);
        let body_of = groups(count, &seams, |_| true);
        Self {
            bounds: bounds_of_groups(patches, &body_of),
            is_even: seams.is_even(),
            has_any: marks.iter().any(|&mark| mark != 0),
            open_edges: seams.edges().filter(|edge| edge.len() == 1).count(),
            marks,
            body_of,
        }
    }

    /// How many bodies hold a point.
    pub fn depth(&self, patches: &Patches, point: Point) -> usize {
        self.sound(patches, point).holders.len()
    }

    /// Whether a container has room at a point. A body within it is an obstacle.
    pub fn have_room_at(&self, patches: &Patches, point: Point) -> bool {
        let sounding = self.sound(patches, point);
        if self.is_even { sounding.has_odd_crossings } else { sounding.holders.len() % 2 == 1 }
    }

    /// Whether an obstacle is solid at a point. It is where its bodies cross, but a body within another may be a cavity.
    pub fn are_solid_at(&self, patches: &Patches, point: Point) -> bool {
        let holders = self.sound(patches, point).holders;
        let mut boxes = Vec::from_iter(holders.iter().map(|&body| self.bounds[body as usize]));
        boxes.sort_by(|a, b| (a[1] - a[0]).length().total_cmp(&(b[1] - b[0]).length()));
        let is_nested = |[inner, outer]: &[[Point; 2]; 2]| {
            (0..3).all(|k| outer[0][k] < inner[0][k] && inner[1][k] < outer[1][k])
        };
        boxes.len() % 2 == 1 || !boxes.array_windows().all(is_nested)
    }

    /// A ray can slip through a crack, so a second one has to agree, or else a third decides.
    fn sound(&self, patches: &Patches, point: Point) -> Sounding {
        let along = |ray: usize| self.sound_along(patches, point, RAYS[ray].into());
        let first = along(0);
        if first == along(1) { first } else { along(2) }
    }

    fn sound_along(&self, patches: &Patches, point: Point, direction: Point) -> Sounding {
        let mut crossed = patches.near_ray(point, direction);
        crossed
            .retain(|&n| patches.all[n].corners().is_some_and(|corners| crosses(point, direction, corners)));
        crossed.sort_unstable_by_key(|&n| self.body_of[n]);
        let holders = crossed
            .chunk_by(|&a, &b| self.body_of[a] == self.body_of[b])
            .filter(|of_body| of_body.iter().fold(0, |odd, &n| odd ^ self.marks[n]) != 0)
            .map(|of_body| self.body_of[of_body[0]]);
        Sounding { holders: holders.collect(), has_odd_crossings: crossed.len() % 2 == 1 }
    }
}

/// Whether a ray passes through a triangle: it passes all sides the same way round, and the triangle is ahead.
fn crosses(start: Point, direction: Point, [a, b, c]: [Point; 3]) -> bool {
    let volume = (a - start).dot((b - a).cross(c - a));
    let turn = |[from, to]: [Point; 2]| direction.dot((from - start).cross(to - from));
    volume != 0.0 && [[a, b], [b, c], [c, a]].into_iter().all(|side| turn(side) * volume.signum() > 0.0)
}

/// For each triangle, the number of its group. An edge joins its triangles if `joins` accepts their count.
fn groups(count: usize, seams: &Seams, joins: fn(usize) -> bool) -> Vec<u32> {
    // Each triangle points to a lower one of its group, or the lowest to itself.
    let mut links = Vec::from_iter(0..count);
    let lowest = |links: &mut [usize], mut triangle: usize| {
        while links[triangle] != triangle {
            links[triangle] = links[links[triangle]];
            triangle = links[triangle];
        }
        triangle
    };
    for edge in seams.edges().filter(|edge| joins(edge.len())) {
        for side in &edge[1..] {
            let first = lowest(&mut links, edge[0].triangle as usize);
            let other = lowest(&mut links, side.triangle as usize);
            links[first.max(other)] = first.min(other);
        }
    }
    let mut numbers = Vec::with_capacity(count);
    let mut found = 0;
    for (triangle, &link) in links.iter().enumerate() {
        numbers.push(if link == triangle { found } else { numbers[link] });
        found += u32::from(link == triangle);
    }
    numbers
}

fn bounds_of_groups(patches: &Patches, group_of: &[u32]) -> Vec<[Point; 2]> {
    let mut bounds: Vec<[Point; 2]> = Vec::new();
    for (patch, &group) in patches.all.iter().zip(group_of) {
        let own = patch.bounds();
        match bounds.get_mut(group as usize) {
            None => bounds.push(own),
            Some([low, high]) => {
                *low = Point::from_fn(|k| low[k].min(own[0][k]));
                *high = Point::from_fn(|k| high[k].max(own[1][k]));
            }
        }
    }
    bounds
}

/// Draws 64 closed surfaces, and returns for each triangle the bits of those that it is in.
///
/// Triangles that meet two at an edge form a sheet, of which a closed surface has all or nothing. At every other edge it
/// must have an even number of sheets. These are linear equations modulo 2, which are solved by elimination.
fn draw_surfaces(seams: &Seams, count: usize) -> Vec<u64> {
    let sheet_of = groups(count, seams, |triangles| triangles == 2);
    let junctions = seams.edges().filter(|edge| edge.len() != 2);
    let mut equations = Vec::from_iter(
        junctions.map(|edge| unpaired(edge.iter().map(|side| sheet_of[side.triangle as usize]))),
    );
    equations.sort_unstable();
    equations.dedup();

    // For each sheet, the equation in which it is the highest, if any is.
    let sheets = sheet_of.iter().max().map_or(0, |&last| last as usize + 1);
    let mut solved_for = vec![Vec::new(); sheets];
    for mut equation in equations {
        while let Some(&highest) = equation.last() {
            let known: &mut Vec<u32> = &mut solved_for[highest as usize];
            // The shorter of the two is kept, so that equations do not grow.
            if known.is_empty() || equation.len() < known.len() {
                std::mem::swap(known, &mut equation);
            }
            if !equation.is_empty() {
                equation = unpaired(equation.iter().chain(&*known).copied());
            }
        }
    }

    let mut stream = Stream::new(0, 0);
    let mut marks: Vec<u64> = Vec::with_capacity(sheets);
    for equation in solved_for {
        marks.push(match equation.split_last() {
            Some((_, lower)) => lower.iter().fold(0, |mark, &sheet| mark ^ marks[sheet as usize]),
            None => stream.0.random(),
        });
    }
    sheet_of.into_iter().map(|sheet| marks[sheet as usize]).collect()
}

/// The numbers that occur an odd number of times, in order.
fn unpaired(numbers: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_unstable();
    numbers.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
}
