//! Refusing before the first stage what a later one could not do, wherever the particles are by then.

use carom_boundary::Shape;
use carom_core::{Result, without_warnings};

use super::ParticleStages;
use super::edits::{StageEdits, additions};
use crate::scenario::boundaries;
use crate::simulation::{Recipe, Simulation};

impl<const D: usize> ParticleStages<D> {
    /// Makes the stages' changes to a copy without particles, and checks each stage's growth and newcomers there.
    pub(super) fn check_outlook(&self, simulation: &Simulation<D>) -> Result<()> {
        let has_news = self.stages.iter().any(|stage| stage.growth_rate.is_some() || !stage.add.is_empty());
        if !has_news && !simulation.has_openings() {
            return Ok(());
        }
        let mut copy = simulation.without_particles()?;
        let mut newcomers = Vec::new();
        let mut is_unchanged = true;
        for (index, stage) in self.stages.iter().enumerate() {
            is_unchanged &= !stage.makes_changes() && self.dynamics[index] == simulation.dynamics();
            let outcome = without_warnings(|| {
                self.rehearse(index, &mut copy, &mut newcomers)?;
                if !newcomers.is_empty() {
                    simulation.check_newcomers(&newcomers, self.dynamics[index])?;
                }
                let has_chains = newcomers.iter().any(|(_, recipe)| recipe.is_chain);
                match stage.growth_rate {
                    Some(_) if is_unchanged => simulation.check_growth(),
                    Some(_) => copy.check_room_to_grow(has_chains),
                    None => Ok(()),
                }
            });
            outcome.map_err(|error| error.within(format_args!("stage.{index}")))?;
        }
        Ok(())
    }

    /// Makes one stage's changes, and lists the particles that it brings in place of adding them.
    fn rehearse(
        &self,
        index: usize,
        copy: &mut Simulation<D>,
        newcomers: &mut Vec<(String, Recipe)>,
    ) -> Result<()> {
        let stage = &self.stages[index];
        boundaries::apply(&self.kinds, copy, &self.own(&stage.set))?;
        StageEdits::read(stage, copy, self.users)?.apply_gravity(copy)?;
        copy.set_dynamics(self.dynamics[index])?;
        let added = additions::<D>(stage, self.users)?;
        newcomers.extend(added.into_iter().map(|(name, species)| (name, species.recipe())));
        for boundary in copy.state().boundaries().filter_map(|id| copy.boundary(id).ok()) {
            if let Shape::Source { source, .. } = &boundary.shape
                && boundary.active
                && source.mass_rate.unwrap_or(source.rate) > 0.0
                && source.count != Some(0)
            {
                let name = source.species.clone().unwrap_or(boundary.name.clone());
                newcomers.extend(Recipe::of_source(&boundary).map(|recipe| (name, recipe)));
            }
        }
        Ok(())
    }
}
