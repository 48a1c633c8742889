//! Forces from outside, which lasting contacts apply.

use carom_contacts::{Field, Fluid, ForceLaw, Scope};
use carom_core::internal::*;
use carom_core::{Error, Result, Scene, Vector, check};
use carom_measure::Selection;
use serde::{Deserialize, Serialize};

use super::Simulation;

/// A force from outside on some particles. It needs lasting contacts.
///
/// ```
/// # use carom::{ExternalForce, measure::Selection};
/// let wind = ExternalForce::drag(1.2, 1.8e-5, [4.0, 0.0, 0.0]).on(Selection::Species("chaff".into()));
/// ```
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[must_use]
pub struct ExternalForce<const D: usize> {
    pub(crate) law: ForceLaw,
    pub(crate) region: Selection<D>,
}

impl<const D: usize> ExternalForce<D> {
    /// The same force on each particle.
    pub fn constant(force: impl Into<Vector<D>>) -> Self {
        Self { law: ForceLaw::Constant(force.into().resized()), region: Selection::All }
    }

    /// Schiller and Naumann's drag, and the buoyancy, of a fluid that streams at some velocity. The viscosity is the dynamic one.
    pub fn drag(density: f64, viscosity: f64, velocity: impl Into<Vector<D>>) -> Self {
        let fluid = Fluid { density, viscosity, velocity: velocity.into().resized() };
        Self { law: ForceLaw::Drag(fluid), region: Selection::All }
    }

    /// Lets it act only on some of the particles.
    pub fn on(self, region: Selection<D>) -> Self {
        Self { region, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match self.law {
            ForceLaw::Constant(force) => check::vector("force", force),
            ForceLaw::Drag(Fluid { density, viscosity, velocity }) => {
                check::not_negative("density", density)?;
                check::positive("viscosity", viscosity)?;
                check::vector("velocity", velocity)
            }
        }
    }

    /// As the steps apply it. It has no effect while the species that it names is not there.
    pub(super) fn field(&self, scene: &Scene<D>) -> Option<Field> {
        let scope = match &self.region {
            Selection::Species(name) => Scope::Species(scene.species.find(name)?.0),
            Selection::Mask(mask) => Scope::Mask(mask.clone()),
            Selection::Between(min, max) => Scope::Between([min.resized(), max.resized()]),
            Selection::Bulk(distance) => Scope::Bulk(*distance),
            Selection::Near(boundary, distance) => Scope::Near(*boundary, *distance),
            _ => Scope::All,
        };
        Some(Field { law: self.law, scope })
    }
}

/// The error for forces from outside, where the particles move by events.
pub(crate) fn no_forces_by_events() -> Error {
    Error::invalid("dynamics", "is \"events\", which know no [[force]] but gravity")
        .with_help("add a [contacts] table, and let contacts move the particles")
}

impl<const D: usize> Simulation<D> {
    /// The forces from outside.
    pub fn forces(&self) -> &[ExternalForce<D>] {
        &self.solvers.contacts.forces
    }

    /// Replaces them.
    pub fn set_forces(&mut self, forces: impl IntoIterator<Item = ExternalForce<D>>) -> Result<()> {
        let forces = Vec::from_iter(forces);
        for (number, force) in forces.iter().enumerate() {
            let checked = force.validate().and_then(|()| self.check_region(&force.region));
            checked.map_err(|error| error.within(format_args!("force.{number}")))?;
        }
        if forces != self.forces() {
            self.suspend();
            self.solvers.contacts.forces = forces;
        }
        Ok(())
    }

    fn check_region(&self, region: &Selection<D>) -> Result<()> {
        match region {
            // Its particles may be yet to come, and more may have come since a mask was made.
            Selection::Species(name) if self.recipe(name).is_some() => Ok(()),
            Selection::Mask(_) => Ok(()),
            _ => {
                carom_measure::check_selection(region, &self.state()).map_err(|error| error.within("region"))
            }
        }
    }
}
