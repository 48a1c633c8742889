//! `kind = "contacts"`: the coordination number, and the network of forces.

use carom_core::quantities::{Force, Length, Number, list};
use carom_core::{Result, State, Touched};
use carom_measure::Coordination;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::means::means;
use super::{MeasureConfig, Site, interval};
use crate::figures::{Conditions, Figure};
use crate::simulation::Simulation;

/// The lasting contacts between grains.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// Whether the report lists every contact at the end.
    #[serde(default)]
    network: bool,
}

means! {
    /// The mean number of contacts of a particle.
    coordination, coordination_error: Number;
    /// The same among the particles that are held in place.
    coordination_without_rattlers, coordination_without_rattlers_error: Number;
    /// The share of the particles that are not.
    rattlers, rattlers_error: Number;
    /// The mean normal force of a contact.
    normal_force, normal_force_error: Force;
    /// The share of the contacts whose friction is at Coulomb's limit.
    sliding, sliding_error: Number;
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    means: Means,
    /// Every contact, in columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    network: Option<Network>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Network {
    /// The id of the particle.
    particle: Vec<u32>,
    /// That of the particle which it touches, or −1.
    partner: Vec<i64>,
    /// That of the boundary which it touches, or −1.
    boundary: Vec<i64>,
    /// To its centre, from that of the partner or from the boundary's surface.
    offset: Vec<Vec<Length>>,
    /// The force on it.
    force: Vec<Vec<Force>>,
    /// Whether friction is at Coulomb's limit.
    sliding: Vec<bool>,
}

impl Network {
    pub fn of<const D: usize>(state: &State<'_, D>) -> Self {
        let mut network = Self::default();
        for contact in state.contacts() {
            network.particle.push(contact.particle.0);
            network.partner.push(if let Touched::Particle(id) = contact.partner { id.0.into() } else { -1 });
            network.boundary.push(if let Touched::Boundary(id) = contact.partner { id.0.into() } else { -1 });
            network.offset.push(list(*contact.offset));
            network.force.push(list(*contact.force));
            network.sliding.push(contact.is_sliding);
        }
        network
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "contacts";
    type Measurement<const D: usize> = Coordination;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Coordination> {
        Ok(Coordination::new(interval(self.every, site)))
    }

    fn report<const D: usize>(
        &self,
        coordination: &Coordination,
        simulation: &Simulation<D>,
    ) -> Option<Report> {
        let means = Means::default()
            .coordination(coordination.number())
            .coordination_without_rattlers(coordination.number_without_rattlers())
            .rattlers(coordination.rattlers())
            .normal_force(coordination.normal_force())
            .sliding(coordination.sliding());
        Some(Report { means, network: self.network.then(|| Network::of(&simulation.state())) })
    }

    fn draw(&self, _: &Report, conditions: &Conditions, figure: &mut Figure) {
        figure.expect(
            "coordination_without_rattlers",
            conditions.by_dimensions(4.0, 6.0),
            "Maxwell's count, if there is no friction",
        );
    }
}
