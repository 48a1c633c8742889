//! The listed particles that are fixed from the start. They may overlap each other and the boundaries.

use std::collections::BTreeSet;

use carom_core::internal::*;
use carom_core::{Bond, Error, Particle, ParticleId, Result, Scene, SpeciesId, Vector};

use super::Species;
use crate::simulation::{BySpecies, NewBoundary, add_to_scene, fixed_boundary, install};

/// Which of the listed particles are fixed.
#[derive(Default)]
pub(super) struct Fixing {
    ids: BTreeSet<ParticleId>,
}

impl Fixing {
    /// Marks some places in the list.
    pub fn mark(&mut self, places: impl IntoIterator<Item = usize>) {
        self.ids.extend(places.into_iter().map(|place| ParticleId(place as u32)));
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn includes(&self, place: usize) -> bool {
        self.ids.contains(&ParticleId(place as u32))
    }

    /// Refuses a motion that one of those which are marked so far would lose.
    pub fn check_at_rest<const D: usize>(&self, particles: &[Particle<D>]) -> Result<()> {
        for id in &self.ids {
            let particle = &particles[id.index()];
            let motions = [("velocity", particle.velocity.resized()), ("spin", *particle.spin)];
            if let Some((key, _)) = motions.into_iter().find(|&(_, motion)| motion != Vector::<3>::ZERO) {
                return Err(Error::invalid(
                    format!("particle.{id}.{key}"),
                    "is given for a particle that is fixed",
                )
                .with_help("a stage can `set` a motion for the boundary that has its species' name"));
            }
        }
        Ok(())
    }

    pub fn check_bonds(&self, bonds: &[Bond]) -> Result<()> {
        let place = bonds.iter().position(|bond| bond.ids.iter().any(|id| self.includes(id.index())));
        place.map_or(Ok(()), |n| {
            Err(Error::invalid(format!("bond.{n}.ids"), "names a particle that is fixed"))
        })
    }

    /// Adds their boundaries to a scene. `species` has that of each particle, and `all` the descriptions.
    pub fn add_to<const D: usize>(
        &self,
        scene: &mut Scene<D>,
        particles: &[Particle<D>],
        species: &[SpeciesId],
        all: &[Species],
    ) -> Result<()> {
        let mut groups = BySpecies::new();
        for &id in &self.ids {
            let mut particle = particles[id.index()];
            particle.position = scene.space.wrap(particle.position);
            groups.entry(scene.species.name(species[id.index()]).into()).or_default().push((id, particle));
        }
        for (name, members) in groups {
            let table = match all.iter().position(|species| species.is_fixed && species.label() == name) {
                Some(n) => format!("species.{n}"),
                None => format!("particle.{}", members[0].0),
            };
            let boundary = fixed_boundary(scene, &name, &members);
            boundary
                .and_then(|boundary| add_to_scene(scene, NewBoundary::BuiltIn(boundary)))
                .map_err(|error| error.within(table))?;
            install(scene);
        }
        Ok(())
    }
}
