//! A line in 2D, solid on both sides and at both ends.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Rotation, Space, Vector};

use super::{FacePlane, ObstacleShape, check_segments, form_of};
use crate::pieces::Piece;
use crate::{Form, Geometry, Shape};

pub(super) struct Segment<const D: usize> {
    pub from: Vector<D>,
    pub to: Vector<D>,
}

impl<const D: usize> Geometry<D> for Segment<D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_segments(&self.pieces(BoundaryId(0)), ["from", "to"], space)
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        vec![Outline::line(vec![*self.from.resized(), *self.to.resized()], style)]
    }

    fn form(&self) -> Form {
        form_of(&self.pieces(BoundaryId(0)))
    }
}

impl<const D: usize> ObstacleShape<D> for Segment<D> {
    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        vec![Piece::segment(id, self.from, self.to)]
    }

    fn may_lie_on(&self, plane: FacePlane) -> bool {
        plane.holds(self.from) && plane.holds(self.to)
    }

    fn turned(&self, pivot: Vector<D>, rotation: Rotation) -> Shape<D> {
        let [from, to] = [self.from, self.to].map(|end| pivot + rotation.apply(end - pivot));
        Shape::Segment { from, to }
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        Some(Shape::Segment { from: self.from + shift, to: self.to + shift })
    }
}
