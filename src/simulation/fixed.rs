//! Fixed particles. Those of each species are one boundary, which has that species' name.

use std::collections::BTreeMap;

use carom_boundary::{Boundary, FixedParticles, Shape};
use carom_core::internal::*;
use carom_core::{
    BoundaryId, CollisionRules, Error, Loading, Particle, ParticleId, Result, Scene, SpeciesNames,
};

use super::{Simulation, describe};

/// The name of the boundary of those that have no species.
const UNNAMED: &str = "fixed";

/// Some particles with their ids, by the name of their species.
pub(crate) type BySpecies<const D: usize> = BTreeMap<String, Vec<(ParticleId, Particle<D>)>>;

/// The boundary of some particles of a species, unless they cannot be fixed in a scene.
pub(crate) fn fixed_boundary<const D: usize>(
    scene: &Scene<D>,
    species: &str,
    members: &[(ParticleId, Particle<D>)],
) -> Result<Boundary<D>> {
    let name = if species == SpeciesNames::UNNAMED { UNNAMED } else { species };
    let refuse = |problem: &str| Err(Error::invalid("fixed", problem));
    if scene.space.is_sheared() {
        return refuse("cannot be used in a sheared box, whose flow moves every particle");
    }
    if members.iter().any(|(_, particle)| particle.radius == 0.0) {
        return refuse("needs a radius, as nothing meets a point");
    }
    if members.iter().any(|(_, particle)| 2.0 * particle.radius > scene.space.shortest_period()) {
        return refuse("is given for a particle that is wider than the periodic box");
    }
    let id = scene.species.find(species);
    let acts_on = |pair: Option<[_; 2]>| pair.is_none_or(|pair| pair.map(Some).contains(&id));
    if scene.interactions.iter().any(|interaction| acts_on(interaction.between)) {
        return Err(only_hard("fixed", species));
    }
    let owner = scene.boundary_index.find(name).and_then(|id| describe(scene, id).ok());
    if owner.is_some_and(|owner| FixedParticles::species_of(&owner) != Some(species)) {
        return refuse(&format!("makes a boundary with the name {name:?}, which is taken"));
    }
    let material = scene.materials.get(species).copied().unwrap_or_default();
    let boundary = Boundary::shaped(FixedParticles::shape(species, members)).name(name).material(material);
    Ok(FixedParticles::with_surface(boundary, &scene.rules))
}

fn only_hard(key: &str, species: &str) -> Error {
    Error::invalid(
        key,
        format!("would have an interaction act on fixed particles of {species:?}, which are only hard"),
    )
    .with_help("give them a species of their own, and say which other species each interaction is `between`")
}

impl<const D: usize> Simulation<D> {
    /// Fixes particles where they are, all of them or none. They become the boundary that has their species' name.
    ///
    /// From then on they are among the [fixed particles](Self::fixed_particles), and no longer in the [state](Self::state).
    pub fn fix(&mut self, ids: &[ParticleId]) -> Result<()> {
        let groups = self.to_be_fixed(ids)?;
        let boundaries = groups.iter().map(|(species, members)| self.with_fixed(species, members));
        let boundaries = boundaries.collect::<Result<Vec<_>>>()?;
        self.begin_edit();
        for (id, _) in groups.values().flatten() {
            self.remove(*id)?;
        }
        boundaries.into_iter().try_for_each(|boundary| {
            let id = self.state().find_boundary(&boundary.name);
            self.put_unchecked(id.unwrap_or(self.scene.boundary_index.next_id()), boundary)
        })
    }

    /// The fixed particles, by id.
    pub fn fixed_particles(&self) -> Vec<(ParticleId, Particle<D>)> {
        let mut all = Vec::from_iter(self.fixed_by_species().into_values().flatten());
        all.sort_unstable_by_key(|&(id, _)| id);
        all
    }

    /// Those of the boundaries that are active.
    pub(crate) fn fixed_by_species(&self) -> BySpecies<D> {
        let space = *self.state().space();
        let mut groups = BySpecies::new();
        for (_, boundary) in self.fixed_boundaries().into_iter().filter(|(_, boundary)| boundary.active) {
            let mut members = FixedParticles::of(&boundary);
            members.iter_mut().for_each(|(_, particle)| particle.position = space.wrap(particle.position));
            let species = FixedParticles::species_of(&boundary).unwrap_or_default();
            groups.entry(species.into()).or_default().extend(members);
        }
        groups
    }

    /// Fixes all particles of a species.
    pub(crate) fn fix_species(&mut self, species: &str) -> Result<()> {
        let state = self.state();
        let ids = Vec::from_iter(
            state.particles().map(|(id, _)| id).filter(|&id| state.species(id) == Ok(species)),
        );
        drop(state);
        self.fix(&ids)
    }

    /// The boundaries that are made of fixed particles.
    pub(crate) fn fixed_boundaries(&self) -> Vec<(BoundaryId, Boundary<D>)> {
        let described = self.scene.boundary_index.ids().filter_map(|id| Some((id, self.boundary(id).ok()?)));
        described.filter(|(_, boundary)| FixedParticles::species_of(boundary).is_some()).collect()
    }

    /// Gives new rules to the fixed particles that have followed the `old` ones.
    pub(super) fn pass_on_rules(&mut self, old: &CollisionRules) -> Result<()> {
        for (id, boundary) in self.fixed_boundaries() {
            if FixedParticles::with_surface(boundary.clone(), old) == boundary {
                self.set_boundary(id, FixedParticles::with_surface(boundary, &self.scene.rules))?;
            }
        }
        Ok(())
    }

    /// Gives the fixed particles of a species its material.
    pub(super) fn pass_on_material(&mut self, species: &str) -> Result<()> {
        let material = self.scene.materials.get(species).copied().unwrap_or_default();
        let mut boundaries = self.fixed_boundaries();
        boundaries.retain(|(_, boundary)| FixedParticles::species_of(boundary) == Some(species));
        boundaries
            .into_iter()
            .try_for_each(|(id, boundary)| self.set_boundary(id, boundary.material(material)))
    }

    /// Refuses an interaction that would act on fixed particles. Without species to act `between`, it acts on all.
    pub(super) fn check_none_is_fixed(&self, between: Option<&[String; 2]>) -> Result<()> {
        let is_named = |species: &String| between.is_none_or(|pair| pair.contains(species));
        self.fixed_by_species()
            .into_keys()
            .find(is_named)
            .map_or(Ok(()), |species| Err(only_hard("between", &species)))
    }

    fn to_be_fixed(&self, ids: &[ParticleId]) -> Result<BySpecies<D>> {
        if !ids.is_empty() && self.box_loading() != [Loading::Fixed; D] {
            return Err(Error::invalid(
                "fixed",
                "cannot be used in a box that is strained or holds a pressure",
            ));
        }
        let state = self.state();
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        ids.dedup();
        if let Some(id) = state.bonds().flat_map(|bond| bond.ids).find(|id| ids.binary_search(id).is_ok()) {
            return Err(Error::invalid("fixed", format!("is given for particle {id}, which has a bond")));
        }
        let mut groups = BySpecies::new();
        for id in ids {
            groups.entry(state.species(id)?.into()).or_default().push((id, state.particle(id)?));
        }
        Ok(groups)
    }

    /// The boundary of a species, with some `newcomers` among its particles.
    fn with_fixed(&self, species: &str, newcomers: &[(ParticleId, Particle<D>)]) -> Result<Boundary<D>> {
        let new = fixed_boundary(&self.scene, species, newcomers)?;
        let Some(id) = self.state().find_boundary(&new.name) else { return Ok(new) };
        let mut old = self.boundary(id)?;
        old.shape =
            Shape::Own(FixedParticles::shape(species, &[&FixedParticles::of(&old), newcomers].concat()));
        Ok(old)
    }
}
