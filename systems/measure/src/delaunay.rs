//! The Delaunay neighbours of discs, in any box.

use carom_core::internal::*;
use carom_core::{Space, Vector};
use delaunator::{Point, triangulate};

/// Calls `visit` with each disc and the offset to each of its neighbours.
///
/// It returns whether each disc's Voronoi cell is whole: neither open, nor cut by a wall at some corners.
pub(crate) fn delaunay_bonds(
    space: &Space<2>,
    corners: Option<[Vector<2>; 2]>,
    centres: &[Vector<2>],
    mut visit: impl FnMut(usize, Vector<2>),
) -> Vec<bool> {
    let spacing = corners
        .map_or(0.0, |[low, high]| ((high[0] - low[0]) * (high[1] - low[1]) / centres.len() as f64).sqrt());
    let mut margin = 3.0 * spacing;
    let widest = 1.5 * space.period().max_abs();
    loop {
        let points = with_images(space, centres, margin);
        let is_last = margin >= widest || margin == 0.0;
        let found =
            triangulate(&Vec::from_iter(points.iter().map(|point| Point { x: point[0], y: point[1] })));
        let mut is_whole = vec![!found.triangles.is_empty(); centres.len()];
        let mut is_sure = true;
        found.hull.iter().filter(|&&n| n < centres.len()).for_each(|&n| is_whole[n] = false);
        let triangles = found
            .triangles
            .as_chunks::<3>()
            .0
            .iter()
            .filter(|corners| corners.iter().any(|&n| n < centres.len()));
        for triangle in triangles.clone() {
            let (centre, radius) = circumcircle(triangle.map(|n| points[n]));
            let is_within = |k: usize, slack: f64| {
                corners.is_none_or(|[low, high]| (low[k] - slack..=high[k] + slack).contains(&centre[k]))
            };
            if (0..2).all(|k| space.is_periodic(k) || is_within(k, 0.0)) {
                // A circle that reaches past the images could hold one that is missing.
                is_sure &= (0..2).all(|k| !space.is_periodic(k) || is_within(k, margin - radius));
            } else {
                triangle.iter().filter(|&&n| n < centres.len()).for_each(|&n| is_whole[n] = false);
            }
        }
        if is_last
            || is_sure && (is_whole.iter().all(|&is_whole| is_whole) || (0..2).any(|k| !space.is_periodic(k)))
        {
            for (from, to) in triangles
                .flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)])
                .filter(|&(from, _)| from < centres.len())
            {
                visit(from, points[to] - points[from]);
            }
            return is_whole;
        }
        margin = widest.min(2.0 * margin);
    }
}

/// The centres, and then those of their periodic images that are within a margin of the box.
fn with_images(space: &Space<2>, centres: &[Vector<2>], margin: f64) -> Vec<Vector<2>> {
    let origin = space.origin();
    let period = space.period();
    let mut points = centres.to_vec();
    let periods = |k: usize, at: f64| match space.is_periodic(k) {
        true => {
            ((origin[k] - margin - at) / period[k]).ceil() as i64
                ..=((origin[k] + period[k] + margin - at) / period[k]).floor() as i64
        }
        false => 0..=0,
    };
    for centre in centres {
        for up in periods(1, centre[1]) {
            let x = centre[0] + up as f64 * space.slide_at(0.0);
            let shifts = periods(0, x).filter(|&across| (across, up) != (0, 0));
            points.extend(shifts.map(|across| {
                Vector::from([x + across as f64 * period[0], centre[1] + up as f64 * period[1]])
            }));
        }
    }
    points
}

fn circumcircle([a, b, c]: [Vector<2>; 3]) -> (Vector<2>, f64) {
    let b = b - a;
    let c = c - a;
    let chord = b * c.length_squared() - c * b.length_squared();
    let offset = Vector::from([-chord[1], chord[0]]) / (2.0 * (b[0] * c[1] - b[1] * c[0]));
    (a + offset, offset.length())
}
