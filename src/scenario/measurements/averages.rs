//! `kind = "averages"`: a stage's own averages, for scripts.

use carom_core::Result;
use carom_core::quantities::{Energy, Number, Pressure, Time};
use carom_measure::Averages;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site};
use crate::figures::theory::EquationOfState;
use crate::figures::{Conditions, Figure};
use crate::simulation::Simulation;

/// The means that count the energy of height.
const OF_HEIGHT: [&str; 2] = ["mean_energy", "mean_potential_energy"];

/// The averages and totals that every stage reports.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {}

means! {
    /// The pressure, from the virial theorem.
    pressure, pressure_error: Pressure;
    /// The compressibility factor Z = P V / (N T).
    compressibility, compressibility_error: Number;
    /// The temperature, averaged over time.
    mean_temperature, mean_temperature_error: Energy;
    /// The energy, averaged over time.
    mean_energy, mean_energy_error: Energy;
    /// The part of that which is of pairs and of height.
    mean_potential_energy, mean_potential_energy_error: Energy;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// The time covered.
    duration: Time,
    /// The work that boundaries, shear and edits did on the particles.
    work: Energy,
    /// The heat that they took up.
    heat: Energy,
    /// The energy that inelastic contacts took.
    dissipated: Energy,
    /// Under contacts: the energy that the error of the time steps made, over the greatest kinetic energy.
    #[serde(skip_serializing_if = "Option::is_none")]
    energy_error: Option<Number>,
    /// That kinetic energy.
    #[serde(skip_serializing_if = "Option::is_none")]
    greatest_kinetic_energy: Option<Energy>,
    /// The part of the work that edits did.
    edit_work: Energy,
    /// The energy that sources brought with their particles, less that which sinks took.
    carried: Energy,
    /// Collisions between particles.
    collisions: u64,
    /// Hits on boundaries.
    boundary_hits: u64,
    /// The mean time between one particle's collisions.
    mean_free_time: Time,
}

impl MeasureConfig for Config {
    const KIND: &str = "averages";
    type Measurement<const D: usize> = Averages<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Averages<D>> {
        Ok(Averages::default())
    }

    fn report<const D: usize>(&self, averages: &Averages<D>, simulation: &Simulation<D>) -> Option<Report> {
        if simulation.state().volume().is_some() {
            simulation.warn_of_thin_container();
        }
        Some(Report {
            means: Means::of(averages, simulation, simulation.open_share_of_box()),
            duration: Time(averages.duration()),
            work: Energy(averages.work()),
            heat: Energy(averages.heat()),
            dissipated: Energy(averages.dissipated()),
            energy_error: averages.energy_error().map(Number),
            greatest_kinetic_energy: averages.greatest_kinetic_energy().map(Energy),
            edit_work: Energy(averages.edit_work()),
            carried: Energy(averages.carried()),
            collisions: averages.collisions(),
            boundary_hits: averages.boundary_hits(),
            mean_free_time: averages.mean_free_time().into(),
        })
    }

    fn draw(&self, _: &Report, conditions: &Conditions, figure: &mut Figure) {
        expect_published(figure, conditions);
    }
}

impl Means {
    /// For particles that have some share of the box.
    ///
    /// In a flow that gravity drives, the energies have no error, and drift only if the energy of motion does.
    pub fn of<const D: usize>(averages: &Averages<D>, simulation: &Simulation<D>, open_share: f64) -> Self {
        let [mut pressure, compressibility, temperature, mut energy, mut potential_energy] =
            averages.means().map(|(_, mean)| mean);
        if let Some(pressure) = pressure.as_mut().filter(|_| open_share > 0.0) {
            pressure.value /= open_share;
            pressure.error = pressure.error.map(|error| error / open_share);
        }
        let is_driven = is_driven(simulation);
        for mean in energy.iter_mut().chain(&mut potential_energy).filter(|_| is_driven) {
            mean.error = None;
            mean.drifts = averages.motion_drifts();
        }
        let mut means = Self::default()
            .pressure(pressure)
            .compressibility(compressibility)
            .mean_temperature(temperature)
            .mean_energy(energy)
            .mean_potential_energy(potential_energy);
        // No longer run would give them an error.
        means.doubts.too_short.retain(|name| !(is_driven && OF_HEIGHT.contains(&name.as_str())));
        means
    }

    /// Without doubts about the means that come from the virial.
    pub fn without_virial(mut self) -> Self {
        for names in [&mut self.doubts.drifting, &mut self.doubts.too_short] {
            names.retain(|name| name != "pressure" && name != "compressibility");
        }
        self
    }
}

/// Whether gravity drives a flow along a periodic axis. Then the energy of height falls for ever, also in a steady state.
fn is_driven<const D: usize>(simulation: &Simulation<D>) -> bool {
    let state = simulation.state();
    (0..D).any(|k| state.space().is_periodic(k) && state.space().gravity()[k] != 0.0)
}

/// Sets the published equation of state beside the pressure and Z.
pub(crate) fn expect_published(figure: &mut Figure, conditions: &Conditions) {
    if let Some(published) = EquationOfState::of(conditions) {
        figure.expect("compressibility", Some(published.compressibility), published.source);
        figure.expect("pressure", published.pressure, published.source);
    }
}
