//! The engine against a textbook solver that shares no code with it.

use carom::{Collision, Particle, Until, Vector};
use proptest::prelude::*;

use crate::scenes::Scene;
use crate::support::{cases, particles};

/// Moves everyone in short steps, and within each step tries every pair, image and wall.
struct Textbook<const D: usize> {
    scene: Scene<D>,
    time: f64,
    collisions: Vec<[u32; 2]>,
}

enum Meeting<const D: usize> {
    Pair(usize, usize, Vector<D>),
    Wall(usize, usize),
}

impl<const D: usize> Textbook<D> {
    fn advance_to(&mut self, end: f64) {
        while self.time < end {
            let fastest =
                self.scene.particles.iter().map(|particle| particle.velocity.length()).fold(0.0, f64::max);
            let step = (0.1 / fastest).min(end - self.time);
            let first = self
                .meetings()
                .into_iter()
                .filter(|&(time, ..)| time <= step)
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let wait = first.as_ref().map_or(step, |first| first.0);
            self.scene
                .particles
                .iter_mut()
                .for_each(|particle| particle.position += particle.velocity * wait);
            self.time += wait;
            match first {
                Some((_, Meeting::Pair(i, j, shift))) => self.collide(i, j, shift),
                Some((_, Meeting::Wall(i, axis))) => self.scene.particles[i].velocity[axis] *= -1.0,
                None => {}
            }
        }
    }

    fn meetings(&self) -> Vec<(f64, Meeting<D>)> {
        let Scene { size, origin, periodic, particles } = &self.scene;
        let mut found = Vec::new();
        let sides = size.unwrap_or_default();
        for (i, a) in particles.iter().enumerate() {
            for k in (0..D).filter(|&k| size.is_some() && !periodic[k] && a.velocity[k] != 0.0) {
                let wall = origin[k] + if a.velocity[k] > 0.0 { sides[k] - a.radius } else { a.radius };
                found.push(((wall - a.position[k]) / a.velocity[k], Meeting::Wall(i, k)));
            }
            for (j, b) in particles.iter().enumerate().skip(i + 1) {
                let apart = a.position - b.position;
                for code in 0..3usize.pow(D as u32) {
                    let lap =
                        |k: usize| f64::from(periodic[k]) * ((code / 3usize.pow(k as u32) % 3) as f64 - 1.0);
                    let offset = self.scene.nearest(apart) + Vector::from_fn(|k| lap(k) * sides[k]);
                    found.extend(
                        contact(offset, a, b).map(|wait| (wait, Meeting::Pair(i, j, offset - apart))),
                    );
                }
            }
        }
        found
    }

    fn collide(&mut self, i: usize, j: usize, shift: Vector<D>) {
        let [a, b] = self.scene.particles.get_disjoint_mut([i, j]).unwrap();
        let offset = a.position - b.position + shift;
        let normal = offset / offset.length();
        let impulse = normal * (-2.0 * normal.dot(a.velocity - b.velocity) / (1.0 / a.mass + 1.0 / b.mass));
        a.velocity += impulse / a.mass;
        b.velocity -= impulse / b.mass;
        self.collisions.push([i as u32, j as u32]);
    }
}

fn contact<const D: usize>(offset: Vector<D>, a: &Particle<D>, b: &Particle<D>) -> Option<f64> {
    let velocity = a.velocity - b.velocity;
    let along = offset.dot(velocity);
    let gap = offset.length_squared() - (a.radius + b.radius).powi(2);
    let discriminant = along * along - velocity.length_squared() * gap;
    (along < 0.0 && discriminant > 0.0).then(|| (-along - discriminant.sqrt()) / velocity.length_squared())
}

fn check<const D: usize>(seed: u64) {
    let scene = Scene::<D>::random(seed, 30);
    // The textbook has no rule for ties, which only scenes on a grid have.
    if scene.particles.iter().all(|particle| particle.radius == 0.375) {
        return;
    }
    let mut simulation = scene.builder().build().unwrap();
    let inbox = simulation.subscribe::<Collision<D>>();
    // Each collision multiplies a difference by some tens, so the textbook starts afresh every few events.
    for _ in 0..25 {
        let scene = Scene { particles: particles(&simulation), ..scene.clone() };
        let mut textbook = Textbook { scene, time: simulation.time(), collisions: Vec::new() };
        simulation.advance(Until::events(2).or(Until::duration(2.0))).unwrap();
        simulation.advance_by(1e-6).unwrap();
        textbook.advance_to(simulation.time());
        let collisions: Vec<_> =
            inbox.take().iter().map(|collision| collision.particles.map(|id| id.0)).collect();
        assert_eq!(collisions, textbook.collisions);
        for (ours, theirs) in particles(&simulation).iter().zip(&textbook.scene.particles) {
            let apart = textbook.scene.nearest(ours.position - theirs.position);
            assert!(
                apart.length() + (ours.velocity - theirs.velocity).length() < 1e-8,
                "{ours:?} {theirs:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_events_are_the_textbook_solvers(seed: u64) {
        check::<2>(seed);
        check::<3>(seed);
    }
}
