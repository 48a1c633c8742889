//! A disc or a sphere, with the particles outside it or inside.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Space, Vector, check};

use super::{ObstacleShape, check_point, check_span};
use crate::Shape;
use crate::pieces::Piece;

pub(super) struct Sphere<const D: usize> {
    pub center: Vector<D>,
    pub radius: f64,
    pub inside: bool,
}

impl<const D: usize> ObstacleShape<D> for Sphere<D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_point("center", self.center, space)?;
        check::positive("radius", self.radius)?;
        check_span("radius", [2.0 * self.radius; D].into(), if self.inside { 1.0 } else { 2.0 }, space)
    }

    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        vec![Piece {
            radius: self.radius,
            inside: self.inside,
            ..Piece::segment(id, self.center, self.center)
        }]
    }

    fn outline(&self, style: &str) -> Outline {
        Outline::ball(*self.center.resized(), self.radius, if self.inside { "container" } else { style })
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        (!self.inside).then(|| Shape::Sphere {
            center: self.center + shift,
            radius: self.radius,
            inside: false,
        })
    }
}
