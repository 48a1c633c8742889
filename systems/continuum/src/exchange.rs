//! Particles and grid as plain bytes, for other programs.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{Error, Result, Vector};
use serde::Deserialize;
use serde_json::json;

use crate::MaterialPoint;
use crate::model::Model;

const VERSION: u64 = 1;
/// The floats of a particle, and the places of its fields among them.
const WORDS: usize = 32;
const POSITION: usize = 0;
const MATERIAL: usize = 3;
const VELOCITY: usize = 4;
const PHASE: usize = 7;
const MASS: usize = 8;
const VOLUME: usize = 9;
const TEMPERATURE: usize = 10;
const DEFORMATION: usize = 12;
const AFFINE: usize = 21;

/// A continuum as little-endian `f32`, with JSON beside it. The manual's page on the continuum has the layout.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Buffers {
    /// 128 bytes for each particle, by id.
    pub particles: Vec<u8>,
    /// 16 bytes for each node, with x running fastest. It follows from the particles, so an import can leave it empty.
    pub grid: Vec<u8>,
    /// At least the `version`, which is 1, and the `particle_count`.
    pub json: String,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
    particle_count: u64,
    dimensions: Option<usize>,
    /// The ids of the particles that are part of the way through a transition, and their latent heats.
    #[serde(default)]
    latent_heat: Vec<(usize, f64)>,
}

pub(crate) fn export<const D: usize>(
    model: &Model<D>,
    time: f64,
    particles: &[MaterialPoint<D>],
    nodes: &[[f32; 4]],
) -> Buffers {
    let bytes = |number: f64| (number as f32).to_le_bytes();
    let scales = [model.units.speed(), model.units.speed(), model.units.speed(), model.units.mass];
    let json = json!({
        "version": VERSION,
        "particle_count": particles.len(),
        "dimensions": D,
        "time": time,
        "materials": Vec::from_iter(model.setup.materials.iter().map(|material| &material.name)),
        "cell": model.setup.cell,
        "grid_origin": model.corner(),
        "grid_shape": model.scheme.grid.shape[..D],
        "latent_heat": Vec::from_iter(particles.iter().map(|particle| particle.latent_heat).enumerate().filter(|&(_, heat)| heat != 0.0)),
    });
    Buffers {
        particles: particles.iter().flat_map(|particle| words(model, particle)).flat_map(bytes).collect(),
        grid: nodes
            .iter()
            .flat_map(|node| (0..4).map(|k| f64::from(node[k]) * scales[k]))
            .flat_map(bytes)
            .collect(),
        json: json.to_string(),
    }
}

fn words<const D: usize>(model: &Model<D>, particle: &MaterialPoint<D>) -> [f64; WORDS] {
    let mut words = [0.0; WORDS];
    let material = &model.setup.materials[particle.material];
    words[MATERIAL] = particle.material as f64;
    words[PHASE] = (material.phase() as u8).into();
    words[MASS] = particle.mass;
    words[VOLUME] = particle.mass / material.density;
    words[TEMPERATURE] = particle.temperature;
    words[DEFORMATION + 8] = 1.0;
    words[POSITION..][..D].copy_from_slice(&*particle.position);
    words[VELOCITY..][..D].copy_from_slice(&*particle.velocity);
    for row in 0..D {
        words[DEFORMATION + 3 * row..][..D].copy_from_slice(&*particle.deformation[row]);
        words[AFFINE + 3 * row..][..D].copy_from_slice(&*particle.affine[row]);
    }
    words
}

pub(crate) fn import<const D: usize>(model: &Model<D>, buffers: &Buffers) -> Result<Vec<MaterialPoint<D>>> {
    let header: Header = serde_json::from_str(buffers.json.trim_start_matches('\u{feff}'))
        .map_err(|error| Error::invalid("json", format!("cannot be read: {error}")))?;
    if header.version != VERSION {
        return Err(Error::invalid(
            "version",
            format!("is {}, but this Carom reads version {VERSION}", header.version),
        ));
    }
    if header.dimensions.is_some_and(|dimensions| dimensions != D) {
        return Err(Error::invalid("dimensions", format!("must be {D}, as the continuum's are")));
    }
    let (records, rest) = buffers.particles.as_chunks::<{ 4 * WORDS }>();
    if records.is_empty() || !rest.is_empty() || records.len() as u64 != header.particle_count {
        let problem = format!(
            "has {} bytes, but must have 128 for each of {} particles, and at least one",
            buffers.particles.len(),
            header.particle_count
        );
        return Err(Error::invalid("particles", problem));
    }
    if ![0, 16 * model.scheme.grid.count()].contains(&buffers.grid.len()) {
        return Err(Error::invalid("grid", "is not of this continuum's size")
            .with_help("leave it empty to take the particles to another grid"));
    }
    let read = |(id, record): (usize, &[u8; 4 * WORDS])| {
        let words = from_fn(|n| f32::from_le_bytes(record.as_chunks().0[n]).into());
        particle(model, &words).map_err(|problem| Error::invalid(format!("particles.{id}"), problem))
    };
    let mut particles = records.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
    for (id, heat) in header.latent_heat {
        let particle = particles.get_mut(id).filter(|particle| is_under_way(model, particle, heat));
        particle
            .ok_or_else(|| {
                Error::invalid(
                    "latent_heat",
                    format!("has {heat} for particle {id}, which is at no such transition"),
                )
            })?
            .latent_heat = heat;
    }
    Ok(particles)
}

fn is_under_way<const D: usize>(model: &Model<D>, particle: &MaterialPoint<D>, heat: f64) -> bool {
    let link = if heat > 0.0 {
        model.registry().warmer(particle.material)
    } else {
        model.registry().colder(particle.material)
    };
    link.is_some_and(|(_, transition)| (particle.temperature / transition.temperature - 1.0).abs() < 1e-6)
}

fn particle<const D: usize>(
    model: &Model<D>,
    words: &[f64; WORDS],
) -> Result<MaterialPoint<D>, &'static str> {
    let ensure = |holds: bool, problem| if holds { Ok(()) } else { Err(problem) };
    let vector = |at: usize| Vector::from_fn(|k| words[at + k]);
    let id = words[MATERIAL] as usize;
    ensure(
        words[..=TEMPERATURE].iter().chain(&words[DEFORMATION..AFFINE + 9]).all(|word| word.is_finite()),
        "has a number that is not finite",
    )?;
    let material = model
        .setup
        .materials
        .get(id)
        .filter(|_| id as f64 == words[MATERIAL])
        .ok_or("has the id of no material")?;
    ensure(words[PHASE] == f64::from(material.phase() as u8), "has a phase that is not its material's")?;
    ensure(words[MASS] > 0.0, "has no mass")?;
    ensure(
        (words[VOLUME] * material.density / words[MASS] - 1.0).abs() < 1e-3,
        "has a volume that is not its mass over its material's density",
    )?;
    ensure(D == 3 || words[POSITION + 2] == 0.0 && words[VELOCITY + 2] == 0.0, "has a z, in two dimensions")?;
    let space = &model.space;
    let [coldest, hottest] = model.registry().range(id);
    let (origin, size) = model.room.extent(model.setup.cell);
    let inset = vector(POSITION) - origin;
    let slack = 1e-6 * space.scale().max(size.max_abs());
    ensure(
        (0..D).all(|k| space.is_periodic(k) || (-slack..=size[k] + slack).contains(&inset[k])),
        "is outside the box",
    )?;
    let temperature = words[TEMPERATURE].clamp(coldest, hottest);
    ensure(
        (words[TEMPERATURE] - temperature).abs() <= 1e-6 * temperature,
        "has a temperature that its material cannot have",
    )?;
    let rows = |at: usize| from_fn(|row| vector(at + 3 * row));
    let at_ease = MaterialPoint::at_ease(id, words[MASS], vector(POSITION), vector(VELOCITY), temperature);
    Ok(MaterialPoint { deformation: rows(DEFORMATION), affine: rows(AFFINE), ..at_ease })
}
