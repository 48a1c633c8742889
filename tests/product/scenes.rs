//! Random scenes: any box, any density, any mix of sizes and masses.

use carom::{Builder, Particle, Simulation, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Debug)]
pub struct Scene<const D: usize> {
    /// `None` in open space.
    pub size: Option<Vector<D>>,
    pub origin: Vector<D>,
    pub periodic: [bool; D],
    pub particles: Vec<Particle<D>>,
}

impl<const D: usize> Scene<D> {
    /// Up to `most` particles. One scene in four sits on a grid with whole-numbered speeds, and is full of ties.
    pub fn random(seed: u64, most: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let is_open = rng.random_bool(0.15);
        let is_regular = rng.random_bool(0.25);
        let longest = 2.5 * (most as f64).powf(1.0 / D as f64);
        let side = |rng: &mut ChaCha8Rng| {
            if rng.random_bool(0.25) { rng.random_range(1.01..4.0) } else { rng.random_range(2.0..longest) }
        };
        let size = Vector::<D>::from_fn(|_| if is_regular { side(rng).ceil() } else { side(rng) });
        let origin = Vector::from_fn(|_| f64::from(rng.random_range(-20..20)));
        let periodic = std::array::from_fn(|_| !is_open && rng.random_bool(0.6));
        let mut scene = Self { size: Some(size), origin, periodic, particles: Vec::new() };

        let count = rng.random_range(2..=most);
        let spread = [1.0, 1.0, 2.0, 30.0f64][rng.random_range(0..4)];
        for _ in 0..20 * count {
            let particle = if is_regular {
                let position = Vector::from_fn(|k| rng.random_range(0.0..size[k]).floor() + 0.5);
                let velocity = Vector::from_fn(|_| f64::from(rng.random_range(-1..=1)));
                Particle::at(origin + position).velocity(velocity).radius(0.375)
            } else {
                Particle::at(origin + Vector::from_fn(|k| rng.random_range(0.0..size[k])))
                    .velocity(Vector::from_fn(|_| rng.random_range(-1.0..1.0)))
                    .radius(if spread > 2.0 && rng.random_bool(0.1) {
                        0.0
                    } else {
                        0.5 * spread.powf(-rng.random::<f64>())
                    })
                    .mass(spread.powf(rng.random_range(-1.0..1.0)))
            };
            if scene.particles.len() < count && scene.fits(&particle) {
                scene.particles.push(particle);
            }
        }
        scene.size = scene.size.filter(|_| !is_open);
        scene
    }

    fn fits(&self, new: &Particle<D>) -> bool {
        let size = self.size.unwrap();
        let inside = new.position - self.origin;
        let is_apart = |other: &Particle<D>| {
            self.nearest(new.position - other.position).length() > new.radius + other.radius
        };
        (0..D).all(|k| self.periodic[k] || (inside[k] > new.radius && inside[k] < size[k] - new.radius))
            && self.particles.iter().all(is_apart)
    }

    pub fn nearest(&self, offset: Vector<D>) -> Vector<D> {
        let size = self.size.unwrap_or_default();
        Vector::from_fn(|k| {
            offset[k] - if self.periodic[k] { (offset[k] / size[k]).round() * size[k] } else { 0.0 }
        })
    }

    pub fn builder(&self) -> Builder<D> {
        let builder = Simulation::builder().particles(self.particles.clone());
        match self.size {
            Some(size) => builder.size(size).origin(self.origin).periodic(self.periodic),
            None => builder,
        }
    }
}
