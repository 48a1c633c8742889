//! Solid surfaces that lie on a face of the box, as the bottom of a can does.
//!
//! A particle reaches both at one time, and rounding would choose between them. So the face hands its hit to the cover.

use carom_core::internal::*;
use carom_core::{BoundaryId, SolidShape, State, Turning, Vector};
use hecs::Entity;

use crate::Shape;
use crate::components::{Inactive, Obstacle};
use crate::entities::read;
use crate::placed_form::PlacedForm;

/// An obstacle or a container that reaches a face.
struct Cover {
    id: BoundaryId,
    geometry: PlacedForm,
    turning: Turning,
}

/// All that lies on one face.
#[derive(Default)]
pub(crate) struct Covers {
    /// By id.
    all: Vec<Cover>,
    /// The axis that the face lies across and its position, unless it is one that moves.
    face: Option<(usize, f64)>,
    tolerance: f64,
}

/// How far from a face a surface may be and still lie on it. The corners of a mesh have single precision.
pub(crate) fn tolerance<const D: usize>(state: &State<'_, D>) -> f64 {
    let space = state.space();
    (1e-6 * space.scale()).min(1e-4 * space.size().unwrap_or_default().max_abs())
}

impl Covers {
    /// Those of the face that lies across an axis at some position.
    pub fn of_face<const D: usize>(state: &State<'_, D>, axis: usize, position: f64) -> Self {
        let tolerance = tolerance(state);
        let mut obstacles =
            state.world().query::<(Entity, &BoundaryId, &Obstacle<D>)>().without::<&Inactive>();
        let cover = |(entity, &id, Obstacle(shape)): (Entity, &BoundaryId, &Obstacle<D>)| {
            if !may_lie_on(shape, axis, position, tolerance) {
                return None;
            }
            let boundary = read::<D>(state.world(), entity, 0.0);
            Some(Cover { id, geometry: boundary.geometry(state.space())?, turning: boundary.turning() })
        };
        let mut all = Vec::from_iter(obstacles.iter().filter_map(cover));
        all.sort_by_key(|cover| cover.id);
        Self { all, face: Some((axis, position)), tolerance }
    }

    /// Whether they have to be found again after an obstacle was changed, added or removed.
    pub fn change_with<const D: usize>(&self, id: BoundaryId, state: &State<'_, D>) -> bool {
        let Some((axis, position)) = self.face else { return false };
        let entity = state.scene().boundary_index.entity(id).ok();
        let obstacle = entity.and_then(|entity| state.world().get::<&Obstacle<D>>(entity).ok());
        self.turning_of(id).is_some()
            || obstacle.is_some_and(|obstacle| may_lie_on(&obstacle.0, axis, position, self.tolerance))
    }

    /// Whether the face is bare.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The one that covers a point of the face.
    pub fn at<const D: usize>(&self, point: Vector<D>) -> Option<BoundaryId> {
        let is_there = |cover: &&Cover| cover.geometry.is_near(point.resized(), self.tolerance);
        self.all.iter().find(is_there).map(|cover| cover.id)
    }

    /// How a boundary turns, if it is one of these.
    pub fn turning_of(&self, id: BoundaryId) -> Option<Turning> {
        self.all.iter().find(|cover| cover.id == id).map(|cover| cover.turning)
    }
}

/// Whether a particle can touch a shape and a face at one point.
fn may_lie_on<const D: usize>(shape: &Shape<D>, axis: usize, position: f64, tolerance: f64) -> bool {
    let is_on = |point: &Vector<D>| (point[axis] - position).abs() <= tolerance;
    match shape {
        Shape::Sphere { center, radius, .. } => ((center[axis] - position).abs() - radius).abs() <= tolerance,
        Shape::Segment { from, to } => is_on(from) && is_on(to),
        Shape::Polygon { points, .. } => points.iter().filter(|point| is_on(point)).count() >= 2,
        _ => shape.as_obstacle().is_some_and(|obstacle| {
            let [low, high] = obstacle.form().bounds();
            (low[axis] - tolerance..=high[axis] + tolerance).contains(&position)
        }),
    }
}
