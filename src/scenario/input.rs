//! The `[input]` table: particles from a file.

use std::path::{Path, PathBuf};

use carom_core::internal::*;
use carom_core::{Error, Particle, Result, Spin, Stream, Vector, check};
use serde::Deserialize;

use super::error::unknown_choice;
use crate::builder::{Species, velocities};
use crate::formats::listing::{Column, Listing};
use crate::formats::{FORMATS, Problem, Reader, Request};

/// The `[input]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct InputTable {
    pub file: PathBuf,
    format: Option<String>,
    frame: Option<i64>,
    radius: Option<f64>,
    mass: Option<f64>,
    temperature: Option<f64>,
    #[serde(default)]
    ignore: Vec<String>,
}

/// What a particle file holds.
pub(crate) struct Imported<const D: usize> {
    pub particles: Vec<Particle<D>>,
    /// The name, if it gives any, and the length of each run of particles of one species.
    pub labels: Vec<(Option<String>, usize)>,
    /// The origin and the sides of its box, and which axes are periodic.
    pub space: Option<(Vector<D>, Vector<D>, [bool; D])>,
    /// The share of the largest coordinate by which rounding can make particles overlap.
    pub rounding: f64,
}

pub(crate) fn import<const D: usize>(input: &InputTable, path: &Path, seed: u64) -> Result<Imported<D>> {
    let refuse = |problem: Problem| Error::invalid("file", format!("{}: {problem}", path.display()));
    let request = Request { path, frame: input.frame.unwrap_or(-1), ignore: &input.ignore };
    let listing = (input.reader(path)?.read)(&request).map_err(refuse)?;
    let mut particles = (0..listing.count())
        .map(|row| input.particle(&listing, row))
        .collect::<Result<Vec<_>, _>>()
        .map_err(refuse)?;
    if particles.is_empty() {
        return Err(refuse("it holds no particles".into()));
    }
    if let Some(temperature) = input.temperature {
        let species = [Species::new(particles.len()).temperature(temperature)];
        particles.iter_mut().for_each(|particle| particle.velocity = Vector::ZERO);
        velocities::draw(&species, &mut particles, &mut Stream::new(seed, 3).0);
    } else if particles.iter().all(|particle| particle.velocity == Vector::ZERO) {
        log::info!(
            "the particles of {} start at rest: `input.temperature` would set them in motion",
            path.display()
        );
    }
    let labels = listing.species.chunk_by(|a, b| a == b).map(|run| (Some(run[0].clone()), run.len()));
    Ok(Imported {
        labels: if listing.species.is_empty() { vec![(None, particles.len())] } else { labels.collect() },
        space: listing.space.map(|(origin, size, periodic)| {
            (origin.resized(), size.resized(), std::array::from_fn(|k| periodic[k]))
        }),
        // Six decimals, as C prints them, are about as coarse as `f32`.
        rounding: 8.0 * f64::from(f32::EPSILON),
        particles,
    })
}

impl InputTable {
    /// Checks the keys, and returns the reader of the file's format.
    fn reader(&self, path: &Path) -> Result<&'static Reader> {
        self.radius.map_or(Ok(()), |radius| check::not_negative("radius", radius))?;
        self.mass.map_or(Ok(()), |mass| check::positive("mass", mass))?;
        self.temperature.map_or(Ok(()), |temperature| check::not_negative("temperature", temperature))?;
        let reader = find_reader(self.format.as_deref(), path)?;
        if reader.is_table && self.frame.is_some() {
            return Err(Error::invalid("frame", "is not for a table, which has only one"));
        }
        if !reader.is_table && !self.ignore.is_empty() {
            return Err(Error::invalid("ignore", "is only for the columns of a table"));
        }
        Ok(reader)
    }

    fn particle<const D: usize>(&self, listing: &Listing, row: usize) -> Result<Particle<D>, Problem> {
        let value = |column| listing.value(column, row);
        let vector = |column: fn(usize) -> Column| Vector::<3>::from_fn(|k| value(column(k)).unwrap_or(0.0));
        let (position, mass) = (vector(Column::Position), self.mass.or(value(Column::Mass)).unwrap_or(1.0));
        let velocity = if value(Column::Velocity(0)).is_some() {
            vector(Column::Velocity)
        } else {
            vector(Column::Momentum) / mass
        };
        let is_flat =
            position[2] == listing.value(Column::Position(2), 0).unwrap_or(0.0) && velocity[2] == 0.0;
        if (D == 2 && !is_flat) || (D == 3 && value(Column::Position(2)).is_none()) {
            let why =
                if D == 2 { "it has another z than the first, or moves along z" } else { "it has no z" };
            return Err(format!("{} does not fit `dimensions = {D}`: {why}", listing.place(row)));
        }
        let radius = self
            .radius
            .or(value(Column::Radius))
            .or(value(Column::Diameter).map(|diameter| diameter / 2.0))
            .unwrap_or(0.5);
        let mut particle = Particle::at(position.resized())
            .velocity(velocity.resized())
            .radius(radius)
            .mass(mass)
            .spin(Spin(vector(Column::Spin)));
        particle.inertia = value(Column::Inertia);
        particle.validate().map(|()| particle).map_err(|error| format!("{}: {error}", listing.place(row)))
    }
}

/// The reader of a format that is named, or else that of a file's ending.
fn find_reader(format: Option<&str>, path: &Path) -> Result<&'static Reader> {
    let (names, readers): (Vec<_>, Vec<_>) =
        FORMATS.into_iter().filter_map(|format| Some((format.name, format.reader.as_ref()?))).unzip();
    if let Some(format) = format {
        let found = names.iter().position(|&name| name == format);
        return found.map(|n| readers[n]).ok_or_else(|| unknown_choice("format", format, &names));
    }
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    readers.into_iter().find(|reader| reader.endings.contains(&&*ending)).ok_or_else(|| {
        let (last, others) = names.split_last().map_or(("", &[][..]), |(&last, others)| (last, others));
        Error::invalid("file", "has an ending that names no format")
            .with_help(format!("add `format`: \"{}\" or \"{last}\"", others.join("\", \"")))
    })
}
