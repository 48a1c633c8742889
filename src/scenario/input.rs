//! Particles from files: CSV, extended XYZ, GSD and `.sph`.

#[path = "../formats/listing.rs"]
mod columns;
#[path = "../formats/gsd/read.rs"]
mod gsd;
#[path = "../formats/gsd/file.rs"]
mod gsd_index;
#[path = "../formats/sph.rs"]
mod sph;
#[path = "../formats/csv/read.rs"]
mod table;
#[path = "../formats/text.rs"]
mod text;
#[path = "../formats/xyz/read.rs"]
mod xyz;

use std::path::{Path, PathBuf};

use carom_core::{Error, Particle, Result, Spin, Stream, Vector, check};
use serde::Deserialize;

use crate::Species;
use columns::{Column, Listing};
pub(crate) use text::read_text;

/// The most bytes of a particle file.
const LARGEST_FILE: u64 = 2 << 30;

/// The `[input]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct InputTable {
    pub file: PathBuf,
    format: Option<Format>,
    frame: Option<i64>,
    radius: Option<f64>,
    mass: Option<f64>,
    temperature: Option<f64>,
    #[serde(default)]
    ignore: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Format {
    Csv,
    Xyz,
    Gsd,
    Sph,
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

/// What is wrong with a file, as the rest of a sentence that starts with its name.
type Problem = String;

pub(crate) fn import<const D: usize>(input: &InputTable, path: &Path, seed: u64) -> Result<Imported<D>> {
    let refuse = |problem: Problem| Error::invalid("file", format!("{}: {problem}", path.display()));
    let format = input.format(path)?;
    let text = || read_text(path, LARGEST_FILE);
    let listing = match format {
        Format::Csv => text().and_then(|text| table::read(&text, &input.ignore)),
        Format::Xyz => text().and_then(|text| xyz::read(&text, input.frame.unwrap_or(-1))),
        Format::Sph => text().and_then(|text| sph::read(&text, input.frame.unwrap_or(-1))),
        Format::Gsd => gsd::read(path, input.frame.unwrap_or(-1)),
    };
    let listing = listing.map_err(refuse)?;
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
        crate::builder::velocities::draw(&species, &mut particles, &mut Stream::new(seed, 3).0);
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
    /// Checks the keys, and returns the format.
    fn format(&self, path: &Path) -> Result<Format> {
        self.radius.map_or(Ok(()), |radius| check::not_negative("radius", radius))?;
        self.mass.map_or(Ok(()), |mass| check::positive("mass", mass))?;
        self.temperature.map_or(Ok(()), |temperature| check::not_negative("temperature", temperature))?;
        let format =
            match (self.format, &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase()) {
                (Some(format), _) => format,
                (_, "csv" | "tsv" | "txt" | "dat") => Format::Csv,
                (_, "xyz" | "extxyz") => Format::Xyz,
                (_, "gsd") => Format::Gsd,
                (_, "sph") => Format::Sph,
                _ => {
                    return Err(Error::invalid("file", "has an ending that names no format")
                        .with_help("add `format`: \"csv\", \"xyz\", \"gsd\" or \"sph\""));
                }
            };
        match format {
            Format::Csv if self.frame.is_some() => {
                Err(Error::invalid("frame", "is not for a table, which has only one"))
            }
            Format::Xyz | Format::Gsd | Format::Sph if !self.ignore.is_empty() => {
                Err(Error::invalid("ignore", "is only for the columns of a table"))
            }
            _ => Ok(format),
        }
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

/// Which of some frames is meant. Negative numbers count from the end.
fn choose_frame(frame: i64, count: usize) -> Result<usize, Problem> {
    let index = usize::try_from(if frame < 0 { frame + count as i64 } else { frame })
        .ok()
        .filter(|&index| index < count);
    index.ok_or(format!("it has {count} frames, so there is no frame {frame}"))
}
