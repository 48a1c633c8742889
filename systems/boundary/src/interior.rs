//! The interior of a closed polygon.

use carom_core::internal::*;
use carom_core::{Space, Vector};

use crate::Shape;

/// Tells whether points lie within a closed polygon, or within one of its periodic images.
#[derive(Clone, Debug)]
pub struct Interior<const D: usize> {
    corners: Vec<Vector<D>>,
    bounds: [Vector<D>; 2],
    space: Space<D>,
}

impl<const D: usize> Interior<D> {
    /// That of a shape, if it is a closed polygon, with its `inside`.
    pub fn of(shape: &Shape<D>, space: &Space<D>) -> Option<(Self, Option<bool>)> {
        let &Shape::Polygon { ref points, closed: true, inside } = shape else { return None };
        Some((Self::new(points, space), inside))
    }

    /// That of the polygon with these corners.
    pub(crate) fn new(corners: &[Vector<D>], space: &Space<D>) -> Self {
        let bound = |pick: fn(f64, f64) -> f64| {
            Vector::from_fn(|k| corners.iter().map(|corner| corner[k]).reduce(pick).unwrap_or_default())
        };
        Self { corners: corners.into(), bounds: [bound(f64::min), bound(f64::max)], space: *space }
    }

    /// Whether it holds a point.
    pub fn contains(&self, point: Vector<D>) -> bool {
        let [low, high] = self.bounds;
        let period = self.space.period();
        // The coordinates of the point's images that lie within the bounds.
        let images = |k: usize| {
            let first =
                if period[k] > 0.0 { low[k] + (point[k] - low[k]).rem_euclid(period[k]) } else { point[k] };
            std::iter::successors(Some(first), move |&at| Some(at + period[k]).filter(|&next| next > at))
                .take_while(move |at| (low[k]..=high[k]).contains(at))
        };
        images(0).any(|x| images(1).any(|y| self.encloses(x, y)))
    }

    /// A ray from a point within it crosses an odd number of its sides.
    fn encloses(&self, x: f64, y: f64) -> bool {
        let sides = self.corners.iter().zip(self.corners.iter().cycle().skip(1));
        let is_crossed = |(a, b): &(&Vector<D>, &Vector<D>)| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        };
        sides.filter(is_crossed).count() % 2 == 1
    }
}
