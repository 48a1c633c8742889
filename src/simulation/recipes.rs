//! What the particles of each species are like, for the sources that name one and the stages that add one.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Radii, Shape};
use carom_core::internal::*;
use carom_core::{Dynamics, Error, Particle, Result, Sizes, Space, ball_volume, warn};
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::proposal::table_for;

/// The size and the mass of a species' particles.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Recipe {
    /// It is `None` for listed particles of several sizes.
    pub radius: Option<Radii>,
    pub mass: Mass,
    pub inertia: Option<f64>,
    pub is_chain: bool,
}

/// How their mass is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) enum Mass {
    /// It is 1.
    #[default]
    Default,
    Each(f64),
    Density(f64),
    /// Listed particles have neither one mass nor one density.
    Various,
}

impl Mass {
    pub fn new(mass: Option<f64>, density: Option<f64>) -> Self {
        density.map(Self::Density).or(mass.map(Self::Each)).unwrap_or_default()
    }
}

/// The properties of its particles that the keys of a source have given.
#[derive(Clone, Copy)]
pub(crate) struct Given {
    pub radius: bool,
    pub mass: bool,
    pub inertia: bool,
}

impl Recipe {
    /// What some particles have in common, if there are any.
    pub fn of_particles<const D: usize>(particles: &[Particle<D>]) -> Option<Self> {
        let first = particles.first()?;
        let common = |of: fn(&Particle<D>) -> f64| {
            let is_alike = |particle| (of(particle) - of(first)).abs() <= 1e-6 * of(first);
            particles.iter().all(is_alike).then(|| of(first))
        };
        let density = common(|particle| particle.mass / ball_volume::<D>(particle.radius));
        let mass = common(|particle| particle.mass).map(Mass::Each).or(density.map(Mass::Density));
        Some(Self {
            radius: common(|particle| particle.radius).map(|radius| Radii(Sizes::Equal(radius))),
            mass: mass.unwrap_or(Mass::Various),
            inertia: first.inertia.filter(|_| common(Particle::moment_of_inertia).is_some()),
            is_chain: false,
        })
    }

    /// That of a source's own particles.
    pub fn of_source<const D: usize>(boundary: &Boundary<D>) -> Option<Self> {
        let Shape::Source { source, .. } = &boundary.shape else { return None };
        let mass = Mass::new(boundary.mass, source.density);
        Some(Self { radius: Some(Radii(source.radius)), mass, inertia: source.inertia, is_chain: false })
    }

    /// A source with these properties in place of those that it was not given. It warns of what it cannot take.
    pub fn lend_to<const D: usize>(&self, plain: Boundary<D>, given: Given) -> Boundary<D> {
        let mut boundary = plain.clone();
        let Shape::Source { source, .. } = &mut boundary.shape else { return plain };
        let subject = format!("a source names the species {:?}", source.species.clone().unwrap_or_default());
        if self.is_chain {
            warn(format!("{subject}, but gives single beads and no chains"));
        }
        if !given.radius {
            source.radius = self.radius.map_or(source.radius, |Radii(sizes)| sizes);
        }
        if !given.mass && self.mass != Mass::Various {
            boundary.mass = if let Mass::Each(mass) = self.mass { Some(mass) } else { None };
            source.density = if let Mass::Density(density) = self.mass { Some(density) } else { None };
        }
        if !given.radius && !given.mass && !given.inertia {
            source.inertia = self.inertia;
        }
        if (!given.radius && self.radius.is_none()) || (!given.mass && self.mass == Mass::Various) {
            warn(format!(
                "{subject}, whose particles differ: give it a `radius`, and a `mass` or a `density`"
            ));
        }
        match boundary.validate(&Space::OPEN) {
            Err(error) if plain.validate(&Space::OPEN).is_ok() => {
                warn(format!(
                    "{subject}, but does not take its `radius`, `mass` or `density`, as then {error}"
                ));
                plain
            }
            _ => boundary,
        }
    }

    fn largest_radius(&self) -> f64 {
        self.radius.map_or(0.0, |Radii(sizes)| sizes.largest())
    }
}

impl<const D: usize> Simulation<D> {
    /// That of a species: as it was described, or else as its particles are.
    pub(crate) fn recipe(&self, name: &str) -> Option<Recipe> {
        self.recipes.get(name).copied().or_else(|| {
            let state = self.state();
            let members = state.particles().filter(|&(id, _)| state.species(id) == Ok(name));
            Recipe::of_particles(&Vec::from_iter(members.map(|(_, particle)| particle)))
        })
    }

    /// Takes note of how a species was described, unless it has been before.
    pub(crate) fn note_recipe(&mut self, name: &str, recipe: Recipe) {
        self.recipes.entry(name.into()).or_insert(recipe);
    }

    /// Refuses particles that are yet to come, each under the name of its species, if some dynamics could not move them.
    pub(crate) fn check_newcomers(&self, newcomers: &[(String, Recipe)], dynamics: Dynamics) -> Result<()> {
        let period = self.scene.space.shortest_period();
        let state = self.state();
        let rows = state.rows();
        let present = (0..rows.count()).map(|row| (rows.particle(row).radius, rows.species(row)));
        let mut names = self.scene.species.clone();
        let coming =
            Vec::from_iter(newcomers.iter().map(|(name, recipe)| (recipe.largest_radius(), names.add(name))));
        let all = present.chain(coming.iter().copied());
        if self.scene.has_pairs() || newcomers.iter().any(|(_, recipe)| recipe.is_chain) {
            let table = table_for(&self.scene, names.all().len())?;
            table.check_ranges(&table.radii(all.clone()), period)?;
        }
        let largest = all.map(|(radius, _)| radius).fold(0.0, f64::max);
        for (name, recipe) in newcomers.iter().filter(|_| dynamics == Dynamics::Contacts) {
            let lack = match recipe.largest_radius() {
                0.0 => format!("needs a radius, and the particles of {name:?} are points"),
                _ if recipe.is_chain => format!("knows no bonds, and {name:?} has chains"),
                radius if 2.0 * (radius + largest) > period => {
                    format!(
                        "needs a periodic box that is as wide as a particle of {name:?} and the largest together"
                    )
                }
                _ => continue,
            };
            return Err(Error::invalid("dynamics", format!("is \"contacts\", which {lack}")));
        }
        Ok(())
    }
}
