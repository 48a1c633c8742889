//! The screen in single precision against all pairs, in the scenes that strain its bound on the error.

use carom::interaction::SquareWell;
use carom::scheduler::BinaryHeap;
use carom::{Boundary, Builder, CollisionRules, Face, Particle, Search, Simulation, Until, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{assert_same, record};

/// Enough for the partners of four collisions to be screened at once.
const COUNT: usize = 729;

/// Particles of one diameter on a cubic grid. It is large enough for a screen, which needs the nearest images to do.
struct Grid<const D: usize> {
    spacing: f64,
    particles: Vec<Particle<D>>,
    rng: ChaCha8Rng,
}

impl<const D: usize> Grid<D> {
    const SIDE: usize = if D == 2 { 27 } else { 9 };

    /// At rest.
    fn new(seed: u64, spacing: f64) -> Self {
        let site = |n: usize| {
            Vector::from_fn(|k| ((n / Self::SIDE.pow(k as u32) % Self::SIDE) as f64 + 0.5) * spacing)
        };
        let particles = (0..COUNT).map(|n| Particle::at(site(n)).radius(0.5)).collect();
        Self { spacing, particles, rng: ChaCha8Rng::seed_from_u64(seed) }
    }

    /// With velocities of the order of one.
    fn hot(seed: u64, spacing: f64) -> Self {
        Self::new(seed, spacing).with(|particle, rng| particle.velocity = direction(rng))
    }

    fn with(mut self, change: impl Fn(&mut Particle<D>, &mut ChaCha8Rng)) -> Self {
        self.particles.iter_mut().for_each(|particle| change(particle, &mut self.rng));
        self
    }

    fn size(&self) -> [f64; D] {
        [Self::SIDE as f64 * self.spacing; D]
    }

    fn builder(&self) -> Builder<D> {
        Simulation::builder().size(self.size()).periodic([true; D]).particles(self.particles.clone())
    }
}

fn direction<const D: usize>(rng: &mut ChaCha8Rng) -> Vector<D> {
    Vector::from_fn(|_| rng.random_range(-1.0..1.0))
}

/// A power of ten whose exponent is drawn evenly from a range.
fn decades(rng: &mut ChaCha8Rng, least: f64, most: f64) -> f64 {
    10f64.powf(rng.random_range(least..most))
}

/// Asserts that each search has the first `events` of all pairs, and that there are as many.
#[track_caller]
fn agree<const D: usize>(events: u64, builder: impl Fn() -> Builder<D>) {
    let run = |simulation: &mut Simulation<D>| {
        let done = simulation.advance(Until::events(events)).unwrap();
        assert_eq!(done.collisions + done.boundary_hits, events);
    };
    let expected = record(builder().search(Search::AllPairs), run);
    assert_same(&record(builder().search(Search::Cells), run), &expected, "cells");
    assert_same(&record(builder().search(Search::Lists), run), &expected, "lists");
    assert_same(&record(builder().scheduler(BinaryHeap::default()), run), &expected, "the heap");
}

/// Runs a test in two dimensions and in three, with two seeds.
macro_rules! in_2d_and_3d {
    ($test:ident) => {
        for seed in 0..2 {
            $test::<2>(seed);
            $test::<3>(seed);
        }
    };
}

#[test]
fn pairs_that_graze_by_any_margin_down_to_rounding() {
    /// Neighbouring lines of particles pass each other at one diameter, give or take a little.
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::new(seed, 2.2).with(|particle, rng| {
            let line = (particle.position[1] / 2.2) as i32;
            let miss = decades(rng, -16.0, -3.0) * if rng.random_bool(0.5) { 1.0 } else { -1.0 };
            if line % 2 == 1 {
                particle.position[0] += 1.1;
                particle.position[1] += miss - 1.2;
            }
            particle.velocity[0] = if line % 2 == 1 { -1.0 } else { 1.0 };
        });
        agree(2500, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn speeds_and_masses_over_many_decades() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.2).with(|particle, rng| {
            particle.velocity = particle.velocity * decades(rng, -24.0, 0.0);
            particle.mass = decades(rng, -3.0, 3.0);
        });
        agree(5000, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn light_particles_that_become_too_fast_for_a_shadow() {
    fn test<const D: usize>(seed: u64) {
        let mut grid =
            Grid::<D>::new(seed, 1.3).with(|particle, rng| particle.velocity = direction(rng) * 1e-12);
        grid.particles[0].velocity = Vector::ZERO;
        let hot_wall = Boundary::face(Face::XLow).velocity(Vector::unit(0) * 1e-11).temperature(1.0);
        agree(4000, || grid.builder().periodic(std::array::from_fn(|k| k > 0)).boundary(hot_wall.clone()));
    }
    in_2d_and_3d!(test);
}

#[test]
fn radii_over_many_decades_and_points() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.05).with(|particle, rng| match rng.random_range(0..4) {
            0 => particle.radius = 0.0,
            1 => particle.radius = 0.5 * decades(rng, -9.0, 0.0),
            _ => {}
        });
        agree(4000, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn atoms_and_planets_in_si_units() {
    fn test<const D: usize>(seed: u64) {
        let [length, speed, mass] = [[3.4e-10, 250.0, 6.6e-26], [1.3e7, 1e-3, 6e24]][seed as usize];
        let mut grid = Grid::<D>::hot(seed, 1.15).with(|particle, _| {
            particle.position = particle.position * length;
            particle.radius *= length;
            particle.velocity = particle.velocity * speed;
            particle.mass = mass;
        });
        grid.spacing *= length;
        agree(4000, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn a_drop_in_a_box_of_a_million_diameters_far_from_the_origin() {
    fn test<const D: usize>(seed: u64) {
        let origin = Vector::from([-3e6; D]);
        // It lies across the corner of the box.
        let grid = Grid::<D>::hot(seed, 1.05).with(|particle, _| {
            particle.position = origin + Vector::from_fn(|k| (particle.position[k] - 4.0).rem_euclid(1e6))
        });
        agree(1000, || grid.builder().size([1e6; D]).origin(origin).periodic([true; D]));
    }
    in_2d_and_3d!(test);
}

#[test]
fn a_fast_beam_whose_collisions_come_late_in_their_epochs() {
    /// Single precision hardly tells its velocities apart.
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.0002).with(|particle, _| {
            particle.velocity = particle.velocity * 2e-6 + Vector::from_fn(|k| 1.0 - 0.3 * k as f64)
        });
        agree(1000, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn gaps_within_the_margin_of_the_screen() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, [1.0 + 1e-9, 1.0 + 2e-5][seed as usize]);
        agree(6000, || grid.builder());
    }
    in_2d_and_3d!(test);
}

#[test]
fn a_pile_that_collapses_under_gravity() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.02);
        let pile =
            || grid.builder().periodic(std::array::from_fn(|k| k != 1)).gravity(Vector::unit(1) * -10.0);
        agree(4000, pile);
        agree(15_000, || pile().collision_rules(CollisionRules::default().restitution(0.2)));
    }
    in_2d_and_3d!(test);
}

#[test]
fn wells_that_are_wide_or_thinner_than_the_margin() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.6);
        agree(2500, || grid.builder().interaction(SquareWell::new([1.5, 1.0 + 1e-6][seed as usize], 0.3)));
    }
    in_2d_and_3d!(test);
}

#[test]
fn a_dense_fluid_between_walls() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, 1.04);
        agree(10_000, || grid.builder().periodic([false; D]));
    }
    in_2d_and_3d!(test);
}

#[test]
fn walls_that_shake_recede_or_are_fallen_towards() {
    fn test<const D: usize>(seed: u64) {
        let grid = Grid::<D>::hot(seed, [1.1, 1.6][seed as usize]);
        let walled = || grid.builder().periodic([false; D]);
        let shaking = Boundary::face(Face::YLow).oscillating(0.04, 9.0);
        let receding = Boundary::face(Face::XLow).velocity(Vector::unit(0) * -0.05);
        agree(5000, || walled().boundary(shaking.clone()).boundary(receding.clone()));
        agree(5000, || walled().gravity(Vector::from_fn(|k| [0.3, -2.0, 0.0][k])));
    }
    in_2d_and_3d!(test);
}
