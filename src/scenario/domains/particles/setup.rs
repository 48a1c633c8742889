//! From the tables of a file to a builder and its stages.

use carom_core::check;

use super::audience::Audience;
use super::file::{BoxTable, File, Outline, ParticleTable, SpeciesTable, StageTable};
use super::values::read_value;
use crate::builder::missing_size;
use crate::input::Imported;

use crate::{Builder, Error, Particle, Progress, Result, Sizes, Species, Spin, Stop, Until};

/// Reads each table of a list, and names the one at fault.
pub(super) fn each<T, U>(list: &str, tables: &[T], read: impl Fn(&T) -> Result<U>) -> Result<Vec<U>> {
    let read = |(n, table)| read(table).map_err(|error| error.within(format_args!("{list}.{n}")));
    tables.iter().enumerate().map(read).collect()
}

/// Applies a setting if it was given, so that defaults live in one place: the Rust API.
pub(super) fn given<T, V>(target: T, value: Option<V>, set: impl FnOnce(T, V) -> T) -> T {
    match value {
        Some(value) => set(target, value),
        None => target,
    }
}

impl<const D: usize> File<D> {
    /// Everything but the boundaries, with the particles of the `[input]` file after the listed ones.
    pub(super) fn builder(&self, imported: Option<&Imported<D>>) -> Result<Builder<D>> {
        let mut builder = Builder::default().search(self.search).vector_width(self.vector_width);
        builder = given(builder, self.seed.map(|seed| seed.0), Builder::seed);
        builder = given(builder, self.gravity, Builder::gravity).collision_rules(self.collisions);
        builder = builder.queue(self.scheduler.queue());
        if let Some(table) = &self.space {
            if table.size.is_none() && table.packing_fraction.is_none() {
                return Err(missing_size());
            }
            builder = table.apply(builder).map_err(|error| error.within("box"))?;
        }
        check_unique("species", self.species.iter().map(|species| species.name.as_deref()))?;
        builder = builder.particles(each("particle", &self.particle, ParticleTable::particle)?);
        if let Some(imported) = imported {
            builder = builder.particles(imported.particles.iter().copied()).mend(imported.rounding);
            if let Some((origin, size, periodic)) = imported.space.filter(|_| self.space.is_none()) {
                builder = builder.origin(origin).size(size).periodic(periodic);
            }
        }
        Ok(each("species", &self.species, SpeciesTable::species)?.into_iter().fold(builder, Builder::species))
    }

    /// Refuses samples so many that the run would never end.
    pub(super) fn check_intervals(&self) -> Result<()> {
        let longest = self.stage.iter().filter_map(|stage| stage.time).fold(0.0, f64::max);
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
            || !self.particle.is_empty()
            || self.species.iter().any(|species| species.count.0 > 0)
    }

    /// Who meets its boundaries. A script may add hard particles to a file that has nothing.
    pub(super) fn audience(&self) -> Audience {
        self.continuum.as_ref().map_or(Audience::PARTICLES, |setup| Audience {
            has_particles: self.has_particles(),
            has_continuum: true,
            conducts: setup.materials.iter().any(|material| material.conductivity > 0.0),
        })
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

pub(super) fn check_unique<'a>(list: &str, names: impl Iterator<Item = Option<&'a str>>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match names
        .enumerate()
        .find_map(|(n, name)| name.filter(|&name| !seen.insert(name)).map(|name| (n, name)))
    {
        Some((n, name)) => {
            Err(Error::invalid(format!("{list}.{n}.name"), format!("is {name:?}, which is taken")))
        }
        None => Ok(()),
    }
}

impl<const D: usize> BoxTable<D> {
    fn apply(&self, mut builder: Builder<D>) -> Result<Builder<D>> {
        builder = given(builder, self.size, Builder::size);
        builder = given(builder, self.origin, Builder::origin);
        builder = given(builder, self.periodic.as_ref().map(|it| it.axes()).transpose()?, Builder::periodic);
        builder = given(builder, self.shear_rate, Builder::shear_rate);
        Ok(given(builder, self.packing_fraction, Builder::packing_fraction))
    }
}

impl<const D: usize> ParticleTable<D> {
    fn particle(&self) -> Result<Particle<D>> {
        let mut particle = given(Particle::at(self.position), self.velocity, Particle::velocity);
        particle = given(particle, self.radius, Particle::radius);
        if let Some(spin) = &self.spin {
            particle.spin = if D == 2 {
                read_value::<f64>("spin", spin)?.into()
            } else {
                Spin(read_value("spin", spin)?)
            };
        }
        particle = given(particle, self.inertia, Particle::inertia);
        Ok(given(particle, self.mass, Particle::mass))
    }
}

impl<const D: usize> SpeciesTable<D> {
    pub(super) fn species(&self) -> Result<Species> {
        let mut species =
            Species::new(self.count.size()).placement(self.placement).velocities(self.velocities);
        let sizes = |radius: &toml::Value| {
            if radius.is_table() {
                read_value("radius", radius)
            } else {
                read_value("radius", radius).map(Sizes::Equal)
            }
        };
        species = given(species, self.radius.as_ref().map(sizes).transpose()?, Species::sizes);
        species = given(species, self.density, Species::density);
        species = given(species, self.inertia, Species::inertia);
        species = given(species, self.region.as_ref(), |species, region| {
            species.region::<D>(region.min, region.max)
        });
        species = given(species, self.mass, Species::mass);
        Ok(given(species, self.temperature, Species::temperature))
    }
}

impl Outline {
    pub(super) fn check_output(&self) -> Result<()> {
        self.output
            .validate(self.stage.iter().filter_map(|stage| stage.time).sum())
            .map_err(|error| error.within("output"))
    }
}

impl StageTable {
    /// The progress of the whole stage, from that of its legs, which can stop for reasons of their own.
    pub(super) fn judge(&self, mut done: Progress, duration: f64) -> Progress {
        let limits = [
            (self.collisions, done.collisions, Stop::Collisions),
            (self.events, done.collisions + done.boundary_hits, Stop::Events),
        ];
        let limits = limits.map(|(limit, count, stop)| {
            limit.map(|limit| (count as f64 / limit.0 as f64, (count >= limit.0).then_some(stop)))
        });
        let shares =
            limits.iter().flatten().map(|limit| limit.0).chain(self.time.map(|time| duration / time));
        (done.duration, done.fraction) = (duration, shares.fold(0.0, |most, share| share.min(1.0).max(most)));
        let own = done.stop.filter(|stop| matches!(stop, Stop::Time | Stop::Stalled));
        done.stop = own.or(limits.iter().flatten().find_map(|limit| limit.1));
        done
    }

    pub(super) fn until(&self) -> Result<Until> {
        self.time.map_or(Ok(()), |time| check::not_negative("time", time))?;
        let limits = [
            self.time.map(Until::duration),
            self.collisions.map(|count| Until::collisions(count.0)),
            self.events.map(|count| Until::events(count.0)),
        ];
        limits.into_iter().flatten().reduce(Until::or).ok_or_else(|| {
            Error::invalid("time", "is missing, so the stage would never end")
                .with_help("give it a `time`, a number of `collisions` or a number of `events`")
        })
    }
}
