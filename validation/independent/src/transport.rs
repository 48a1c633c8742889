//! Transport in hard spheres at a temperature of 1, by Alder and Wainwright's method and Einstein and Helfand's relations.

use std::array::from_fn;

use rand::{Rng, RngExt};

use crate::fluid::{COUNT, SIDE, Vector, difference, dot, lattice, separation};

/// The time between samples.
const INTERVAL: f64 = 3.0;
/// A slope is taken between a lag of so many samples and twice that, when the fluxes are forgotten.
const LAG: usize = 1;
/// A sphere's velocity lasts as long as the box's slowest vortex, which decays in a time of 2.
const LAG_OF_DIFFUSION: usize = 4;
const WARM_UP: usize = 20;
const SAMPLES: usize = 10_000;

/// One estimate of each for every sample.
pub struct Coefficients {
    pub viscosity: Vec<f64>,
    pub conductivity: Vec<f64>,
    pub diffusion: Vec<f64>,
}

/// What wanders as a random walk does.
#[derive(Clone)]
struct Moments {
    /// The time integrals of the fluxes of momentum xy, yz and zx,
    momentum: Vector,
    /// and those of energy.
    energy: Vector,
    /// They are never wrapped into the box.
    positions: Vec<Vector>,
}

/// A sphere's next collision.
#[derive(Clone, Copy)]
struct Collision {
    time: f64,
    partner: usize,
}

struct Fluid {
    time: f64,
    moments: Moments,
    velocities: Vec<Vector>,
    next: Vec<Collision>,
}

pub fn coefficients(rng: &mut impl Rng) -> Coefficients {
    let mut fluid = Fluid::new(rng);
    let sample = |n: usize| {
        fluid.run_to(n as f64 * INTERVAL);
        fluid.moments.clone()
    };
    let samples = Vec::from_iter((0..WARM_UP + SAMPLES).map(sample)).split_off(WARM_UP);
    // Each component's mean square grows by twice the coefficient in a unit of time.
    let slopes = |of: fn(&Moments) -> &[f64], lag: usize, divisor: f64| {
        let square = |from: &Moments, to: &Moments| {
            let squares = of(from).iter().zip(of(to)).map(|(from, to)| (to - from).powi(2));
            squares.sum::<f64>() / of(from).len() as f64
        };
        let rise =
            |window: &[Moments]| square(&window[0], &window[2 * lag]) - square(&window[0], &window[lag]);
        let duration = lag as f64 * INTERVAL;
        samples.windows(2 * lag + 1).map(|window| rise(window) / (2.0 * duration * divisor)).collect()
    };
    Coefficients {
        viscosity: slopes(|moments| &moments.momentum, LAG, SIDE.powi(3)),
        conductivity: slopes(|moments| &moments.energy, LAG, SIDE.powi(3)),
        diffusion: slopes(|moments| moments.positions.as_flattened(), LAG_OF_DIFFUSION, 1.0),
    }
}

impl Fluid {
    /// It has no momentum, and so 3 (N − 1) degrees of freedom.
    fn new(rng: &mut impl Rng) -> Self {
        let drawn: Vec<Vector> = (0..COUNT).map(|_| from_fn(|_| rng.random_range(-1.0..1.0))).collect();
        let drift = from_fn(|k| drawn.iter().map(|velocity| velocity[k]).sum::<f64>() / COUNT as f64);
        let own = Vec::from_iter(drawn.iter().map(|&velocity| difference(velocity, drift)));
        let squares: f64 = own.iter().map(|&velocity| dot(velocity, velocity)).sum();
        let factor = (3.0 * (COUNT - 1) as f64 / squares).sqrt();
        let mut fluid = Self {
            time: 0.0,
            moments: Moments { momentum: [0.0; 3], energy: [0.0; 3], positions: lattice() },
            velocities: own.iter().map(|velocity| velocity.map(|component| factor * component)).collect(),
            next: vec![Collision { time: f64::INFINITY, partner: 0 }; COUNT],
        };
        (0..COUNT).for_each(|sphere| fluid.predict(sphere));
        fluid
    }

    fn run_to(&mut self, end: f64) {
        loop {
            let soonest = self.next.iter().map(|collision| collision.time).fold(f64::INFINITY, f64::min);
            let sphere = self.next.iter().position(|collision| collision.time == soonest).unwrap_or_default();
            let Collision { time, partner } = self.next[sphere];
            self.fly_to(time.min(end));
            if time > end {
                return;
            }
            self.collide(sphere, partner);
            let pair = [sphere, partner];
            for other in 0..COUNT {
                if pair.contains(&other) || pair.contains(&self.next[other].partner) {
                    self.predict(other);
                }
            }
        }
    }

    fn fly_to(&mut self, time: f64) {
        let duration = time - self.time;
        self.time = time;
        let mut momentum = self.moments.momentum;
        let mut energy = self.moments.energy;
        for (position, &velocity) in self.moments.positions.iter_mut().zip(&self.velocities) {
            for k in 0..3 {
                let travel = velocity[k] * duration;
                position[k] += travel;
                momentum[k] += travel * velocity[(k + 1) % 3];
                energy[k] += travel * 0.5 * dot(velocity, velocity);
            }
        }
        self.moments.momentum = momentum;
        self.moments.energy = energy;
    }

    /// Momentum and energy jump from the second sphere's centre to the first's.
    fn collide(&mut self, first: usize, second: usize) {
        let normal = separation(self.moments.positions[first], self.moments.positions[second]);
        let speeds = [first, second].map(|sphere| dot(self.velocities[sphere], normal));
        let impulse = (speeds[1] - speeds[0]) / dot(normal, normal);
        let gain = 0.5 * impulse * (speeds[0] + speeds[1]);
        for k in 0..3 {
            self.velocities[first][k] += impulse * normal[k];
            self.velocities[second][k] -= impulse * normal[k];
            self.moments.momentum[k] += normal[k] * impulse * normal[(k + 1) % 3];
            self.moments.energy[k] += normal[k] * gain;
        }
    }

    /// The nearest images are enough, as no sphere flies freely for half the box.
    fn predict(&mut self, sphere: usize) {
        let positions = &self.moments.positions;
        let own_position = positions[sphere];
        let own_velocity = self.velocities[sphere];
        let mut waits = [0.0; COUNT];
        for ((wait, &position), &velocity) in waits.iter_mut().zip(positions).zip(&self.velocities) {
            *wait = time_to_touch(separation(own_position, position), difference(own_velocity, velocity));
        }
        let mut next = Collision { time: f64::INFINITY, partner: sphere };
        for (partner, wait) in waits.into_iter().enumerate() {
            if self.time + wait < next.time {
                next = Collision { time: self.time + wait, partner };
            }
        }
        self.next[sphere] = next;
    }
}

/// It is infinite for two that miss each other.
fn time_to_touch(offset: Vector, velocity: Vector) -> f64 {
    let closing = -dot(offset, velocity);
    let discriminant = closing * closing - dot(velocity, velocity) * (dot(offset, offset) - 1.0);
    let time = (closing - discriminant.sqrt()) / dot(velocity, velocity);
    if discriminant > 0.0 && closing > 0.0 { time } else { f64::INFINITY }
}
