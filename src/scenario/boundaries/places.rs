//! Where the tables of a scenario have put its boundaries, so that a later study can list them again and keep their poses.

use std::collections::{BTreeMap, BTreeSet};

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::{BoundaryId, Result, Vector, warn};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::simulation::{Simulation, default_boundary_name};

/// Those of the boundaries that a scenario lists, or that the studies before it have listed.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Places(BTreeMap<BoundaryId, Place>);

#[derive(Clone, PartialEq, Deserialize, Serialize)]
struct Place {
    /// The shape and its bounds, as text.
    shape: String,
    pivot: Option<Vec<f64>>,
}

impl Place {
    fn of<const D: usize>(boundary: &Boundary<D>) -> Self {
        let mut shape = json!(boundary.shape);
        // Another study may reach the same mesh by another path.
        shape.as_object_mut().map(|keys| keys.remove("file"));
        Self {
            shape: json!([shape, boundary.bounds()]).to_string(),
            pivot: boundary.pivot.map(|pivot| pivot.to_vec()),
        }
    }
}

impl Places {
    /// Takes note of a boundary as its table describes it.
    pub fn note<const D: usize>(&mut self, id: BoundaryId, boundary: &Boundary<D>) {
        self.0.insert(id, Place::of(boundary));
    }

    /// The boundaries that it knows, in order.
    pub fn ids(&self) -> impl Iterator<Item = BoundaryId> {
        self.0.keys().copied()
    }

    /// Adds a boundary to a simulation, or has it take over one of the `stored` ones that no other table has claimed.
    pub fn put<const D: usize>(
        &mut self,
        new: Boundary<D>,
        stored: &mut BTreeSet<BoundaryId>,
        simulation: &mut Simulation<D>,
    ) -> Result<BoundaryId> {
        let place = Place::of(&new);
        let id = match self.find(&new, &place, stored, simulation) {
            Some(id) => {
                stored.remove(&id);
                let old = simulation.boundary(id)?;
                simulation.set_boundary(id, self.in_stored_pose(id, new, &place, old))?;
                id
            }
            None => simulation.add_boundary(new)?,
        };
        self.0.insert(id, place);
        Ok(id)
    }

    /// The stored boundary with the same face or name or, where neither has a name, with the same shape.
    fn find<const D: usize>(
        &self,
        new: &Boundary<D>,
        place: &Place,
        stored: &BTreeSet<BoundaryId>,
        simulation: &Simulation<D>,
    ) -> Option<BoundaryId> {
        let state = simulation.state();
        let has_shape = |id: &BoundaryId| match self.0.get(id) {
            Some(first) => first.shape == place.shape,
            None => simulation.boundary(*id).is_ok_and(|old| Place::of(&old).shape == place.shape),
        };
        let is_unnamed = |id: &BoundaryId| state.name(*id) == Ok(default_boundary_name(id));
        let found = match new.shape {
            Shape::Face { face, .. } => Some(face.id()),
            _ if new.name.is_empty() => stored.iter().copied().filter(has_shape).find(is_unnamed),
            _ => state.find_boundary(&new.name),
        };
        found.filter(|id| stored.contains(id))
    }

    /// A description with the pose of the `old` boundary, unless it gives another shape than that one's table did.
    fn in_stored_pose<const D: usize>(
        &self,
        id: BoundaryId,
        mut new: Boundary<D>,
        place: &Place,
        old: Boundary<D>,
    ) -> Boundary<D> {
        let can_move = new.is_obstacle() || new.normal().is_some();
        let is_placed = !matches!(new.shape, Shape::Face { position: None, .. });
        let first = self.0.get(&id).filter(|first| first.shape == place.shape);
        if first.is_none() && can_move && is_placed && Place::of(&old).shape != place.shape {
            warn(format!(
                "`{}` is put where its table says, and not where `input.run` has left it",
                old.name
            ));
            return new;
        }
        if !can_move {
            return new;
        }
        if first.is_none_or(|first| first.pivot == place.pivot) {
            new.pivot = old.pivot.or(new.pivot);
        }
        if new.is_free() && old.is_free() && new.velocity == Vector::ZERO {
            new.velocity = old.velocity;
        }
        if new.is_free_body() && old.is_free_body() {
            new.angular_velocity = old.angular_velocity;
            // The stored tensor has turned with the body.
            new.inertia = old.inertia.filter(|_| new.mass == old.mass).or(new.inertia);
        }
        if new.angular_frequency == old.angular_frequency {
            new.phase = old.phase;
        }
        new.shape = old.shape;
        new
    }
}
