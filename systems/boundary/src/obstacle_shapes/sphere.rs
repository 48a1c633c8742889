//! A disc or a sphere, with the particles outside it or inside.

use carom_core::internal::*;
use carom_core::{BoundaryId, Outline, Result, Space, Tensor, Vector, check};

use super::{FacePlane, ObstacleShape, RigidMove, check_point, check_span, is_on_axis};
use crate::pieces::Piece;
use crate::uniform_solid::UniformSolid;
use crate::{Form, Geometry, Shape};

pub(super) struct Sphere<const D: usize> {
    pub center: Vector<D>,
    pub radius: f64,
    pub inside: bool,
}

impl<const D: usize> Geometry<D> for Sphere<D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_point("center", self.center, space)?;
        check::positive("radius", self.radius)?;
        check_span("radius", [2.0 * self.radius; D].into(), if self.inside { 1.0 } else { 2.0 }, space)
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        vec![Outline::ball(
            *self.center.resized(),
            self.radius,
            if self.inside { "container" } else { style },
        )]
    }

    fn form(&self) -> Form {
        Form::sphere(self.center, self.radius).with_particles_inside(self.inside)
    }

    fn center(&self) -> Vector<D> {
        self.center
    }

    fn is_symmetric_about(&self, pivot: Vector<D>, axis: Vector<3>) -> bool {
        is_on_axis(self.center.resized(), pivot.resized(), axis, self.radius)
    }
}

impl<const D: usize> ObstacleShape<D> for Sphere<D> {
    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        vec![Piece {
            radius: self.radius,
            inside: self.inside,
            ..Piece::segment(id, self.center, self.center)
        }]
    }

    fn may_lie_on(&self, plane: FacePlane) -> bool {
        ((self.center[plane.axis] - plane.position).abs() - self.radius).abs() <= plane.tolerance
    }

    fn signed_radius(&self) -> Option<f64> {
        Some(if self.inside { -self.radius } else { self.radius })
    }

    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        Shape::Sphere { center: motion.place(self.center), radius: self.radius, inside: self.inside }
    }

    fn uniform_solid(&self) -> Option<UniformSolid> {
        let variances = Vector::from([self.radius.powi(2) / (D as f64 + 2.0); D]);
        Some(UniformSolid { centre: self.center.resized(), spread: Tensor::diagonal(*variances.resized()) })
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        (!self.inside).then(|| Shape::Sphere {
            center: self.center + shift,
            radius: self.radius,
            inside: false,
        })
    }
}
