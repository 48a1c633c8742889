//! The shapes of obstacles. Each is one module, and one line in [`Shape::as_obstacle`].

mod polygon;
mod segment;
mod sphere;

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Outline, Result, Space, Vector, check};

use crate::Shape;
use crate::pieces::Piece;

/// The geometry of a fixed, solid shape.
pub(crate) trait ObstacleShape<const D: usize> {
    /// Checks it on its own, and against the box.
    fn validate(&self, space: &Space<D>) -> Result<()>;

    /// The balls and segments that particles meet.
    fn pieces(&self, id: BoundaryId) -> Vec<Piece<D>>;

    /// How it is drawn, in a `style` unless it has its own.
    fn outline(&self, style: &str) -> Outline;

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
            _ => return None,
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
