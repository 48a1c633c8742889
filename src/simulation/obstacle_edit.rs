//! Changing, adding or removing one obstacle at rest: only the particles near it are checked, and predicted for again.

use std::any::Any;

use carom_boundary::Boundary;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{BoundaryId, Edit, Result, Space, Spin, Vector};

use super::Simulation;
use super::epoch::is_granular;
use super::installation::install;

/// A ball beyond which an obstacle has no effect.
#[derive(Clone, Copy)]
pub(super) struct Reach<const D: usize> {
    centre: Vector<D>,
    radius: f64,
}

impl<const D: usize> Reach<D> {
    /// It is `None` for all but an obstacle of finite size that is at rest, and is no container.
    pub fn of(boundary: &Boundary<D>) -> Option<Self> {
        let is_at_rest = boundary.angular_velocity == Spin::default()
            && boundary.surface_velocity == Vector::ZERO
            && boundary.angular_frequency == 0.0
            && !boundary.is_translating();
        let [low, high] = boundary.bounds().filter(|_| is_at_rest)?;
        let centre = (low + high) * 0.5;
        let radius = 0.5 * (high - low).length() * (1.0 + 1e-6) + 1e-9 * centre.max_abs();
        let clearance = boundary.clone().active(true).clearance(Space::OPEN);
        let is_free_beyond = |point| clearance(point).is_none_or(|distance| distance > 0.0);
        (radius.is_finite() && is_free_beyond(high + Vector::unit(0) * radius))
            .then_some(Self { centre, radius })
    }
}

impl<const D: usize> Simulation<D> {
    /// The rows that may touch something within reach, before their next predictions are due.
    pub(super) fn rows_within(&mut self, Reach { centre, radius }: Reach<D>) -> Vec<usize> {
        // With interactions, the search does not go by the radii.
        let beyond = if self.scene.has_pairs() { self.largest_radius() } else { 0.0 };
        self.rows_near(centre, radius + beyond + 1e-9 * self.scene.space.scale())
    }

    /// Has `change` write or despawn an obstacle. `reaches` are those of its old and its new place.
    pub(super) fn edit_obstacle(
        &mut self,
        id: BoundaryId,
        reaches: &[Reach<D>],
        change: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if !self.solver().follows_edits() || self.growing.is_some() {
            self.suspend();
        }
        let was_granular = is_granular(&self.scene);
        change(self)?;
        if let Ok(entity) = self.scene.boundary_index.entity(id) {
            carom_boundary::place_at(&mut self.scene.world, entity, self.scene.clock.local());
        }
        self.updaters.forget_sides();
        self.disturb();
        if was_granular != is_granular(&self.scene) || !self.has_the_systems_it_needs() {
            self.suspend();
            install(&mut self.scene);
            return Ok(());
        }
        let mut rows = Vec::new();
        if self.solver().has_search(&self.scene) {
            reaches.iter().for_each(|&reach| rows.extend(self.rows_within(reach)));
        }
        self.follow_edit(Edit::Obstacle(id), &rows);
        Ok(())
    }

    fn has_the_systems_it_needs(&self) -> bool {
        let needed = carom_boundary::built_in_systems::<D>(&self.scene.world);
        let installed = self.scene.boundaries.iter().filter(|installed| installed.own.is_none());
        let installed = installed.map(|installed| (&*installed.system as &dyn Any).type_id());
        installed.eq(needed.iter().map(|system| (&**system as &dyn Any).type_id()))
    }
}
