//! `kind = "contacts"`: the coordination number, and the network of forces.

use carom_core::{Result, State, Touched};
use carom_measure::Coordination;
use serde_json::{Value, json};
use toml::Table;

use super::{Reporter, Site, attach, interval, report_of_means};
use crate::scenario::values::{only_keys, optional};

pub(super) const KEYS: &[&str] = &["every", "network"];

pub(super) fn start<const D: usize>(table: &Table, simulation: &mut Site<'_, D>) -> Result<Reporter<D>> {
    only_keys(table, KEYS)?;
    let lists_contacts = optional(table, "network")?.unwrap_or(false);
    attach(simulation, Coordination::new(interval(table, simulation)?), move |coordination, simulation| {
        let mut report = report_of_means([
            ("coordination", coordination.number()),
            ("coordination_without_rattlers", coordination.number_without_rattlers()),
            ("rattlers", coordination.rattlers()),
            ("normal_force", coordination.normal_force()),
            ("sliding", coordination.sliding()),
        ]);
        if lists_contacts {
            report["network"] = network(&simulation.state());
        }
        Some(report)
    })
}

/// Every contact, in columns. Where the partner or the boundary does not apply, it is −1.
pub(crate) fn network<const D: usize>(state: &State<'_, D>) -> Value {
    let partner = |touched| if let Touched::Particle(id) = touched { i64::from(id.0) } else { -1 };
    let boundary = |touched| if let Touched::Boundary(id) = touched { i64::from(id.0) } else { -1 };
    json!({
        "particle": Vec::from_iter(state.contacts().map(|contact| contact.particle.0)),
        "partner": Vec::from_iter(state.contacts().map(|contact| partner(contact.partner))),
        "boundary": Vec::from_iter(state.contacts().map(|contact| boundary(contact.partner))),
        "offset": Vec::from_iter(state.contacts().map(|contact| contact.offset)),
        "force": Vec::from_iter(state.contacts().map(|contact| contact.force)),
        "sliding": Vec::from_iter(state.contacts().map(|contact| contact.is_sliding)),
    })
}
