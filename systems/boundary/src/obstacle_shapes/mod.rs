//! The shapes of obstacles. Each is one module, and one line in [`Shape::as_obstacle`].

mod mesh;
mod polygon;
mod revolved;
mod segment;
mod sphere;

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Outline, Result, Rotation, Space, Turning, Vector, check};

use crate::Shape;
use crate::patch::Patch;
use crate::pieces::Piece;
use crate::placed_form::Form;

pub(crate) use revolved::Revolved;

/// The geometry of a solid shape other than a plane.
pub(crate) trait ObstacleShape<const D: usize> {
    /// Checks it on its own, and against the box.
    fn validate(&self, space: &Space<D>) -> Result<()>;

    /// The balls and segments that it is made of, if those are all. Their contact times have closed forms.
    fn pieces(&self, _id: BoundaryId) -> Vec<Piece<D>> {
        Vec::new()
    }

    /// What it is made of.
    fn form(&self) -> Form;

    /// How it is drawn, in a `style` unless it has its own.
    fn outlines(&self, style: &str) -> Vec<Outline>;

    /// The pivot that it has unless it is given one.
    fn centre(&self) -> Vector<D> {
        Vector::ZERO
    }

    /// Whether turning leaves it where it is.
    fn is_symmetric(&self, _turning: &Turning) -> bool {
        false
    }

    /// A copy that is turned about a pivot.
    fn turned(&self, pivot: Vector<D>, rotation: Rotation) -> Shape<D>;

    /// A copy that is moved to another image of the box, and keeps particles out there. A container has none.
    fn image(&self, shift: Vector<D>) -> Option<Shape<D>>;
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
            _ => Box::new(Revolved::of(self)?),
        })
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

/// Whether a point lies on the axis of some turning, to the rounding of a shape of some size.
fn is_on_axis(point: Vector<3>, turning: &Turning, size: f64) -> bool {
    (point - turning.pivot).cross(turning.angular_velocity.normalized()).length() <= 1e-9 * size
}

/// Segments as patches.
fn form_of<const D: usize>(segments: &[Piece<D>]) -> Form {
    Form::of(
        segments
            .iter()
            .map(|segment| Patch::Segment([segment.from, segment.from + segment.along].map(Vector::resized))),
    )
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
