//! The shapes of obstacles. Each is one module, and one line in [`Shape::as_obstacle`].

mod mesh;
mod own;
mod polygon;
mod revolved;
mod segment;
mod sphere;

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Result, Rotation, Space, Vector, check};

use crate::components::Pose;
use crate::pieces::Piece;
use crate::uniform_solid::UniformSolid;
use crate::{Form, Geometry, Shape};

pub(crate) use own::SavedOwnShape;
pub use own::{LoadShape, OwnShape, OwnShapeExt};

/// A [`Geometry`] in the box: how it is moved there, and the short cuts that its kind allows.
pub(crate) trait ObstacleShape<const D: usize>: Geometry<D> {
    /// A copy that has been moved.
    fn moved(&self, motion: &RigidMove<D>) -> Shape<D>;

    /// The solid that it bounds, if it is closed and finite.
    fn uniform_solid(&self) -> Option<UniformSolid> {
        UniformSolid::of_form::<D>(&self.form())
    }

    /// A copy that is moved to another image of the box, and keeps particles out there. A container has none.
    fn image(&self, shift: Vector<D>) -> Option<Shape<D>>;

    /// The balls and segments that it is made of, if those are all. They share one grid, which suits thousands of them.
    fn pieces(&self, _id: BoundaryId) -> Vec<Piece<D>> {
        Vec::new()
    }

    /// Whether it has no inside and no outside.
    fn is_thin(&self) -> bool {
        false
    }

    /// Whether a particle can touch it and a face of the box at one point.
    fn may_lie_on(&self, plane: FacePlane) -> bool {
        let [low, high] = self.form().bounds();
        (low[plane.axis] - plane.tolerance..=high[plane.axis] + plane.tolerance).contains(&plane.position)
    }

    /// For a ball, which a continuum can meet: its radius, with a minus sign for a container.
    fn signed_radius(&self) -> Option<f64> {
        None
    }

    /// For one that is endless: the part of it that passes the box between two corners.
    fn cut_to(&self, _corners: [Vector<D>; 2]) -> Option<Shape<D>> {
        None
    }

    /// For one whose surface alone does not say so: the test for the points where no particle is to be placed.
    fn empty_side(&self, _space: Space<D>) -> Option<ShutOut<D>> {
        None
    }
}

/// A turn about a pivot, and then a shift.
pub(crate) struct RigidMove<const D: usize> {
    pub pivot: Vector<D>,
    pub rotation: Rotation,
    pub shift: Vector<D>,
}

impl<const D: usize> RigidMove<D> {
    /// Where it takes a point.
    pub fn place(&self, point: Vector<D>) -> Vector<D> {
        let is_turned = self.rotation != Rotation::NONE;
        (if is_turned { self.pivot + self.rotation.apply(point - self.pivot) } else { point }) + self.shift
    }

    /// Where it takes a shape that has a frame of its own.
    fn place_pose(&self, pose: Pose) -> Pose {
        Pose {
            rotation: pose.rotation.then(self.rotation),
            offset: self.place(pose.offset.resized()).resized(),
        }
    }
}

/// Says of a point whether no particle is to be placed there.
pub type ShutOut<const D: usize> = Box<dyn Fn(Vector<D>) -> bool + Send + Sync>;

/// The plane of a face of the box.
#[derive(Clone, Copy)]
pub(crate) struct FacePlane {
    /// The axis that it lies across.
    pub axis: usize,
    pub position: f64,
    /// How far from it a surface may be and still lie on it.
    pub tolerance: f64,
}

impl FacePlane {
    fn holds<const D: usize>(&self, point: Vector<D>) -> bool {
        (point[self.axis] - self.position).abs() <= self.tolerance
    }
}

impl<const D: usize> Shape<D> {
    /// Its geometry, if it is an obstacle.
    pub(crate) fn as_obstacle(&self) -> Option<Box<dyn ObstacleShape<D> + '_>> {
        Some(match *self {
            Self::Sphere { center, radius, inside } => Box::new(sphere::Sphere { center, radius, inside }),
            Self::Segment { from, to } => Box::new(segment::Segment { from, to }),
            Self::Polygon { ref points, closed, inside } => {
                Box::new(polygon::Polygon { points, closed, inside })
            }
            Self::Mesh { ref mesh, offset, rotation, inside } => {
                Box::new(mesh::PlacedMesh { mesh, offset, rotation, inside })
            }
            Self::Own(ref shape) => Box::new(shape.clone()),
            _ => Box::new(revolved::Revolved::of(self)?),
        })
    }

    /// Where it is, if it is given in a frame of its own.
    pub(crate) fn pose(&self) -> Option<Pose> {
        match *self {
            Self::Mesh { offset, rotation, .. } => Some(Pose { rotation, offset: offset.resized() }),
            Self::Own(ref shape) => Some(shape.pose),
            _ => None,
        }
    }

    /// The same shape in another pose, if it has one.
    pub(crate) fn at(mut self, pose: Pose) -> Self {
        match &mut self {
            Self::Mesh { offset, rotation, .. } => {
                *offset = pose.offset.resized();
                *rotation = pose.rotation;
            }
            Self::Own(shape) => shape.pose = pose,
            _ => {}
        }
        self
    }

    /// The pieces of an obstacle. Other shapes have none.
    pub(crate) fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>> {
        self.as_obstacle().map_or(Vec::new(), |obstacle| obstacle.pieces(id))
    }
}

/// A copy of an obstacle in another image of the box, unless it is a container or no obstacle at all.
pub fn obstacle_image<const D: usize>(shape: &Shape<D>, shift: Vector<D>) -> Option<Shape<D>> {
    shape.as_obstacle()?.image(shift)
}

/// Whether a point lies on an axis through a pivot, to the rounding of a shape of some size.
fn is_on_axis(point: Vector<3>, pivot: Vector<3>, axis: Vector<3>, size: f64) -> bool {
    (point - pivot).cross(axis).length() <= 1e-9 * size
}

/// The form of some segments.
fn form_of<const D: usize>(segments: &[Piece<D>]) -> Form {
    Form::segments(segments.iter().map(|segment| [segment.from, segment.from + segment.along]))
}

/// Refuses a shape in two dimensions.
fn check_three_dimensions<const D: usize>(help: &str) -> Result<()> {
    if D == 3 { Ok(()) } else { Err(Error::invalid("kind", "is for three dimensions").with_help(help)) }
}

/// Checks segments, whose ends have these keys.
fn check_segments<const D: usize>(
    pieces: &[Piece<D>],
    [from, to]: [&str; 2],
    space: &Space<D>,
) -> Result<()> {
    if D != 2 {
        return Err(Error::invalid("kind", "is made of segments, which are for two dimensions"));
    }
    pieces.iter().try_for_each(|piece| {
        check_point(from, piece.from, space)?;
        check::vector(to, piece.along)?;
        if piece.along.max_abs() < check::SMALLEST {
            return Err(Error::invalid(to, "makes a segment of no length"));
        }
        check_span(to, piece.along, 1.0, space)?;
        check_point(to, piece.from + piece.along, space)
    })
}

/// Refuses a point of an obstacle that is so far away that rounding would swallow a period of the box.
fn check_point<const D: usize>(key: &str, point: Vector<D>, space: &Space<D>) -> Result<()> {
    check::vector(key, point)?;
    if point.max_abs() > 2e9 * space.shortest_period() {
        return Err(Error::invalid(key, "is too far from the periodic box")
            .with_help("keep it within 1e9 periods of zero"));
    }
    Ok(())
}

/// Refuses a shape that spans more than some periods of the box.
fn check_span<const D: usize>(key: &str, span: Vector<D>, periods: f64, space: &Space<D>) -> Result<()> {
    if (0..D).any(|k| space.is_periodic(k) && span[k].abs() > periods * space.period()[k] * (1.0 + 1e-12)) {
        return Err(Error::invalid(key, "makes a shape too large for the periodic box"));
    }
    Ok(())
}
