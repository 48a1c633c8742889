//! The particles as they were before an edit, from which a measurement learns what the edit has changed.

use carom_core::internal::*;
use carom_core::{ParticleId, State, Vector};
use serde::{Deserialize, Serialize};

/// Smaller changes, as shares of the largest coordinate and of the greatest speed, are rounding.
const POSITION_ROUNDING: f64 = 1e-12;
const VELOCITY_ROUNDING: f64 = 1e-9;

/// The particles at one moment, in the order of their ids.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Snapshot<const D: usize> {
    issued: usize,
    ids: Vec<ParticleId>,
    /// Not wrapped into the box.
    positions: Vec<Vector<D>>,
    velocities: Vec<Vector<D>>,
    masses: Vec<f64>,
}

impl<const D: usize> Snapshot<D> {
    pub fn of(state: &State<'_, D>) -> Self {
        let rows = state.rows();
        let directory = &state.scene().directory;
        let mut snapshot = Self { issued: directory.issued(), ..Self::default() };
        for row in directory.rows() {
            let particle = rows.particle(row);
            snapshot.ids.push(rows.id(row));
            snapshot.positions.push(rows.unwrapped(row));
            snapshot.velocities.push(particle.velocity);
            snapshot.masses.push(particle.mass);
        }
        snapshot
    }

    /// Whether no particle has come or gone since. It takes O(1).
    pub fn has_same_members(&self, state: &State<'_, D>) -> bool {
        self.issued == state.scene().directory.issued() && self.ids.len() == state.count()
    }

    /// Whether the same particles are in the same places, with the same velocities and masses.
    pub fn matches(&self, state: &State<'_, D>) -> bool {
        let now = Self::of(state);
        self.ids == now.ids
            && self.masses == now.masses
            && agree(&self.positions, &now.positions, state.space().scale(), POSITION_ROUNDING)
            && agree(&self.velocities, &now.velocities, 0.0, VELOCITY_ROUNDING)
    }

    /// Each particle that is still there, with how far it has been moved since.
    pub fn shifts(&self, state: &State<'_, D>) -> impl Iterator<Item = (ParticleId, Vector<D>)> {
        let rows = state.rows();
        self.ids.iter().zip(&self.positions).filter_map(move |(&id, &before)| {
            let row = state.scene().directory.row(id).ok()?;
            Some((id, rows.unwrapped(row) - before))
        })
    }
}

fn agree<const D: usize>(before: &[Vector<D>], after: &[Vector<D>], least_scale: f64, share: f64) -> bool {
    let scale = before.iter().map(|vector| vector.max_abs()).fold(least_scale, f64::max);
    before.iter().zip(after).all(|(&old, &new)| (new - old).max_abs() <= share * scale)
}
