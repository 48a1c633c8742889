//! A line in 2D, solid on both sides and at both ends.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Space, Vector};

use super::{ObstacleShape, check_segments};
use crate::Shape;
use crate::pieces::Piece;

pub(super) struct Segment<const D: usize> {
    pub from: Vector<D>,
    pub to: Vector<D>,
}

impl<const D: usize> ObstacleShape<D> for Segment<D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_segments(&self.pieces(BoundaryId(0)), ["from", "to"], space)
    }

    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        vec![Piece::segment(id, self.from, self.to)]
    }

    fn outline(&self, style: &str) -> Outline {
        Outline::line(vec![*self.from.resized(), *self.to.resized()], style)
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        Some(Shape::Segment { from: self.from + shift, to: self.to + shift })
    }
}
