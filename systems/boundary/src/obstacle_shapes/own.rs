//! A user's own geometry, in its place.

use std::any::Any;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use carom_core::internal::*;
use carom_core::{Error, Outline, Result, Saved, Space, Vector};
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use super::{ObstacleShape, RigidMove, check_point, check_span};
use crate::components::Pose;
use crate::{Form, Geometry, Shape};

/// A [`Geometry`] of your own, with its place and the side that the particles are on. Copies share the geometry.
#[derive(Clone)]
pub struct OwnShape<const D: usize> {
    definition: Arc<AssertUnwindSafe<Definition<D>>>,
    pub(crate) pose: Pose,
    inside: bool,
}

/// A geometry, and what is worked out from it once.
struct Definition<const D: usize> {
    kind: String,
    geometry: Box<dyn AnyGeometry<D>>,
    form: Form,
    /// Its fields, for checkpoints
    state: Result<Saved>,
    /// and for summaries.
    keys: serde_json::Value,
}

trait AnyGeometry<const D: usize>: Geometry<D> + Any {}

impl<const D: usize, G: Geometry<D> + Any> AnyGeometry<D> for G {}

/// Makes the shape of a kind from its saved fields.
pub type LoadShape<'a, const D: usize> = dyn Fn(&str, &Saved) -> Result<OwnShape<D>> + 'a;

/// One in a checkpoint.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct SavedOwnShape {
    kind: String,
    state: Saved,
    pose: Pose,
    inside: bool,
}

impl<const D: usize> OwnShape<D> {
    /// A geometry as it is written, with the particles outside it. A checkpoint holds its fields under the name of its `kind`.
    pub fn new(kind: &str, geometry: impl Geometry<D> + Serialize + 'static) -> Self {
        let definition = Definition {
            kind: kind.into(),
            form: geometry.form(),
            state: Saved::of(&geometry),
            keys: serde_json::to_value(&geometry).unwrap_or_default(),
            geometry: Box::new(geometry),
        };
        Self { definition: Arc::new(AssertUnwindSafe(definition)), pose: Pose::NONE, inside: false }
    }

    /// Puts the geometry's origin at some place.
    #[must_use]
    pub fn offset(self, offset: impl Into<Vector<D>>) -> Self {
        Self { pose: Pose { offset: offset.into().resized(), ..self.pose }, ..self }
    }

    /// Makes it a container, with the particles in its interior, or an obstacle.
    #[must_use]
    pub fn inside(self, inside: bool) -> Self {
        Self { inside, ..self }
    }

    /// The geometry, if it is of this type.
    pub fn geometry<G: Any>(&self) -> Option<&G> {
        (&*self.definition.geometry as &dyn Any).downcast_ref()
    }

    pub(crate) fn save(&self) -> SavedOwnShape {
        // One whose fields cannot be saved was refused as it was added.
        let state = self.definition.state.clone().unwrap_or_default();
        SavedOwnShape { kind: self.definition.kind.clone(), state, pose: self.pose, inside: self.inside }
    }

    pub(crate) fn restore(saved: &SavedOwnShape, load: &LoadShape<'_, D>) -> Result<Self> {
        Ok(Self { pose: saved.pose, inside: saved.inside, ..load(&saved.kind, &saved.state)? })
    }
}

/// What only scenarios need of an [`OwnShape`].
#[easy_ext::ext(OwnShapeExt)]
pub impl<const D: usize> OwnShape<D> {
    /// The name of its kind.
    fn kind(&self) -> &str {
        &self.definition.kind
    }

    /// Another geometry of its kind, in its place.
    fn with_geometry<G: Geometry<D> + Serialize + 'static>(&self, geometry: G) -> OwnShape<D> {
        Self { pose: self.pose, inside: self.inside, ..Self::new(self.kind(), geometry) }
    }
}

impl<const D: usize> Geometry<D> for OwnShape<D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        self.definition.geometry.validate(space)?;
        self.definition.state.as_ref().map_err(Error::clone)?;
        check_point("offset", self.pose.offset.resized(), space)?;
        let form = self.form();
        form.validate(D)?;
        if self.inside && form.sides.is_none() {
            return Err(Error::invalid("inside", "needs a shape that has an interior"));
        }
        let [low, high] = form.patches.bounds.map(Vector::resized);
        check_point("kind", low, space)?;
        check_span("kind", high - low, if self.inside { 1.0 } else { 2.0 }, space)
    }

    fn form(&self) -> Form {
        self.definition.form.clone().with_particles_inside(self.inside).at(self.pose)
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let mut outlines = self.definition.geometry.outlines(style);
        for outline in &mut outlines {
            outline.points.retain(|point| point.iter().all(|coordinate| coordinate.is_finite()));
            outline.points.iter_mut().for_each(|point| *point = *self.pose.place((*point).into()));
        }
        outlines.retain(|outline| !outline.points.is_empty() && outline.radius.is_finite());
        outlines
    }

    fn center(&self) -> Vector<D> {
        self.pose.place(self.definition.geometry.center().resized()).resized()
    }

    fn is_symmetric_about(&self, pivot: Vector<D>, axis: Vector<3>) -> bool {
        let own_pivot = self.pose.undo(pivot.resized()).resized();
        self.definition.geometry.is_symmetric_about(own_pivot, self.pose.rotation.inverse().apply(axis))
    }
}

impl<const D: usize> ObstacleShape<D> for OwnShape<D> {
    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        Shape::Own(Self { pose: motion.place_pose(self.pose), ..self.clone() })
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        (!self.inside).then(|| Shape::Own(self.clone().offset(self.pose.offset.resized() + shift)))
    }

    fn is_thin(&self) -> bool {
        self.definition.form.sides.is_none()
    }
}

impl<const D: usize> PartialEq for OwnShape<D> {
    fn eq(&self, other: &Self) -> bool {
        let is_same_geometry = self.kind() == other.kind() && self.definition.state == other.definition.state;
        is_same_geometry && self.pose == other.pose && self.inside == other.inside
    }
}

impl<const D: usize> fmt::Debug for OwnShape<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnShape")
            .field("kind", &self.kind())
            .field("keys", &self.definition.keys)
            .finish_non_exhaustive()
    }
}

/// As its `[[boundary]]` table would have it.
impl<const D: usize> Serialize for OwnShape<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", self.kind())?;
        for (key, value) in self.definition.keys.as_object().into_iter().flatten() {
            map.serialize_entry(key, value)?;
        }
        map.serialize_entry("offset", &self.pose.offset[..D])?;
        map.serialize_entry("inside", &self.inside)?;
        map.end()
    }
}
