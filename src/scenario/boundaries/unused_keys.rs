//! Warnings of keys that no stage makes use of.

use std::collections::BTreeMap;

use carom_boundary::Boundary;
use carom_core::{Bounce, BoundaryId, Dynamics, Vector, warn};

use super::KeyUsers;
use crate::simulation::Simulation;

/// For each boundary, what any of its versions has.
#[derive(Default)]
pub(crate) struct UnusedKeys(BTreeMap<BoundaryId, Traits>);

#[derive(Clone, Copy, Default)]
struct Traits {
    has_frequency: bool,
    has_amplitude: bool,
    has_mass: bool,
    has_force: bool,
    has_restitution: bool,
    is_rough: bool,
    /// Whether some hits are not thermal.
    reflects: bool,
}

impl UnusedKeys {
    /// Takes note of a boundary as it is at the start, or in some stage.
    pub fn note<const D: usize>(&mut self, id: BoundaryId, boundary: &Boundary<D>) {
        let traits = self.0.entry(id).or_default();
        traits.has_frequency |= boundary.angular_frequency != 0.0;
        traits.has_amplitude |= boundary.amplitude != 0.0;
        traits.has_mass |= boundary.mass.is_some();
        traits.has_force |= boundary.force != 0.0;
        traits.has_restitution |= boundary.bounce() != Bounce::PLAIN;
        traits.is_rough |= boundary.tangential_restitution != -1.0;
        traits.reflects |= boundary.temperature.is_none() || boundary.accommodation < 1.0;
    }

    /// `dynamics` are those of all stages.
    pub fn warn<const D: usize>(&self, simulation: &Simulation<D>, dynamics: &[Dynamics], users: KeyUsers) {
        let (state, rules) = (simulation.state(), simulation.collision_rules());
        let has_events = dynamics.contains(&Dynamics::Events) || simulation.dynamics() == Dynamics::Events;
        if !has_events && (rules.tangential_restitution != -1.0 || self.0.values().any(|it| it.is_rough)) {
            warn("`tangential_restitution` has no effect on lasting contacts, which feel `friction`");
        }
        if !has_events && rules.contact_time.or(rules.elastic_below).is_some() {
            warn("`contact_time` and `elastic_below` have no effect on lasting contacts");
        }
        if simulation.contact_rules().is_some()
            && !dynamics.is_empty()
            && !dynamics.contains(&Dynamics::Contacts)
        {
            warn("[contacts] has no effect, as every stage runs by events");
        }
        for (&id, traits) in &self.0 {
            let warn =
                |what: &str| warn(format!("boundary `{}`: {what}", state.name(id).unwrap_or_default()));
            if traits.has_frequency && !traits.has_amplitude {
                warn("`angular_frequency` has no effect without an `amplitude`");
            }
            let normal = || simulation.boundary(id).ok().and_then(|it| it.normal()).unwrap_or(Vector::ZERO);
            if traits.has_mass && !traits.has_force && normal().dot(state.space().gravity()) != 0.0 {
                warn("gravity does not pull a piston: give its weight as its `force`");
            }
            // A continuum feels `friction` at a thermal boundary too.
            if traits.has_restitution && !traits.reflects && users.has_particles {
                warn("restitution has no effect while every hit is thermal: lower its `accommodation`");
            }
        }
    }
}
