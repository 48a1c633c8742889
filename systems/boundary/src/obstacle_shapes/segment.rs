//! A line in 2D, solid on both sides and at both ends.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Space, Tensor, Vector};

use super::{FacePlane, ObstacleShape, RigidMove, check_segments, form_of};
use crate::pieces::Piece;
use crate::uniform_solid::UniformSolid;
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

    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        Shape::Segment { from: motion.place(self.from), to: motion.place(self.to) }
    }

    fn uniform_solid(&self) -> Option<UniformSolid> {
        let spread = Tensor::square_of((self.to - self.from).resized()) * (1.0 / 12.0);
        Some(UniformSolid { centre: ((self.from + self.to) * 0.5).resized(), spread })
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        Some(Shape::Segment { from: self.from + shift, to: self.to + shift })
    }
}
