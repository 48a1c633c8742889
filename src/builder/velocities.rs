//! Thermal velocities that meet their temperatures exactly.

use std::f64::consts::TAU;

use carom_core::{Particle, Vector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Species, Velocities};

/// Sets the velocities of the species' particles, which come in the order of the species.
///
/// Together they get no momentum, which takes one particle's share of the energy, evenly from all. The
/// one exception is a lone warm particle: it could not move at all.
pub(crate) fn draw<const D: usize>(species: &[Species], particles: &mut [Particle<D>], rng: &mut ChaCha8Rng) {
    let total: usize = species.iter().filter(|species| !species.is_fixed).map(|species| species.count).sum();
    let share = if total > 1 { (total - 1) as f64 / total as f64 } else { 1.0 };
    let mut rest = particles;
    let mut groups = Vec::new();
    for species in species {
        let (particles, others) = rest.split_at_mut(species.count);
        rest = others;
        if species.temperature > 0.0 && species.count > 0 && !species.is_fixed {
            let energy = 0.5 * (D * species.count) as f64 * species.temperature * share;
            let mut group = Group { particles, energy };
            group.draw(species.velocities, rng);
            group.meet_energy();
            groups.push(group);
        }
    }
    // Each larger species is at rest already, but a species of one needs the others to balance it.
    if groups.len() > 1 && groups.iter().any(|group| group.particles.len() == 1) {
        balance(&mut groups);
    }
}

/// The particles of one species, and the kinetic energy that they should have.
struct Group<'a, const D: usize> {
    particles: &'a mut [Particle<D>],
    energy: f64,
}

impl<const D: usize> Group<'_, D> {
    /// Draws velocities of any scale that add up to zero, unless there is only one.
    fn draw(&mut self, velocities: Velocities, rng: &mut ChaCha8Rng) {
        match velocities {
            Velocities::Maxwell => self.draw_components(|| rng.sample(StandardNormal)),
            Velocities::Uniform => self.draw_components(|| rng.random_range(-1.0..1.0)),
            Velocities::EqualSpeed => self.draw_directions(rng),
        }
    }

    fn draw_components(&mut self, mut component: impl FnMut() -> f64) {
        let first = self.particles[0].mass;
        self.particles.iter_mut().for_each(|particle| {
            particle.velocity = Vector::from_fn(|_| component()) * (first / particle.mass).sqrt()
        });
        if self.particles.len() > 1 {
            remove_drift(std::slice::from_mut(self));
        }
    }

    /// Taking out a drift would spoil equal speeds, so they come in opposite pairs, and one triple if need be.
    fn draw_directions(&mut self, rng: &mut ChaCha8Rng) {
        let odd = if self.particles.len() % 2 == 1 { self.particles.len().min(3) } else { 0 };
        let (triple, pairs) = self.particles.split_at_mut(odd);
        for star in std::iter::once(triple).chain(pairs.chunks_mut(2)) {
            let [first, second] = [(); 2].map(|()| Vector::<D>::from_fn(|_| rng.sample(StandardNormal)));
            let along = first / first.length();
            let across = second - along * second.dot(along);
            let turn = TAU / star.len() as f64;
            for (n, particle) in star.iter_mut().enumerate() {
                let (sin, cos) = (turn * n as f64).sin_cos();
                particle.velocity = along * cos + across * (sin / across.length());
            }
        }
        if self.particles.iter().any(|particle| particle.mass != self.particles[0].mass) {
            remove_drift(std::slice::from_mut(self));
        }
    }

    fn present_energy(&self) -> f64 {
        self.particles.iter().map(|particle| 0.5 * particle.mass * particle.velocity.length_squared()).sum()
    }

    fn meet_energy(&mut self) {
        self.scale(self.energy / self.present_energy());
    }

    fn scale(&mut self, energy_ratio: f64) {
        let factor = if energy_ratio.is_finite() { energy_ratio.sqrt() } else { 1.0 };
        self.particles.iter_mut().for_each(|particle| particle.velocity = particle.velocity * factor);
    }
}

fn remove_drift<const D: usize>(groups: &mut [Group<'_, D>]) {
    let particles = groups.iter().flat_map(|group| group.particles.iter());
    let mass: f64 = particles.clone().map(|particle| particle.mass).sum();
    let drift = particles.map(|particle| particle.velocity * particle.mass).sum::<Vector<D>>() / mass;
    groups
        .iter_mut()
        .flat_map(|group| group.particles.iter_mut())
        .for_each(|particle| particle.velocity -= drift);
}

/// Takes turns at stopping the drift and meeting each temperature.
///
/// One particle that outweighs all others cannot meet both, and is left cooler. The total energy is always met.
fn balance<const D: usize>(groups: &mut [Group<'_, D>]) {
    remove_drift(groups);
    for _ in 0..100 {
        if groups.iter().all(|group| (group.present_energy() / group.energy - 1.0).abs() < 1e-13) {
            break;
        }
        groups.iter_mut().for_each(Group::meet_energy);
        remove_drift(groups);
    }
    let wanted: f64 = groups.iter().map(|group| group.energy).sum();
    let ratio = wanted / groups.iter().map(Group::present_energy).sum::<f64>();
    groups.iter_mut().for_each(|group| group.scale(ratio));
}
