//! Random scenes, and what must hold in all of them. The long tests run many more.

use std::array::from_fn;

use carom::continuum::{Backend, Block, Continuum, Material, MaterialPoint, Phase, Setup};
use carom::domain::Domain;
use carom::{Boundary, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Tank, room};

/// Cells have a size of 1, and sound has about this speed.
const SOUND: f64 = 10.0;
/// How often a scene is checked.
const LOOKS: u32 = 20;

/// Checks the scene of a seed. Those of even seeds have only liquids, at up to three times the speed of sound.
pub fn check(seed: u64, backend: Backend) {
    println!("scene {seed} on {backend:?}");
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let phases: &[Phase] = if seed.is_multiple_of(2) {
        &[Phase::Liquid]
    } else {
        &[Phase::Liquid, Phase::Solid, Phase::Solid, Phase::Gas]
    };
    if seed.is_multiple_of(3) {
        Scene::<3>::random(&mut rng, phases).check(backend);
    } else {
        Scene::<2>::random(&mut rng, phases).check(backend);
    }
}

/// The kinetic, gravitational and elastic energy of a particle. A gas has only the first two.
pub fn energy<const D: usize>(particle: &MaterialPoint<D>, material: &Material, gravity: Vector<D>) -> f64 {
    let elastic = match (material.bulk_modulus, material.youngs_modulus) {
        (Some(modulus), _) => {
            let volume = particle.expansion().min(1.0);
            modulus / 7.0 * ((volume.powi(-6) - 1.0) / 6.0 + volume - 1.0)
        }
        (_, Some(modulus)) => {
            let ratio = material.poisson_ratio.unwrap_or(0.0);
            let shear = modulus / (2.0 * (1.0 + ratio));
            let lambda = 2.0 * shear * ratio / (1.0 - 2.0 * ratio);
            // The energy has no bound as a solid collapses. Runs warn of that from this volume on.
            let volume = particle.expansion().max(0.2);
            let stretch: f64 = particle.deformation.iter().map(|row| row.length_squared() - 1.0).sum();
            shear / 2.0 * stretch + lambda / 4.0 * (volume * volume - 1.0)
                - (shear + lambda / 2.0) * volume.ln()
        }
        _ => 0.0,
    };
    let kinetic = particle.velocity.length_squared() / 2.0;
    particle.mass * (kinetic - gravity.dot(particle.position) + elastic / material.density)
}

#[derive(Debug)]
struct Scene<const D: usize> {
    side: f64,
    periodic: [bool; D],
    gravity: Vector<D>,
    obstacle: Option<Obstacle<D>>,
    /// The obstacle's. With `None` it sticks.
    friction: Option<f64>,
    setup: Setup<D>,
    duration: f64,
}

#[derive(Clone, Copy, Debug)]
enum Obstacle<const D: usize> {
    Ball { center: Vector<D>, radius: f64 },
    Slope { point: Vector<D>, normal: Vector<D> },
}

impl<const D: usize> Obstacle<D> {
    /// None is large enough to take all the room of a block.
    fn random(rng: &mut ChaCha8Rng, side: f64) -> Self {
        if rng.random_bool(0.5) {
            let center = Vector::from_fn(|_| rng.random_range(2.0..side - 2.0));
            return Self::Ball { center, radius: rng.random_range(1.5..2.0) };
        }
        let point = Vector::from_fn(|_| rng.random_range(0.0..1.5));
        Self::Slope { point, normal: Vector::from_fn(|_| rng.random_range(0.0..1.0)).normalized() }
    }

    fn boundary(self) -> Boundary<D> {
        match self {
            Self::Ball { center, radius } => Boundary::sphere(center, radius),
            Self::Slope { point, normal } => Boundary::wall(point, normal),
        }
    }

    fn depth(self, position: Vector<D>) -> f64 {
        match self {
            Self::Ball { center, radius } => radius - (position - center).length(),
            Self::Slope { point, normal } => (point - position).dot(normal),
        }
    }
}

/// Each factor between the two is as likely.
fn scale(rng: &mut ChaCha8Rng, least: f64, most: f64) -> f64 {
    rng.random_range(least.ln()..most.ln()).exp()
}

fn random_material(rng: &mut ChaCha8Rng, name: &str, phases: &[Phase]) -> Material {
    let density = scale(rng, 0.3, 3.0);
    let modulus = density * SOUND * SOUND * scale(rng, 0.5, 2.0);
    let mut material = match phases[rng.random_range(0..phases.len())] {
        Phase::Solid => Material::solid(name, density, modulus, rng.random_range(0.0..0.45)),
        Phase::Liquid => Material::liquid(name, density, modulus),
        Phase::Gas => Material::gas(name, density, modulus / 100.0),
    };
    if rng.random_bool(0.3) {
        material.viscosity = density * scale(rng, 0.01, 3.0);
    }
    material.conductivity = scale(rng, 1e-3, 1.0);
    material.heat_capacity = Some(scale(rng, 1.0, 10.0));
    material
}

/// A block between two corners, at least four cells wide.
fn random_block<const D: usize>(
    rng: &mut ChaCha8Rng,
    name: &str,
    low: Vector<D>,
    high: Vector<D>,
) -> Block<D> {
    let size = Vector::<D>::from_fn(|k| rng.random_range(4.0..=high[k] - low[k]));
    let min = Vector::from_fn(|k| low[k] + rng.random_range(0.0..1.0) * (high[k] - low[k] - size[k]));
    let mut block = Block::new(name, min, min + size);
    block.round = rng.random_bool(0.3);
    block.temperature = Some(rng.random_range(200.0..400.0));
    block
}

impl<const D: usize> Scene<D> {
    fn random(rng: &mut ChaCha8Rng, phases: &[Phase]) -> Self {
        let side = f64::from(if D == 2 { rng.random_range(12..24) } else { rng.random_range(8..11) });
        let speed = SOUND * scale(rng, 0.1, if phases.len() == 1 { 3.0 } else { 0.5 });
        let obstacle = rng.random_bool(0.5).then(|| Obstacle::random(rng, side));
        let is_closed = matches!(obstacle, Some(Obstacle::Slope { .. }));
        let periodic: [bool; D] = from_fn(|_| !is_closed && rng.random_bool(0.2));
        let pull = if rng.random_bool(0.5) { speed * speed / side * scale(rng, 0.03, 1.0) } else { 0.0 };

        let mut setup = Setup::new(1.0, [], []);
        setup.flip = [0.0, 0.0, 0.5, 0.95][rng.random_range(0..4)];
        // Each block has a slice of the box, so that none takes the room of another.
        let count = rng.random_range(1..=(side as u32 / 4).min(3));
        for slice in 0..count {
            let name = slice.to_string();
            let low = Vector::unit(0) * (side * f64::from(slice) / f64::from(count));
            let high = low + Vector::from_fn(|k| if k == 0 { side / f64::from(count) } else { side });
            let mut block = random_block(rng, &name, low, high);
            block.velocity = Vector::from_fn(|_| rng.random_range(-1.0..1.0)).normalized() * speed;
            setup.blocks.push(block);
            setup.materials.push(random_material(rng, &name, phases));
        }
        Self {
            side,
            periodic,
            gravity: Vector::from_fn(|k| if periodic[k] { 0.0 } else { rng.random_range(-1.0..1.0) * pull }),
            obstacle,
            friction: [Some(0.0), Some(0.5), None][rng.random_range(0..3)],
            setup,
            duration: 2.0 * side / speed,
        }
    }

    fn tank(&self, backend: Backend) -> Tank<D> {
        let mut walls = room([self.side; D]).periodic(self.periodic).gravity(self.gravity);
        if let Some(boundary) = self.obstacle.map(Obstacle::boundary) {
            walls = walls.boundary(match self.friction {
                Some(friction) => boundary.friction(friction),
                None => boundary.stick(true),
            });
        }
        Tank::new(walls, self.setup.clone(), backend)
    }

    fn energy(&self, particles: &[MaterialPoint<D>]) -> f64 {
        let of = |particle: &MaterialPoint<D>| {
            energy(particle, &self.setup.materials[particle.material], self.gravity)
        };
        particles.iter().map(of).sum()
    }

    /// What it may gain over the energy of its start.
    fn allowance(&self, start: &[MaterialPoint<D>]) -> f64 {
        let mut allowance = 0.0;
        for (id, material) in self.setup.materials.iter().enumerate() {
            let own = || start.iter().filter(|particle| particle.material == id);
            let mass: f64 = own().map(|particle| particle.mass).sum();
            let kinetic: f64 =
                own().map(|particle| particle.mass * particle.velocity.length_squared() / 2.0).sum();
            let volume = mass / material.density;
            // An isothermal gas can do this work as it fills the box.
            allowance += material.pressure.unwrap_or(0.0) * volume * (self.side.powi(D as i32) / volume).ln();
            // A surface is right to an eighth of a cell at best, and velocities to some thousand roundings.
            allowance += mass * self.gravity.length() / 8.0 + 1e-4 * kinetic;
        }
        allowance
    }

    fn assert_no_leak(&self, particles: &[MaterialPoint<D>]) {
        for position in particles.iter().map(|particle| particle.position) {
            let is_inside = position.iter().all(|place| (-1e-5..=self.side + 1e-5).contains(place));
            let depth = self.obstacle.map_or(0.0, |obstacle| obstacle.depth(position));
            assert!(is_inside && depth < 1.0, "{position:?} is {depth} deep in {self:?}");
        }
    }

    fn check(&self, backend: Backend) {
        let mut tank = self.tank(backend);
        let start = tank.at(0.0);
        let most_energy = self.energy(&start) + self.allowance(&start);
        let capacity = |particle: &MaterialPoint<D>| self.setup.materials[particle.material].heat_capacity;
        let capacity: f64 =
            start.iter().map(|particle| particle.mass * capacity(particle).unwrap_or(0.0)).sum();
        for look in 1..=LOOKS {
            let now = tank.at(self.duration * f64::from(look) / f64::from(LOOKS));
            assert!(now.iter().map(|particle| particle.mass).eq(start.iter().map(|particle| particle.mass)));
            self.assert_no_leak(&now);
            let energy = self.energy(&now);
            assert!(energy <= most_energy, "{energy} is over {most_energy} at look {look} of {self:?}");
        }
        // At worst each step is off by a rounding of the span of the temperatures.
        let rounding = tank.number("/steps") * f64::from(f32::EPSILON) * 200.0 * capacity;
        assert!(tank.number("/heat").abs() <= rounding, "it gains heat in {self:?}");

        let mut resumed = self.tank(backend);
        resumed.at(0.37 * self.duration);
        resumed.with(|continuum| {
            let mut loaded = Continuum::load(&continuum.save().unwrap()).unwrap();
            std::mem::swap(continuum.world(), loaded.world());
            *continuum = loaded;
        });
        let end = tank.0.time();
        assert!(resumed.at(end) == tank.at(end), "a resume changes {self:?}");
        let [resumed, whole] =
            [resumed, tank].map(|mut tank| tank.with(|continuum| continuum.save().unwrap().0));
        assert!(resumed == whole, "a resume changes the checkpoint of {self:?}");
    }
}
