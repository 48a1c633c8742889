//! Solid surfaces that lie on a face of the box, as the bottom of a can does.
//!
//! A particle reaches both at one time, and rounding would choose between them. So the face hands its hit to the cover.

use carom_core::internal::*;
use carom_core::{BoundaryId, SolidShape, State, Turning, Vector};
use hecs::{Entity, Or};

use crate::Shape;
use crate::components::{Inactive, Obstacle, Travelling};
use crate::entities::{obstacle, read};
use crate::obstacle_shapes::FacePlane;
use crate::placed_form::PlacedForm;

/// An obstacle or a container that stays in its place, and reaches a face.
struct Cover {
    id: BoundaryId,
    form: PlacedForm,
    sliding: Sliding,
}

/// How the surface of a cover moves along the face.
#[derive(Clone, Copy)]
pub(crate) struct Sliding {
    pub turning: Turning,
    pub belt: Vector<3>,
}

/// All that lies on one face.
#[derive(Default)]
pub(crate) struct Covers {
    /// By id.
    all: Vec<Cover>,
    /// That of the face, unless it is one that moves.
    plane: Option<FacePlane>,
}

/// How far from a face a surface may be and still lie on it. The corners of a mesh have single precision.
pub(crate) fn tolerance<const D: usize>(state: &State<'_, D>) -> f64 {
    let space = state.space();
    (1e-6 * space.scale()).min(1e-4 * space.size().unwrap_or_default().max_abs())
}

impl Covers {
    /// Those of the face that lies across an axis at some position.
    pub fn of_face<const D: usize>(state: &State<'_, D>, axis: usize, position: f64) -> Self {
        let plane = FacePlane { axis, position, tolerance: tolerance(state) };
        let mut obstacles = state
            .world()
            .query::<(Entity, &BoundaryId)>()
            .with::<&Obstacle<D>>()
            .without::<Or<&Inactive, &Travelling>>();
        let cover = |(entity, &id): (Entity, &BoundaryId)| {
            if !may_lie_on(&obstacle::<D>(state.world(), entity)?, plane) {
                return None;
            }
            let boundary = read::<D>(state.world(), entity, 0.0);
            let sliding = Sliding { turning: boundary.turning(), belt: boundary.surface_velocity.resized() };
            Some(Cover { id, form: boundary.placed_form(state.space())?, sliding })
        };
        let mut all = Vec::from_iter(obstacles.iter().filter_map(cover));
        all.sort_by_key(|cover| cover.id);
        Self { all, plane: Some(plane) }
    }

    /// Whether they have to be found again after an obstacle was changed, added or removed.
    pub fn change_with<const D: usize>(&self, id: BoundaryId, state: &State<'_, D>) -> bool {
        let Some(plane) = self.plane else { return false };
        let entity = state.scene().boundary_index.entity(id).ok();
        let shape = entity.and_then(|entity| obstacle::<D>(state.world(), entity));
        self.sliding_of(id).is_some() || shape.is_some_and(|shape| may_lie_on(&shape, plane))
    }

    /// Whether the face is bare.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The one that covers a point of the face.
    pub fn at<const D: usize>(&self, point: Vector<D>) -> Option<BoundaryId> {
        let tolerance = self.plane?.tolerance;
        let is_there = |cover: &&Cover| cover.form.is_near(point.resized(), tolerance);
        self.all.iter().find(is_there).map(|cover| cover.id)
    }

    /// How a boundary slides, if it is one of these.
    pub fn sliding_of(&self, id: BoundaryId) -> Option<Sliding> {
        self.all.iter().find(|cover| cover.id == id).map(|cover| cover.sliding)
    }
}

/// Whether a particle can touch a shape and a face at one point.
fn may_lie_on<const D: usize>(shape: &Shape<D>, plane: FacePlane) -> bool {
    shape.as_obstacle().is_some_and(|obstacle| obstacle.may_lie_on(plane))
}
