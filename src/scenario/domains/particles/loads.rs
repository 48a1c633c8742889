//! The forces from outside and the loading of the box, as a scenario starts with them.

use carom_core::{Loading, Result};

use super::tables::ParticleKeys;
use crate::scenario::boundaries::KeyUsers;
use crate::scenario::box_keys::BoxKeys;
use crate::scenario::forces::force;
use crate::scenario::values::each;
use crate::simulation::Simulation;

impl<const D: usize> ParticleKeys<D> {
    /// Gives both to a simulation that has been built.
    pub(super) fn apply_loads(&self, simulation: &mut Simulation<D>, users: KeyUsers) -> Result<()> {
        if !self.force.is_empty() {
            users.check_load("force")?;
            let forces = each("force", &self.force, |table| force(table, simulation))?;
            simulation.set_forces(forces)?;
        }

        let table = self.space.clone().unwrap_or_default();
        let keys = BoxKeys { pressure: table.pressure, strain_rate: table.strain_rate, shear_rate: None };
        keys.apply(simulation).map_err(|error| error.within("box"))?;
        match simulation.box_loading().into_iter().find(|&loading| loading != Loading::Fixed) {
            Some(Loading::StrainRate(_)) => users.check_load("box.strain_rate"),
            Some(_) => users.check_load("box.pressure"),
            None => Ok(()),
        }
    }
}
