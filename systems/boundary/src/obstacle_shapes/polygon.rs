//! Segments from each point to the next.

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Outline, Result, Rotation, Space, Vector};

use super::{ObstacleShape, check_segments, form_of};
use crate::pieces::Piece;
use crate::placed_form::Form;
use crate::{Interior, Shape};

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
        let points = self.points;
        let count = self.points.len();
        let sides = (0..count).skip(usize::from(!self.closed));
        sides.map(|n| Piece::segment(id, points[(n + count - 1) % count], points[n])).collect()
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let corners = self.points.iter().chain(self.points.first().filter(|_| self.closed));
        vec![Outline::line(corners.map(|point| *point.resized()).collect(), style)]
    }

    fn form(&self) -> Form {
        let side = Interior::of(&self.turned(Vector::ZERO, Rotation::NONE), &Space::OPEN).zip(self.inside);
        let side = side.map(|((interior, _), inside)| {
            (Box::new(move |point: Vector<3>| interior.contains(point.resized())) as _, inside)
        });
        Form { side, ..form_of(&self.pieces(BoundaryId(0))) }
    }

    fn turned(&self, pivot: Vector<D>, rotation: Rotation) -> Shape<D> {
        let points = self.points.iter().map(|&point| pivot + rotation.apply(point - pivot)).collect();
        Shape::Polygon { points, closed: self.closed, inside: self.inside }
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        // Its sides alone keep each particle on its side of a container too.
        let points = self.points.iter().map(|&point| point + shift).collect();
        Some(Shape::Polygon { points, closed: self.closed, inside: None })
    }
}
