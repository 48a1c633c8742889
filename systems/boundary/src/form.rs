//! The surface of a shape, in the terms that all systems can query.

use std::fmt;
use std::sync::Arc;

use carom_core::internal::*;
use carom_core::{Error, Result, Vector, check};

use crate::Mesh;
use crate::components::Pose;
use crate::field::{DistanceField, Nearest};
use crate::patch::{Band, Patch};
use crate::patches::Patches;

type Point = Vector<3>;

/// The surface of a [`Geometry`](crate::Geometry). Particles can touch it from both sides, unless it has an interior.
#[derive(Clone)]
#[must_use]
pub struct Form {
    pub(crate) patches: Arc<Patches>,
    /// Where the patches are put.
    pub(crate) pose: Pose,
    pub(crate) sides: Option<Sides>,
    /// Whether it was given no surface at all, or numbers that make none. It then has a stand-in, and is refused.
    is_faulty: bool,
}

/// The two sides of a closed surface, of which only one has particles.
#[derive(Clone)]
pub(crate) struct Sides {
    pub encloses: Arc<dyn Fn(Point) -> bool + Send + Sync>,
    /// Whether the particles are in the interior.
    pub inside: bool,
}

impl Form {
    /// Any surface within the box between two corners, from a function that finds its place nearest to a point.
    ///
    /// The distance must be exact on the side that has the particles, which is checked at some hundreds of points.
    /// Its interior is where the distance is negative.
    pub fn from_distance<const D: usize>(
        corners: [impl Into<Vector<D>>; 2],
        nearest: impl Fn(Vector<D>) -> Nearest<D> + Send + Sync + 'static,
    ) -> Self {
        let field = Arc::new(DistanceField::new(corners.map(Into::into), nearest));
        Self::of([Patch::Field(field.clone())]).with_interior(move |point| field.encloses(point))
    }

    /// A circle or a sphere, with its interior.
    pub fn sphere<const D: usize>(center: impl Into<Vector<D>>, radius: f64) -> Self {
        let centre = center.into().resized();
        Self::of([Patch::Sphere { centre, radius }])
            .with_interior(move |point| (point - centre).length() < radius)
    }

    /// Circles or spheres, each with its centre and its radius. Their interior is that of any of them.
    pub(crate) fn spheres(balls: impl IntoIterator<Item = (Point, f64)>) -> Self {
        let form = Self::of(balls.into_iter().map(|(centre, radius)| Patch::Sphere { centre, radius }));
        let patches = form.patches.clone();
        form.with_interior(move |point: Point| {
            patches.any_near(point, 0.0, |number| patches.all[number as usize].nearest(point).curvature < 0.0)
        })
    }

    /// Straight lines without thickness, each between two ends.
    pub fn segments<const D: usize>(segments: impl IntoIterator<Item = [Vector<D>; 2]>) -> Self {
        Self::of(segments.into_iter().map(|ends| Patch::Segment(ends.map(Vector::resized))))
    }

    /// What straight lines sweep out as they turn about an axis: cylinders, cones, discs and rings.
    ///
    /// Each end of a line is a distance from the axis, and a height along it from `center`.
    pub fn revolved(
        center: Vector<3>,
        axis: Vector<3>,
        lines: impl IntoIterator<Item = [Vector<2>; 2]>,
    ) -> Self {
        let axis = axis.normalized();
        Self::of(
            lines.into_iter().map(|ends| Patch::Band(Band { centre: center, axis, ends, is_endless: false })),
        )
    }

    /// The triangles of a mesh.
    pub fn triangles(mesh: &Mesh) -> Self {
        Self { patches: mesh.patches.clone(), pose: Pose::NONE, sides: None, is_faulty: false }
    }

    /// Says which points a closed surface encloses. No particle is placed there, unless the shape is a container.
    pub fn with_interior<const D: usize>(
        self,
        encloses: impl Fn(Vector<D>) -> bool + Send + Sync + 'static,
    ) -> Self {
        let encloses = Arc::new(move |point: Point| encloses(point.resized()));
        Self { sides: Some(Sides { encloses, inside: false }), ..self }
    }

    pub(crate) fn of(patches: impl IntoIterator<Item = Patch>) -> Self {
        let mut patches = Vec::from_iter(patches);
        let is_faulty = patches.is_empty() || !patches.iter().all(Patch::is_sound);
        if is_faulty {
            patches = vec![Patch::Segment([Vector::ZERO; 2])];
        }
        Self { patches: Arc::new(Patches::new(patches)), pose: Pose::NONE, sides: None, is_faulty }
    }

    /// Puts the particles in its interior, or outside it.
    pub(crate) fn with_particles_inside(self, inside: bool) -> Self {
        Self { sides: self.sides.map(|sides| Sides { inside, ..sides }), ..self }
    }

    pub(crate) fn at(self, pose: Pose) -> Self {
        Self { pose, ..self }
    }

    /// The corners of a box around it.
    pub(crate) fn bounds(&self) -> [Point; 2] {
        let [low, high] = self.patches.bounds;
        if !self.pose.is_turned() {
            return [low + self.pose.offset, high + self.pose.offset];
        }
        let half_side = |axis: usize| {
            let turned = self.pose.rotation.apply(Point::unit(axis) * (0.5 * (high[axis] - low[axis])));
            Point::from(turned.map(f64::abs))
        };
        let middle = self.pose.place((low + high) * 0.5);
        let half: Point = (0..3).map(half_side).sum();
        [middle - half, middle + half]
    }

    /// Refuses one that particles could not meet exactly, in some number of dimensions.
    pub(crate) fn validate(&self, dimensions: usize) -> Result<()> {
        if self.is_faulty {
            return Err(Error::invalid(
                "kind",
                "has a form with no surface, or with a size that is no positive number",
            ));
        }
        self.patches.bounds.into_iter().try_for_each(|corner| check::vector("kind", corner))?;
        if dimensions == 2 && !self.patches.all.iter().all(Patch::is_in_plane) {
            return Err(Error::invalid("kind", "has a form that is for three dimensions"));
        }
        let inside = self.sides.as_ref().is_some_and(|sides| sides.inside);
        self.patches
            .all
            .iter()
            .filter_map(Patch::field)
            .try_for_each(|field| field.validate(dimensions, inside))
    }
}

impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Form").field("bounds", &self.bounds()).finish_non_exhaustive()
    }
}
