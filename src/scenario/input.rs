//! The `[input]` table, and the particles of its file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use carom_core::{Error, Particle, Result, Stream, Vector, check};
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::unknown_choice;
use crate::builder::{Species, velocities};
use crate::formats::headings::is_known;
use crate::formats::listing::{FileBox, Model};
use crate::formats::particles::Overrides;
use crate::formats::{FORMATS, Problem, Reader, Request};

/// The `[input]` table.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct InputTable {
    /// The file, relative to the scenario. Text may be compressed with gzip or bzip2.
    pub file: Option<PathBuf>,
    /// In place of a file: the folder of a stored run, whose last state this one starts from.
    pub run: Option<PathBuf>,
    /// Its format. By default that follows from its name.
    format: Option<String>,
    /// The frame to read, from 0, or from the end if it is negative. The default is the last.
    frame: Option<i64>,
    /// One radius for all particles, in place of the file's.
    radius: Option<f64>,
    /// One mass for all particles, in place of the file's.
    mass: Option<f64>,
    /// Replaces the file's velocities by Maxwell's at this temperature.
    temperature: Option<f64>,
    /// The columns to skip.
    #[serde(default)]
    ignore: Vec<String>,
    /// For each of Carom's names of a column, that in the file.
    #[serde(default)]
    columns: BTreeMap<String, String>,
}

/// What a particle file holds.
pub(crate) struct Imported<const D: usize> {
    pub particles: Vec<Particle<D>>,
    /// The name, if it gives any, and the length of each run of particles of one species.
    pub labels: Vec<(Option<String>, usize)>,
    /// Its box, unless it has none or is open on all sides.
    pub space: Option<FileBox>,
    /// The deepest overlap that the printing of its numbers can have made.
    pub printing_error: f64,
    /// What it says of the physics.
    pub model: Model,
}

impl<const D: usize> Imported<D> {
    /// Its model, unless that says nothing.
    pub fn physics(&self) -> Option<&Model> {
        Some(&self.model).filter(|model| **model != Model::default())
    }
}

/// Reads a particle file, for a box that is sheared at some rate or not at all.
pub(crate) fn import<const D: usize>(
    input: &InputTable,
    path: &Path,
    seed: u64,
    shear_rate: Option<f64>,
) -> Result<Imported<D>> {
    let refuse = |problem: Problem| Error::invalid("file", format!("{}: {problem}", path.display()));
    let request = input.request(path, D, shear_rate.is_some());
    let listing = (input.reader(path)?.read)(&request).map_err(refuse)?;
    let mut particles = listing.particles(&request).map_err(refuse)?;
    if particles.is_empty() {
        return Err(refuse("it holds no particles".into()));
    }
    listing.report_unused(path);
    if let Some(temperature) = input.temperature {
        let species = [Species::new(particles.len()).temperature(temperature)];
        velocities::draw(&species, &mut particles, &mut Stream::new(seed, 3).0);
    } else if particles.iter().all(|particle| particle.velocity == Vector::ZERO) {
        log::info!(
            "the particles of {} start at rest: `input.temperature` would set them in motion",
            path.display()
        );
    } else if let Some((rate, space)) = shear_rate.zip(listing.space).filter(|_| listing.shears_from_bottom) {
        centre_flow(&mut particles, rate, &space, path);
    }
    let labels = listing.species().chunk_by(|a, b| a == b).map(|run| (Some(run[0].clone()), run.len()));
    let labels = if listing.species().is_empty() { vec![(None, particles.len())] } else { labels.collect() };
    Ok(Imported {
        labels,
        space: listing.space.and_then(|space| closed(space, listing.fitted, &particles, path)),
        printing_error: listing.printing_error(),
        model: listing.model,
        particles,
    })
}

/// Moves a shear flow that is at rest at the bottom of the box into Carom's frame, where it is at rest half way up.
///
/// A file does not say where its flow is at rest, so the particles' mean velocity chooses between the two.
fn centre_flow<const D: usize>(particles: &mut [Particle<D>], rate: f64, space: &FileBox, path: &Path) {
    let half_slip = 0.5 * rate * space.size[1];
    let flow = |particle: &Particle<D>| rate * (particle.position[1] - space.origin[1]) - half_slip;
    let mass: f64 = particles.iter().map(|particle| particle.mass).sum();
    let momentum: f64 =
        particles.iter().map(|particle| particle.mass * (particle.velocity[0] - flow(particle))).sum();
    let drift = momentum / mass;
    if (drift - half_slip).abs() < drift.abs() {
        particles.iter_mut().for_each(|particle| particle.velocity[0] -= half_slip);
        log::info!(
            "the shear flow of {} is at rest at the bottom of the box, and Carom's half way up: \
             {half_slip} was taken off all velocities along x",
            path.display()
        );
    }
}

/// A box is closed on all sides or on none. So a face that is no limit becomes a wall, a diameter or more from the particles.
fn closed<const D: usize>(
    mut space: FileBox,
    fitted: [[bool; 2]; 3],
    particles: &[Particle<D>],
    path: &Path,
) -> Option<FileBox> {
    let open: [[bool; 2]; D] =
        std::array::from_fn(|k| if space.size[k] == 0.0 { [true; 2] } else { fitted[k] });
    if open == [[true; 2]; D] {
        return None;
    }
    let margin = 3.0 * particles.iter().map(|particle| particle.radius).fold(0.0, f64::max);
    for k in (0..D).filter(|&k| open[k] != [false; 2]) {
        let along = particles.iter().map(|particle| particle.position[k]);
        let mut ends = [space.origin[k], space.origin[k] + space.size[k]];
        if space.size[k] == 0.0 {
            ends = [f64::MAX, f64::MIN];
        }
        if open[k][0] {
            ends[0] = ends[0].min(along.clone().fold(f64::MAX, f64::min) - margin);
        }
        if open[k][1] {
            ends[1] = ends[1].max(along.fold(f64::MIN, f64::max) + margin);
        }
        space.origin[k] = ends[0];
        space.size[k] = ends[1] - ends[0];
        space.periodic[k] = false;
        for side in (0..2).filter(|&side| open[k][side]) {
            log::info!(
                "{} sets no {} limit along {}, so its box has a wall at {}",
                path.display(),
                ["lower", "upper"][side],
                ["x", "y", "z"][k],
                ends[side]
            );
        }
    }
    Some(space)
}

impl InputTable {
    fn request<'a>(&'a self, path: &'a Path, dimensions: usize, is_sheared: bool) -> Request<'a> {
        Request {
            path,
            frame: self.frame.unwrap_or(-1),
            dimensions,
            is_sheared,
            ignore: &self.ignore,
            columns: &self.columns,
            overrides: Overrides {
                radius: self.radius,
                mass: self.mass,
                draws_velocities: self.temperature.is_some(),
            },
        }
    }

    /// Checks the keys, and returns the reader of the file's format.
    fn reader(&self, path: &Path) -> Result<&'static Reader> {
        self.radius.map_or(Ok(()), |radius| check::not_negative("radius", radius))?;
        self.mass.map_or(Ok(()), |mass| check::positive("mass", mass))?;
        self.temperature.map_or(Ok(()), |temperature| check::not_negative("temperature", temperature))?;
        if let Some(name) = self.columns.keys().find(|name| !is_known(name)) {
            return Err(Error::invalid(format!("columns.{name}"), "is no name of a column that Carom reads")
                .with_help(
                    "Carom's name comes first and the file's second, as in `columns = { x = \"p_x\" }`",
                ));
        }
        let reader = find_reader(self.format.as_deref(), path)?;
        if !reader.has_frames && self.frame.is_some() {
            return Err(Error::invalid("frame", "is not for a table or a data file, which has only one"));
        }
        Ok(reader)
    }
}

/// The reader of a format that is named, or else that of a file's name.
fn find_reader(format: Option<&str>, path: &Path) -> Result<&'static Reader> {
    let (names, readers): (Vec<_>, Vec<_>) =
        FORMATS.iter().filter_map(|format| Some((format.name, format.reader.as_ref()?))).unzip();
    if let Some(format) = format {
        let found = names.iter().position(|&name| name == format);
        return found.map(|n| readers[n]).ok_or_else(|| unknown_choice("format", format, &names));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut parts = name.trim_end_matches(".gz").trim_end_matches(".bz2").split('.');
    // Users of LAMMPS put the kind first, as in `dump.melt`.
    let ending = parts.next_back();
    let start = parts.next();
    let reader_of = |part: Option<&str>| {
        readers.iter().copied().find(|reader| reader.endings.contains(&part.unwrap_or("")))
    };
    reader_of(ending).or_else(|| reader_of(start)).ok_or_else(|| {
        let (last, others) = names.split_last().map_or(("", &[][..]), |(&last, others)| (last, others));
        Error::invalid("file", "has an ending that names no format")
            .with_help(format!("add `format`: \"{}\" or \"{last}\"", others.join("\", \"")))
    })
}
