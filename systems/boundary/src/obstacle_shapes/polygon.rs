//! Segments from each point to the next.

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Outline, Result, Space, Vector};

use super::{FacePlane, ObstacleShape, RigidMove, check_segments, form_of};
use crate::pieces::Piece;
use crate::uniform_solid::{Moments, UniformSolid};
use crate::{Form, Geometry, Interior, Shape};

pub(super) struct Polygon<'a, const D: usize> {
    pub points: &'a [Vector<D>],
    pub closed: bool,
    pub inside: Option<bool>,
}

impl<const D: usize> Geometry<D> for Polygon<'_, D> {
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

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let corners = self.points.iter().chain(self.points.first().filter(|_| self.closed));
        vec![Outline::line(corners.map(|point| *point.resized()).collect(), style)]
    }

    fn form(&self) -> Form {
        let sides = form_of(&self.pieces(BoundaryId(0)));
        let Some(inside) = self.inside.filter(|_| self.closed) else { return sides };
        let interior = Interior::new(self.points, &Space::OPEN);
        sides.with_interior(move |point| interior.contains(point)).with_particles_inside(inside)
    }
}

impl<const D: usize> ObstacleShape<D> for Polygon<'_, D> {
    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        let points = self.points;
        let count = self.points.len();
        let sides = (0..count).skip(usize::from(!self.closed));
        sides.map(|n| Piece::segment(id, points[(n + count - 1) % count], points[n])).collect()
    }

    fn is_thin(&self) -> bool {
        !self.closed
    }

    fn may_lie_on(&self, plane: FacePlane) -> bool {
        self.points.iter().filter(|&&point| plane.holds(point)).count() >= 2
    }

    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        let points = self.points.iter().map(|&point| motion.place(point)).collect();
        Shape::Polygon { points, closed: self.closed, inside: self.inside }
    }

    fn uniform_solid(&self) -> Option<UniformSolid> {
        let first = self.points.first().filter(|_| self.closed)?.resized::<3>();
        let mut moments = Moments::about(first);
        for side in self.points.windows(2) {
            let ends = [side[0].resized(), side[1].resized()];
            moments.add_simplex(0.5 * (ends[0] - first).cross(ends[1] - first)[2], &ends);
        }
        moments.solid()
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        // Its sides alone keep each particle on its side of a container too.
        let points = self.points.iter().map(|&point| point + shift).collect();
        Some(Shape::Polygon { points, closed: self.closed, inside: None })
    }
}
