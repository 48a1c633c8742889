//! Warnings of keys that no stage makes use of, and of rates that seem to be in degrees.

use std::collections::BTreeMap;

use carom_boundary::Boundary;
use carom_boundary::internal::*;
use carom_core::{Bounce, BoundaryId, Dynamics, Vector, warn};

use super::KeyUsers;
use crate::simulation::Simulation;

/// Rates that are round numbers only in degrees. Any other may well be meant in radians.
const DEGREES: [f64; 5] = [90.0, 180.0, 270.0, 360.0, 720.0];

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
    /// The key of a motion that only slides its surface along itself.
    slides_by: Option<&'static str>,
    /// Whether it drags anything along while it slides: by friction or sticking, or by what only events feel.
    has_grip: bool,
    has_grip_in_events: bool,
    /// A key in radians whose value looks like degrees, and that value.
    in_degrees: Option<(&'static str, f64)>,
}

impl UnusedKeys {
    /// Takes note of a boundary as it is at the start, or in some stage.
    pub fn note<const D: usize>(&mut self, id: BoundaryId, boundary: &Boundary<D>) {
        let traits = self.0.entry(id).or_default();
        traits.has_frequency |= boundary.angular_frequency != 0.0;
        traits.has_amplitude |= boundary.amplitude != 0.0;
        traits.has_mass |= boundary.mass.is_some() && boundary.is_wall();
        traits.has_force |= boundary.force != 0.0 || boundary.pressure.is_some();
        traits.has_restitution |= boundary.bounce() != Bounce::PLAIN;
        traits.is_rough |= boundary.tangential_restitution != -1.0;
        traits.reflects |= boundary.temperature.is_none() || boundary.accommodation < 1.0;
        if let Some(key) = sliding_key(boundary) {
            let is_thermal = boundary.temperature.is_some() && boundary.accommodation > 0.0;
            traits.slides_by = Some(key);
            traits.has_grip |= boundary.friction > 0.0 || boundary.stick;
            traits.has_grip_in_events |= is_thermal || boundary.tangential_restitution != -1.0;
        }
        let rates = [
            ("angular_velocity", boundary.angular_velocity.length()),
            ("angular_frequency", boundary.angular_frequency),
        ];
        traits.in_degrees = traits.in_degrees.or(rates.into_iter().find(|(_, rate)| DEGREES.contains(rate)));
    }

    /// `dynamics` are those of all stages.
    pub fn warn<const D: usize>(&self, simulation: &Simulation<D>, dynamics: &[Dynamics], users: KeyUsers) {
        let state = simulation.state();
        let rules = simulation.collision_rules();
        let has_events = dynamics.contains(&Dynamics::Events) || simulation.dynamics() == Dynamics::Events;
        if !has_events && (rules.tangential_restitution != -1.0 || self.0.values().any(|keys| keys.is_rough))
        {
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
            let normal = || {
                simulation.boundary(id).ok().and_then(|boundary| boundary.normal()).unwrap_or(Vector::ZERO)
            };
            if traits.has_mass && !traits.has_force && normal().dot(state.space().gravity()) != 0.0 {
                warn("gravity does not pull a piston: give its weight as its `force`");
            }
            let drags = traits.has_grip || (traits.has_grip_in_events && has_events && users.has_particles);
            if let Some(key) = traits.slides_by.filter(|_| !drags) {
                let cure = if users.has_particles {
                    "boundaries do not take that of `[collisions]`"
                } else {
                    "or let it `stick`"
                };
                warn(&format!(
                    "its `{key}` only slides a smooth surface, which drags nothing along: give it a `friction` ({cure})"
                ));
            }
            if let Some((key, rate)) = traits.in_degrees {
                warn(&format!(
                    "`{key}` is {rate}, which looks like degrees, but is read as radians per unit of time: {rate}° is {:.4}",
                    rate.to_radians()
                ));
            }
            // A continuum feels `friction` at a thermal boundary too.
            if traits.has_restitution && !traits.reflects && users.has_particles {
                warn("restitution has no effect while every hit is thermal: lower its `accommodation`");
            }
        }
    }
}

/// The key of a solid boundary's motion that moves its surface only along itself, if it has one.
fn sliding_key<const D: usize>(boundary: &Boundary<D>) -> Option<&'static str> {
    if !boundary.active || !(boundary.is_wall() || boundary.is_obstacle()) {
        return None;
    }
    if boundary.surface_velocity != Vector::ZERO {
        return Some("surface_velocity");
    }
    let normal = boundary.normal().filter(|_| !boundary.travels());
    let is_along =
        |vector: Vector<D>| normal.is_some_and(|normal| normal.dot(vector).abs() < 1e-9 * vector.length());
    if is_along(boundary.velocity) {
        return Some("velocity");
    }
    if boundary.amplitude != 0.0 && boundary.amplitude_direction.is_some_and(is_along) {
        return Some("amplitude");
    }
    let turns = *boundary.angular_velocity != Vector::ZERO;
    (turns && !boundary.is_displaced_by_turning()).then_some("angular_velocity")
}
