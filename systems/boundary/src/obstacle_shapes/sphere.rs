//! A disc or a sphere, with the particles outside it or inside.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Rotation, Space, Turning, Vector, check};

use super::{ObstacleShape, check_point, check_span, is_on_axis};
use crate::Shape;
use crate::patch::Patch;
use crate::pieces::Piece;
use crate::placed_form::Form;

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

    fn outlines(&self, style: &str) -> Vec<Outline> {
        vec![Outline::ball(
            *self.center.resized(),
            self.radius,
            if self.inside { "container" } else { style },
        )]
    }

    fn form(&self) -> Form {
        let centre = self.center.resized();
        let radius = self.radius;
        let encloses = Box::new(move |point: Vector<3>| (point - centre).length() < radius);
        Form { side: Some((encloses, self.inside)), ..Form::of([Patch::Sphere { centre, radius }]) }
    }

    fn centre(&self) -> Vector<D> {
        self.center
    }

    fn is_symmetric(&self, turning: &Turning) -> bool {
        is_on_axis(self.center.resized(), turning, self.radius)
    }

    fn turned(&self, pivot: Vector<D>, rotation: Rotation) -> Shape<D> {
        Shape::Sphere {
            center: pivot + rotation.apply(self.center - pivot),
            radius: self.radius,
            inside: self.inside,
        }
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        (!self.inside).then(|| Shape::Sphere {
            center: self.center + shift,
            radius: self.radius,
            inside: false,
        })
    }
}
