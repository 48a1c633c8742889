//! Joining what a particle file says of the physics to the keys of a scenario. The scenario has the last word.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{CollisionRules, ContactForce, Dynamics, Error, ParticleId, Result, State, Touched, warn};

use super::tables::ParticleKeys;
use crate::formats::listing::Model;
use crate::scenario::description::Scenario;
use crate::scenario::input::{Imported, import};
use crate::simulation::Simulation;

impl<const D: usize> ParticleKeys<D> {
    /// Reads the particle file, if there is one.
    pub(super) fn import(&self, scenario: &Scenario, seed: u64) -> Result<Option<Imported<D>>> {
        let Some(input) = &self.input else { return Ok(None) };
        let file = input.file.as_ref().ok_or_else(|| {
            Error::invalid("input.file", "is missing").with_help("name a particle `file`, or a stored `run`")
        })?;
        let shear_rate = self.space.as_ref().and_then(|space| space.shear_rate).filter(|&rate| rate != 0.0);
        let imported = import(input, &scenario.source.beside(file), seed, shear_rate);
        imported.map(Some).map_err(|error| error.within("input"))
    }

    /// Warns if the file's particles press on each other with friction, as no file has the springs that bear a part of that load.
    pub(super) fn warn_of_lost_springs(&self, imported: &Imported<D>, simulation: &Simulation<D>) {
        if simulation.dynamics() != Dynamics::Contacts || !self.has_friction() {
            return;
        }
        // They come after those of the scenario.
        let count: usize = imported.labels.iter().map(|(_, count)| count).sum();
        let ids = self.particle.len()..self.particle.len() + count;
        let contacts = count_contacts(ids, imported.printing_error, &simulation.state());
        // The few pairs of a gas that are caught in a collision bear no load.
        if 4 * contacts >= count {
            warn(format!(
                "`input.file` has {contacts} pairs in contact, but not their springs against sliding and rolling, \
                 which start slack: a sample under load loses a part of its stress, and may slip. \
                 `input.run` and `carom resume` go on with the springs"
            ));
        }
    }

    /// Whether any contact between particles resists sliding, rolling or twisting.
    fn has_friction(&self) -> bool {
        let of_interactions =
            self.interaction.iter().map(|table| table.get("friction")?.clone().try_into::<f64>().ok());
        let of_species =
            self.species.iter().flat_map(|species| [species.rolling_friction, species.twisting_friction]);
        let shared = [
            self.collisions.friction,
            self.contacts.map(|rules| rules.rolling_friction.max(rules.twisting_friction)),
        ];
        of_interactions.chain(of_species).chain(shared).flatten().any(|friction| friction > 0.0)
    }

    /// These keys, after the file's interactions and before its boundaries.
    pub(super) fn with_model(&self, model: &Model) -> Self {
        let mut keys = self.clone();
        let replaced =
            |key: &str| log::info!("the scenario's `{key}` takes the place of that in `input.file`");
        keys.interaction.splice(..0, model.interactions.iter().cloned());
        keys.boundary.extend(model.boundaries.iter().cloned());
        if let Some(gravity) = model.gravity {
            keys.gravity.inspect(|_| replaced("gravity"));
            keys.gravity.get_or_insert(gravity.resized());
        }
        if let Some(rate) = model.shear_rate {
            let own = &mut keys.space.get_or_insert_default().shear_rate;
            own.inspect(|_| replaced("box.shear_rate"));
            own.get_or_insert(rate);
        }
        match [keys.collisions, model.rules].map(|rules| rules == CollisionRules::default()) {
            [true, _] => keys.collisions = model.rules,
            [false, false] => replaced("collisions"),
            [false, true] => {}
        }
        keys
    }

    /// Makes an error from [`Self::with_model`] name the scenario's own table, or else the file.
    pub(super) fn blame(&self, model: &Model, mut error: Error) -> Error {
        let Error::Invalid { key, problem, .. } = &mut error else { return error };
        let mut parts = key.splitn(3, '.');
        let (Some(list), Some(Ok(n)), rest) =
            (parts.next(), parts.next().map(str::parse::<usize>), parts.next())
        else {
            return error;
        };
        let (before, own) = match list {
            "interaction" => (model.interactions.len(), self.interaction.len()),
            "boundary" => (0, self.boundary.len()),
            "bond" => (0, self.bond.len()),
            _ => return error,
        };
        if (before..before + own).contains(&n) {
            *key = [list, &(n - before).to_string()].into_iter().chain(rest).collect::<Vec<_>>().join(".");
        } else {
            let subject = rest.map_or("that".into(), |rest| format!("whose `{rest}`"));
            *problem = format!("has one {list} {subject} {problem}");
            *key = "input.file".into();
        }
        error
    }
}

/// The pairs among some ids that overlap by more than the printing of their numbers explains.
fn count_contacts<const D: usize>(ids: Range<usize>, printing_error: f64, state: &State<'_, D>) -> usize {
    let radius = |id: ParticleId| Some(state.particle(id).ok()?.radius).filter(|_| ids.contains(&id.index()));
    let is_deep = |contact: &ContactForce<D>| {
        let Touched::Particle(partner) = contact.partner else { return false };
        radius(contact.particle).zip(radius(partner)).is_some_and(|(first, second)| {
            first + second - contact.offset.length() > printing_error.max(1e-9 * first)
        })
    };
    state.contacts().filter(is_deep).count()
}
