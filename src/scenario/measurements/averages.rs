//! `kind = "averages"`: a stage's own averages, for scripts.

use carom_core::{Error, Result};
use carom_measure::{Averages, Mean};
use serde_json::Value;
use toml::Table;

use super::{Reporter, Site, attach, in_doubt, report_of_means};
use crate::simulation::Simulation;

pub(super) const KEYS: &[&str] = &[];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    table.keys().try_for_each(|key| Err(Error::invalid(key, "is an unknown key: averages have none")))?;
    attach(simulation, Averages::default(), |averages, simulation| {
        if simulation.state().volume().is_some() {
            simulation.warn_of_thin_container();
        }
        let means = means_of(averages, simulation, simulation.open_share_of_box());
        let mut report = report_of_means(means);
        [report["drifting"], report["too_short"]] = in_doubt_among(&means, simulation).map(Value::from);
        [report["duration"], report["work"], report["heat"], report["dissipated"]] =
            [averages.duration(), averages.work(), averages.heat(), averages.dissipated()].map(Value::from);
        report["edit_work"] = averages.edit_work().into();
        report["carried"] = averages.carried().into();
        [report["collisions"], report["boundary_hits"]] =
            [averages.collisions(), averages.boundary_hits()].map(Value::from);
        report["mean_free_time"] = averages.mean_free_time().into();
        Some(report)
    })
}

/// The means that count the energy of height.
const OF_HEIGHT: [&str; 2] = ["mean_energy", "mean_potential_energy"];

/// Whether gravity drives a flow along a periodic axis. Then the energy of height falls for ever, also in a steady state.
fn is_driven<const D: usize>(simulation: &Simulation<D>) -> bool {
    let state = simulation.state();
    (0..D).any(|k| state.space().is_periodic(k) && state.space().gravity()[k] != 0.0)
}

/// [`Averages::means`] for particles that have some share of the box.
///
/// In a flow that gravity drives, the energies have no error, and drift only if the energy of motion does.
pub(crate) fn means_of<const D: usize>(
    averages: &Averages<D>,
    simulation: &Simulation<D>,
    open_share: f64,
) -> [(&'static str, Option<Mean>); 5] {
    let mut means = averages.means();
    for (name, mean) in &mut means {
        let Some(mean) = mean else { continue };
        if *name == "pressure" && open_share > 0.0 {
            mean.value /= open_share;
            mean.error = mean.error.map(|error| error / open_share);
        } else if OF_HEIGHT.contains(name) && is_driven(simulation) {
            mean.error = None;
            mean.drifts = averages.motion_drifts();
        }
    }
    means
}

/// The names of those means that still drift, and of the others that a longer run would give an error.
pub(crate) fn in_doubt_among<const D: usize>(
    means: &[(&str, Option<Mean>)],
    simulation: &Simulation<D>,
) -> [Vec<String>; 2] {
    let [drifting, mut too_short] = in_doubt(means);
    too_short.retain(|name| !(OF_HEIGHT.contains(&name.as_str()) && is_driven(simulation)));
    [drifting, too_short]
}
