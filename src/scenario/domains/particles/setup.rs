//! From the hard particles' keys to a builder.

use carom_core::internal::*;
use carom_core::{Bond, Error, Material, Particle, ParticleId, Result, SpeciesNames};

use super::tables::{BoxTable, ParticleKeys, ParticleTable, SpeciesTable};
use crate::builder::{Builder, Chain, Placement, Species, missing_size};
use crate::formats::listing::FileBox;
use crate::scenario::boundaries::only_for_contacts;
use crate::scenario::input::Imported;
use crate::scenario::interactions::{BondTable, interaction};
use crate::scenario::kinds::Kinds;
use crate::scenario::values::{Count, Radius, check_unique, each, given, needed, read_spin};

impl<const D: usize> ParticleKeys<D> {
    /// Everything but the boundaries, with the particles of the `[input]` file after the listed ones.
    ///
    /// It takes those particles, so that they are not kept twice.
    pub(super) fn builder(
        &self,
        seed: u64,
        imported: Option<&mut Imported<D>>,
        kinds: &Kinds,
    ) -> Result<Builder<D>> {
        let mut builder = Builder::default().seed(seed).search(self.search).vector_width(self.vector_width);
        builder = given(builder, self.gravity, Builder::gravity).collision_rules(self.collisions);
        builder = given(builder, self.contacts, Builder::contacts);
        if self.contacts.is_none() {
            each("species", &self.species, SpeciesTable::check_no_material)?;
        }
        builder = builder.queue(self.scheduler.queue());
        builder = self.with_box(builder, imported.as_ref().and_then(|imported| imported.space))?;
        check_unique("species", self.species.iter().map(|species| species.name.as_deref()))?;
        for (table, particle) in
            self.particle.iter().zip(each("particle", &self.particle, ParticleTable::particle)?)
        {
            builder = if table.fixed {
                builder.fixed_particles(table.label(), [particle])
            } else {
                builder.particles_as(table.label(), [particle])
            };
        }
        let interactions = each("interaction", &self.interaction, |table| interaction(table, kinds))?;
        builder = interactions.into_iter().fold(builder, Builder::new_interaction);
        builder = each("bond", &self.bond, BondTable::bond)?.into_iter().fold(builder, Builder::bond);
        builder =
            imported.into_iter().fold(builder, |builder, imported| self.with_imported(builder, imported));
        let species =
            each("species", &self.species, SpeciesTable::species)?.into_iter().zip(&self.species).enumerate();
        Ok(species.fold(builder, |builder, (n, (species, table))| {
            builder.species(species.name(label(&table.name, n)))
        }))
    }

    /// Adds the particles and the bonds of a file.
    fn with_imported(&self, mut builder: Builder<D>, imported: &mut Imported<D>) -> Builder<D> {
        let mut particles = std::mem::take(&mut imported.particles).into_iter();
        for (name, count) in &imported.labels {
            builder = builder.particles_as(
                name.as_deref().unwrap_or(SpeciesNames::UNNAMED),
                particles.by_ref().take(*count),
            );
        }
        let model = &imported.model;
        let ids = |places: [u32; 2]| places.map(|n| ParticleId(n + self.particle.len() as u32));
        builder = model
            .bonds
            .iter()
            .map(|&(places, min, max)| Bond::new(ids(places), min, max))
            .fold(builder, Builder::bond);
        // They are of the file's own potentials.
        let levels = model
            .levels
            .as_ref()
            .filter(|_| self.interaction.len() == model.interactions.len() && self.particle.is_empty());
        let levels =
            levels.map(|levels| levels.iter().map(|&(places, level)| (ids(places), level)).collect());
        given(builder, levels, Builder::levels).mend(imported.printing_error)
    }

    /// Sets the box: that of `[box]` if it has a size, and otherwise the file's with the other keys of `[box]`.
    fn with_box(&self, mut builder: Builder<D>, of_file: Option<FileBox>) -> Result<Builder<D>> {
        let table = self.space.as_ref();
        let has_size = table.is_some_and(|table| table.size.is_some() || table.packing_fraction.is_some());
        let is_sheared = table.and_then(|table| table.shear_rate).is_some_and(|rate| rate != 0.0);
        if let Some(FileBox { origin, size, periodic, slide }) = of_file {
            if slide != 0.0 && !is_sheared {
                return Err(Error::invalid(
                    "input.file",
                    "has a tilted box, where only right angles can be used",
                )
                .with_help("if the tilt comes from shear, give `box.shear_rate`"));
            }
            builder = builder.slide(slide);
            if has_size {
                log::info!("`[box]` takes the place of the box in `input.file`");
            } else {
                builder = builder.origin(origin.resized()).size(size.resized());
                builder = builder.periodic(std::array::from_fn(|k| periodic[k]));
            }
        }
        match table {
            Some(_) if !has_size && of_file.is_none() => Err(missing_size()),
            Some(table) => table.apply(builder).map_err(|error| error.within("box")),
            None => Ok(builder),
        }
    }

    /// Refuses samples so many that the `longest` stage would never end.
    pub(super) fn check_intervals(&self, longest: f64) -> Result<()> {
        let check = |table: &toml::Table| match table
            .get("every")
            .and_then(|every| every.clone().try_into::<f64>().ok())
        {
            Some(every) if every > 0.0 && longest / every > 1e9 => {
                Err(Error::invalid("every", "asks for over 1e9 samples in one stage")
                    .with_help("make it longer"))
            }
            _ => Ok(()),
        };
        each("measure", &self.measure, check).map(drop)
    }

    /// Whether it gives any hard particles.
    pub(super) fn has_particles(&self) -> bool {
        self.input.is_some()
            || !self.updater.is_empty()
            || self
                .boundary
                .iter()
                .any(|table| table.get("kind").is_some_and(|kind| kind.as_str() == Some("source")))
            || !self.particle.is_empty()
            || self.species.iter().any(|species| species.count.is_none_or(|count| count.0 > 0))
    }

    pub(super) fn check_not_empty(&self) -> Result<()> {
        if !self.has_particles() {
            let key = if self.species.is_empty() { "species" } else { "species.0.count" };
            return Err(Error::invalid(key, "gives no particles, and none are listed")
                .with_help("add a [[species]] with a `count` of 1 or more, or a [[particle]]"));
        }
        Ok(())
    }
}

/// The name of the `n`th species of a scenario, in frames.
pub(super) fn label(name: &Option<String>, n: usize) -> String {
    name.clone().unwrap_or(format!("species {n}"))
}

impl<const D: usize> BoxTable<D> {
    fn apply(&self, mut builder: Builder<D>) -> Result<Builder<D>> {
        builder = given(builder, self.size, Builder::size);
        builder = given(builder, self.origin, Builder::origin);
        builder = given(
            builder,
            self.periodic.as_ref().map(|periodic| periodic.axes()).transpose()?,
            Builder::periodic,
        );
        builder = given(builder, self.shear_rate, Builder::shear_rate);
        Ok(given(builder, self.packing_fraction, Builder::packing_fraction))
    }
}

impl<const D: usize> ParticleTable<D> {
    /// The name of its species.
    pub(super) fn label(&self) -> &str {
        self.species.as_deref().unwrap_or(SpeciesNames::UNNAMED)
    }

    pub(super) fn particle(&self) -> Result<Particle<D>> {
        let mut particle = given(Particle::at(self.position), self.velocity, Particle::velocity);
        particle = given(particle, self.radius, Particle::radius);
        particle.spin = self.spin.as_ref().map_or(Ok(particle.spin), |spin| read_spin::<D>("spin", spin))?;
        particle = given(particle, self.inertia, Particle::inertia);
        Ok(given(particle, self.mass, Particle::mass))
    }
}

impl<const D: usize> SpeciesTable<D> {
    fn material(&self) -> Material {
        let mut material = Material::default();
        material.youngs_modulus = self.youngs_modulus;
        material.stiffness = self.stiffness;
        material.poisson_ratio = self.poisson_ratio;
        material.rolling_friction = self.rolling_friction;
        material.twisting_friction = self.twisting_friction;
        material
    }

    /// Refuses the keys of a material.
    pub(super) fn check_no_material(&self) -> Result<()> {
        let values = [
            self.youngs_modulus,
            self.stiffness,
            self.poisson_ratio,
            self.rolling_friction,
            self.twisting_friction,
        ];
        Material::KEYS
            .into_iter()
            .zip(values)
            .find(|(_, value)| value.is_some())
            .map_or(Ok(()), |(key, _)| Err(only_for_contacts(key)))
    }

    /// The number of its particles, once it has been checked.
    pub fn count(&self) -> usize {
        self.counted().map_or(0, |species| species.count())
    }

    /// A species with only its count, and its lattice if it has one.
    fn counted(&self) -> Result<Species> {
        let Some(lattice) = &self.lattice else {
            return Ok(Species::new(needed("count", self.count)?.size()));
        };
        let cells = Vec::from_iter(lattice.cells.iter().map(|cells| cells.size()));
        let cells = <[usize; D]>::try_from(cells)
            .map_err(|_| Error::invalid("lattice.cells", format!("needs {D} numbers")))?;
        let species = Species::on_lattice(lattice.kind, cells, *lattice.offset.unwrap_or_default());
        match self.count.map(Count::size) {
            Some(count) if count != species.count() => {
                let problem = format!("is {count}, but the `lattice` has {} sites", species.count());
                Err(Error::invalid("count", problem).with_help("leave the count out"))
            }
            _ => Ok(species),
        }
    }

    pub fn species(&self) -> Result<Species> {
        if self.fixed && self.temperature.is_some_and(|temperature| temperature != 0.0) {
            return Err(Error::invalid("temperature", "is given for particles that are fixed")
                .with_help("a stage can `set` one for the boundary that has the species' name"));
        }
        let mut species = self.counted()?.velocities(self.velocities);
        if self.placement != Placement::Auto {
            species = species.placement(self.placement);
        }
        species = species.fixed(self.fixed);
        species = given(species, self.radius.as_ref().map(Radius::sizes).transpose()?, Species::sizes)
            .material(self.material());
        species = given(species, self.density, Species::density);
        species = given(species, self.inertia, Species::inertia);
        species = given(species, self.region.as_ref(), |species, region| {
            species.region::<D>(region.min, region.max)
        });
        species = given(species, self.chain, |species, table| {
            let chain = given(Chain::new(table.length.size()).ring(table.ring), table.min, Chain::min);
            species.chain(given(chain, table.max, Chain::max))
        });
        species = given(species, self.name.as_deref(), Species::name);
        species = given(species, self.mass, Species::mass);
        Ok(given(species, self.temperature, Species::temperature))
    }
}
