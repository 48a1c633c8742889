//! Cylinders and cones.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Error, Outline, Result, Rotation, Space, Tensor, Vector, check};

use super::{ObstacleShape, RigidMove, ShutOut, check_point, check_span, check_three_dimensions, is_on_axis};
use crate::patch::{Band, Patch, across};
use crate::uniform_solid::{Moments, UniformSolid};
use crate::{Form, Geometry, Shape};

pub(super) struct Revolved<'a, const D: usize> {
    shape: &'a Shape<D>,
    center: Vector<D>,
    axis: Vector<D>,
    radii: [f64; 2],
    length: Option<f64>,
    inside: Option<bool>,
    open: bool,
}

impl<'a, const D: usize> Revolved<'a, D> {
    pub fn of(shape: &'a Shape<D>) -> Option<Self> {
        match *shape {
            Shape::Cylinder { center, axis, radius, length, inside, open } => {
                Some(Self { shape, center, axis, radii: [radius; 2], length, inside, open })
            }
            Shape::Cone { center, axis, radii, length, inside, open } => {
                Some(Self { shape, center, axis, radii, length: Some(length), inside, open })
            }
            _ => None,
        }
    }

    /// Its side.
    fn band(&self) -> Band {
        let half = 0.5 * self.length.unwrap_or(self.radii[0]);
        let ends = [[self.radii[0], -half].into(), [self.radii[1], half].into()];
        Band {
            centre: self.center.resized(),
            axis: self.axis.resized().normalized(),
            ends,
            is_endless: self.length.is_none(),
        }
    }

    /// Says of a point that is level with the side whether it is within it.
    fn surrounds(&self) -> impl Fn(Vector<3>) -> Option<bool> + Send + Sync + use<D> {
        let band @ Band { ends: [from, to], .. } = self.band();
        move |point| {
            let place = band.coordinates(point).0;
            let share = (place[1] - from[1]) / (to[1] - from[1]);
            (band.is_endless || (0.0..=1.0).contains(&share))
                .then(|| place[0] < from[0] + share * (to[0] - from[0]))
        }
    }

    fn check_sizes(&self) -> Result<()> {
        let is_cone = matches!(self.shape, Shape::Cone { .. });
        self.radii.iter().try_for_each(|&radius| {
            if is_cone { check::not_negative("radii", radius) } else { check::positive("radius", radius) }
        })?;
        let is_ring = self.open && self.radii[0] != self.radii[1];
        self.length.map_or(Ok(()), |length| {
            if is_ring { check::not_negative("length", length) } else { check::positive("length", length) }
        })?;
        if self.radii == [0.0; 2] {
            return Err(Error::invalid("radii", "are both zero"));
        }
        if self.open && self.length.is_none() {
            return Err(Error::invalid("open", "needs a `length`, as an endless cylinder has no ends"));
        }
        Ok(())
    }

    fn placed(&self, new_center: Vector<D>, new_axis: Vector<D>) -> Shape<D> {
        let mut shape = self.shape.clone();
        if let Shape::Cylinder { center, axis, .. } | Shape::Cone { center, axis, .. } = &mut shape {
            *center = new_center;
            *axis = new_axis;
        }
        shape
    }
}

impl<const D: usize> Geometry<D> for Revolved<'_, D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_three_dimensions::<D>("in two, take a sphere, segments or a polygon")?;
        check_point("center", self.center, space)?;
        check::direction("axis", self.axis)?;
        self.check_sizes()?;
        let is_tilted = self.axis.iter().filter(|&&component| component != 0.0).count() > 1;
        if self.length.is_none() && is_tilted && (0..D).any(|k| space.is_periodic(k) && self.axis[k] != 0.0) {
            return Err(Error::invalid(
                "axis",
                "is tilted towards a periodic axis, so the cylinder would not meet its image",
            )
            .with_help("give it a `length`"));
        }
        let [low, high] = Patch::Band(self.band()).bounds();
        let span =
            Vector::from_fn(|k| Some(high[k] - low[k]).filter(|side| side.is_finite()).unwrap_or_default());
        check_span("center", span, if self.inside == Some(true) { 1.0 } else { 2.0 }, space)
    }

    fn form(&self) -> Form {
        let side = self.band();
        let has_lid = |end: &Vector<2>| !self.open && end[0] > 0.0;
        let lids = side.ends.into_iter().filter(has_lid).map(|end| [[0.0, end[1]].into(), end]);
        let surface = if side.is_endless {
            Form::of([Patch::Band(side)])
        } else {
            Form::revolved(side.centre, self.axis.resized(), [side.ends].into_iter().chain(lids))
        };
        if self.open {
            return surface;
        }
        let surrounds = self.surrounds();
        surface
            .with_interior(move |point| surrounds(point) == Some(true))
            .with_particles_inside(self.inside == Some(true))
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let Band { centre, axis, ends, .. } = self.band();
        let point = |end: Vector<2>, n: u32| {
            *(centre
                + axis * end[1]
                + Rotation::about(axis * (TAU * f64::from(n) / 48.0)).apply(across(axis)) * end[0])
        };
        let rims = ends.map(|end| (0..=48).map(|n| point(end, n)).collect());
        let lines = (0..48).step_by(4).map(|n| ends.map(|end| point(end, n)).into());
        rims.into_iter().chain(lines).map(|points| Outline::line(points, style)).collect()
    }

    fn center(&self) -> Vector<D> {
        self.center
    }

    fn is_symmetric_about(&self, pivot: Vector<D>, axis: Vector<3>) -> bool {
        let side = self.band();
        let size = self.radii[0].max(self.radii[1]);
        [side.centre, side.centre + side.axis * size]
            .into_iter()
            .all(|point| is_on_axis(point, pivot.resized(), axis, size))
    }
}

impl<const D: usize> ObstacleShape<D> for Revolved<'_, D> {
    fn is_thin(&self) -> bool {
        self.open
    }

    fn cut_to(&self, [low, high]: [Vector<D>; 2]) -> Option<Shape<D>> {
        if self.length.is_some() {
            return None;
        }
        let axis = self.axis.normalized();
        let middle = (low + high) * 0.5;
        let center = self.center + axis * (middle - self.center).dot(axis);
        let length = (0..D).map(|k| (axis[k] * (high[k] - low[k])).abs()).sum();
        Some(Shape::Cylinder {
            center,
            axis,
            radius: self.radii[0],
            length: Some(length),
            inside: self.inside,
            open: false,
        })
    }

    /// One that is open and has an `inside` keeps the points beside it empty that are on the other side.
    fn empty_side(&self, space: Space<D>) -> Option<ShutOut<D>> {
        let inside = self.inside.filter(|_| self.open)?;
        let surrounds = self.surrounds();
        let center = self.center;
        Some(Box::new(move |point| {
            surrounds((center + space.nearest_image(point - center)).resized()) == Some(!inside)
        }))
    }

    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        self.placed(motion.place(self.center), motion.rotation.apply(self.axis))
    }

    /// Gauss's rule with three slices is exact for it.
    fn uniform_solid(&self) -> Option<UniformSolid> {
        let length = self.length.filter(|_| !self.open)?;
        let Band { centre, axis, .. } = self.band();
        let across = Tensor::diagonal([1.0; 3]) + Tensor::square_of(axis) * -1.0;
        let mut moments = Moments::about(centre);
        for (place, weight) in [(-0.15f64.sqrt(), 5.0), (0.0, 8.0), (0.15f64.sqrt(), 5.0)] {
            let radius = self.radii[0] + (0.5 + place) * (self.radii[1] - self.radii[0]);
            let slice = UniformSolid {
                centre: centre + axis * (place * length),
                spread: across * (0.25 * radius * radius),
            };
            moments.add(weight * radius * radius, slice);
        }
        moments.solid()
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        (self.open || self.inside != Some(true)).then(|| self.placed(self.center + shift, self.axis))
    }
}
