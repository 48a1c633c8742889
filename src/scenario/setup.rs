//! From the tables of a file to a builder and its stages.

use std::ops::Range;

use carom_core::check;

use super::file::{BoxTable, File, ParticleTable, SchedulerKind, SpeciesTable, StageTable};
use super::values::read_value;
use crate::builder::missing_size;
use crate::scheduler::{BinaryHeap, CalendarQueue, TournamentTree};
use crate::{Builder, Error, Particle, Result, Sizes, Species, Spin, Until};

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
    /// Everything but the boundaries.
    pub(super) fn builder(&self) -> Result<Builder<D>> {
        let mut builder = Builder::default().search(self.search).vector_width(self.vector_width);
        builder = given(builder, self.seed.map(|seed| seed.0), Builder::seed);
        builder = given(builder, self.gravity, Builder::gravity).collision_rules(self.collisions);
        builder = match self.scheduler {
            SchedulerKind::Calendar => builder.scheduler(CalendarQueue::default()),
            SchedulerKind::Heap => builder.scheduler(BinaryHeap::default()),
            SchedulerKind::Tournament => builder.scheduler(TournamentTree::default()),
        };
        if let Some(table) = &self.space {
            if table.size.is_none() && table.packing_fraction.is_none() {
                return Err(missing_size());
            }
            builder = table.apply(builder).map_err(|error| error.within("box"))?;
        }
        self.check_species()?;
        builder = builder.particles(each("particle", &self.particle, ParticleTable::particle)?);
        Ok(each("species", &self.species, SpeciesTable::species)?.into_iter().fold(builder, Builder::species))
    }

    /// Each species' name and ids.
    pub(super) fn species_ids(&self) -> Vec<(Option<String>, Range<usize>)> {
        let mut next = self.particle.len();
        let ids = |table: &SpeciesTable<D>| {
            let first = next;
            next += table.count.size();
            (table.name.clone(), first..next)
        };
        self.species.iter().map(ids).collect()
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

    fn check_species(&self) -> Result<()> {
        if self.particle.is_empty() && self.species.iter().all(|species| species.count.0 == 0) {
            let key = if self.species.is_empty() { "species" } else { "species.0.count" };
            return Err(Error::invalid(key, "gives no particles, and none are listed")
                .with_help("add a [[species]] with a `count` of 1 or more, or a [[particle]]"));
        }
        check_unique("species", self.species.iter().map(|species| species.name.as_deref()))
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
    fn species(&self) -> Result<Species> {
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

impl StageTable {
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
