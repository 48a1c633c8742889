//! The description of a continuum, and the particles that it starts with.

use carom_core::{Collider, Error, Result, Space, Vector, check, memory};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::material::Registry;
use crate::{Material, MaterialPoint};

/// The temperature of a block that gives none, in kelvin.
const ROOM_TEMPERATURE: f64 = 293.15;

/// The description of a continuum: a scenario's `[continuum]` table. Start from [`Setup::new`], and set fields.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
pub struct Setup<const D: usize> {
    /// The spacing of the grid.
    pub cell: f64,
    /// The time step. By default each is chosen anew, at 0.7 of the longest that is stable.
    pub step: Option<f64>,
    /// Where it runs.
    #[serde(default)]
    pub backend: Backend,
    /// The share of its own velocity that a particle keeps apart from the grid's. More is livelier, and noisier.
    #[serde(default)]
    pub flip: f64,
    /// The materials. A material's id is its place here.
    #[serde(rename = "material")]
    pub materials: Vec<Material>,
    /// The bodies at the start. Where they overlap, the later one takes the room.
    #[serde(rename = "block")]
    pub blocks: Vec<Block<D>>,
}

/// Where a continuum runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Backend {
    /// On all cores, with the same bits at any number of them.
    #[default]
    Cpu,
    /// On WebGPU. It needs the cargo feature `gpu`.
    Gpu,
}

/// A body of one material, with two particles a cell along each axis.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
pub struct Block<const D: usize> {
    /// The name of its material.
    pub material: String,
    /// Its lower corner.
    pub min: Vector<D>,
    /// Its upper corner.
    pub max: Vector<D>,
    /// Keeps just the ellipse or ellipsoid that fits between them.
    #[serde(default)]
    pub round: bool,
    /// The velocity of all its particles.
    #[serde(default)]
    pub velocity: Vector<D>,
    /// Its temperature. The default is 293.15.
    pub temperature: Option<f64>,
}

impl<const D: usize> Block<D> {
    /// A box at rest.
    pub fn new(material: &str, min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self {
            material: material.into(),
            min: min.into(),
            max: max.into(),
            round: false,
            velocity: Vector::ZERO,
            temperature: None,
        }
    }

    /// How many particles it has along each axis.
    fn counts(&self, cell: f64) -> Vector<D> {
        Vector::from_fn(|k| (2.0 * (self.max[k] - self.min[k]) / cell).round())
    }

    pub(crate) fn contains(&self, point: Vector<D>) -> bool {
        let from_middle =
            Vector::<D>::from_fn(|k| 2.0 * (point[k] - self.min[k]) / (self.max[k] - self.min[k]) - 1.0);
        (if self.round { from_middle.length() } else { from_middle.max_abs() }) <= 1.0
    }

    fn validate(&self, cell: f64, [low, high]: [Vector<D>; 2], registry: Registry<'_>) -> Result<()> {
        let [coldest, hottest] = registry.range(registry.find("material", &self.material)?);
        check::vector("velocity", self.velocity)?;
        for (key, corner) in [("min", self.min), ("max", self.max)] {
            check::vector(key, corner)?;
            if (0..D).any(|k| corner[k] < low[k] - 1e-9 * cell || corner[k] > high[k] + 1e-9 * cell) {
                return Err(Error::invalid(
                    key,
                    format!("is outside the box, which is from {low:?} to {high:?}"),
                ));
            }
        }
        if self.counts(cell).iter().any(|&count| count < 1.0) {
            return Err(Error::invalid(
                "max",
                "must be above `min` by at least a quarter of a cell, along every axis",
            ));
        }
        let temperature = self.temperature.unwrap_or(ROOM_TEMPERATURE);
        check::within("temperature", temperature, 0.0, 1e30)?;
        if !(coldest..=hottest).contains(&temperature) {
            let problem =
                format!("is {temperature}, but {:?} is only from {coldest} to {hottest}", self.material);
            return Err(Error::invalid("temperature", problem)
                .with_help("temperatures are absolute, and the default is 293.15"));
        }
        Ok(())
    }

    fn particles(&self, cell: f64, material: usize, density: f64) -> impl Iterator<Item = MaterialPoint<D>> {
        let counts = self.counts(cell);
        let spacing = Vector::<D>::from_fn(|k| (self.max[k] - self.min[k]) / counts[k]);
        let particle = move |mut rest: usize| {
            let position = Vector::from_fn(|k| {
                let place = rest % counts[k] as usize;
                rest /= counts[k] as usize;
                self.min[k] + (place as f64 + 0.5) * spacing[k]
            });
            let mass = density * spacing.iter().product::<f64>();
            MaterialPoint::at_ease(
                material,
                mass,
                position,
                self.velocity,
                self.temperature.unwrap_or(ROOM_TEMPERATURE),
            )
        };
        (0..counts.iter().product::<f64>() as usize)
            .map(particle)
            .filter(|particle| self.contains(particle.position))
    }
}

impl<const D: usize> Setup<D> {
    /// On the CPU, with the automatic step.
    pub fn new(cell: f64, materials: impl Into<Vec<Material>>, blocks: impl Into<Vec<Block<D>>>) -> Self {
        Self {
            cell,
            step: None,
            backend: Backend::Cpu,
            flip: 0.0,
            materials: materials.into(),
            blocks: blocks.into(),
        }
    }

    /// The particles that its blocks have, if nothing takes any of their room.
    pub(crate) fn most_particles(&self) -> f64 {
        self.blocks.iter().map(|block| block.counts(self.cell).iter().product::<f64>()).sum()
    }

    /// About the most bytes that it takes in a box of this size, with the copies for frames and checkpoints.
    fn memory(&self, particles: f64, size: Vector<D>) -> f64 {
        // The device's memory may be the host's, and the host keeps a backup.
        let (particle, node) = if self.backend == Backend::Gpu { (1500.0, 400.0) } else { (1100.0, 200.0) };
        particle * particles + node * size.iter().map(|side| side / self.cell + 3.0).product::<f64>()
    }

    pub(crate) fn check_memory(&self, particles: f64, size: Vector<D>) -> Result<()> {
        memory::check(self.memory(particles, size))
            .map_err(|shortage| shortage.blame("cell", "is too small: the continuum"))
    }

    pub(crate) fn validate(&self, space: &Space<D>) -> Result<()> {
        check::positive("cell", self.cell)?;
        self.step.map_or(Ok(()), |step| check::positive("step", step))?;
        check::share("flip", self.flip)?;
        let size = space.size().unwrap_or_default();
        let registry = Registry(&self.materials);
        for k in 0..D {
            let cells = size[k] / self.cell;
            if cells < 3.0 - 1e-9 {
                return Err(Error::invalid("cell", "leaves under three cells along a side of the box"));
            }
            if space.is_periodic(k) && (cells - cells.round()).abs() > 1e-6 {
                let help = format!("try {}", size[k] / cells.round());
                return Err(Error::invalid("cell", "must fit a whole number of times into a periodic side")
                    .with_help(help));
            }
        }
        registry.validate()?;
        for (n, block) in self.blocks.iter().enumerate() {
            block
                .validate(self.cell, [space.origin(), space.origin() + size], registry)
                .map_err(|error| error.within(format_args!("block.{n}")))?;
        }
        // The first keeps a cell's number exact in single precision.
        let bytes = self.memory(self.most_particles(), size);
        if size.max_abs() / self.cell > 1e6 || bytes > 1.6e11 {
            return Err(Error::invalid(
                "cell",
                format!("is too small: it would take {bytes:.1e} bytes of memory, or over 1e6 cells a side"),
            ));
        }
        Ok(())
    }

    /// The particles of a valid setup, apart from those in a later block or in a collider, and the id after
    /// the last of each block.
    pub(crate) fn particles(
        &self,
        space: &Space<D>,
        colliders: &[Collider<D>],
    ) -> Result<(Vec<MaterialPoint<D>>, Vec<usize>)> {
        let mut all = Vec::new();
        let mut ends = Vec::new();
        for (n, block) in self.blocks.iter().enumerate() {
            let material = Registry(&self.materials).find("material", &block.material)?;
            let before = all.len();
            let is_free = |point| {
                !self.blocks[n + 1..].iter().any(|later| later.contains(point))
                    && !colliders.iter().any(|collider| is_in(collider, point, space))
            };
            all.extend(
                block
                    .particles(self.cell, material, self.materials[material].density)
                    .filter(|particle| is_free(particle.position)),
            );
            if all.len() == before {
                return Err(Error::invalid(
                    format!("block.{n}"),
                    "has no room: boundaries, hard particles or later blocks take it all",
                ));
            }
            ends.push(all.len());
        }
        if all.is_empty() { Err(Error::invalid("block", "is empty")) } else { Ok((all, ends)) }
    }
}

pub(crate) fn is_in<const D: usize>(collider: &Collider<D>, point: Vector<D>, space: &Space<D>) -> bool {
    let offset = space.nearest_image(point - collider.point);
    let radius = collider.radius;
    if radius == 0.0 { offset.dot(collider.normal) < 0.0 } else { offset.length().copysign(radius) < radius }
}
