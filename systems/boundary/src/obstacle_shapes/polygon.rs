//! Segments from each point to the next.

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Outline, Result, Space, Vector};

use super::{ObstacleShape, check_segments};
use crate::Shape;
use crate::pieces::Piece;

pub(super) struct Polygon<'a, const D: usize> {
    pub points: &'a [Vector<D>],
    pub closed: bool,
    pub inside: Option<bool>,
}

impl<const D: usize> ObstacleShape<D> for Polygon<'_, D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        if self.inside.is_some() && !self.closed {
            return Err(Error::invalid("inside", "is only for a polygon that is `closed`"));
        }
        let fewest = 2 + usize::from(self.closed);
        if self.points.len() < fewest {
            return Err(Error::invalid("points", format!("needs at least {fewest}")));
        }
        check_segments(&self.pieces(BoundaryId(0)), ["points"; 2], space)
    }

    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        let (points, count) = (self.points, self.points.len());
        let sides = (0..count).skip(usize::from(!self.closed));
        sides.map(|n| Piece::segment(id, points[(n + count - 1) % count], points[n])).collect()
    }

    fn outline(&self, style: &str) -> Outline {
        let corners = self.points.iter().chain(self.points.first().filter(|_| self.closed));
        Outline::line(corners.map(|point| *point.resized()).collect(), style)
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        // Its sides alone keep each particle on its side of a container too.
        let points = self.points.iter().map(|&point| point + shift).collect();
        Some(Shape::Polygon { points, closed: self.closed, inside: None })
    }
}
