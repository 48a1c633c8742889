//! The force, the torque, the power and the displacement of boundaries, frame by frame.

use std::collections::BTreeMap;

use carom_boundary::internal::*;
use carom_core::{BoundaryId, Frame, Result, Vector};
use serde::{Deserialize, Serialize};

use super::stage::StageMeasurements;
use crate::scenario::boundaries::Places;
use crate::simulation::{Simulation, default_boundary_name};

/// Of more solid boundaries than this, as of the pegs of a board, only those with a name get columns.
const MOST_UNNAMED: usize = 12;

/// What the boundaries had done by the last frame.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct BoundarySeries {
    time: f64,
    last: BTreeMap<BoundaryId, Totals>,
    /// Their work in the stages that have ended.
    earlier_work: BTreeMap<BoundaryId, f64>,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
struct Totals {
    impulse: Vector<3>,
    angular_impulse: Vector<3>,
    work: f64,
}

/// The solid boundaries among those that tables have put in some places, and those of fixed particles.
fn listed<const D: usize>(places: &Places, simulation: &Simulation<D>) -> Vec<(BoundaryId, String)> {
    let described = places.ids().filter_map(|id| Some((id, simulation.boundary(id).ok()?)));
    let mut solids =
        Vec::from_iter(described.filter(|(_, boundary)| boundary.is_wall() || boundary.is_obstacle()));
    if solids.len() > MOST_UNNAMED {
        solids.retain(|(id, boundary)| boundary.name != default_boundary_name(id));
    }
    solids
        .into_iter()
        .chain(simulation.fixed_boundaries())
        .map(|(id, boundary)| (id, boundary.name))
        .collect()
}

impl BoundarySeries {
    /// Keeps the work of a stage that is about to end.
    pub fn end_stage<const D: usize>(
        &mut self,
        stage: &StageMeasurements<D>,
        simulation: &Simulation<D>,
    ) -> Result<()> {
        for &id in self.last.keys() {
            *self.earlier_work.entry(id).or_default() += stage.work_of(id, simulation)?;
        }
        Ok(())
    }

    /// Adds the means since the last frame, for the boundaries that are listed.
    pub fn read<const D: usize>(
        &mut self,
        frame: &mut Frame,
        places: &Places,
        stage: Option<&StageMeasurements<D>>,
        simulation: &Simulation<D>,
    ) -> Result<()> {
        let duration = frame.time - std::mem::replace(&mut self.time, frame.time);
        for (id, name) in listed(places, simulation) {
            let load = simulation.state().load_on(id).unwrap_or_default();
            let in_stage = stage.map_or(Ok(0.0), |stage| stage.work_of(id, simulation))?;
            let work = self.earlier_work.get(&id).unwrap_or(&0.0) + in_stage;
            let now = Totals { impulse: load.impulse, angular_impulse: load.angular_impulse, work };
            let last = self.last.insert(id, now).filter(|_| duration > 0.0);
            let rate = |of: &dyn Fn(Totals) -> f64| last.map(|last| (of(now) - of(last)) / duration);
            let column =
                |quantity: &str, axis: usize| format!("boundary.{name}.{quantity}_{}", ["x", "y", "z"][axis]);
            for axis in 0..D {
                frame.read(column("force", axis), rate(&|totals| totals.impulse[axis]));
            }
            for axis in if D == 2 { 2..3 } else { 0..3 } {
                frame.read(column("torque", axis), rate(&|totals| totals.angular_impulse[axis]));
            }
            frame.read(format!("boundary.{name}.power"), rate(&|totals| totals.work));
            let displacement = simulation.displacement(id)?;
            (0..D).for_each(|axis| frame.read(column("displacement", axis), Some(displacement[axis])));
        }
        Ok(())
    }
}
