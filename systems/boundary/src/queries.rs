//! What follows from a boundary's description.

use std::f64::consts::PI;

use carom_core::internal::*;
use carom_core::{Bounce, BoundaryId, Collider, Space, Vector};

use crate::patch::Patch;
use crate::placed_form::PlacedForm;
use crate::{Boundary, Form, Interior, Shape};

impl<const D: usize> Boundary<D> {
    /// The unit normal of a flat boundary.
    pub fn normal(&self) -> Option<Vector<D>> {
        match self.shape {
            Shape::Face { face, .. } => Some(face.normal()),
            Shape::Wall { normal, .. } | Shape::ThermoPlane { normal, .. } => Some(normal.normalized()),
            _ => None,
        }
    }

    /// A point on a flat boundary.
    pub fn point(&self) -> Option<Vector<D>> {
        match self.shape {
            Shape::Face { face, position } => Some(Vector::unit(face.axis()) * position?),
            Shape::Wall { point, .. } | Shape::ThermoPlane { point, .. } => Some(point),
            _ => None,
        }
    }

    /// The area of a patch, or of a flat boundary across an axis of a box with these corners.
    pub fn area(&self, corners: Option<[Vector<D>; 2]>) -> Option<f64> {
        if let Shape::ThermoPlane { area: Some(area), .. } = self.shape {
            return Some(area);
        }
        let axis = axis_of(self.normal()?)?;
        let [low, high] = corners?;
        Some((0..D).filter(|&k| k != axis).map(|k| high[k] - low[k]).product())
    }

    /// The form of an obstacle or a sink, in a box.
    pub(crate) fn placed_form(&self, space: &Space<D>) -> Option<PlacedForm> {
        let form = match self.shape {
            Shape::Sink { region } => Form::of([Patch::Block([region.min, region.max].map(Vector::resized))]),
            _ => self.shape.as_obstacle()?.form(),
        };
        Some(PlacedForm::new(form, space, self.displacing_axis()))
    }
}

/// What only the engine asks of a [`Boundary`].
#[easy_ext::ext(BoundaryQueries)]
pub impl<const D: usize> Boundary<D> {
    /// A function that gives a point's distance from it, if it is solid. Behind it the distance is negative.
    fn clearance(&self, space: Space<D>) -> Box<dyn Fn(Vector<D>) -> Option<f64> + Send + Sync> {
        if !self.active {
            return Box::new(|_| None);
        }
        if let Some((on_it, normal)) = self.point().zip(self.normal()).filter(|_| self.is_wall()) {
            return Box::new(move |point| Some((point - on_it).dot(normal)));
        }
        let pieces = self.shape.pieces(BoundaryId(0));
        if self.is_obstacle() && pieces.is_empty() {
            let form = self.placed_form(&space);
            return Box::new(move |point| form.as_ref()?.clearance(point.resized(), f64::INFINITY));
        }
        let sides =
            Interior::of(&self.shape, &space).and_then(|(interior, inside)| Some((interior, inside?)));
        Box::new(move |point| {
            let distance = pieces
                .iter()
                .map(|piece| piece.nearest_to(point, &space).distance(point))
                .reduce(f64::min)?;
            let is_behind =
                sides.as_ref().is_some_and(|(interior, inside)| interior.contains(point) != *inside);
            Some(if is_behind { -distance } else { distance })
        })
    }

    /// The corners of a box around an obstacle.
    fn bounds(&self) -> Option<[Vector<D>; 2]> {
        Some(self.shape.as_obstacle()?.form().bounds().map(Vector::resized))
    }

    /// Its coefficients as they were given. A friction of zero is none.
    fn bounce(&self) -> Bounce {
        let friction = if self.friction > 0.0 { self.friction } else { f64::INFINITY };
        Bounce { normal: self.restitution, tangential: self.tangential_restitution, friction }
    }

    /// What a continuum meets of it: a flat wall or a sphere.
    fn collider(&self) -> Option<Collider<D>> {
        if !self.active {
            return None;
        }
        let obstacle = self.shape.as_obstacle();
        let point = match &obstacle {
            Some(ball) => ball.center(),
            None => self.point().filter(|_| self.is_wall())?,
        };
        let normal = self.normal().unwrap_or_default();
        Some(Collider {
            point,
            normal,
            radius: obstacle.map_or(Some(0.0), |ball| ball.signed_radius())?,
            velocity: self.velocity
                + normal * (self.amplitude * self.angular_frequency * libm::cos(self.phase)),
            friction: if self.stick { f64::INFINITY } else { self.friction },
            temperature: self.temperature,
        })
    }

    /// Whether it is an obstacle that has no inside and no outside.
    fn is_thin(&self) -> bool {
        self.shape.as_obstacle().is_some_and(|obstacle| obstacle.is_thin())
    }

    /// Whether it is solid, and no flat wall.
    fn is_obstacle(&self) -> bool {
        self.shape.as_obstacle().is_some()
    }

    /// Whether it is an obstacle or a tilted wall, which take nothing off the box's volume.
    fn is_uncounted(&self) -> bool {
        self.active && (self.is_obstacle() || (self.is_wall() && self.normal().and_then(axis_of).is_none()))
    }

    /// Whether it is a flat wall.
    fn is_wall(&self) -> bool {
        matches!(self.shape, Shape::Face { .. } | Shape::Wall { .. })
    }
}

/// The axis that a unit normal lies along, if it does.
pub(crate) fn axis_of<const D: usize>(normal: Vector<D>) -> Option<usize> {
    (0..D).find(|&axis| (0..D).all(|k| k == axis || normal[k] == 0.0))
}

/// The radius of a round patch.
pub(crate) fn patch_radius<const D: usize>(area: f64) -> f64 {
    if D == 2 { area / 2.0 } else { (area / PI).sqrt() }
}
