//! Many particles of one kind.

use carom_core::internal::*;
use carom_core::{Error, Material, Particle, Result, Sizes, SpeciesNames, Vector, ball_volume, check};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::chains::Chain;
use super::crystal::{Crystal, Lattice};

/// Many particles of one kind, placed in the box without overlap and set in thermal motion.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Species {
    pub(super) name: Option<String>,
    pub(super) chain: Option<Chain>,
    pub(super) crystal: Option<Crystal>,
    pub(super) count: usize,
    pub(super) sizes: Sizes,
    pub(super) mass: Option<f64>,
    pub(super) density: Option<f64>,
    pub(super) inertia: Option<f64>,
    pub(super) region: Option<[Vec<f64>; 2]>,
    pub(super) temperature: f64,
    pub(super) placement: Placement,
    pub(super) velocities: Velocities,
    pub(super) material: Material,
    pub(super) is_fixed: bool,
}

/// Where the particles of a species start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Placement {
    /// At random when thin, near the sites of a lattice when dense, and by growth where neither fits.
    #[default]
    Auto,
    /// One by one at random free places. That fills up to about 0.52 of an area, or 0.35 of a volume.
    Random,
    /// On the roomiest triangular or face-centred lattice that fits the box, with vacancies at random.
    Lattice,
    /// Grown from points while they collide (Lubachevsky and Stillinger), which reaches dense packings without order.
    Growth,
    /// Without order: at random when thin, and by growth when dense.
    Fluid,
}

impl Placement {
    /// Whether it names no method, so that pair interactions may choose one that leaves no order.
    pub(super) fn is_free(self) -> bool {
        matches!(self, Self::Auto | Self::Fluid)
    }
}

/// How the velocities of a species are distributed at the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Velocities {
    /// Each component is normally distributed, as in equilibrium.
    #[default]
    Maxwell,
    /// Each component is uniformly distributed.
    Uniform,
    /// One speed, in random directions.
    EqualSpeed,
}

impl Species {
    /// `count` particles of unit diameter and unit mass, at temperature 1.
    pub fn new(count: usize) -> Self {
        let (placement, velocities) = Default::default();
        Self {
            name: None,
            chain: None,
            crystal: None,
            count,
            sizes: Sizes::Equal(0.5),
            mass: None,
            density: None,
            inertia: None,
            region: None,
            temperature: 1.0,
            placement,
            velocities,
            material: Material::default(),
            is_fixed: false,
        }
    }

    /// Such particles on all sites of so many `cells` along each axis, which fill the box or the [region](Self::region).
    ///
    /// The `offset` shifts the sites, in cells, so that several species can make one crystal.
    pub fn on_lattice<const D: usize>(lattice: Lattice, cells: [usize; D], offset: [f64; D]) -> Self {
        let crystal = Crystal { lattice, cells: cells.into(), offset: offset.into() };
        let plain = Self::new(crystal.count());
        Self { crystal: Some(crystal), placement: Placement::Lattice, ..plain }
    }

    /// Sets the name by which interactions, frames and summaries know it.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Makes its particles the beads of chains. Each chain has consecutive ids.
    pub fn chain(self, chain: Chain) -> Self {
        Self { chain: Some(chain), ..self }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(SpeciesNames::UNNAMED)
    }

    /// Sets the radius.
    pub fn radius(self, radius: f64) -> Self {
        self.sizes(Sizes::Equal(radius))
    }

    /// Draws the radii from a distribution.
    pub fn sizes(self, sizes: Sizes) -> Self {
        Self { sizes, ..self }
    }

    /// Sets the mass.
    pub fn mass(self, mass: f64) -> Self {
        Self { mass: Some(mass), ..self }
    }

    /// In place of the mass: makes it this times each particle's area or volume.
    pub fn density(self, density: f64) -> Self {
        Self { density: Some(density), ..self }
    }

    /// Sets the moment of inertia.
    pub fn inertia(self, inertia: f64) -> Self {
        Self { inertia: Some(inertia), ..self }
    }

    /// Sets what they are made of, for lasting contacts. It holds for all particles that have this species' name.
    pub fn material(self, material: Material) -> Self {
        Self { material, ..self }
    }

    /// [Fixes](crate::Simulation::fix) them once they are placed, with all other particles that have this species' name.
    pub fn fixed(self, is_fixed: bool) -> Self {
        Self { is_fixed, ..self }
    }

    /// Places the particles wholly between two corners, and not in the whole box.
    pub fn region<const D: usize>(self, min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self { region: Some([min.into().to_vec(), max.into().to_vec()]), ..self }
    }

    /// Sets the temperature. It is met exactly, with no total momentum.
    pub fn temperature(self, temperature: f64) -> Self {
        Self { temperature, ..self }
    }

    /// Sets where the particles start.
    pub fn placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Sets the distribution of their velocities.
    pub fn velocities(self, velocities: Velocities) -> Self {
        Self { velocities, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.sizes.validate().and(self.material.validate())?;
        for (key, value) in [("mass", self.mass), ("density", self.density), ("inertia", self.inertia)] {
            value.map_or(Ok(()), |value| check::positive(key, value))?;
        }
        if self.density.is_some() && (self.mass.is_some() || self.sizes == Sizes::Equal(0.0)) {
            return Err(Error::invalid("density", "sets the mass, so it needs a radius and no `mass`"));
        }
        if self.is_fixed && self.chain.is_some() {
            return Err(Error::invalid("fixed", "is not for chains, as fixed particles have no bonds"));
        }
        if let Some(crystal) = &self.crystal {
            crystal.validate().map_err(|error| error.within("lattice"))?;
            if self.chain.is_some() {
                return Err(Error::invalid("lattice", "is not for chains"));
            }
            if self.placement != Placement::Lattice {
                return Err(Error::invalid("placement", "and `lattice` both say where the particles start"));
            }
        }
        if let Some(chain) = self.chain {
            chain.validate(self.count).map_err(|error| error.within("chain"))?;
            if !self.placement.is_free() {
                return Err(Error::invalid("placement", "is not for chains, which have a way of their own"));
            }
        }
        check::not_negative("temperature", self.temperature)
    }

    /// Its particles' radii, largest first.
    pub(super) fn radii<const D: usize>(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut radii: Vec<f64> = (0..self.count).map(|_| self.sizes.draw::<D>(rng)).collect();
        radii.sort_unstable_by(|a, b| b.total_cmp(a));
        radii
    }

    /// One of its particles, at rest.
    pub(super) fn particle<const D: usize>(&self, centre: Vector<D>, radius: f64) -> Particle<D> {
        let mass =
            self.density.map_or(self.mass.unwrap_or(1.0), |density| density * ball_volume::<D>(radius));
        let particle = Particle::at(centre).radius(radius).mass(mass);
        self.inertia.map_or(particle, |inertia| particle.inertia(inertia))
    }
}

/// A species that is to be placed, with its radii, largest first.
#[derive(Clone)]
pub(super) struct Batch<'a> {
    pub number: usize,
    pub species: &'a Species,
    pub radii: Vec<f64>,
}

impl Batch<'_> {
    pub fn volume<const D: usize>(&self) -> f64 {
        self.radii.iter().map(|&radius| ball_volume::<D>(radius)).sum()
    }

    pub fn is_uniform(&self) -> bool {
        self.radii.first() == self.radii.last()
    }
}
