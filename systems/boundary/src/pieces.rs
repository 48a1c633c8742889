//! The balls and segments that obstacles are made of.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{BoundaryId, Space, Vector};

/// All points within `radius` of a segment, which for a ball has no length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece<const D: usize> {
    pub id: BoundaryId,
    pub from: Vector<D>,
    pub along: Vector<D>,
    pub radius: f64,
    /// Whether the particles are inside it.
    pub inside: bool,
}

impl<const D: usize> Piece<D> {
    /// A segment without thickness.
    pub fn segment(id: BoundaryId, from: Vector<D>, to: Vector<D>) -> Self {
        Self { id, from, along: to - from, radius: 0.0, inside: false }
    }

    /// To a point, from the nearest point of the segment.
    #[inline]
    pub fn offset(&self, point: Vector<D>) -> Vector<D> {
        let offset = point - self.from;
        if self.along == Vector::ZERO {
            return offset;
        }
        offset - self.along * (offset.dot(self.along) / self.along.length_squared()).clamp(0.0, 1.0)
    }

    /// From its surface to a point, which is negative on the wrong side.
    #[inline]
    pub fn distance(&self, point: Vector<D>) -> f64 {
        (self.offset(point).length() - self.radius) * if self.inside { -1.0 } else { 1.0 }
    }

    /// Its periodic image that is nearest to a point.
    pub fn nearest_to(&self, point: Vector<D>, space: &Space<D>) -> Self {
        let periods = space.periods_in(point - (self.from + self.along * 0.5));
        let wraps = from_fn(|k| space.is_periodic(k) && self.along != Vector::ZERO);
        let images = Space::image_shifts(wraps).map(|shift| self.shifted(periods + shift, space));
        images
            .min_by(|a, b| a.offset(point).length_squared().total_cmp(&b.offset(point).length_squared()))
            .unwrap_or(*self)
    }

    /// Its image that is some periods away.
    #[inline]
    pub fn shifted(&self, periods: Vector<D>, space: &Space<D>) -> Self {
        Self { from: space.unwind(self.from, -periods), ..*self }
    }

    /// The corners of a box around all that is within a margin of it.
    pub fn bounds(&self, margin: f64) -> [Vector<D>; 2] {
        let end = |pick: fn(f64, f64) -> f64, margin: f64| {
            Vector::from_fn(|k| self.from[k] + pick(self.along[k], 0.0) + margin)
        };
        [end(f64::min, -self.radius - margin), end(f64::max, self.radius + margin)]
    }
}
